"""Which fuels can be had in each step, how much of them, and the checks on their names."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated

from pydantic_core import PydanticCustomError

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, Path
from bchp_schemas.basics.scalars import described, finite_number, is_id
from bchp_schemas.basics.wording import either, encodable, nearest, shown
from bchp_schemas.plant.fired import DEFAULT_FUEL
from bchp_schemas.plant.plant import Plant
from bchp_schemas.quantities import units
from bchp_schemas.quantities.values import Series
from bchp_schemas.reading.listed import OneOrList
from bchp_schemas.reading.measured import Measured


def _switch(value: object) -> bool:
    # A control system's binary points come as 0 and 1.
    if not isinstance(value, bool) and finite_number(value) not in (0, 1):
        raise PydanticCustomError("wrong_type", f"is {shown(value)}; it must be true or false")
    return bool(value)


_Switch = Annotated[bool, described(_switch, {"enum": [True, False, 0, 1]})]
Switches = Annotated[bool | list[bool], OneOrList(_Switch, limits.MAX_SERIES_VALUES)]
FuelLimits = Annotated[
    Series, Measured(units.HEAT_RATE, 0, limits.MAX_POWER_KW, series=True, merge="lowest")
]

# The checks below also see requests with faulty parts, which are absent or of another type.


def _taken(plant: Plant) -> Iterator[tuple[int, str]]:
    for index, group in enumerate(plant.equipment):
        for name in group._fuels() if hasattr(group, "fuel") else ():
            yield index, name


def _advice(name: str, known: Collection[str]) -> str:
    by_lower = {other.lower(): other for other in known}
    guess = nearest(name, by_lower)
    return f"did you mean {by_lower[guess]}?" if guess else f"use {either(known)}"


def price_flaws(prices: Mapping[str, object], plant: Plant) -> Iterator[Flaw]:
    for name in prices:
        path = ("prices", "fuels", encodable(name))
        if name == DEFAULT_FUEL:
            yield Flaw(path, "duplicate_id", "is the name of prices.fuel; choose another")
        elif not is_id(name):
            yield Flaw(path, "bad_id", "must start with a letter, and have letters, digits, - or _")
    for index, name in _taken(plant):
        if name != DEFAULT_FUEL and name not in prices:
            advice = _advice(name, [DEFAULT_FUEL, *map(encodable, prices)])
            text = f"names {name!r}, which has no price; add it to prices.fuels, or {advice}"
            yield Flaw(("plant", "equipment", index, "fuel"), "unknown_id", text)


def unknown_fuel_flaws(
    by_name: Mapping[str, object], known: Collection[str], path: Path
) -> Iterator[Flaw]:
    """Yields a flaw for each name that is not a fuel with a price."""
    for name in by_name:
        if name not in known:
            advice = _advice(name, list(map(encodable, known))) if known else "it lists none"
            text = f"is not a fuel of prices.fuels; {advice}"
            yield Flaw((*path, encodable(name)), "unknown_id", text)


def emission_flaws(
    factors: Mapping[str, object], prices: Mapping[str, object], plant: Plant
) -> Iterator[Flaw]:
    yield from unknown_fuel_flaws(factors, prices, ("emissions", "fuels"))
    for name in dict.fromkeys(name for _, name in _taken(plant)):
        if name in prices and name not in factors:
            text = "is missing; with emissions, every fuel that equipment takes needs its factor"
            yield Flaw(("emissions", "fuels", name), "missing", text)

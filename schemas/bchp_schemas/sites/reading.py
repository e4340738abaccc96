"""One flat reading of a site's meters. Its keys follow from the plant."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import ConfigDict, Field

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import MOST_UNKNOWN_FIELDS, AnswerModel, Flaw, RequestModel
from bchp_schemas.basics.fields import TIME, about, optional
from bchp_schemas.basics.scalars import finite_number
from bchp_schemas.basics.wording import encodable, nearest, shown
from bchp_schemas.plant.chillers import HeatRecoveryChiller
from bchp_schemas.plant.plant import Plant
from bchp_schemas.plant.prime_mover import Generator
from bchp_schemas.quantities import units
from bchp_schemas.quantities.units import Kind
from bchp_schemas.reading.measured import Measured
from bchp_schemas.requests.loads import Loads
from bchp_schemas.sites import limits
from bchp_schemas.times.clock import Time

_EXAMPLE: Any = {
    "at": TIME,
    "electric_load_kw": 512,
    "cooling_load": "182 ton",
    "engine_units_on": 1,
}
_PERCENT = re.compile(r"\s*(-?[0-9]{1,9}(\.[0-9]{1,20})?)\s*(%|percent)\s*")
_SITE_METERS = ("grid_import", "grid_export", "solar")
_TEMPERATURES = ("outdoor_air", "dew_point", "wet_bulb", "condenser_water")


class SiteReading(RequestModel):
    """What is measured at one time. Every key is optional, and null is a value that was not read.

    The keys are `LOAD_load_kw` for each load, `grid_import_kw`, `grid_export_kw`, `solar_kw`,
    `heat_dumped_kw`, `outdoor_air_c`, `dew_point_c`, `wet_bulb_c` and `condenser_water_c`. Each
    group has `ID_units_on`, `ID_units_available`, and its totals `ID_output_kw` and `ID_input_kw`.
    One that recovers heat has `ID_recovered_heat_kw`, the heat that it gives up, used or dumped.
    Each store has `ID_level_percent`, `ID_charge_kw` and `ID_discharge_kw`. Without its unit a key
    takes a quantity, as in `"cooling_load": "182 ton"`.
    """

    model_config = ConfigDict(extra="allow", json_schema_extra={"examples": [_EXAMPLE]})

    at: Time | None = optional(
        "When it was read: with its UTC offset, or in the site's local time. By default the "
        f"service's clock, which it may lead by {limits.MAX_MINUTES_AHEAD} minutes at most.",
        TIME,
    )


class PastReadings(RequestModel):
    """Readings that could not be sent in time."""

    readings: list[SiteReading] = Field(
        min_length=1,
        max_length=limits.MAX_READINGS_AT_ONCE,
        description="In any order, each with its `at`.",
        examples=[[_EXAMPLE]],
    )


class ReadingsReceipt(AnswerModel):
    """What a site took from past readings."""

    stored: int = about("How many readings are kept.", 60)
    warnings: list[Notice] = about("The values that no meter could give.", [])


class Key(NamedTuple):
    """One key of a reading."""

    stem: str  # Without its unit
    kind: Kind | None  # None for a count or a percentage
    role: str  # load, meter, weather, or the ending of a group's or store's key
    subject: str  # The name of the load, meter or temperature, or the id


def reading_keys(plant: Plant) -> dict[str, Key]:
    """Every key that a reading of this plant may have, but `at`."""
    keys = {}
    for name in Loads.model_fields:
        kinds = {"electric": units.ELECTRIC_POWER, "cooling": units.COOLING_RATE}
        keys[f"{name}_load_kw"] = Key(
            f"{name}_load", kinds.get(name, units.HEAT_RATE), "load", name
        )
    keys |= {f"{n}_kw": Key(n, units.ELECTRIC_POWER, "meter", n) for n in _SITE_METERS}
    keys["heat_dumped_kw"] = Key("heat_dumped", units.HEAT_RATE, "meter", "heat_dumped")
    keys |= {f"{n}_c": Key(n, units.TEMPERATURE, "weather", n) for n in _TEMPERATURES}
    for group in plant.equipment:
        stem = _stem(group.id)
        for role in ("units_on", "units_available"):
            keys[f"{stem}_{role}"] = Key(f"{stem}_{role}", None, role, group.id)
        for role in ("output", "input"):
            keys[f"{stem}_{role}_kw"] = Key(f"{stem}_{role}", units.COOLING_RATE, role, group.id)
        if isinstance(group, Generator | HeatRecoveryChiller) and group.heat_kw:
            name = f"{stem}_recovered_heat"
            keys[f"{name}_kw"] = Key(name, units.HEAT_RATE, "recovered_heat", group.id)
    for store in plant.storage:
        stem = _stem(store.id)
        keys[f"{stem}_level_percent"] = Key(f"{stem}_level", None, "level", store.id)
        for role in ("charge", "discharge"):
            keys[f"{stem}_{role}_kw"] = Key(f"{stem}_{role}", units.COOLING_RATE, role, store.id)
    return keys


def _stem(id_: str) -> str:
    return id_.lower().replace("-", "_")


def read_values(
    given: Mapping[str, Any], keys: Mapping[str, Key]
) -> tuple[dict[str, float], list[Flaw]]:
    """The values by their keys with units, in any range, and the flaws in their form."""
    values: dict[str, float] = {}
    flaws: list[Flaw] = []
    stems = {key.stem: name for name, key in keys.items()}
    for written, value in given.items():
        spelt = _stem(str(written))
        name, path = spelt if spelt in keys else stems.get(spelt), (encodable(written),)
        if len(flaws) >= MOST_UNKNOWN_FIELDS:
            break
        if name is None:
            guess = nearest(spelt, [*keys, "at"])
            advice = f"did you mean {guess}?" if guess else "the site's reading_keys list them"
            flaws.append(Flaw(path, "unknown_field", f"is no key of this site; {advice}"))
        elif value is not None and name in values:
            flaws.append(Flaw(path, "duplicate_key", f"gives {name} again; keep only one"))
        elif value is not None:
            found = list(_read(value, name, keys[name], has_unit=spelt == name, into=values))
            flaws += [flaw._replace(path=(*path, *flaw.path)) for flaw in found]
    return values, flaws


def _read(
    value: object, name: str, key: Key, has_unit: bool, into: dict[str, float]
) -> Iterator[Flaw]:
    if isinstance(value, bool) and key.role.startswith("units"):
        value = int(value)
    if has_unit and (number := finite_number(value)) is not None:
        into[name] = number
    elif has_unit:
        advice = f"; for a quantity with its unit, use the key {key.stem}" * (key.stem != name)
        yield Flaw((), "not_a_number", f"is {shown(value)}; it must be a plain number{advice}")
    elif key.kind is not None:
        quantity, flaws = Measured(key.kind, -math.inf, math.inf).read(value)
        yield from flaws
        if not flaws and quantity is not None and isinstance(quantity.base, float):
            into[name] = min(max(quantity.base, -1e300), 1e300)
    elif isinstance(value, str) and (percent := _PERCENT.fullmatch(value)):
        into[name] = float(percent[1])
    else:
        yield Flaw((), "missing_unit", f'is {shown(value)}; write "40 %", or use the key {name}')

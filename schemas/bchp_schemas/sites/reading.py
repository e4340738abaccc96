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
from bchp_schemas.quantities.hydronics import (
    LOOP_LOADS,
    LOOP_PARTS,
    WATER,
    LoopLoad,
    loop_load,
    read_fluid,
)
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

    The `cooling` and `heating` loads may instead be given by their water loop: `LOAD_flow_l_s`,
    `LOAD_supply_c` and `LOAD_return_c`, with `LOAD_fluid` if it is not water, such as
    `"30% propylene glycol"`. A load that is also given directly wins.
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


def _loop_keys(load: str) -> dict[str, Key]:
    """The keys of a loop's flow, supply and return, in that order."""
    return {
        f"{load}_{part}_{'l_s' if part == 'flow' else 'c'}": Key(
            f"{load}_{part}", kind, "loop", load
        )
        for part, kind in LOOP_PARTS.items()
    }


# Any site takes these too. They become a load as the reading is read, and are not kept.
LOOP_KEYS = {
    name: key
    for load in LOOP_LOADS
    for name, key in (
        *_loop_keys(load).items(),
        (f"{load}_fluid", Key(f"{load}_fluid", None, "fluid", load)),
    )
}
_LOOP_STEMS = tuple(key.stem for key in LOOP_KEYS.values())


def reading_keys(plant: Plant) -> dict[str, Key]:
    """Every key that a reading of this plant may have, but `at` and `LOOP_KEYS`."""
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
    """The values by their keys with units, in any range, and the flaws in their form.

    A loop's values are replaced by its load. If they give none, `loop_warnings` says why.
    """
    values, flaws = _read_all(given, {**keys, **LOOP_KEYS})
    loads = {name: load.kw for name, load in _loop_loads(values).items() if load.kw is not None}
    return {name: v for name, v in values.items() if name not in LOOP_KEYS} | loads, flaws


def loop_warnings(given: Mapping[str, Any], keys: Mapping[str, Key]) -> list[Notice]:
    """A warning for each load that a reading's flow and temperatures fail to give.

    This is no flaw of the reading, since one faulty sensor must not cost the plant its advice.
    """
    if not any(_stem(str(name)).startswith(_LOOP_STEMS) for name in given):
        return []
    values, _ = _read_all({k: v for k, v in given.items() if k != "at"}, {**keys, **LOOP_KEYS})
    notices = []
    for name, load in _loop_loads(values).items():
        if load.kw is None:
            parts = _loop_keys(keys[name].subject)
            read = ", ".join(f"{k} {values[k]:.6g}" if k in values else f"no {k}" for k in parts)
            text = f"{name} is not known: {load.cause}. The reading has {read}."
            notices.append(Notice(code="value_set_aside", message=text))
    return notices


def _loop_loads(values: Mapping[str, Any]) -> dict[str, LoopLoad]:
    """What each loop gives, by the key of its load, unless the reading has that load itself."""
    found = {}
    for load in LOOP_LOADS:
        flow, supply, back = parts = [values.get(name) for name in _loop_keys(load)]
        if f"{load}_load_kw" not in values and parts != [None] * 3:
            flow = flow and min(flow, 1e200)  # So that the load is finite, and can be stored.
            fluid = values.get(f"{load}_fluid", WATER)
            found[f"{load}_load_kw"] = loop_load(load, flow, supply, back, fluid)
    return found


def _read_all(
    given: Mapping[str, Any], keys: Mapping[str, Key]
) -> tuple[dict[str, Any], list[Flaw]]:
    values: dict[str, Any] = {}  # Numbers, and each loop's `Fluid`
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
    value: object, name: str, key: Key, has_unit: bool, into: dict[str, Any]
) -> Iterator[Flaw]:
    if isinstance(value, bool) and key.role.startswith("units"):
        value = int(value)
    if key.role == "fluid":
        try:
            into[name] = read_fluid(value)
        except ValueError as error:
            yield Flaw((), "unknown_choice", str(error))
    elif has_unit and (number := finite_number(value)) is not None:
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

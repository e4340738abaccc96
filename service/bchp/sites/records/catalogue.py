"""Tells, for the name of a stored series, its unit and whether a user may change it."""

from typing import NamedTuple

from bchp.sites.records import events, names
from bchp.sites.records.inputs import WEATHER_RANGES_C, input_series
from bchp.sites.records.setup import Setup
from bchp_schemas.basics.limits import MAX_POWER_KW
from bchp_schemas.quantities.units import Kind

_OWN_RECORDS = ("advised.", "forecast.", "targets.", "factors.", "samples.", events.PREFIX)
_UNITS_BY_ENDING = {
    "_units_on": "units",
    "_units_available": "units",
    "_level": "%",
    "_part_load": "share",
    names.CHANGES: "changes",
}


class Editable(NamedTuple):
    """What a correction of one series may hold."""

    bounds: tuple[float, float]
    kind: Kind | None = None  # Of a meter, which takes any unit of that kind


def editable_series(setup: Setup) -> dict[str, Editable]:
    """Every series that this site can be given or can read, by name."""
    found = {name: Editable(spec.bounds) for name, spec in input_series(setup).items()}
    for key in setup.keys.values():
        bounds = (-MAX_POWER_KW if key.stem == names.IMPORT else 0.0, MAX_POWER_KW)
        if key.role == "weather":
            bounds = WEATHER_RANGES_C[key.subject]
        elif key.role == "level":
            bounds = (0.0, 100.0)
        elif key.role == "units_on":
            bounds = (0.0, setup.groups[key.subject].count)
        if key.role != "units_available":  # It is not stored.
            found[names.of_key(key)] = Editable(bounds, key.kind)
    return found | {names.expected(name): found[names.load(name)] for name in names.LOADS}


def is_own_record(name: str) -> bool:
    """Whether the site itself made the series, as it does its advice."""
    return name.startswith(_OWN_RECORDS)


def unit_of(setup: Setup, name: str) -> str:
    """The unit in which a series is stored, also if the description no longer has its subject."""
    if name in (events.ADDED_PRICE, events.PAYMENT):
        return f"{setup.description.currency}/kWh"
    name = name.removeprefix(events.PREFIX)
    if spec := input_series(setup).get(name):
        return spec.unit
    currency = setup.description.currency
    by_start = {
        "weather.": "degC",
        "emissions.": "kg/kWh",
        "prices.carbon": f"{currency}/kg",
        "prices.demand_charges.": f"{currency}/kW",
        "prices.": f"{currency}/kWh",
        "targets.": "kW",
        "factors.": "ratio",
        "samples.": "readings",
    }
    units = [unit for start, unit in by_start.items() if name.startswith(start)]
    units += [unit for ending, unit in _UNITS_BY_ENDING.items() if name.endswith(ending)]
    return units[0] if units else "kW"

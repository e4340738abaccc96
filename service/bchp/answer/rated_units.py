"""Chooses the units in which figures are shown: those in which the user rated the plant."""

import math
from functools import cached_property
from typing import NamedTuple

from bchp.model.plant.known import once_per_plant
from bchp_schemas import Equipment, Loads, Plant, Quantity, ScheduleRequest
from bchp_schemas.quantities.units import read_unit

_OVER_AN_HOUR = {"W": "Wh", "kW": "kWh", "MW": "MWh", "ton": "ton-h", "MBH": "kBtu"}


class DisplayUnit(NamedTuple):
    """A unit of power or energy in which figures are shown, such as ton or kWh."""

    name: str = "kW"
    size: float = 1.0  # In kW or kWh

    @classmethod
    def of(cls, unit: str) -> "DisplayUnit":
        read = read_unit(unit)
        return cls(read.name.partition(" at ")[0], read.factor)

    def over_an_hour(self) -> "DisplayUnit":
        """The unit of energy that matches this unit of power, as ton-h for ton."""
        amount, _, time = self.name.partition("/")
        if not time:
            return DisplayUnit(_OVER_AN_HOUR[amount], self.size)
        return DisplayUnit(amount, self.size * read_unit(time).factor)

    def text(self, base: float, decimals: int = 1) -> str:
        """Writes kW or kWh in this unit, about as exactly as `decimals` decimals of a kW."""
        decimals = max(decimals + int(math.log10(self.size)), 0)
        return f"{base / self.size:,.{decimals}f} {self.name}"


class RatedUnits:
    """Finds the display unit of each group, store and load of a request or a plant."""

    def __init__(self, given: ScheduleRequest | Plant) -> None:
        self._plant = given if isinstance(given, Plant) else given.plant
        self._series: Loads | tuple[()] = () if isinstance(given, Plant) else given.loads

    def by_name(self) -> dict[str, DisplayUnit]:
        """The unit of each group's output, each store's flow and each load."""
        stores = {store.id: self.store(store.id)[0] for store in self._plant.storage}
        return self.groups | stores | {f"loads.{name}": unit for name, unit in self._loads.items()}

    @cached_property
    def groups(self) -> dict[str, DisplayUnit]:
        """The unit of each group's main output."""
        return {spec.id: _of_output(spec) for spec in self._plant.equipment}

    def store(self, name: str) -> tuple[DisplayUnit, DisplayUnit]:
        """The units of a store's flow and of its content."""
        [spec] = (store for store in self._plant.storage if store.id == name)
        return DisplayUnit.of(spec.max_discharge.unit), DisplayUnit.of(spec.capacity.unit)

    def load(self, name: str) -> DisplayUnit:
        return self._loads.get(name) or DisplayUnit()

    @cached_property
    def _loads(self) -> dict[str, DisplayUnit]:
        """Each load's unit: that of the first group that serves it, or else the load's own."""
        found = {name: DisplayUnit.of(series.unit) for name, series in self._series if series}
        return found | _of_makers(self._plant)


def _of_output(spec: Equipment) -> DisplayUnit:
    return DisplayUnit.of(getattr(spec, spec.rating_fields[0]).unit)


@once_per_plant
def _of_makers(plant: Plant) -> dict[str, DisplayUnit]:
    """The unit of the first group that serves each load. A main output outranks recovered heat."""
    found: dict[str, DisplayUnit] = {}
    specs = plant.equipment[::-1]
    for spec in specs:
        heat: Quantity | None = getattr(spec, "heat_output", None)
        found |= {name: DisplayUnit.of(heat.unit) for name in spec._heat_shares() if heat}
    for spec in specs:
        made = spec.rating_fields[0].removesuffix("_output")
        names = spec._heat_shares() if made == "heat" else [made]
        found |= dict.fromkeys(names, _of_output(spec))
    return found


def spoken(load: str) -> str:
    """A load's name in a sentence."""
    return load.replace("high_pressure_", "high-pressure ")

"""Figures for people, in the units in which they rated their plant."""

import math
from functools import cached_property
from typing import NamedTuple

from bchp.model.plant.known import once_per_plant
from bchp_schemas import Equipment, Loads, Plant, Quantity, ScheduleRequest
from bchp_schemas.quantities.units import read_unit

_OVER_AN_HOUR = {"W": "Wh", "kW": "kWh", "MW": "MWh", "ton": "ton-h", "MBH": "kBtu"}


class Shown(NamedTuple):
    """A unit of power or energy."""

    name: str = "kW"
    size: float = 1.0  # In kW or kWh

    @classmethod
    def of(cls, unit: str) -> "Shown":
        read = read_unit(unit)
        return cls(read.name.partition(" at ")[0], read.factor)

    def over_an_hour(self) -> "Shown":
        amount, _, time = self.name.partition("/")
        if not time:
            return Shown(_OVER_AN_HOUR[amount], self.size)
        return Shown(amount, self.size * read_unit(time).factor)

    def text(self, base: float, decimals: int = 1) -> str:
        """About as exact as so many decimals of a kW or kWh."""
        decimals = max(decimals + int(math.log10(self.size)), 0)
        return f"{base / self.size:,.{decimals}f} {self.name}"


class RatedUnits:
    def __init__(self, given: ScheduleRequest | Plant) -> None:
        self._plant = given if isinstance(given, Plant) else given.plant
        self._series: Loads | tuple[()] = () if isinstance(given, Plant) else given.loads

    def by_name(self) -> dict[str, Shown]:
        """Of each group's output, each store's flow and each load."""
        stores = {store.id: self.store(store.id)[0] for store in self._plant.storage}
        return self.groups | stores | {f"loads.{name}": unit for name, unit in self._loads.items()}

    @cached_property
    def groups(self) -> dict[str, Shown]:
        """Of each group's main output."""
        return {spec.id: _of_output(spec) for spec in self._plant.equipment}

    def store(self, name: str) -> tuple[Shown, Shown]:
        """Of its flow, and of its content."""
        [spec] = (store for store in self._plant.storage if store.id == name)
        return Shown.of(spec.max_discharge.unit), Shown.of(spec.capacity.unit)

    def load(self, name: str) -> Shown:
        return self._loads.get(name) or Shown()

    @cached_property
    def _loads(self) -> dict[str, Shown]:
        """That of the first group that serves it, or else that of the load itself."""
        found = {name: Shown.of(series.unit) for name, series in self._series if series}
        return found | _of_makers(self._plant)


def _of_output(spec: Equipment) -> Shown:
    return Shown.of(getattr(spec, spec.rating_fields[0]).unit)


@once_per_plant
def _of_makers(plant: Plant) -> dict[str, Shown]:
    """By load. Last come, and so count, the groups that are run for it."""
    found: dict[str, Shown] = {}
    specs = plant.equipment[::-1]
    for spec in specs:
        heat: Quantity | None = getattr(spec, "heat_output", None)
        found |= {name: Shown.of(heat.unit) for name in spec._heat_shares() if heat}
    for spec in specs:
        made = spec.rating_fields[0].removesuffix("_output")
        names = spec._heat_shares() if made == "heat" else [made]
        found |= dict.fromkeys(names, _of_output(spec))
    return found


def spoken(load: str) -> str:
    """A load's name in a sentence."""
    return load.replace("high_pressure_", "high-pressure ")

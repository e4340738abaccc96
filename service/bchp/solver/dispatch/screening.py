"""What capacity alone says of every (step, combination) pair, before any is solved."""

from collections.abc import Iterator

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.balance import TOLERANCE_KW, generates, tolerance_kw
from bchp.model.case.case import StepConditions
from bchp.model.plant.group import COOLING, ELECTRIC, HEAT
from bchp.solver.dispatch.sampling import SampledPlant


class Screen:
    """Compares each load with the least and the most that each combination can give.

    Each balance is taken alone, except that a header's flows and load include those of the hotter
    headers. Results are [steps, combinations].
    """

    def __init__(self, plant: SampledPlant, conditions: StepConditions, lattice: Ints) -> None:
        flows, self._weather = plant.flows(conditions.weather_c)
        self._layout = layout = plant.layout
        self._least_fuel_kw = (
            np.minimum.reduceat(flows[layout.fuels], plant.first, axis=-1)
            if layout.limited
            else None
        )
        flows, self._loads_kw = flows[: layout.size].copy(), conditions.loads_kw.copy()
        for place in reversed(range(len(layout.steam))):
            for summed in flows, self._loads_kw:
                summed[layout.headers[place]] += summed[layout.steam[place]]
        self._least_kw = np.minimum.reduceat(flows, plant.first, axis=-1)
        self._most_kw = np.maximum.reduceat(flows, plant.first, axis=-1)
        self._given, self._units = conditions, lattice.astype(float)
        self._engine_on = generates(plant.groups, lattice)

    def least_kw(self, row: int) -> Floats:
        return np.asarray(self._least_kw[row, self._weather] @ self._units)

    def most_kw(self, row: int) -> Floats:
        return np.asarray(self._most_kw[row, self._weather] @ self._units)

    def least_import_kw(self) -> Floats:
        """A lower bound on each pair's import."""
        given = self._given
        need_kw = (given.loads_kw[ELECTRIC] - given.solar_kw)[:, None] - self.most_kw(ELECTRIC)
        return np.asarray(np.maximum(need_kw, given.min_import_kw[:, None] * self._engine_on))

    def fault_kw(self, row: int) -> Floats:
        """The least by which a balance must miss: short is positive, surplus negative."""
        given = self._given
        load_kw = self._loads_kw[row, :, None]
        short_kw = load_kw - self.most_kw(row)
        if hotter := self._layout.feeding(row)[1:]:  # What they lack is their own fault.
            lacks_kw = [self._loads_kw[other, :, None] - self.most_kw(other) for other in hotter]
            short_kw -= np.max(lacks_kw, axis=0).clip(0)
        if row in self._layout.steam:  # Its surplus is let down.
            return np.asarray(np.maximum(short_kw, 0))
        if row == ELECTRIC:
            short_kw -= (given.max_import_kw + given.solar_kw)[:, None]
            outlet_kw = np.where(given.min_import_kw > 0, -given.min_import_kw, given.max_export_kw)
            generating = self._engine_on | (given.battery_kw > TOLERANCE_KW)[:, None]
            room_kw = outlet_kw[:, None] * generating
        else:
            limits_kw = {HEAT: given.max_heat_dump_kw, COOLING: given.max_cooling_dump_kw}
            room_kw = limits_kw[row][:, None]
        surplus_kw = self.least_kw(row) - load_kw - room_kw
        return np.asarray(np.maximum(short_kw, 0) - np.maximum(surplus_kw, 0))

    def fuel_faults_kw(self) -> Iterator[Floats]:
        """For each limited fuel, how far the units that have no other must pass its limit."""
        if self._least_fuel_kw is None:
            return
        own, max_kw = len(self._layout.supplies), self._given.max_fuel_kw
        can_draw = (self._layout.source_places < np.inf)[..., None] & (max_kw > 0)[:, None]
        for source in range(own, len(max_kw)):
            is_bound = ~np.delete(can_draw, source, axis=0).any(axis=0)  # [supplies, steps]
            is_bound &= self._layout.source_places[source, :, None] < np.inf
            unit_kw = (self._least_fuel_kw[:, self._weather] * is_bound[..., None]).sum(axis=0)
            need_kw = unit_kw @ self._units
            over_kw = need_kw - max_kw[source, :, None]
            yield over_kw * (over_kw > tolerance_kw(need_kw))

    def rules_out(self) -> tuple[Bools, Ints, Floats]:
        """The pairs that cannot balance; each combination's worst step, and its faults there."""
        size = self._layout.size
        fault_kw = np.array([*map(self.fault_kw, range(size)), *self.fuel_faults_kw()])
        miss_kw = np.abs(fault_kw)
        out = (miss_kw[:size] > tolerance_kw(self._given.loads_kw[..., None])).any(axis=0)
        for over_kw in miss_kw[size:]:
            out |= over_kw > 0
        worst = (miss_kw.sum(axis=0) * out).argmax(axis=0)
        return np.asarray(out), worst, fault_kw[:, worst, np.arange(len(worst))]

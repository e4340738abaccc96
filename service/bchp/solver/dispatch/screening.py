"""What capacity alone says of every (step, combination) pair, before any is solved."""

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

    def rules_out(self) -> tuple[Bools, Ints, Floats]:
        """The pairs that cannot balance; each combination's worst step, and its faults there."""
        fault_kw = np.array([self.fault_kw(row) for row in range(self._layout.size)])
        miss_kw = np.abs(fault_kw)
        out = (miss_kw > tolerance_kw(self._given.loads_kw[..., None])).any(axis=0)
        worst = (miss_kw.sum(axis=0) * out).argmax(axis=0)
        return out, worst, fault_kw[:, worst, np.arange(len(worst))]

"""Reading a solved relaxation: its bound, true setpoints near it, and where to branch."""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.balance import TOLERANCE_KW, Balance, close_balances, plant_flows, tolerance_kw
from bchp.model.plant.group import HEAT
from bchp.model.pricing.energy import IMPORT_PRICE
from bchp.solver.dispatch.program import Program
from bchp.solver.dispatch.simplex import Bases
from bchp.solver.parameters import DISPATCH


@dataclass(frozen=True)
class TruePoint:
    """Setpoints near a relaxation's solution, with their balances on the true curves."""

    part_load: Floats
    solar_kw: Floats
    taken_kw: Floats  # Of each offer
    balance: Balance


class Relaxation:
    """A batch of solved nodes. `remaining` is the best reduced cost that each was left with.

    `bound` is a lower bound on the cost per hour, and `stretch_kw` what the elastic lines supply.
    """

    def __init__(self, program: Program, bases: Bases, remaining: Floats) -> None:
        self._program, self._bases = program, bases
        plant = program.plant
        self.conditions = program.conditions.take(bases.owner)
        self.units = program.units.take(bases.owner, axis=1)
        size = len(bases.owner)
        self._is_point = bases.columns < len(plant.part_load)
        self._point = bases.columns * self._is_point
        self._cell = (plant.group_of[self._point] * size + np.arange(size)).ravel()
        self._per_unit = 1 / np.maximum(self.units, 1)

        values, elastic = bases.values, program.is_elastic[bases.columns]
        self._entries = program.basic(bases, slice(program.balances))
        stretch = np.abs(np.einsum("rin,in->rn", self._entries, values * elastic))
        self.stretch_kw: Floats = stretch * program.scale_kw
        cost = (program.basic_costs(bases) * values * ~elastic).sum(axis=0)
        # No column can lower the cost by more than its reduced cost times its largest weight.
        cost += remaining * (self.units.sum(axis=0) + 1)
        self.bound: Floats = (
            cost * program.scale_kw * program.price_scale[bases.owner]
            + self.conditions.min_import_kw * self.conditions.prices[IMPORT_PRICE]
        )

    def balances(self) -> Bools:
        """Whether the relaxation needs no more of its elastic lines than a balance may miss by."""
        allowed_kw = DISPATCH.tolerance_used_fraction * tolerance_kw(self.conditions.loads_kw)
        size, first_fuel = len(allowed_kw), self._program.first_fuel_row
        loads, firm = self.stretch_kw[:size], self.stretch_kw[size:first_fuel]
        holds = (loads <= allowed_kw).all(axis=0) & (firm <= allowed_kw[HEAT]).all(axis=0)
        for fuel_kw in self.stretch_kw[first_fuel:]:
            holds &= fuel_kw <= DISPATCH.tolerance_used_fraction * TOLERANCE_KW
        return np.asarray(holds)

    def _mean(self, values: Floats, per_point: Floats) -> Floats:
        weighted = (values * self._is_point * per_point).ravel()
        sums = np.bincount(self._cell, weighted, self.units.size).reshape(self.units.shape)
        return np.asarray(sums * self._per_unit)

    def _part_load(self, values: Floats) -> Floats:
        plant = self._program.plant
        x = self._mean(values, plant.part_load[self._point])
        return np.minimum(np.maximum(x, plant.part_load[plant.first, None]), 1.0)

    def true_point(self) -> TruePoint:
        """Move to the true curves, and close the balances there by one Newton step.

        The inverse basis is the Jacobian of the straight pieces, so the step needs no solve.
        """
        program, bases, given = self._program, self._bases, self.conditions
        groups, values = program.plant.groups, bases.values
        true_kw = plant_flows(groups, self.units, self._part_load(values), given.weather_c)
        sampled = np.einsum("rin,in->rn", self._entries, values * self._is_point)
        error = program.in_balances(true_kw) / program.scale_kw - sampled
        values = values - np.einsum("rin,rn->in", bases.tableau[: program.balances], error)

        part_load = self._part_load(values)
        solar_kw = program.line_kw("solar", bases, values)
        taken_kw = np.zeros((len(program.offers.rows), len(solar_kw)))
        for index in range(len(taken_kw)):
            taken_kw[index] = program.line_kw(f"offer {index}", bases, values)
        served = given.changed(loads_kw=program.offers.served_kw(given.loads_kw, taken_kw))
        balance = close_balances(groups, served, self.units, part_load, solar_kw)
        return TruePoint(part_load, solar_kw, taken_kw, balance)

    def split_points(self) -> Ints:
        """The point below the mean of the group that strays most from its curve; −1 if none does.

        Weights on two neighbours lie on the sampled curve, and have the least variance possible.
        """
        program, values = self._program, np.maximum(self._bases.values, 0)
        plant = program.plant
        along = (self._point - plant.first[plant.group_of[self._point]]).astype(float)
        mean = self._mean(values, along)
        below = np.floor(mean)
        spread = self._mean(values, along**2) - mean**2 - (mean - below) * (below + 1 - mean)
        pieces = np.maximum(plant.last - plant.first, 1)[:, None]
        stray_kw = spread * (spread > 1e-3) * self.units * program.unit_size_kw[:, None] / pieces**2
        group, index = stray_kw.argmax(axis=0), np.arange(mean.shape[1])
        point = plant.first[group] + below[group, index].astype(np.intp)
        return np.where(stray_kw[group, index] > 0, np.minimum(point, plant.last[group] - 1), -1)

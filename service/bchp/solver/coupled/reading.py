"""What a solution of the program proposes, and where it leans on what was relaxed."""

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.case import Operation
from bchp.solver.coupled.formulation import Formulation, Refinements

_NOISE_KW = 1e-3


class Reading:
    def __init__(self, formulation: Formulation, values: Floats) -> None:
        self._form, self.values = formulation, values
        self.units: Ints = np.round(values[formulation.units]).astype(np.intp)
        self._weights = values[formulation.weights].clip(0)
        self.mean_point = self._mean(np.arange(len(formulation.plant.part_load), dtype=float))
        least = formulation.plant.part_load[formulation.plant.first, None]
        self.part_load = self._mean(formulation.plant.part_load).clip(least, 1)

    def _mean(self, per_point: Floats) -> Floats:
        """Over each group's running units: [groups, steps]."""
        first = self._form.plant.first
        total = np.add.reduceat(self._weights, first, axis=1).clip(1e-9)
        return np.asarray((np.add.reduceat(self._weights * per_point, first, axis=1) / total).T)

    def operation(self) -> Operation:
        form, values = self._form, self.values
        stored_kw, unmet_kw = values[form.charge] - values[form.discharge], values[form.unmet]
        return Operation(
            self.units,
            self.part_load,
            values[form.solar].clip(0),
            unmet_kw * (unmet_kw > 5 * _NOISE_KW),
            stored_kw * (np.abs(stored_kw) > 1e-6),
        )

    def strays(self, share: float) -> Bools:
        """The [groups, steps] that lie off their curve by more than a share of a rated flow."""
        form, plant = self._form, self._form.plant
        below = np.floor(self.mean_point)
        least_spread = (self.mean_point - below) * (below + 1 - self.mean_point)
        squares = self._mean(np.arange(len(plant.part_load), dtype=float) ** 2)
        is_apart = squares - self.mean_point**2 - least_spread > 1e-4
        flows = form.flows[plant.layout.energy]
        sampled = np.array([self._mean(flow) for flow in flows]).swapaxes(0, 1)
        rated = np.maximum.reduceat(np.abs(flows).max(axis=1), plant.first, axis=1).T.clip(1e-9)
        weather_c = form.case.conditions.weather_c
        errors = [
            (np.abs(group.flows(x, weather_c)[plant.layout.energy] - hull) / size[:, None]).max(
                axis=0
            )
            for group, x, hull, size in zip(
                plant.groups, self.part_load, sampled, rated, strict=True
            )
        ]
        return np.asarray(is_apart & (self.units > 0) & (np.array(errors) > share))

    def both_used(self) -> Ints:
        return np.flatnonzero(self.values[self._form.either_ors].min(axis=0) > _NOISE_KW)

    def closed_sides(self, refinements: Refinements) -> Bools:
        """[2, either-ors]: the sides that it has decided against."""
        pairs, closed = sorted(refinements.either_ors), np.zeros(self._form.either_ors.shape, bool)
        closed[self.values[self._form.either_ors[:, pairs]].argmin(axis=0), pairs] = True
        return closed

    def refine(self, refinements: Refinements, share: float) -> bool:
        """Rule this solution out where it is not true. Returns whether there was any such place."""
        plant, before = self._form.plant, len(refinements)
        refinements.either_ors.update(self.both_used().tolist())
        strays = self.strays(share)
        if refinements.splits:
            # Still straying: the next solution would only lean on the same bend in another step.
            is_inside = (self.mean_point > plant.first[:, None] + 1e-3) & (
                self.part_load < 1 - 1e-4
            )
            strays |= strays.any(axis=1, keepdims=True) & is_inside & (self.units > 0)
        for group, step in np.argwhere(strays).tolist():
            # Both ends of the piece under the mean: with one, a far point could still mix in.
            below = int(self.mean_point[group, step])
            ends = (p for p in (below, below + 1) if plant.first[group] < p < plant.last[group])
            refinements.splits.update((step, point) for point in ends)
        return len(refinements) > before

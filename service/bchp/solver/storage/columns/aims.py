"""What one search is for: the least of one measure, within allowances on the others."""

from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Case
from bchp.model.pricing.energy import highest_per_kwh

# A plan's measures: its cost, the kWh unmet of each load, and the points of the rules it breaks.
MONEY, UNMET, POINTS = 0, slice(1, -1), -1


@dataclass(frozen=True)
class Aim:
    case: Case
    weights: Floats  # [measures]: the objective
    allowed: Floats  # [measures]: the most of each; infinity is no limit
    max_changes: int | None = None
    path: Ints | None = None  # The combination of each step, if that is given

    @classmethod
    def cheapest(cls, case: Case, allowed: Floats | None = None) -> "Aim":
        """By default nothing may be given up."""
        weights = np.zeros(len(case.conditions.loads_kw) + 2)
        allowed = weights.copy() if allowed is None else allowed.copy()
        weights[MONEY], allowed[MONEY] = 1, np.inf
        # An allowance has a little room, which must not be spent on a load that can be met.
        weights[UNMET] = 0.02 * _dear_per_kwh(case) * (allowed[UNMET] > 0)
        return cls(case, weights, allowed)

    @property
    def is_sound(self) -> bool:
        """Whether it is for the cheapest plan that gives nothing up."""
        return bool(self.weights[MONEY] and not self.allowed[1:].any())

    @property
    def limits(self) -> list[int]:
        return [] if self.max_changes is None else [self.max_changes]

    def within(self, max_changes: int) -> "Aim":
        is_free = max_changes >= self.case.steps and not self.case.rules.days
        return replace(self, max_changes=None if is_free else min(max_changes, self.case.steps))

    def along(self, path: Ints) -> "Aim":
        return replace(self, path=path)

    @property
    def penalty_per_kwh(self) -> float:
        """The price of energy that a store cannot have: far above what any is really worth."""
        if self.weights[MONEY]:
            return _dear_per_kwh(self.case)
        return 1e3 * max(1.0, *(100 / store.capacity_kwh for store in self.case.stores))


def _dear_per_kwh(case: Case) -> float:
    wear = (store.wear_per_kwh for store in case.stores)
    per_kwh = max(highest_per_kwh(case.conditions.prices), *wear, 1e-3)
    return float(1e3 * per_kwh + 100 * case.demand.rates_per_kw.sum(axis=0).max() / case.step_hours)

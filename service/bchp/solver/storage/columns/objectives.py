"""What one search minimises, and what it may give up to do so."""

from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Case
from bchp.model.pricing.energy import highest_per_kwh
from bchp.solver.storage.parameters import PENALTIES

# A plan's measures: its cost, the kWh unmet of each load, and the points of the rules it breaks.
MONEY, UNMET, POINTS = 0, slice(1, -1), -1


@dataclass(frozen=True)
class Objective:
    """A weighted sum of a plan's measures, with an allowance on each and a limit on changes."""

    case: Case
    weights: Floats  # [measures]: what is minimised
    allowed: Floats  # [measures]: the most of each; infinity is no limit
    max_changes: int | None = None
    path: Ints | None = None  # The combination of each step, if that is given

    @classmethod
    def cheapest(cls, case: Case, allowed: Floats | None = None) -> "Objective":
        """The objective of least cost. Unless `allowed` says so, no load or rule gives way."""
        weights = np.zeros(len(case.conditions.loads_kw) + 2)
        allowed = weights.copy() if allowed is None else allowed.copy()
        weights[MONEY], allowed[MONEY] = 1, np.inf
        weights[UNMET] = PENALTIES.unmet_fraction * _dear_per_kwh(case) * (allowed[UNMET] > 0)
        return cls(case, weights, allowed)

    @property
    def is_strict(self) -> bool:
        """Whether it minimises cost, with every load met and every rule kept."""
        return bool(self.weights[MONEY] and not self.allowed[1:].any())

    @property
    def limits(self) -> list[int]:
        """The limit on changes, in the form that a router takes."""
        return [] if self.max_changes is None else [self.max_changes]

    def within(self, max_changes: int | None) -> "Objective":
        """The same under a limit on changes. One that cannot bind is dropped."""
        if max_changes is None:
            return self
        is_free = max_changes >= self.case.steps and not self.case.rules.days
        return replace(self, max_changes=None if is_free else min(max_changes, self.case.steps))

    def along(self, path: Ints) -> "Objective":
        """The same with the combination of every step given."""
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
    peak_per_kw = PENALTIES.demand_rate_factor * case.demand.rates_per_kw.sum(axis=0).max()
    return float(PENALTIES.energy_price_factor * per_kwh + peak_per_kw / case.step_hours)

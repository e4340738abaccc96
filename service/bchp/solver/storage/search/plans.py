"""A plan as one corner for each step, and the best that a search has found."""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import breach_points, store_breaches
from bchp.model.case.case import Operation
from bchp.solver.storage.columns.aims import MONEY, POINTS, UNMET, Aim
from bchp.solver.storage.columns.choices import Choices, run_time_points
from bchp.solver.storage.master.master import Prices

_TIE_SHARE = 1e-6  # Of the cost: among equal plans, the fewest changes


@dataclass(frozen=True)
class Plan:
    path: Ints
    operation: Operation
    measures: Floats
    changes: int
    charges: Floats  # What each demand charge bills
    prices: Prices | None  # Of the mixture that it was settled from

    @classmethod
    def of(cls, aim: Aim, choices: Choices, numbers: Ints, prices: Prices | None = None) -> "Plan":
        """The corners must keep the stores within their levels, and the rules unless allowed."""
        case, corners = aim.case, choices.corners
        steps = corners.all.take(numbers)
        path = steps.pair % corners.size
        units = corners.lattice[:, path]
        operation = Operation(
            units, steps.part_load, steps.solar_kw, steps.unmet_kw, steps.stored_kw
        )
        measures = np.zeros(len(aim.weights))
        charges = case.demand.costs(steps.import_kw)
        measures[MONEY] = steps.money.sum() + charges.sum()
        measures[MONEY] += case.rules.costs_of_starts(units).sum()
        measures[UNMET] = steps.unmet_kw.sum(axis=1) * case.step_hours
        if aim.allowed[POINTS]:
            measures[POINTS] = breach_points(case, store_breaches(case, operation))
            measures[POINTS] += run_time_points(case, units) + choices.points_at(steps.pair).sum()
        return cls(path, operation, measures, int(case.rules.changes(units)), charges, prices)

    @property
    def cost(self) -> float:
        return float(self.measures[MONEY])


class Best:
    """Searches that share one prune each other."""

    def __init__(self, aim: Aim) -> None:
        self._aim = aim
        self.plan: Plan | None = None
        self.value = np.inf
        self._merit = np.inf

    def offer(self, *plans: Plan | None) -> None:
        aim = self._aim
        for plan in filter(None, plans):
            if aim.max_changes is not None and plan.changes > aim.max_changes:
                continue
            if (plan.measures > aim.allowed * (1 + 1e-6) + 1e-4).any():
                continue
            value = float(plan.measures @ aim.weights) if plan.measures[POINTS] < np.inf else np.inf
            merit = value + _TIE_SHARE * abs(value) * plan.changes
            if merit < self._merit:
                self.plan, self.value, self._merit = plan, value, merit

"""Feasible plans: how one is recovered from an integral master solution, and the incumbent."""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import breach_points, store_breaches
from bchp.model.case.case import Operation
from bchp.solver.storage.columns.batching import Task
from bchp.solver.storage.columns.choices import Choices, run_time_points
from bchp.solver.storage.columns.objectives import MONEY, POINTS, UNMET, Objective
from bchp.solver.storage.columns.subproblem import PricingRequest
from bchp.solver.storage.master.lp import Duals
from bchp.solver.storage.parameters import TREE
from bchp.solver.storage.search.nodes import Support


@dataclass(frozen=True)
class StoragePlan:
    """One column for each step, with the measures that an objective weighs."""

    path: Ints
    operation: Operation
    measures: Floats
    changes: int
    charges: Floats  # What each demand charge bills
    duals: Duals | None  # Of the master solution that it was recovered from

    @classmethod
    def of(
        cls, objective: Objective, choices: Choices, numbers: Ints, duals: Duals | None = None
    ) -> "StoragePlan":
        """The plan of these columns, which must keep the levels and the objective's rules."""
        case, pool = objective.case, choices.pool
        steps = pool.all.take(numbers)
        path = steps.pair % pool.size
        units = pool.lattice[:, path]
        operation = Operation(
            units, steps.part_load, steps.solar_kw, steps.unmet_kw, steps.stored_kw
        )
        measures = np.zeros(len(objective.weights))
        charges = case.demand.costs(steps.import_kw)
        measures[MONEY] = steps.money.sum() + charges.sum()
        measures[MONEY] += case.rules.costs_of_starts(units).sum()
        measures[UNMET] = steps.unmet_kw.sum(axis=1) * case.step_hours
        if objective.allowed[POINTS]:
            measures[POINTS] = breach_points(case, store_breaches(case, operation))
            measures[POINTS] += run_time_points(case, units) + choices.points_at(steps.pair).sum()
        return cls(path, operation, measures, int(case.rules.changes(units)), charges, duals)

    @property
    def cost(self) -> float:
        return float(self.measures[MONEY])


class Incumbent:
    """The best plan so far for an objective. Searches that share one prune each other."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self.plan: StoragePlan | None = None
        self.value = np.inf
        self._merit = np.inf

    def offer(self, *plans: StoragePlan | None) -> None:
        """Take each plan that the objective allows, if it is better."""
        objective = self._objective
        for plan in filter(None, plans):
            if objective.max_changes is not None and plan.changes > objective.max_changes:
                continue
            if (plan.measures > objective.allowed * (1 + 1e-6) + 1e-4).any():
                continue
            value = (
                float(plan.measures @ objective.weights)
                if plan.measures[POINTS] < np.inf
                else np.inf
            )
            merit = value + TREE.tie_fraction * abs(value) * plan.changes
            if merit < self._merit:
                self.plan, self.value, self._merit = plan, value, merit


def recover_plan(
    objective: Objective, choices: Choices, support: Support
) -> Task[tuple[StoragePlan | None, Floats]]:
    """Make a plan from a solution that has one combination in each step.

    A step that weighs several columns is dispatched again at their mean flows. Returns the plan, if
    every step balances, and what each step costs above the LP's figure.
    """
    case, hours, solution = objective.case, objective.case.step_hours, support.solution
    order = np.lexsort((-solution.shares, support.step))
    heaviest = order[np.searchsorted(support.step[order], np.arange(case.steps))]
    numbers, losses = solution.columns[heaviest], np.zeros(case.steps)
    fractional = np.flatnonzero(solution.shares[heaviest] < 1 - 1e-7)
    if not len(fractional):
        return StoragePlan.of(objective, choices, numbers, solution.duals), losses

    moves = zip(case.stores, support.mean(support.column.moved_kwh)[:, fractional], strict=True)
    flow_kw = np.array([store.flow_kw(moved_kwh, hours) for store, moved_kwh in moves])
    unmet_kw = support.mean(support.column.unmet_kw)
    import_kw = support.mean(support.column.import_kw)
    caps_kw = case.demand.import_caps_kw(case.demand.costs(import_kw))
    rates = case.demand.rates_per_kw.sum(axis=0) * objective.weights[MONEY]
    count = len(fractional)
    exact = PricingRequest(
        support.column.pair[heaviest[fractional]],
        np.ones(count),
        np.zeros(flow_kw.shape),
        np.zeros(count),
        np.full((len(unmet_kw), count), np.inf),
        unmet_kw[:, fractional],
        flow_kw,
        flow_kw,
        np.where(rates > 0, caps_kw, np.inf)[fractional],
    )
    # The curves may need a little more import or a little less load than the LP does.
    may_shed = (objective.allowed[UNMET] > 0)[:, None] & (exact.unmet_kw > 0)
    is_tight = np.flatnonzero((exact.cap_kw < np.inf) | may_shed.any(axis=0))
    looser = exact.changed(
        peak_per_kw=rates[fractional],
        shed_per_kwh=np.where(may_shed, Objective.cheapest(case).penalty_per_kwh, np.inf),
        cap_kw=np.full(count, np.inf),
    ).take(is_tight)
    first, second = yield [exact, looser]
    found = first.column
    found[is_tight] = np.where(found[is_tight] < 0, second.column, found[is_tight])
    if (found < 0).any():
        losses[fractional[found < 0]] = np.inf
        return None, losses
    numbers[fractional] = found
    steps = choices.pool.all.take(numbers)
    losses = objective.weights[MONEY] * (steps.money - support.mean(support.column.money))
    losses += hours * objective.weights[UNMET] @ (steps.unmet_kw - unmet_kw)
    losses += rates * (steps.import_kw - caps_kw).clip(0)
    return StoragePlan.of(objective, choices, numbers, solution.duals), losses

"""From a case to its recommended plan, its optimum and its ranking."""

from dataclasses import replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import generates
from bchp.model.case.breaches import breaches, held_breaches
from bchp.model.case.case import Case
from bchp.model.case.rules import Rules
from bchp.model.plant.group import ELECTRIC
from bchp.solver.clock import Clock
from bchp.solver.costs.prepared import Prepared, prepare
from bchp.solver.costs.table import StepCosts
from bchp.solver.outcome import Outcome, Recommended, Solved
from bchp.solver.planning.plans import Plans
from bchp.solver.planning.ranking import hold_each, rank
from bchp.solver.planning.strategies import plan_fewest_changes, plan_strategies

LISTED_CHANGES = 4  # Every answer gives the cost with each number of changes up to this.


def plan(case: Case, clock: Clock) -> Outcome:
    return plan_prepared(prepare(case, clock))


def plan_prepared(prepared: Prepared, extras: bool = True) -> Outcome:
    """Without `extras`, the other limits on changes and the baseline are left out."""
    asked, case = prepared.asked, prepared.asked.case
    limits = _Limits(prepared, extras)
    broken = held_breaches(case, asked.lattice)
    held = hold_each(asked, broken)
    baseline = (
        (_held_without_prime_movers(held) or without_prime_movers(prepared)) if extras else None
    )
    found = limits.best(held) if prepared.served is asked else limits.best()
    if prepared.served is asked:
        _share_with_rows(limits.plans, held)
    return Outcome(
        found.recommended,
        found.optimal,
        limits.costs(),
        without_prime_movers=baseline,
        ranking=rank(asked, held.total, held.bound, broken),
        complete=not asked.clock.cut_short,
    )


def recommend(case: Case, clock: Clock) -> Recommended:
    return _Limits(prepare(case, clock), listed=False).best()


class _Limits:
    """The optimum, and the plans under the request's limit on changes or all `listed` limits."""

    def __init__(self, prepared: Prepared, listed: bool) -> None:
        table, case = prepared.served, prepared.asked.case
        limit = min(case.rules.max_changes, case.steps)
        self._limits, self._unmet_kw = listed_limits(case) if listed else [limit], prepared.unmet_kw
        self.plans = plan_strategies(table, case.rules, self._limits)
        if np.isinf(self.plans.total[-1]):
            raise table.clock.no_plan()
        self._chosen, self._aim = self._choose(limit)

    def _choose(self, limit: int) -> tuple[Plans, int]:
        """The plan within the limit, or else the one with the fewest changes beyond it."""
        while limit in self._limits:
            if self.plans.bound[self._limits.index(limit)] < np.inf:
                return self.plans, self._limits.index(limit)
            limit += 1
        return plan_fewest_changes(self.plans.table, self.plans.rules), 0

    def best(self, *others: Plans) -> Recommended:
        """Each search stops within its own gap, so pool them: more changes never cost more."""
        plans, table = self.plans, self.plans.table
        for source in dict.fromkeys([self._chosen, plans, *others]):
            _share(source, plans, np.array([*self._limits, table.case.steps]))
        if np.isinf(self._chosen.total[self._aim]):
            raise table.clock.no_plan()
        return Recommended(
            recommended=self._chosen.solved(self._aim, self._unmet_kw),
            optimal=plans.solved(-1, self._unmet_kw),
            complete=not table.clock.cut_short,
        )

    def costs(self) -> dict[int, tuple[float, float]]:
        """By limit, where a plan was found or none can be: the cost and its bound."""
        found = zip(
            self._limits, self.plans.total.tolist(), self.plans.bound.tolist(), strict=False
        )
        return {most: (cost, low) for most, cost, low in found if cost < np.inf or low == np.inf}


def plan_alone(case: Case, clock: Clock, max_changes: int | None) -> Solved:
    return plan_within(prepare(case, clock), max_changes)


def plan_within(prepared: Prepared, max_changes: int | None) -> Solved:
    """Only the plan that would be recommended under a limit on changes."""
    table = prepared.served
    solved = _within(table, table.case.rules, max_changes, prepared.unmet_kw)
    if solved is None:
        raise table.clock.no_plan()
    return solved


def _within(table: StepCosts, rules: Rules, limit: int | None, unmet_kw: Floats) -> Solved | None:
    limits = [] if limit is None or (limit >= table.case.steps and not rules.days) else [limit]
    plans = plan_strategies(table, rules, limits, optimum=not limits)
    if plans.bound[0] == np.inf:
        plans = plan_fewest_changes(table, rules)
    return plans.solved(0, unmet_kw) if plans.total[0] < np.inf else None


def listed_limits(case: Case) -> list[int]:
    return sorted(
        {min(most, case.steps) for most in (*range(LISTED_CHANGES + 1), case.rules.max_changes)}
    )


def rules_without_prime_movers(case: Case) -> Rules | None:
    is_kept = np.array([group.output != ELECTRIC for group in case.groups])[:, None]
    if is_kept.all():
        return None
    return replace(
        case.rules,
        count_first_change=False,
        available_units=case.rules.available_units * is_kept,
        must_run_units=case.rules.must_run_units * is_kept,
    )


def _held_without_prime_movers(held: Plans) -> Solved | None:
    """Where no change is allowed, the ranking may hold the baseline already."""
    table, case = held.table, held.table.case
    engine_on = generates(case.groups, table.lattice)
    if case.rules.max_changes or case.rules.days or not engine_on.any() or table.clock.expired:
        return None
    is_solved = held.total < np.inf
    best = int(np.where(engine_on, np.inf, np.where(is_solved, held.total, held.bound)).argmin())
    return held.solved(best, case.nothing_unmet()) if is_solved[best] else None


def without_prime_movers(prepared: Prepared) -> Solved | None:
    """The plan that would be recommended with the prime movers off, if it keeps the other rules."""
    table, case = prepared.asked, prepared.asked.case
    rules = rules_without_prime_movers(case)
    if rules is None or table is not prepared.served or table.clock.expired:
        return None
    if ((table.bound == np.inf) | rules.unavailable(table.lattice)).all(axis=1).any():
        return None
    solved = _within(table, rules, rules.max_changes, prepared.unmet_kw)
    if solved is None or table.clock.expired:  # One that was cut short would overstate the saving.
        return None
    return None if breaches(replace(case, rules=rules), solved.operation) else solved


def _share(source: Plans, target: Plans, limits: Ints) -> None:
    best = np.argsort(source.total, kind="stable")[: len(limits) + 1]
    aim, index = np.nonzero(source.changes[best] <= limits[:, None])
    target.adopt(aim, source, best[index])


def _share_with_rows(plans: Plans, held: Plans) -> None:
    is_fixed = (plans.paths == plans.paths[:, :1]).all(axis=1)
    fixed = np.flatnonzero(is_fixed & (held.bound[plans.paths[:, 0]] < np.inf))
    held.adopt(plans.paths[fixed, 0], plans, fixed)

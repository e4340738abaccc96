"""From a case to its recommended plan, its optimum and its ranking."""

from dataclasses import dataclass, replace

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
from bchp.solver.outcome import Outcome, Solved
from bchp.solver.planning.plans import Plans
from bchp.solver.planning.ranking import hold_each, rank
from bchp.solver.planning.strategies import plan_fewest_changes, plan_strategies

LISTED_CHANGES = 4  # Every answer gives the cost with each number of changes up to this.


def plan(case: Case, clock: Clock) -> Outcome:
    return plan_prepared(prepare(case, clock))


def plan_prepared(prepared: Prepared, extras: bool = True) -> Outcome:
    """Without `extras`, the other limits on changes and the baseline are left out."""
    asked, table, unmet_kw = prepared.asked, prepared.served, prepared.unmet_kw
    case, clock = asked.case, asked.clock
    rules, limit = case.rules, min(case.rules.max_changes, case.steps)
    limits = listed_limits(case) if extras else [limit]
    plans = plan_strategies(table, rules, limits)
    if np.isinf(plans.total[-1]):
        raise clock.no_plan()
    chosen = _recommend(plans, limits, limit)
    broken = held_breaches(case, table.lattice)
    held = hold_each(asked, broken)
    baseline = (
        (_held_without_prime_movers(held) or without_prime_movers(prepared)) if extras else None
    )

    # Each search stops within its own gap, so pool what they found: more changes never cost more.
    allowed = np.array([*limits, case.steps])
    for source in dict.fromkeys([chosen.plans, plans, held if table is asked else plans]):
        _share(source, plans, allowed)
    if np.isinf(chosen.plans.total[chosen.aim]):
        raise clock.no_plan()
    if table is asked:
        _share_with_rows(plans, held)
    return Outcome(
        recommended=chosen.plans.solved(chosen.aim, unmet_kw),
        optimal=plans.solved(-1, unmet_kw),
        cost_by_changes={
            most: (float(plans.total[aim]), float(plans.bound[aim]))
            for aim, most in enumerate(limits)
            if plans.total[aim] < np.inf or plans.bound[aim] == np.inf
        },
        without_prime_movers=baseline,
        ranking=rank(asked, held.total, held.bound, broken),
        complete=not clock.cut_short,
    )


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


@dataclass(frozen=True)
class _Choice:
    plans: Plans
    aim: int


def _recommend(plans: Plans, limits: list[int], limit: int) -> _Choice:
    """The plan within the limit, or else the one with the fewest changes beyond it."""
    while limit in limits:
        if plans.bound[limits.index(limit)] < np.inf:
            return _Choice(plans, limits.index(limit))
        limit += 1
    return _Choice(plan_fewest_changes(plans.table, plans.rules), 0)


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
    if case.rules.max_changes or case.rules.days or not engine_on.any():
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
    return solved if solved and not breaches(replace(case, rules=rules), solved.operation) else None


def _share(source: Plans, target: Plans, limits: Ints) -> None:
    best = np.argsort(source.total, kind="stable")[: len(limits) + 1]
    aim, index = np.nonzero(source.changes[best] <= limits[:, None])
    target.offer(aim, source.paths[best[index]], source.entries[best[index]])


def _share_with_rows(plans: Plans, held: Plans) -> None:
    is_fixed = (plans.paths == plans.paths[:, :1]).all(axis=1)
    fixed = np.flatnonzero(is_fixed & (held.bound[plans.paths[:, 0]] < np.inf))
    held.offer(plans.paths[fixed, 0], plans.paths[fixed], plans.entries[fixed])

"""From a case with storage to its recommended plan, its optimum and its ranking."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import TOLERANCE_KW
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import price, served_conditions
from bchp.solver.clock import Clock
from bchp.solver.coupled.candidates import Allowances, Candidate
from bchp.solver.coupled.ranking import rank
from bchp.solver.coupled.search import NOTHING_GIVEN_UP, Best, Search
from bchp.solver.outcome import Outcome, Solved
from bchp.solver.planning import grading
from bchp.solver.planning.planner import listed_limits, rules_without_prime_movers


def plan(case: Case, clock: Clock) -> Outcome:
    search, limits = Search(case, clock), listed_limits(case)
    # Under a short time limit, a plan that only keeps the stores filled is better than none.
    search.route(_steady_kw(case), case.nothing_unmet(), limits)
    allowances, optimal = _optimum(search, share=0.5)
    limit, chosen = _recommend(search, allowances, optimal)
    for found in (optimal.plan, chosen.plan):
        if found and not clock.must_stop():
            _list_changes(search, allowances, found.operation.stored_kw, found.operation.unmet_kw)
    is_sound = allowances == NOTHING_GIVEN_UP
    ranking = rank(search, optimal.bound if is_sound else _floor(search))
    baseline = without_prime_movers(case, clock, search.candidates.all) if is_sound else None

    def best(most: float, bound: float) -> Solved | None:
        found = search.candidates.best("cost", {**allowances, "changes": most})
        return Solved(found.operation, max(bound, _floor(search))) if found else None

    recommended, cheapest = (
        best(limit, max(chosen.bound, optimal.bound)),
        best(np.inf, optimal.bound),
    )
    if recommended is None or cheapest is None:
        raise clock.no_plan()
    ranking.bound[:] = np.maximum(ranking.bound, cheapest.bound)
    costs = {}
    for most in limits:
        found = search.candidates.best("cost", {**allowances, "changes": most})
        if found or case.rules.max_changes <= most < limit:
            bound = recommended.bound if most <= limit else cheapest.bound
            costs[most] = (found.cost if found else np.inf, bound)
    return Outcome(recommended, cheapest, costs, baseline, ranking, complete=not clock.cut_short)


def plan_optimum(case: Case, clock: Clock) -> Solved:
    search = Search(case, clock)
    search.route(_steady_kw(case), case.nothing_unmet(), [])
    best = _optimum(search, share=0.9)[1]
    return _solved(search, best)


def plan_within(case: Case, clock: Clock, max_changes: int) -> Solved:
    """Only the plan that would be recommended under a limit on changes."""
    if max_changes >= case.steps:
        return plan_optimum(case, clock)
    search = Search(replace(case, rules=replace(case.rules, max_changes=max_changes)), clock)
    search.route(_steady_kw(case), case.nothing_unmet(), [max_changes])
    best = _recommend(search, NOTHING_GIVEN_UP, None, effort=2)[1]
    if best.plan is None:
        best = _recommend(search, *_optimum(search, share=0.5), effort=2)[1]
    return _solved(search, best)


def best_loading(case: Case, units: Ints, clock: Clock) -> Solved:
    """The best setpoints and storage flows for given units, whatever rules those break."""
    search = Search(replace(case, rules=case.rules.lifted()), clock, units)
    best = search.minimise("cost", NOTHING_GIVEN_UP, share=0.3)
    if best.plan is None and (allowances := search.least_given_up(share=0.1)) is not None:
        best = search.minimise("cost", allowances, share=0.3)
    if best.plan:
        return _solved(search, best)
    # A surplus that no store can take, or no time left: the stores only keep their level.
    steady_kw = _steady_kw(case)
    operation = _loaded_for(case, units, steady_kw, clock)
    balance = price(case, operation).balance
    is_short = np.asarray((balance.fault_kw > balance.tolerance_kw).any(axis=1))
    if (is_starved := is_short[[store.carrier for store in case.stores]]).any():
        operation = _loaded_for(case, units, steady_kw * ~is_starved[:, None], clock)
    return Solved(operation, _floor(search))


def _solved(search: Search, best: Best) -> Solved:
    if best.plan is None:
        raise search.clock.no_plan()
    return Solved(best.plan.operation, max(best.bound, _floor(search)))


def _loaded_for(case: Case, units: Ints, stored_kw: Floats, clock: Clock) -> Operation:
    given = served_conditions(case, case.nothing_unmet(), stored_kw)
    solved = grading.best_loading(replace(case, conditions=given, stores=()), units, clock)
    return replace(solved.operation, stored_kw=stored_kw)


def _steady_kw(case: Case) -> Floats:
    charges_kw = [store.steady_charge_kw(case.steps, case.step_hours) for store in case.stores]
    # A trickle would pass every balance with nothing running to make it.
    charges_kw = [kw * (kw > TOLERANCE_KW) for kw in charges_kw]
    return np.repeat(np.array(charges_kw)[:, None], case.steps, axis=1)


def _floor(search: Search) -> float:
    """A bound that needs no solve, for a search that time has cut short."""
    form = search.polisher.form
    costs, high = form.linear.vector(form.terms["cost"]), form.linear.highs()
    high[form.weights] = search.case.counts[form.plant.group_of]
    return float(costs[costs < 0] @ high[costs < 0])


def _optimum(search: Search, share: float) -> tuple[Allowances, Best]:
    allowances: Allowances | None = NOTHING_GIVEN_UP
    best = search.minimise("cost", NOTHING_GIVEN_UP, share)
    if best.bound == np.inf:
        allowances = search.least_given_up(share / 3)
        if allowances is not None:
            best = search.minimise("cost", allowances, share)
    if allowances is None or best.plan is None:
        raise search.clock.no_plan()
    return allowances, best


def _recommend(
    search: Search, allowances: Allowances, optimal: Best | None, effort: int = 4
) -> tuple[int, Best]:
    """The limit on changes that can be kept, and the best plan under it."""
    limit = min(search.case.rules.max_changes, search.case.steps)
    if optimal and optimal.plan and optimal.plan.measures["changes"] <= limit:
        return limit, optimal
    best = search.minimise("cost", {**allowances, "changes": limit}, 0.6, effort)
    if best.bound == np.inf and (fewest := search.minimise("changes", allowances, 0.4).plan):
        limit = max(limit, int(fewest.measures["changes"]))
        best = search.minimise("cost", {**allowances, "changes": limit}, 0.6, effort)
    return limit, best


def _list_changes(
    search: Search, allowances: Allowances, stored_kw: Floats, unmet_kw: Floats
) -> None:
    """Good plans for the other limits on changes, without a search of their own."""
    search.polisher.aim("cost", allowances)
    routed = search.route(stored_kw, unmet_kw, listed_limits(search.case))
    for units in {
        found.operation.units.tobytes(): found.operation.units for found in routed
    }.values():
        if not search.clock.must_stop():
            search.polisher.polish(units)


def without_prime_movers(
    case: Case, clock: Clock, known: Sequence[Candidate] = ()
) -> Solved | None:
    rules = rules_without_prime_movers(case)
    if rules is None or clock.must_stop():
        return None
    search = Search(replace(case, rules=rules), clock)
    for found in known:
        search.candidates.add(found.operation)
    best = _recommend(search, NOTHING_GIVEN_UP, None, effort=1)[1]
    return Solved(best.plan.operation, best.bound) if best.plan else None

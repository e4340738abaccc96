"""The planning policy: which plans a request wants, and what gives way when there is none.

The policy is the same for every plant. It runs over a `Method`, which does the searching: the table
method (`planning/method.py`), or branch and price where there is storage (`storage/method.py`).

A request wants the optimum, and a recommendation that keeps its limit on changes. A full answer
adds the costs under other limits, each combination held throughout, and the baseline: the plan that
would be recommended with the prime movers off.

The limit on changes gives way first, then the operating rules, and the loads last. Each gives way
by as little as it can, and cost is minimised after that. A baseline may only exceed the limit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import breaches
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.case.rules import Rules
from bchp.model.plant.group import ELECTRIC
from bchp.solver.deadline import Deadline
from bchp.solver.outcome import Outcome, Ranking, Recommended, Solved

LISTED_CHANGES = 4  # A full answer gives the cost under each limit on changes up to this.


@dataclass(frozen=True)
class Goals:
    """The plans that are wanted, told in advance so that a method can share work between them."""

    limit: int | None  # On the changes of the recommendation; None is no limit
    optimum: bool = False
    listed_limits: tuple[int, ...] = ()  # Those whose costs are reported, `limit` among them
    ranking: bool = False


class Method(Protocol):
    """The searches for the plans of one case. It keeps what they find, and serves one call.

    The policy takes the steps from `search` to `pool_plans` in this order, as far as it needs them.
    """

    case: Case
    deadline: Deadline

    def search(self, goals: Goals) -> None:
        """Look for the recommendation, and for the optimum if it is wanted."""

    def must_relax(self) -> bool:
        """Whether the search found no plan, with any number of changes."""

    def relax(self) -> bool:
        """Search again, with the least unmet load and then the least breach of the rules.

        Returns whether anything had to be given up.
        """

    def needs_more_changes(self) -> bool:
        """Whether there are plans, but none within the limit on changes."""

    def allow_more_changes(self) -> None:
        """Recommend the cheapest of the plans with the fewest changes."""

    def search_alternatives(self) -> None:
        """Look for what is still missing of the listed limits and the held combinations."""

    def for_baseline(self, rules: Rules) -> "Method | None":
        """A method under these rules that shares this one's work; None if a search is in vain."""

    def pool_plans(self) -> None:
        """Offer every plan to every limit that allows it, so that more changes never cost more."""

    def recommendation(self) -> Solved | None:
        """The plan to recommend, unless none was found."""

    def optimum(self) -> Solved:
        """The cheapest plan with any number of changes."""

    def cost_within(self, limit: int) -> tuple[float, float]:
        """The cost under a listed limit, or infinity if no plan was found, and its lower bound."""

    def listed_plan(self, limit: int) -> Solved | None:
        """The best plan under a listed limit, if the method searched for it in full and has one."""
        return None

    def ranking(self) -> Ranking:
        """The cost of holding each combination, or what rules it out."""

    def best_loading(self, units: Ints) -> Solved:
        """The best setpoints for given [groups, steps] units, whatever rules those break."""

    def holding(self, combination: Ints) -> Solved | None:
        """The best setpoints for one combination. If it misses a load, there may be none."""

    def marginal_costs(self, plans: Sequence[Priced]) -> list[Floats]:
        """Per kWh, as [balances, steps] for each plan; NaN where no more can be served."""


class HorizonPlanner:
    """Plans one horizon, as often as asked and from any state of the plant.

    Without `extras`, `plan` leaves out the other limits on changes and the baseline. It also finds
    the plans under `kept_limits`, in the same search as the others. A call that must return a plan
    raises `TimeLimitError` if time runs out before it has one.
    """

    def __init__(
        self,
        method_for: Callable[[Case, Deadline], Method],
        extras: bool = True,
        kept_limits: Sequence[int] = (),
    ) -> None:
        self._method_for, self._extras, self._kept_limits = method_for, extras, kept_limits

    def plan(self, case: Case, deadline: Deadline) -> Outcome:
        """Everything that the answer to a request for a schedule reports."""
        method, limit = self._method_for(case, deadline), _own_limit(case)
        others = range(min(LISTED_CHANGES, case.steps) + 1) if self._extras else ()
        kept = [most for most in self._kept_limits if most <= case.steps]
        limits = tuple(sorted({limit, *others, *kept}))
        is_relaxed = _search(method, Goals(limit, optimum=True, listed_limits=limits, ranking=True))
        method.search_alternatives()
        baseline = _baseline(method) if self._extras and not is_relaxed else None
        method.pool_plans()
        costs = {}
        for most in limits:
            cost, bound = method.cost_within(most)
            if cost < np.inf or bound == np.inf:  # A plan, or the proof that there is none
                costs[most] = cost, bound
        plans = _recommendation(method), method.optimum()
        within = {most: found for most in kept if (found := method.listed_plan(most))}
        return Outcome(*plans, costs, baseline, method.ranking(), not deadline.cut_short, within)

    def recommend(self, case: Case, deadline: Deadline) -> Recommended:
        """The recommendation and the optimum, with no more work than they take."""
        method = self._method_for(case, deadline)
        _search(method, Goals(_own_limit(case), optimum=True))
        method.pool_plans()
        return Recommended(
            _recommendation(method), method.optimum(), complete=not deadline.cut_short
        )

    def plan_within(self, case: Case, deadline: Deadline, max_changes: int | None) -> Solved:
        """Only the plan that would be recommended under a limit on changes."""
        method = self._method_for(case, deadline)
        _search(method, Goals(max_changes))
        return _recommendation(method)

    def plan_optimum(self, case: Case, deadline: Deadline) -> Solved:
        """Only the optimum."""
        return self.plan_within(case, deadline, None)

    def without_prime_movers(self, case: Case, deadline: Deadline) -> Solved | None:
        """Only the baseline. None if the plant has no prime movers, or cannot do without them."""
        return _baseline(self._method_for(case, deadline))

    def best_loading(self, case: Case, units: Ints, deadline: Deadline) -> Solved:
        """See `Method.best_loading`."""
        return self._method_for(case, deadline).best_loading(units)

    def holding(self, case: Case, deadline: Deadline, combination: Ints) -> Solved | None:
        """See `Method.holding`."""
        return self._method_for(case, deadline).holding(combination)

    def marginal_costs(self, case: Case, plans: Sequence[Priced]) -> list[Floats]:
        """See `Method.marginal_costs`. No time limit applies."""
        return self._method_for(case, Deadline(np.inf)).marginal_costs(plans)


def rules_without_prime_movers(case: Case) -> Rules | None:
    """The rules of the baseline, or None if the plant has no prime movers.

    Switching them off as the horizon begins does not count as a change.
    """
    is_kept = np.array([group.output != ELECTRIC for group in case.groups])[:, None]
    if is_kept.all():
        return None
    return replace(
        case.rules,
        count_first_change=False,
        available_units=case.rules.available_units * is_kept,
        must_run_units=case.rules.must_run_units * is_kept,
    )


def _own_limit(case: Case) -> int:
    return min(case.rules.max_changes, case.steps)


def _search(method: Method, goals: Goals, may_relax: bool = True) -> bool:
    """Search, and give up what must be given up. Returns whether `relax` gave up anything."""
    method.search(goals)
    is_relaxed = may_relax and method.must_relax() and method.relax()
    if method.needs_more_changes():
        method.allow_more_changes()
    return is_relaxed


def _recommendation(method: Method) -> Solved:
    if (solved := method.recommendation()) is None:
        raise method.deadline.no_plan()
    return solved


def _baseline(method: Method) -> Solved | None:
    rules, deadline = rules_without_prime_movers(method.case), method.deadline
    if rules is None or deadline.expired or (baseline := method.for_baseline(rules)) is None:
        return None
    _search(baseline, Goals(rules.max_changes), may_relax=False)
    solved = baseline.recommendation()
    if solved is None or deadline.expired:  # One that was cut short would overstate the saving.
        return None
    return None if breaches(baseline.case, solved.operation) else solved

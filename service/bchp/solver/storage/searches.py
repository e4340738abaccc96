"""The searches that the storage method is made of. Each runs one tree, or a few in a row."""

from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import store_breaches
from bchp.solver.outcome import Solved
from bchp.solver.storage.columns.batching import Task, together
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.columns.objectives import MONEY, POINTS, UNMET, Objective
from bchp.solver.storage.columns.pool import trivial_bound
from bchp.solver.storage.held import HeldSearch
from bchp.solver.storage.master.level_dp import most_valuable_store
from bchp.solver.storage.parameters import ESTIMATE, FULL, POLISH, StoppingRule
from bchp.solver.storage.search.nodes import TreeNode
from bchp.solver.storage.search.plans import Incumbent, StoragePlan
from bchp.solver.storage.search.restricted_master import RestrictedMaster
from bchp.solver.storage.search.tree import BranchAndPrice


@dataclass(frozen=True)
class SearchResult:
    """The best plan that a search found, if any, and its lower bound."""

    plan: StoragePlan | None
    bound: float  # No plan has a lower value of the objective.


def optimise(
    objective: Objective,
    choices: Choices,
    stopping: StoppingRule = FULL,
    *known: StoragePlan | None,
    floor: float = -np.inf,
) -> Task[SearchResult]:
    """Minimise an objective, starting from the `known` plans.

    `floor` is a lower bound that the caller has proven already.
    """
    if holds_one(objective):
        held = HeldSearch(objective, choices)
        return (yield from best_held(objective, choices, held, ranks=False))
    incumbent = Incumbent(objective)
    incumbent.offer(*known)
    search = BranchAndPrice(objective, choices, incumbent, stopping)
    search.root.bound = floor
    bound = yield from search.run()
    if stopping is FULL:
        yield from _polish(objective, choices, incumbent, bound)
    return SearchResult(incumbent.plan, min(bound, incumbent.value))


def holds_one(objective: Objective) -> bool:
    """Whether every plan that the objective allows holds one combination throughout."""
    counted = objective.case.rules.counted
    is_held = objective.max_changes == 0 and counted[1:].all() and not counted[0]
    return bool(is_held and objective.path is None and objective.is_strict)


def best_held(
    objective: Objective, choices: Choices, held: HeldSearch, ranks: bool
) -> Task[SearchResult]:
    """The cheapest plan without a change. `HeldSearch.cheapest` explains `ranks`."""
    bound = yield from held.cheapest(ranks)
    yield from _polish(objective, choices, held.incumbent, bound)
    return SearchResult(held.incumbent.plan, min(bound, held.incumbent.value))


def _polish(
    objective: Objective, choices: Choices, incumbent: Incumbent, bound: float
) -> Task[None]:
    """Search along the incumbent's path for better flows, which a tree's gap may hide."""
    plan, value = incumbent.plan, incumbent.value
    if plan and value - bound > POLISH.target_gap * abs(value) and objective.weights[MONEY]:
        yield from BranchAndPrice(objective.along(plan.path), choices, incumbent, POLISH).run()


def estimate_other_limits(
    objective: Objective, choices: Choices, limits: list[int], known: list[StoragePlan]
) -> Task[list[StoragePlan | None]]:
    """Good plans under other limits on changes, with no proof.

    The level DP proposes their paths, at the duals and the peaks of the `known` plans.
    """
    case, master = objective.case, RestrictedMaster(objective, choices, choices.pairs(objective))
    root = TreeNode.root(objective, len(master.pairs))
    likeliest: dict[int, tuple[float, Ints]] = {}
    for plan in {id(plan): plan for plan in known}.values():
        if plan.duals is None:
            continue
        caps_kw = case.demand.import_caps_kw(plan.charges)
        store = most_valuable_store(case, plan.duals)
        for value, path in master.dp_paths(root.domain, plan.duals, caps_kw, store, limits):
            changes = int(case.rules.changes(choices.pool.lattice[:, path]))
            if value < likeliest.get(changes, (np.inf,))[0]:
                likeliest[changes] = value, path
    paths = [path for _, path in likeliest.values()]
    paths = [path for path in paths if not any((path == plan.path).all() for plan in known)]
    found = yield from together(
        optimise(objective.along(path), choices, ESTIMATE) for path in paths
    )
    return [each.plan for each in found]


def _least_given_up(choices: Choices, path: Ints | None) -> Task[tuple[Floats, StoragePlan] | None]:
    """Minimise each unmet load in turn, and then the points of broken rules.

    Returns the allowance that this leaves for each measure, and a plan within them.
    """
    case = choices.case
    allowed = np.full(case.layout.size + 2, np.inf)
    plan: StoragePlan | None = None
    for measure in (*(1 + row for row in case.layout.gives_way_last), POINTS):
        if plan is None or plan.measures[measure] > 1e-4:
            weights = np.zeros(len(allowed))
            weights[measure] = 1
            objective = Objective(case, weights, allowed.copy(), path=path)
            plan = (yield from optimise(objective, choices, FULL, plan, floor=0.0)).plan
        if plan is None:
            return None
        least = plan.measures[measure]
        # A little room, so that the next stage can reach it by other columns too.
        room = 1e-4 * least + 0.01
        if measure == POINTS:  # It must not be enough to leave a store visibly short.
            room = 0.02 if store_breaches(case, plan.operation) else 1e-3
        allowed[measure] = least + room if least > 1e-4 else 0.0
    return (allowed, plan) if plan else None


def fewest_changes(
    objective: Objective, choices: Choices, limit: int, free: SearchResult
) -> Task[SearchResult]:
    """The cheapest plan with the fewest changes, where `limit` is known to be too few.

    The extra changes are found by doubling and then bisection. `free` is the optimum.
    """
    assert free.plan
    case, rules = objective.case, objective.case.rules
    too_few, found = 0, free
    enough = case.steps if rules.days else free.plan.changes - limit
    deadline = choices.pool.deadline
    while too_few + 1 < enough and not deadline.must_stop():
        extra = min(2 * too_few + 1, (too_few + enough) // 2)
        days = tuple(day._replace(max_changes=day.max_changes + extra) for day in rules.days)
        looser = replace(objective, case=replace(case, rules=replace(rules, days=days)))
        trial = yield from optimise(looser.within(limit + extra), choices, floor=free.bound)
        if trial.plan:
            changes = int(rules.changes(trial.plan.operation.units))
            found = SearchResult(replace(trial.plan, changes=changes), trial.bound)
            enough = extra if rules.days else trial.plan.changes - limit
        else:
            too_few = extra
    return found


def optimise_relaxed(
    choices: Choices, path: Ints | None = None
) -> Task[tuple[Objective, SearchResult] | None]:
    """The optimum where no plan keeps all loads and rules, and the objective that allows it."""
    deadline = choices.pool.deadline
    least = None if deadline.expired else (yield from _least_given_up(choices, path))
    if least is None or deadline.expired:
        return None
    objective = replace(Objective.cheapest(choices.case, least[0]), path=path)
    return objective, (yield from optimise(objective, choices, FULL, least[1]))


def pooled(objective: Objective, bound: float, plans: list[StoragePlan | None]) -> SearchResult:
    """The best of these plans that the objective allows."""
    incumbent = Incumbent(objective)
    incumbent.offer(*plans)
    return SearchResult(incumbent.plan, min(bound, incumbent.value))


def solved(objective: Objective, found: SearchResult) -> Solved:
    """A result as the policy takes it. Its bound is in money, on plans with no more unmet."""
    assert found.plan
    bound = float(found.bound - objective.weights[UNMET] @ found.plan.measures[UNMET])
    return Solved(found.plan.operation, bound if bound > -np.inf else trivial_bound(objective.case))

"""The plans that a request wants, each as a search or a few in a row."""

from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import store_breaches
from bchp.solver.outcome import Solved
from bchp.solver.storage.columns.aims import MONEY, POINTS, UNMET, Aim
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.columns.pool import plain_floor
from bchp.solver.storage.columns.tasks import Task, together
from bchp.solver.storage.holding import Holding
from bchp.solver.storage.master.sweep import dearest_store
from bchp.solver.storage.search.effort import FULL, GLANCE, POLISH, Effort
from bchp.solver.storage.search.mixer import Mixer
from bchp.solver.storage.search.nodes import Node
from bchp.solver.storage.search.plans import Best, Plan
from bchp.solver.storage.search.tree import Search


@dataclass(frozen=True)
class Found:
    """With no plan, there is none, unless time ran out."""

    plan: Plan | None
    bound: float  # On the aim's objective


def best_of(
    aim: Aim, choices: Choices, effort: Effort = FULL, *known: Plan | None, floor: float = -np.inf
) -> Task[Found]:
    """No plan of the aim may lie below `floor`."""
    if holds_one(aim):
        return (yield from best_held(aim, choices, Holding(aim, choices), ranks=False))
    best = Best(aim)
    best.offer(*known)
    search = Search(aim, choices, best, effort)
    search.root.bound = floor
    bound = yield from search.run()
    if effort is FULL:
        yield from _polish(aim, choices, best, bound)
    return Found(best.plan, min(bound, best.value))


def holds_one(aim: Aim) -> bool:
    """Whether its plans are the combinations, each held over the horizon."""
    counted = aim.case.rules.counted
    is_held = aim.max_changes == 0 and counted[1:].all() and not counted[0]
    return bool(is_held and aim.path is None and aim.is_sound)


def best_held(aim: Aim, choices: Choices, holding: Holding, ranks: bool) -> Task[Found]:
    bound = yield from holding.cheapest(ranks)
    yield from _polish(aim, choices, holding.best, bound)
    return Found(holding.best.plan, min(bound, holding.best.value))


def _polish(aim: Aim, choices: Choices, best: Best, bound: float) -> Task[None]:
    """The search stops within its gap, so look for the best flows along its path."""
    if best.plan and best.value - bound > POLISH.close * abs(best.value) and aim.weights[MONEY]:
        yield from Search(aim.along(best.plan.path), choices, best, POLISH).run()


def glance_at_limits(
    aim: Aim, choices: Choices, limits: list[int], known: list[Plan]
) -> Task[list[Plan | None]]:
    """Good plans under other limits on changes, at the prices and peaks of the known ones."""
    if not limits:
        return []
    case, mixer = aim.case, Mixer(aim, choices, choices.pairs(aim))
    root = Node.root(aim, len(mixer.pairs))
    likeliest: dict[int, tuple[float, Ints]] = {}
    for plan in {id(plan): plan for plan in known}.values():
        if plan.prices is None:
            continue
        caps_kw = case.demand.import_caps_kw(plan.charges)
        store = dearest_store(case, plan.prices)
        for value, path in mixer.swept_paths(root.scope, plan.prices, caps_kw, store, limits):
            changes = int(case.rules.changes(choices.corners.lattice[:, path]))
            if value < likeliest.get(changes, (np.inf,))[0]:
                likeliest[changes] = value, path
    paths = [path for _, path in likeliest.values()]
    paths = [path for path in paths if not any((path == plan.path).all() for plan in known)]
    found = yield from together(best_of(aim.along(path), choices, GLANCE) for path in paths)
    return [each.plan for each in found]


def _least_given_up(choices: Choices, path: Ints | None) -> Task[tuple[Floats, Plan] | None]:
    """What must give way, each measure as little as those before it allow, and a plan that does."""
    case = choices.case
    allowed = np.full(case.layout.size + 2, np.inf)
    plan: Plan | None = None
    for measure in (*(1 + row for row in case.layout.gives_way_last), POINTS):
        if plan is None or plan.measures[measure] > 1e-4:
            weights = np.zeros(len(allowed))
            weights[measure] = 1
            aim = Aim(case, weights, allowed.copy(), path=path)
            plan = (yield from best_of(aim, choices, FULL, plan, floor=0.0)).plan
        if plan is None:
            return None
        least = plan.measures[measure]
        # A little room, so that the next stage can reach it by other corners too.
        room = 1e-4 * least + 0.01
        if measure == POINTS:  # It must not be enough to leave a store visibly short.
            room = 0.02 if store_breaches(case, plan.operation) else 1e-3
        allowed[measure] = least + room if least > 1e-4 else 0.0
    return (allowed, plan) if plan else None


def fewest_changes(aim: Aim, choices: Choices, limit: int, free: Found) -> Task[Found]:
    """The cheapest plan with the fewest changes, where `limit` is known to be too few."""
    assert free.plan
    case, rules = aim.case, aim.case.rules
    too_few, found = 0, free
    enough = case.steps if rules.days else free.plan.changes - limit
    clock = choices.corners.clock
    while too_few + 1 < enough and not clock.must_stop():
        extra = min(2 * too_few + 1, (too_few + enough) // 2)
        days = tuple(day._replace(max_changes=day.max_changes + extra) for day in rules.days)
        looser = replace(aim, case=replace(case, rules=replace(rules, days=days)))
        trial = yield from best_of(looser.within(limit + extra), choices, floor=free.bound)
        if trial.plan:
            changes = int(rules.changes(trial.plan.operation.units))
            found = Found(replace(trial.plan, changes=changes), trial.bound)
            enough = extra if rules.days else trial.plan.changes - limit
        else:
            too_few = extra
    return found


def sound_within(aim: Aim, choices: Choices, limit: int | None, effort: Effort) -> Task[Found]:
    """The plan within the limit, or else with the fewest changes, that gives nothing else up."""
    limited = aim if limit is None else aim.within(limit)
    found = yield from best_of(limited, choices, effort)
    if found.plan is None and limited.max_changes is not None and not choices.corners.clock.expired:
        found = yield from best_of(aim, choices, effort)
        if found.plan:
            found = yield from fewest_changes(aim, choices, limited.max_changes, found)
    if found.plan is None and found.bound < np.inf and effort is not FULL:  # It only tired.
        found = yield from sound_within(aim, choices, limit, FULL)
    return found


def giving_way(choices: Choices, path: Ints | None = None) -> Task[tuple[Aim, Found] | None]:
    """The optimum where no plan keeps the loads and the rules, and the aim that it belongs to."""
    clock = choices.corners.clock
    least = None if clock.expired else (yield from _least_given_up(choices, path))
    if least is None or clock.expired:
        return None
    aim = replace(Aim.cheapest(choices.case, least[0]), path=path)
    return aim, (yield from best_of(aim, choices, FULL, least[1]))


def pooled(aim: Aim, bound: float, plans: list[Plan | None]) -> Found:
    """The best of the plans that the aim allows."""
    best = Best(aim)
    best.offer(*plans)
    return Found(best.plan, min(bound, best.value))


def solved(aim: Aim, found: Found) -> Solved:
    """The bound is on the plans that leave no more unmet."""
    assert found.plan
    bound = float(found.bound - aim.weights[UNMET] @ found.plan.measures[UNMET])
    return Solved(found.plan.operation, bound if bound > -np.inf else plain_floor(aim.case))

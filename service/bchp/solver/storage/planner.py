"""From a case with storage to its recommended plan, its optimum and its ranking."""

from dataclasses import replace

import numpy as np

from bchp.arrays import Ints
from bchp.model.case.case import Case
from bchp.solver.clock import Clock
from bchp.solver.outcome import Outcome, Recommended, Solved
from bchp.solver.planning.planner import listed_limits, rules_without_prime_movers
from bchp.solver.storage.columns.aims import Aim
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.columns.pool import Corners
from bchp.solver.storage.columns.tasks import Task, run, together
from bchp.solver.storage.grading import best_loading
from bchp.solver.storage.holding import Holding
from bchp.solver.storage.search.effort import BASELINE, FULL, SCOUT, Effort
from bchp.solver.storage.search.plans import Plan
from bchp.solver.storage.strategies import (
    Found,
    best_held,
    best_of,
    fewest_changes,
    giving_way,
    glance_at_limits,
    holds_one,
    pooled,
    solved,
    sound_within,
)


class Planner:
    """Plans one horizon again and again, in other states, from the corners that it has found."""

    def __init__(self, is_scouting: bool = False) -> None:
        self._effort = SCOUT if is_scouting else FULL
        self._corners: Corners | None = None

    def _choices(self, case: Case, clock: Clock) -> Choices:
        if self._corners is None or not self._corners.serves(case):
            self._corners = Corners(case, clock)
        self._corners.clock = clock
        return Choices(case, self._corners)

    def plan(self, case: Case, clock: Clock, extras: bool = False) -> Outcome:
        """`extras` are the other limits on changes, and the baseline."""
        choices = self._choices(case, clock)
        return run(_Searches(choices).outcome(extras), choices.corners)

    def recommend(self, case: Case, clock: Clock) -> Recommended:
        """With no ranking."""
        choices = self._choices(case, clock)
        return run(_Searches(choices).recommended(), choices.corners)

    def within(self, case: Case, clock: Clock, max_changes: int | None) -> Solved:
        """Only the plan that would be recommended under a limit on changes."""
        choices = self._choices(case, clock)
        return run(_Searches(choices).within(max_changes, self._effort), choices.corners)

    def without_prime_movers(self, case: Case, clock: Clock) -> Solved | None:
        choices = self._choices(case, clock)
        return run(_Searches(choices).baseline(), choices.corners)

    def loading(self, case: Case, units: Ints, clock: Clock) -> Solved:
        """The best setpoints and storage flows for given units, whatever rules those break."""
        return best_loading(self._choices(replace(case, rules=case.rules.lifted()), clock), units)

    def holding(self, case: Case, clock: Clock, combination: Ints) -> Solved:
        return self.loading(case, combination[:, None].repeat(case.steps, 1), clock)


class _Searches:
    def __init__(self, choices: Choices) -> None:
        self.choices, self.case, self.clock = choices, choices.case, choices.corners.clock
        self.aim = Aim.cheapest(self.case)  # Until something is known to have to give way
        self.known: list[Plan | None] = []
        self.bounds: dict[int, float] = {}  # By limit on changes

    def within(self, limit: int | None, effort: Effort) -> Task[Solved]:
        found = yield from sound_within(self.aim, self.choices, limit, effort)
        if found.plan is None:
            found = free = yield from self._give_way()
            if limit is not None:
                found = yield from self._limited(limit, free)
                if found.plan is None:
                    found = yield from self._beyond(limit, free)
        return solved(self.aim, found)

    def baseline(self) -> Task[Solved | None]:
        rules = rules_without_prime_movers(self.case)
        if rules is None or not self.aim.is_sound or self.clock.must_stop():
            return None
        aim = Aim.cheapest(replace(self.case, rules=rules))
        choices = Choices(aim.case, self.choices.corners)
        found = yield from sound_within(aim, choices, rules.max_changes, BASELINE)
        # One that was cut short would overstate the saving.
        return solved(aim, found) if found.plan and not self.clock.expired else None

    def recommended(self) -> Task[Recommended]:
        free, limit = yield from self._plans(None)
        recommended, optimal = (solved(self.aim, self._best(most, free)) for most in (limit, None))
        return Recommended(recommended, optimal, complete=not self.clock.cut_short)

    def outcome(self, extras: bool) -> Task[Outcome]:
        case, holding = self.case, Holding(self.aim, self.choices)
        free, limit = yield from self._plans(holding)
        baseline = (yield from self._extras(free, limit)) if extras else None
        costs = {}
        for most in listed_limits(case) if extras else [min(case.rules.max_changes, case.steps)]:
            if (found := self._best(most, free)).plan:
                costs[most] = found.plan.cost, solved(self.aim, found).bound
            elif found.bound == np.inf:
                costs[most] = np.inf, np.inf
        recommended, optimal = (solved(self.aim, self._best(most, free)) for most in (limit, None))
        rows = holding.ranking(self.known, optimal.bound if self.aim.is_sound else np.inf)
        return Outcome(recommended, optimal, costs, baseline, rows, not self.clock.cut_short)

    def _plans(self, ranked: Holding | None) -> Task[tuple[Found, int]]:
        """Search for both plans. Returns the optimum, and the limit that the other can keep."""
        case, choices, aim = self.case, self.choices, self.aim
        limit = min(case.rules.max_changes, case.steps)
        limited = aim.within(limit)
        searches = {"held": best_held(aim, choices, ranked, ranks=True)} if ranked else {}
        searches["free"] = best_of(aim, choices)
        if limited.limits and not (ranked and holds_one(limited)):
            searches["limited"] = best_of(limited, choices)
        first = dict(zip(searches, (yield from together(searches.values())), strict=True))
        self.known += (found.plan for found in first.values())
        free = pooled(aim, first["free"].bound, self.known)
        self.bounds = {limit: first.get("limited", first["free"]).bound}
        if ranked and holds_one(aim.within(0)):
            self.bounds[0] = first["held"].bound
        if free.plan is None:
            free = yield from self._give_way()
            self.bounds = {limit: (yield from self._limited(limit, free)).bound}
        if pooled(self.aim.within(limit), self.bounds[limit], self.known).plan is None:
            beyond = yield from self._beyond(limit, free)
            assert beyond.plan
            limit = beyond.plan.changes
            self.bounds = {limit - 1: np.inf, limit: beyond.bound}
        return free, limit

    def _best(self, most: int | None, free: Found) -> Found:
        """Each search stops within its own gap, so pool them: more changes never cost more."""
        above = (bound for more, bound in self.bounds.items() if most is not None and more >= most)
        within = self.aim if most is None else self.aim.within(most)
        return pooled(within, max([free.bound, *above]), self.known)

    def _extras(self, free: Found, limit: int) -> Task[Solved | None]:
        """Look for plans under the other limits on changes. Returns the baseline."""
        assert free.plan
        bounds = self.bounds
        too_few = max((most for most, bound in bounds.items() if bound == np.inf), default=-1)
        others = [most for most in listed_limits(self.case) if most not in bounds]
        others = [most for most in others if too_few < most < free.plan.changes]
        aims = (self.aim.within(limit), self.aim.within(0))
        sources = [free.plan, *(pooled(aim, 0, self.known).plan for aim in aims)]

        def glance() -> Task[Solved | None]:
            if others and not self.clock.must_stop():
                known = list(filter(None, sources))
                self.known += yield from glance_at_limits(self.aim, self.choices, others, known)
            return None

        return (yield from together([glance(), self.baseline()]))[1]

    def _give_way(self) -> Task[Found]:
        found = yield from giving_way(self.choices)
        if found is None:
            raise self.clock.no_plan()
        self.aim = found[0]
        self.known.append(found[1].plan)
        return found[1]

    def _limited(self, limit: int, free: Found) -> Task[Found]:
        aim = self.aim.within(limit)
        found = yield from best_of(aim, self.choices, FULL, free.plan, floor=free.bound)
        self.known.append(found.plan)
        return found

    def _beyond(self, limit: int, free: Found) -> Task[Found]:
        if self.clock.expired:  # Then it is not known that the limit cannot be kept.
            raise self.clock.no_plan()
        found = yield from fewest_changes(self.aim, self.choices, limit, free)
        self.known.append(found.plan)
        return found

"""From the days of a month and its charges to the cheapest peaks for one way of running."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.breaches import step_points
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced, price
from bchp.model.pricing.peak_curve import PeakCurve
from bchp.solver.choice import solver_for
from bchp.solver.clock import Clock
from bchp.solver.month.clocks import Clocks
from bchp.solver.month.pairs import PairCosts, pair_costs, path_costs
from bchp.solver.month.running import Course, RoutedRunning, Running
from bchp.solver.month.scouting import Scouted, scout
from bchp.solver.month.search import PeakSearch
from bchp.solver.outcome import Solved
from bchp.solver.planning.planner import rules_without_prime_movers

_MOST_COLUMNS, _MOST_PAIRS = 200, 500_000  # Beyond either, only combinations that scouting used
# Evaluations for a proof: of steps that stand alone, and of days that must be routed.
_EFFORT, _ROUTED_EFFORT = 20_000, 400


@dataclass(frozen=True, eq=False)
class Way:
    """How each day is run."""

    max_changes: int | None = None
    has_prime_movers: bool = True
    units: Ints | None = None  # [groups, steps], if they are given
    needs_bound: bool = False
    # With storage or a large plant, another way whose storage flows and combinations will do
    like: "Way | None" = None


@dataclass(frozen=True)
class Found:
    peaks_kw: Floats
    course: Course
    bound: float  # On the running cost plus the charges; not close unless the way needs it
    reach_kw: Floats  # [2, steps]: the least and the most that any plan imports
    # To try other peaks with
    running: Running | None
    curves: Sequence[PeakCurve]


class MonthSolver:
    """The days' own demand charges are not read. `windows` are [charges, steps]."""

    def __init__(self, days: Sequence[Case], windows: Bools, weight: float) -> None:
        self.days, self._windows, self._weight = days, windows, weight
        self._ends = np.cumsum([day.steps for day in days])[:-1]
        size = int(np.prod(days[0].counts + 1))
        is_large = size > _MOST_COLUMNS or size * windows.shape[1] > _MOST_PAIRS
        self._needs_scouting = is_large or bool(days[0].stores)
        # Each keeps what it learns of its day.
        self._solvers = [solver_for(day, is_scouting=True) for day in days]
        self._pairs: dict[object, PairCosts] = {}
        self._scouted: dict[tuple[Way, bytes], Scouted] = {}

    def find(self, way: Way, curves: Sequence[PeakCurve], clocks: Clocks) -> Found:
        scouted = self._scout(way.like or way, curves, clocks) if self._needs_scouting else None
        clock = clocks.start()
        pairs = self._pair_costs(way, scouted, clock)
        if scouted and np.isinf(pairs.least_kw).all(axis=1).any():
            return self._as_scouted(scouted, curves)
        free = Running(pairs.frontier(), self._windows, self.days)
        search = PeakSearch(free, curves, self._weight, clock)
        starts_cost = self.days[0].rules.start_costs.any()
        is_routed = way.units is None and (way.max_changes is not None or starts_cost)
        bound = search.prove(_EFFORT if way.needs_bound or not is_routed else _EFFORT // 10)
        if is_routed:
            limit = self._windows.shape[1] if way.max_changes is None else way.max_changes
            routed = RoutedRunning(pairs, self._windows, self.days, limit)
            search, seed_kw = PeakSearch(routed, curves, self._weight, clock), search.best.kw
            search.offer(seed_kw[:, None])
            search.improve()
            if way.needs_bound:
                bound = max(bound, search.prove(_ROUTED_EFFORT))
        search.settle()
        course = search.running.course(search.best.kw)
        if scouted:
            course = replace(course, day_costs=course.day_costs + _wear(scouted.plans))
            bound = scouted.bound
        return Found(
            self._reached_kw(course.import_kw),
            course,
            bound,
            pairs.reach_kw(),
            search.running,
            curves,
        )

    def _reached_kw(self, import_kw: Floats) -> Floats:
        return np.asarray(np.where(self._windows, import_kw, 0.0).max(axis=1, initial=0.0))

    def _as_scouted(self, scouted: Scouted, curves: Sequence[PeakCurve]) -> Found:
        import_kw = np.concatenate([plan.balance.import_kw for plan in scouted.plans])
        course = Course(scouted.day_costs, import_kw, import_kw)
        return Found(
            self._reached_kw(import_kw),
            course,
            scouted.bound,
            np.array([import_kw] * 2),
            None,
            curves,
        )

    def _scout(self, way: Way, curves: Sequence[PeakCurve], clocks: Clocks) -> Scouted:
        def solve(day: int, case: Case) -> Solved:
            solver, clock = self._solvers[day], clocks.start()
            if way.units is not None:
                solved = solver.best_loading(case, self._split(way.units)[day], clock)
            else:
                limit = case.steps if way.max_changes is None else way.max_changes
                rules = None if way.has_prime_movers else rules_without_prime_movers(case)
                solved = solver.plan_within(replace(case, rules=rules or case.rules), clock, limit)
                if rules and solved.operation.unmet_kw.any():
                    solved = solver.plan_within(case, clock, limit)
            return solved

        shape = [np.r_[c.knots_kw, c.costs, c.last_rate_per_kw].tobytes() for c in curves]
        if (key := (way, b"".join(shape))) not in self._scouted:
            self._scouted[key] = scout(self.days, self._windows, curves, self._weight, solve)
        return self._scouted[key]

    def _split(self, units: Ints) -> list[Ints]:
        return np.split(units, self._ends, axis=1)

    def _pair_costs(self, way: Way, scouted: Scouted | None, clock: Clock) -> PairCosts:
        days = self.days
        key = id(scouted) if scouted else way if way.units is not None else None
        if scouted:
            plans = zip(days, scouted.plans, strict=True)
            days = [replace(day, conditions=plan.served, stores=()) for day, plan in plans]
        if key not in self._pairs and way.units is not None:
            self._pairs[key] = self._with_misses(days, way.units, clock)
        elif key not in self._pairs:
            lattice = days[0].lattice()
            if scouted and lattice.shape[1] > _MOST_COLUMNS // 4:
                lattice = _shortlist(scouted)
            self._pairs[key] = pair_costs(days, lattice, self._windows, clock)
        pairs = self._pairs[key]
        return pairs if way.units is not None else self._by_the_rules(pairs, way)

    def _by_the_rules(self, pairs: PairCosts, way: Way) -> PairCosts:
        """In each step, the pairs that break the rules least."""
        kept = []
        for day, runs in zip(self.days, np.split(pairs.least_kw < np.inf, self._ends), strict=True):
            points = np.where(runs, step_points(day, pairs.lattice), np.inf)
            if not way.has_prime_movers and (rules := rules_without_prime_movers(day)):
                own = step_points(replace(day, rules=rules), pairs.lattice)
                own[~runs | rules.unavailable(pairs.lattice)] = np.inf
                # A day that cannot do without them is run with them.
                points = own if (own.min(axis=1) == 0).all() else points
            kept.append(points == points.min(axis=1, keepdims=True))
        return pairs.only(np.vstack(kept))

    def _with_misses(self, days: Sequence[Case], units: Ints, clock: Clock) -> PairCosts:
        """A step that given units cannot balance still draws power, and may set a peak."""
        pairs = path_costs(days, units, self._windows, clock)
        every = np.split(np.arange(units.shape[1]), self._ends)
        for day, own, steps in zip(days, self._split(units), every, strict=True):
            if (is_missed := np.isinf(pairs.least_kw[steps, 0])).any():
                plan = price(day, solver_for(day).best_loading(day, own, clock).operation)
                missed = steps[is_missed], 0
                pairs.least_kw[missed] = pairs.free_kw[missed] = plan.balance.import_kw[is_missed]
                pairs.heights[:, *missed] = plan.step_costs[is_missed]
        return pairs


def _shortlist(scouted: Scouted) -> Ints:
    """The combinations of the best month, and the commonest of the other plans."""
    seen = np.hstack([plan.operation.units for plan in scouted.seen])
    others, counts = np.unique(seen, axis=1, return_counts=True)
    common = others[:, np.argsort(-counts, kind="stable")[: _MOST_COLUMNS // 4]]
    return np.unique(np.hstack([common, *(plan.operation.units for plan in scouted.plans)]), axis=1)


def _wear(plans: list[Priced]) -> Floats:
    return np.array([plan.parts["wear"] for plan in plans])

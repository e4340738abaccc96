"""Finds the cheapest peaks of a month, from its days, its charges and a strategy for running it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.breaches import step_points
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced, price
from bchp.model.pricing.peak_curve import PeakCurve
from bchp.solver.choice import planner_for
from bchp.solver.deadline import Deadline, Deadlines
from bchp.solver.month.daily import DailyBound, DailyCharges, DailyRunningCost
from bchp.solver.month.decomposition import DecomposedMonth, Decomposition
from bchp.solver.month.pairs import PairCosts, pair_costs, path_costs
from bchp.solver.month.running import CappedCost, Course, RoutedRunningCost, RunningCost
from bchp.solver.month.search import MonthSearch
from bchp.solver.outcome import Solved
from bchp.solver.parameters import MONTH
from bchp.solver.policy import rules_without_prime_movers


@dataclass(frozen=True, eq=False)
class MonthStrategy:
    """How each day of a month is run: freely, under a limit on changes, or with given units."""

    max_changes: int | None = None
    has_prime_movers: bool = True
    units: Ints | None = None  # [groups, steps], if they are given
    needs_bound: bool = False  # Whether to spend time on a close lower bound
    # Where the month is decomposed: another strategy whose storage flows and combinations will do
    like: "MonthStrategy | None" = None


@dataclass(frozen=True)
class MonthOptimum:
    """The cheapest peaks that were found for one strategy, and the month under them."""

    peaks_kw: Floats
    course: Course
    bound: float  # On the running cost plus the charges; not close unless the strategy needs it
    reach_kw: Floats  # [2, steps]: the least and the most that any plan imports
    # These price other peaks. There is no running cost if only the decomposition had a plan.
    running: CappedCost | None
    curves: Sequence[PeakCurve]


class MonthSolver:
    """Finds a month's cheapest peaks for any strategy, and shares its solves between strategies.

    Of the days' own demand charges only the daily ones are read. `windows` are [charges, steps].
    `weights` are how often each day counts, where a few days stand for a longer month.
    """

    def __init__(self, days: Sequence[Case], windows: Bools, weights: Floats) -> None:
        self.days, self._windows, self._weights = days, windows, weights
        self._ends = np.cumsum([day.steps for day in days])[:-1]
        size = int(np.prod(days[0].counts + 1))
        is_large = size > MONTH.max_combinations or size * windows.shape[1] > MONTH.max_pairs
        self._daily = DailyCharges.of(days)
        # Import may be capped in these, so their steps need cuts.
        self._capped = np.vstack([windows, *self._daily.each_window()])
        self._needs_decomposing = is_large or bool(days[0].stores)
        # Each keeps what it learns of its day.
        self._solvers = [planner_for(day, is_scouting=True) for day in days]
        self._pairs: dict[object, PairCosts] = {}
        self._decomposed: dict[tuple[MonthStrategy, bytes], DecomposedMonth] = {}

    def find(
        self, strategy: MonthStrategy, curves: Sequence[PeakCurve], deadlines: Deadlines
    ) -> MonthOptimum:
        """The cheapest peaks for a strategy, where `curves` give each charge's cost by its peak."""
        decomposed = None
        if self._needs_decomposing:
            decomposed = self._decompose(strategy.like or strategy, curves, deadlines)
        deadline = deadlines.start()
        pairs = self._pair_costs(strategy, decomposed, deadline)
        if decomposed and np.isinf(pairs.least_kw).all(axis=1).any():
            return self._as_decomposed(decomposed, curves)
        find = self._search_with_daily if len(self._daily.windows) else self._search
        search, bound = find(strategy, pairs, curves, deadline)
        search.try_kinks()
        course = search.running.course(search.best_kw)
        if decomposed:
            course = replace(course, day_costs=course.day_costs + _wear(decomposed.plans))
            bound = decomposed.bound
        return MonthOptimum(
            self._reached_kw(course.import_kw),
            course,
            bound,
            pairs.reach_kw(),
            search.running,
            curves,
        )

    def _routed(self, strategy: MonthStrategy, pairs: PairCosts) -> RoutedRunningCost | None:
        """The running cost by shortest paths, if starts or a limit on changes call for them."""
        limit = strategy.max_changes
        if strategy.units is not None or (
            limit is None and not self.days[0].rules.start_costs.any()
        ):
            return None
        limit = self._windows.shape[1] if limit is None else limit
        return RoutedRunningCost(pairs, self._windows, self.days, self._weights, limit)

    def _search(
        self,
        strategy: MonthStrategy,
        pairs: PairCosts,
        curves: Sequence[PeakCurve],
        deadline: Deadline,
    ) -> tuple[MonthSearch, float]:
        """The finished search for a strategy's peaks, and a lower bound on the month."""
        free = RunningCost(pairs.frontier(), self._windows, self.days, self._weights)
        search, routed = MonthSearch(free, curves, deadline), self._routed(strategy, pairs)
        is_only_a_start = routed and not strategy.needs_bound
        bound = search.search_all(MONTH.start_nodes if is_only_a_start else MONTH.free_nodes)
        if routed:
            start_kw = search.best_kw
            search = MonthSearch(routed, curves, deadline)
            search.offer(start_kw[:, None])
            search.search_lines()
            if strategy.needs_bound:
                bound = max(bound, search.search_all(MONTH.routed_nodes))
        return search, bound

    def _search_with_daily(
        self,
        strategy: MonthStrategy,
        pairs: PairCosts,
        curves: Sequence[PeakCurve],
        deadline: Deadline,
    ) -> tuple[MonthSearch, float]:
        """As `_search`. It chooses the days' own peaks and the month's in turn."""
        month = pairs.frontier(), self._windows, self.days, self._weights
        relaxed = MonthSearch(DailyBound(*month), curves, deadline)
        bound = relaxed.search_all(MONTH.routed_nodes)
        running = self._routed(strategy, pairs) or RunningCost(*month)
        daily, start_kw = DailyRunningCost(running, self._daily, self._weights), relaxed.best_kw
        daily.learn(relaxed.high_kw)
        for _ in range(MONTH.daily_passes):
            daily.learn(start_kw)
            search = MonthSearch(daily, curves, deadline)
            search.offer(start_kw[:, None])
            search.search_lines()
            if np.allclose(search.best_kw, start_kw, rtol=MONTH.daily_settled_fraction):
                break
            start_kw = search.best_kw
        return search, bound

    def _reached_kw(self, import_kw: Floats) -> Floats:
        return np.asarray(np.where(self._windows, import_kw, 0.0).max(axis=1, initial=0.0))

    def _as_decomposed(
        self, decomposed: DecomposedMonth, curves: Sequence[PeakCurve]
    ) -> MonthOptimum:
        """The decomposition's own month, for when the table cannot balance some step."""
        import_kw = np.concatenate([plan.balance.import_kw for plan in decomposed.plans])
        course = Course(decomposed.day_costs, import_kw, import_kw)
        return MonthOptimum(
            self._reached_kw(import_kw),
            course,
            decomposed.bound,
            np.array([import_kw] * 2),
            None,
            curves,
        )

    def _decompose(
        self, strategy: MonthStrategy, curves: Sequence[PeakCurve], deadlines: Deadlines
    ) -> DecomposedMonth:
        def solve(day: int, case: Case) -> Solved:
            solver, deadline = self._solvers[day], deadlines.start()
            if strategy.units is not None:
                solved = solver.best_loading(case, self._split(strategy.units)[day], deadline)
            else:
                limit = case.steps if strategy.max_changes is None else strategy.max_changes
                rules = None if strategy.has_prime_movers else rules_without_prime_movers(case)
                solved = solver.plan_within(
                    replace(case, rules=rules or case.rules), deadline, limit
                )
                if rules and solved.operation.unmet_kw.any():
                    solved = solver.plan_within(case, deadline, limit)
            return solved

        shape = [np.r_[c.knots_kw, c.costs, c.last_rate_per_kw].tobytes() for c in curves]
        if (key := (strategy, b"".join(shape))) not in self._decomposed:
            decomposition = Decomposition(self.days, self._windows, curves, self._weights, solve)
            self._decomposed[key] = decomposition.run()
        return self._decomposed[key]

    def _split(self, units: Ints) -> list[Ints]:
        return np.split(units, self._ends, axis=1)

    def _pair_costs(
        self, strategy: MonthStrategy, decomposed: DecomposedMonth | None, deadline: Deadline
    ) -> PairCosts:
        """The cuts of the pairs that a strategy may use.

        In a decomposed month the stores' flows are fixed, as part of the loads.
        """
        days = self.days
        key = id(decomposed) if decomposed else strategy if strategy.units is not None else None
        if decomposed:
            plans = zip(days, decomposed.plans, strict=True)
            days = [replace(day, conditions=plan.served, stores=()) for day, plan in plans]
        if key not in self._pairs and strategy.units is not None:
            self._pairs[key] = self._with_misses(days, strategy.units, deadline)
        elif key not in self._pairs:
            lattice = days[0].lattice()
            if decomposed and lattice.shape[1] > MONTH.shortlist_combinations:
                lattice = _shortlist(decomposed)
            self._pairs[key] = pair_costs(days, lattice, self._capped, deadline)
        pairs = self._pairs[key]
        return pairs if strategy.units is not None else self._by_the_rules(pairs, strategy)

    def _by_the_rules(self, pairs: PairCosts, strategy: MonthStrategy) -> PairCosts:
        """In each step, the pairs that break the rules least."""
        kept = []
        for day, runs in zip(self.days, np.split(pairs.least_kw < np.inf, self._ends), strict=True):
            points = np.where(runs, step_points(day, pairs.lattice), np.inf)
            if not strategy.has_prime_movers and (rules := rules_without_prime_movers(day)):
                own = step_points(replace(day, rules=rules), pairs.lattice)
                own[~runs | rules.unavailable(pairs.lattice)] = np.inf
                # A day that cannot do without them is run with them.
                points = own if (own.min(axis=1) == 0).all() else points
            kept.append(points == points.min(axis=1, keepdims=True))
        return pairs.only(np.vstack(kept))

    def _with_misses(self, days: Sequence[Case], units: Ints, deadline: Deadline) -> PairCosts:
        """A step that given units cannot balance still draws power, and may set a peak."""
        pairs = path_costs(days, units, self._capped, deadline)
        every = np.split(np.arange(units.shape[1]), self._ends)
        for day, own, steps in zip(days, self._split(units), every, strict=True):
            if (is_missed := np.isinf(pairs.least_kw[steps, 0])).any():
                plan = price(day, planner_for(day).best_loading(day, own, deadline).operation)
                missed = steps[is_missed], 0
                pairs.least_kw[missed] = pairs.free_kw[missed] = plan.balance.import_kw[is_missed]
                pairs.heights[:, *missed] = plan.step_costs[is_missed]
        return pairs


def _shortlist(decomposed: DecomposedMonth) -> Ints:
    """The combinations of the best month, and the commonest of the other plans."""
    seen = np.hstack([plan.operation.units for plan in decomposed.seen])
    others, counts = np.unique(seen, axis=1, return_counts=True)
    common = others[:, np.argsort(-counts, kind="stable")[: MONTH.shortlist_combinations]]
    best = [plan.operation.units for plan in decomposed.plans]
    return np.unique(np.hstack([common, *best]), axis=1)


def _wear(plans: list[Priced]) -> Floats:
    return np.array([plan.parts["wear"] for plan in plans])

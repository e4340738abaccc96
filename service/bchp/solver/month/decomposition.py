"""Dantzig-Wolfe decomposition of a month into days, for plants with storage or many combinations.

The subproblem plans one day under a share of each demand rate, and its plan is a column. The master
LP weighs each day's columns under common peaks. Its solution proposes peaks, and its duals are the
next shares. Any shares give a Lagrangian bound on the month. A day's own daily demand charges are
part of its subproblem.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced, price
from bchp.model.pricing.demand import DemandCharges
from bchp.model.pricing.peak_curve import PeakCurve
from bchp.solver.highs import LinearProgram
from bchp.solver.outcome import Solved
from bchp.solver.parameters import MONTH

DaySolver = Callable[[int, Case], Solved]  # Plans the day with this number, as the case has it


@dataclass(frozen=True)
class _DayColumn:
    """One plan of one day, as the master LP sees it."""

    priced: Priced
    running: float  # The cost without monthly demand charges
    peaks_kw: Floats


@dataclass(frozen=True)
class DecomposedMonth:
    """The cheapest month that the decomposition found, and its lower bound on any month."""

    plans: list[Priced]  # Of each day, in the cheapest month found
    day_costs: Floats  # Without demand charges
    seen: list[Priced]  # Every plan made on the way
    bound: float


class Decomposition:
    """Column generation over the days of a month.

    `windows` are [charges, steps], and `weights` are how often each day counts.
    """

    def __init__(
        self,
        days: Sequence[Case],
        windows: Bools,
        curves: Sequence[PeakCurve],
        weights: Floats,
        solve: DaySolver,
    ) -> None:
        self._days = [_alone(day, is_first=index == 0) for index, day in enumerate(days)]
        self._windows = np.split(windows, np.cumsum([day.steps for day in days])[:-1], axis=1)
        self._curves, self._weights, self._solve = curves, weights, solve
        self._floors_kw = np.array([curve.free_until_kw() for curve in curves])
        self._pool: list[list[_DayColumn]] = [[] for _ in days]
        nothing = np.zeros(len(curves))
        self._free_bounds = [self._add_column(day, nothing, nothing) for day in range(len(days))]
        self._best = [plans[0] for plans in self._pool]
        self._bound = self._weighted(self._free_bounds)

    def run(self) -> DecomposedMonth:
        """Alternate between the days and the master LP, until the gap or the last round."""
        peaks_kw = self._peaks_kw(self._best)
        has_window = np.array([window.any(axis=1) for window in self._windows])
        shares = self._lines(peaks_kw)[0] * has_window / np.maximum(has_window.sum(axis=0), 1)
        self._plan_under(self._floors_kw, peaks_kw)
        for _ in range(MONTH.decomposition_rounds):
            self._plan_at(shares / self._weights[:, None])
            peaks_kw, shares = self._solve_master(peaks_kw)
            self._plan_under(peaks_kw, peaks_kw)
            total = self._total(self._best)
            if total - self._bound <= MONTH.decomposition_gap_fraction * abs(total):
                break
        return DecomposedMonth(
            [plan.priced for plan in self._best],
            np.array([plan.priced.total - plan.priced.parts["demand"] for plan in self._best]),
            [plan.priced for plans in self._pool for plan in plans],
            self._bound,
        )

    def _add_column(self, day: int, rates: Floats, floors_kw: Floats) -> float:
        """Plan a day under these rates above these floors. Keeps the plan, returns its bound."""
        window, used = self._windows[day], np.flatnonzero(rates * self._windows[day].any(axis=1))
        daily = self._days[day].demand.daily()
        demand = DemandCharges(
            (*map(str, used), *daily.ids),
            np.vstack([(rates[:, None] * window)[used], daily.rates_per_kw]),
            np.append(floors_kw[used], daily.peaks_so_far_kw),
        )
        case = replace(self._days[day], demand=demand)
        solved = self._solve(day, case)
        plan = price(case, solved.operation)
        peaks_kw = np.where(window, plan.balance.import_kw, 0.0).max(axis=1, initial=0.0)
        running = plan.total - float(plan.demand_costs[: len(used)].sum())
        self._pool[day].append(_DayColumn(plan, running, peaks_kw))
        return min(solved.bound, plan.total)

    def _lines(self, peaks_kw: Floats) -> Floats:
        """Each charge near these peaks, as [rate or floor, charges]."""
        found = [c.line(0.0, kw, kw) for c, kw in zip(self._curves, peaks_kw, strict=True)]
        return np.array(found).reshape(-1, 2).T

    def _peaks_kw(self, plans: list[_DayColumn]) -> Floats:
        return np.asarray(np.max([self._floors_kw, *(plan.peaks_kw for plan in plans)], axis=0))

    def _total(self, plans: list[_DayColumn]) -> float:
        charges = (c.at(kw) for c, kw in zip(self._curves, self._peaks_kw(plans), strict=True))
        return self._weighted(plan.running for plan in plans) + float(sum(charges))

    def _weighted(self, by_day: Iterable[float]) -> float:
        """The month's sum of a figure of each day."""
        return sum(w * value for w, value in zip(self._weights.tolist(), by_day, strict=True))

    def _plan_under(self, peaks_kw: Floats, near_kw: Floats) -> None:
        """Plan each day with these targets, and keep the month if it is the cheapest yet."""
        rates = self._lines(near_kw)[0]
        for day, plans in enumerate(self._pool):
            if ((plans[0].peaks_kw - peaks_kw) * rates > MONTH.fits_peak_kw * rates).any():
                self._add_column(day, rates, peaks_kw)
                peaks_kw = np.maximum(peaks_kw, plans[-1].peaks_kw)

        def cost(plan: _DayColumn) -> float:
            return plan.running + float(rates @ np.maximum(plan.peaks_kw - peaks_kw, 0))

        self._best = min(self._best, [min(p, key=cost) for p in self._pool], key=self._total)

    def _plan_at(self, shares: Floats) -> None:
        """Plan each day under its share of the rates, [days, charges], and raise the bound."""
        bounds = list(self._free_bounds)
        for day, rates in enumerate(shares):
            if rates @ np.maximum(self._pool[day][0].peaks_kw - self._floors_kw, 0) > 0:
                bounds[day] = self._add_column(day, rates, self._floors_kw)
        # The shares may charge more for a peak than its curve does. That much comes off again.
        top_kw, bound = self._peaks_kw([plans[0] for plans in self._pool]), 0.0
        for index, curve in enumerate(self._curves):
            floor_kw, rate = self._floors_kw[index], (self._weights * shares[:, index]).sum()
            knots_kw = np.append(curve.knots_kw, top_kw[index]).clip(floor_kw, top_kw[index])
            bound += float((curve.at(knots_kw) - rate * (knots_kw - floor_kw)).min())
        self._bound = max(self._bound, bound + self._weighted(bounds))

    def _solve_master(self, near_kw: Floats) -> tuple[Floats, Floats]:
        """The master LP's peaks, and its duals: what each day would pay for a kW of each."""
        rates, charges = self._lines(near_kw)[0], len(self._curves)
        program = LinearProgram(warm_starts=False)
        # Each day has a row in which its plans' weights add up to 1, then one for each peak.
        is_peak = np.tile(np.arange(charges + 1) > 0, len(self._pool))
        rows = program.rows(np.where(is_peak, -np.inf, 1.0), np.where(is_peak, 0.0, 1.0))
        rows = rows.reshape(len(self._pool), charges + 1)
        peak_rows = rows[:, 1:]
        peaks = program.add(rates, peak_rows.T, np.full(peak_rows.T.shape, -1.0), self._floors_kw)
        for own, weight, plans in zip(rows, self._weights, self._pool, strict=True):
            costs = weight * np.array([plan.running for plan in plans])
            values = np.array([np.append(1.0, plan.peaks_kw) for plan in plans])
            program.add(costs, np.broadcast_to(own, values.shape), values)
        solution = program.optimum()
        shares = -solution.duals[peak_rows]
        return solution.values[peaks], shares * (shares > 1e-6)


def _alone(day: Case, is_first: bool) -> Case:
    """The day free of the one before: any units may run at first, and stores start as they end."""
    rules = replace(
        day.rules,
        count_first_change=False,
        initial_units=day.counts,
        run_times=day.rules.lifted().run_times,
    )
    stores = day.stores if is_first else (replace(s, initial_kwh=s.final_kwh) for s in day.stores)
    return replace(day, rules=rules, stores=tuple(stores))

"""A month's running cost where daily demand charges apply beside the monthly ones.

Under given monthly peaks, each day still chooses its own daily peaks. `DailyRunningCost` finds good
ones by line search, and `DailyBound` is a lower bound on the best.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.case import Case
from bchp.solver.month.pairs import PairCosts
from bchp.solver.month.running import Course, RunningCost
from bchp.solver.parameters import MONTH

_UNREACHABLE = 1e15  # The cost of a cap that cannot be kept. Unlike infinity, 0 times it is 0.


@dataclass(frozen=True)
class DailyCharges:
    """The daily charges of a month. Row n holds the nth charge of each day that has so many."""

    windows: Bools  # [rows, steps]
    rates_per_kw: Floats  # [rows, days]
    floors_kw: Floats
    firsts: Ints  # Each day's first step
    days: Ints  # Each step's day

    @classmethod
    def of(cls, days: Sequence[Case]) -> "DailyCharges":
        demands, lengths = [day.demand.daily() for day in days], [day.steps for day in days]
        rows, firsts = max(len(own.ids) for own in demands), np.cumsum([0, *lengths])[:-1]
        rates, floors_kw = np.zeros((rows, sum(lengths))), np.zeros((rows, len(days)))
        for day, (own, first) in enumerate(zip(demands, firsts, strict=True)):
            rates[: len(own.ids), first : first + lengths[day]] = own.rates_per_kw
            floors_kw[: len(own.ids), day] = own.peaks_so_far_kw
        by_day = np.maximum.reduceat(rates, firsts, axis=1)
        return cls(rates > 0, by_day, floors_kw, firsts, np.arange(len(days)).repeat(lengths))

    def each_window(self) -> Iterator[Bools]:
        """The steps of each charge on each day."""
        for row, day in np.argwhere(self.rates_per_kw):
            yield self.windows[row] & (self.days == day)

    def peaks_kw(self, import_kw: Floats) -> Floats:
        """Each day's peaks: [..., steps] to [..., rows, days]."""
        return np.maximum.reduceat(import_kw[..., None, :] * self.windows, self.firsts, axis=-1)

    def costs(self, peaks_kw: Floats) -> Floats:
        """What each of these [..., rows, days] peaks is charged."""
        return np.asarray(self.rates_per_kw * np.maximum(peaks_kw - self.floors_kw, 0))

    def caps_kw(self, peaks_kw: Floats) -> Floats:
        """The caps on import that keep these peaks: [..., rows, days] to [..., steps]."""
        return np.asarray(np.where(self.windows, peaks_kw[..., self.days], np.inf).min(axis=-2))


class DailyRunningCost:
    """A running cost plus the daily charges. Each day takes the best of its known daily peaks."""

    def __init__(self, running: RunningCost, daily: DailyCharges, weights: Floats) -> None:
        self.windows = running.windows
        self._running, self._daily, self._weights = running, daily, weights
        self._least_kw, self._most_kw = daily.peaks_kw(running.reach_kw())
        self._known_kw = self._most_kw[None]  # [n, rows, days]

    def range_kw(self) -> tuple[Floats, Floats]:
        return self._running.range_kw()

    def costs(self, peaks_kw: Floats) -> Floats:
        """The month's cost without its monthly charges, under each of [charges, n] peaks."""
        return np.array([self._best(kw, self._known_kw)[0] @ self._weights for kw in peaks_kw.T])

    def course(self, peaks_kw: Floats) -> Course:
        """The cheapest month under these peaks. Its days' costs leave out the daily charges."""
        daily_kw = self._best(peaks_kw, self._known_kw)[1]
        return self._courses(peaks_kw, daily_kw[None]).first()

    def learn(self, peaks_kw: Floats) -> None:
        """Search for each day's best peaks under these monthly ones: all level, then each alone."""
        best_kw = self._best(peaks_kw, self._known_kw)[1]
        rows, levels = np.arange(len(best_kw))[:, None], MONTH.daily_levels
        for moves in [rows >= 0, *(rows == row for row in rows if len(rows) > 1)]:
            is_used = moves & (self._daily.rates_per_kw > 0)
            high_kw = (self._most_kw * is_used).max(axis=0)
            low_kw = np.where(is_used, self._least_kw, high_kw).min(axis=0)
            for _ in range(MONTH.daily_rounds):
                levels_kw = np.linspace(low_kw, high_kw, levels)[:, None]
                tried_kw = np.where(moves, np.maximum(levels_kw, self._least_kw), best_kw)
                best_kw = self._best(peaks_kw, np.vstack([best_kw[None], tried_kw]))[1]
                at_kw, step_kw = (best_kw * is_used).max(axis=0), (high_kw - low_kw) / (levels - 1)
                low_kw, high_kw = at_kw - step_kw, at_kw + step_kw
        # The best peak is often the least that the running units can reach.
        lowest_kw = self._daily.peaks_kw(self._courses(peaks_kw, best_kw[None]).least_kw)
        best_kw = self._best(peaks_kw, np.vstack([best_kw[None], lowest_kw]))[1]
        self._known_kw = np.vstack([self._known_kw, best_kw[None]])

    def _courses(self, peaks_kw: Floats, daily_kw: Floats) -> Course:
        monthly_kw = np.where(self.windows, peaks_kw[:, None], np.inf).min(axis=0, initial=np.inf)
        return self._running.courses(np.minimum(monthly_kw, self._daily.caps_kw(daily_kw)))

    def _best(self, peaks_kw: Floats, daily_kw: Floats) -> tuple[Floats, Floats]:
        """Each day's least cost under [n, rows, days] daily peaks, and the peaks that give it."""
        found = self._courses(peaks_kw, daily_kw)
        charges = self._daily.costs(self._daily.peaks_kw(found.import_kw))
        totals = found.day_costs + charges.sum(axis=1)
        best = totals.argmin(axis=0)[None, None]
        return totals.min(axis=0), np.take_along_axis(daily_kw, best, axis=0)[0]


class DailyBound(RunningCost):
    """A lower bound on the running cost plus the daily charges, with no limit on changes.

    A step's cost is shared among its daily charges by their rates, so that each finds its peak
    alone. A peak between two levels of a grid runs as at the upper, and is charged as the lower.
    """

    def __init__(
        self, pairs: PairCosts, windows: Bools, days: Sequence[Case], weights: Floats
    ) -> None:
        super().__init__(pairs, windows, days, weights)
        daily = DailyCharges.of(days)
        self._levels_kw = np.linspace(0, pairs.reach_kw().max(), MONTH.daily_bound_levels)
        costs = np.array([pairs.under(kw).min(axis=1) for kw in self._levels_kw])
        costs = costs.clip(None, _UNREACHABLE)
        rates = daily.windows * daily.rates_per_kw[:, daily.days]
        rates = np.vstack([rates, ~rates.any(axis=0)])  # The last row has the steps under none.
        shares = rates / rates.sum(axis=0)
        self._tables = [  # For each kind of step: [levels, rows, days]
            np.add.reduceat(costs[:, None] * (shares * (self._kinds == kind)), daily.firsts, axis=2)
            for kind in range(len(self._steps))
        ]
        lower_kw = np.append(0.0, self._levels_kw[:-1])[:, None, None]
        self._charges = np.pad(daily.costs(lower_kw), [(0, 0), (0, 1), (0, 0)])

    def costs(self, peaks_kw: Floats) -> Floats:
        levels = np.arange(len(self._levels_kw))
        tops = np.searchsorted(self._levels_kw[:-1], self._caps_kw(peaks_kw))

        def cost(own: Ints) -> float:
            parts = (t[np.minimum(levels, top)] for t, top in zip(self._tables, own, strict=True))
            return float(sum(parts, self._charges).min(axis=0).sum(axis=0) @ self._weights)

        distinct, places = np.unique(tops, axis=1, return_inverse=True)
        return np.array(list(map(cost, distinct.T)))[places.ravel()]

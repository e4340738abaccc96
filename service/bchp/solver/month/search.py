"""The peaks at which a month's running cost plus its charges is least.

Running never costs more under a higher peak, and a charge never less. So nothing between two sets
of peaks beats the lower one's charges plus the higher one's running cost.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.peak_curve import PeakCurve
from bchp.solver.clock import Clock
from bchp.solver.month.running import Running

GAP = 1e-4
_LEAST_WIDTH_KW = 0.004
_SWEEPS, _LINE_EFFORT = 4, 40
_NEAR_KNOTS = 3

Line = Callable[
    [Floats], Floats
]  # From [dimensions, n] places to [charges, n] peaks, never falling


@dataclass(frozen=True)
class Peaks:
    kw: Floats  # [charges]
    total: float


class PeakSearch:
    """`weight` is how often the days count, where they stand for a longer month."""

    def __init__(
        self, running: Running, curves: Sequence[PeakCurve], weight: float, clock: Clock
    ) -> None:
        self.running, self._curves, self._weight, self._clock = running, curves, weight, clock
        least_kw, most_kw = running.range_kw()
        self.low_kw = np.array(
            [c.free_until_kw(kw) for c, kw in zip(curves, least_kw, strict=True)]
        )
        self.high_kw = np.maximum(most_kw, self.low_kw)
        is_free = [curve.is_free for curve in curves]
        self.low_kw[is_free] = self.high_kw[is_free]
        self.best = Peaks(self.high_kw, np.inf)
        self.offer(self.high_kw[:, None])
        self._slide()

    def charges(self, peaks_kw: Floats) -> Floats:
        """[charges, n]"""
        costs = [curve.at(kw) for curve, kw in zip(self._curves, peaks_kw, strict=True)]
        return np.array(costs).reshape(peaks_kw.shape)

    def offer(self, peaks_kw: Floats) -> Floats:
        """Keeps the best of these peaks, and returns their running costs."""
        running = self._weight * self.running.costs(peaks_kw)
        totals = running + self.charges(peaks_kw).sum(axis=0)
        if len(totals) and totals.min() < self.best.total - 1e-9:
            self.best = Peaks(peaks_kw[:, totals.argmin()], float(totals.min()))
        return running

    def prove(self, effort: int) -> float:
        """Search all peaks, with at most `effort` evaluations. Returns a bound on the total."""
        return self._narrow(lambda kw: kw, self.low_kw, self.high_kw, effort)

    def improve(self) -> None:
        """Search along lines through the best peaks, which is quicker and proves nothing."""
        for _ in range(_SWEEPS):
            before = self.best.total
            for line, low_kw, high_kw in self._lines():
                self._narrow(line, np.array([low_kw]), np.array([high_kw]), _LINE_EFFORT)
                self._slide()
            if before - self.best.total <= 2 * self._tolerance() or self._count() < 2:
                break

    def settle(self) -> None:
        """The least often lies right where some step reaches a peak, so try those nearby."""
        for _ in range(2):
            course, tries = self.running.course(self.best.kw), []
            knots_kw = np.array([course.least_kw, self.running.course(self.best.kw + 5).import_kw])
            for charge, window in enumerate(self.running.windows):
                at_kw, move = self.best.kw[charge], self._moving(charge)
                found_kw = np.union1d(knots_kw[:, window], self._curves[charge].knots_kw)
                place = np.searchsorted(found_kw, at_kw)
                near_kw = found_kw[max(place - _NEAR_KNOTS, 0) : place + _NEAR_KNOTS]
                least_kw = course.least_kw[window].max(initial=0.0)
                tries.append(move(np.append(near_kw, least_kw)[None]))
            if tries:
                self.offer(np.hstack(tries))
                self._slide()

    def _count(self) -> int:
        return int(np.count_nonzero(self.high_kw > self.low_kw))

    def _tolerance(self) -> float:
        return max(GAP * abs(self.best.total), 0.004)

    def _slide(self) -> None:
        """Lower each peak to what the month reaches under it."""
        import_kw = self.running.course(self.best.kw).import_kw
        reached_kw = np.where(self.running.windows, import_kw, 0.0).max(axis=1, initial=0.0)
        reached_kw = np.maximum(reached_kw, self.low_kw)
        saved = (self.charges(self.best.kw[:, None]) - self.charges(reached_kw[:, None])).sum()
        self.best = Peaks(reached_kw, self.best.total - float(saved))

    def _moving(self, charge: int) -> Line:
        """One peak, with those that contain its window kept above it and those inside it below."""
        windows, at_kw = self.running.windows, self.best.kw[:, None]
        contain = (windows >= windows[charge]).all(axis=1)[:, None]
        inside = (windows <= windows[charge]).all(axis=1)[:, None]

        def line(kw: Floats) -> Floats:
            moved_kw = np.where(contain, np.maximum(at_kw, kw), at_kw)
            return self._within(np.where(inside, np.minimum(moved_kw, kw), moved_kw))

        return line

    def _within(self, peaks_kw: Floats) -> Floats:
        return peaks_kw.clip(self.low_kw[:, None], self.high_kw[:, None])

    def _lines(self) -> Iterator[tuple[Line, float, float]]:
        if self._count() > 1:
            yield self._within, self.low_kw.min(), self.high_kw.max()
        for charge in np.flatnonzero(self.high_kw > self.low_kw).tolist():
            yield self._moving(charge), self.low_kw[charge], self.high_kw[charge]
        if self._count() > 1:
            at_kw, span_kw = self.best.kw[:, None], (self.high_kw - self.low_kw).max()
            yield lambda kw: self._within(at_kw + kw), -span_kw, span_kw

    def _narrow(self, line: Line, low_end: Floats, high_end: Floats, effort: int) -> float:
        """Halve boxes, the most promising first, until none can beat the best."""
        low, high, closed = low_end[:, None], high_end[:, None], np.inf
        running, most = self.offer(line(np.hstack([high, low])))[:1], max(effort // 10, 4)
        while True:
            least, most_charged = self.charges(line(low)), self.charges(line(high))
            bound = running + least.sum(axis=0)
            is_open = bound < self.best.total - self._tolerance()
            is_open &= (high - low).max(axis=0, initial=0.0) > _LEAST_WIDTH_KW
            closed = min(closed, bound[~is_open].min(initial=np.inf))
            order = np.flatnonzero(is_open)[np.argsort(bound[is_open], kind="stable")]
            if not len(order) or effort <= 0 or self._clock.must_stop():
                return float(min(closed, bound.min(), self.best.total))
            now, later = order[:most], order[most:]
            effort -= len(now)
            missed = (most_charged - least)[:, now]
            cut = (missed.argmax(axis=0) * (len(low) > 1), np.arange(len(now)))
            lower_high, upper_low = high[:, now], low[:, now]
            lower_high[cut] = upper_low[cut] = (lower_high[cut] + upper_low[cut]) / 2
            running = np.concatenate([self.offer(line(lower_high)), running[now], running[later]])
            low = np.hstack([low[:, now], upper_low, low[:, later]])
            high = np.hstack([lower_high, high[:, now], high[:, later]])

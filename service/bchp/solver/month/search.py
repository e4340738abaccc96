"""The search over peaks as a month uses it: the running cost under caps comes from a table.

A month's charge may be any rising curve of its peak, so boxes are halved in kW and then priced.
Where the running cost is slow to find, the same search runs along lines through the incumbent.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.peak_curve import PeakCurve
from bchp.solver.deadline import Deadline
from bchp.solver.month.running import CappedCost
from bchp.solver.parameters import MONTH
from bchp.solver.peak_search import Boxes, PeakSearch

# Maps points, [dimensions, n], to peaks, [charges, n]. No peak falls as a coordinate rises.
_ToPeaks = Callable[[Floats], Floats]


@dataclass(frozen=True)
class _MonthBoxes(Boxes):
    """Boxes with the points whose peaks are charged `low` and `high`."""

    low_kw: Floats  # [dimensions, boxes]
    high_kw: Floats


class MonthSearch(PeakSearch[_MonthBoxes]):
    """Finds the peaks, `best_kw`, at which a month's running cost plus its charges is least."""

    def __init__(
        self, running: CappedCost, curves: Sequence[PeakCurve], deadline: Deadline
    ) -> None:
        super().__init__(np.zeros((1, 1), np.intp), deadline)
        self.running, self._curves = running, curves
        least_kw, most_kw = running.range_kw()
        self.low_kw = np.array(
            [c.free_until_kw(kw) for c, kw in zip(curves, least_kw, strict=True)]
        )
        self.high_kw = np.maximum(most_kw, self.low_kw)
        is_free = [curve.is_free for curve in curves]
        self.low_kw[is_free] = self.high_kw[is_free]
        self.best_kw, self._best_total = self.high_kw, np.inf
        self.offer(self.high_kw[:, None])
        self._lower_to_reached()

    def offer(self, peaks_kw: Floats) -> Floats:
        """Update the incumbent from these [charges, n] peaks, and return their running costs."""
        running = self.running.costs(peaks_kw)
        totals = running + self._charges(peaks_kw).sum(axis=0)
        if len(totals) and totals.min() < self._best_total - 1e-9:
            self.best_kw, self._best_total = peaks_kw[:, totals.argmin()], float(totals.min())
        return running

    def search_all(self, node_limit: int) -> float:
        """Search all peaks together, and return a lower bound on the total."""
        return self._search(lambda kw: kw, self.low_kw, self.high_kw, node_limit)

    def search_lines(self) -> None:
        """Search along lines through the incumbent, which is quicker and proves nothing."""
        for _ in range(MONTH.line_passes):
            before = self._best_total
            for line, low_kw, high_kw in self._lines():
                self._search(line, np.array([low_kw]), np.array([high_kw]), MONTH.line_nodes)
                self._lower_to_reached()
            tolerance = self.tolerance(self.objectives[0]).item()
            if before - self._best_total <= 2 * tolerance or self._count() < 2:
                break

    def try_kinks(self) -> None:
        """Try the nearby peaks at which a step meets its cap, since the optimum is often one."""
        for _ in range(2):
            course, tries = self.running.course(self.best_kw), []
            looser = self.running.course(self.best_kw + MONTH.kink_reach_kw)
            kinks_kw = np.array([course.least_kw, looser.import_kw])
            for charge, window in enumerate(self.running.windows):
                found_kw = np.union1d(kinks_kw[:, window], self._curves[charge].knots_kw)
                place = np.searchsorted(found_kw, self.best_kw[charge])
                near_kw = found_kw[max(place - MONTH.near_kinks, 0) : place + MONTH.near_kinks]
                least_kw = course.least_kw[window].max(initial=0.0)
                tries.append(self._moving(charge)(np.append(near_kw, least_kw)[None]))
            if tries:
                self.offer(np.hstack(tries))
                self._lower_to_reached()

    def incumbents(self) -> tuple[Floats, Floats]:
        total = np.array([self._best_total])
        return total, np.abs(total)

    def prune(self, boxes: _MonthBoxes) -> _MonthBoxes:
        is_wide = (boxes.high_kw - boxes.low_kw).max(axis=0, initial=0.0) > MONTH.min_box_kw
        return self.keep_open(boxes, is_wide & (self.room(boxes)[0] > 0))

    def branch(self, boxes: _MonthBoxes) -> _MonthBoxes:
        """Halve each box across its widest budget. The upper half keeps its running cost."""
        widest = (boxes.high - boxes.low).argmax(axis=0) * (len(boxes.low_kw) > 1)
        cut = widest, np.arange(len(widest))
        lower_high_kw, upper_low_kw = boxes.high_kw.copy(), boxes.low_kw.copy()
        lower_high_kw[cut] = upper_low_kw[cut] = (boxes.high_kw[cut] + boxes.low_kw[cut]) / 2
        running = np.append(self.offer(self._to_peaks(lower_high_kw)), boxes.bound)
        low_kw = np.hstack([boxes.low_kw, upper_low_kw])
        return self._boxes(low_kw, np.hstack([lower_high_kw, boxes.high_kw]), running)

    def _search(self, to_peaks: _ToPeaks, low_kw: Floats, high_kw: Floats, nodes: int) -> float:
        self._to_peaks = to_peaks
        self.restart()
        running = self.offer(to_peaks(np.column_stack([high_kw, low_kw])))[:1]
        root = self._boxes(low_kw[:, None], high_kw[:, None], running)
        return self.run(root, max(nodes // MONTH.batches, MONTH.min_batch_boxes), nodes).item()

    def _boxes(self, low_kw: Floats, high_kw: Floats, running: Floats) -> _MonthBoxes:
        low, high = (self._charges(self._to_peaks(kw)) for kw in (low_kw, high_kw))
        owner = np.zeros(len(running), np.intp)
        return _MonthBoxes(owner, low, high, running[None], low_kw, high_kw)

    def _charges(self, peaks_kw: Floats) -> Floats:
        costs = [curve.at(kw) for curve, kw in zip(self._curves, peaks_kw, strict=True)]
        return np.array(costs).reshape(peaks_kw.shape)

    def _count(self) -> int:
        """The number of peaks that there is a choice of."""
        return int(np.count_nonzero(self.high_kw > self.low_kw))

    def _lower_to_reached(self) -> None:
        """Lower each of the incumbent's peaks to what the month reaches under it."""
        import_kw = self.running.course(self.best_kw).import_kw
        reached_kw = np.where(self.running.windows, import_kw, 0.0).max(axis=1, initial=0.0)
        reached_kw = np.maximum(reached_kw, self.low_kw)
        saved = (self._charges(self.best_kw[:, None]) - self._charges(reached_kw[:, None])).sum()
        self.best_kw, self._best_total = reached_kw, self._best_total - float(saved)

    def _moving(self, charge: int) -> _ToPeaks:
        """The line of one peak. Those of wider windows stay above it, and of narrower below."""
        windows, at_kw = self.running.windows, self.best_kw[:, None]
        contain = (windows >= windows[charge]).all(axis=1)[:, None]
        inside = (windows <= windows[charge]).all(axis=1)[:, None]

        def line(kw: Floats) -> Floats:
            moved_kw = np.where(contain, np.maximum(at_kw, kw), at_kw)
            return self._within(np.where(inside, np.minimum(moved_kw, kw), moved_kw))

        return line

    def _within(self, peaks_kw: Floats) -> Floats:
        return peaks_kw.clip(self.low_kw[:, None], self.high_kw[:, None])

    def _lines(self) -> Iterator[tuple[_ToPeaks, float, float]]:
        """Each line with its ends: all peaks level, each peak alone, and all shifted alike."""
        if self._count() > 1:
            yield self._within, self.low_kw.min(), self.high_kw.max()
        for charge in np.flatnonzero(self.high_kw > self.low_kw).tolist():
            yield self._moving(charge), self.low_kw[charge], self.high_kw[charge]
        if self._count() > 1:
            at_kw, span_kw = self.best_kw[:, None], (self.high_kw - self.low_kw).max()
            yield lambda kw: self._within(at_kw + kw), -span_kw, span_kw

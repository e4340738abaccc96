"""Chooses the peaks of a period's months together, where a ratchet ties them.

Lowering one summer month's peak saves nothing while another sets the same floor, so each move puts
a ceiling on a whole run of months. This is a local search, which proves no bound.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.bill import month_charges
from bchp.model.pricing.months import read_month
from bchp.model.pricing.peak_curve import PeakCurve
from bchp.model.pricing.ratchet import LaterPeaks
from bchp.model.pricing.terms import DemandKey, Ratchet
from bchp.solver.deadline import Deadlines
from bchp.solver.month.planner import MonthStrategy
from bchp.studies.period.month import Month, MonthCosts
from bchp.studies.period.month_targets import find_targets
from bchp.studies.period.start_state import StartState
from bchp_schemas import PeriodRequest


@dataclass(frozen=True)
class RatchetSearchParams:
    """The effort of the local search over the months' peaks."""

    # Levels of the overall peak in a round. Each costs one evaluation of every month.
    levels: int = 33
    # Each round narrows the levels to two of the last one's steps, so three end within 0.02% of
    # the first range.
    rounds: int = 3
    # Passes over all runs of months in a round. A pass that improves nothing ends the round.
    passes: int = 4
    # In money: a move must save half a cent, so that rounding noise does not count as a gain.
    least_saving: float = 0.005


_PARAMS = RatchetSearchParams()


def later_peaks(
    period: PeriodRequest,
    months: Sequence[Month],
    start: StartState,
    strategy: MonthStrategy,
    clocks: Deadlines,
) -> LaterPeaks:
    """The peaks that each month should expect of the months after it.

    Beyond the period, these are only the ones that the user gave.
    """
    assert period.prices.tariff
    assert start.tariff
    given, ratchet = period.prices.tariff.later_peaks, start.tariff.ratchet
    beyond: LaterPeaks = {read_month(name): {None: peak.base} for name, peak in given.items()}
    if ratchet is None or len(months) == 1:
        return beyond
    curves = [_PeakCosts(month, start, strategy, clocks) for month in months]
    earlier_kw = start.billing.in_month(curves[0].number).earlier_peaks_kw
    peaks_kw = _joint_peaks_kw(curves, ratchet, earlier_kw)
    return {**beyond, **{c.number: c.peaks_at(kw) for c, kw in zip(curves, peaks_kw, strict=True)}}


class _PeakCosts:
    """A month's cost by its overall peak, around the peaks that it would have without a ratchet."""

    def __init__(
        self, month: Month, start: StartState, strategy: MonthStrategy, clocks: Deadlines
    ) -> None:
        tariff = start.tariff
        assert tariff
        pricing = MonthCosts(month, replace(start, tariff=replace(tariff, ratchet=None)), {})
        self._found, self.number = find_targets(pricing, strategy, clocks).found, pricing.number
        charges = list(month_charges(tariff, pricing.opening))
        first = len(pricing.peaks) - len(charges)  # The request's own charges come before these.
        self._rows = {charge.period: first + index for index, charge in enumerate(charges)}
        self._floored = {
            self._rows[c.period]: PeakCurve.tiered(c.tiers, 0.0)
            for c in charges
            if c.period in tariff.floored(self.number)
        }
        self._so_far_kw = np.array([peak.so_far_kw for peak in pricing.peaks])[:, None]
        self.range_kw: Floats = self._found.reach_kw.max(axis=1)
        self._solved_kw = self._found.peaks_kw[[first]]
        self._running = np.array([(month.weights * self._found.course.day_costs).sum()])
        self.solve(np.linspace(self.range_kw[0], self.range_kw[1], _PARAMS.levels))

    def _peaks_kw(self, levels_kw: Floats) -> Floats:
        """Lower levels cap every charge, and higher ones raise those that a floor makes free."""
        own_kw, flat = self._found.peaks_kw[:, None], self._rows[None]
        peaks_kw = np.minimum(own_kw, levels_kw)
        rising = [flat, *self._floored]
        peaks_kw[rising] = np.where(levels_kw > own_kw[flat], levels_kw, peaks_kw[rising])
        return np.asarray(np.maximum(peaks_kw, self._so_far_kw))

    def solve(self, levels_kw: Floats) -> None:
        """Add these to the levels whose cost is known."""
        if running := self._found.running:
            levels_kw = np.union1d(self._solved_kw, levels_kw.clip(*self.range_kw))
            costs = running.costs(self._peaks_kw(levels_kw))
            self._solved_kw, self._running = levels_kw[costs < np.inf], costs[costs < np.inf]
        self._peaks = self._peaks_kw(self._solved_kw)
        self.levels_kw = self._peaks[self._rows[None]]
        charges = (c.at(kw) for c, kw in zip(self._found.curves, self._peaks, strict=True))
        self._costs = self._running + sum(charges)

    def best(self, floors_kw: Floats, ceilings_kw: Floats) -> tuple[Floats, Floats]:
        """Under each floor and ceiling: the month's least cost, and its peak."""
        costs = np.tile(self._costs, (len(floors_kw), 1))
        for row, curve in self._floored.items():
            costs += np.maximum(curve.at(floors_kw)[:, None] - curve.at(self._peaks[row]), 0)
        costs[self.levels_kw > np.maximum(ceilings_kw, self.levels_kw[0])[:, None]] = np.inf
        return costs.min(axis=1), self.levels_kw[costs.argmin(axis=1)]

    def peaks_at(self, level_kw: float) -> dict[DemandKey, float]:
        level = int(np.searchsorted(self.levels_kw, level_kw))
        return {period: float(self._peaks[row, level]) for period, row in self._rows.items()}


def _joint_peaks_kw(
    curves: list[_PeakCosts], ratchet: Ratchet, earlier_kw: Mapping[int, float]
) -> Floats:
    """Each month's overall peak. Every round looks more closely around the highest."""

    def follow(ceilings_kw: Floats) -> tuple[Floats, Floats]:
        """Under [months, n] ceilings, each month in turn does what is cheapest for itself."""
        total = np.zeros(ceilings_kw.shape[1])
        peaks_kw = {month: np.full(len(total), kw) for month, kw in earlier_kw.items()}
        for curve, own_kw in zip(curves, ceilings_kw, strict=True):
            before = [peaks_kw[m] for m in ratchet.months_before(curve.number) if m in peaks_kw]
            floors_kw = ratchet.share * np.max([np.zeros(len(total)), *before], axis=0)
            cost, peaks_kw[curve.number] = curve.best(floors_kw, own_kw)
            total += cost
        return total, np.array([peaks_kw[curve.number] for curve in curves])

    ceilings_kw = np.full((len(curves), 1), np.inf)
    peaks_kw = follow(ceilings_kw)[1][:, 0]
    low_kw, high_kw = min(curve.levels_kw[0] for curve in curves), peaks_kw.max()
    for _ in range(_PARAMS.rounds):
        levels_kw, step_kw = np.linspace(low_kw, high_kw, _PARAMS.levels, retstep=True)
        for curve in curves:
            curve.solve(np.append(levels_kw, ratchet.share * levels_kw))
        levels_kw = np.union1d(levels_kw, [np.inf, *(curve.levels_kw[0] for curve in curves)])
        total = follow(ceilings_kw)[0][0]
        for _ in range(_PARAMS.passes):
            start_kw = ceilings_kw
            for first, end in combinations(range(len(curves) + 1), 2):
                tried_kw = start_kw.repeat(len(levels_kw), axis=1)
                tried_kw[first:end] = levels_kw
                totals = follow(tried_kw)[0]
                if totals.min() < total - _PARAMS.least_saving:
                    ceilings_kw, total = tried_kw[:, [totals.argmin()]], totals.min()
            if ceilings_kw is start_kw:
                break
        peaks_kw = follow(ceilings_kw)[1][:, 0]
        counted_kw = [
            kw for c, kw in zip(curves, peaks_kw, strict=True) if ratchet.counted[c.number % 12]
        ]
        if not counted_kw or np.isinf(ceilings_kw).all():
            break
        low_kw, high_kw = max(counted_kw) - step_kw, max(counted_kw) + step_kw
    return np.asarray(peaks_kw)

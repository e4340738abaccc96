"""The peaks of a period's months under a ratchet, chosen together.

Lowering one summer month's peak saves nothing while another sets the same floor, so each move puts
a ceiling on a whole run of months. It is a search, with no proof.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.charges import month_charges
from bchp.model.pricing.months import read_month
from bchp.model.pricing.peak_curve import PeakCurve
from bchp.model.pricing.ratchet import LaterPeaks
from bchp.model.pricing.terms import Ratchet, tiered_cost
from bchp.solver.month.clocks import Clocks
from bchp.solver.month.planner import Way
from bchp.studies.period.aiming import aim
from bchp.studies.period.carry import Carry
from bchp.studies.period.ledger import Ledger
from bchp.studies.period.month import Month
from bchp_schemas import PeriodRequest

_LEVELS = 33  # Of the overall peak, in each round
_ROUNDS, _MOVES = 3, 4


def later_peaks(
    period: PeriodRequest,
    months: Sequence[Month],
    carry: Carry,
    way: Way,
    clocks: Clocks,
) -> LaterPeaks:
    """What each month may expect of those after it. Past the period, only what the user gave."""
    assert period.prices.tariff
    assert carry.account
    given, ratchet = period.prices.tariff.later_peaks, carry.account.tariff.ratchet
    beyond: LaterPeaks = {read_month(name): {None: peak.base} for name, peak in given.items()}
    if ratchet is None or len(months) == 1:
        return beyond
    choices = [_Choices(month, carry, way, clocks) for month in months]
    earlier_kw = carry.account.billing.in_month(choices[0].number).earlier_peaks_kw
    peaks_kw = _together(choices, ratchet, earlier_kw)
    return {**beyond, **{c.number: c.peaks_at(kw) for c, kw in zip(choices, peaks_kw, strict=True)}}


class _Choices:
    """A month's cost by its overall peak, around the peaks that it would have without a ratchet."""

    def __init__(self, month: Month, carry: Carry, way: Way, clocks: Clocks) -> None:
        assert carry.account
        tariff = carry.account.tariff
        alone = replace(carry.account, tariff=replace(tariff, ratchet=None))
        ledger = Ledger(month, replace(carry, account=alone), {})
        self._found, self.number = aim(ledger, way, clocks).found, ledger.number
        charges = list(month_charges(tariff, alone.billing.in_month(self.number)))
        first = len(ledger.peaks) - len(charges)  # The request's own charges come before these.
        self._rows = {charge.period: first + index for index, charge in enumerate(charges)}
        self._floored = {
            self._rows[c.period]: PeakCurve.of(
                partial(tiered_cost, c.tiers), 0.0, [tier.limit for tier in c.tiers]
            )
            for c in charges
            if c.period in tariff.floored(self.number)
        }
        self._weight = month.weight
        self._so_far_kw = np.array([peak.so_far_kw for peak in ledger.peaks])[:, None]
        self.range_kw: Floats = self._found.reach_kw.max(axis=1)
        self._solved_kw = self._found.peaks_kw[[first]]
        self._running = np.array([self._found.course.day_costs.sum()])
        self.solve(np.linspace(self.range_kw[0], self.range_kw[1], _LEVELS))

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
        self._costs = self._weight * self._running + sum(charges)

    def best(self, floors_kw: Floats, ceilings_kw: Floats) -> tuple[Floats, Floats]:
        """Under each floor and ceiling: the month's least cost, and its peak."""
        costs = np.tile(self._costs, (len(floors_kw), 1))
        for row, curve in self._floored.items():
            costs += np.maximum(curve.at(floors_kw)[:, None] - curve.at(self._peaks[row]), 0)
        costs[self.levels_kw > np.maximum(ceilings_kw, self.levels_kw[0])[:, None]] = np.inf
        return costs.min(axis=1), self.levels_kw[costs.argmin(axis=1)]

    def peaks_at(self, level_kw: float) -> dict[int | None, float]:
        level = int(np.searchsorted(self.levels_kw, level_kw))
        return {period: float(self._peaks[row, level]) for period, row in self._rows.items()}


def _together(choices: list[_Choices], ratchet: Ratchet, earlier_kw: Mapping[int, float]) -> Floats:
    """Each month's overall peak. Every round looks more closely around the highest."""

    def follow(ceilings_kw: Floats) -> tuple[Floats, Floats]:
        """Under [months, n] ceilings, each month in turn does what is cheapest for itself."""
        total = np.zeros(ceilings_kw.shape[1])
        peaks_kw = {month: np.full(len(total), kw) for month, kw in earlier_kw.items()}
        for choice, own_kw in zip(choices, ceilings_kw, strict=True):
            before = [peaks_kw[m] for m in ratchet.months_before(choice.number) if m in peaks_kw]
            floors_kw = ratchet.share * np.max([np.zeros(len(total)), *before], axis=0)
            cost, peaks_kw[choice.number] = choice.best(floors_kw, own_kw)
            total += cost
        return total, np.array([peaks_kw[choice.number] for choice in choices])

    ceilings_kw = np.full((len(choices), 1), np.inf)
    peaks_kw = follow(ceilings_kw)[1][:, 0]
    low_kw, high_kw = min(choice.levels_kw[0] for choice in choices), peaks_kw.max()
    for _ in range(_ROUNDS):
        levels_kw, step_kw = np.linspace(low_kw, high_kw, _LEVELS, retstep=True)
        for choice in choices:
            choice.solve(np.append(levels_kw, ratchet.share * levels_kw))
        levels_kw = np.union1d(levels_kw, [np.inf, *(choice.levels_kw[0] for choice in choices)])
        total = follow(ceilings_kw)[0][0]
        for _ in range(_MOVES):
            start_kw = ceilings_kw
            for first, end in combinations(range(len(choices) + 1), 2):
                tried_kw = start_kw.repeat(len(levels_kw), axis=1)
                tried_kw[first:end] = levels_kw
                totals = follow(tried_kw)[0]
                if totals.min() < total - 0.005:
                    ceilings_kw, total = tried_kw[:, [totals.argmin()]], totals.min()
            if ceilings_kw is start_kw:
                break
        peaks_kw = follow(ceilings_kw)[1][:, 0]
        counted_kw = [
            kw for c, kw in zip(choices, peaks_kw, strict=True) if ratchet.counted[c.number % 12]
        ]
        if not counted_kw or np.isinf(ceilings_kw).all():
            break
        low_kw, high_kw = max(counted_kw) - step_kw, max(counted_kw) + step_kw
    return np.asarray(peaks_kw)

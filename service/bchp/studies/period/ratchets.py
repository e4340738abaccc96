"""The peaks of a period's months under a ratchet, chosen together.

Lowering one summer month's peak saves nothing while another sets the same floor, so each move puts
a ceiling on a whole run of months. It is a search, with no proof.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.charges import month_charges
from bchp.model.pricing.months import read_month
from bchp.model.pricing.peak_curve import PeakCurve
from bchp.model.pricing.ratchet import LaterPeaks
from bchp.model.pricing.terms import Tariff, tiered_cost
from bchp.solver.clock import Clock
from bchp.solver.month.planner import Way
from bchp.studies.period.aiming import aim
from bchp.studies.period.carry import Carry
from bchp.studies.period.ledger import Ledger
from bchp.studies.period.month import Month
from bchp_schemas import PeriodRequest

_SOLVED_LEVELS, _LEVELS, _CEILINGS, _MOVES = 49, 193, 48, 6


class _Choices:
    """A month's cost by its overall peak, around the peaks that it would have without a ratchet."""

    def __init__(self, month: Month, carry: Carry, tariff: Tariff, way: Way, clock: Clock) -> None:
        assert carry.account
        alone = replace(carry.account, tariff=replace(tariff, ratchet=None))
        ledger = Ledger(month, replace(carry, account=alone), {})
        found, self.number = aim(ledger, way, clock).found, ledger.number
        charges = list(month_charges(tariff, alone.billing.in_month(self.number)))
        first = len(ledger.peaks) - len(charges)  # The request's own charges come before these.
        floored = tariff.floored(self.number)
        rises = np.array(
            [False] * first + [c.period is None or c.period in floored for c in charges]
        )
        own_kw = found.peaks_kw[:, None]

        def peaks_kw(levels_kw: Floats) -> Floats:
            is_above = rises[:, None] & (levels_kw > own_kw[first])
            return np.where(is_above, levels_kw, np.minimum(own_kw, levels_kw))

        low_kw, high_kw = found.reach_kw.max(axis=1)
        solved_kw = levels_kw = own_kw[first]
        running = np.array([found.course.day_costs.sum()])
        if found.running:
            solved_kw = np.union1d(np.linspace(low_kw, high_kw, _SOLVED_LEVELS), own_kw[first])
            running = found.running.costs(peaks_kw(solved_kw))
            solved_kw, running = solved_kw[running < np.inf], running[running < np.inf]
            levels_kw = np.union1d(np.linspace(solved_kw[0], solved_kw[-1], _LEVELS), solved_kw)
        so_far_kw = np.array([peak.so_far_kw for peak in ledger.peaks])[:, None]
        self._peaks_kw = np.maximum(peaks_kw(levels_kw), so_far_kw)
        self.levels_kw = self._peaks_kw[first]
        self._costs = month.weight * np.interp(levels_kw, solved_kw, running)
        for curve, kw in zip(found.curves, self._peaks_kw, strict=True):
            self._costs += curve.at(kw)
        self._periods = {charge.period: first + index for index, charge in enumerate(charges)}
        self._floored = {
            self._periods[c.period]: PeakCurve.of(
                partial(tiered_cost, c.tiers), 0.0, [tier.limit for tier in c.tiers]
            )
            for c in charges
            if c.period in floored
        }

    def best(self, floors_kw: Floats, ceilings_kw: Floats) -> tuple[Floats, Floats]:
        """Under each floor and ceiling: the month's least cost, and its peak."""
        costs = np.tile(self._costs, (len(floors_kw), 1))
        for index, curve in self._floored.items():
            costs += np.maximum(curve.at(floors_kw)[:, None] - curve.at(self._peaks_kw[index]), 0)
        costs[self.levels_kw > np.maximum(ceilings_kw, self.levels_kw[0])[:, None]] = np.inf
        return costs.min(axis=1), self.levels_kw[costs.argmin(axis=1)]

    def peaks_kw(self, level_kw: float) -> dict[int | None, float]:
        level = int(np.searchsorted(self.levels_kw, level_kw))
        return {period: float(self._peaks_kw[row, level]) for period, row in self._periods.items()}


def later_peaks(
    period: PeriodRequest,
    months: Sequence[Month],
    carry: Carry,
    way: Way,
    clock: Callable[[], Clock],
) -> LaterPeaks:
    """What each month may expect of those after it. Past the period, only what the user gave."""
    given = period.prices.tariff.later_peaks if period.prices.tariff else {}
    beyond: LaterPeaks = {read_month(name): {None: peak.base} for name, peak in given.items()}
    return {**beyond, **(_chosen(months, carry, way, clock) if len(months) > 1 else {})}


def _chosen(
    months: Sequence[Month], carry: Carry, way: Way, clock: Callable[[], Clock]
) -> LaterPeaks:
    assert carry.account
    tariff, ratchet = carry.account.tariff, carry.account.tariff.ratchet
    assert ratchet
    choices = [_Choices(month, carry, tariff, way, clock()) for month in months]
    earlier_kw = carry.account.billing.in_month(choices[0].number).earlier_peaks_kw

    def follow(ceilings_kw: Floats) -> tuple[Floats, dict[int, Floats]]:
        """Under [months, n] ceilings, each month in turn does what is cheapest for itself."""
        total = np.zeros(ceilings_kw.shape[1])
        peaks_kw = {month: np.full(len(total), kw) for month, kw in earlier_kw.items()}
        for choice, own_kw in zip(choices, ceilings_kw, strict=True):
            before = [peaks_kw[m] for m in ratchet.months_before(choice.number) if m in peaks_kw]
            floors_kw = ratchet.share * np.max([np.zeros(len(total)), *before], axis=0)
            cost, peaks_kw[choice.number] = choice.best(floors_kw, own_kw)
            total += cost
        return total, peaks_kw

    ceilings_kw = np.full((len(choices), 1), np.inf)
    total, peaks_kw = follow(ceilings_kw)
    low_kw = min(choice.levels_kw[0] for choice in choices)
    high_kw = max(float(peaks_kw[choice.number][0]) for choice in choices)
    levels_kw = np.linspace(low_kw, high_kw, _CEILINGS)
    levels_kw = np.union1d(levels_kw, [np.inf, *(choice.levels_kw[0] for choice in choices)])
    for _ in range(_MOVES):
        before, start_kw = total[0], ceilings_kw
        for first, end in combinations(range(len(choices) + 1), 2):
            tried_kw = start_kw.repeat(len(levels_kw), axis=1)
            tried_kw[first:end] = levels_kw
            totals = follow(tried_kw)[0]
            if totals.min() < total[0] - 0.005:
                ceilings_kw, total = tried_kw[:, [totals.argmin()]], totals[[totals.argmin()]]
        if total[0] == before:
            break
    peaks_kw = follow(ceilings_kw)[1]
    return {c.number: c.peaks_kw(float(peaks_kw[c.number][0])) for c in choices}

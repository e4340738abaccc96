"""Finds a month's targets for one strategy: the peak of each charge, and the month's energy.

`solver.month` finds the best peaks at linear energy prices. Tiered energy rates are linear only
within a tier, so it is run once for each tier in reach. Under rising tiers the month may do best
to end exactly at a bound, at a price between the two rates, which is found by bisection.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.energy_tiers import BLEND_SHARE, EnergyLine
from bchp.model.pricing.outlook import Outlook
from bchp.solver.deadline import Deadlines
from bchp.solver.month.planner import MonthOptimum, MonthSolver, MonthStrategy
from bchp.studies.period.month import MonthCosts, MonthDispatch

_Point = tuple[float, float]  # Where a month ends: its kWh and its peak


@dataclass(frozen=True)
class TierSearchParams:
    """The effort of the search over energy tiers. Each point tried costs one search over peaks."""

    # Halvings of the range between two rising rates. Six find the price to 1/64 of that range.
    bisections: int = 6
    # Peaks, from the least to the most that a plan can have, at which tiers in kWh/kW are laid
    # out. Their bounds move linearly with the peak, so a few levels meet each tier in reach.
    peak_levels: int = 5


_PARAMS = TierSearchParams()


@dataclass(frozen=True)
class MonthTargets:
    """The targets that a month's days should follow, and a lower bound on its cost."""

    outlooks: list[Outlook]  # One for each day
    bound: float  # On `MonthCosts.objective`
    found: MonthOptimum


@dataclass(frozen=True)
class _Candidate:
    """The cheapest month with energy priced as at one point."""

    point: _Point | None
    found: MonthOptimum
    dispatch: MonthDispatch
    bound: float  # On `MonthCosts.objective`, were the whole month billed along that line


def find_targets(costs: MonthCosts, strategy: MonthStrategy, clocks: Deadlines) -> MonthTargets:
    """The targets under which a strategy runs the month most cheaply."""
    if costs.tiers and costs.tiers.is_tiered:
        return _TierSearch(costs, strategy, clocks).search()
    candidate = _solve_at(costs, strategy, clocks, None)
    outlook = _outlook(costs, candidate.dispatch, None)
    return MonthTargets([outlook] * len(costs.month.days), candidate.bound, candidate.found)


def _solve_at(
    costs: MonthCosts, strategy: MonthStrategy, clocks: Deadlines, point: _Point | None
) -> _Candidate:
    month, outlook = costs.month, Outlook(later=costs.later)
    if point:
        outlook = Outlook({costs.flat_id: point[1]}, {costs.number: point[0]}, costs.later)
    key = b""
    if point and costs.account:
        key = replace(costs.account, outlook=outlook).prices.import_per_kwh.tobytes()
    if key not in month.solvers:
        days = [costs.start.case(request, month.groups, outlook) for request in month.requests]
        month.solvers[key] = MonthSolver(days, costs.windows, month.weights)
    solver = month.solvers[key]
    peaks = costs.peaks_at(outlook) if point else costs.peaks
    found = solver.find(strategy, [peak.curve for peak in peaks], clocks)
    days_kw = zip(solver.days, np.split(found.course.import_kw, month.firsts[1:]), strict=True)
    running = found.course.day_costs - [day.tariff_costs(kw).sum() for day, kw in days_kw]
    return _Candidate(
        point,
        found,
        MonthDispatch(running, found.course.import_kw),
        found.bound + costs.floors_cost,
    )


def _outlook(costs: MonthCosts, dispatch: MonthDispatch, energy_kwh: float | None) -> Outlook:
    """The targets that reproduce this dispatch, with peaks rounded up to 0.01 kW."""
    counts_peak = costs.tiers is not None and costs.tiers.counts_peak
    reached_kw = costs.closing(dispatch.import_kw).peaks_kw
    peaks_kw = {
        peak.id: ceil(100 * reached_kw[peak.id] - 1e-4) / 100
        for peak in costs.peaks
        if peak.window.any()
        if not peak.curve.is_free or (counts_peak and peak.id == costs.flat_id)
    }
    energy = {} if energy_kwh is None else {costs.number: round(energy_kwh, 2)}
    return Outlook(peaks_kw, energy, costs.later)


class _TierSearch:
    """The search for the tier in which a month should end."""

    def __init__(self, costs: MonthCosts, strategy: MonthStrategy, clocks: Deadlines) -> None:
        assert costs.tiers
        assert costs.account
        self._costs, self._strategy, self._clocks, self._tiers = (
            costs,
            strategy,
            clocks,
            costs.tiers,
        )
        self._use = costs.account.use
        assert costs.account.tariff.energy
        periods, count = costs.rates.energy_periods, len(costs.account.tariff.energy.periods)
        self._shares = np.bincount(periods, minlength=count) / len(periods)  # Of the steps
        self._candidates: dict[bytes, _Candidate] = {}

    def search(self) -> MonthTargets:
        costs, days = self._costs, len(self._costs.month.days)
        usual_kw = self._use.usual_kw[costs.month.steps]
        first = self._at((self._end_kwh(usual_kw), max(float(usual_kw.max()), 1.0)))
        vertices: dict[bytes, list[_Point]] = {}
        plans: list[tuple[MonthDispatch, list[float], MonthOptimum]] = []
        for peak_kw, edges_kwh in self._reach(first.found):
            candidates = [self._at(((a + b) / 2, peak_kw)) for a, b in pairwise(edges_kwh)]
            for a, b in pairwise(edges_kwh):
                key = self._key(((a + b) / 2, peak_kw))
                vertices.setdefault(key, []).extend([(a, peak_kw), (b, peak_kw)])
            for bound_kwh, (below, above) in zip(edges_kwh[1:], pairwise(candidates), strict=False):
                rises = self._rate(above) > self._rate(below)
                if rises and self._kwh(below) > bound_kwh > self._kwh(above):
                    plans += self._at_bound(bound_kwh, peak_kw, below, above)
        for candidate in self._candidates.values():
            plans.append(
                (candidate.dispatch, [self._target_kwh(candidate)] * days, candidate.found)
            )
        dispatch, energies_kwh, found = min(plans, key=lambda plan: costs.objective(plan[0]))
        bound = min(
            max(
                candidate.bound + min(self._excess(candidate, point) for point in points)
                for candidate in self._candidates.values()
            )
            for points in vertices.values()
        )
        outlooks = {kwh: _outlook(costs, dispatch, kwh) for kwh in set(energies_kwh)}
        return MonthTargets([outlooks[kwh] for kwh in energies_kwh], bound, found)

    def _reach(self, found: MonthOptimum) -> Iterator[tuple[float, list[float]]]:
        """At a few peaks: the month's least energy, the tiers' bounds in reach, and its most."""
        least_kw, most_kw = found.reach_kw
        low_kwh, high_kwh = map(self._end_kwh, found.reach_kw)
        low_kw, high_kw = (max(kw.max(), self._tiers.billed_kw, 1.0) for kw in (least_kw, most_kw))
        for peak_kw in np.linspace(
            high_kw, low_kw, _PARAMS.peak_levels if self._tiers.counts_peak else 1
        ).tolist():
            top_kwh = min(high_kwh, self._end_kwh(np.minimum(most_kw, peak_kw)))
            between = [kwh for kwh in self._tiers.bounds_kwh(peak_kw) if low_kwh < kwh < top_kwh]
            yield peak_kw, [low_kwh, *between, top_kwh]

    def _end_kwh(self, import_kw: Floats) -> float:
        return self._costs.closing(import_kw).energy_kwh

    def _line(self, point: _Point | None) -> EnergyLine:
        assert point
        return self._tiers.line(*point, blend=True)

    def _key(self, point: _Point) -> bytes:
        line = np.array(self._line(point))[:, self._shares > 0]
        return (np.append(line[:2].round(6), line[2].round(0)) + 0.0).tobytes()

    def _at(self, point: _Point) -> _Candidate:
        if (key := self._key(point)) not in self._candidates:
            self._candidates[key] = _solve_at(self._costs, self._strategy, self._clocks, point)
        return self._candidates[key]

    def _rate(self, candidate: _Candidate) -> float:
        return float(self._line(candidate.point).per_kwh @ self._shares)

    def _kwh(self, candidate: _Candidate) -> float:
        return self._end_kwh(candidate.dispatch.import_kw)

    def _target_kwh(self, candidate: _Candidate) -> float:
        """The candidate's own energy, if that target gives days the prices it was planned with."""
        assert candidate.point
        own = self._kwh(candidate), float(candidate.dispatch.import_kw.max())
        is_same = np.array_equal(self._line(own).per_kwh, self._line(candidate.point).per_kwh)
        return own[0] if is_same or self._tiers.counts_peak else candidate.point[0]

    def _excess(self, candidate: _Candidate, point: _Point) -> float:
        """The least by which energy costs more at this point than the candidate's line says."""
        tiers, line, (month_kwh, peak_kw) = self._tiers, self._line(candidate.point), point
        assert self._costs.account
        per_peak_kw = self._costs.account.tariff.per_peak_kw(line.per_peak_kw, self._costs.number)
        counted = line.per_kwh * (month_kwh - tiers.so_far_kwh)
        counted += per_peak_kw * max(peak_kw - tiers.billed_kw, 0)
        above = tiers.whole_costs(month_kwh, peak_kw) - tiers.sunk(peak_kw) - counted
        return float(above[self._shares > 0].min())

    def _at_bound(
        self, bound_kwh: float, peak_kw: float, cheap: _Candidate, dear: _Candidate
    ) -> Iterator[tuple[MonthDispatch, list[float], MonthOptimum]]:
        """Plans that end near a bound which `cheap` passes and `dear` stays below."""
        low_kwh, high_kwh = (bound_kwh * (1 + side * 1.01 * BLEND_SHARE) for side in (-1, 1))
        for _ in range(_PARAMS.bisections):
            middle_kwh = round((low_kwh + high_kwh) / 2, 2)
            candidate = self._at((middle_kwh, peak_kw))
            if self._kwh(candidate) > bound_kwh:
                cheap, low_kwh = candidate, middle_kwh
            else:
                dear, high_kwh = candidate, middle_kwh
        # Where like hours all turn at one price, some days take each side of it.
        firsts = self._costs.month.firsts
        for day, step in enumerate(firsts.tolist()[1:], 1):
            dispatch = MonthDispatch(
                np.append(cheap.dispatch.day_costs[:day], dear.dispatch.day_costs[day:]),
                np.append(cheap.dispatch.import_kw[:step], dear.dispatch.import_kw[step:]),
            )
            yield dispatch, [low_kwh] * day + [high_kwh] * (len(firsts) - day), dear.found

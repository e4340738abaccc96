"""A month's targets for one way of running it: the peak of each charge, and the final import.

Energy tiers are a straight line within each tier, so each tier in reach is tried. Under rising
tiers the month may do best to end at a bound, at a price between the two rates.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil

import numpy as np

from bchp.model.pricing.energy_tiers import BLEND_SHARE, EnergyLine
from bchp.model.pricing.outlook import Outlook
from bchp.solver.month.clocks import Clocks
from bchp.solver.month.planner import Found, MonthSolver, Way
from bchp.studies.period.ledger import Ledger, Run, tariff_energy

_HALVINGS = 6  # Of the step between two rising rates
_Point = tuple[float, float]  # Where a month ends: its kWh and its peak


@dataclass(frozen=True)
class Aim:
    outlooks: list[Outlook]  # One for each day
    bound: float  # On `Ledger.weighed`
    found: Found


@dataclass(frozen=True)
class _Try:
    """The cheapest month with energy priced as at one point."""

    point: _Point | None
    found: Found
    run: Run
    bound: float  # On `Ledger.weighed`, were the whole month billed along that line


def aim(ledger: Ledger, way: Way, clocks: Clocks) -> Aim:
    if ledger.tiers and ledger.tiers.is_tiered:
        return _Tiered(ledger, way, clocks).aim()
    tried = _try(ledger, way, clocks, None)
    outlook = _outlook(ledger, tried.run, None)
    return Aim([outlook] * len(ledger.month.days), tried.bound, tried.found)


def _try(ledger: Ledger, way: Way, clocks: Clocks, point: _Point | None) -> _Try:
    month, outlook = ledger.month, Outlook(later=ledger.later)
    if point:
        outlook = Outlook({ledger.flat_id: point[1]}, {ledger.number: point[0]}, ledger.later)
    key = b""
    if point and ledger.account:
        key = replace(ledger.account, outlook=outlook).prices.import_per_kwh.tobytes()
    if key not in month.solvers:
        days = [ledger.carry.case(request, month.groups, outlook) for request in month.requests]
        month.solvers[key] = MonthSolver(days, ledger.windows, month.weight)
    solver = month.solvers[key]
    peaks = ledger.peaks_at(outlook) if point else ledger.peaks
    found = solver.find(way, [peak.weighed for peak in peaks], clocks)
    days_kw = zip(solver.days, np.split(found.course.import_kw, month.firsts[1:]), strict=True)
    costs = found.course.day_costs - [tariff_energy(day, kw) for day, kw in days_kw]
    return _Try(point, found, Run(costs, found.course.import_kw), found.bound + ledger.floors_cost)


def _outlook(ledger: Ledger, run: Run, energy_kwh: float | None) -> Outlook:
    counts_peak = ledger.tiers is not None and ledger.tiers.counts_peak
    peaks_kw = {
        peak.id: ceil(100 * peak_kw - 1e-4) / 100
        for peak, peak_kw in zip(ledger.peaks, ledger.reached_kw(run.import_kw)[:, -1], strict=True)
        if peak.window.any()
        if not peak.weighed.is_free or (counts_peak and peak.id == ledger.flat_id)
    }
    energy = {} if energy_kwh is None else {ledger.number: round(energy_kwh, 2)}
    return Outlook(peaks_kw, energy, ledger.later)


class _Tiered:
    def __init__(self, ledger: Ledger, way: Way, clocks: Clocks) -> None:
        assert ledger.tiers
        assert ledger.account
        self._ledger, self._way, self._clocks, self._tiers = ledger, way, clocks, ledger.tiers
        self._use = ledger.account.use
        self._shares = ledger.in_period.mean(axis=1)
        self._tries: dict[bytes, _Try] = {}

    def aim(self) -> Aim:
        ledger, days = self._ledger, len(self._ledger.month.days)
        usual_kw = self._use.usual_kw[ledger.month.steps]
        first = self._at((ledger.energy_kwh(usual_kw), max(float(usual_kw.max()), 1.0)))
        corners: dict[bytes, list[_Point]] = {}
        plans: list[tuple[Run, list[float], Found]] = []
        for peak_kw, edges_kwh in self._reach(first.found):
            tries = [self._at(((a + b) / 2, peak_kw)) for a, b in pairwise(edges_kwh)]
            for a, b in pairwise(edges_kwh):
                key = self._key(((a + b) / 2, peak_kw))
                corners.setdefault(key, []).extend([(a, peak_kw), (b, peak_kw)])
            for bound_kwh, (below, above) in zip(edges_kwh[1:], pairwise(tries), strict=False):
                rises = self._rate(above) > self._rate(below)
                if rises and self._kwh(below) > bound_kwh > self._kwh(above):
                    plans += self._at_bound(bound_kwh, peak_kw, below, above)
        for tried in self._tries.values():
            plans.append((tried.run, [self._carried_kwh(tried)] * days, tried.found))
        run, energies_kwh, found = min(plans, key=lambda plan: ledger.weighed(plan[0]))
        bound = min(
            max(
                tried.bound + min(self._above(tried, point) for point in points)
                for tried in self._tries.values()
            )
            for points in corners.values()
        )
        outlooks = {kwh: _outlook(ledger, run, kwh) for kwh in set(energies_kwh)}
        return Aim([outlooks[kwh] for kwh in energies_kwh], bound, found)

    def _reach(self, found: Found) -> Iterator[tuple[float, list[float]]]:
        """At a few peaks, the month's least and most import, and the tiers' bounds between."""
        least_kw, most_kw = found.reach_kw
        low_kwh, high_kwh = map(self._ledger.energy_kwh, found.reach_kw)
        low_kw, high_kw = (max(kw.max(), self._tiers.billed_kw, 1.0) for kw in (least_kw, most_kw))
        for peak_kw in np.linspace(high_kw, low_kw, 5 if self._tiers.counts_peak else 1).tolist():
            top_kwh = min(high_kwh, self._ledger.energy_kwh(np.minimum(most_kw, peak_kw)))
            between = [kwh for kwh in self._tiers.bounds_kwh(peak_kw) if low_kwh < kwh < top_kwh]
            yield peak_kw, [low_kwh, *between, top_kwh]

    def _line(self, point: _Point | None) -> EnergyLine:
        assert point
        return self._tiers.line(*point, blend=True)

    def _key(self, point: _Point) -> bytes:
        line = np.array(self._line(point))[:, self._shares > 0]
        return (np.append(line[:2].round(6), line[2].round(0)) + 0.0).tobytes()

    def _at(self, point: _Point) -> _Try:
        if (key := self._key(point)) not in self._tries:
            self._tries[key] = _try(self._ledger, self._way, self._clocks, point)
        return self._tries[key]

    def _rate(self, tried: _Try) -> float:
        return float(self._line(tried.point).per_kwh @ self._shares)

    def _kwh(self, tried: _Try) -> float:
        return self._ledger.energy_kwh(tried.run.import_kw)

    def _carried_kwh(self, tried: _Try) -> float:
        """The month's own import, if that gives days the prices that it was planned with."""
        assert tried.point
        own = self._kwh(tried), float(tried.run.import_kw.max())
        is_same = np.array_equal(self._line(own).per_kwh, self._line(tried.point).per_kwh)
        return own[0] if is_same or self._tiers.counts_peak else tried.point[0]

    def _above(self, tried: _Try, point: _Point) -> float:
        """The least by which a month that ends here costs more for energy than a try counted."""
        tiers, line, (month_kwh, peak_kw) = self._tiers, self._line(tried.point), point
        assert self._ledger.account
        per_peak_kw = self._ledger.account.tariff.per_peak_kw(line.per_peak_kw, self._ledger.number)
        counted = line.per_kwh * (month_kwh - tiers.so_far_kwh)
        counted += per_peak_kw * max(peak_kw - tiers.billed_kw, 0)
        above = tiers.whole_costs(month_kwh, peak_kw) - tiers.sunk(peak_kw) - counted
        return float(above[self._shares > 0].min())

    def _at_bound(
        self, bound_kwh: float, peak_kw: float, cheap: _Try, dear: _Try
    ) -> Iterator[tuple[Run, list[float], Found]]:
        """At the lower rate the month passes the bound, and at the higher it stays below."""
        low_kwh, high_kwh = (bound_kwh * (1 + side * 1.01 * BLEND_SHARE) for side in (-1, 1))
        for _ in range(_HALVINGS):
            middle_kwh = round((low_kwh + high_kwh) / 2, 2)
            tried = self._at((middle_kwh, peak_kw))
            if self._kwh(tried) > bound_kwh:
                cheap, low_kwh = tried, middle_kwh
            else:
                dear, high_kwh = tried, middle_kwh
        # Where like hours all turn at one price, some days take each side of it.
        firsts = self._ledger.month.firsts
        for day, step in enumerate(firsts.tolist()[1:], 1):
            run = Run(
                np.append(cheap.run.day_costs[:day], dear.run.day_costs[day:]),
                np.append(cheap.run.import_kw[:step], dear.run.import_kw[step:]),
            )
            yield run, [low_kwh] * day + [high_kwh] * (len(firsts) - day), dear.found

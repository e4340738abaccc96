"""One month of the ledger, from the site's tracks. It reads no database."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from typing import Any, Literal, get_args

import numpy as np

from bchp.answer.summary import money
from bchp.arrays import Floats
from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.billing import advance
from bchp.model.pricing.charges import demand_bill, month_bills
from bchp.model.pricing.months import month_name
from bchp.sites.ledger.observed import Observed
from bchp.sites.ledger.stretch import Costs, Stretch
from bchp.sites.planning.peaks import MonthSoFar
from bchp.sites.planning.requests import Draft
from bchp.sites.records import names
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.studies.targets.study import targets_alone
from bchp.timeseries.series import EMPTY, HOUR, TimeSeries, joined, on_edges
from bchp_schemas import (
    InputError,
    LedgerDay,
    LedgerMonth,
    Notice,
    PeakTargets,
    TimeLimitError,
    parse,
)
from bchp_schemas.basics.limits import MAX_CHANGES

Way = Literal["as_run", "within_peaks", "optimal", "without_prime_movers"]
_SEARCH_GAP = 0.003  # A cost this little below the optimum shows only that the search had stopped.
_LOUD_GAP = 0.005


@dataclass(frozen=True)
class MonthRecords:
    """`setups` are by the time until which each held. The span is that of the readings."""

    setups: list[tuple[float, Setup]]
    state: SiteState
    tracks: dict[str, TimeSeries]
    first_s: float
    last_s: float
    memo: dict[str, Any]  # What an earlier pricing of the month has worked out
    seconds: float


@dataclass
class PricedMonth:
    memo: dict[str, Any]
    month: LedgerMonth | None = None  # None if the time ran out
    days: list[LedgerDay] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


class _OutOfTimeError(Exception):
    pass


def price_month(records: MonthRecords) -> PricedMonth:
    pricing = _Pricing(records)
    try:
        days = [pricing.day(observed) for observed in pricing.days]
        return PricedMonth(pricing.used, pricing.month(days), days, pricing.warnings)
    except _OutOfTimeError:
        return PricedMonth(records.memo | pricing.used)


class _Pricing:
    def __init__(self, records: MonthRecords) -> None:
        self.records, self.used, self.warnings = records, dict[str, Any](), list[Notice]()
        self._deadline_s = time.monotonic() + records.seconds
        self.setup, span_s = self._setup_at(records.last_s), (records.first_s, records.last_s)
        tracks, state, local = records.tracks, records.state, self.setup.time
        self._loads = [
            n for n in names.LOADS if len(tracks.get(names.load(n), EMPTY).touching(*span_s))
        ]
        self.whole = Observed(self.setup, state, tracks, local.edges_s(*span_s), self._loads)
        self.before = MonthSoFar.at(self.setup, state, tracks, records.first_s)
        self.so_far = MonthSoFar.until(self.setup, state, tracks, self.before.month, records.last_s)
        dates = dict.fromkeys(local.day(edge_s) for edge_s in self.whole.edges_s[:-1].tolist())
        self.days = [self._observed(day) for day in dates]
        # By way: the cost, the import and the tariff's part of the cost, as tracks of power
        self._parts: dict[Way, list[tuple[TimeSeries, ...]]] = {}
        self._unproven = 0.0

    def _setup_at(self, at_s: float) -> Setup:
        return next(setup for until_s, setup in self.records.setups if at_s <= until_s)

    def _observed(self, day: date) -> Observed:
        records, local = self.records, self.setup.time
        first_s = max(local.day_start_s(day), records.first_s)
        last_s = min(local.day_start_s(day, 1), records.last_s)
        setup = self._setup_at((first_s + last_s) / 2)
        edges_s = setup.time.edges_s(first_s, last_s)
        return Observed(setup, records.state, records.tracks, edges_s, self._loads)

    def _once(self, key: str, work: Callable[[], Any]) -> Any:
        if key not in self.used:
            if key not in self.records.memo and time.monotonic() > self._deadline_s:
                raise _OutOfTimeError
            self.used[key] = self.records.memo[key] if key in self.records.memo else work()
        return self.used[key]

    def day(self, observed: Observed) -> LedgerDay:
        first_s, last_s = observed.edges_s[[0, -1]].tolist()
        so_far = self.so_far.peaks(-np.inf, last_s)
        peaks_kw = {peak.id: max(peak.peak_kw or 0, peak.target_kw or 0) for peak in so_far}
        totals: dict[Way, float] = dict.fromkeys(
            ("as_run", "within_peaks", "without_prime_movers"), 0.0
        )
        hours = 0.0
        for steps in observed.known_spans():
            try:
                hours += self._add(
                    Stretch(observed, steps, self._billing(observed)), peaks_kw, totals
                )
            except (InputError, TimeLimitError) as error:
                text = f"{self.setup.time.day(first_s)} cannot be priced. {error}"
                self.warnings.append(Notice(code="not_priced", message=text))
        ways = (totals["as_run"], totals["within_peaks"], totals["without_prime_movers"])
        return LedgerDay(date=self.setup.time.day(first_s), **self._span(observed, hours, *ways))

    def _billing(self, observed: Observed) -> dict[str, Any] | None:
        same = observed.setup is self.setup
        return self._opening if same else replace(self.before, setup=observed.setup).billing()

    @cached_property
    def _opening(self) -> dict[str, Any] | None:
        return self.before.billing()

    def _add(self, stretch: Stretch, peaks_kw: dict[str, float], totals: dict[Way, float]) -> float:
        """Returns the hours that could be priced. A step that cannot is left out of every way."""
        run = Costs(*self._once(stretch.key("run", peaks_kw), lambda: stretch.as_run(peaks_kw)))
        found: dict[Way, Costs | None] = {"as_run": run}
        ways: dict[Way, tuple[dict[str, float], bool]] = {
            "within_peaks": (peaks_kw, True),
            "optimal": (self._targets_kw(True), True),
            "without_prime_movers": (self._targets_kw(False), False),
        }
        for way, asked in ways.items():
            least = self._once(stretch.key(*asked), partial(stretch.least, *asked))
            found[way] = least and Costs(*least)
        self._unproven += optimal.unproven if (optimal := found["optimal"]) else 0.0
        is_priced, hours = ~np.isnan(run.cost), (stretch.edges_s[1] - stretch.edges_s[0]) / HOUR
        for way, costs in found.items():
            rows = np.array(costs[:3]) if costs else np.full((3, len(is_priced)), np.inf)
            rows = np.where(is_priced, rows, np.nan) / [[hours], [1], [hours]]
            self._parts.setdefault(way, []).append(
                tuple(on_edges(stretch.edges_s, r) for r in rows)
            )
            above = costs.above_peaks if costs and way == "within_peaks" else 0.0
            totals[way] = totals.get(way, 0.0) + float(np.nansum(rows[0])) * hours + above
        return float(is_priced.sum() * hours)

    def _targets_kw(self, prime_movers: bool) -> dict[str, float]:
        """The peaks of the best month. They are found again as each day closes."""
        if not self.so_far.windows:
            return {}
        local, edges_s = self.setup.time, self.whole.edges_s
        last_s = local.day_start_s(local.day(edges_s[-1]))
        edges_s = local.edges_s(
            local.floor_s(edges_s[0], HOUR), last_s if last_s > edges_s[0] else edges_s[-1], HOUR
        )
        known_kw = {
            n: np.where(self.whole.is_known, kw, 0.0) for n, kw in self.whole.loads_kw.items()
        }
        loads_kw = {
            n: np.nan_to_num(on_edges(self.whole.edges_s, kw).means(edges_s))
            for n, kw in known_kw.items()
        }
        sums_kw = [float(kw.sum()) for kw in loads_kw.values()]
        key = f"targets {prime_movers} {len(edges_s)} {sums_kw} {len(self.records.setups)}"
        found: dict[str, float] = self._once(
            key, lambda: self._find_targets_kw(edges_s, loads_kw, prime_movers)
        )
        return found

    def _find_targets_kw(
        self, edges_s: Floats, loads_kw: dict[str, Floats], prime_movers: bool
    ) -> dict[str, float]:
        draft, available = Draft(self.setup, self.records.tracks, edges_s, loads_kw), {}
        for name, group in self.setup.groups.items():
            track = self.records.tracks.get(names.advised(name, "units_available"), EMPTY)
            units = np.fmin(np.floor(track.means(edges_s) + 0.5), group.count).astype(int)
            available[name] = (units * (prime_movers or group.output != ELECTRIC)).tolist()
        draft.limit_units(available)
        draft.bill(self._opening, self.before.own_peaks_kw(), {})
        draft.fields["options"]["max_changes"] = min(24, MAX_CHANGES)
        draft.fields["options"]["time_limit"] = "10 s"
        found = parse(PeakTargets, targets_alone(draft.fields))
        return {name: kw.base for name, kw in found.peaks.items()}

    def month(self, days: list[LedgerDay]) -> LedgerMonth:
        hours = sum(day.hours - day.hours_missing for day in days)
        local, month = self.setup.time, self.before.month
        share = hours * HOUR / (local.month_start_s(month + 1) - local.month_start_s(month))
        bills = {way: self._bill(way) if hours else (0.0, 0.0) for way in get_args(Way)}
        costs = {way: running + share * demand for way, (running, demand) in bills.items()}
        # The best month's peaks are found on whole days, and may not suit the stretches.
        least = min(costs["optimal"], costs["within_peaks"])
        fields = self._span(
            self.whole, hours, costs["as_run"], least, costs["without_prime_movers"]
        )
        fields["changes"] = sum(day.changes for day in days)
        demand_cost = round(share * bills["as_run"][1], 2) if hours else None
        if self._unproven > _LOUD_GAP * abs(least):
            text = (
                f"The least cost of {month_name(month)} may be up to "
                f"{money(self._unproven, self.setup.description.currency)} below optimal_cost, "
                "and the CPR higher to match, since its search was not closed."
            )
            self.warnings.append(Notice(code="optimum_not_proven", message=text))
        return LedgerMonth(month=month_name(month), demand_cost=demand_cost, **fields)

    def _bill(self, way: Way) -> tuple[float, float]:
        """The running cost with the tariff's tiers in full, and the month's demand charges."""
        cost, imported, priced = (
            joined(parts).known() for parts in zip(*self._parts[way], strict=True)
        )
        running = float(cost.values @ cost.hours)
        if np.isinf(running):
            return running, 0.0
        so_far, tariff = self.so_far, self.setup.tariff
        edges_s, recorded_kw, is_metered = so_far.imported
        own_kw = imported.means(edges_s)
        # What was imported before the readings began binds every way. A gap's binds only the plant.
        is_given = (edges_s[1:] <= self.records.first_s) | (way == "as_run") & (
            is_metered | np.isnan(own_kw)
        )
        peak_kw = np.nan_to_num(np.where(is_given, recorded_kw, own_kw))
        demand = sum(float((rates * peak_kw).max(initial=0)) for rates in so_far.own_rates.values())
        if tariff:
            demand += demand_bill(tariff, advance(tariff, so_far.starts, so_far.opening, peak_kw))
            earlier = advance(
                tariff, self.before.starts, so_far.opening, np.nan_to_num(self.before.imported.kw)
            )
            bill = next(month_bills(tariff, so_far.starts, earlier, np.nan_to_num(own_kw)))
            running += bill.energy - float(priced.values @ priced.hours)
        return running, demand

    def _span(
        self, observed: Observed, priced_hours: float, cost: float, least: float, baseline: float
    ) -> dict[str, Any]:
        first_s, last_s = observed.edges_s[[0, -1]].tolist()
        hours, followed = (last_s - first_s) / HOUR, observed.followed()
        if least - _SEARCH_GAP * abs(least) <= cost < least:
            least = cost
        costs = {"cost": cost, "optimal_cost": least, "cost_without_prime_movers": baseline}
        changes = self.records.tracks.get(names.CHANGES, EMPTY).touching(first_s, last_s).values
        return {
            name: round(c, 2) if priced_hours and c < np.inf else None for name, c in costs.items()
        } | {
            "hours": round(hours, 4),
            "hours_missing": round(hours - priced_hours, 4),
            "cpr": round(cost / least, 6) if priced_hours and least > 0 else None,
            "followed": None if np.isnan(followed).all() else round(float(np.nanmean(followed)), 4),
            "changes": int(changes.max(initial=0)),
            "forecast_error": observed.forecast_errors(),
            "peaks": self.so_far.peaks(-np.inf if observed is self.whole else first_s, last_s),
        }

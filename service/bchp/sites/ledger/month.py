"""Prices one month of a site's ledger from its stored series. It reads no database.

Each day is priced in four scenarios: as it was run, at its best within the peaks that the month
had anyway, at its best within the best month's peaks, and without prime movers. Each scenario's
imports then go through the month's bill.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal, get_args

import numpy as np

from bchp.answer.wording import money
from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.bill import bill, total
from bchp.model.pricing.months import month_name
from bchp.sites.equipment.factors import as_it_was
from bchp.sites.ledger.memo import Memo, TurnEndedError
from bchp.sites.ledger.missing import (
    LOADS_NOT_MET,
    LeftOut,
    left_out,
    missing_spans,
    not_observed,
)
from bchp.sites.ledger.observed import Observed
from bchp.sites.ledger.stretch import Costs, Stretch
from bchp.sites.planning.peaks import MeteredMonth, MeterFacts
from bchp.sites.planning.requests import Draft
from bchp.sites.records import names
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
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

Scenario = Literal["as_run", "within_peaks", "optimal", "without_prime_movers"]
_SEARCH_GAP = 0.003  # A cost this little below the optimum shows only that the search had stopped.
_LOUD_GAP = 0.005  # An optimum that is unproven by more than this share gets a warning.


@dataclass(frozen=True)
class MonthInputs:
    """All that prices a month but the stored series. The span is the part that has readings."""

    setups: list[tuple[float, Setup]]  # Each description, with the time until which it held
    facts: MeterFacts
    first_s: float
    last_s: float


@dataclass
class PricedMonth:
    """The outcome of one turn of work on a month. `memo` lets the next turn go on from there."""

    memo: dict[str, Any]
    month: LedgerMonth | None = None  # None if the turn ended first
    days: list[LedgerDay] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    timed_out: bool = False  # A search found no plan in its time, so some hours are left out.


def price_month(
    inputs: MonthInputs, stored: SeriesByName, known: Mapping[str, Any], seconds: float
) -> PricedMonth:
    """Price a month with the searches that are `known`. No new search begins after `seconds`."""
    memo = Memo(known, seconds)
    pricer = _MonthPricer(inputs, stored, memo)
    try:
        days = [pricer.day(observed) for observed in pricer.days]
        return PricedMonth(memo.used, pricer.month(days), days, pricer.warnings, pricer.timed_out)
    except TurnEndedError:
        return PricedMonth({**known, **memo.used})


class _MonthPricer:
    def __init__(self, inputs: MonthInputs, stored: SeriesByName, memo: Memo) -> None:
        self._inputs, self._stored, self._memo = inputs, stored, memo
        self.warnings, self.timed_out = list[Notice](), False
        self.setup, span_s = self._setup_at(inputs.last_s), (inputs.first_s, inputs.last_s)
        facts, local = inputs.facts, self.setup.time
        self._loads = [
            n for n in names.LOADS if len(stored.get(names.load(n), EMPTY).touching(*span_s))
        ]
        self.whole = Observed(self.setup, facts, stored, local.edges_s(*span_s), self._loads)
        self.before = MeteredMonth.until(self.setup, facts, stored, inputs.first_s)
        self.so_far = MeteredMonth.until(
            self.setup, facts, stored, inputs.last_s, self.before.month
        )
        dates = dict.fromkeys(local.day(edge_s) for edge_s in self.whole.edges_s[:-1].tolist())
        self.days = [self._observed(day) for day in dates]
        # For each stretch: the cost, the import and the tariff's part of the cost, all per hour
        self._parts: dict[Scenario, list[tuple[TimeSeries, ...]]] = {}
        self._targets_kw: dict[bool, dict[str, float]] = {}  # With prime movers, and without
        self._unproven = 0.0
        self._left_out: list[LeftOut] = []

    def _setup_at(self, at_s: float) -> Setup:
        return next(setup for until_s, setup in self._inputs.setups if at_s <= until_s)

    def _while_described(self, setup: Setup, first_s: float, last_s: float) -> tuple[float, float]:
        """The part of a span in which this description held, and so had factors of its own."""
        for until_s, held in self._inputs.setups:
            if held is setup and until_s > first_s:
                return first_s, min(last_s, until_s)
            first_s = max(first_s, until_s)
        return first_s, last_s

    def _observed(self, day: date) -> Observed:
        inputs, local = self._inputs, self.setup.time
        first_s = max(local.day_start_s(day), inputs.first_s)
        last_s = min(local.day_start_s(day, 1), inputs.last_s)
        setup = self._setup_at((first_s + last_s) / 2)
        edges_s = setup.time.edges_s(first_s, last_s)
        setup = as_it_was(setup, self._stored, *self._while_described(setup, first_s, last_s))
        return Observed(setup, inputs.facts, self._stored, edges_s, self._loads)

    def day(self, observed: Observed) -> LedgerDay:
        first_s, last_s = observed.edges_s[[0, -1]].tolist()
        so_far = self.so_far.peaks(-np.inf, last_s)
        peaks_kw = {peak.id: max(peak.peak_kw or 0, peak.target_kw or 0) for peak in so_far}
        totals: dict[Scenario, float] = dict.fromkeys(
            ("as_run", "within_peaks", "without_prime_movers"), 0.0
        )
        hours = 0.0
        self._left_out += not_observed(observed)
        for steps in observed.known_spans():
            try:
                hours += self._add(observed, steps, peaks_kw, totals)
            except (InputError, TimeLimitError) as error:
                self.timed_out |= isinstance(error, TimeLimitError)
                text = f"{self.setup.time.day(first_s)} cannot be priced. {error}"
                self.warnings.append(Notice(code="not_priced", message=text))
                from_s, until_s = observed.edges_s[[steps.start, steps.stop]].tolist()
                self._left_out.append(LeftOut(from_s, until_s, "not_priced", str(error)))
        costs = (totals["as_run"], totals["within_peaks"], totals["without_prime_movers"])
        figures = self._figures(observed, hours, *costs)
        month = month_name(self.before.month)
        return LedgerDay(date=self.setup.time.day(first_s), month=month, **figures)

    def _add(
        self,
        observed: Observed,
        steps: slice,
        peaks_kw: dict[str, float],
        totals: dict[Scenario, float],
    ) -> float:
        """Price a stretch in every scenario, and return the hours that could be priced.

        A step that cannot be priced as it was run is left out of all scenarios.
        """
        described = self._setup_at(float(observed.edges_s[[0, -1]].mean()))
        before = self.before if described is self.setup else replace(self.before, setup=described)
        stretch = Stretch.of(observed, steps, before.billing)
        edges_s = observed.edges_s[steps.start : steps.stop + 1]
        run = Costs(*self._memo.call(Stretch.as_run, stretch, peaks_kw))
        found: dict[Scenario, Costs | None] = {"as_run": run}
        scenarios: dict[Scenario, tuple[dict[str, float], bool]] = {
            "within_peaks": (peaks_kw, True),
            "optimal": (self._best_peaks_kw(True), True),
            "without_prime_movers": (self._best_peaks_kw(False), False),
        }
        for scenario, asked in scenarios.items():
            least = self._memo.call(Stretch.least, stretch, *asked)
            found[scenario] = least and Costs(*least)
        self._unproven += optimal.unproven if (optimal := found["optimal"]) else 0.0
        is_priced, hours = ~np.isnan(run.cost), (edges_s[1] - edges_s[0]) / HOUR
        self._left_out += left_out(edges_s, ~is_priced, "loads_not_met", LOADS_NOT_MET)
        for scenario, costs in found.items():
            rows = np.array(costs[:3]) if costs else np.full((3, len(is_priced)), np.inf)
            rows = np.where(is_priced, rows, np.nan) / [[hours], [1], [hours]]
            self._parts.setdefault(scenario, []).append(tuple(on_edges(edges_s, r) for r in rows))
            above = costs.above_peaks if costs and scenario == "within_peaks" else 0.0
            totals[scenario] = totals.get(scenario, 0.0) + float(np.nansum(rows[0])) * hours + above
        return float(is_priced.sum() * hours)

    def _best_peaks_kw(self, prime_movers: bool) -> dict[str, float]:
        """The peaks of the best month, by charge. They are found again as each day closes."""
        if self.so_far.charges and prime_movers not in self._targets_kw:
            found = self._memo.call(targets_alone, self._targets_request(prime_movers))
            peaks = parse(PeakTargets, found).peaks
            self._targets_kw[prime_movers] = {name: kw.base for name, kw in peaks.items()}
        return self._targets_kw.get(prime_movers, {})

    def _targets_request(self, prime_movers: bool) -> dict[str, Any]:
        """The month's closed days, hour by hour, with no load where anything is missing."""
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
        span_s = self._while_described(self.setup, edges_s[0], edges_s[-1])
        setup = as_it_was(self.setup, self._stored, *span_s)
        draft, available = Draft(setup, self._stored, edges_s, loads_kw), {}
        for name, group in self.setup.groups.items():
            advised = self._stored.get(names.advised(name, "units_available"), EMPTY)
            units = np.fmin(np.floor(advised.means(edges_s) + 0.5), group.count).astype(int)
            available[name] = (units * (prime_movers or group.output != ELECTRIC)).tolist()
        draft.limit_units(available)
        draft.bill(self.before.billing, self.before.own_peaks_kw, {})
        draft.fields["options"]["max_changes"] = min(24, MAX_CHANGES)
        draft.fields["options"]["time_limit"] = "10 s"
        return draft.fields

    def month(self, days: list[LedgerDay]) -> LedgerMonth:
        hours = sum(day.hours - day.hours_missing for day in days)
        local, month = self.setup.time, self.before.month
        # The priced hours bear their share of the month's demand charges.
        start_s, end_s = local.month_start_s(month), local.month_start_s(month + 1)
        share = hours * HOUR / (end_s - start_s)
        bills = {
            scenario: self._bill(scenario) if hours else (0.0, 0.0)
            for scenario in get_args(Scenario)
        }
        costs = {
            scenario: running + share * demand for scenario, (running, demand) in bills.items()
        }
        # The best month's peaks are found on whole days, and may not suit the stretches.
        least = min(costs["optimal"], costs["within_peaks"])
        fields = self._figures(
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
        return LedgerMonth(
            month=month_name(month),
            first_day=local.day(start_s),
            last_day=local.day(end_s - 1),
            cycle_hours=(end_s - start_s) / HOUR,
            demand_cost=demand_cost,
            demand_incurred=round(bills["as_run"][1], 2) if hours else None,
            missing=missing_spans(self._left_out, local),
            **fields,
        )

    def _bill(self, scenario: Scenario) -> tuple[float, float]:
        """The running cost with the tariff's tiers in full, and the month's demand charges."""
        cost, imported, priced = (
            joined(parts).known() for parts in zip(*self._parts[scenario], strict=True)
        )
        running = float(cost.values @ cost.hours)
        if np.isinf(running):
            return running, 0.0
        rates, (edges_s, recorded_kw, is_metered) = self.so_far.rates, self.so_far.imported
        scenario_kw = imported.means(edges_s)
        # Import before the readings began sets peaks in every scenario; a gap's only as run.
        is_given = (edges_s[1:] <= self._inputs.first_s) | (scenario == "as_run") & (
            is_metered | np.isnan(scenario_kw)
        )
        peak_kw = np.nan_to_num(np.where(is_given, recorded_kw, scenario_kw))
        demand = total(bill(rates, self.so_far.opening, peak_kw), "kW")
        # Energy is billed for the priced hours alone, so that the scenarios compare.
        energy = total(bill(rates, self.before.state, np.nan_to_num(scenario_kw)), "kWh")
        at_margin = float(priced.values @ priced.hours) if rates.tariff else 0.0
        return running + energy - at_margin, demand

    def _figures(
        self, observed: Observed, priced_hours: float, cost: float, least: float, baseline: float
    ) -> dict[str, Any]:
        first_s, last_s = observed.edges_s[[0, -1]].tolist()
        hours, followed = (last_s - first_s) / HOUR, observed.followed()
        if least - _SEARCH_GAP * abs(least) <= cost < least:
            least = cost
        costs = {"cost": cost, "optimal_cost": least, "cost_without_prime_movers": baseline}
        changes = self._stored.get(names.CHANGES, EMPTY).touching(first_s, last_s).values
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

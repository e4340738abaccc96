"""Prices one month of a site's ledger from its stored series. It reads no database.

Each day is priced in four scenarios: as it was run, at its best within the peaks that the month
had anyway, at its best within the best month's peaks, and without prime movers. Each scenario's
imports then go through the month's bill.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from math import lcm
from typing import Any, Literal, get_args

import numpy as np

from bchp.answer.wording import money
from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.months import month_name
from bchp.sites.equipment.factors import as_it_was
from bchp.sites.ledger.charges import CycleCharges, rate_spans, setup_at
from bchp.sites.ledger.memo import Memo, TurnEndedError
from bchp.sites.ledger.missing import (
    LOADS_NOT_MET,
    LeftOut,
    left_out,
    missing_spans,
    not_observed,
)
from bchp.sites.ledger.observed import Observed
from bchp.sites.ledger.payments import Payment, earned_and_forgone
from bchp.sites.ledger.stretch import Costs, Stretch
from bchp.sites.ledger.use import month_use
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
from bchp_schemas.answers.bill import PlantUse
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
    # From this time on, a change of rates within a cycle is weighted by its share of the days.
    # An earlier change, stored by release 0.1, prices its whole cycle at the later rates.
    weighted_from_s: float
    payments: list[Payment]


@dataclass
class PricedMonth:
    """The outcome of one turn of work on a month. `memo` lets the next turn go on from there."""

    memo: dict[str, Any]
    # As plain data, since a time zone cannot be pickled. It is None if the turn ended first.
    page: dict[str, Any] | None = None


def price_month(
    inputs: MonthInputs, stored: SeriesByName, known: Mapping[str, Any], seconds: float
) -> PricedMonth:
    """Price a month with the searches that are `known`. No new search begins after `seconds`."""
    memo = Memo(known, seconds)
    pricer = _MonthPricer(inputs, stored, memo)
    try:
        days = [pricer.day(observed) for observed in pricer.days]
    except TurnEndedError:
        return PricedMonth({**known, **memo.used})
    month = pricer.month(days)
    page = {
        "month": month.model_dump(mode="json"),
        "days": [day.model_dump(mode="json") for day in days],
        "warnings": [notice.model_dump() for notice in pricer.warnings],
        "timed_out": pricer.timed_out,  # A search found no plan in time, so hours are left out.
    }
    return PricedMonth(memo.used, page)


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
        month = self.before.month
        self._cycle_s = local.month_start_s(month), local.month_start_s(month + 1)
        spans = rate_spans(inputs.setups, self._cycle_s, inputs.last_s, inputs.weighted_from_s)
        self.charges = CycleCharges(self.so_far, spans)
        dates = dict.fromkeys(local.day(edge_s) for edge_s in self.whole.edges_s[:-1].tolist())
        edges_s = [inputs.first_s, *map(local.day_start_s, list(dates)[1:]), inputs.last_s]
        self.days = [self._observed(*day_s) for day_s in pairwise(edges_s)]
        # For each stretch: the cost, the import and the tariff's part of the cost, all per hour
        self._parts = defaultdict[Scenario, list[tuple[TimeSeries, ...]]](list)
        self._daily_costs = defaultdict[Scenario, float](float)
        self._uses, self._observed_parts = list[PlantUse](), list[Observed]()
        self._targets_kw: dict[bool, dict[str, float]] = {}  # With prime movers, and without
        self._unproven = self._earned = 0.0
        self._left_out: list[LeftOut] = []

    def _setup_at(self, at_s: float) -> Setup:
        return setup_at(self._inputs.setups, at_s)

    def _while_described(self, setup: Setup, first_s: float, last_s: float) -> tuple[float, float]:
        """The part of a span in which this description held, and so had factors of its own."""
        for until_s, held in self._inputs.setups:
            if held is setup and until_s > first_s:
                return first_s, min(last_s, until_s)
            first_s = max(first_s, until_s)
        return first_s, last_s

    def _observed(self, first_s: float, last_s: float) -> Observed:
        setup = self._setup_at((first_s + last_s) / 2)
        edges_s = setup.time.edges_s(first_s, last_s)
        setup = as_it_was(setup, self._stored, *self._while_described(setup, first_s, last_s))
        return Observed(setup, self._inputs.facts, self._stored, edges_s, self._loads)

    def _by_description(self, day: Observed) -> list[Observed]:
        """A day in parts, cut where a step is the first under a new description."""
        inputs, (first_s, last_s) = self._inputs, day.edges_s[[0, -1]].tolist()
        step_s = lcm(*(setup.time.step_s for _, setup in inputs.setups))
        cuts_s = {
            self.setup.time.floor_s(until_s + step_s - 1e-3, step_s)
            for until_s, _ in inputs.setups
            if max(first_s, inputs.weighted_from_s) <= until_s < last_s
        }
        edges_s = sorted({first_s, last_s, *(cut_s for cut_s in cuts_s if cut_s < last_s)})
        return [self._observed(*span) for span in pairwise(edges_s)] if edges_s[2:] else [day]

    def day(self, observed: Observed) -> LedgerDay:
        first_s, last_s = observed.edges_s[[0, -1]].tolist()
        day, parts = self.setup.time.day(first_s), self._by_description(observed)
        stretches = [(part, steps) for part in parts for steps in part.known_spans()]
        so_far, daily = (
            self.charges.peaks(-np.inf, last_s),
            self.charges.daily_peaks(first_s, last_s),
        )
        # Stretches are planned apart, so they cannot choose a peak for their day together.
        given = [*so_far, *daily] if len(stretches) > 1 else so_far
        peaks_kw = {peak.id: max(peak.peak_kw or 0, peak.target_kw or 0) for peak in given}
        totals: dict[Scenario, float] = dict.fromkeys(get_args(Scenario), 0.0)
        hours = 0.0
        self._observed_parts += parts
        self._left_out += (span for part in parts for span in not_observed(part))
        for part, steps in stretches:
            try:
                hours += self._add(part, steps, peaks_kw, totals)
            except (InputError, TimeLimitError) as error:
                self.timed_out |= isinstance(error, TimeLimitError)
                text = f"{day} cannot be priced. {error}"
                self.warnings.append(Notice(code="not_priced", message=text))
                from_s, until_s = part.edges_s[[steps.start, steps.stop]].tolist()
                self._left_out.append(LeftOut(from_s, until_s, "not_priced", str(error)))
        for scenario, cost in totals.items() if daily else ():
            if cost < np.inf:
                of_day = self._daily_cost(scenario, first_s, last_s)
                totals[scenario] += of_day
                self._daily_costs[scenario] += of_day
        costs = (totals["as_run"], totals["within_peaks"], totals["without_prime_movers"])
        return LedgerDay(
            date=day,
            month=month_name(self.before.month),
            peaks=[*self.charges.peaks(first_s, last_s), *daily],
            **self._figures(observed, hours, *costs),
        )

    def _daily_cost(self, scenario: Scenario, first_s: float, last_s: float) -> float:
        """The daily demand charges on the priced steps of one day."""
        edges_s, recorded_kw, is_metered = self.so_far.imported
        import_kw = self._imported(scenario).touching(first_s, last_s).means(edges_s)
        if scenario == "as_run":
            import_kw = np.where(is_metered & ~np.isnan(import_kw), recorded_kw, import_kw)
        return self.charges.costs(BillingState(self.before.month), np.nan_to_num(import_kw))[
            "daily_demand"
        ]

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
        # The best month's peaks are found under its last description, which may lack some charges.
        others_kw = {n: peaks_kw[n] for n in self.charges.ids if n not in self.so_far.charges}
        scenarios: dict[Scenario, tuple[dict[str, float], bool]] = {
            "within_peaks": (peaks_kw, True),
            "optimal": (others_kw | self._best_peaks_kw(True), True),
            "without_prime_movers": (others_kw | self._best_peaks_kw(False), False),
        }
        for scenario, (within_kw, prime_movers) in scenarios.items():
            limits_kw = run.limits_kw if prime_movers else []  # Without them, few could be kept.
            least = self._memo.call(Stretch.least, stretch, within_kw, prime_movers, limits_kw)
            found[scenario] = least and Costs(*least)
        self._unproven += optimal.unproven if (optimal := found["optimal"]) else 0.0
        is_priced, hours = ~np.isnan(run.cost), (edges_s[1] - edges_s[0]) / HOUR
        self._uses.append(PlantUse.model_validate(run.use))
        self._left_out += left_out(edges_s, ~is_priced, "loads_not_met", LOADS_NOT_MET)
        for scenario, costs in found.items():
            rows = np.array(costs[:3]) if costs else np.full((3, len(is_priced)), np.inf)
            if costs:
                earned, forgone = earned_and_forgone(self._inputs.payments, edges_s, rows[1])
                rows[0] -= earned + forgone
                self._earned += float(earned @ is_priced) if scenario == "as_run" else 0.0
            rows = np.where(is_priced, rows, np.nan) / [[hours], [1], [hours]]
            self._parts[scenario].append(tuple(on_edges(edges_s, r) for r in rows))
            above = costs.above_peaks if costs and scenario == "within_peaks" else 0.0
            totals[scenario] += float(np.nansum(rows[0])) * hours + above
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
        local, name, (start_s, end_s) = (
            self.setup.time,
            month_name(self.before.month),
            self._cycle_s,
        )
        # The priced hours bear their share of the month's demand charges.
        share = hours * HOUR / (end_s - start_s)
        costs, demand = {}, {}
        for scenario in get_args(Scenario):
            running, of_month = self._costs(scenario) if hours else (0.0, 0.0)
            demand[scenario] = share * of_month + self._daily_costs[scenario]
            costs[scenario] = running + demand[scenario]
        # The best month's peaks are found on whole days, and may not suit the stretches.
        least = min(costs["optimal"], costs["within_peaks"])
        fields = self._figures(
            self.whole, hours, costs["as_run"], least, costs["without_prime_movers"]
        )
        fields["changes"] = sum(day.changes for day in days)
        self.warnings += self.charges.warnings(name)
        if self._unproven > _LOUD_GAP * abs(least):
            text = (
                f"The least cost of {name} may be up to "
                f"{money(self._unproven, self.setup.description.currency)} below optimal_cost, "
                "and the CPR higher to match, since its search was not closed."
            )
            self.warnings.append(Notice(code="optimum_not_proven", message=text))
        return LedgerMonth(
            month=name,
            first_day=local.day(start_s),
            last_day=local.day(end_s - 1),
            cycle_hours=(end_s - start_s) / HOUR,
            demand_cost=round(demand["as_run"], 2) if hours else None,
            event_payments=round(self._earned, 2) if hours else None,
            peaks=self.charges.peaks(-np.inf, self._inputs.last_s),
            missing=missing_spans(self._left_out, local),
            usage=month_use(self._uses, self._observed_parts) if hours else None,
            **self._billed(name),
            **fields,
        )

    def _imported(self, scenario: Scenario) -> TimeSeries:
        return joined(imported for _, imported, _ in self._parts[scenario]).known()

    def _costs(self, scenario: Scenario) -> tuple[float, float]:
        """The running cost with the tariff's tiers in full, and the month's demand charges."""
        cost, _, priced = (
            joined(parts).known() for parts in zip(*self._parts[scenario], strict=True)
        )
        running = float(cost.values @ cost.hours)
        if np.isinf(running):
            return running, 0.0
        edges_s, recorded_kw, is_metered = self.so_far.imported
        scenario_kw = self._imported(scenario).means(edges_s)
        # Import before the readings began sets peaks in every scenario; a gap's only as run.
        is_given = (edges_s[1:] <= self._inputs.first_s) | (scenario == "as_run") & (
            is_metered | np.isnan(scenario_kw)
        )
        peak_kw = np.nan_to_num(np.where(is_given, recorded_kw, scenario_kw))
        demand = self.charges.costs(self.so_far.opening, peak_kw)["demand"]
        # Energy is billed for the priced hours alone, so that the scenarios compare.
        energy = self.charges.costs(self.before.state, np.nan_to_num(scenario_kw))["energy"]
        at_margin = float(priced.values @ priced.hours) if self.charges.has_tariff else 0.0
        return running + energy - at_margin, demand

    def _billed(self, name: str) -> dict[str, Any]:
        """The month's fields that come from its whole import, priced steps or not."""
        charges = self.charges.as_billed(self._imported("as_run"))
        edges_s, import_kw, is_metered = charges.metered.imported
        if not (is_known := ~np.isnan(import_kw)).any():
            return {}
        costs = charges.costs(charges.metered.opening, np.nan_to_num(import_kw))
        incurred = costs["demand"] + costs["daily_demand"]
        found: dict[str, Any] = {"demand_incurred": round(incurred, 2)}
        try:
            found["bill"] = charges.bill(self._inputs.setups)
            estimated_s = float(np.diff(edges_s) @ (is_known & ~is_metered))
            found["bill_hours_estimated"] = round(estimated_s / HOUR, 4)
        except InputError as error:
            self.warnings.append(Notice(code="not_priced", message=f"{name} has no bill. {error}"))
        return found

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
        }

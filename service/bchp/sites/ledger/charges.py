"""What a site's imports cost in one billing cycle, under each description that held in it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import gcd, inf
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.bill import bill
from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.statement import cycle_bill
from bchp.sites.planning.peaks import Imports, MeteredMonth
from bchp.sites.planning.requests import Draft
from bchp.sites.records import names
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.timeseries.series import DAY, EMPTY, HOUR, TimeSeries
from bchp_schemas import Notice, PeakStatus
from bchp_schemas.answers.bill import Bill

Descriptions = Sequence[tuple[float, Setup]]  # Each with the time until which it held


class RateSpan(NamedTuple):
    """A part of a cycle in which the tariff and the site's own demand charges stay the same."""

    first_s: float
    last_s: float
    setup: Setup


def setup_at(setups: Descriptions, at_s: float) -> Setup:
    """The description that held up to this instant."""
    return next(setup for until_s, setup in setups if at_s <= until_s)


def rate_spans(
    setups: Descriptions, cycle_s: tuple[float, float], last_s: float, weighted_from_s: float
) -> list[RateSpan]:
    """Cuts a cycle wherever its rates change. Its ledger ends at `last_s`.

    The first release priced a month by its last description, and changes that it stored, which
    are those before `weighted_from_s`, stay priced so.
    """
    (start_s, end_s), spans = cycle_s, list[RateSpan]()
    if start_s < (cut_s := min(weighted_from_s, end_s)):
        spans.append(RateSpan(start_s, cut_s, setup_at(setups, min(cut_s, last_s))))
    for until_s, setup in setups:
        first_s = spans[-1].last_s if spans else start_s
        if first_s < min(until_s, end_s):
            if spans and _rates_of(spans[-1].setup) == _rates_of(setup):
                first_s = spans.pop().first_s
            spans.append(RateSpan(first_s, min(until_s, end_s), setup))
    return spans


def _rates_of(setup: Setup) -> object:
    prices = setup.description.prices
    unpriced = {"billing", "later_peaks", "billing_day", "read_dates"}
    tariff = prices.tariff and prices.tariff.model_dump(exclude=unpriced)
    return tariff, prices.demand_charges


@dataclass(frozen=True)
class CycleCharges:
    """Prices imports in the demand windows of `metered`, by the rates of each span.

    Energy and daily demand have the rate of their time. Each span's demand rates apply to the
    whole cycle's peaks, for the span's share of the cycle's days.
    """

    metered: MeteredMonth
    spans: Sequence[RateSpan]

    @cached_property
    def _months(self) -> list[MeteredMonth]:
        """The same imports under each span's description."""
        return [replace(self.metered, setup=span.setup) for span in self.spans]

    @property
    def has_tariff(self) -> bool:
        return any(span.setup.tariff for span in self.spans)

    @property
    def ids(self) -> list[str]:
        """The ids of the cycle's demand charges, without the daily ones."""
        return list(dict.fromkeys(name for month in self._months for name in month.charges))

    def as_billed(self, as_run: TimeSeries) -> "CycleCharges":
        """The same rates over the import that the utility bills, with NaN where it is not known.

        That is the meter's, or else as the plant ran, or else what the load and the advice give.
        """
        known = self._with_posted_meter()
        edges_s, recorded_kw, is_metered = known.imported
        meter_kw, load_kw = (
            known.stored.get(name, EMPTY).means(edges_s)
            for name in (names.IMPORT, names.load("electric"))
        )
        recorded_kw = np.where(np.isnan(meter_kw) & np.isnan(load_kw), np.nan, recorded_kw)
        run_kw = as_run.means(edges_s)
        import_kw = np.where(is_metered | np.isnan(run_kw), recorded_kw, run_kw)
        # A period of the tariff may begin within a demand window.
        window_s = known.setup.window_s
        grids_s = (60 * s.setup.tariff.grid_minutes for s in self.spans if s.setup.tariff)
        parts = window_s // gcd(window_s, *grids_s)
        edges_s = known.setup.time.edges_s(edges_s[0], edges_s[-1], window_s // parts)
        imported = Imports(edges_s, import_kw.repeat(parts), is_metered.repeat(parts))
        return CycleCharges(replace(known, imported=imported), self.spans)

    def _with_posted_meter(self) -> MeteredMonth:
        """The imports, carried on to the end of any meter's history that was posted for later."""
        known, end_s = self.metered, self.spans[-1].last_s
        overrides = known.stored.get(names.overrides(names.IMPORT), EMPTY)
        if not len(later := overrides.touching(known.imported.edges_s[-1], end_s)):
            return known
        last_s = min(float(later.ends[-1]), end_s)
        return MeteredMonth.until(known.setup, known.facts, known.stored, last_s, known.month)

    def costs(self, before: BillingState, import_kw: Floats) -> defaultdict[str, float]:
        """What dispatch can move of the bill for these imports, with tax, by the kind of line."""
        costs, spans = defaultdict[str, float](float), self.spans
        if len(spans) == 1:  # Without the bill's rounding
            for charge in bill(self._months[0].rates, before, import_kw):
                costs[charge.kind] += charge.cost
            return costs
        for line in self._bill(before, import_kw).lines:
            since_s = line.since.timestamp() if line.since else spans[0].first_s
            rates = self._months[sum(span.last_s <= since_s + 1e-3 for span in spans)].rates
            tax = rates.tariff.tax if rates.tariff and line.id not in rates.own_per_kw else 0.0
            costs[line.kind] += line.cost * (1 + tax)
        return costs

    def _bill(
        self,
        before: BillingState,
        import_kw: Floats,
        others: Iterable[tuple[str, float, float]] = (),
    ) -> Bill:
        time, months = self.metered.setup.time, self._months
        later = zip(self.spans[1:], months[1:], strict=True)
        changes = [(time.at(span.first_s), month.rates) for span, month in later]
        return cycle_bill(
            months[0].rates, before, import_kw, time.zone, changes=changes, others=others
        )

    def peaks(self, first_s: float, last_s: float) -> list[PeakStatus]:
        """The peak of each of the cycle's charges in a part of it."""
        by_id = {peak.id: peak for month in self._months for peak in month.peaks(first_s, last_s)}
        return list(by_id.values())

    def daily_peaks(self, first_s: float, last_s: float) -> list[PeakStatus]:
        """The peak of each daily charge in a part of one day."""
        by_id = {
            peak.id: peak
            for month, span in zip(self._months, self.spans, strict=True)
            if span.first_s < last_s and first_s < span.last_s
            for peak in month.daily_peaks(first_s, last_s)
        }
        return list(by_id.values())

    def bill(self, setups: Descriptions) -> Bill:
        """The bill for the imports of `metered`. Raises `InputError` if they have no price."""
        known = self.metered
        others = _electricity(setups, known.stored, known.imported)
        return self._bill(known.before_meter, known.imported.kw, others)

    def warnings(self, name: str) -> Iterator[Notice]:
        """Says how the cycle with this name is priced, if its rates change within it."""
        if len(self.spans) > 1:
            time = self.metered.setup.time
            edges_s = [self.spans[0].first_s, *(span.last_s for span in self.spans)]
            days = np.diff([at_s + time.offset_s(at_s) for at_s in edges_s]) / DAY
            shares = " and ".join(f"{count:.3g}" for count in days)
            when = ", ".join(time.spoken(span.first_s) for span in self.spans[1:])
            text = (
                f"The rates of {name} change at {when}. Energy has the rate of its hour, and each "
                f"demand rate counts for its share of the days: {shares} of {days.sum():.0f}. If a "
                "rate was mistyped, put the description again with an earlier effective date."
            )
            yield Notice(code="rates_changed", message=text)


def _electricity(
    setups: Descriptions, stored: SeriesByName, imported: Imports
) -> Iterator[tuple[str, float, float]]:
    """The energy and the cost of the import at `prices.electricity`, if the site has that price."""
    edges_s, kwh = imported.edges_s, np.nan_to_num(imported.kw) * np.diff(imported.edges_s) / HOUR
    per_kwh = np.full(len(kwh), np.nan)
    ends = np.searchsorted(edges_s[:-1], [*(until_s for until_s, _ in setups[:-1]), inf]).tolist()
    for first, last, (_, setup) in zip([0, *ends], ends, setups, strict=False):
        if kwh[first:last].any():
            prices = Draft(setup, stored, edges_s[first : last + 1], {}).fields["prices"]
            given, constant = prices.get("electricity"), setup.description.prices.electricity
            if isinstance(given, dict) and len(given.get("values", ())) == last - first:
                per_kwh[first:last] = given["values"]
            elif constant:
                per_kwh[first:last] = constant.base(1)[0]
    if (is_priced := ~np.isnan(per_kwh)).any():
        yield "electricity", float(kwh[is_priced].sum()), float(kwh[is_priced] @ per_kwh[is_priced])

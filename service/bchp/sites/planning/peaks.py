"""What a site has imported in a billing month, and the billing state that follows from it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.pricing.billing import BillingState, billing_fields, read_billing
from bchp.model.pricing.months import month_name, read_month
from bchp.model.pricing.rates import MonthRates, charge_id
from bchp.sites.planning.gap_filling import on_steps
from bchp.sites.planning.unmetered import advice_read, estimated_import
from bchp.sites.records import names
from bchp.sites.records.inputs import input_series
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import Learned, SiteState
from bchp.timeseries.series import EMPTY, HOUR, clipped
from bchp_schemas import Notice, PeakStatus, PeakTargets, parse
from bchp_schemas.basics.limits import MAX_POWER_KW

_LONG_GAP_HOURS = 24
_NOISE = 0.02  # Of a peak: this much of it may be the stray of a plant that was held below it.
_DOUBTFUL_RISE = 0.1  # Of a peak. An estimate or a lone sample that adds more must wait a day.
# One sample is too few for a window, where another within this time has had this many.
_NEAR_S, _WELL_READ_SAMPLES = 2 * HOUR, 3


@dataclass(frozen=True)
class MeterFacts:
    """The parts of a site's state that are needed to interpret its stored series."""

    learned: Learned | None
    first_reading_s: float | None
    heard: tuple[str, ...]  # The keys that any reading has had

    @classmethod
    def of(cls, state: SiteState) -> "MeterFacts":
        return cls(state.learned, state.first_reading_s, tuple(sorted(state.heard)))


class Imports(NamedTuple):
    """The mean import in each demand window: by the meter, or else as the loads give it."""

    edges_s: Floats
    kw: Floats  # NaN where nothing is known
    is_metered: Bools


def series_for_peaks(setup: Setup) -> list[str]:
    """The series that `imports` reads, beside the import itself, the loads and the inputs."""
    return [names.IMPORT_SAMPLES, names.overrides(names.IMPORT), *advice_read(setup)]


def imports(
    setup: Setup, learned: Learned | None, stored: SeriesByName, first_s: float, last_s: float
) -> Imports:
    """The import in the whole demand windows of a span."""
    last_s = setup.time.floor_s(last_s, setup.window_s)
    edges_s = setup.time.edges_s(first_s, last_s, setup.window_s)
    meter = clipped(stored.get(names.IMPORT, EMPTY), first_s, last_s)
    most_kw = (learned and learned.most_import_kw) or MAX_POWER_KW
    meter = replace(meter, values=meter.values.clip(0)).without(np.abs(meter.values) > most_kw)
    import_kw = meter.means(edges_s)
    is_metered = ~np.isnan(import_kw) & ~_is_thin(_samples(setup, stored, edges_s), setup.window_s)
    if not is_metered.all():
        gaps = np.flatnonzero(~is_metered)
        span_s = edges_s[gaps[0]], edges_s[gaps[-1] + 1]
        estimated_kw = estimated_import(setup, learned, stored, *span_s).means(edges_s)
        import_kw = np.where(is_metered, import_kw, estimated_kw)
    return Imports(edges_s, import_kw, is_metered)


def _samples(setup: Setup, stored: SeriesByName, edges_s: Floats) -> Floats:
    """How many readings of the import each window has. It is NaN for a series that was posted."""
    counts = stored.get(names.IMPORT_SAMPLES, EMPTY).touching(edges_s[0], edges_s[-1])
    slots = setup.window_s / gcd(setup.window_s, setup.time.step_s)
    is_read = np.isnan(stored.get(names.overrides(names.IMPORT), EMPTY).means(edges_s))
    return np.where(is_read, np.round(counts.means(edges_s) * slots), np.nan)


def _is_thin(samples: Floats, window_s: float) -> Bools:
    """The windows that rest on one sample, although the site is read more often at that time."""
    well_read, near = np.flatnonzero(samples >= _WELL_READ_SAMPLES), _NEAR_S // window_s
    windows = np.arange(len(samples))
    first, last = (np.searchsorted(well_read, windows + side) for side in (-near, near + 1))
    return np.asarray((samples <= 1) & (first < last))


@dataclass(frozen=True)
class MeteredMonth:
    """A site's imports from the start of a billing month, with the rates that apply to them."""

    setup: Setup
    facts: MeterFacts
    stored: SeriesByName
    month: int
    imported: Imports

    @classmethod
    def until(
        cls,
        setup: Setup,
        facts: MeterFacts,
        stored: SeriesByName,
        last_s: float,
        month: int | None = None,
    ) -> "MeteredMonth":
        """The month up to `last_s`. By default it is the month in which that time falls."""
        month = setup.time.month(last_s) if month is None else month
        found = imports(setup, facts.learned, stored, setup.time.month_start_s(month), last_s)
        return cls(setup, facts, stored, month, found)

    @cached_property
    def rates(self) -> MonthRates:
        """The rates in each demand window of `imported`."""
        return self._rates(self.imported.edges_s)

    def _rates(self, edges_s: Floats) -> MonthRates:
        setup, own_per_kw = self.setup, {}
        for name, spec in input_series(setup).items():
            if spec.path[1:2] == ("demand_charges",) and spec.constant:
                posted, _ = on_steps(setup, spec, self.stored.get(name, EMPTY), edges_s)
                usual = np.array(spec.constant.base(len(edges_s) - 1))
                own_per_kw[name.rpartition(".")[2]] = usual if posted is None else posted
        starts = [setup.time.at(edge_s) for edge_s in edges_s[:-1].tolist()] if setup.tariff else ()
        # The windows may be those of another description of the same month.
        window_s = float(edges_s[1] - edges_s[0]) if len(edges_s) > 1 else setup.window_s
        return MonthRates(self.month, window_s / HOUR, setup.tariff, starts, own_per_kw)

    @cached_property
    def charges(self) -> list[str]:
        """The ids of the month's demand charges, without daily ones and those at a rate of zero."""
        priced = (p for p, tiers in self.rates.demand_tiers.items() if any(t.rate for t in tiers))
        return [*self.rates.own_per_kw, *(charge_id(self.month, period) for period in priced)]

    @cached_property
    def opening(self) -> BillingState:
        """The state before any import: the description's billing, and earlier months' peaks."""
        given, tariff = self.setup.description.prices.tariff, self.setup.tariff
        state = BillingState(self.month)
        billing = given.billing if given else None
        if tariff and billing and billing.month and read_month(billing.month) <= self.month:
            start = self.setup.time.at(self.imported.edges_s[0])
            state = read_billing(billing, tariff, start).in_month(self.month)
        peaks_kw = dict(state.earlier_peaks_kw)
        for name, kw in (self.facts.learned.earlier_peaks_kw if self.facts.learned else {}).items():
            if (month := read_month(name)) < self.month:
                peaks_kw[month] = max(kw, peaks_kw.get(month, 0.0))
        return replace(state, earlier_peaks_kw=peaks_kw)

    @cached_property
    def before_meter(self) -> BillingState:
        """The opening state, less the energy that the meter's own history holds too."""
        # The description's energy holds what was metered before the site's first reading.
        is_before = self.imported.edges_s[1:] <= (self.facts.first_reading_s or 0)
        before_kwh = float(np.nansum(self.imported.kw[is_before])) * self.rates.step_hours
        return replace(self.opening, energy_kwh=max(self.opening.energy_kwh - before_kwh, 0.0))

    @cached_property
    def state(self) -> BillingState:
        """The state after the imports. An unknown import counts as none."""
        return self.opening.after(self.rates, np.nan_to_num(self.imported.kw))

    @cached_property
    def held_kw(self) -> dict[str, float]:
        """The peaks so far that plans may import up to, by the charge's id.

        A plan that imports up to a peak makes it real, and its noise then sets the next. So these
        leave out what may be noise, and what is still in doubt. They are never above `state`'s.
        """
        (edges_s, import_kw, is_metered), time = self.imported, self.setup.time
        import_kw = np.nan_to_num(import_kw)
        advised_kw = self.stored.get(names.ADVISED_IMPORT, EMPTY).means(edges_s)
        is_lone = _samples(self.setup, self.stored, edges_s) <= 1
        is_unforeseen = import_kw > (1 + _DOUBTFUL_RISE) * advised_kw
        is_today = edges_s[:-1] >= time.day_start_s(time.day(edges_s[-1]))
        is_doubtful = is_today & (~is_metered | is_lone & is_unforeseen)
        targets = parse(PeakTargets, self.facts.learned.targets if self.facts.learned else {}).peaks
        found = dict(self.state.peaks_kw)
        windows = self.rates.windows | self._daily_windows(is_today) if len(import_kw) else {}
        for name, window in windows.items():
            given_kw = self.opening.peaks_kw.get(name, 0.0)
            target_kw = targets[name].base if name in targets else 0.0
            sure_kw = import_kw[window & ~is_doubtful].max(initial=max(given_kw, target_kw))
            must_wait = is_doubtful & (import_kw > ((1 + _DOUBTFUL_RISE) * sure_kw or np.inf))
            # Import that was advised is no noise, nor is any from before the first advice.
            meant_kw = np.fmin(import_kw, np.maximum(advised_kw, target_kw))
            counted_kw = np.maximum(meant_kw, (1 - _NOISE) * import_kw)
            found[name] = float(counted_kw[window & ~must_wait].max(initial=given_kw))
        return found

    def _daily_windows(self, steps: Bools) -> dict[str, Bools]:
        """The steps of each daily charge that bills any of these steps, by the charge's id."""
        return {n: w for n, w in self.rates.daily_windows.items() if (w & steps).any()}

    @cached_property
    def billing(self) -> dict[str, Any] | None:
        """The state as a plan's `prices.tariff.billing`, with the peaks that are held."""
        if self.setup.tariff is None:
            return None
        twice_kwh = self.opening.energy_kwh - self.before_meter.energy_kwh
        energy_kwh = self.state.energy_kwh - twice_kwh
        return billing_fields(replace(self.state, energy_kwh=energy_kwh, peaks_kw=self.held_kw))

    @property
    def own_peaks_kw(self) -> list[float]:
        """The held peaks as the `peak_so_far` of each of a request's own charges."""
        return [self.held_kw.get(name, 0.0) for name in self.rates.own_per_kw]

    def warnings(self) -> Iterator[Notice]:
        """Warn of a long gap in the import: it may hide a peak, which makes shaving a waste."""
        edges_s, is_unknown = self.imported.edges_s, np.isnan(self.imported.kw)
        tariff = self.setup.description.prices.tariff
        if tariff and tariff.billing and tariff.billing.month == month_name(self.month):
            is_unknown &= edges_s[:-1] >= (self.facts.first_reading_s or np.inf)
        hours = is_unknown.sum() * self.rates.step_hours
        if hours >= _LONG_GAP_HOURS and self.charges:
            gaps, spoken = np.flatnonzero(is_unknown).tolist(), self.setup.time.spoken
            first, last = spoken(edges_s[gaps[0]]), spoken(edges_s[gaps[-1] + 1])
            text = (
                f"The import of {hours:,.0f} hours between {first} and {last} is not known, so the "
                "plan may hold a peak that this month has passed already. Post the meter's history "
                "as grid_import, or give the tariff's billing."
            )
            yield Notice(code="peak_unknown", message=text)

    def peaks(self, first_s: float, last_s: float) -> list[PeakStatus]:
        """Each charge's peak in a part of the month, beside the last target of that time."""
        return self._peaks({n: self.rates.windows[n] for n in self.charges}, first_s, last_s)

    def daily_peaks(self, first_s: float, last_s: float) -> list[PeakStatus]:
        """The peak of each daily charge that has billed some of this span. None has a target."""
        edges_s = self.imported.edges_s
        inside = (edges_s[:-1] >= first_s) & (edges_s[1:] <= last_s)
        return self._peaks(self._daily_windows(inside), first_s, last_s) if inside.any() else []

    def _peaks(self, windows: dict[str, Bools], first_s: float, last_s: float) -> list[PeakStatus]:
        edges_s, import_kw, is_metered = self.imported
        inside = (edges_s[:-1] >= first_s) & (edges_s[1:] <= last_s) & ~np.isnan(import_kw)
        found = []
        for name, window in windows.items():
            billed = np.flatnonzero(window & inside)
            top = billed[import_kw[billed].argmax()] if len(billed) else None
            target_kw = self.stored.get(names.target(name), EMPTY).touching(first_s, last_s).values
            found.append(
                PeakStatus(
                    id=name,
                    peak_kw=None if top is None else round(float(import_kw[top]), 2),
                    target_kw=round(float(target_kw[-1]), 2) if len(target_kw) else None,
                    metered=top is not None and bool(is_metered[top]),
                )
            )
        return found

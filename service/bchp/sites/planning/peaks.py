"""What the month has imported: by the meter, or else as it was advised."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.pricing.billing import BillingState, advance, billing_fields, read_billing
from bchp.model.pricing.charges import charge_id
from bchp.model.pricing.months import month_name, read_month
from bchp.sites.planning.continuing import on_steps
from bchp.sites.records import names
from bchp.sites.records.blocks import StoredSeries
from bchp.sites.records.inputs import input_series
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.timeseries.series import EMPTY, clipped
from bchp_schemas import Notice, PeakStatus
from bchp_schemas.basics.limits import MAX_POWER_KW

_LONG_GAP_HOURS = 24


class Imports(NamedTuple):
    edges_s: Floats  # Of demand windows
    kw: Floats  # NaN where nothing is known
    is_metered: Bools


def imports(
    setup: Setup, state: SiteState, tracks: StoredSeries, first_s: float, last_s: float
) -> Imports:
    """In the whole demand windows of the span."""
    last_s = setup.time.floor_s(last_s, setup.window_s)
    edges_s = setup.time.edges_s(first_s, last_s, setup.window_s)
    meter = clipped(tracks.get(names.IMPORT, EMPTY), first_s, last_s)
    most_kw = (state.learned and state.learned.most_import_kw) or MAX_POWER_KW
    meter = replace(meter, values=meter.values.clip(0)).without(np.abs(meter.values) > most_kw)
    metered_kw, advised_kw = (
        meter.means(edges_s),
        tracks.get(names.ADVISED_IMPORT, EMPTY).means(edges_s),
    )
    is_metered = ~np.isnan(metered_kw)
    return Imports(edges_s, np.where(is_metered, metered_kw, advised_kw), is_metered)


@dataclass(frozen=True)
class MonthSoFar:
    """`imported` runs from the month's start."""

    setup: Setup
    state: SiteState
    tracks: StoredSeries
    month: int
    imported: Imports

    @classmethod
    def at(cls, setup: Setup, state: SiteState, tracks: StoredSeries, now_s: float) -> "MonthSoFar":
        return cls.until(setup, state, tracks, setup.time.month(now_s), now_s)

    @classmethod
    def until(
        cls, setup: Setup, state: SiteState, tracks: StoredSeries, month: int, last_s: float
    ) -> "MonthSoFar":
        found = imports(setup, state, tracks, setup.time.month_start_s(month), last_s)
        return cls(setup, state, tracks, month, found)

    @cached_property
    def starts(self) -> list[Any]:
        return [self.setup.time.at(edge_s) for edge_s in self.imported.edges_s.tolist()]

    @cached_property
    def opening(self) -> BillingState:
        """Before any import: the description's billing, with the peaks of earlier months."""
        given, tariff = self.setup.description.prices.tariff, self.setup.tariff
        state = BillingState(self.month)
        billing = given.billing if given else None
        if tariff and billing and billing.month and read_month(billing.month) <= self.month:
            state = read_billing(billing, tariff, self.starts[0]).in_month(self.month)
        peaks_kw = dict(state.earlier_peaks_kw)
        for name, kw in (self.state.learned.earlier_peaks_kw if self.state.learned else {}).items():
            if (month := read_month(name)) < self.month:
                peaks_kw[month] = max(kw, peaks_kw.get(month, 0.0))
        return replace(state, earlier_peaks_kw=peaks_kw)

    def billing(self) -> dict[str, Any] | None:
        """As `prices.tariff.billing`."""
        if self.setup.tariff is None:
            return None
        import_kw = np.nan_to_num(self.imported.kw)
        state = advance(self.setup.tariff, self.starts, self.opening, import_kw)
        # The description's energy holds what was metered before the site's first reading.
        is_before = self.imported.edges_s[1:] <= (self.state.first_reading_s or 0)
        twice_kwh = min(
            import_kw[is_before].sum() * self.setup.window_s / 3600, self.opening.energy_kwh
        )
        return billing_fields(replace(state, energy_kwh=state.energy_kwh - float(twice_kwh)))

    @cached_property
    def own_rates(self) -> dict[str, Floats]:
        """Of the description's own charges, in each demand window."""
        found, edges_s = {}, self.imported.edges_s
        for name, lane in input_series(self.setup).items():
            if lane.path[1:2] == ("demand_charges",) and lane.constant:
                rates, _ = on_steps(self.setup, lane, self.tracks.get(name, EMPTY), edges_s)
                usual = np.array(lane.constant.base(len(edges_s) - 1))
                found[name.rpartition(".")[2]] = usual if rates is None else rates
        return found

    @cached_property
    def windows(self) -> dict[str, Bools]:
        """For each charge that has a rate, the demand windows that it bills."""
        found = {name: rates > 0 for name, rates in self.own_rates.items()}
        tariff, starts = self.setup.tariff, self.starts[:-1]
        periods = np.zeros(len(starts), np.intp)
        if tariff and tariff.demand and starts:
            periods = tariff.demand.periods_at(starts, tariff.holidays)
        for period, tiers in (tariff.demand_tiers(self.month) if tariff else {}).items():
            if any(tier.rate for tier in tiers):
                found[charge_id(self.month, period)] = (periods == period) | (period is None)
        return found

    def warnings(self) -> Iterator[Notice]:
        """A peak that is taken for too low is held at the cost of fuel, and saves nothing."""
        edges_s, is_unknown = self.imported.edges_s, np.isnan(self.imported.kw)
        tariff = self.setup.description.prices.tariff
        if tariff and tariff.billing and tariff.billing.month == month_name(self.month):
            is_unknown &= edges_s[:-1] >= (self.state.first_reading_s or np.inf)
        hours = is_unknown.sum() * self.setup.window_s / 3600
        if hours >= _LONG_GAP_HOURS and self.windows:
            gaps, spoken = np.flatnonzero(is_unknown).tolist(), self.setup.time.spoken
            first, last = spoken(edges_s[gaps[0]]), spoken(edges_s[gaps[-1] + 1])
            text = (
                f"The import of {hours:,.0f} hours between {first} and {last} is not known, so the "
                "plan may hold a peak that this month has passed already. Post the meter's history "
                "as grid_import, or give the tariff's billing."
            )
            yield Notice(code="peak_unknown", message=text)

    def own_peaks_kw(self) -> list[float]:
        import_kw = np.nan_to_num(self.imported.kw)
        return [float(import_kw[rates > 0].max(initial=0)) for rates in self.own_rates.values()]

    def headroom_kw(
        self, start_s: float, import_kw: float, targets_kw: Mapping[str, float]
    ) -> float | None:
        """How much more the step from `start_s` may import before it raises a charge, if any."""
        edges_s = np.array([start_s, start_s + self.setup.time.step_s])
        step = replace(self, imported=Imports(edges_s, np.zeros(1), np.zeros(1, bool)))
        so_far_kw = np.nan_to_num(self.imported.kw)
        floors_kw = [
            max(float(so_far_kw[self.windows[name]].max(initial=0)), targets_kw.get(name, 0.0))
            for name, is_billed in step.windows.items()
            if is_billed[0]
        ]
        return max(min(floors_kw) - import_kw, 0.0) if floors_kw else None

    def peaks(self, first_s: float, last_s: float) -> list[PeakStatus]:
        """Each charge's peak in a part of the month, beside the last target of that time."""
        edges_s, import_kw, is_metered = self.imported
        inside = (edges_s[:-1] >= first_s) & (edges_s[1:] <= last_s) & ~np.isnan(import_kw)
        found = []
        for name, window in self.windows.items():
            billed = np.flatnonzero(window & inside)
            top = billed[import_kw[billed].argmax()] if len(billed) else None
            aims_kw = self.tracks.get(names.target(name), EMPTY).touching(first_s, last_s).values
            found.append(
                PeakStatus(
                    id=name,
                    peak_kw=None if top is None else round(float(import_kw[top]), 2),
                    target_kw=round(float(aims_kw[-1]), 2) if len(aims_kw) else None,
                    metered=top is not None and bool(is_metered[top]),
                )
            )
        return found

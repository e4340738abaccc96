"""What a plan weighs of a tariff: each rate where the month will end."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.billing import BillingState, step_hours
from bchp.model.pricing.charges import Charge, charge_id, month_charges
from bchp.model.pricing.demand import DemandCharges
from bchp.model.pricing.energy_tiers import EnergyTiers
from bchp.model.pricing.months import month_spans
from bchp.model.pricing.outlook import Outlook, OwnUse
from bchp.model.pricing.peak_curve import PeakCharge, PeakCurve
from bchp.model.pricing.ratchet import LaterCharge, later_charges
from bchp.model.pricing.terms import Tariff, tiered_cost


class MonthEnd(NamedTuple):
    """Where a month's energy tiers are priced."""

    month: int
    energy_kwh: float
    peak_kw: float


class TariffPrices(NamedTuple):
    import_per_kwh: Floats
    export_per_kwh: Floats
    demand: DemandCharges
    peaks: tuple[PeakCharge, ...]  # Also those that cost nothing
    ends: tuple[MonthEnd, ...]


def horizon_prices(
    tariff: Tariff, starts: Sequence[datetime], state: BillingState, outlook: Outlook, use: OwnUse
) -> TariffPrices:
    """`starts` are as for `advance`."""
    steps = len(starts) - 1
    bought, sold, peaks, ends = np.zeros(steps), np.zeros(steps), list[PeakCharge](), []
    for month, span in month_spans(starts):
        state, per_peak_kw = state.in_month(month), 0.0
        bought[span] = tariff.fuel_adjustments[month % 12]
        if tariff.energy:
            tiers = EnergyTiers(tariff, state)
            hours = float(step_hours(starts[:2])[0])
            month_kwh = state.energy_kwh + hours * float(use.usual_kw[span].sum())
            if has_target := month in outlook.energy_kwh:
                least_kwh = state.energy_kwh + hours * float(use.least_kw[span].sum())
                month_kwh = max(outlook.energy_kwh[month], least_kwh)
            peak_kw = outlook.peaks_kw.get(charge_id(month, None), use.usual_kw[span].max())
            line = tiers.line(month_kwh, peak_kw, blend=has_target)
            periods = tariff.energy.periods_at(starts[span], tariff.holidays)
            sold[span] = tiers.sell_per_kwh(month_kwh, peak_kw, tariff.is_net_metered)[periods]
            sold[span] += bought[span] * (tariff.is_net_metered & ~tariff.energy.sells[periods])
            bought[span] += line.per_kwh[periods]
            if tiers.counts_peak:
                per_peak_kw = tariff.per_peak_kw(line.per_peak_kw, month)
            ends.append(MonthEnd(month, month_kwh, peak_kw))
        peaks += _peak_charges(tariff, starts, span, state, outlook, per_peak_kw)
    demand = DemandCharges.of(peaks, outlook.peaks_kw, use.least_kw, use.usual_kw)
    return TariffPrices(bought, sold, demand, tuple(peaks), tuple(ends))


def _peak_charges(
    tariff: Tariff,
    starts: Sequence[datetime],
    span: slice,
    state: BillingState,
    outlook: Outlook,
    per_peak_kw: float,
) -> Iterator[PeakCharge]:
    periods = tariff.demand.periods_at(starts[span], tariff.holidays) if tariff.demand else None
    for charge in month_charges(tariff, state):
        window = np.zeros(len(starts) - 1, bool)
        window[span] = True if charge.period is None else periods == charge.period
        bounds_kw = [tier.limit for tier in charge.tiers]
        weighed = billed = PeakCurve.of(
            partial(tiered_cost, charge.tiers), charge.billed_kw, bounds_kw
        )
        if charge.period is None:
            later = list(later_charges(tariff, state, outlook.later))
            if later or per_peak_kw:
                tiers_kw = EnergyTiers(tariff, state).billed_kw
                weighed = _overall(charge, later, per_peak_kw, tiers_kw)
        yield PeakCharge(charge.id, window, charge.so_far_kw, billed, weighed)


def _overall(
    flat: Charge, later: list[LaterCharge], per_peak_kw: float, tiers_kw: float
) -> PeakCurve:
    """The overall peak also sets later months' floors, and the bounds of tiers in kWh/kW."""

    def cost(peak_kw: float) -> float:
        own = tiered_cost(flat.tiers, max(peak_kw, flat.billed_kw))
        return own + per_peak_kw * max(peak_kw, tiers_kw) + sum(c.cost(peak_kw) for c in later)

    kinks_kw = [flat.billed_kw, tiers_kw, *(tier.limit for tier in flat.tiers)]
    kinks_kw += [kw for charge in later for kw in charge.kinks_kw()]
    return PeakCurve.of(cost, flat.so_far_kw, kinks_kw)

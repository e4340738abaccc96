"""A tariff as the linear prices that a solver needs, for one horizon.

A tiered rate is replaced by its marginal rate at the point where the month is expected to end.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.pricing.bill import Charge, month_charges
from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.demand import DemandCharges
from bchp.model.pricing.energy_tiers import EnergyTiers
from bchp.model.pricing.outlook import Outlook, OwnUse
from bchp.model.pricing.peak_curve import PeakCharge, PeakCurve
from bchp.model.pricing.ratchet import LaterPeaks, later_charges
from bchp.model.pricing.rates import MonthRates, charge_id, read_daily_id
from bchp.model.pricing.terms import Tariff, tiered_cost
from bchp_schemas.basics import limits


class MonthEnd(NamedTuple):
    """The energy and the peak at which a month is expected to end. Its tiers are priced there."""

    month: int
    energy_kwh: float
    peak_kw: float


class TariffPrices(NamedTuple):
    """A tariff's marginal prices in each step of a horizon."""

    import_per_kwh: Floats
    export_per_kwh: Floats
    demand: DemandCharges
    peaks: tuple[PeakCharge, ...]  # The monthly charges, also those that cost nothing
    ends: tuple[MonthEnd, ...]


def horizon_prices(
    months: Sequence[tuple[slice, MonthRates]], state: BillingState, outlook: Outlook, use: OwnUse
) -> TariffPrices:
    """The marginal prices of a horizon, whose steps and rates are given month by month.

    A period too long to be planned as one horizon gets no daily charges, which would take a row of
    all its steps for each day. It is planned day by day, and each day has its own.
    """
    steps = months[-1][0].stop
    bought, sold, peaks, ends = np.zeros(steps), np.zeros(steps), list[PeakCharge](), []
    priced, daily = list[PeakCharge](), list[PeakCharge]()
    for span, rates in months:
        tariff, month, hours = rates.tariff, rates.month, rates.step_hours
        assert tariff
        state, per_peak_kw = state.in_month(month), 0.0
        bought[span] = np.array(tariff.fuel_adjustments)[rates.seasons]
        if tariff.energy:
            tiers, periods = EnergyTiers(tariff, state), rates.energy_periods
            month_kwh = state.energy_kwh + hours * float(use.usual_kw[span].sum())
            if has_target := month in outlook.energy_kwh:
                least_kwh = state.energy_kwh + hours * float(use.least_kw[span].sum())
                month_kwh = max(outlook.energy_kwh[month], least_kwh)
            peak_kw = outlook.peaks_kw.get(charge_id(month, None), use.usual_kw[span].max())
            line = tiers.line(month_kwh, peak_kw, blend=has_target)
            sold[span] = tiers.sell_per_kwh(month_kwh, peak_kw, tariff.is_net_metered)[periods]
            sold[span] += bought[span] * (tariff.is_net_metered & ~tiers.sells[periods])
            bought[span] += line.per_kwh[periods]
            if tiers.counts_peak:
                per_peak_kw = tariff.per_peak_kw(line.per_peak_kw, month)
            ends.append(MonthEnd(month, month_kwh, peak_kw))
        for charge in month_charges(tariff, state):
            window = _in_horizon(rates.windows[charge.id], span, steps)
            curve = _peak_curve(tariff, state, charge, outlook.later, per_peak_kw)
            peaks.append(PeakCharge(charge.id, window, charge.so_far_kw, curve))
            if 0 < tariff.least_kw(month, charge.period) <= use.least_kw[window].max(initial=0):
                # No plan can reach the minimum demand, so it takes nothing off a plan's cost.
                plain = replace(tariff, min_demand_kw=0.0)
                same = next(c for c in month_charges(plain, state) if c.id == charge.id)
                curve = _peak_curve(plain, state, same, outlook.later, per_peak_kw)
            priced.append(replace(peaks[-1], curve=curve))
        if steps <= limits.MAX_STEPS:
            daily += _daily_peaks(rates, state, span, steps)
    demand = DemandCharges.of([*priced, *daily], outlook.peaks_kw, use.least_kw, use.usual_kw)
    return TariffPrices(bought, sold, demand, tuple(peaks), tuple(ends))


def _in_horizon(window: Bools, span: slice, steps: int) -> Bools:
    found = np.zeros(steps, bool)
    found[span] = window
    return found


def _daily_peaks(
    rates: MonthRates, state: BillingState, span: slice, steps: int
) -> Iterator[PeakCharge]:
    """Each daily charge as an ordinary one, whose window lies within its day."""
    tiers = {line.name: line.tiers for line in rates.tariff.daily} if rates.tariff else {}
    for name, window in rates.daily_windows.items():
        parts, so_far_kw = read_daily_id(name), state.peaks_kw.get(name, 0.0)
        assert parts
        curve = PeakCurve.tiered(tiers[parts[1]], so_far_kw)
        yield PeakCharge(name, _in_horizon(window, span, steps), so_far_kw, curve)


def _peak_curve(
    tariff: Tariff, state: BillingState, charge: Charge, expected: LaterPeaks, per_peak_kw: float
) -> PeakCurve:
    """All that a higher peak costs.

    The flat charge's peak also sets later months' floors, and the bounds of tiers in kWh/kW.
    """
    later = list(later_charges(tariff, state, expected)) if charge.period is None else []
    if charge.period is not None or not (later or per_peak_kw):
        return PeakCurve.tiered(charge.tiers, charge.billed_kw)
    tiers_kw = EnergyTiers(tariff, state).billed_kw

    def cost(peak_kw: float) -> float:
        own = tiered_cost(charge.tiers, max(peak_kw, charge.billed_kw))
        return own + per_peak_kw * max(peak_kw, tiers_kw) + sum(c.cost(peak_kw) for c in later)

    kinks_kw = [charge.billed_kw, tiers_kw, *(tier.limit for tier in charge.tiers)]
    kinks_kw += [kw for later_charge in later for kw in later_charge.kinks_kw()]
    return PeakCurve.of(cost, charge.so_far_kw, kinks_kw)

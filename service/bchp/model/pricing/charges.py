"""What a tariff asks: at the margin for a plan to weigh, and in full for a month's bill."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.billing import BillingState, advance, step_hours
from bchp.model.pricing.demand import DemandCharges
from bchp.model.pricing.months import days_in, month_name, month_spans
from bchp.model.pricing.terms import Tariff, Tiers, for_month, next_tier, tiered_cost


class TariffPrices(NamedTuple):
    import_per_kwh: Floats
    export_per_kwh: Floats
    demand: DemandCharges


class MonthBill(NamedTuple):
    month: str
    energy: float  # For the imports that were given
    demand: float  # For the whole month, with the peaks set before those imports


class Charge(NamedTuple):
    """One demand charge of one month."""

    id: str
    period: int | None  # None for the flat charge
    tiers: Tiers
    billed_kw: float  # The peak so far, or the ratchet's floor if that is higher


def floor_kw(tariff: Tariff, state: BillingState) -> float:
    return tariff.ratchet.floor_kw(state.month, state.earlier_peaks_kw) if tariff.ratchet else 0.0


def month_charges(tariff: Tariff, state: BillingState) -> Iterator[Charge]:
    name, least_kw = f"tariff-{month_name(state.month)}", floor_kw(tariff, state)
    if tariff.flat_demand:
        tiers = tariff.flat_demand[state.month % 12]
        yield Charge(f"{name}-flat", None, tiers, max(state.peak_kw, least_kw))
        # A ratchet is of the month's overall peak; only without such a charge is it the periods'.
        least_kw = 0.0
    if tariff.demand:
        for period in tariff.demand.periods_in(state.month):
            billed_kw = max(state.period_peaks_kw.get(period, 0.0), least_kw)
            yield Charge(
                f"{name}-period-{period}", period, tariff.demand.periods[period], billed_kw
            )


def horizon_prices(tariff: Tariff, starts: Sequence[datetime], state: BillingState) -> TariffPrices:
    """Each tier at the margin that `state` implies. `starts` are as for `advance`."""
    steps = len(starts) - 1
    bought, sold = np.zeros(steps), np.zeros(steps)
    ids, rates, peaks_kw = [], [], []
    for month, span in month_spans(starts):
        state = state.in_month(month)
        bought[span] = tariff.fuel_adjustments[month % 12]
        if tariff.energy:
            margins = [next_tier(tiers, state.energy_kwh) for tiers in _energy_tiers(tariff, state)]
            periods = tariff.energy.periods_at(starts[span], tariff.holidays)
            bought[span] += np.array([tier.rate for tier in margins])[periods]
            sold[span] = np.array([tier.sell for tier in margins])[periods]
        windows = tariff.demand.periods_at(starts[span], tariff.holidays) if tariff.demand else None
        for charge in month_charges(tariff, state):
            rate, peak_kw = _margin(charge)
            row = np.zeros(steps)
            row[span] = rate if charge.period is None else rate * (windows == charge.period)
            if row.any():
                ids.append(charge.id)
                rates.append(row)
                peaks_kw.append(peak_kw)
    demand = DemandCharges(tuple(ids), np.array(rates).reshape(-1, steps), np.array(peaks_kw))
    return TariffPrices(bought, sold, demand)


def month_bills(
    tariff: Tariff, starts: Sequence[datetime], state: BillingState, import_kw: Floats
) -> Iterator[MonthBill]:
    """The energy and demand charges of each month of these imports, with every tier in full."""
    energy_kwh = import_kw * step_hours(starts)
    for month, span in month_spans(starts):
        before_kwh, used_kwh = state.in_month(month).energy_kwh, float(energy_kwh[span].sum())
        state = advance(tariff, starts[span.start : span.stop + 1], state, import_kw[span])
        energy = used_kwh * tariff.fuel_adjustments[month % 12]
        if tariff.energy and used_kwh:
            # Tiers count the month's kWh of all periods, and each period pays for its share.
            costs = [
                tiered_cost(tiers, state.energy_kwh) - tiered_cost(tiers, before_kwh)
                for tiers in _energy_tiers(tariff, state)
            ]
            periods = tariff.energy.periods_at(starts[span], tariff.holidays)
            energy += float(np.array(costs)[periods] @ energy_kwh[span]) / used_kwh
        demand = sum(tiered_cost(c.tiers, c.billed_kw) for c in month_charges(tariff, state))
        yield MonthBill(month_name(month), energy, demand)


def _energy_tiers(tariff: Tariff, state: BillingState) -> list[Tiers]:
    days, billed_kw = days_in(state.month), max(state.peak_kw, floor_kw(tariff, state))
    periods = tariff.energy.periods if tariff.energy else ()
    return [for_month(tiers, days, billed_kw) for tiers in periods]


def _margin(charge: Charge) -> tuple[float, float]:
    """The next rate to pay, and the peak above which it is paid: a free tier is headroom."""
    peak_kw = charge.billed_kw
    for tier in charge.tiers:
        if peak_kw < tier.limit:
            if tier.rate:
                return tier.rate, peak_kw
            peak_kw = tier.limit
    return 0.0, charge.billed_kw

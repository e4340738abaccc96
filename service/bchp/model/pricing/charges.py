"""A tariff's charges of one month, and its bills in full."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.billing import BillingState, advance, step_hours
from bchp.model.pricing.energy_tiers import EnergyTiers
from bchp.model.pricing.months import month_name, month_spans
from bchp.model.pricing.ratchet import floor_kw
from bchp.model.pricing.terms import Tariff, Tiers, tiered_cost


class MonthBill(NamedTuple):
    month: str
    energy: float  # For the imports that were given
    demand: float  # For the whole month, with the peaks set before those imports


class Charge(NamedTuple):
    """One demand charge of one month."""

    id: str
    period: int | None  # None for the flat charge
    tiers: Tiers
    so_far_kw: float
    billed_kw: float  # The peak so far, or the ratchet's floor if that is higher


def charge_id(month: int, period: int | None) -> str:
    return f"tariff-{month_name(month)}-{'flat' if period is None else f'period-{period}'}"


def month_charges(tariff: Tariff, state: BillingState) -> Iterator[Charge]:
    """The flat charge comes first, with a rate of zero if the tariff has none."""
    least_kw, floored = floor_kw(tariff, state), tariff.floored(state.month)
    for period, tiers in tariff.demand_tiers(state.month).items():
        so_far_kw = state.peak_kw if period is None else state.period_peaks_kw.get(period, 0.0)
        billed_kw = max(so_far_kw, least_kw * (period in floored))
        yield Charge(charge_id(state.month, period), period, tiers, so_far_kw, billed_kw)


def demand_bill(tariff: Tariff, state: BillingState) -> float:
    return sum(tiered_cost(c.tiers, c.billed_kw) for c in month_charges(tariff, state))


def month_bills(
    tariff: Tariff, starts: Sequence[datetime], state: BillingState, import_kw: Floats
) -> Iterator[MonthBill]:
    """The energy and demand charges of each month of these imports, with every tier in full."""
    energy_kwh = import_kw * step_hours(starts)
    for month, span in month_spans(starts):
        tiers = EnergyTiers(tariff, state.in_month(month))
        state = advance(tariff, starts[span.start : span.stop + 1], state, import_kw[span])
        energy = float(energy_kwh[span].sum()) * tariff.fuel_adjustments[month % 12]
        if tariff.energy:
            periods = tariff.energy.periods_at(starts[span], tariff.holidays)
            used_kwh = np.bincount(periods, energy_kwh[span], len(tariff.energy.periods))
            energy += tiers.cost(used_kwh.astype(float), state.peak_kw)
        yield MonthBill(month_name(month), energy, demand_bill(tariff, state))

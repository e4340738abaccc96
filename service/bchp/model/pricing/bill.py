"""The bill of one billing month, with every tier and ratchet in full.

Schedules, studies and a site's ledger all price imports with `bill`. It covers a tariff and a
request's own demand charges; what a request prices step by step is in `model.case.priced`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.energy_tiers import EnergyTiers
from bchp.model.pricing.months import month_name
from bchp.model.pricing.ratchet import floor_kw
from bchp.model.pricing.rates import MonthRates, charge_id
from bchp.model.pricing.terms import Tariff, Tiers, next_tier, tiered_cost


class BilledCharge(NamedTuple):
    """One charge on a bill. Where tiers apply, the rate is their mean over the quantity."""

    id: str
    quantity: float
    unit: Literal["kWh", "kW"]
    rate: float
    cost: float


BillLine = BilledCharge  # MOVED


def bill(rates: MonthRates, before: BillingState, import_kw: Floats) -> list[BilledCharge]:
    """The lines of a month's bill, once `import_kw` has been imported in the steps of `rates`.

    Energy lines hold these imports alone, in the tiers that follow the energy of `before`.
    Demand lines hold the whole month's peaks, including those set before.
    """
    before = before.in_month(rates.month)
    after = before.after(rates, import_kw)
    return [
        *_energy_lines(rates, before, after, import_kw),
        *_own_demand_lines(rates, before, import_kw),
        *_tariff_demand_lines(rates, after),
    ]


def total(lines: Iterable[BilledCharge], unit: Literal["kWh", "kW"] | None = None) -> float:
    """The cost of all lines, or of those for energy (kWh) or for demand (kW) alone."""
    return sum(line.cost for line in lines if unit in (None, line.unit))


@dataclass(frozen=True)
class OpenBill:
    """A month's bill as it stands when a horizon begins, to tell what a plan adds to it."""

    steps: slice  # Of the horizon
    rates: MonthRates
    state: BillingState

    @cached_property
    def _costs(self) -> dict[str, float]:
        no_import_kw = np.zeros(self.steps.stop - self.steps.start)
        return {line.id: line.cost for line in bill(self.rates, self.state, no_import_kw)}

    def added(self, import_kw: Floats) -> Iterator[tuple[str, float]]:
        """Each line's id, and what the horizon's imports add to its cost."""
        for line in bill(self.rates, self.state, import_kw[self.steps]):
            yield line.id, line.cost - self._costs.get(line.id, 0.0)


def _energy_lines(
    rates: MonthRates, before: BillingState, after: BillingState, import_kw: Floats
) -> Iterator[BilledCharge]:
    """Tiers count the kWh of all periods together, so each period pays its own mean rate."""
    tariff, energy_kwh = rates.tariff, rates.energy_kwh(import_kw)
    if tariff is None or not (total_kwh := float(energy_kwh.sum())):
        return
    prefix = f"tariff-{month_name(rates.month)}"
    if tariff.energy:
        per_kwh = EnergyTiers(tariff, before).mean_per_kwh(total_kwh, after.peak_kw)
        for period, kwh in enumerate(np.bincount(rates.energy_periods, energy_kwh).tolist()):
            if kwh:
                rate = float(per_kwh[period])
                yield BilledCharge(f"{prefix}-energy-{period}", kwh, "kWh", rate, kwh * rate)
    if rate := tariff.fuel_adjustments[rates.month % 12]:
        yield BilledCharge(f"{prefix}-fuel-adjustment", total_kwh, "kWh", rate, total_kwh * rate)


def _own_demand_lines(
    rates: MonthRates, before: BillingState, import_kw: Floats
) -> Iterator[BilledCharge]:
    """A request's own charge may have several rates, so it bills the dearest step."""
    for name, per_kw in rates.own_per_kw.items():
        billed_kw = np.maximum(import_kw, before.peaks_kw.get(name, 0.0))
        if per_kw.any():
            dearest = np.where(per_kw > 0, per_kw * billed_kw, -np.inf).argmax()
            kw, rate = float(billed_kw[dearest]), float(per_kw[dearest])
            yield BilledCharge(name, kw, "kW", rate, kw * rate)


def _tariff_demand_lines(rates: MonthRates, state: BillingState) -> Iterator[BilledCharge]:
    for charge in month_charges(rates.tariff, state) if rates.tariff else ():
        if any(tier.rate for tier in charge.tiers):
            kw, cost = charge.billed_kw, tiered_cost(charge.tiers, charge.billed_kw)
            rate = cost / kw if kw else next_tier(charge.tiers, 0.0).rate
            yield BilledCharge(charge.id, kw, "kW", rate, cost)


class Charge(NamedTuple):
    """One of a tariff's demand charges, as it stands at some point of a month."""

    id: str
    period: int | None  # None for the flat charge
    tiers: Tiers
    so_far_kw: float
    billed_kw: float  # The peak so far, or the ratchet's floor if that is higher


def month_charges(tariff: Tariff, state: BillingState) -> Iterator[Charge]:
    """A tariff's demand charges in this state. The flat one comes first, even at a rate of zero."""
    least_kw, floored = floor_kw(tariff, state), tariff.floored(state.month)
    for period, tiers in tariff.demand_tiers(state.month).items():
        name = charge_id(state.month, period)
        so_far_kw = state.peaks_kw.get(name, 0.0)
        yield Charge(name, period, tiers, so_far_kw, max(so_far_kw, least_kw * (period in floored)))

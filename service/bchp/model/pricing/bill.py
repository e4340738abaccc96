"""What dispatch can move of one billing month's bill, with every tier and ratchet in full.

Schedules, studies and a site's ledger all price imports with `bill`. It covers a tariff, with tax,
and a request's own demand charges. `statement` adds the rest of a utility's bill to these lines,
and what a request prices step by step is in `model.case.priced`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.energy_tiers import EnergyTiers
from bchp.model.pricing.months import month_name
from bchp.model.pricing.ratchet import floor_kw
from bchp.model.pricing.rates import MonthRates, charge_id, read_daily_id
from bchp.model.pricing.terms import DemandKey, Tariff, Tiers, next_tier, tiered_cost


class BilledCharge(NamedTuple):
    """One charge on a bill. Where tiers apply, the rate is their mean over the quantity."""

    id: str
    quantity: float
    unit: Literal["kWh", "kW"]
    rate: float
    cost: float

    @property
    def kind(self) -> Literal["energy", "demand", "daily_demand"]:
        if self.unit == "kWh":
            return "energy"
        return "daily_demand" if read_daily_id(self.id) else "demand"


def bill(
    rates: MonthRates, before: BillingState, import_kw: Floats, counted: Bools | bool = True
) -> list[BilledCharge]:
    """The lines of a month's bill, once `import_kw` has been imported in the steps of `rates`.

    Energy lines hold these imports alone, in the tiers that follow the energy of `before`. They
    hold only the `counted` steps, where another tariff bills the rest. Demand lines hold the whole
    month's peaks, including those set before.
    """
    before = before.in_month(rates.month)
    after = before.after(rates, import_kw)
    return [
        *_energy_lines(rates, before, after, import_kw, counted),
        *_own_demand_lines(rates, before, import_kw),
        *_tariff_demand_lines(rates, after),
        *_daily_demand_lines(rates, before, after),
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
    rates: MonthRates,
    before: BillingState,
    after: BillingState,
    import_kw: Floats,
    counted: Bools | bool,
) -> Iterator[BilledCharge]:
    """Tiers count the kWh of all periods together, so each line pays its own mean rate."""
    tariff, energy_kwh = rates.tariff, rates.energy_kwh(import_kw)
    if tariff is None or not (total_kwh := float(energy_kwh.sum())):
        return
    found, energy_kwh = list[tuple[str, float, float]](), energy_kwh * counted
    if energy := tariff.energy:
        per_kwh = EnergyTiers(tariff, before).mean_per_kwh(total_kwh, after.peak_kw)
        kwh = np.bincount(rates.energy_periods, energy_kwh, len(energy.periods)) @ energy.periods
        names = (line.name for line in energy.lines)
        found += zip(names, kwh.tolist(), per_kwh.tolist(), strict=True)
    if any(adjustments := tariff.fuel_adjustments):
        seasons = dict.fromkeys(tariff.cycles.seasons(rates.month))
        for season in filter(adjustments.__getitem__, seasons):
            name = "fuel-adjustment" + f"-{season + 1:02}" * (len(seasons) > 1)
            is_within = rates.seasons == season if len(seasons) > 1 else True
            found.append((name, float((energy_kwh * is_within).sum()), adjustments[season]))
    prefix = f"tariff-{month_name(rates.month)}"
    for name, line_kwh, rate in found:
        if line_kwh:
            yield BilledCharge(f"{prefix}-{name}", line_kwh, "kWh", rate, line_kwh * rate)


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
            cost = tiered_cost(charge.tiers, charge.billed_kw)
            yield _demand_line(charge.id, charge.tiers, charge.billed_kw, cost)


def _daily_demand_lines(
    rates: MonthRates, before: BillingState, after: BillingState
) -> Iterator[BilledCharge]:
    """A line for each day and daily charge. What a day adds counts as often as its weight."""
    lines = {line.name: line.tiers for line in rates.tariff.daily} if rates.tariff else {}
    weights = np.broadcast_to(rates.weights, len(rates.starts)) if lines else np.zeros(0)
    for name, kw in after.peaks_kw.items() if lines else ():
        if (parts := read_daily_id(name)) and (tiers := lines.get(parts[1])):
            window, so_far_kw = rates.daily_windows.get(name), before.peaks_kw.get(name, 0.0)
            weight = 1.0 if window is None else float(weights[window.argmax()])
            sunk = tiered_cost(tiers, so_far_kw)
            cost = sunk + weight * (tiered_cost(tiers, kw) - sunk)
            yield _demand_line(name, tiers, so_far_kw + weight * (kw - so_far_kw), cost)


def _demand_line(name: str, tiers: Tiers, kw: float, cost: float) -> BilledCharge:
    return BilledCharge(name, kw, "kW", cost / kw if kw else next_tier(tiers, 0.0).rate, cost)


class Charge(NamedTuple):
    """One of a tariff's demand charges, as it stands at some point of a month."""

    id: str
    period: DemandKey  # None for the flat charge
    tiers: Tiers
    so_far_kw: float
    billed_kw: float  # The peak so far, or a ratchet's floor or a minimum demand if higher


def month_charges(tariff: Tariff, state: BillingState) -> Iterator[Charge]:
    """A tariff's monthly demand charges. The flat one comes first, even at a rate of zero."""
    least_kw, floored = floor_kw(tariff, state), tariff.floored(state.month)
    for period, tiers in tariff.demand_tiers(state.month).items():
        name = charge_id(state.month, period)
        so_far_kw = state.peaks_kw.get(name, 0.0)
        floors_kw = least_kw * (period in floored), tariff.least_kw(state.month, period)
        yield Charge(name, period, tiers, so_far_kw, max(so_far_kw, *floors_kw))

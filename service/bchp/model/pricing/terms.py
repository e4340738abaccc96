"""The terms of a tariff that bchp applies, whatever form the user gave them in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.pricing.months import Cycles


class Tier(NamedTuple):
    """One block of a tiered rate: its price, and the quantity up to which it holds."""

    rate: float  # Per kWh or kW, with its adjustment
    limit: float = inf  # The month's kWh or kW at which the next tier begins
    sell: float | None = None
    is_per_kw: bool = False  # The limit is in kWh for each kW of the month's peak
    is_daily: bool = False  # The limit in kWh, or the rate per kW, is for each day of the month
    block: "Tier | None" = None  # The block in kWh/kW whose bound this step in kWh cannot pass

    def limit_kwh(self, days: int, peak_kw: float) -> float:
        """The limit in kWh for a month. One per kW is not reached before there is a peak."""
        own = (
            self.limit * (days if self.is_daily else 1) * (peak_kw or inf if self.is_per_kw else 1)
        )
        return min(own, self.block.limit_kwh(days, peak_kw)) if self.block else own


Tiers = tuple[Tier, ...]


def for_month(tiers: Tiers, days: int, peak_kw: float) -> Tiers:
    """Energy tiers with their limits turned into kWh, for a month of these days and this peak."""
    return tuple(Tier(tier.rate, tier.limit_kwh(days, peak_kw), tier.sell) for tier in tiers)


def next_tier(tiers: Tiers, so_far: float) -> Tier:
    """The tier of the next kWh or kW."""
    return next(tier for tier in tiers if so_far < tier.limit)


def tiered_cost(tiers: Tiers, amount: float) -> float:
    """The cost of an amount of kWh or kW, each part at the rate of its tier."""
    cost = billed = 0.0
    for tier in tiers:
        within = max(min(amount, tier.limit) - billed, 0.0)
        cost, billed = cost + within * tier.rate, billed + within
    return cost


@dataclass(frozen=True)
class TimeOfUse:
    """Rates that depend on the time: the tiers of each period, and when each period holds."""

    periods: tuple[Tiers, ...]
    schedule: Ints  # [weekday or weekend, month, hour] to period

    def periods_at(self, times: Sequence[datetime], holidays: frozenset[date]) -> Ints:
        """The period of each local time. A holiday counts as a weekend day."""
        is_weekend = [int(time.weekday() >= 5 or time.date() in holidays) for time in times]
        found = self.schedule[is_weekend, [t.month - 1 for t in times], [t.hour for t in times]]
        return np.asarray(found)

    def periods_in(self, month: int) -> list[int]:
        """The periods that occur in a month."""
        return sorted(set(self.schedule[:, month % 12].ravel().tolist()))

    def hours_a_week(self, month: int) -> Floats:
        """How many of a week's 168 hours each period has in a month."""
        days = np.repeat([5.0, 2.0], 24)
        hours = np.bincount(self.schedule[:, month % 12].ravel(), days, len(self.periods))
        return hours.astype(np.float64)

    @cached_property
    def sells(self) -> Bools:
        """Whether each period has a rate for export."""
        return np.array([any(tier.sell is not None for tier in tiers) for tiers in self.periods])


class Ratchet(NamedTuple):
    """A floor under the billed demand: a share of the highest peak of some earlier months."""

    share: float
    reach_months: int
    counted: tuple[bool, ...]  # For January to December
    applies_to: frozenset[int | None] | None = None  # Demand periods, and None for the flat charge

    def months_before(self, month: int) -> list[int]:
        """The months whose peaks count towards this month's floor."""
        return [m for m in range(month - self.reach_months, month) if self.counted[m % 12]]

    def floor_kw(self, month: int, peaks_kw: Mapping[int, float]) -> float:
        return self.share * max((peaks_kw.get(m, 0) for m in self.months_before(month)), default=0)


@dataclass(frozen=True)
class Tariff:
    """A utility's rates for energy and demand, with what its warnings need to know."""

    energy: TimeOfUse | None
    fuel_adjustments: tuple[float, ...]  # Per kWh, for January to December
    demand: TimeOfUse | None
    flat_demand: tuple[Tiers, ...] | None  # For January to December
    ratchet: Ratchet | None
    holidays: frozenset[date]
    cycles: Cycles = Cycles()
    is_net_metered: bool = False  # Export without a rate of its own earns the import price
    # What the warnings tell of the record.
    unapplied: tuple[tuple[str, str], ...] = ()  # Fields, with why or what is done instead
    unapplied_to_export: tuple[tuple[str, str], ...] = ()
    window_minutes: float | None = None
    first_day: date | None = None
    last_day: date | None = None
    is_delivery_only: bool = False

    def demand_tiers(self, month: int) -> dict[int | None, Tiers]:
        """The rates per kW and month, by demand period. First is None, the flat charge."""
        found: dict[int | None, Tiers] = {
            None: self.flat_demand[month % 12] if self.flat_demand else (Tier(0.0),)
        }
        if self.demand:
            found |= {p: self.demand.periods[p] for p in self.demand.periods_in(month)}
        return {
            period: tuple(
                t._replace(rate=t.rate * self.cycles.days_in(month)) if t.is_daily else t
                for t in ts
            )
            for period, ts in found.items()
        }

    def per_peak_kw(self, by_period: Floats, month: int) -> float:
        """The mean of a rate per kW over the energy periods, by their hours, and at least 0."""
        hours = self.energy.hours_a_week(month) if self.energy else np.zeros(0)
        return max(round(float(by_period @ hours) / 168, 6), 0.0)

    def floored(self, month: int) -> frozenset[int | None]:
        """The charges under a ratchet's floor: by default the flat one, or without it the rest."""
        if self.ratchet is None:
            return frozenset()
        if self.ratchet.applies_to is not None:
            return self.ratchet.applies_to
        tiers = self.demand_tiers(month)
        return frozenset([None] if any(tier.rate for tier in tiers[None]) else tiers)

"""The terms of a tariff that bchp applies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from math import inf
from typing import NamedTuple

import numpy as np

from bchp.arrays import Ints


class Tier(NamedTuple):
    rate: float  # Per kWh or kW, with its adjustment
    limit: float = inf  # The month's kWh or kW at which the next tier begins
    sell: float = 0.0
    is_per_kw: bool = False  # The limit is in kWh for each kW of the month's peak
    is_daily: bool = False  # The limit is for each day of the month


Tiers = tuple[Tier, ...]


def for_month(tiers: Tiers, days: int, peak_kw: float) -> Tiers:
    """Energy tiers with limits in kWh. A limit per kW is not reached before there is a peak."""
    return tuple(
        Tier(
            tier.rate,
            tier.limit * (days if tier.is_daily else 1) * (peak_kw or inf if tier.is_per_kw else 1),
            tier.sell,
        )
        for tier in tiers
    )


def next_tier(tiers: Tiers, so_far: float) -> Tier:
    """The tier of the next kWh or kW."""
    return next(tier for tier in tiers if so_far < tier.limit)


def tiered_cost(tiers: Tiers, amount: float) -> float:
    cost = billed = 0.0
    for tier in tiers:
        within = max(min(amount, tier.limit) - billed, 0.0)
        cost, billed = cost + within * tier.rate, billed + within
    return cost


@dataclass(frozen=True)
class TimeOfUse:
    periods: tuple[Tiers, ...]
    schedule: Ints  # [weekday or weekend, month, hour] to period

    def periods_at(self, times: Sequence[datetime], holidays: frozenset[date]) -> Ints:
        is_weekend = [int(time.weekday() >= 5 or time.date() in holidays) for time in times]
        found = self.schedule[is_weekend, [t.month - 1 for t in times], [t.hour for t in times]]
        return np.asarray(found)

    def periods_in(self, month: int) -> list[int]:
        return sorted(set(self.schedule[:, month % 12].ravel().tolist()))


class Ratchet(NamedTuple):
    share: float
    reach_months: int
    counted: tuple[bool, ...]  # For January to December

    def months_before(self, month: int) -> list[int]:
        return [m for m in range(month - self.reach_months, month) if self.counted[m % 12]]

    def floor_kw(self, month: int, peaks_kw: Mapping[int, float]) -> float:
        return self.share * max((peaks_kw.get(m, 0) for m in self.months_before(month)), default=0)


@dataclass(frozen=True)
class Tariff:
    energy: TimeOfUse | None
    fuel_adjustments: tuple[float, ...]  # Per kWh, for January to December
    demand: TimeOfUse | None
    flat_demand: tuple[Tiers, ...] | None  # For January to December
    ratchet: Ratchet | None
    holidays: frozenset[date]
    # What the warnings tell of the record.
    unapplied: tuple[tuple[str, str], ...] = ()  # Fields, with why or what is done instead
    unapplied_to_export: tuple[tuple[str, str], ...] = ()
    window_minutes: float | None = None
    first_day: date | None = None
    last_day: date | None = None
    is_delivery_only: bool = False

"""The terms of a tariff that bchp applies, whatever form the user gave them in."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.pricing.hours import ALWAYS, SHAPE, grid_minutes
from bchp.model.pricing.months import Cycles

# A monthly demand charge: a record's period, a line's id, or None for the flat charge.
DemandKey = int | str | None
CONTRACT_EXCESS = "contract-excess"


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


def scaled(tiers: Tiers, factor: float) -> Tiers:
    """The same tiers with every rate for import multiplied."""
    return tuple(tier._replace(rate=tier.rate * factor) for tier in tiers)


@dataclass(frozen=True, eq=False)
class RateLine:
    """One rate for energy or demand, with the hours in which it holds."""

    name: str
    tiers: Tiers
    hours: Bools  # A mask, as in the module `hours`

    @cached_property
    def months(self) -> Bools:
        """Whether it holds at any time of each calendar month."""
        return np.asarray(self.hours.any(axis=(0, 2)))

    def scaled(self, factor: float) -> "RateLine":
        return replace(self, tiers=scaled(self.tiers, factor))


class EnergyRates:
    """A tariff's lines for energy. A period is all the hours in which the same lines hold."""

    def __init__(self, lines: tuple[RateLine, ...]) -> None:
        self.lines = lines
        codes = np.zeros(ALWAYS.size, np.int64)
        for number, line in enumerate(lines, 1):
            codes = 2 * codes + line.hours.ravel()
            if number % 40 == 0:  # Number them afresh before they overflow.
                codes = np.unique(codes, return_inverse=True)[1]
        _, firsts, schedule = np.unique(codes, return_index=True, return_inverse=True)
        self.schedule: Ints = schedule.reshape(SHAPE)  # The period of each time
        # [periods, lines]: whether the line holds in the period
        self.periods: Bools = np.array([line.hours.ravel()[firsts] for line in lines]).T
        # Whether each line has a rate for export
        self.sells: Bools = np.array([any(t.sell is not None for t in x.tiers) for x in lines])

    def hours_a_week(self, seasons: tuple[int, ...]) -> Floats:
        """How many of a week's 168 hours each period has, on days in these calendar months."""
        shares = np.bincount(seasons, minlength=12) / len(seasons)
        hours = (ALWAYS * shares[:, None] / 4).ravel()
        return np.bincount(self.schedule.ravel(), hours, len(self.periods)).astype(np.float64)


class CycleSum(NamedTuple):
    """An amount of money for each cycle, or for each of its days."""

    per_cycle: float = 0.0
    per_day: float = 0.0

    def over(self, days: int) -> float:
        return self.per_cycle + days * self.per_day


class Ratchet(NamedTuple):
    """A floor under the billed demand: a share of the highest peak of some earlier months."""

    share: float
    reach_months: int
    counted: tuple[bool, ...]  # For January to December
    applies_to: frozenset[DemandKey] | None = None  # By default, as for a record's minimum demand
    field: str = "lookbackpercent"  # Where the user gave it

    def months_before(self, month: int) -> list[int]:
        """The months whose peaks count towards this month's floor."""
        return [m for m in range(month - self.reach_months, month) if self.counted[m % 12]]

    def floor_kw(self, month: int, peaks_kw: Mapping[int, float]) -> float:
        return self.share * max((peaks_kw.get(m, 0) for m in self.months_before(month)), default=0)


@dataclass(frozen=True)
class Tariff:
    """A utility's rates, with what its warnings need to know. By default it costs nothing."""

    # What dispatch can move. These rates include the tax.
    energy: EnergyRates | None = None
    fuel_adjustments: tuple[float, ...] = (0.0,) * 12  # Per kWh, for January to December
    demand: Mapping[int | str, RateLine] = field(default_factory=dict)  # On the cycle's peak
    flat_demand: tuple[RateLine, ...] = ()  # A record's flat charge, in each of its seasons
    daily: tuple[RateLine, ...] = ()  # On each day's own peak
    ratchet: Ratchet | None = None
    min_demand_kw: float = 0.0
    is_net_metered: bool = False  # Export without a rate of its own earns the import price
    # What only a whole bill holds, before tax.
    contract_kw: float = 0.0
    contract_per_kw: float = 0.0
    fixed: CycleSum = field(default_factory=CycleSum)
    minimums: tuple[CycleSum, ...] = ()  # The highest holds.
    tax: float = 0.0
    # Its calendar.
    holidays: frozenset[date] = frozenset()
    cycles: Cycles = field(default_factory=Cycles)
    # What the warnings tell of the typed rates, as codes with messages, and of the record.
    doubts: tuple[tuple[str, str], ...] = ()
    has_record: bool = False
    unapplied: tuple[tuple[str, str], ...] = ()  # Fields, with why or what is done instead
    unapplied_to_export: tuple[tuple[str, str], ...] = ()
    window_minutes: float | None = None
    first_day: date | None = None
    last_day: date | None = None
    is_delivery_only: bool = False

    @cached_property
    def grid_minutes(self) -> int:
        """The longest step, of 60, 30 or 15 minutes, within which no rate changes."""
        lines = (*(self.energy.lines if self.energy else ()), *self.demand.values(), *self.daily)
        return min((grid_minutes(line.hours) for line in lines), default=60)

    @cached_property
    def _lines_by_month(self) -> dict[int, dict[DemandKey, RateLine]]:
        return {}

    def demand_lines(self, month: int) -> Mapping[DemandKey, RateLine]:
        """A cycle's monthly demand charges, each rate weighted by its share of the days.

        First is None, the flat charge on the cycle's overall peak. Where its rate changes within
        the cycle, it is free, and each season has a charge of its own.
        """
        if month not in self._lines_by_month:
            days = self.cycles.days_in(month)
            flat = [line for line in self.flat_demand if self.days_held(line, month).any()]
            whole = flat.pop().tiers if len(flat) == 1 else (Tier(0.0),)
            lines: dict[DemandKey, RateLine] = {None: RateLine("flat", whole, ALWAYS)}
            lines.update([*((line.name, line) for line in flat), *self.demand.items()])
            found = {}
            for key, line in lines.items():
                if held := int(self.days_held(line, month).sum()):
                    tiers = (
                        t._replace(rate=t.rate * (held if t.is_daily else held / days))
                        for t in line.tiers
                    )
                    found[key] = replace(line, tiers=tuple(tiers))
            self._lines_by_month[month] = found
        return self._lines_by_month[month]

    def days_held(self, line: RateLine, month: int) -> Bools:
        """For each day of a cycle, whether it lies in the line's season."""
        return line.months[list(self.cycles.seasons(month))]

    def demand_tiers(self, month: int) -> dict[DemandKey, Tiers]:
        """The rates per kW of `demand_lines`."""
        return {key: line.tiers for key, line in self.demand_lines(month).items()}

    def per_peak_kw(self, by_period: Floats, month: int) -> float:
        """The mean of a rate per kW over the energy periods, by their hours, and at least 0."""
        hours = self.energy.hours_a_week(self.cycles.seasons(month)) if self.energy else np.zeros(0)
        return max(round(float(by_period @ hours) / 168, 6), 0.0)

    def floored(self, month: int) -> frozenset[DemandKey]:
        """The charges under a ratchet's floor."""
        if self.ratchet is None:
            return frozenset()
        named = self.ratchet.applies_to
        if named is None:
            return self._main_charges(month)
        return named | self._flat_charges if None in named else named

    def least_kw(self, month: int, key: DemandKey) -> float:
        """The least demand that a charge bills, whatever the ratchet."""
        return self.min_demand_kw and self.min_demand_kw * (key in self._main_charges(month))

    @cached_property
    def _flat_charges(self) -> frozenset[DemandKey]:
        return frozenset([None, *(line.name for line in self.flat_demand)])

    def _main_charges(self, month: int) -> frozenset[DemandKey]:
        """A record's flat charge, or in a cycle without one, all its periods."""
        tiers = self.demand_tiers(month)
        if any(tier.rate for key in self._flat_charges for tier in tiers.get(key, ())):
            return self._flat_charges
        return frozenset(key for key in tiers if not isinstance(key, str))

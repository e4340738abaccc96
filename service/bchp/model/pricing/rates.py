"""Which rates and demand charges apply in each step of a billing month."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property, lru_cache

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.pricing.hours import slots_at
from bchp.model.pricing.months import Cycles, month_name
from bchp.model.pricing.terms import DemandKey, Tariff, Tiers
from bchp_schemas import ScheduleRequest

_DAILY_ID = re.compile(r"tariff-([0-9]{4}-[0-9]{2}-[0-9]{2})-(.+)")


@lru_cache(maxsize=1024)
def charge_id(month: int, period: DemandKey) -> str:
    """The id of a tariff's demand charge in one month. The period None is the flat charge."""
    name = f"period-{period}" if isinstance(period, int) else period or "flat"
    return f"tariff-{month_name(month)}-{name}"


def daily_id(day: date, name: str) -> str:
    """The id of a daily demand charge on one local day."""
    return f"tariff-{day}-{name}"


@lru_cache(maxsize=4096)
def read_daily_id(charge: str) -> tuple[str, str] | None:
    """The ISO date and the line's name in a daily charge's id, or None for any other id."""
    found = _DAILY_ID.fullmatch(charge)
    return (found[1], found[2]) if found else None


def is_daily(charge: str) -> bool:
    """Whether a demand charge, given by its id, bills one day's peak and so needs no target."""
    return read_daily_id(charge) is not None


@dataclass(frozen=True)
class MonthRates:
    """A tariff and a request's own demand charges, laid over some steps of one billing month.

    The steps need not be adjacent. Only a tariff needs their times.
    """

    month: int
    step_hours: float
    tariff: Tariff | None = None
    starts: Sequence[datetime] = ()  # Local, one for each step
    own_per_kw: Mapping[str, Floats] = field(default_factory=dict)  # By id: each step's rate
    weights: Floats | float = 1.0  # How often each step counts, where a few stand for a month

    @classmethod
    def of(cls, request: ScheduleRequest, tariff: Tariff | None) -> "MonthRates":
        """The rates of all of a request's steps, taken as one billing month."""
        charges = zip(request.prices.demand_charge_ids, request.prices.demand_charges, strict=True)
        return cls(
            Cycles.of(request.prices.tariff).month_of(request.start) if request.start else 0,
            request.step_minutes / 60,
            tariff,
            (request.step_starts or [])[:-1] if tariff else (),
            {name: np.array(charge.rate.base(request.steps), float) for name, charge in charges},
        )

    def take(self, steps: Ints, weights: Floats) -> "MonthRates":
        """The rates of these steps alone, each of which counts as often as its weight."""
        starts = [self.starts[step] for step in steps.tolist()] if self.tariff else ()
        own_per_kw = {name: rates[steps] for name, rates in self.own_per_kw.items()}
        return MonthRates(self.month, self.step_hours, self.tariff, starts, own_per_kw, weights)

    def energy_kwh(self, import_kw: Floats) -> Floats:
        """The energy that each step's import adds to the month."""
        return import_kw * (self.weights * self.step_hours)

    @cached_property
    def slots(self) -> Ints:
        """Each step's place in the flattened hours of a tariff's lines."""
        return slots_at(self.starts, self.tariff.holidays if self.tariff else frozenset())

    @cached_property
    def demand_tiers(self) -> dict[DemandKey, Tiers]:
        """The tariff's monthly demand charges, by period. The flat charge comes first."""
        return self.tariff.demand_tiers(self.month) if self.tariff else {}

    @cached_property
    def windows(self) -> dict[str, Bools]:
        """For each monthly demand charge, by id, the steps whose peak it bills.

        A request's own charges come first.
        """
        windows = {name: rates > 0 for name, rates in self.own_per_kw.items()}
        for key, line in self.tariff.demand_lines(self.month).items() if self.tariff else ():
            windows[charge_id(self.month, key)] = line.hours.take(self.slots)
        return windows

    @cached_property
    def daily_windows(self) -> dict[str, Bools]:
        """The same for each daily charge, on each day on which it has any of these steps."""
        windows: dict[str, Bools] = {}
        if self.tariff and self.tariff.daily:
            days = np.array([start.toordinal() for start in self.starts], int)
            for line in self.tariff.daily:
                held = line.hours.take(self.slots)
                for day in np.unique(days[held]).tolist():
                    windows[daily_id(date.fromordinal(day), line.name)] = held & (days == day)
        return windows

    @cached_property
    def energy_periods(self) -> Ints:
        """The tariff's energy period in each step. The tariff must have energy rates."""
        assert self.tariff
        assert self.tariff.energy
        return self.tariff.energy.schedule.take(self.slots)

    @cached_property
    def seasons(self) -> Ints:
        """The calendar month of each step under a tariff, from 0 for January."""
        return np.array([start.month - 1 for start in self.starts], int)


def rates_by_month(tariff: Tariff, starts: Sequence[datetime]) -> list[tuple[slice, MonthRates]]:
    """The steps and the rates of each billing month. The last of `starts` is the horizon's end."""
    # Timestamps, since times in one zone subtract by the wall clock.
    hours = (starts[1].timestamp() - starts[0].timestamp()) / 3600
    return [
        (span, MonthRates(month, hours, tariff, starts[span]))
        for month, span in tariff.cycles.month_spans(starts)
    ]

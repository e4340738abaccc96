"""Which rates and demand charges apply in each step of a billing month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, lru_cache

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.pricing.months import Cycles, month_name
from bchp.model.pricing.terms import Tariff, Tiers
from bchp_schemas import ScheduleRequest


@lru_cache(maxsize=1024)
def charge_id(month: int, period: int | None) -> str:
    """The id of a tariff's demand charge in one month. The period None is the flat charge."""
    return f"tariff-{month_name(month)}-{'flat' if period is None else f'period-{period}'}"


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
    def demand_tiers(self) -> dict[int | None, Tiers]:
        """The tariff's demand charges in this month, by period. The flat charge comes first."""
        return self.tariff.demand_tiers(self.month) if self.tariff else {}

    @cached_property
    def windows(self) -> dict[str, Bools]:
        """For each demand charge, by id, the steps whose peak it bills. Own charges come first."""
        windows = {name: rates > 0 for name, rates in self.own_per_kw.items()}
        if tariff := self.tariff:
            windows[charge_id(self.month, None)] = np.ones(len(self.starts), bool)
            if tariff.demand:
                periods = tariff.demand.periods_at(self.starts, tariff.holidays)
                for period in tariff.demand.periods_in(self.month):
                    windows[charge_id(self.month, period)] = periods == period
        return windows

    @cached_property
    def energy_periods(self) -> Ints:
        """The tariff's energy period in each step. The tariff must have energy rates."""
        assert self.tariff
        assert self.tariff.energy
        return self.tariff.energy.periods_at(self.starts, self.tariff.holidays)


def rates_by_month(tariff: Tariff, starts: Sequence[datetime]) -> list[tuple[slice, MonthRates]]:
    """The steps and the rates of each billing month. The last of `starts` is the horizon's end."""
    # Timestamps, since times in one zone subtract by the wall clock.
    hours = (starts[1].timestamp() - starts[0].timestamp()) / 3600
    return [
        (span, MonthRates(month, hours, tariff, starts[span]))
        for month, span in tariff.cycles.month_spans(starts)
    ]

"""Cuts a period into days, each of which is a request of its own."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from bchp.model.pricing.months import Cycles, month_name
from bchp_schemas import Fault, InputError, PeriodRequest, ScheduleRequest, Series
from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.reading.reporting import to_faults

_TIMELESS = {"plant", "options", "initial_state", "tariff", "openadr"}
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")


def season_of(month: int) -> str:
    """The season of a calendar month, from 1 to 12."""
    return SEASONS[month % 12 // 3]


@dataclass(frozen=True)
class Day:
    """The planned steps of one local day. A period without `start` has no dates or times."""

    index: int
    date: datetime.date | None
    steps: slice  # Of the period
    start: datetime.datetime | None
    end: datetime.datetime | None
    month: str = ""  # The name of its billing month

    def request(self, period: PeriodRequest) -> ScheduleRequest:
        """The period's request over this day alone, still with the period's initial state."""
        return cut_request(period, self.steps, self.start, self.end)


def cut_request(
    whole: ScheduleRequest,
    steps: slice,
    start: datetime.datetime | None,
    end: datetime.datetime | None,
) -> ScheduleRequest:
    """The request over these steps alone, which run from `start` to `end`."""
    fields = {name: getattr(whole, name) for name in ScheduleRequest.model_fields}
    fields |= {n: _cut(value, steps) for n, value in fields.items() if n not in _TIMELESS}
    for name in ("available_units", "must_run_units", "available_fuels"):
        fields[name] = {
            group: units[steps] if isinstance(units, list) else units
            for group, units in getattr(whole, name).items()
        }
    fields.update(start=start, end=end)
    return ScheduleRequest.model_construct(**fields)


def days_of(period: PeriodRequest) -> list[Day]:
    """The days of a period, within its `daily_hours`.

    Raises `InputError` if none is left, or if a peak cannot be carried from day to day.
    """
    cycles = Cycles.of(period.prices.tariff)
    if flaws := list(_mixed_rates(period, cycles)):
        raise InputError(to_faults(flaws, None))
    starts, minutes, hours = period.step_starts, period.step_minutes, period.daily_hours
    places: list[tuple[Any, int]] = (
        [(start.date(), start.hour) for start in starts[:-1]]
        if starts
        else [divmod(step * minutes // 60, 24) for step in range(period.steps)]
    )
    wanted = range(hours.start_hour, hours.end_hour) if hours else range(24)
    planned = (step for step, (_, hour) in enumerate(places) if hour in wanted)
    days: list[Day] = []
    for date, same in groupby(planned, lambda step: places[step][0]):
        steps = list(same)
        first, end = steps[0], steps[-1] + 1
        times = (date, starts[first], starts[end]) if starts else (None, None, None)
        month = month_name(cycles.month_of(date)) if starts else ""
        days.append(Day(len(days), times[0], slice(first, end), times[1], times[2], month))
    if not days:
        detail = "daily_hours leave none of the period's steps to plan."
        raise InputError([Fault("/daily_hours", "contradiction", detail)])
    return days


def _mixed_rates(period: PeriodRequest, cycles: Cycles) -> Iterator[Flaw]:
    """A flaw for each of the request's own charges that has several rates in a billing month."""
    for index, charge in enumerate(period.prices.demand_charges):
        rates = charge.rate.base(period.steps)
        for month, steps in cycles.month_spans(period.step_starts or []):
            if len(set(rates[steps]) - {0}) > 1:
                yield Flaw(
                    ("prices", "demand_charges", index, "rate"),
                    "contradiction",
                    f"has several non-zero rates in {month_name(month)}, so no peak can be "
                    "carried from day to day; give each rate a charge of its own",
                )
                break


def _cut(node: Any, steps: slice) -> Any:
    if isinstance(node, Series):
        return replace(node, values=node.values[steps]) if isinstance(node.values, tuple) else node
    if isinstance(node, RequestModel):
        timed = ((name, value) for name, value in vars(node).items() if name not in _TIMELESS)
        return node.model_copy(update={name: _cut(value, steps) for name, value in timed})
    if isinstance(node, dict):
        return {name: _cut(value, steps) for name, value in node.items()}
    return [_cut(item, steps) for item in node] if isinstance(node, list) else node

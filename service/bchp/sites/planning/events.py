"""Brings a site's demand response events into the inputs of a request.

A limit that gives way is first raised to the least import that serves the loads, so the plan that
follows is an ordinary one under a limit that it can keep.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from bchp.arrays import Floats
from bchp.model.case.build import build_case
from bchp.model.case.priced import price
from bchp.model.pricing.demand import DemandCharges
from bchp.model.pricing.energy import IMPORT_PRICE
from bchp.sites.records import events
from bchp.sites.records.inputs import InputSeries
from bchp.sites.records.local_time import LocalTime
from bchp.sites.records.names import SeriesByName
from bchp.solver.choice import planner_for
from bchp.solver.deadline import Deadline
from bchp.timeseries.series import EMPTY, TimeSeries, extremes, merged, on_edges, overlaid
from bchp_schemas import Notice, ScheduleRequest

_PENALTY = 1e3  # Of a kWh above a limit, as a multiple of the highest price
_TOLERANCE_KW = 0.01
_SLACK_KW = 0.1  # On a limit that is raised, so that rounding cannot leave a load unmet


def with_events(
    name: str, spec: InputSeries, values: Floats | None, stored: SeriesByName, edges_s: Floats
) -> Floats | None:
    """An input's value in each step once the events are applied.

    `values` are the site's own. Both are None where the description needs no more.
    """
    called = stored.get(events.of_input(name), EMPTY).touching(edges_s[0], edges_s[-1])
    added = stored.get(events.ADDED_PRICE, EMPTY) if name == "prices.electricity" else EMPTY
    if not len(called) and not len(added.touching(edges_s[0], edges_s[-1])):
        return values
    if values is None:
        if spec.gaps == "repeated" and not spec.constant:  # There is no price to add to.
            return None
        unset = spec.bounds[1] if spec.gaps == "unlimited" else 0.0
        values = np.full(len(edges_s) - 1, spec.constant.base(1)[0] if spec.constant else unset)
    if spec.merge == "lowest":
        return np.fmin(values, extremes(called, edges_s, highest=False))
    replaced = overlaid(on_edges(edges_s, values), called).means(edges_s)
    return np.asarray(replaced + added_per_step(added, edges_s)).clip(*spec.bounds)


def added_per_step(rates: TimeSeries, edges_s: Floats) -> Floats:
    """The mean of a rate in each step, where it is zero outside its intervals."""
    return overlaid(on_edges(edges_s, np.zeros(len(edges_s) - 1)), rates).means(edges_s)


def extra_changes(time: LocalTime, stored: SeriesByName) -> Counter[date]:
    """The changes that events add to each day: one wherever their terms begin, move or end.

    Prices that replace the site's own may move every hour, so only their ends count.
    """
    times_s = set[float]()
    for name in stored.keys() & events.SERIES:
        series = stored[name]
        if name in events.REPLACING:
            series = replace(series, values=np.zeros(len(series)))
        series = merged(series)
        times_s.update(series.starts.tolist(), series.ends.tolist())
    # A day's first combination is free as it is.
    return Counter(day for at_s in times_s if at_s > time.day_start_s(day := time.day(at_s)))


def least_limits_kw(request: ScheduleRequest, limits_kw: Floats) -> Floats:
    """The limits, raised by the fewest kWh that let the plant serve its loads within its rules.

    `limits_kw` is NaN in the steps that have none. The search sees the import up to each limit as
    free solar power, and any more at a price that outweighs every other cost.
    """
    case, has_limit = build_case(request), ~np.isnan(limits_kw)
    given = case.conditions
    free_kw = np.nan_to_num(np.minimum(limits_kw, given.max_import_kw) - given.min_import_kw).clip(
        0
    )
    prices = given.prices.copy()
    prices[IMPORT_PRICE, has_limit] = _PENALTY * np.abs(prices).max()
    conditions = given.changed(
        solar_kw=given.solar_kw + free_kw,
        max_import_kw=given.max_import_kw - free_kw,
        prices=prices,
    )
    no_charges = DemandCharges((), np.zeros((0, case.steps)), np.zeros(0))
    case = replace(case, conditions=conditions, demand=no_charges)
    found = planner_for(case).plan_optimum(case, Deadline(request.options.time_limit_s))
    least_kw = free_kw + price(case, found.operation).balance.import_kw
    return np.where(least_kw > limits_kw + _TOLERANCE_KW, least_kw + _SLACK_KW, limits_kw)


def passed_limits(
    time: LocalTime, edges_s: Floats, limits_kw: Floats, raised_kw: Floats
) -> Iterator[Notice]:
    """A warning that says by how much the plan passes the limits of events, if it does."""
    over_kw = np.nan_to_num(raised_kw - limits_kw)
    if len(steps := np.flatnonzero(over_kw)):
        worst = int(over_kw.argmax())
        text = (
            f"The plant cannot serve its loads within an event's import limit of "
            f"{limits_kw[worst]:,.0f} kW. The plan passes it by up to "
            f"{max(over_kw[worst], 1):,.0f} kW, between {time.spoken(edges_s[steps[0]])} and "
            f"{time.spoken(edges_s[steps[-1] + 1])}."
        )
        yield Notice(code="event_limit_passed", message=text)

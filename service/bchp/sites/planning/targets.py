"""Finds a site's peak targets, from its forecast and from the outages that are booked.

A peak that is reached is paid for, while a peak that is held costs only a day's fuel. So the
targets count only what is nearly certain: the usual loads, what the forecast adds to them beyond
its own error, and booked outages.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bchp.answer.flat import flat_key
from bchp.arrays import Floats, Ints
from bchp.model.plant.group import RATED_WEATHER
from bchp.sites.planning.forecasts import Models, errors_kw, predict
from bchp.sites.planning.gap_filling import on_steps
from bchp.sites.planning.peaks import MeteredMonth
from bchp.sites.planning.present import Present
from bchp.sites.planning.requests import Draft
from bchp.sites.records.inputs import input_series
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import Learned, StoredOutage
from bchp.studies.targets.study import targets_alone
from bchp.timeseries.series import DAY, HOUR, on_edges
from bchp_schemas import InputError, TimeLimitError

OUTLOOK_DAYS = 7  # The days that are forecast. They stand for the like days after them.
# To give up a peak pays only if the chance that it could have been held is less than the fuel to
# wait and see, as a share of the charge. That is about a tenth, so a load counts as far as it is
# 90% sure: this many standard deviations below its forecast.
_SURE_DEVIATIONS = 1.28
# The share by which each kind of figure may change before the targets are found again
_TOLERANCES = {"outage": 0.0, "price": 0.1, "rating": 0.03, "peak": 0.01}
_WORKING_DAY, _HOLIDAY = -1, -2  # Kinds of day. A day of the weekend is known by its number.


def with_targets(
    present: Present,
    models: Models,
    stored: SeriesByName,
    so_far: MeteredMonth,
    last_kw: Mapping[str, float],
) -> Learned:
    """What the site has learned, with targets that are found anew if their basis has changed."""
    setup, learned = present.setup, present.state.learned
    assert learned
    if not (setup.tariff or setup.description.prices.demand_charges):
        return learned
    basis = dict(_basis(present, stored, so_far))
    if learned.targets_basis is not None and _still_holds(learned.targets_basis, basis):
        return learned
    targets = _find_targets(present, models, stored, so_far, last_kw)
    return learned.model_copy(update={"targets": targets, "targets_basis": basis})


def _basis(
    present: Present, stored: SeriesByName, so_far: MeteredMonth
) -> Iterator[tuple[str, float]]:
    """The figures that targets rest on, beside the forecast. A name begins with its kind."""
    setup, time = present.setup, present.setup.time
    today = time.day(present.now_s)
    week_s = time.edges_s(time.day_start_s(today), time.day_start_s(today, OUTLOOK_DAYS), HOUR)
    for one in _as_booked(present)["outages"].values():
        if (one.end_s or np.inf) > week_s[0]:
            yield f"outage {one.equipment} {one.units} {one.start_s} {one.end_s}", 1.0
    for name, spec in input_series(setup).items():
        if spec.path[0] == "prices" and name in stored:
            prices, _ = on_steps(setup, spec, stored[name], week_s)
            if prices is not None:
                yield f"price {name}", float(prices.mean())
    for name, group in setup.groups.items():
        for flow, kw in group.curve(np.ones(1), RATED_WEATHER)._asdict().items():
            yield f"rating {name} {flow}", float(np.max(kw))
    for name in so_far.charges:
        yield f"peak {name}", so_far.held_kw.get(name, 0.0)


def _still_holds(then: Mapping[str, float], now: Mapping[str, float]) -> bool:
    """Whether two bases are close. A peak may rise, since a plan takes that above its target."""

    def is_close(name: str) -> bool:
        kind = name.partition(" ")[0]
        change = then[name] - now[name]
        return (change if kind == "peak" else abs(change)) <= _TOLERANCES[kind] * abs(then[name])

    return then.keys() == now.keys() and all(map(is_close, then))


def _find_targets(
    present: Present,
    models: Models,
    stored: SeriesByName,
    so_far: MeteredMonth,
    last_kw: Mapping[str, float],
) -> dict[str, Any]:
    """This month's targets as `prices.peak_targets`, and next month's once a plan can reach it."""
    setup, time = present.setup, present.setup.time
    first_s, end_s = time.floor_s(present.start_s, HOUR), time.month_start_s(so_far.month + 1)
    spans_s = [(first_s, end_s)]
    if setup.tariff and end_s - present.start_s <= 2 * DAY + HOUR:
        spans_s.append((end_s, time.month_start_s(so_far.month + 2)))
    # A day more than a week, so that a whole day of each kind is among them.
    week = _Hours(setup, first_s, time.day_start_s(time.day(first_s), OUTLOOK_DAYS + 1))
    sure_kw, usual_kw = _loads_kw(present, models, stored, last_kw, week)
    solar = "solar" in stored and Draft(setup, stored, week.edges_s, {}).fields.get("solar")
    booked = Present(setup, present.state.changed(**_as_booked(present)), present.now_s)
    found: dict[str, Any] = {"peaks": {}, "energy": {}}
    for span_s in reversed(spans_s):  # This month's come last, for the charges that have no month.
        month = _Hours(setup, *span_s)
        units, fuels = booked.available_units(month.edges_s), booked.available_fuels(month.edges_s)
        weights = month.weights([*units.values(), *fuels.values()])
        hours = _Hours(setup, span_s[0], month.day_end_s(len(weights) - 1))
        like = week.like(hours)
        is_forecast = hours.edges_s[:-1] < week.edges_s[-1]
        loads_kw = {
            n: np.where(is_forecast, kw[like], usual_kw[n][like]) for n, kw in sure_kw.items()
        }
        draft = Draft(setup, stored, hours.edges_s, loads_kw)
        if solar:  # A draft does not continue its forecast for weeks.
            draft.fields["solar"] = solar | {"values": np.take(solar["values"], like).tolist()}
        draft.limit_units(
            booked.available_units(hours.edges_s), booked.available_fuels(hours.edges_s)
        )
        draft.bill(so_far.billing, so_far.own_peaks_kw, {})
        try:
            targets = targets_alone(draft.fields, weights)
        except (InputError, TimeLimitError):  # The plan then warns that it has no target.
            continue
        found = {part: found[part] | targets[part] for part in found}
    return found


class _Hours:
    """The hours of a span, each with its day, the kind of that day, and its hour on the clock."""

    def __init__(self, setup: Setup, first_s: float, last_s: float) -> None:
        self.edges_s = setup.time.edges_s(first_s, last_s, HOUR)
        starts = [setup.time.at(edge_s) for edge_s in self.edges_s[:-1].tolist()]
        calendar, dates = setup.calendar, [start.date() for start in starts]
        kinds = {
            day: day.weekday()
            if day.weekday() in calendar.weekend
            else (_HOLIDAY if day in calendar.holidays else _WORKING_DAY)
            for day in set(dates)
        }
        self.days: Ints = np.array([(day - dates[0]).days for day in dates])
        self.kinds: Ints = np.array([kinds[day] for day in dates])
        self.clock: Ints = np.array([start.hour for start in starts])

    def day_end_s(self, day: int) -> float:
        return float(self.edges_s[np.searchsorted(self.days, day, side="right")])

    def like(self, other: "_Hours") -> Ints:
        """For each hour of `other`, the same hour among these, or else the last like it."""
        is_same = other.edges_s[:-1, None] == self.edges_s[:-1]
        same_clock = other.clock[:, None] == self.clock
        same_kind = other.kinds[:, None] == self.kinds
        both_rest = (other.kinds[:, None] != _WORKING_DAY) & (self.kinds != _WORKING_DAY)
        likeness = 8 * is_same + 4 * same_clock + 2 * same_kind + both_rest
        return np.asarray(len(self.clock) - 1 - likeness[:, ::-1].argmax(axis=1))

    def weights(self, available: Sequence[Sequence[int]]) -> Floats:
        """How often each day counts, up to the last that counts at all.

        The first week counts. A later day is shared among the earlier ones of its kind that have
        the same units and fuels `available`, and counts itself only if there are none.
        """
        rows = np.array([self.kinds, *available])
        weights, alike = np.zeros(self.days[-1] + 1), dict[bytes, list[int]]()
        for day in range(len(weights)):
            own = rows[:, self.days == day]
            # A day on which the clocks change is like any other, unless an outage begins or ends.
            is_level = (own == own[:, :1]).all() and own.shape[1] >= 23
            earlier = alike.setdefault((own[:, 0] if is_level else own).tobytes(), [])
            if day < OUTLOOK_DAYS or not earlier:
                earlier.append(day)
                weights[day] = 1
            else:
                weights[earlier] += 1 / len(earlier)
        return np.trim_zeros(weights, "b")


def _loads_kw(
    present: Present,
    models: Models,
    stored: SeriesByName,
    last_kw: Mapping[str, float],
    week: _Hours,
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each load in the week's hours: as far as it is sure, and as it usually is at that hour."""
    # The plan sees to what is read now. If that is a fault, it must not set a whole day's targets.
    setup, learned = present.setup, present.state.learned
    read_kw = present.loads_kw() if learned is None or learned.is_young else {}
    steps_s = setup.time.edges_s(present.start_s, week.edges_s[-1])
    ahead = predict(setup, models, stored, steps_s, read_kw, last_kw)
    errors = errors_kw(setup, models, stored, steps_s, read_kw, ahead)
    is_working = week.kinds == _WORKING_DAY
    is_like = (week.clock[:, None] == week.clock) & (is_working[:, None] == is_working)
    sure_kw, usual_kw = {}, {}
    for name, load in ahead.items():
        mid_kw, error_kw = (
            on_edges(steps_s, kw).means(week.edges_s) for kw in (load.mid_kw, errors[name])
        )
        usual_kw[name] = np.nanmedian(np.where(is_like, mid_kw, np.nan), axis=1)
        sure_kw[name] = patient_kw(mid_kw, error_kw, usual_kw[name])
    return sure_kw, usual_kw


def patient_kw(forecast_kw: Floats, error_kw: Floats, usual_kw: Floats) -> Floats:
    """The load that the targets count on: the forecast, less the doubt about what is unusual in it.

    Doubt takes no load below the usual. One day may stay under that, but a month of days will not.
    """
    return np.maximum(forecast_kw - _SURE_DEVIATIONS * error_kw, np.minimum(forecast_kw, usual_kw))


def _as_booked(present: Present) -> dict[str, Any]:
    """The state's outages and latest values, with an end for each outage of unknown length.

    Such an outage may be over in an hour, so it counts only once it had lasted a day when today
    began. It is then taken to last as long again.
    """
    state, time = present.state, present.setup.time
    outages, heard = dict(state.outages), dict(state.heard)
    for name, group in present.setup.groups.items():
        key, reported = flat_key(name, "units_available"), present.reported_available(name)
        begun = (
            o for o in state.outages.values() if o.start_s <= present.now_s < (o.end_s or np.inf)
        )
        known = sum(outage.units for outage in begun if outage.equipment == name)
        if reported is not None and (tripped := group.count - known - reported) > 0:
            since_s = heard[key].same_since_s
            outages[f"/{key}"] = StoredOutage(
                equipment=name, units=tripped, start_s=since_s, end_s=None
            )
        heard.pop(key, None)
    today_s, kept = time.day_start_s(time.day(present.now_s)), {}
    for name, outage in outages.items():
        if outage.end_s is not None or outage.start_s > present.now_s:
            kept[name] = outage
        elif (lasted_s := today_s - outage.start_s) >= DAY:
            kept[name] = outage.model_copy(update={"end_s": today_s + lasted_s})
    return {"outages": kept, "heard": heard}

"""Writes the warnings on what a forecast lacked, and on what it fell back on."""

from datetime import tzinfo

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.learning.forecasting.correction import HourlyForecast
from bchp.learning.forecasting.screening import Note
from bchp.learning.forecasting.weather import is_known
from bchp.timeseries.series import HOUR, TimeSeries
from bchp_schemas.basics.wording import counted
from bchp_schemas.times.clock import spoken, time_at
from bchp_schemas.times.resampling import Steps

_STALE_HOURS = 6
# With fewer hours than each of these, what the forecast rests on.
_SHORT = {
    24: "the hours that it lacks are taken to be like the others, and the band is a guess",
    36: "the forecast is much like that day, and the band is a guess",
    7 * 24: "the days of the week that it lacks are taken to be like the others",
    14 * 24: "the effects of weekday and weather are only roughly known",
}


def _duration(hours: float) -> str:
    return counted(round(hours / 24), "day") if hours >= 48 else counted(round(hours), "hour")


def on_history(name: str, given: TimeSeries, used: TimeSeries, has_load: Bools) -> list[Note]:
    """Warns of a history that is trimmed, short, coarse or has gaps."""
    notes, subject = [], f"history.{name}"
    if given.starts[0] < used.starts[0]:
        text = f"{subject}: only the two years before start are used."
        notes.append(Note("history_trimmed", text))
    span = (used.ends[-1] - used.starts[0]) / HOUR
    if (missing := span - used.known().hours.sum()) >= max(1, 0.01 * span):
        text = f"{subject} has no values for {_duration(missing)} of its {_duration(span)}."
        notes.append(Note("history_gaps", text))
    hours = int(has_load.sum())
    if result := next((text for most, text in _SHORT.items() if hours < most), None):
        text = f"{subject} has only {_duration(hours)} that can be used, so {result}."
        notes.append(Note("short_history", text))
    if (interval := float(np.median(used.hours))) >= 2:
        text = f"{subject} has one value for {_duration(interval)}, and says nothing of the course"
        notes.append(Note("coarse_history", f"{text} of the load within them."))
    return notes


def on_weather(
    name: str, hourly_c: Floats, edges: Floats, steps: Steps, zone: tzinfo
) -> list[Note]:
    """Warns of hours in the horizon whose weather had to be assumed."""
    in_horizon = (edges[1:] > steps.first) & (edges[:-1] < steps.last)
    has_ended = np.logical_and.accumulate(np.isnan(hourly_c[::-1]))[::-1]
    lacking = np.flatnonzero((~is_known(hourly_c) | has_ended) & in_horizon)
    if not len(lacking):
        return []
    when = spoken(time_at(max(edges[lacking[0]], steps.first), zone))
    text = f"weather.{name} lacks {_duration(len(lacking))} of the forecast, from {when} on"
    return [Note("weather_assumed", f"{text}; it is taken to stay as on the last days.")]


def on_recent_days(
    name: str,
    readings: TimeSeries,
    hours: HourlyForecast,
    edges: Floats,
    steps: Steps,
) -> list[Note]:
    """Warns of a history that is stale, or that ends in a shutdown or a level shift."""
    notes, subject = [], f"history.{name}"
    if (age := (steps.first - readings.ends[-1]) / HOUR) >= _STALE_HOURS:
        end = spoken(time_at(readings.ends[-1], steps.zone))
        text = f"{subject} has no usable value after {end}, {_duration(age)} before start"
        notes.append(Note("stale_history", f"{text}, so the forecast knows nothing of that time."))
    if hours.shut_down_for or not np.any(readings.values > 0):
        off = hours.shut_down_for or readings.hours.sum()
        text = f"{subject} has been at or near zero for the last {_duration(off)}"
        notes.append(Note("load_at_rest", f"{text}, and is forecast to stay off."))
    elif hours.shifted_at is not None:
        when = time_at(edges[hours.shifted_at], steps.zone).date()
        text = f"{subject} took a step around {when} that its days and weather do not explain"
        notes.append(Note("level_shift", f"{text}; the forecast follows the new level."))
    return notes

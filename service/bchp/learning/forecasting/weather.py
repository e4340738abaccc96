"""Prepares hourly weather for a forecast: screens it, fills its gaps and picks its series."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.learning.forecasting.screening import Note, set_aside
from bchp.timeseries.filters import fill_gaps, running_median, runs
from bchp.timeseries.series import HOUR, TimeSeries, interpolated
from bchp_schemas.basics import limits

RANGES_C = {
    "outdoor_air": limits.OUTDOOR_AIR_C,
    "dew_point": limits.WET_BULB_C,
    "wet_bulb": limits.WET_BULB_C,
}
_SPIKE_K = 15
_BRIDGED_HOURS = 6
_USUAL_HOURS = 14 * 24
_FADING_HOURS = 60

_ENOUGH_HOURS = 14 * 24
# In the order of preference.
_SOURCES = {"temperature": ("outdoor_air", "wet_bulb"), "humidity": ("dew_point", "wet_bulb")}
WEATHER_NAMES = ("outdoor_air", "dew_point", "wet_bulb")


@dataclass(frozen=True)
class Outdoors:
    """The raw weather series of a site, past and forecast, in °C."""

    outdoor_air: TimeSeries | None = None
    dew_point: TimeSeries | None = None
    wet_bulb: TimeSeries | None = None

    def hourly(
        self, name: str, edges: Floats, zone: tzinfo, since: float = -np.inf
    ) -> tuple[Floats, list[Note]]:
        """Screens one series and averages it between the edges, with NaN in its gaps.

        The notes cover the values that were set aside from the instant `since` on.
        """
        given: TimeSeries | None = getattr(self, name)
        if given is None:
            return np.full(len(edges) - 1, np.nan), []
        raw = given.touching(edges[0], edges[-1]).known()
        least, most = RANGES_C[name]
        faulty = (raw.values < least) | (raw.values > most)
        sound = raw.values[~faulty]
        is_brief = raw.hours[~faulty] <= 1
        faulty[~faulty] = is_brief & (np.abs(sound - running_median(sound, 5)) > _SPIKE_K)
        new, why = faulty & (raw.starts >= since), "impossible for the weather"
        notes = [set_aside(f"weather.{name}", raw, new, why, zone)] if new.any() else []
        readings = raw.without(faulty).known()
        # Weather forecasts give values of a few hours each, whose stairs are no real weather.
        if len(readings) > 1 and 1 < np.median(readings.hours) <= _BRIDGED_HOURS:
            readings = interpolated(readings, HOUR)
        return readings.means(edges), notes


def is_known(hourly_c: Floats) -> Bools:
    """Marks the hours that have a value, or lie in a gap that is short enough to interpolate."""
    missing = np.isnan(hourly_c)
    lows, highs = runs(missing)
    known = ~missing
    known[missing] = np.repeat(highs - lows <= _BRIDGED_HOURS, highs - lows)
    return known & ~missing.all()


def fill_weather(hourly_c: Floats) -> Floats:
    """Fills the gaps in hourly weather, and extends it past its end.

    A gap follows the usual daily cycle. Past the end, the last day's level fades into that of the
    last weeks. With no value at all, the result is zero throughout.
    """
    if np.isnan(hourly_c).all():
        return np.zeros(len(hourly_c))
    hours = np.arange(len(hourly_c))
    seen = np.flatnonzero(~np.isnan(hourly_c))
    recent = seen[-_USUAL_HOURS:]
    usual = hourly_c[recent].mean()
    counts = np.bincount(recent % 24, minlength=24)
    cycle = np.bincount(recent % 24, hourly_c[recent] - usual, 24) / np.maximum(counts, 1)
    cycle = np.interp(hours, np.flatnonzero(counts), cycle[counts > 0], period=24)
    level = hourly_c[seen] - cycle[seen]
    whole = fill_gaps(hourly_c - cycle)
    ahead = hours[seen[-1] :] - seen[-1]
    last_day = level[-24:].mean()
    whole[seen[-1] :] = (
        usual
        + (last_day - usual) * np.exp(-ahead / _FADING_HOURS)
        + (level[-1] - last_day) * np.exp(-ahead / 12)
    )
    return np.asarray(whole + cycle)


def fill_error_k(hourly_c: Floats) -> Floats:
    """Estimates the error of `fill_weather` in each hour, as a standard deviation."""
    hours = np.arange(len(hourly_c))
    known = is_known(hourly_c)
    since = np.abs(hours - np.maximum.accumulate(np.where(known, hours, -len(hours))))
    changes = (hourly_c[24:] - hourly_c[:-24])[-4 * _USUAL_HOURS :]
    changes = changes[~np.isnan(changes)]
    daily = np.sqrt(np.mean(changes**2)) if len(changes) >= 48 else 3.0
    return np.asarray(1.2 * daily * np.sqrt(1 - np.exp(-since / 24)))


class WeatherSources(NamedTuple):
    """The names of the series of `Outdoors` that give a model its temperature and humidity."""

    temperature: str | None
    humidity: str | None


def choose_sources(
    hourly_c: dict[str, Floats], has_load: Bools, name: str
) -> tuple[WeatherSources, Bools, list[Note]]:
    """Picks the weather series that cover enough of a load's history.

    It also returns the hours that have both a load and a temperature, and the warnings.
    """
    known = {source: is_known(values) & has_load for source, values in hourly_c.items()}
    enough = min(_ENOUGH_HOURS, has_load.sum() / 2)
    usable = [s for s in _SOURCES["temperature"] if s in known and known[s].sum() >= enough]
    temperature = usable[0] if usable else None
    hours = known[temperature] if temperature else has_load
    usable = [s for s in _SOURCES["humidity"] if s in known and s != temperature]
    usable = [s for s in usable if (known[s] & hours).sum() >= 0.7 * hours.sum()]
    sources = WeatherSources(temperature, usable[0] if usable and temperature else None)

    notes = []
    if temperature is None:
        why = "No outdoor temperature is given"
        if known.keys() & set(_SOURCES["temperature"]):
            why = f"The outdoor temperature covers too little of history.{name} to learn from"
        notes.append(Note("no_weather", f"{why}, so the forecast follows the last days alone."))
    elif hours.sum() < 0.9 * has_load.sum():
        text = f"weather.{temperature} covers {hours.sum() / has_load.sum():.0%} of history.{name}"
        notes.append(Note("weather_gaps", f"{text}; the rest is not learned from."))
    for source in sorted(known.keys() - set(sources)) if temperature else ():
        why = "covers too little of the history"
        if np.sum(known[source] & hours) >= 0.7 * hours.sum():
            why = "adds nothing to outdoor_air and dew_point"
        notes.append(Note("weather_unused", f"weather.{source} {why}, and is not used."))
    return sources, hours, notes

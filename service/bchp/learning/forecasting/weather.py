"""The weather of each hour: screened, bridged over its gaps, and continued past its end."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.learning.forecasting.notes import Note
from bchp.learning.forecasting.screening import runs, set_aside
from bchp.learning.forecasting.smoothing import running_median
from bchp.timeseries.series import HOUR, TimeSeries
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


@dataclass(frozen=True)
class Outdoors:
    """Raw weather, past and ahead."""

    outdoor_air: TimeSeries | None = None
    dew_point: TimeSeries | None = None
    wet_bulb: TimeSeries | None = None

    def hourly(
        self, name: str, edges: Floats, zone: tzinfo, since: float = -np.inf
    ) -> tuple[Floats, list[Note]]:
        """The mean between each two edges, or NaN, and a note on what was set aside `since`."""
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
        return _eased(raw.without(faulty).known()).means(edges), notes


def _eased(readings: TimeSeries) -> TimeSeries:
    """Values of a few hours each, as weather forecasts give them, without their stairs."""
    if len(readings) < 2 or not 1 < np.median(readings.hours) <= _BRIDGED_HOURS:
        return readings
    edges = np.arange(readings.starts[0], readings.ends[-1] + 1, HOUR)
    stairs = TimeSeries.regular(edges[0], HOUR, readings.means(edges))
    line = np.interp(
        stairs.starts + HOUR / 2, (readings.starts + readings.ends) / 2, readings.values
    )
    return replace(stairs, values=line + 0 * stairs.values)


def is_known(hourly_c: Floats) -> Bools:
    """Which hours have a value, or lie in a gap that is short enough to bridge."""
    missing = np.isnan(hourly_c)
    lows, highs = runs(missing)
    known = ~missing
    known[missing] = np.repeat(highs - lows <= _BRIDGED_HOURS, highs - lows)
    return known & ~missing.all()


def filled(hourly_c: Floats) -> Floats:
    """Each gap takes the usual daily cycle. Past the end, the last day fades into the last weeks.

    With no value at all, it is zero throughout.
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
    whole = np.interp(hours, seen, level)
    ahead = hours[seen[-1] :] - seen[-1]
    last_day = level[-24:].mean()
    whole[seen[-1] :] = (
        usual
        + (last_day - usual) * np.exp(-ahead / _FADING_HOURS)
        + (level[-1] - last_day) * np.exp(-ahead / 12)
    )
    return np.asarray(whole + cycle)


def doubt_k(hourly_c: Floats) -> Floats:
    """How far off `filled` may be in each hour, as a standard deviation."""
    hours = np.arange(len(hourly_c))
    known = is_known(hourly_c)
    since = np.abs(hours - np.maximum.accumulate(np.where(known, hours, -len(hours))))
    changes = (hourly_c[24:] - hourly_c[:-24])[-4 * _USUAL_HOURS :]
    changes = changes[~np.isnan(changes)]
    daily = np.sqrt(np.mean(changes**2)) if len(changes) >= 48 else 3.0
    return np.asarray(1.2 * daily * np.sqrt(1 - np.exp(-since / 24)))

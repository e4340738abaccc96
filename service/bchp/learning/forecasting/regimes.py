"""Detects changes of regime that a regression cannot follow: level shifts and shutdowns.

A level shift is a lasting step that neither calendar nor weather explains, as from a new wing. A
load rests if it is at zero for a night or a season. Loads are hourly shares of
`LoadModel.scale_kw`, and `baseline` is what the regression expects.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.learning.forecasting.calendar import LocalHours
from bchp.learning.forecasting.screening import NOISE
from bchp.timeseries.filters import runs

_WINDOW_HOURS, _LEAST_HOURS = 72, 36
_LEAST_SHARE = 0.2  # Of the higher of the two levels
_LEAST_CHANGES = 7  # Times the usual change from one day to the next
_MOST_SHIFTS = 20
_AT_REST = 0.03  # As a share of `scale_kw`

_SLIGHT = 0.15  # As a share of `scale_kw`
_LONG_REST_HOURS = 5 * 24
_AWAKE_HOURS = 6
RECENT_HOURS = 14 * 24


class AffineFit(NamedTuple):
    """The load of one period as a straight-line function of the baseline."""

    offset: float
    gain: float

    def at(self, baseline: Floats) -> Floats:
        return self.offset + self.gain * baseline


def find_shifts(load: Floats, baseline: Floats) -> list[int]:
    """Finds the level shifts, and returns the first hour of each new level, in order."""
    seen = np.flatnonzero(~np.isnan(load))
    if len(seen) < 4 * 24:
        return []
    values, errors = load[seen], load[seen] - baseline[seen]
    days = np.median(errors[len(seen) % 24 :].reshape(-1, 24), axis=1)
    least = max(_LEAST_CHANGES * float(np.median(np.abs(np.diff(days)))), 0.05)
    at = np.arange(_LEAST_HOURS, len(seen) - _LEAST_HOURS + 1)
    low, high = np.maximum(at - _WINDOW_HOURS, 0), np.minimum(at + _WINDOW_HOURS, len(seen))
    total = np.append(0.0, np.cumsum(errors))
    steps = np.abs((total[high] - total[at]) / (high - at) - (total[at] - total[low]) / (at - low))
    scores = np.where(steps > least, steps / np.sqrt(1 / (high - at) + 1 / (at - low)), 0)
    found = []
    for _ in range(_MOST_SHIFTS):
        if not scores[best := int(scores.argmax())]:
            break
        before, after = slice(low[best], at[best]), slice(at[best], high[best])
        step = abs(np.median(errors[after]) - np.median(errors[before]))
        level = max(values[before].mean(), values[after].mean())
        if min(steps[best], 1.5 * step) > max(least, _LEAST_SHARE * level):
            found.append(int(seen[at[best]]))
        scores[np.abs(at - at[best]) < _WINDOW_HOURS] = 0
    return sorted(found)


def fit_affine(load: Floats, baseline: Floats, hours: Ints) -> AffineFit:
    """Fits the load of these hours as an offset plus a gain times the baseline.

    Where the hours cannot tell whether the load was scaled or raised, it is half of each.
    """
    y, x = load[hours], baseline[hours]
    ratio = float(np.clip(y.mean() / max(x.mean(), _AT_REST), 0, 10))
    # Within each day, since a level that drifts would pass for a gain.
    day = (hours - hours[0]) // 24
    dx, dy = (v - (np.bincount(day, v) / np.maximum(np.bincount(day), 1))[day] for v in (x, y))
    slope = dx @ dy / (dx @ dx + 1e-9)
    scatter = 6 * np.mean((dy - slope * dx) ** 2) + 1e-6  # Errors go together for some hours.
    trust = scatter / (abs(ratio - 1) / 2 + 0.02) ** 2
    gain = (dx @ dy + trust * (1 + ratio) / 2) / (dx @ dx + trust)
    gain = float(np.clip(gain, min(ratio, 1) * 0.8, max(ratio, 1) * 1.25))
    return AffineFit(float(y.mean() - gain * x.mean()), gain)


def at_latest_level(load: Floats, baseline: Floats, shifts: list[int]) -> Floats:
    """Rescales the history to its latest settled level. Periods at rest become gaps."""
    seen = np.flatnonzero(~np.isnan(load))
    stretches = [seen[(a <= seen) & (seen < b)] for a, b in pairwise([0, *shifts, len(load)])]
    stretches = [hours for hours in stretches if np.quantile(load[hours], 0.9) > _AT_REST]
    if not stretches:
        return load
    settled = [hours for hours in stretches if len(hours) >= 7 * 24] or stretches
    target, result = fit_affine(load, baseline, settled[-1]), np.full(len(load), np.nan)
    for hours in stretches:
        own = fit_affine(load, baseline, hours)
        result[hours] = target.at((load[hours] - own.offset) / max(own.gain, 0.01))
    return result


def is_out_of_season(load: Floats) -> Bools:
    """Marks the hours of each rest that is longer than five days."""
    resting = ~(load > NOISE)
    lows, highs = runs(resting)
    resting[resting] = np.repeat(highs - lows > _LONG_REST_HOURS, highs - lows)
    return resting


def hours_shut_down(load: Floats, baseline: Floats) -> int:
    """Counts the hours that the load has been off, if its nights and weekends do not explain it.

    It is zero if the weather explains it, since the load then returns when the weather turns.
    """
    seen = np.flatnonzero(~np.isnan(load))
    lows, highs = runs(load[seen] <= NOISE)
    if not len(lows) or highs[-1] < len(seen):
        return 0
    length = int(highs[-1] - lows[-1])
    earlier = (highs - lows)[:-1][lows[:-1] > lows[-1] - 2 * RECENT_HOURS]
    is_unusual = length >= min(max(12, 1.5 * earlier.max(initial=0)), _LONG_REST_HOURS)
    expected = baseline[seen[lows[-1] :]][-7 * 24 :]
    return length if is_unusual and np.sum(expected > _SLIGHT) >= 6 else 0


def restarts(load: Floats, baseline: Floats) -> list[int]:
    """Finds the first hour after each long rest during which the baseline expected a load."""
    seen = np.flatnonzero(~np.isnan(load))
    lows, highs = runs(is_out_of_season(load[seen]))
    return [
        int(seen[high])
        for low, high in zip(lows, highs, strict=True)
        if high <= len(seen) - _AWAKE_HOURS and baseline[seen[low:high]].mean() > _SLIGHT
    ]


def is_idle(load: Floats, local_hours: LocalHours, ahead: Ints, forecast: Floats) -> Bools:
    """Marks the hours whose forecast is slight, at a time of day when the load has been off."""
    seen = np.flatnonzero(~np.isnan(load))[-RECENT_HOURS:]
    slot = local_hours.slot
    times = np.bincount(slot[seen], minlength=48)[slot[ahead]]
    zeros = np.bincount(slot[seen], load[seen] == 0, 48)[slot[ahead]]
    is_always = (zeros == times) & (times >= 2)
    return np.asarray((forecast < np.where(is_always, _SLIGHT, NOISE)) & (zeros > 0))

"""Loads that rest at zero, for the night or for a season, which a regression only comes near."""

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.learning.forecasting.calendar import Clock
from bchp.learning.forecasting.correction import RECENT_HOURS
from bchp.learning.forecasting.screening import NOISE, runs

_SLIGHT = 0.15  # Of the usual high
_LONG_REST_HOURS = 5 * 24
_AWAKE_HOURS = 6


def is_out_of_season(load: Floats) -> Bools:
    """The hours of each rest that is longer than a long weekend."""
    resting = ~(load > NOISE)
    lows, highs = runs(resting)
    resting[resting] = np.repeat(highs - lows > _LONG_REST_HOURS, highs - lows)
    return resting


def hours_shut_down(load: Floats, usual: Floats) -> int:
    """For how long the load has been off, if for longer than its nights and weekends explain.

    Zero, too, if its weather explains it: then the load is back when the weather turns.
    """
    seen = np.flatnonzero(~np.isnan(load))
    lows, highs = runs(load[seen] <= NOISE)
    if not len(lows) or highs[-1] < len(seen):
        return 0
    length = int(highs[-1] - lows[-1])
    earlier = (highs - lows)[:-1][lows[:-1] > lows[-1] - 2 * RECENT_HOURS]
    is_unusual = length >= min(max(12, 1.5 * earlier.max(initial=0)), _LONG_REST_HOURS)
    expected = usual[seen[lows[-1] :]][-7 * 24 :]
    return length if is_unusual and np.sum(expected > _SLIGHT) >= 6 else 0


def restarts(load: Floats, usual: Floats) -> list[int]:
    """The first hour after each long rest in which there would usually have been a load."""
    seen = np.flatnonzero(~np.isnan(load))
    lows, highs = runs(is_out_of_season(load[seen]))
    return [
        int(seen[high])
        for low, high in zip(lows, highs, strict=True)
        if high <= len(seen) - _AWAKE_HOURS and usual[seen[low:high]].mean() > _SLIGHT
    ]


def is_idle(load: Floats, clock: Clock, ahead: Ints, forecast: Floats) -> Bools:
    """The hours ahead whose forecast is slight, at a time of day when the load has been off."""
    seen = np.flatnonzero(~np.isnan(load))[-RECENT_HOURS:]
    slot = clock.slot
    times = np.bincount(slot[seen], minlength=48)[slot[ahead]]
    zeros = np.bincount(slot[seen], load[seen] == 0, 48)[slot[ahead]]
    is_always = (zeros == times) & (times >= 2)
    return np.asarray((forecast < np.where(is_always, _SLIGHT, NOISE)) & (zeros > 0))

"""From the usual load and the hours so far to the hours ahead, alike in a forecast and a trial."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.learning.forecasting.conditions import Conditions
from bchp.learning.forecasting.correction import RECENT_HOURS, Likeness, correct
from bchp.learning.forecasting.resting import hours_shut_down, is_idle, restarts
from bchp.learning.forecasting.shifts import find_shifts, line_of
from bchp.learning.forecasting.smoothing import lagged


class Hours(NamedTuple):
    """Loads are shares of their usual high."""

    load: Floats
    error_size: Floats  # Only relative: a backtest gives the factor.
    shut_down_for: int
    shifted_at: int | None


def likeness(conditions: Conditions, usual: Floats) -> Likeness:
    clock, air = conditions.clock, conditions.temperature_c
    wall_hour = np.cumsum(np.diff(clock.hour, prepend=0) % 24)
    return Likeness(usual, wall_hour, clock.is_off, 0 * usual if air is None else lagged(air, 3))


def forecast_hours(load: Floats, conditions: Conditions, like: Likeness, ahead: Ints) -> Hours:
    """`load` holds the hours so far, with NaN in its gaps."""
    shut_down = hours_shut_down(load, like.usual)
    seen = np.flatnonzero(~np.isnan(load))[-2 * RECENT_HOURS :]
    load = np.where(np.arange(len(load)) < seen[0], np.nan, load)
    shift = max([*find_shifts(load, like.usual), *restarts(load, like.usual)], default=None)
    if shift is not None:  # What came before says little of the new level.
        load[:shift] = np.nan
        like = replace(like, usual=line_of(load, like.usual, seen[seen >= shift]).at(like.usual))
    forecast, size = correct(load, like, ahead)
    is_zero = is_idle(load, conditions.clock, ahead, forecast) | (shut_down > 0)
    forecast = np.where(is_zero, 0.0, np.maximum(forecast, 0.0))
    return Hours(forecast, size * np.sqrt(forecast + 0.05), shut_down, shift)

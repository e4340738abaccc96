"""From the usual load and the hours so far to the hours ahead, alike in a forecast and a trial."""

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.learning.forecasting.conditions import Conditions
from bchp.learning.forecasting.correction import Likeness, correct
from bchp.learning.forecasting.resting import hours_shut_down, is_idle
from bchp.learning.forecasting.smoothing import lagged


def likeness(conditions: Conditions, usual: Floats) -> Likeness:
    air = conditions.temperature_c
    return Likeness(usual, conditions.clock.is_off, 0 * usual if air is None else lagged(air, 3))


def forecast_hours(
    load: Floats, conditions: Conditions, like: Likeness, ahead: Ints
) -> tuple[Floats, Floats, int]:
    """The load in each hour ahead, the relative size of its error, and the hours of a shutdown.

    Loads are shares of their usual high.
    """
    forecast, size = correct(load, like, ahead)
    shut_down = hours_shut_down(load, like.usual)
    is_zero = is_idle(load, conditions.clock, ahead, forecast) | (shut_down > 0)
    forecast = np.where(is_zero, 0.0, np.maximum(forecast, 0.0))
    return forecast, size * np.sqrt(forecast + 0.05), shut_down

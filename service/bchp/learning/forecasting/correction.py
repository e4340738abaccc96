"""Corrects the usual load by its own recent errors: a Gaussian process.

Two hours err alike if they are near in time, at the same time of day, on the same kind of day, or
in like weather. That gives the correction for any hour ahead, whatever is missing from the past.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bchp.arrays import Bools, Floats, Ints
from bchp.learning.forecasting.smoothing import running_median

RECENT_HOURS = 14 * 24
_LONGEST_LAG = 1 << 12
_UPSET = 5.0  # Times the error that is passed in three hours of ten
_OWN_NOISE = 0.2
_LIKE_WEATHER_K = 6
_SPIKE = 2.0  # Times the change from one hour to the next that is passed in one hour of ten

_Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Likeness:
    """What makes hours alike, for consecutive hours."""

    usual: Floats
    wall_hour: Ints  # Counted by the clock, so that the same time of day is a multiple of 24 away
    is_off: Bools
    temperature_c: Floats


@cache
def _by_lag() -> _Singles:
    """The covariance at each lag: of any hours, of days of one kind, with the load and weather."""
    lag = np.arange(_LONGEST_LAG)

    def fading(hours: float) -> Floats:
        return np.exp(-lag / hours)

    turn = np.sin(np.pi * lag / 24) ** 2
    same_hour, same_part = np.exp(-32 * turn), np.exp(-2 * turn)
    same_weekday = np.exp(-((np.sin(np.pi * lag / 168) / 0.2) ** 2))
    always = (
        1.0 * fading(5)
        + 1.5 * fading(80)
        + 2.0 * fading(500)
        + 0.3 * same_hour * fading(300)
        + 0.1 * same_part * fading(48)
        + 0.05 * same_part * same_weekday * fading(1000)
    )
    same_kind = 0.15 * (same_hour + 0.5) * fading(400)
    with_load = 0.1 * fading(150)
    like_weather = 0.15 * (1 + same_part) * fading(500)
    table = np.array([always, same_kind, with_load, like_weather])
    return np.where(table < 1e-9, 0, table).astype(np.float32)  # Denormal numbers are slow.


def correct(load: Floats, like: Likeness, ahead: Ints) -> tuple[Floats, Floats]:
    """The load in the hours `ahead`, and the relative size of its error there.

    `load` holds the hours so far, with NaN in its gaps and at least one value.
    """
    seen = np.flatnonzero(~np.isnan(load))[-RECENT_HOURS:]
    errors = _despiked(load[seen] - like.usual[seen])
    is_kept = ~_is_past_upset(errors)
    seen, errors = seen[is_kept], errors[is_kept]
    level = np.median(errors[-72:])
    hours = np.concatenate([seen, ahead])
    usual = like.usual[hours] - like.usual[seen].mean()
    usual = np.clip(usual / (usual[: len(seen)].std() + 0.01), -4, 4).astype(np.float32)
    air = (like.temperature_c[hours] / _LIKE_WEATHER_K).astype(np.float32)
    off, count = like.is_off[hours], len(seen)

    wall = like.wall_hour[hours]
    lag = np.minimum(np.abs(wall[:, None] - wall[:count]), _LONGEST_LAG - 1)
    always, same_kind, with_load, like_weather = _by_lag()
    covariance = (
        always.take(lag)
        + same_kind.take(lag) * (off[:, None] == off[:count])
        + with_load.take(lag) * np.outer(usual, usual[:count])
        + like_weather.take(lag) * np.exp(-np.abs(air[:, None] - air[:count]))
    )
    past, across = covariance[:count], covariance[count:]
    past[np.diag_indices(count)] += _OWN_NOISE
    from scipy.linalg import cho_factor, cho_solve  # Slow to import, and a schedule needs none

    gains = cho_solve(cho_factor(past.T, check_finite=False), across.T, check_finite=False).T
    own = always[0] + same_kind[0] + with_load[0] * usual[count:] ** 2 + like_weather[0]
    variance = _OWN_NOISE + np.maximum(own - np.sum(gains * across, axis=1), 0)
    return like.usual[ahead] + level + gains @ (errors - level), np.sqrt(variance, dtype=float)


def _is_past_upset(errors: Floats) -> Bools:
    """The hours of an outage or a surge that is over."""
    strays = np.abs(errors - np.median(errors))
    is_odd = strays > _UPSET * np.quantile(strays, 0.7) + 0.05
    return np.asarray(is_odd & (np.arange(len(errors)) < np.flatnonzero(~is_odd)[-1]))


def _despiked(errors: Floats) -> Floats:
    """An error that lasts only an hour or so says little of the hours to come."""
    if len(errors) < 10:
        return errors
    median = running_median(errors, 7)
    most = _SPIKE * np.quantile(np.abs(np.diff(errors)), 0.9)
    return np.asarray(median + np.clip(errors - median, -most, most))

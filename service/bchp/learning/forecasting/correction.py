"""Forecasts hourly loads: the baseline, corrected by a Gaussian process on its recent residuals.

Two hours have similar residuals if they are near in time, at the same time of day, on the same kind
of day, or in similar weather. That gives a correction for any hour ahead, whatever is missing from
the past. Loads are shares of `LoadModel.scale_kw`.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bchp.arrays import Bools, Floats, Ints
from bchp.learning.forecasting.regimes import (
    RECENT_HOURS,
    find_shifts,
    fit_affine,
    hours_shut_down,
    is_idle,
    restarts,
)
from bchp.learning.forecasting.regression import HourlyFeatures
from bchp.timeseries.filters import exponential_mean, running_median

_LONGEST_LAG = 1 << 12
_UPSET_FACTOR = 5.0  # Times the error that is passed in three hours of ten
_NOISE_VARIANCE = 0.2
_LIKE_WEATHER_K = 6
_SPIKE = 2.0  # Times the change from one hour to the next that is passed in one hour of ten

_Singles = NDArray[np.float32]


@dataclass(frozen=True)
class KernelInputs:
    """The properties of consecutive hours on which their residuals' covariance depends."""

    baseline: Floats
    wall_hour: Ints  # Counted by the clock, so that the same time of day is a multiple of 24 away
    is_off: Bools
    temperature_c: Floats


@cache
def _covariance_by_lag() -> _Singles:
    """Tabulates the kernel's four terms by lag in hours.

    The first applies to any two hours. The others are weighted by having the same kind of day, by
    the baseline, and by similar temperature.
    """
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


def _gaussian_process(load: Floats, kernel: KernelInputs, ahead: Ints) -> tuple[Floats, Floats]:
    """Predicts the load in the hours `ahead`, and the relative size of its error there.

    `load` holds the hours so far, with NaN in its gaps and at least one value.
    """
    seen = np.flatnonzero(~np.isnan(load))[-RECENT_HOURS:]
    errors = _despiked(load[seen] - kernel.baseline[seen])
    is_kept = ~_is_past_upset(errors)
    seen, errors = seen[is_kept], errors[is_kept]
    level = np.median(errors[-72:])
    hours = np.concatenate([seen, ahead])
    baseline = kernel.baseline[hours] - kernel.baseline[seen].mean()
    baseline = np.clip(baseline / (baseline[: len(seen)].std() + 0.01), -4, 4).astype(np.float32)
    air = (kernel.temperature_c[hours] / _LIKE_WEATHER_K).astype(np.float32)
    off, count = kernel.is_off[hours], len(seen)

    wall = kernel.wall_hour[hours]
    lag = np.minimum(np.abs(wall[:, None] - wall[:count]), _LONGEST_LAG - 1)
    always, same_kind, with_load, like_weather = _covariance_by_lag()
    covariance = (
        always.take(lag)
        + same_kind.take(lag) * (off[:, None] == off[:count])
        + with_load.take(lag) * np.outer(baseline, baseline[:count])
        + like_weather.take(lag) * np.exp(-np.abs(air[:, None] - air[:count]))
    )
    past, across = covariance[:count], covariance[count:]
    past[np.diag_indices(count)] += _NOISE_VARIANCE
    from scipy.linalg import cho_factor, cho_solve  # Slow to import, and a schedule needs none

    gains = cho_solve(cho_factor(past.T, check_finite=False), across.T, check_finite=False).T
    own = always[0] + same_kind[0] + with_load[0] * baseline[count:] ** 2 + like_weather[0]
    variance = _NOISE_VARIANCE + np.maximum(own - np.sum(gains * across, axis=1), 0)
    return kernel.baseline[ahead] + level + gains @ (errors - level), np.sqrt(variance, dtype=float)


def _is_past_upset(errors: Floats) -> Bools:
    """Marks the hours of an outage or a surge that is over."""
    deviations = np.abs(errors - np.median(errors))
    is_odd = deviations > _UPSET_FACTOR * np.quantile(deviations, 0.7) + 0.05
    return np.asarray(is_odd & (np.arange(len(errors)) < np.flatnonzero(~is_odd)[-1]))


def _despiked(errors: Floats) -> Floats:
    """Limits residuals that last only an hour or so, which say little of the hours to come."""
    if len(errors) < 10:
        return errors
    median = running_median(errors, 7)
    most = _SPIKE * np.quantile(np.abs(np.diff(errors)), 0.9)
    return np.asarray(median + np.clip(errors - median, -most, most))


class HourlyForecast(NamedTuple):
    """The forecast of each hour ahead, and the shutdown or level shift that it follows, if any."""

    load: Floats
    error_size: Floats  # Only relative: a backtest gives the factor.
    shut_down_for: int
    shifted_at: int | None


def kernel_inputs(features: HourlyFeatures, baseline: Floats) -> KernelInputs:
    """Collects the inputs of the Gaussian process for the hours of `features`."""
    local_hours, air = features.local_hours, features.temperature_c
    wall_hour = np.cumsum(np.diff(local_hours.hour, prepend=0) % 24)
    return KernelInputs(
        baseline,
        wall_hour,
        local_hours.is_off,
        0 * baseline if air is None else exponential_mean(air, 3),
    )


def forecast_hours(
    load: Floats, features: HourlyFeatures, kernel: KernelInputs, ahead: Ints
) -> HourlyForecast:
    """Forecasts the hours `ahead`, for a real forecast and for a backtest alike.

    `load` holds the hours so far, with NaN in its gaps.
    """
    shut_down = hours_shut_down(load, kernel.baseline)
    seen = np.flatnonzero(~np.isnan(load))[-2 * RECENT_HOURS :]
    load = np.where(np.arange(len(load)) < seen[0], np.nan, load)
    shift = max(
        [*find_shifts(load, kernel.baseline), *restarts(load, kernel.baseline)], default=None
    )
    if shift is not None:  # What came before says little of the new level.
        load[:shift] = np.nan
        kernel = replace(
            kernel,
            baseline=fit_affine(load, kernel.baseline, seen[seen >= shift]).at(kernel.baseline),
        )
    forecast, size = _gaussian_process(load, kernel, ahead)
    is_zero = is_idle(load, features.local_hours, ahead, forecast) | (shut_down > 0)
    forecast = np.where(is_zero, 0.0, np.maximum(forecast, 0.0))
    return HourlyForecast(forecast, size * np.sqrt(forecast + 0.05), shut_down, shift)

"""Measures a forecast's errors, by forecasting each of the last days from the days before it."""

from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats
from bchp.learning.forecasting.correction import forecast_hours, kernel_inputs
from bchp.learning.forecasting.regression import (
    DesignMatrix,
    HourlyFeatures,
    fit_baseline,
    predict_baseline,
)

_MOST_DAYS = 14
_REFITTED_HOURS = 2_100  # A short history is refitted more often, since each day adds more to it.
_LEAST_HOURS = 12


@dataclass(frozen=True)
class Accuracy:
    """The errors of hourly means a day ahead, as their RMS over the mean load (CV(RMSE))."""

    days: int
    error: float
    as_yesterday_error: float | None
    correlation: float  # Between the errors of two hours in a row


@dataclass(frozen=True)
class ErrorScale:
    """The factors that turn the relative error size of `forecast_hours` into actual errors.

    One gives the 80th percentile of the absolute error, and one its root mean square.
    """

    quantile_80: float
    root_mean_square: float
    accuracy: Accuracy | None


# For a history that is too short to backtest. A little above what most real meters give.
_ASSUMED_SCALE = ErrorScale(0.13, 0.11, None)


def backtest(
    design: DesignMatrix, features: HourlyFeatures, load: Floats, learned: Floats
) -> ErrorScale:
    """Forecasts up to 14 of the last days a day ahead, and measures the errors.

    `load` is hourly and ends with a value. `learned` is the same, with NaN in the hours that the
    regression skips.
    """
    seen = np.flatnonzero(~np.isnan(learned))
    days = min(_MOST_DAYS, max(len(seen) // 48, len(seen) >= 36))
    origins = [len(load) - 24 * day for day in range(days, 0, -1)]
    origins = [origin for origin in origins if np.sum(seen < origin) >= _LEAST_HOURS]
    forecast, size = np.full((2, len(load)), np.nan)
    refits = int(np.clip(_REFITTED_HOURS // len(load), 1, len(origins) or 1))
    kernel = kernel_inputs(features, np.zeros(len(load)))
    for block in np.array_split(np.array(origins, dtype=np.intp), refits) if origins else ():
        coefficients = fit_baseline(design[:, : block[0]], learned[: block[0]])
        kernel = replace(kernel, baseline=predict_baseline(coefficients, design))
        for origin in block:
            ahead = np.arange(origin, origin + 24)
            forecast[ahead], size[ahead], *_ = forecast_hours(
                load[:origin], features, kernel, ahead
            )
    error = forecast - load
    is_scored = ~np.isnan(error)
    if is_scored.sum() < _LEAST_HOURS:
        return _ASSUMED_SCALE
    scaled = np.abs(error / size)[is_scored]
    # A few days tell little, and the errors of one day go together.
    trust = is_scored.sum() / (is_scored.sum() + 12)
    margin = 1 + 24 / (is_scored.sum() + 96)
    return ErrorScale(
        margin * float(np.quantile(scaled, 0.8)) + (1 - trust) ** 2 * _ASSUMED_SCALE.quantile_80,
        margin * _rms(scaled) + (1 - trust) ** 2 * _ASSUMED_SCALE.root_mean_square,
        _accuracy(error, load),
    )


def _accuracy(error: Floats, load: Floats) -> Accuracy | None:
    is_scored = ~np.isnan(error)
    mean = float(load[is_scored].mean())
    if mean <= 0:
        return None
    naive = (np.append(np.full(24, np.nan), load[:-24]) - load)[is_scored]
    naive = naive[~np.isnan(naive)]
    pairs = error[1:] * error[:-1]
    pairs = pairs[~np.isnan(pairs)]
    square = _rms(error[is_scored]) ** 2
    return Accuracy(
        days=len(np.unique((len(load) - 1 - np.flatnonzero(is_scored)) // 24)),
        error=_rms(error[is_scored]) / mean,
        as_yesterday_error=_rms(naive) / mean if len(naive) else None,
        correlation=float(np.clip(pairs.mean() / square, 0, 0.99))
        if len(pairs) and square
        else 0.8,
    )


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))

"""Turns an hourly forecast into steps that are shorter than an hour, or begin inside one."""

from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.timeseries.resampling import hours_to_minutes
from bchp.timeseries.series import HOUR, TimeSeries

Z_80 = 1.2816  # The standard deviations within which four values in five lie
_SLOTS = 48  # The hours of a working day, and of a day off
# How the latest reading's residual carries into the next minutes:
_PERSISTENCE = 0.7  # The share of it that carries over
_FADING_SECONDS = 1800  # The time in which that falls to 1/e
_MAX_RESIDUAL_SHARE = 0.3  # Its limit, as a share of the forecast


@dataclass(frozen=True)
class IntraHourProfile:
    """The usual course of a load within each hour, learned from readings finer than an hour."""

    usual_kw: (
        Floats  # For each slot and minute, above `hours_to_minutes`: a start at half past, say
    )
    scatter_kw: float  # The standard deviation of a reading about that
    readings_an_hour: float

    def scatter_of_steps_kw(self, seconds: float) -> float:
        """Returns the part of the scatter that remains in means over steps of this length."""
        share = (HOUR / seconds - 1) / max(self.readings_an_hour - 1, 1e-9)
        return self.scatter_kw * float(np.sqrt(np.clip(share, 0, 1)))


def fit_profile(
    readings: TimeSeries, first: float, hourly_kw: Floats, slots: Ints
) -> IntraHourProfile:
    """Learns the profile within each hour of a working day and of a day off.

    It is flat if the readings are an hour or more apart.
    """
    usual = np.zeros((_SLOTS, 60))
    if (hours := float(np.median(readings.hours))) >= 1:
        return IntraHourProfile(usual, 0.0, 1.0)
    edges = first + HOUR / 60 * np.arange(60 * len(hourly_kw) + 1)
    extra = readings.means(edges).reshape(-1, 60) - hours_to_minutes(hourly_kw)
    is_whole = ~np.isnan(extra).any(axis=1)
    for slot in np.unique(slots[is_whole]):
        days = extra[is_whole & (slots == slot)]
        median = np.median(days, axis=0)
        usual[slot] = (median - median.mean()) * len(days) / (len(days) + 1)
    residuals = np.abs(extra - usual[slots])[is_whole & (hourly_kw > 0)]
    scatter = np.quantile(residuals, 0.8) / Z_80 if residuals.size else 0.0
    return IntraHourProfile(usual, float(scatter), 1 / hours)


def _kept_to_means(minutes: Floats, hourly: Floats) -> Floats:
    """The minutes with none below zero, and with the mean of each hour as it was."""
    floored = np.maximum(minutes, 0)
    return np.asarray(floored * (hourly / np.maximum(floored.mean(axis=1), 1e-12))[:, None])


def on_steps(
    hourly_kw: Floats, profile_kw: Floats, first: float, edges: Floats, readings: TimeSeries
) -> Floats:
    """Returns the forecast's mean between each two edges, from the hours that begin at `first`.

    The next minutes are pulled towards the latest of the `readings`, which says more of them than
    their hour's mean does.
    """
    if not np.any((edges - first) % HOUR):
        return TimeSeries.regular(first, HOUR, hourly_kw).means(edges)
    minutes = hours_to_minutes(hourly_kw) + profile_kw
    curve = TimeSeries.regular(first, 60, _kept_to_means(minutes, hourly_kw).ravel())
    start, end = readings.starts[-1], readings.ends[-1]
    if start >= first and end - start < HOUR:
        expected = curve.between(start - 60, end + 60).means(np.array([start, end]))[0]
        most = _MAX_RESIDUAL_SHARE * expected
        residual = np.clip(readings.values[-1] - expected, -most, most)
        fading = np.exp(-np.maximum(curve.starts - end, 0) / _FADING_SECONDS)
        curve = replace(
            curve, values=np.maximum(curve.values + _PERSISTENCE * residual * fading, 0)
        )
    return curve.means(edges)

"""From hourly means to steps that are shorter than an hour, or that begin inside one."""

from dataclasses import replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.learning.forecasting.readings import HOUR, Readings

_SLOTS = 48  # The hours of a working day, and of a day off
_KEPT, _FADING_SECONDS, _MOST_STRAY = 0.7, 1800, 0.3


def minutes_of(hourly: Floats) -> Floats:
    """A row of 60 minutes for each hour: a line through the hours that keeps the mean of each."""
    middles, minutes = np.arange(len(hourly)), (np.arange(60 * len(hourly)) + 0.5) / 60 - 0.5
    seen = ~np.isnan(hourly)
    line = np.interp(minutes, middles[seen], hourly[seen]).reshape(-1, 60)
    return np.asarray(line + (hourly - line.mean(axis=1))[:, None])


def learn_shape(readings: Readings, first: float, hourly_kw: Floats, slots: Ints) -> Floats:
    """What each minute of each slot adds to `minutes_of`, such as a start at a quarter past."""
    shape = np.zeros((_SLOTS, 60))
    if not len(readings) or np.median(readings.hours) >= 1:
        return shape
    edges = first + HOUR / 60 * np.arange(60 * len(hourly_kw) + 1)
    extra = readings.means(edges).reshape(-1, 60) - minutes_of(hourly_kw)
    is_whole = ~np.isnan(extra).any(axis=1)
    for slot in np.unique(slots[is_whole]):
        days = extra[is_whole & (slots == slot)]
        median = np.median(days, axis=0)
        shape[slot] = (median - median.mean()) * len(days) / (len(days) + 1)
    return shape


def _kept_to_means(minutes: Floats, hourly: Floats) -> Floats:
    """The minutes with none below zero, and with the mean of each hour as it was."""
    floored = np.maximum(minutes, 0)
    return np.asarray(floored * (hourly / np.maximum(floored.mean(axis=1), 1e-12))[:, None])


def on_steps(
    hourly_kw: Floats, shape_kw: Floats, first: float, edges: Floats, readings: Readings
) -> Floats:
    """The mean between each two edges, from the hours that begin at `first`.

    The latest of the `readings` says more of the next minutes than its hour's mean does.
    """
    if not np.any((edges - first) % HOUR):
        return Readings.regular(first, HOUR, hourly_kw).means(edges)
    minutes = minutes_of(hourly_kw) + shape_kw
    curve = Readings.regular(first, 60, _kept_to_means(minutes, hourly_kw).ravel())
    start, end = readings.starts[-1], readings.ends[-1]
    if start >= first and end - start < HOUR:
        expected = curve.between(start - 60, end + 60).means(np.array([start, end]))[0]
        most = _MOST_STRAY * expected
        stray = np.clip(readings.values[-1] - expected, -most, most)
        fading = np.exp(-np.maximum(curve.starts - end, 0) / _FADING_SECONDS)
        curve = replace(curve, values=np.maximum(curve.values + _KEPT * stray * fading, 0))
    return curve.means(edges)

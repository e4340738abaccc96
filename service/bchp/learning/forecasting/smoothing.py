"""Filters over evenly spaced values."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bchp.arrays import Floats


def lagged(values: Floats, span: float) -> Floats:
    """An exponential mean of the past, whose weights fall to 1/e over `span` values."""
    weights = np.exp(-np.arange(int(5 * span) + 1) / span)
    padded = np.pad(values, (len(weights) - 1, 0), constant_values=values[: int(span)].mean())
    return np.convolve(padded, weights / weights.sum(), mode="valid")


def running_median(values: Floats, width: int) -> Floats:
    """Over an odd `width`, mirrored at the ends. Too few values come back as they are."""
    if len(values) < width:
        return values
    windows = sliding_window_view(np.pad(values, width // 2, mode="reflect"), width)
    return np.sort(windows, axis=1)[:, width // 2]

"""Works on evenly spaced values: finds runs, fills gaps and smooths."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bchp.arrays import Bools, Floats, Ints


def runs(flags: Bools) -> tuple[Ints, Ints]:
    """Finds the runs of true flags: the first index of each, and the index after its last."""
    change = np.diff(flags.astype(np.int8), prepend=0, append=0)
    return np.flatnonzero(change > 0), np.flatnonzero(change < 0)


def fill_gaps(values: Floats, hold: bool = False) -> Floats:
    """Fills each gap by linear interpolation or, if `hold`, with the value before it.

    A gap at either end takes the nearest value. At least one value must be finite.
    """
    steps, known = np.arange(len(values)), np.flatnonzero(np.isfinite(values))
    if hold:
        return values[known[np.maximum(np.searchsorted(known, steps, side="right") - 1, 0)]]
    return np.asarray(np.interp(steps, known, values[known]))


def exponential_mean(values: Floats, span: float) -> Floats:
    """Smooths with an exponential moving average, whose weights fall to 1/e over `span` values."""
    weights = np.exp(-np.arange(int(5 * span) + 1) / span)
    padded = np.pad(values, (len(weights) - 1, 0), constant_values=values[: int(span)].mean())
    return np.convolve(padded, weights / weights.sum(), mode="valid")


def running_median(values: Floats, width: int) -> Floats:
    """Smooths with a centred median over an odd `width`, mirrored at the ends.

    Fewer values than `width` are returned as they are.
    """
    if len(values) < width:
        return values
    windows = sliding_window_view(np.pad(values, width // 2, mode="reflect"), width)
    return np.sort(windows, axis=1)[:, width // 2]

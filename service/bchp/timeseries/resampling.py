"""Resamples arrays of timed values from one set of intervals to another.

The functions take plain arrays, in any one unit of time. `TimeSeries` wraps them for seconds.
"""

import numpy as np

from bchp.arrays import Floats, Ints


def covering_edges(first: float, last: float, step: float) -> Floats:
    """Returns the edges of the fewest equal steps that begin at `first` and reach `last`."""
    return np.asarray(first + step * np.arange(np.ceil((last - first) / step) + 1))


def interval_index(starts: Floats, ends: Floats, instants: Floats) -> Ints:
    """Finds the interval that holds each instant, or −1 where none does.

    An interval holds its start but not its end. The starts are in order, and an interval that
    overlaps the next is cut off where that one starts.
    """
    index = np.searchsorted(starts, instants, side="right") - 1
    return np.where(instants < np.append(ends, -np.inf)[index], index, -1)


def step_means(
    starts: Floats, ends: Floats, values: Floats, edges: Floats, min_covered: float = 0.0
) -> Floats:
    """Computes the time-weighted mean of the values in each step between two edges.

    The mean is over the part of the step that the intervals cover. It is NaN if they cover none
    of it, or less time than `min_covered`. The values hold no NaN.
    """
    count = len(edges) - 1
    if not len(values):
        return np.full(count, np.nan)
    # The sums are piece by piece: in a running sum, one wild reading would drown all later ones.
    cuts = np.unique(np.concatenate([starts, ends, edges]))
    cuts = cuts[(cuts >= edges[0]) & (cuts <= edges[-1])]
    interval = interval_index(starts, ends, cuts[:-1])
    step = np.searchsorted(edges, cuts[:-1], side="right") - 1
    widths = np.diff(cuts) * (interval >= 0)
    covered = np.bincount(step, widths, count)
    totals = np.bincount(step, widths * np.append(values, 0.0)[interval], count)
    return totals / np.where((covered > 0) & (covered >= min_covered), covered, np.nan)


def hours_to_minutes(hourly: Floats) -> Floats:
    """Upsamples hourly means to a row of 60 minutes for each hour, keeping each hour's mean.

    The minutes follow straight lines between the middles of the hours, shifted to meet the mean.
    """
    middles, minutes = np.arange(len(hourly)), (np.arange(60 * len(hourly)) + 0.5) / 60 - 0.5
    seen = ~np.isnan(hourly)
    line = np.interp(minutes, middles[seen], hourly[seen]).reshape(-1, 60)
    return np.asarray(line + (hourly - line.mean(axis=1))[:, None])

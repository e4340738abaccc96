"""Runs, gaps and smoothing of evenly spaced values, worked out by hand."""

import math

import numpy as np
import pytest
from numpy import nan

from bchp.timeseries.filters import exponential_mean, fill_gaps, running_median, runs


def test_runs_at_both_ends_are_found():
    firsts, ends = runs(np.array([True, True, False, False, True]))
    assert (firsts.tolist(), ends.tolist()) == ([0, 4], [2, 5])


@pytest.mark.parametrize(
    ("hold", "expected"), [(False, [3, 3, 5, 7, 9, 9]), (True, [3, 3, 3, 3, 9, 9])]
)
def test_a_gap_is_interpolated_or_held_and_an_end_takes_the_nearest_value(hold, expected):
    assert fill_gaps(np.array([nan, 3, nan, nan, 9, nan]), hold).tolist() == expected


def test_an_exponential_mean_follows_a_step_and_never_looks_ahead():
    # The six weights are 1, 1/e, ... 1/e⁵, so n values after the step hold (1 − e⁻ⁿ) / (1 − e⁻⁶).
    after = [(1 - math.exp(-n)) / (1 - math.exp(-6)) for n in (1, 2, 3)]
    found = exponential_mean(np.array([0.0, 0, 1, 1, 1]), 1)
    assert found.tolist() == pytest.approx([0, 0, *after])


def test_a_running_median_removes_a_spike_and_keeps_a_step():
    values = np.array([1.0, 1, 50, 1, 1, 7, 7, 7])
    assert running_median(values, 3).tolist() == [1, 1, 1, 1, 1, 7, 7, 7]
    assert running_median(values[1:3], 3).tolist() == [1, 50]

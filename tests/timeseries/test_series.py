"""Cutting, joining and resampling a series, on values worked out by hand."""

import numpy as np
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from bchp.timeseries.series import (
    EMPTY,
    TimeSeries,
    clipped,
    extremes,
    interpolated,
    joined,
    on_edges,
    overlaid,
)

THREE = TimeSeries.regular(0, 10, [1, 2, 3])


def series(*intervals):
    return TimeSeries(*np.array(intervals, float).T)


def rows(found):
    return list(zip(found.starts, found.ends, found.values, strict=True))


def test_the_three_ways_to_cut_differ_in_the_intervals_at_the_ends():
    assert rows(THREE.between(5, 25)) == [(10, 20, 2)]
    assert rows(THREE.touching(5, 25)) == [(0, 10, 1), (10, 20, 2), (20, 30, 3)]
    assert rows(clipped(THREE, 5, 25)) == [(5, 10, 1), (10, 20, 2), (20, 25, 3)]


def test_a_neighbour_that_only_meets_the_span_is_not_in_it():
    assert rows(THREE.touching(10, 20)) == rows(THREE.between(10, 20)) == [(10, 20, 2)]
    assert rows(clipped(THREE, 15, 15)) == []


def test_a_missing_value_is_left_out_of_a_mean():
    holed = THREE.without(np.array([False, True, False]))
    assert rows(holed.known()) == [(0, 10, 1), (20, 30, 3)]
    assert_array_equal(holed.means(np.array([0.0, 30, 40])), [2, nan])


def test_the_value_at_an_instant():
    assert_array_equal(THREE.at(np.array([-1.0, 0, 10, 29, 30])), [nan, 1, 2, 3, nan])
    assert_array_equal(EMPTY.at(np.array([0.0])), [nan])


def test_a_continuation_drops_what_begins_before_the_end():
    later = series((25, 35, 8), (35, 45, 9))
    assert rows(THREE.then(later)) == [*rows(THREE), (35, 45, 9)]
    assert rows(EMPTY.then(later)) == [(25, 35, 8), (35, 45, 9)]


def test_parts_are_joined_in_their_order():
    parts = [on_edges(np.array([0.0, 5, 20]), [1, 2]), EMPTY, series((30, 40, 3))]
    assert rows(joined(parts)) == [(0, 5, 1), (5, 20, 2), (30, 40, 3)]
    assert rows(joined([])) == []


def test_new_values_split_the_old_and_a_gap_stays():
    found = overlaid(series((0, 30, 1)), series((10, 20, 5), (40, 50, 6)))
    assert rows(found) == [(0, 10, 1), (10, 20, 5), (20, 30, 1), (40, 50, 6)]


def test_extremes_take_every_value_that_touches_a_step():
    edges = np.array([0.0, 11, 30, 40])
    assert_array_equal(extremes(THREE, edges, highest=True), [2, 3, nan])
    assert_array_equal(extremes(THREE, edges, highest=False), [1, 2, nan])


def test_interpolation_runs_between_the_middles_and_leaves_a_gap_empty():
    # The middles are at 15, 45 and 85, and the line rises by 0.1 a second through all three.
    found = interpolated(series((0, 30, 10), (30, 60, 13), (70, 100, 17)), 10)
    assert found.starts.tolist() == list(range(0, 100, 10))
    assert_allclose(found.values, [10, 10, 11, 12, 13, 14, nan, 16, 17, 17])

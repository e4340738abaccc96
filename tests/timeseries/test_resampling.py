"""Resampling of plain arrays, on values worked out by hand."""

from datetime import UTC

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from bchp.timeseries.resampling import covering_edges, hours_to_minutes, interval_index, step_means
from bchp.timeseries.series import TimeSeries, extremes
from bchp_schemas.times.resampling import Intervals, Steps


def means(intervals, edges, **options):
    starts, ends, values = np.array(intervals, float).reshape(-1, 3).T
    return step_means(starts, ends, values, np.array(edges, float), **options)


def test_each_value_weighs_by_its_time_in_the_step():
    # (15 × 100 + 45 × 200) / 60 = 175, and (30 × 200 + 30 × 40) / 60 = 120.
    intervals = [(-30, 15, 100), (15, 90, 200), (90, 500, 40)]
    assert_allclose(means(intervals, [0, 60, 120]), [175, 120])


def test_a_gap_does_not_count_as_zero():
    assert_array_equal(means([(0, 10, 30), (50, 60, 50)], [-60, 0, 60, 120]), [nan, 40, nan])
    assert_array_equal(means([], [0, 60]), [nan])


def test_a_step_needs_the_coverage_that_is_asked_for():
    intervals = [(0, 30, 7), (60, 89, 9)]
    assert_array_equal(means(intervals, [0, 60, 120], min_covered=30), [7, nan])


def test_an_overlap_belongs_to_the_later_interval():
    # (30 × 10 + 30 × 20) / 60
    assert_allclose(means([(0, 45, 10), (30, 60, 20)], [0, 60]), [15])


@pytest.mark.parametrize("wild", [1e30, np.inf])
def test_a_wild_value_spoils_only_its_own_step(wild):
    assert_array_equal(means([(0, 1, wild), (1.5, 2, 0.25)], [0, 1, 2]), [wild, 0.25])


def test_an_interval_holds_its_start_and_not_its_end():
    starts, ends = np.array([0.0, 10, 30]), np.array([10.0, 20, 40])
    instants = np.array([-1.0, 0, 10, 20, 39, 40])
    assert interval_index(starts, ends, instants).tolist() == [-1, 0, 1, -1, 2, -1]


@pytest.mark.parametrize(("last", "edges"), [(130, [10, 70, 130]), (131, [10, 70, 130, 190])])
def test_edges_reach_the_end_and_no_further(last, edges):
    assert covering_edges(10, last, 60).tolist() == edges


def test_minutes_follow_the_slope_and_keep_each_hours_mean():
    minutes = hours_to_minutes(np.array([0.0, 60, 120]))
    assert_allclose(minutes.mean(axis=1), [0, 60, 120], atol=1e-12)
    # The middle hour rises by 1 a minute, from 30 to 90. Each minute has the value of its middle.
    assert_allclose(minutes[1], np.arange(30.5, 90))


def test_a_requests_series_is_resampled_as_a_measured_one_is():
    rows = [0, 900, 5400], [900, 5400, 7200], [100, 200, 40]
    steps, series = Steps(0, 3600, 2, UTC), TimeSeries(*np.array(rows, float))
    edges = np.array(steps.edges(), float)
    for merge, measured, expected in (
        ("mean", series.means(edges), [175, 120]),
        ("lowest", extremes(series, edges, highest=False), [100, 40]),
        ("highest", extremes(series, edges, highest=True), [200, 200]),
    ):
        assert list(Intervals(*rows).per_step(steps, merge)) == measured.tolist() == expected

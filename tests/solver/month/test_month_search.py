"""The search over peaks, on a running cost whose optimum is known in closed form."""

from types import SimpleNamespace

import numpy as np
import pytest

from bchp.model.pricing.peak_curve import PeakCurve
from bchp.solver.deadline import Deadline
from bchp.solver.month.search import MonthSearch

# Two charges, of 10 and 4 a kW, each on a step that would import 100 kW. Holding a step d kW below
# that costs d²/4, so d is twice the rate: peaks of 80 and 92 kW.
OPTIMUM = (10 * 80 + 20**2 / 4) + (4 * 92 + 8**2 / 4)


def two_charges(seconds=60):
    running = SimpleNamespace(
        windows=np.eye(2, dtype=bool),
        range_kw=lambda: (np.zeros(2), np.full(2, 100.0)),
        costs=lambda peaks_kw: ((100 - peaks_kw) ** 2 / 4).sum(axis=0),
        course=lambda peaks_kw: SimpleNamespace(import_kw=peaks_kw),
    )
    curves = [PeakCurve.linear(rate, 0.0) for rate in (10.0, 4.0)]
    return MonthSearch(running, curves, Deadline(seconds))


def test_the_search_proves_the_optimum_within_its_gap():
    search = two_charges()
    assert OPTIMUM * (1 - 1.01e-4) <= search.search_all(200_000) <= OPTIMUM
    assert search.best_kw == pytest.approx([80, 92], abs=0.1)


def test_line_searches_find_the_optimum_and_leave_later_bounds_alone():
    search = two_charges()
    search.search_lines()
    assert search.best_kw == pytest.approx([80, 92], abs=0.5)
    assert OPTIMUM * (1 - 1.01e-4) <= search.search_all(200_000) <= OPTIMUM


def test_a_node_limit_leaves_a_weaker_bound_that_still_holds():
    search = two_charges()
    assert 0 < search.search_all(10) < 0.99 * OPTIMUM
    assert not search.deadline.cut_short


def test_a_deadline_leaves_the_bound_of_the_root():
    search = two_charges(seconds=-1)
    assert search.search_all(200_000) == 0  # No charge at the least peaks, no cost at the highest
    assert search.deadline.cut_short

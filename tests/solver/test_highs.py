"""The wrapper of HiGHS tells an optimum, an infeasible program and a failure apart."""

import highspy
import numpy as np
import pytest

import bchp
from bchp.solver.highs import LinearProgram, SolverError
from tests.reference.builders import boiler, site
from tests.reference.storage_days import store, with_stores

ARBITRAGE_DAY = with_stores(
    site(boiler(), electric=[600] * 4, price=[0.05, 0.04, 0.30, 0.20]),
    store("battery", capacity=800),
    level=0,
)


def two_suppliers(load, most):
    """One supplies up to 6 at a price of 2, and the other up to `most` at 3."""
    program = LinearProgram()
    row = program.rows(load, np.array([load]))
    program.columns(np.array([2.0, 3.0]), (row, 1.0), high=np.array([6.0, most]))
    return program


@pytest.fixture
def callers_thread_pool():
    """The calling program has solved something of its own, on more than one thread."""
    highspy.Highs.resetGlobalScheduler(True)
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", 3)
    own.addVar(0, 1)
    assert own.run() == highspy.HighsStatus.kOk
    yield own
    highspy.Highs.resetGlobalScheduler(True)


def test_an_optimum_comes_with_its_values_and_duals():
    cost, values, duals = two_suppliers(10.0, most=5.0).solve()
    assert (cost, values.tolist(), duals.tolist()) == (6 * 2 + 4 * 3, [6, 4], [3])


def test_an_infeasible_program_has_no_solution():
    program = two_suppliers(10.0, most=3.0)
    assert program.solve() is None
    with pytest.raises(SolverError, match="no solution"):
        program.optimum()


def test_an_unbounded_program_is_an_error():
    program = two_suppliers(10.0, most=np.inf)
    program.columns(np.array([-4.0]), (np.array([0]), -1.0))  # A buyer who pays more than 3
    with pytest.raises(SolverError, match="Unbounded"):
        program.solve()


@pytest.mark.parametrize(
    "change",
    [
        lambda program: program.columns(np.ones(1), (np.array([7]), 1.0)),
        lambda program: program.set_bounds(np.array([7]), 0.0, 1.0),
        lambda program: program.set_rows(np.array([7]), np.ones(1)),
        lambda program: program.rows(np.inf, np.array([np.inf])),
    ],
)
def test_a_change_that_highs_refuses_is_an_error(change):
    with pytest.raises(SolverError, match="refused"):
        change(two_suppliers(10.0, most=5.0))


def test_a_battery_is_planned_after_the_caller_has_used_highs(callers_thread_pool):
    # 500 kWh bought at 0.04 and 300 at 0.05 replace 500 at 0.30 and 300 at 0.20.
    total = bchp.schedule(ARBITRAGE_DAY).recommended.cost.total
    assert total == pytest.approx(900 * 0.05 + 1100 * 0.04 + 100 * 0.30 + 300 * 0.20, abs=0.01)
    callers_thread_pool.clearSolver()
    assert callers_thread_pool.run() == highspy.HighsStatus.kOk


def test_a_failure_of_highs_never_passes_for_a_plan(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(SolverError, match="could not solve"):
        bchp.schedule(ARBITRAGE_DAY)

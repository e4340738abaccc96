"""The one wrapper of HiGHS: a linear program that can grow between solves.

Every status that HiGHS returns is checked. A solve ends with an optimum, with a proof that there is
no solution, or with a `SolverError`.
"""

from collections.abc import Mapping
from typing import NamedTuple

import highspy
import numpy as np

from bchp.arrays import Floats, Ints
from bchp_schemas import BchpError

Numbers = Floats | float
_Options = Mapping[str, bool | int | str]

# A serial solve gives the same answer every time, and uses one core for each request.
_SERIAL: _Options = {"output_flag": False, "threads": 1, "parallel": "off"}
_WARM_STARTS: _Options = {
    "presolve": "off",  # It would discard the basis.
    "simplex_strategy": 0,  # Primal after new columns, dual after new bounds
    "simplex_dual_edge_weight_strategy": 1,  # Devex, which needs no setting up
}
# After a solve without a verdict, each of these is tried from no basis, and stays set.
_RETRIES: tuple[_Options, ...] = (
    # A kept basis can be too ill-conditioned to go on from. HiGHS also refuses `threads=1` once
    # the calling program has started its thread pool with more; 0 accepts the pool as it is.
    {"threads": 0},
    {"presolve": "on", "solver": "ipm"},
)
_VERDICTS = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
_LEAST_COEFFICIENT = 1e-9  # HiGHS drops smaller ones, with a warning.
_NO_INDEX, _NO_VALUES = np.zeros(0, np.int32), np.zeros(0)


class SolverError(BchpError):
    """HiGHS refused a program, or could not solve it. This is no verdict on the plant."""


class LpSolution(NamedTuple):
    """The optimum of a linear program."""

    cost: float
    values: Floats  # [columns]
    duals: Floats  # [rows]


class LinearProgram:
    """A minimisation that is built rows first, and then column by column.

    With `warm_starts`, each solve begins from the basis of the one before.
    """

    def __init__(self, warm_starts: bool = True) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._set_options({**_SERIAL, **_WARM_STARTS} if warm_starts else _SERIAL)
        self._width = self._height = 0

    def rows(self, low: Numbers, high: Floats) -> Ints:
        """Add empty rows with these bounds, for later columns to fill. Returns their numbers."""
        count = len(high)
        if count:
            no_entries = 0, _NO_INDEX, _NO_INDEX, _NO_VALUES
            _check(self._highs.addRows(count, _full(count, low), high, *no_entries), "new rows")
        self._height += count
        return np.arange(self._height - count, self._height)

    def columns(
        self,
        costs: Floats,
        *entries: tuple[Ints, Numbers],
        low: Numbers = 0.0,
        high: Numbers = np.inf,
    ) -> Ints:
        """Add columns, and return their numbers. An entry gives each a row and a value."""
        rows = np.empty((len(costs), len(entries)), np.intp)
        values = np.empty(rows.shape)
        for place, (row, value) in enumerate(entries):
            rows[:, place], values[:, place] = row, value
        return self.add(costs, rows, values, low, high)

    def add(
        self, costs: Floats, rows: Ints, values: Floats, low: Numbers = 0.0, high: Numbers = np.inf
    ) -> Ints:
        """As `columns`, with the rows and values as [columns, entries]. Zeros are left out."""
        count = len(costs)
        if count:
            is_kept = np.abs(values) > _LEAST_COEFFICIENT
            sizes = is_kept.sum(axis=1)
            starts = (sizes.cumsum() - sizes).astype(np.int32)
            index = rows[is_kept].astype(np.int32)
            lows, highs, kept = _full(count, low), _full(count, high), values[is_kept]
            status = self._highs.addCols(count, costs, lows, highs, len(kept), starts, index, kept)
            _check(status, "new columns")
        self._width += count
        return np.arange(self._width - count, self._width)

    def set_bounds(self, columns: Ints, low: Numbers, high: Numbers) -> None:
        """Change the bounds of some columns, which must be in rising order."""
        if count := len(columns):
            bounds = _full(count, low), _full(count, high)
            status = self._highs.changeColsBounds(count, columns.astype(np.int32), *bounds)
            _check(status, "the bounds of columns")

    def set_rows(self, rows: Ints, sides: Floats) -> None:
        """Make each of these rows an equation with the given right-hand side."""
        for row, side in zip(rows.tolist(), sides.tolist(), strict=True):
            _check(self._highs.changeRowBounds(row, side, side), "the bounds of a row")

    def solve(self) -> LpSolution | None:
        """The optimum, or None if the program is infeasible. Raises `SolverError` otherwise."""
        highs, retries = self._highs, iter(_RETRIES)
        while highs.run() == highspy.HighsStatus.kError or highs.getModelStatus() not in _VERDICTS:
            if (options := next(retries, None)) is None:
                status = highs.modelStatusToString(highs.getModelStatus())
                raise SolverError(f"HiGHS could not solve a linear program. Its status: {status}.")
            _check(highs.clearSolver(), "a fresh start")
            self._set_options(options)
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        solution = highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        return LpSolution(highs.getObjectiveValue(), values, duals)

    def optimum(self) -> LpSolution:
        """As `solve`, for a program that is feasible by construction."""
        if (solution := self.solve()) is None:
            raise SolverError("HiGHS found no solution to a linear program that has one.")
        return solution

    def _set_options(self, options: _Options) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value), f"the option {name}")


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}.")


def _full(count: int, numbers: Numbers) -> Floats:
    return np.full(count, numbers, float)

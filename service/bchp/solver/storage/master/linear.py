"""A linear program in HiGHS that grows, and keeps its basis between solves."""

import highspy
import numpy as np

from bchp.arrays import Floats, Ints

Numbers = Floats | float
_OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "threads": 1,  # The same answer every time, and one core a request
    "presolve": "off",
    "simplex_strategy": 0,  # Primal after new columns, dual after new bounds
    "simplex_dual_edge_weight_strategy": 1,  # Devex, which needs no setting up
}
_NO_INDEX, _NO_VALUES = np.zeros(0, np.int32), np.zeros(0)


class Linear:
    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._width = self._height = 0

    def rows(self, low: Numbers, high: Floats) -> Ints:
        """Empty ones, for later columns to fill."""
        count = len(high)
        if count:
            self._highs.addRows(count, _full(count, low), high, 0, _NO_INDEX, _NO_INDEX, _NO_VALUES)
        self._height += count
        return np.arange(self._height - count, self._height)

    def columns(
        self,
        costs: Floats,
        *entries: tuple[Ints, Numbers],
        low: Numbers = 0.0,
        high: Numbers = np.inf,
    ) -> Ints:
        """Each entry gives every column one row and its coefficient."""
        rows = np.empty((len(costs), len(entries)), np.intp)
        values = np.empty(rows.shape)
        for place, (row, value) in enumerate(entries):
            rows[:, place], values[:, place] = row, value
        return self.add(costs, rows, values, low, high)

    def add(
        self, costs: Floats, rows: Ints, values: Floats, low: Numbers = 0.0, high: Numbers = np.inf
    ) -> Ints:
        """Rows and coefficients as [columns, entries]. An entry of zero is left out."""
        count = len(costs)
        if count:
            is_kept = np.abs(values) > 1e-9
            sizes = is_kept.sum(axis=1)
            starts, index = (
                (sizes.cumsum() - sizes).astype(np.int32),
                rows[is_kept].astype(np.int32),
            )
            bounds = _full(count, low), _full(count, high)
            self._highs.addCols(count, costs, *bounds, len(index), starts, index, values[is_kept])
        self._width += count
        return np.arange(self._width - count, self._width)

    def set_bounds(self, columns: Ints, low: Numbers, high: Numbers) -> None:
        """The columns must be in rising order."""
        if count := len(columns):
            bounds = _full(count, low), _full(count, high)
            self._highs.changeColsBounds(count, columns.astype(np.int32), *bounds)

    def set_rows(self, rows: Ints, sides: Floats) -> None:
        """Make each an equation."""
        for row, side in zip(rows.tolist(), sides.tolist(), strict=True):
            self._highs.changeRowBounds(row, side, side)

    def solve(self) -> tuple[float, Floats, Floats] | None:
        """The least cost, the columns' values and the rows' duals."""
        highs = self._highs
        for _ in range(2):
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                values, duals = np.array(solution.col_value), np.array(solution.row_dual)
                return highs.getObjectiveValue(), values, duals
            if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
                break
            highs.clearSolver()  # A kept basis can be too ill-conditioned to go on from.
        return None


def _full(count: int, numbers: Numbers) -> Floats:
    return np.full(count, numbers, float)

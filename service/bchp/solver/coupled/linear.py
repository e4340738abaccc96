"""A linear program built from arrays of columns, and its solution by HiGHS."""

from dataclasses import dataclass

import highspy
import numpy as np

from bchp.arrays import Floats, Ints

Numbers = Floats | Ints | float
Term = tuple[Ints, Numbers]  # Columns as [rows] or [rows, many], and their coefficients

_STATUS = highspy.HighsModelStatus
# Every search here starts from a good plan, so these take half the time and find little.
_COSTLY = (
    "mip_allow_restart",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_root_reduced_cost",
    "mip_heuristic_run_feasibility_jump",
)


class Linear:
    def __init__(self) -> None:
        self.width = self.height = 0
        self._columns: list[Floats] = []  # Low, high and whether whole
        self._rows: list[Floats] = []  # Low and high
        self._entries: list[Floats] = []  # Row, column and coefficient

    def columns(
        self, shape: int | tuple[int, ...], high: Numbers = np.inf, whole: bool = False
    ) -> Ints:
        index = np.arange(self.width, self.width + int(np.prod(shape))).reshape(shape)
        self.width += index.size
        self._columns.append(_table(index.shape, 0.0, high, float(whole)))
        return index

    def rows(self, *terms: Term, low: Numbers = -np.inf, high: Numbers = np.inf) -> Ints:
        """One row for each entry of the terms' first axis. No row may name a column twice."""
        index = np.arange(self.height, self.height + len(terms[0][0]))
        self.height += len(index)
        self._rows.append(_table(index.shape, low, high))
        for columns, coefficients in terms:
            rows = index.reshape(-1, *[1] * (columns.ndim - 1))
            self._entries.append(_table(columns.shape, rows, columns, coefficients))
        return index

    def highs(self) -> Floats:
        return np.asarray(np.hstack(self._columns)[1])

    def vector(self, terms: list[Term]) -> Floats:
        dense = np.zeros(self.width)
        for columns, coefficients in terms:
            dense[columns] += coefficients
        return dense

    def solver(self, relaxed: bool) -> "Solver":
        entries = np.hstack(self._entries)
        entries = entries[:, np.abs(entries[2]) > 1e-9]
        row, column, coefficient = entries[:, np.argsort(entries[0], kind="stable")]
        low, high, whole = np.hstack(self._columns)
        row_low, row_high = np.hstack(self._rows)
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)  # The same answer every time, and one core a request
        highs.passModel(
            self.width,
            self.height,
            len(row),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            np.zeros(self.width),
            low,
            high,
            row_low,
            row_high,
            np.searchsorted(row, np.arange(self.height)).astype(np.int32),
            column.astype(np.int32),
            coefficient,
            (whole * (not relaxed)).astype(np.int32),
        )
        return Solver(highs, high, relaxed)


def _table(shape: tuple[int, ...], *fields: Numbers) -> Floats:
    return np.array([np.broadcast_to(field, shape).ravel() for field in fields], float)


@dataclass(frozen=True)
class Solution:
    values: Floats | None
    bound: float  # Infinite if there is proven to be no solution
    timed_out: bool


class Solver:
    """Keeps its basis, so that a relaxed program is quick to solve again after a change."""

    def __init__(self, highs: highspy.Highs, high: Floats, relaxed: bool) -> None:
        self._highs, self.first_high, self._relaxed = highs, high, relaxed

    def set_objective(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def set_bounds(self, columns: Ints, low: Numbers, high: Numbers) -> None:
        order = np.argsort(columns, axis=None)
        lows, highs = _table(columns.shape, low, high)[:, order]
        index = columns.ravel()[order].astype(np.int32)
        self._highs.changeColsBounds(len(index), index, lows.copy(), highs.copy())

    def set_row_high(self, row: int, high: float) -> None:
        self._highs.changeRowBounds(row, -np.inf, high)

    def suggest(self, columns: Ints, values: Ints) -> None:
        index = columns.ravel().astype(np.int32)
        self._highs.setSolution(len(index), index, values.ravel().astype(float))

    def set_effort(self, gap: float, most_nodes: int | None) -> None:
        self._highs.setOptionValue("mip_rel_gap", gap)
        for option in _COSTLY:
            self._highs.setOptionValue(option, False)
        if most_nodes is not None:
            self._highs.setOptionValue("mip_max_nodes", most_nodes)

    def solve(self, seconds: float) -> Solution:
        highs = self._highs
        # The limit counts all of this solver's runs together.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 1e-3))
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return Solution(None, np.inf, timed_out=False)
        if self._relaxed:
            is_solved = status == _STATUS.kOptimal
            bound = info.objective_function_value if is_solved else -np.inf
        else:
            is_solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
            bound = info.mip_dual_bound
        values = np.array(highs.getSolution().col_value) if is_solved else None
        return Solution(values, bound, timed_out=status == _STATUS.kTimeLimit)

    def reduced_costs(self, columns: Ints) -> Floats:
        return np.array(self._highs.getSolution().col_dual)[columns]

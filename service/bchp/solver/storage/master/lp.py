"""The master LP, which takes a convex combination of the known columns in each step.

Its rows are all that ties the steps together: the stores' levels, the peaks and the allowances.
Their duals price the next columns. A level may miss at a penalty, so that duals exist even before
the columns can keep it.
"""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.balance import tolerance_kw
from bchp.model.case.breaches import UNIT_STEP_POINTS
from bchp.solver.highs import LinearProgram
from bchp.solver.storage.columns.objectives import MONEY, POINTS, UNMET, Objective
from bchp.solver.storage.columns.pool import StepColumn
from bchp.solver.storage.parameters import PENALTIES


@dataclass(frozen=True)
class Duals:
    """The master's dual prices, in the form that the pricing subproblem takes."""

    weights: Floats  # [measures]: the objective's, plus the duals of its allowances
    worth_per_kwh: Floats  # [stores, steps]: of a kWh more in a store
    peak_per_kw: Floats  # [steps]: of a kW of import, through the demand charges
    constant: float  # This plus the cheapest path at these duals is the Lagrangian bound.

    def of(self, column: StepColumn, step: Ints, hours: float) -> Floats:
        """The cost of each column at these duals."""
        cost = self.weights[MONEY] * column.money + self.peak_per_kw[step] * column.import_kw
        cost += hours * self.weights[UNMET] @ column.unmet_kw
        return np.asarray(cost - (self.worth_per_kwh[:, step] * column.moved_kwh).sum(axis=0))


@dataclass(frozen=True)
class MasterSolution:
    """An optimum of the master LP."""

    value: float
    duals: Duals
    columns: Ints  # The numbers of those in use
    shares: Floats  # Their weights
    budgets: Floats  # [charges]: what each demand charge bills
    missing_kwh: Floats  # [stores, steps]: what a level lacks (+) or cannot hold (−)
    short_kwh: Floats  # [stores]: of the final level
    is_feasible: bool  # No level or allowance is missed by more than its tolerance.


class MasterLp:
    """The LP of one objective. It serves every node, by switching columns on and off.

    The convexity rows, which make each step choose, are added by `paths.py`.
    """

    def __init__(self, objective: Objective) -> None:
        self.objective, self.linear = objective, LinearProgram()
        self._penalty = objective.penalty_per_kwh
        self._add_allowances()
        self._add_levels()
        self._add_peaks()
        self._numbers, self._columns = np.zeros((2, 0), np.intp)
        self._is_on: Bools = np.zeros(0, bool)

    def _add_allowances(self) -> None:
        allowed = self.objective.allowed
        self._limited = np.flatnonzero((allowed > 0) & (allowed < np.inf))
        self._limit_rows = self.linear.rows(-np.inf, allowed[self._limited])
        # A point is 1% of any store, so missing one must not pay even in the largest.
        largest_kwh = max(store.capacity_kwh for store in self.objective.case.stores)
        per_unit = np.where(self._limited == len(allowed) - 1, max(1e-3 * largest_kwh, 1), 1)
        self._excess = self.linear.columns(self._penalty * per_unit, (self._limit_rows, -1.0))

    def points_entry(self, points: Floats) -> list[tuple[Ints, Floats]]:
        """A column's entry in the allowance of points, if there is one."""
        rows = self._limit_rows[self._limited == len(self.objective.allowed) - 1]
        return [(row, points) for row in rows]

    def _add_levels(self) -> None:
        objective, linear, case = self.objective, self.linear, self.objective.case
        stores, steps = case.stores, case.steps
        kept = np.array([store.level_factors(case.step_hours)[0] for store in stores])
        capacity_kwh = np.array([store.capacity_kwh for store in stores])
        initial_kwh, least_kwh = np.zeros((2, len(stores), steps))
        initial_kwh[:, 0] = kept * [store.initial_kwh for store in stores]
        least_kwh[:, -1] = [store.final_kwh for store in stores]
        rows = linear.rows(initial_kwh.ravel(), initial_kwh.ravel())
        self._level_rows = rows.reshape(len(stores), steps)
        carried = -kept[:, None] * (np.arange(steps) < steps - 1)
        linear.columns(
            np.zeros(len(rows)),
            (rows, 1.0),
            (np.roll(rows, -1), carried.ravel()),
            low=least_kwh.ravel(),
            high=capacity_kwh.repeat(steps),
        )
        self._misses = linear.columns(
            np.full(2 * len(rows), self._penalty),
            (np.tile(rows, 2), np.repeat([-1.0, 1.0], len(rows))),
        ).reshape(2, len(stores), steps)
        points = UNIT_STEP_POINTS / capacity_kwh
        may_end_short = objective.allowed[POINTS] > 0
        self._short_penalty = PENALTIES.short_fraction * self._penalty * (not may_end_short)
        self._short = linear.columns(
            objective.weights[POINTS] * points + self._short_penalty,
            (self._level_rows[:, -1], -1.0),
            *self.points_entry(points),
            high=least_kwh[:, -1],
        )
        # What no audit can see is used first, in whichever store has it left, and costs nothing.
        self._margin_kwh = PENALTIES.grace_tolerance_fraction * tolerance_kw(capacity_kwh)
        self._grace_penalty = PENALTIES.grace_fraction * self._penalty
        self._grace = linear.columns(
            np.full(len(stores), self._grace_penalty),
            (self._level_rows[:, -1], -1.0),
            high=np.minimum(self._margin_kwh, least_kwh[:, -1]),
        )

    def _add_peaks(self) -> None:
        case = self.objective.case
        self._rates = case.demand.rates_per_kw * self.objective.weights[MONEY]
        billed = self._rates > 0
        self._peak_rows = np.zeros(billed.shape, np.intp)
        free = self._rates * case.demand.peaks_so_far_kw[:, None]
        self._peak_rows[billed] = self.linear.rows(-np.inf, free[billed])
        self._budgets = self.linear.add(np.ones(len(billed)), self._peak_rows, -1.0 * billed)
        self._least_budgets = np.zeros(len(billed))

    def add(
        self, numbers: Ints, column: StepColumn, step: Ints, points: Floats, rows: Ints
    ) -> None:
        """Add columns from the pool, each with a 1 in its own of the convexity `rows`."""
        objective, hours = self.objective, self.objective.case.step_hours
        measures = np.vstack([column.money, column.unmet_kw * hours, points])
        per_moved_kwh = PENALTIES.movement_fraction * self._penalty
        costs = objective.weights @ measures + per_moved_kwh * np.abs(column.moved_kwh).sum(axis=0)
        limit_rows = np.broadcast_to(self._limit_rows[:, None], (len(self._limited), len(step)))
        index = [rows, self._level_rows[:, step], self._peak_rows[:, step], limit_rows]
        billed = self._rates[:, step] * column.import_kw
        values = [np.ones(len(step)), -column.moved_kwh, billed, measures[self._limited]]
        columns = self.linear.add(costs, np.vstack(index).T, np.vstack(values).T)
        self._numbers = np.append(self._numbers, numbers)
        self._columns = np.append(self._columns, columns)
        self._is_on = np.append(self._is_on, np.ones(len(step), bool))

    def solve(self, is_on: Bools, least_budgets: Floats, sources: Ints) -> MasterSolution | None:
        """Solve with the columns that are on, by number. `sources` are the rows that equal 1."""
        linear, is_on = self.linear, is_on[self._numbers]
        switched = np.flatnonzero(is_on != self._is_on)
        linear.set_bounds(self._columns[switched], 0.0, np.where(is_on[switched], np.inf, 0))
        if (least_budgets != self._least_budgets).any():
            linear.set_bounds(self._budgets, least_budgets, np.inf)
        self._is_on, self._least_budgets = is_on, least_budgets
        if (optimum := linear.solve()) is None:
            return None
        value, values, row_duals = optimum
        lacking_kwh, spilled_kwh = values[self._misses]
        missed_kwh, short_kwh = (lacking_kwh + spilled_kwh).sum(axis=1), values[self._short]
        is_minor = missed_kwh + short_kwh * (self._short_penalty > 0) <= self._margin_kwh
        value -= self._grace_penalty * values[self._grace].sum()
        value -= (self._penalty * missed_kwh + self._short_penalty * short_kwh) @ is_minor
        weights = self.objective.weights.copy()
        weights[self._limited] -= row_duals[self._limit_rows].clip(None, 0)
        peak_per_kw = -(row_duals[self._peak_rows].clip(None, 0) * self._rates).sum(axis=0)
        duals = Duals(
            weights, -row_duals[self._level_rows], peak_per_kw, value - row_duals[sources].sum()
        )
        shares = values[self._columns]
        in_use = np.flatnonzero(shares > 1e-7)
        return MasterSolution(
            value,
            duals,
            self._numbers[in_use],
            shares[in_use],
            values[self._budgets],
            lacking_kwh - spilled_kwh,
            short_kwh + values[self._grace],
            bool(is_minor.all() and (values[self._excess] < 1e-4).all()),
        )

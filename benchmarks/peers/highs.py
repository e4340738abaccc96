"""HiGHS on straight pieces: step by step where the steps are apart, or else the day at once."""

import highspy
import numpy as np

from benchmarks.peers.pieces import INFINITY, StepModel, Tuning
from benchmarks.peers.plans import Plan, Units
from benchmarks.peers.ranking import joined, within_capacity
from tests.reference.problem import Problem

_STATUS = highspy.HighsModelStatus


def _solved(highs: highspy.Highs, step: StepModel, steps: int) -> Plan | None:
    highs.run()
    status, width = highs.getModelStatus(), len(step.columns)
    if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound):
        return None
    if status != _STATUS.kOptimal:
        raise TimeoutError(f"HiGHS ended with {status}")
    values = highs.getSolution().col_value
    parts = (values[first : first + width] for first in range(0, steps * width, width))
    return Plan(highs.getObjectiveValue(), list(map(step.setpoints, parts)))


class StepByStep:
    """One model of one step serves every step and combination: only bounds and prices change."""

    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        self.problem, self.step = problem, StepModel(problem, tuning)
        self.highs = self.step.repeated(1)

    def optimum(self) -> Plan:
        plan = self.hold(None)
        assert plan, "the day has no feasible plan"
        return plan

    def hold(self, units: Units | None) -> Plan | None:
        for (at, n), column in self.step.switches.items():
            low, high = (0, 1) if units is None else (units[at] == n, units[at] == n)
            self.highs.changeColBounds(column, low, high)
        return joined(self._solve(step, units) for step in range(self.problem.steps))

    def _solve(self, step: int, units: Units | None) -> Plan | None:
        self.step.set_step(self.highs, step, 0, units)
        return _solved(self.highs, self.step, 1)


class WholeDay:
    """With demand charges and stores."""

    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        self.problem, self.tuning = problem, tuning

    def optimum(self) -> Plan:
        plan = _solved(*self._model(None), self.problem.steps)
        assert plan, "the day has no feasible plan"
        return plan

    def hold(self, units: Units) -> Plan | None:
        return _solved(*self._model(units), self.problem.steps)

    def best_held_at_once(self) -> Plan | None:
        """One model, in which all steps share their switches."""
        highs, step = self._model(None)
        for column in step.switches.values():
            for copy in range(1, self.problem.steps):
                highs.addRow(0, 0, 2, [column, copy * len(step.columns) + column], [1, -1])
        return _solved(highs, step, self.problem.steps)

    def best_held_in_turn(self) -> Plan | None:
        """A model for each combination, in the order of their relaxations while one could win."""
        relaxed, best = [], None
        for units in within_capacity(self.problem):
            highs, step = self._model(units)
            highs.setOptionValue("solve_relaxation", True)
            if plan := _solved(highs, step, 0):
                relaxed.append((plan.stated_cost, units, highs, step))
        for bound, _, highs, step in sorted(relaxed):
            if best and bound > best.stated_cost * (1 - self.tuning.gap):
                break
            highs.setOptionValue("solve_relaxation", False)
            plan = _solved(highs, step, self.problem.steps)
            best = min(filter(None, (best, plan)), default=None)
        return best

    def _model(self, units: Units | None) -> tuple[highspy.Highs, StepModel]:
        problem, step = self.problem, StepModel(self.problem, self.tuning, units)
        flows = [
            (
                step.column({store.load: -1}, store.max_charge_kw),
                step.column({store.load: 1}, store.max_discharge_kw),
                step.column({}, store.capacity_kwh),
            )
            for store in problem.stores
        ]
        highs = step.repeated(problem.steps)
        firsts = np.arange(problem.steps) * len(step.columns)
        for at in range(problem.steps):
            step.set_step(highs, at, at, units)
        for store, (charge, discharge, level) in zip(problem.stores, flows, strict=True):
            rates = [store.next_level_kwh(*one, problem.hours) for one in np.eye(3)]
            for first, before in zip(firsts, [None, *firsts], strict=False):
                terms = {first + level: -1, first + charge: rates[1], first + discharge: rates[2]}
                terms |= {} if before is None else {before + level: rates[0]}
                side = -rates[0] * store.initial_kwh if before is None else 0
                highs.addRow(side, side, len(terms), list(terms), list(terms.values()))
            highs.changeColBounds(firsts[-1] + level, store.final_kwh, store.capacity_kwh)
        for rates, so_far_kw in problem.demand_charges:
            charge = highs.getNumCol()
            highs.addCol(1, 0, INFINITY, 0, [], [])
            for bought, rate in zip(firsts + step.bought_power, rates, strict=True):
                highs.addRow(-INFINITY, rate * so_far_kw, 2, [bought, charge], [rate, -1])
        return highs, step

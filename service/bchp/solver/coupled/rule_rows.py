"""The operating rules as rows. With outages they are a little looser than `RunTimes` itself."""

import math

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import UNIT_STEP_POINTS
from bchp.model.case.case import Case
from bchp.model.case.reserves import Reserve, reserves
from bchp.solver.coupled.linear import Linear, Term


class RuleRows:
    def __init__(self, linear: Linear, case: Case, units: Ints) -> None:
        self._linear, self._case, self._units = linear, case, units
        self.start_costs: list[Term] = []
        self.points: list[Term] = []
        changed = linear.columns(case.steps, 1, whole=True)
        self.changes: list[Term] = [(changed[0 if case.rules.count_first_change else 1 :], 1.0)]
        for index in range(len(case.groups)):
            self._add_group(index, changed)
        for follower, leader in case.rules.runs_with:
            linear.rows((units[follower], 1.0), (units[leader], -1.0), high=0)
        for reserve in reserves(case):
            self._add_reserve(reserve)

    def _add_reserve(self, reserve: Reserve) -> None:
        linear, case, units = self._linear, self._case, self._units
        # A store can serve a load with nothing running, but no more than the reserve is missed.
        short = linear.columns(case.steps, 1.0)
        given_up = linear.columns(case.steps, 1.0, whole=True)
        ample_kw = np.abs(reserve.need_kw) + np.abs(reserve.unit_kw).T @ case.counts
        lost = linear.columns(case.steps)
        for count, running, unit_kw in zip(case.counts, units, reserve.unit_kw, strict=True):
            if reserve.loses_largest_unit and unit_kw.max() > 0:
                is_on = linear.columns(case.steps, 1.0, whole=True)
                linear.rows((running, 1.0), (is_on, -float(count)), high=0)
                linear.rows((lost, 1.0), (is_on, -unit_kw), low=0)
        linear.rows(
            (units.T, reserve.unit_kw.T),
            (lost, -1.0),
            (short, reserve.size_kw),
            (given_up, ample_kw),
            low=reserve.need_kw,
        )
        is_asked = reserve.size_kw > 0
        self.points += [(short, UNIT_STEP_POINTS), (given_up, UNIT_STEP_POINTS * is_asked)]

    def _breach(self) -> Term:
        slack = self._linear.columns(self._case.steps)
        self.points.append((slack, UNIT_STEP_POINTS))
        return slack, 1.0

    def _add_group(self, index: int, changed: Ints) -> None:
        linear, rules, steps = self._linear, self._case.rules, self._case.steps
        units, count = self._units[index], self._case.groups[index].count
        available, times = rules.available_units[index], rules.run_times[index]
        is_first = np.arange(steps) == 0
        taken_out = np.maximum(-np.diff(available, prepend=count), 0)
        starts, stops = linear.columns(steps, count), linear.columns(steps, count)
        forced = linear.columns(steps, taken_out)
        before = (np.roll(units, 1), -1.0 * ~is_first)
        initial = rules.initial_units[index] * is_first
        moves: list[Term] = [(starts, -1.0), (stops, 1.0), (forced, 1.0)]
        linear.rows((units, 1.0), before, *moves, low=initial, high=initial)
        linear.rows((starts, 1.0), (stops, 1.0), (forced, 1.0), (changed, -count), high=0)
        self.start_costs.append((starts, rules.start_costs[index]))
        if rules.must_run_units[index].any():
            linear.rows((units, 1.0), self._breach(), low=rules.must_run_units[index])
        if times.min_run_minutes:
            window, inside = self._window(times.min_run_minutes)
            held = self._held(times.initial.running, times.min_run_minutes)
            young: list[Term] = [(starts[window], -inside), (forced[window], inside)]
            linear.rows((units, 1.0), *young, self._breach(), low=held)
        if times.min_off_minutes:
            window, inside = self._window(times.min_off_minutes)
            # Resting units may be among those that are out only if more were in service lately.
            lately = np.maximum(
                available[window].max(axis=1), available[(window[:, -1] - 1).clip(0)]
            )
            out = count - available.max()
            held = self._held(times.initial.idle[out:], times.min_off_minutes)
            room = np.where(held > 0, available.max(), lately) - held
            linear.rows((units, -1.0), (stops[window], -inside), self._breach(), low=-room)

    def _window(self, minutes: float) -> tuple[Ints, Floats]:
        """For each step, the steps whose switch still binds it, and which of those exist."""
        steps = self._case.steps
        length = min(math.ceil(minutes / (60 * self._case.step_hours) - 1e-6), steps)
        window = np.arange(steps)[:, None] - np.arange(length)
        return window.clip(0), (window >= 0).astype(float)

    def _held(self, ages: tuple[float, ...], minutes: float) -> Ints:
        """How many of the initial units have not served their time as each step begins."""
        elapsed = 60 * self._case.step_hours * np.arange(self._case.steps)
        return np.asarray((np.array(ages)[:, None] + elapsed < minutes - 1e-4).sum(axis=0))

"""One step as a mixed-integer program with straight pieces for each curve, for HiGHS.

Each number of running units of a group has its own pieces, filled in order (the incremental form).
"""

from itertools import pairwise
from typing import NamedTuple

import highspy
import numpy as np

from benchmarks.peers.plans import Step, Units, least_cooling_kw, net_flows
from tests.reference.problem import Problem

INFINITY = highspy.kHighsInf
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}


class Tuning(NamedTuple):
    pieces: int
    gap: float = 1e-4
    heuristics: bool = False  # On small models they cost more than they save.
    orders_convex: bool = True  # Otherwise pieces that fill in order anyway get no binaries.
    most_seconds: float = INFINITY  # For each solve

    def options(self) -> dict:
        options = {"output_flag": False, "threads": 1, "time_limit": self.most_seconds}
        return options | {"mip_rel_gap": self.gap} | ({} if self.heuristics else _NO_HEURISTICS)


class StepModel:
    """The first rows are the balances, by name. The loads and prices are left to the caller."""

    def __init__(self, problem: Problem, tuning: Tuning, units: Units | None = None) -> None:
        """With `units`, it has only that combination's curves."""
        self.problem, self.tuning = problem, tuning
        self.balances = ["fuel", "electric", "cooling", *problem.headers]
        self.columns: list[tuple[float, float, float, bool]] = []  # Cost, least, most, is whole
        self.sides = [(0.0, 0.0)] * len(self.balances)
        self.entries: list[tuple[int, int, float]] = []  # Row, column, value
        self.bought_fuel = self.column({"fuel": -1}, INFINITY)
        self.bought_power = self.column({"electric": 1}, INFINITY)
        self.column({"heating": -1}, INFINITY)
        for hotter, cooler in pairwise(problem.headers):
            self.column({hotter: -1, cooler: 1}, INFINITY)
        self.switches: dict[tuple[int, int], int] = {}
        self.fills: dict[tuple[int, int], list[int]] = {}
        for at, group in enumerate(problem.groups):
            counts = [n for n in range(1, group.count + 1) if units is None or n == units[at]]
            for n in counts:
                self._add_curve(at, n, least=float(units is not None))
            self.row({self.switches[at, n]: 1 for n in counts})
        self._add_runs_with()
        self._add_cooling_dump()

    def column(self, flows: dict, most: float = 1, whole: bool = False, least: float = 0) -> int:
        column = len(self.columns)
        self.columns.append((flows.get("cost", 0), least, most, whole))
        for row, name in enumerate(self.balances):
            if flows.get(name):
                self.entries.append((row, column, flows[name]))
        return column

    def row(self, terms: dict[int, float], most: float = 1) -> None:
        self.entries += [(len(self.sides), column, value) for column, value in terms.items()]
        self.sides.append((-INFINITY, most))

    def _flows(self, at: int, n: int, x: float) -> dict[str, float]:
        group = self.problem.groups[at]
        flows = net_flows(group, n, x)
        cost = self.problem.hours * group.maintenance_per_hour(n, x)
        return flows._asdict() | group.heat_by_header(n, x, flows.heat) | {"cost": cost}

    def _add_curve(self, at: int, n: int, least: float) -> None:
        loads = np.linspace(self.problem.groups[at].least, 1, self.tuning.pieces + 1)
        points = [self._flows(at, n, x) for x in loads.tolist()]
        # What is made should bend down, and what is burned up.
        signs = {name: -1 if name in ("fuel", "cost") else 1 for name in points[0]}
        bends = np.diff([[p[name] * sign for name, sign in signs.items()] for p in points], 2, 0)
        if np.abs(bends).max(initial=0) < 1e-6:
            points = [points[0], points[-1]]
        switch = self.switches[at, n] = self.column(points[0], whole=True, least=least)
        rises = [{name: high[name] - low[name] for name in low} for low, high in pairwise(points)]
        fills = self.fills[at, n] = [self.column(rise) for rise in rises]
        self.row({fills[0]: 1, switch: -1}, most=0)
        for earlier, later in pairwise(fills):
            if self.tuning.orders_convex or bends.max() > 1e-6:
                is_full = self.column({}, whole=True)
                self.row({is_full: 1, earlier: -1}, most=0)
                self.row({later: 1, is_full: -1}, most=0)
            else:
                self.row({later: 1, earlier: -1}, most=0)

    def _add_runs_with(self) -> None:
        ids = [group.id for group in self.problem.groups]
        for follower, group in enumerate(self.problem.groups):
            if leader := group.given.get("runs_with"):
                signs = {follower: 1, ids.index(leader): -1}
                terms = self.switches.items()
                self.row({column: n * signs[at] for (at, n), column in terms if at in signs}, 0)

    def _add_cooling_dump(self) -> None:
        """Cooling is dumped only while every chiller is at its least load."""
        groups = self.problem.groups
        most_kw = least_cooling_kw(self.problem, tuple(group.count for group in groups))
        self.dumps_cooling = self.column({}, whole=True)
        self.row({self.column({"cooling": -1}, most_kw): 1, self.dumps_cooling: -most_kw}, most=0)
        for (at, _), fills in self.fills.items():
            if groups[at].makes == "cooling":
                self.row({fills[0]: 1, self.dumps_cooling: 1})

    def repeated(self, steps: int) -> highspy.Highs:
        """So many copies side by side: column c of step t is t × len(columns) + c."""
        highs, width = highspy.Highs(), len(self.columns)
        for name, value in self.tuning.options().items():
            highs.setOptionValue(name, value)
        cost, least, most, whole = np.tile(np.array(self.columns, float).T, steps)
        highs.addCols(len(cost), cost, least, most, 0, [], [], [])
        binaries = np.flatnonzero(whole)
        highs.changeColsIntegrality(len(binaries), binaries, np.ones(len(binaries), np.uint8))
        rows, columns, values = np.array(sorted(self.entries)).T
        step = np.arange(steps)[:, None]
        starts = (rows.searchsorted(np.arange(len(self.sides))) + len(rows) * step).ravel()
        columns, values = (columns + width * step).ravel().astype(np.int32), np.tile(values, steps)
        low, high = np.tile(np.array(self.sides).T, steps)
        highs.addRows(len(low), low, high, len(values), starts, columns, values)
        return highs

    def set_step(self, highs: highspy.Highs, step: int, copy: int, units: Units | None) -> None:
        """Give one copy a step's loads and prices."""
        problem, first = self.problem, copy * len(self.columns)
        for row, name in enumerate(self.balances[1:], copy * len(self.sides) + 1):
            highs.changeRowBounds(row, problem.loads_kw[name][step], problem.loads_kw[name][step])
        for column, name in (self.bought_fuel, "fuel"), (self.bought_power, "electricity"):
            highs.changeColCost(first + column, problem.hours * problem.prices[name][step])
        least_kw = least_cooling_kw(problem, units or tuple(g.count for g in problem.groups))
        may_dump = least_kw > problem.loads_kw["cooling"][step]
        must_dump = may_dump and units is not None and not problem.stores
        highs.changeColBounds(first + self.dumps_cooling, must_dump, may_dump)

    def setpoints(self, values: list[float]) -> Step:
        groups = self.problem.groups
        units, part_loads = [0] * len(groups), [0.0] * len(groups)
        for (at, n), column in self.switches.items():
            if values[column] > 0.5:
                filled = sum(values[fill] for fill in self.fills[at, n]) / len(self.fills[at, n])
                units[at], part_loads[at] = n, groups[at].least + filled * (1 - groups[at].least)
        return Step(tuple(units), part_loads)

"""Spatial branch and bound over the relaxations: the global optimum of each step in a batch."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from bchp.arrays import Batch, Bools, Floats, Ints
from bchp.model.case.balance import TOLERANCE_KW, generates
from bchp.model.case.case import StepConditions
from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.energy import EXPORT_PRICE, IMPORT_PRICE
from bchp.solver.dispatch.program import Offers, Program
from bchp.solver.dispatch.relaxation import Relaxation
from bchp.solver.dispatch.sampling import SampledPlant
from bchp.solver.dispatch.simplex import Bases, minimise, pivot
from bchp.solver.parameters import DISPATCH


@dataclass(frozen=True)
class Setpoints(Batch):
    """The cheapest setpoints of each problem, or else its nearest miss, at infinite cost."""

    part_load: Floats  # [groups, n]; meaningless for a group that is off
    solar_kw: Floats
    import_kw: Floats  # What the site really draws, even if a hair above its limit
    overfired_kw: Floats  # Heat dumped while heaters make it above their least load
    cost_per_hour: Floats  # On the true curves
    bound_per_hour: Floats  # On the sampled curves
    # These two are [layout.constraints, n].
    fault_kw: Floats  # Where infeasible, the nearest miss; short is +, surplus −
    shadow_prices: Floats  # The duals of the first relaxation, per kWh
    taken_kw: Floats  # [offers, n]

    @classmethod
    def none(cls, groups: int, size: int, constraints: int, offers: int = 0) -> "Setpoints":
        return cls(
            np.ones((groups, size)),
            np.zeros(size),
            np.zeros(size),
            np.zeros(size),
            np.full(size, np.inf),
            np.full(size, np.inf),
            np.zeros((constraints, size)),
            np.zeros((constraints, size)),
            np.zeros((offers, size)),
        )


def dispatch(
    plant: SampledPlant,
    conditions: StepConditions,
    units: Ints,
    offers: Offers | None = None,
    interrupt: Callable[[], None] = lambda: None,
) -> Setpoints:
    """Find the cheapest setpoints of each problem: entry i of `conditions` with `units[:, i]` on.

    What is taken of the `offers` is part of the cost. A long search calls `interrupt` now and then.
    """
    _keep_freed_memory()
    offers = offers or Offers.none(units.shape[1])
    found = _dispatch_chunks(plant, conditions, units, offers, interrupt)
    is_overfired = found.overfired_kw > DISPATCH.overfired_kw
    again = np.flatnonzero(is_overfired & (found.cost_per_hour < np.inf))
    if len(again):
        # It paid to run a heater into the dump. So either nothing is dumped, or no heater fires
        # up on the coolest few headers, and nothing is let down to those.
        given, units, offers = conditions.take(again), units[:, again], offers.take(again)
        no_dump = given.changed(max_heat_dump_kw=np.zeros(len(again)))
        best = _dispatch_chunks(plant, no_dump, units, offers, interrupt)
        for headers in range(1, len(plant.layout.headers) + 1):
            other = _dispatch_chunks(
                plant.with_heaters_at_least_load(headers), given, units, offers, interrupt
            )
            bound = np.minimum(best.bound_per_hour, other.bound_per_hour)
            cheaper = np.flatnonzero(other.cost_per_hour < best.cost_per_hour)
            best.put(cheaper, other.take(cheaper))
            best = best.changed(bound_per_hour=bound)
        found.put(again, best)
    return found


@cache
def _keep_freed_memory() -> None:
    """Before the first batch, have glibc keep the memory that batches free.

    It hands freed memory back to the system above twice the largest block freed so far, and every
    batch would then fault its pages in again. So one large block is freed, without being touched.
    Freeing any array of this size has the same effect, and other allocators ignore it.
    """
    np.empty(4_000_000, np.uint8)


def _dispatch_chunks(
    plant: SampledPlant,
    conditions: StepConditions,
    units: Ints,
    offers: Offers,
    interrupt: Callable[[], None],
) -> Setpoints:
    parts = []
    for low in range(0, max(units.shape[1], 1), DISPATCH.chunk_problems):
        chunk = np.arange(low, min(low + DISPATCH.chunk_problems, units.shape[1]))
        problem, cases = _grid_cases(plant, conditions.take(chunk), units[:, chunk])
        found = Setpoints.none(len(units), len(chunk), plant.layout.constraints, len(offers.rows))
        if len(problem):
            program = Program(plant, cases, units[:, chunk[problem]], offers.take(chunk[problem]))
            _BranchAndBound(program, problem, found).run(interrupt)
        parts.append(found)
    return Setpoints.join(parts)


def _grid_cases(
    plant: SampledPlant, given: StepConditions, units: Ints
) -> tuple[Ints, StepConditions]:
    """Split problems whose grid rules are not linear into two cases that are."""
    engine_on = generates(plant.groups, units) | (given.battery_kw > TOLERANCE_KW)
    has_floor = given.min_import_kw > 0
    floored = has_floor & (engine_on | (given.solar_kw > 0))
    # Where export pays more than import, a relaxation would do both at once.
    resells = given.prices[EXPORT_PRICE] > given.prices[IMPORT_PRICE]
    resells &= (given.max_export_kw > 0) & ~has_floor
    first = given.changed(
        min_import_kw=given.min_import_kw * floored,
        max_export_kw=np.where(has_floor | resells, 0, given.max_export_kw),
    )
    has_first = first.min_import_kw <= first.max_import_kw
    has_second = (floored & ~engine_on) | (resells & (engine_on | (given.solar_kw > 0)))
    if has_first.all() and not has_second.any():
        return np.arange(len(has_first)), first
    # The second regime exports only; or it generates nothing, so that min_import yields.
    second = given.changed(
        min_import_kw=np.zeros(len(has_floor)),
        max_import_kw=np.where(resells, 0, given.max_import_kw),
        solar_kw=given.solar_kw * ~has_floor,
    )
    problem, regime = np.nonzero(np.column_stack([has_first, has_second]))
    return problem, StepConditions.join([first, second]).take(problem + regime * len(has_first))


class _Nodes(NamedTuple):
    bases: Bases
    allowed: Bools | None = None  # [n, columns]; at the root all are
    depth: int = 0


class _BranchAndBound:
    """A depth-first search, a batch of nodes at a time, that writes its incumbents in `found`.

    `problem` says which entry of `found` each of the programs belongs to.
    """

    def __init__(self, program: Program, problem: Ints, found: Setpoints) -> None:
        self.program, self.problem, self.found = program, problem, found
        self.incumbent = np.full(len(found.cost_per_hour), np.inf)  # With the price of its miss
        self.least_fault_kw = self.incumbent.copy()

    def run(self, interrupt: Callable[[], None]) -> None:
        stack, visited = [_Nodes(self.program.start())], 0
        while stack:
            nodes, parents, points = self._visit(stack.pop())
            if (visited := visited + len(nodes.bases.owner)) >= DISPATCH.chunk_problems:
                interrupt()
                visited = 0
            for low in range(0, len(parents), DISPATCH.chunk_problems // 3):
                part = slice(low, low + DISPATCH.chunk_problems // 3)
                stack.append(self._branch(nodes, parents[part], points[part]))
        found = self.found
        bound = np.minimum(found.bound_per_hour, found.cost_per_hour)
        found.bound_per_hour[:] = np.where(np.isfinite(found.cost_per_hour), bound, np.inf)

    def _visit(self, nodes: _Nodes) -> tuple[_Nodes, Ints, Ints]:
        """Returns the nodes as solved, those that stay open, and where to split them."""
        bases, allowed, depth = nodes
        program, index = self.program, np.arange(len(bases.owner))
        program.set_duals(bases, None if allowed is None else ~allowed[index, bases.columns])
        bases, remaining = minimise(program.matrix, bases, allowed)
        relaxation = Relaxation(program, bases, remaining)
        problem, price_scale = self.problem[bases.owner], program.price_scale[bases.owner]
        possible = relaxation.balances()
        if allowed is None:
            self.found.shadow_prices[:, problem] = program.shadow_prices(bases)
        else:
            possible &= (bases.values * ~allowed[index, bases.columns]).sum(axis=0) < 1e-6
        self._update_incumbents(relaxation, bases.owner, price_scale)

        miss_price = DISPATCH.miss_price_factor * price_scale
        bound = relaxation.bound + miss_price * relaxation.stretch_kw.sum(axis=0)
        gap = DISPATCH.gap_fraction * 2.0 ** max(depth - DISPATCH.full_gap_depth, 0)
        min_gap = DISPATCH.min_gap_kw * price_scale
        is_open = bound + gap * np.abs(bound) + min_gap < self.incumbent[problem]
        is_open &= possible
        points = relaxation.split_points() if is_open.any() else np.full(len(problem), -1)
        is_open &= points >= 0
        closed = possible & ~is_open
        np.minimum.at(self.found.bound_per_hour, problem[closed], bound[closed])
        return nodes._replace(bases=bases), is_open.nonzero()[0], points[is_open]

    def _update_incumbents(self, relaxation: Relaxation, owner: Ints, price_scale: Floats) -> None:
        found, problem = self.found, self.problem[owner]
        point = relaxation.true_point()
        balance = point.balance
        cost = balance.cost_per_hour(relaxation.conditions.prices)
        cost += (self.program.offers.price_per_kwh[:, owner] * point.taken_kw).sum(axis=0)
        faults_kw, tolerance_kw = balance.all_faults_kw()
        miss_kw, allowed_kw = np.abs(faults_kw), DISPATCH.tolerance_used_fraction * tolerance_kw
        holds = (miss_kw <= allowed_kw).all(axis=0)
        if (shut := self.program.plant.shut_header) is not None:
            holds &= balance.overfired_kw <= allowed_kw[shut]
        fault_kw = miss_kw.sum(axis=0)
        merit = np.where(holds, cost + DISPATCH.miss_price_factor * price_scale * fault_kw, np.inf)
        np.minimum.at(self.incumbent, problem, merit)
        wins = np.flatnonzero(holds & (merit == self.incumbent[problem]))
        winner = problem[wins]
        found.part_load[:, winner] = point.part_load[:, wins]
        found.solar_kw[winner] = point.solar_kw[wins]
        found.import_kw[winner] = (balance.import_kw + balance.fault_kw[ELECTRIC].clip(0))[wins]
        found.overfired_kw[winner] = balance.overfired_kw[wins]
        found.cost_per_hour[winner] = cost[wins]
        found.taken_kw[:, winner] = point.taken_kw[:, wins]
        found.fault_kw[:, winner] = faults_kw[:, wins]
        if np.isfinite(self.incumbent[problem]).all():
            return
        np.minimum.at(self.least_fault_kw, problem, fault_kw)
        nearest = np.flatnonzero(fault_kw == self.least_fault_kw[problem])
        nearest = nearest[np.isinf(self.incumbent[problem[nearest]])]
        found.fault_kw[:, problem[nearest]] = faults_kw[:, nearest]
        found.part_load[:, problem[nearest]] = point.part_load[:, nearest]
        found.solar_kw[problem[nearest]] = point.solar_kw[nearest]

    def _branch(self, nodes: _Nodes, parents: Ints, points: Ints) -> _Nodes:
        """Three children each, from the parent's basis: below, on and above the piece at `points`.

        The middle child lies on the curve, so one level usually settles a group.
        """
        bases, allowed = nodes.bases, nodes.allowed
        plant, width = self.program.plant, self.program.matrix.shape[2]
        group = plant.group_of[points]
        first, last = plant.first[group], plant.last[group]
        lows = np.array([first, points, points + 1]).T
        highs = np.array([points, points + 1, last]).T
        wanted = lows < highs
        if allowed is not None:
            wanted[:, 0] &= allowed[parents, points - 1]
            wanted[:, 2] &= allowed[parents, points + 2]
        of, lows, highs = wanted.nonzero()[0], lows[wanted], highs[wanted]
        column = np.arange(width, dtype=np.int16)
        edges = np.array([first[of], lows, highs, last[of]], np.int16)
        start, low, high, end = edges[..., None]
        permitted = (column < start) | (column > end) | ((column >= low) & (column <= high))
        if allowed is not None:
            permitted &= allowed[parents[of]]
        children = bases.take(parents[of])
        # Left to itself, the simplex would drive out the banned points by way of far ones.
        for nearest in (points[of] + [[0], [1]]).clip(lows, highs):
            pivot(self.program.matrix, children, nearest)
        return _Nodes(children, permitted, nodes.depth + 1)

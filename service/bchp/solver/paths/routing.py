"""Shortest paths over the cost table by dynamic programming, with starts and limits on changes.

Costs are [steps, combinations, tables]: several tables are routed at once. A layer is the number
of changes left, and the last layer has no limit. Where each day has a limit of its own, the
strategies differ in the first day's, and all limited layers lead to one as a later day begins.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.rules import Rules
from bchp.solver.parameters import ROUTING


@dataclass(frozen=True)
class Routes:
    """The best path of each strategy: one for each limit on changes, then the unlimited one."""

    value: Floats  # [strategies, tables]
    bound: Floats  # Below the value only where run times leave a route unproven
    paths: Ints  # [strategies, tables, steps]
    to_go: Floats  # [steps, layers, combinations, tables], with the step's own cost
    ahead: Floats  # [layers, combinations, tables]: the cost to go before the first step


class Router:
    """Finds the cheapest sequence of combinations under each of `limits`, and with no limit.

    Every change pays `tie_cost`, so that equal plans do not flicker. The strategy with no limit
    pays `change_cost` on top.
    """

    def __init__(
        self,
        rules: Rules,
        lattice: Ints,
        limits: Sequence[int],
        tie_cost: float,
        change_cost: float = 0.0,
    ) -> None:
        self.rules, self.lattice, self.tie_cost = rules, lattice, tie_cost
        self._starts_cost = bool(rules.start_costs.any())
        self._shape = tuple(lattice[:, -1] + 1)
        self._renewed = {
            day.steps.start: min(day.max_changes, day.steps.stop - day.steps.start)
            for day in (rules.days[1:] if len(limits) else ())
        }
        self._counted = rules.counted.tolist()
        self.layers = max([*limits, *self._renewed.values()], default=-1) + 2
        self.strategies = np.array([*limits, self.layers - 1], np.intp)
        self.initial = int(np.ravel_multi_index(tuple(rules.initial_units), self._shape))
        # The layer that a change leads to, and its price. Layer 0 has no change left.
        self.after_change = np.maximum(np.arange(self.layers) - 1, 0)
        self.after_change[-1] = self.layers - 1
        self.toll = np.full(self.layers, tie_cost)
        self.toll[: min(1, self.layers - 1)] = np.inf
        self.toll[-1] += change_cost
        # For a part of the horizon, what the steps before and after it cost: [layers, combinations]
        self._before: Floats | None = None
        self._after: Floats | None = None
        self.interrupt: Callable[[], None] = lambda: None  # May raise, to end a long pass.
        self._spent_cells = 0
        self._is_whole = True  # Whether the lattice has every combination
        self._moves: Floats | None = None
        if self._starts_cost and lattice.shape[1] <= ROUTING.move_matrix_combinations:
            self._moves = self.start_costs(np.arange(lattice.shape[1]))

    def narrowed(self, rows: Ints) -> tuple["Router", Ints]:
        """A router for only these combinations if that is quicker, and those that it knows."""
        size = self.lattice.shape[1]
        is_used = np.zeros(size, bool)
        is_used[rows] = is_used[self.initial] = True
        rows = np.flatnonzero(is_used)
        if self._starts_cost and len(rows) ** 2 > ROUTING.subset_moves_per_combination * size:
            return self, np.arange(size)
        narrow = copy(self)
        narrow.lattice, narrow.initial = self.lattice[:, rows], int(rows.searchsorted(self.initial))
        narrow._is_whole, narrow._moves = False, None
        if self._starts_cost:
            narrow._moves = narrow.start_costs(np.arange(len(rows)))
        return narrow, rows

    def spend(self, cells: int) -> None:
        """Count work done, and call `interrupt` once there has been enough."""
        self._spent_cells += cells
        if self._spent_cells > ROUTING.cells_between_interrupts:
            self._spent_cells = 0
            self.interrupt()

    def part(self, steps: slice, other: Floats) -> "Router":
        """A router for the first or last `steps`, where no day has a limit of its own.

        `other` is the rest's cost, as `Routes.ahead` or `behind` give it for one table.
        """
        part = copy(self)
        part._counted = self._counted[steps]
        part._before, part._after = (other, None) if steps.start else (None, other)
        return part

    def joined(self, behind: Floats, ahead: Floats, limits: list[int] | None = None) -> Floats:
        """The best path that passes each combination: [strategies, combinations, n]."""
        limits = self.strategies[:-1].tolist() if limits is None else limits
        limited = [(behind[: limit + 1] + ahead[limit::-1]).min(axis=0) for limit in limits]
        return np.array([*limited, behind[-1] + ahead[-1]])

    def change_at(self, step: int) -> tuple[Ints, Floats]:
        """For each layer, the layer after a change into `step` and the price of that change."""
        if self._counted[step]:
            return self.after_change, self.toll
        return self.stay_at(step), np.full(self.layers, self.tie_cost)

    def stay_at(self, step: int) -> Ints:
        """For each layer, the layer after `step` begins with no change."""
        layers = np.arange(self.layers)
        if step in self._renewed:
            layers[:-1] = self._renewed[step]
        return layers

    def layers_along(self, path: Ints, strategy: int) -> list[int]:
        """The layer that each step of a path lies in."""
        layer, row, layers = int(self.strategies[strategy]), self.initial, []
        for step, to in enumerate(path.tolist()):
            if to != row or step in self._renewed:
                layer, row = int(self.change_at(step)[0][layer]), to
            layers.append(layer)
        return layers

    def route(self, costs: Floats) -> Routes:
        """Each strategy's cheapest path through each table of costs."""
        to_go, stays, ahead = self._backward(costs, None)
        value, layer, row = self._origins(ahead)
        return Routes(value, value, self._trace(to_go, stays, layer, row), to_go, ahead)

    def _origins(self, ahead: Floats) -> tuple[Floats, Ints, Ints]:
        """Each strategy's value, and the layer and combination that its path starts from."""
        _, size, tables = ahead.shape
        if self._before is None:
            layer = self.strategies.repeat(tables)
            return ahead[self.strategies, self.initial], layer, np.full(len(layer), self.initial)
        spent = np.full((len(self.strategies), self.layers, size), np.inf)
        spent[-1, -1] = self._before[-1]
        for by_layer, limit in zip(spent, self.strategies[:-1], strict=False):
            by_layer[: limit + 1] = self._before[limit::-1]
        totals = (spent[..., None] + ahead).reshape(len(spent), -1, tables)
        return totals.min(axis=1), *np.divmod(totals.argmin(axis=1).ravel(), size)

    def backward(self, costs: Floats, links: Floats | None = None) -> tuple[Floats, Bools, Floats]:
        """The cost to go, whether it is cheapest to stay, and each strategy's value.

        With `links`, [steps, tables, tables], each table takes over from the best of the next
        step's, at that cost: all are then bounds on one thing.
        """
        to_go, stays, ahead = self._backward(costs, links)
        return to_go, stays, ahead[self.strategies, self.initial]

    def _backward(self, costs: Floats, links: Floats | None) -> tuple[Floats, Bools, Floats]:
        to_go = _empty_as(costs, len(costs), self.layers)
        stays, ahead = np.empty_like(to_go, bool), np.empty_like(to_go[0])
        ahead[:] = 0 if self._after is None else self._after[..., None]
        for step in reversed(range(len(costs))):
            if links is not None:
                ahead = np.moveaxis(ahead, -1, 0)[..., None] + links[step].T[:, None, None]
                ahead = ahead.max(axis=0)
            here = np.add(ahead, costs[step], out=to_go[step])
            layer, toll = self.change_at(step)
            moving = self._cheapest_move(here, forward=False)[layer] + toll[:, None, None]
            if step in self._renewed:
                here = here[layer]
            np.less_equal(here, moving, out=stays[step])
            ahead = np.minimum(here, moving)
        return to_go, stays, ahead

    def _cheapest_move(self, values: Floats, forward: bool) -> Floats:
        """The least of value plus start costs over all moves out of (or into) each combination."""
        self.spend(values.size)
        if not self._starts_cost:
            return np.asarray(values.min(axis=1, keepdims=True))
        is_small = values.size * values.shape[1] <= ROUTING.move_matrix_cells
        if self._moves is not None and (is_small or not self._is_whole):
            moves = self._moves if forward else self._moves.T
            return np.asarray((values[:, :, None] + moves[..., None]).min(axis=1))
        # Start costs add up over the groups, so each axis of the lattice is swept alone.
        result, before = values.copy(), self.layers
        for length, cost in zip(self._shape, self.rules.start_costs, strict=True):
            axis = result.reshape(before, length, -1)
            up, down = (cost, 0.0) if forward else (0.0, cost)
            for units in range(1, length):
                np.minimum(axis[:, units], axis[:, units - 1] + up, out=axis[:, units])
            for units in reversed(range(length - 1)):
                np.minimum(axis[:, units], axis[:, units + 1] + down, out=axis[:, units])
            before *= length
        return result

    def start_costs(self, origins: Ints) -> Floats:
        """Of every move out of each origin: [origins, combinations]."""
        if self._moves is not None:
            return self._moves[origins]
        costs = np.zeros((len(origins), self.lattice.shape[1]))
        for units, cost in zip(self.lattice, self.rules.start_costs, strict=True):
            if cost:
                costs += cost * np.maximum(units - units[origins, None], 0)
        return costs

    def _trace(self, to_go: Floats, stays: Bools, layer: Ints, row: Ints) -> Ints:
        steps, _, _, tables = to_go.shape
        table = np.tile(np.arange(tables), len(self.strategies))
        paths = np.empty((len(layer), steps), np.intp)
        for step in range(steps):
            moves = (~stays[step, layer, row, table]).nonzero()[0]
            if step in self._renewed:
                layer = self.stay_at(step)[layer]
            if len(moves):
                layer[moves] = self.change_at(step)[0][layer[moves]]
                options = to_go[step, layer[moves], :, table[moves]]
                if self._starts_cost:
                    options += self.start_costs(row[moves])
                row[moves] = options.argmin(axis=1)
            paths[:, step] = row
        return paths.reshape(-1, tables, steps)

    def through(self, costs: Floats, routes: Routes) -> Iterator[Floats]:
        """Step by step, the best path through each pair: [strategies, combinations, tables].

        After the first day it is a lower bound, which all limited strategies share.
        """
        for (behind, limits), to_go in zip(self._forward(costs), routes.to_go, strict=True):
            yield self.joined(behind, to_go, limits)

    def behind(self, costs: Floats) -> Floats:
        """The cost of all the steps, by the number of changes allowed and the last combination."""
        [(behind, _)] = deque(self._forward(costs), maxlen=1)
        return np.asarray(behind + costs[-1])

    def _forward(self, costs: Floats) -> Iterator[tuple[Floats, list[int]]]:
        """The cost of getting into each step, and the limits that hold there."""
        behind = _empty_as(costs, self.layers)  # By the number of changes allowed so far
        if self._before is None:
            behind[:], behind[:, self.initial] = np.inf, 0
        else:
            behind[:] = self._before[..., None]
        limits = self.strategies[:-1].tolist()
        for step, cost in enumerate(costs):
            if step in self._renewed:
                behind[:-1], limits = behind[max(limits)], [self._renewed[step]] * len(limits)
            layer, toll = self.change_at(step)
            moving = self._cheapest_move(behind, forward=True)[layer] + toll[:, None, None]
            behind = np.minimum(behind, moving)
            yield behind, limits
            behind = behind + cost


def _empty_as(costs: Floats, *leading: int) -> Floats:
    """[..., combinations, tables], with the same one of the two innermost in memory as `costs`.

    NumPy is several times quicker where that is the longer one.
    """
    _, size, tables = costs.shape
    if costs.strides[1] < costs.strides[2]:
        return np.empty((*leading, tables, size)).swapaxes(-1, -2)
    return np.empty((*leading, size, tables))

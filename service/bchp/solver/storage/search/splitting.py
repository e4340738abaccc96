"""Where to split a node whose mixture is no plan: across a peak, a number of units, or a flow."""

from collections.abc import Callable

import numpy as np

from bchp.arrays import Floats
from bchp.solver.storage.columns.aims import MONEY
from bchp.solver.storage.search.mixer import Mixer
from bchp.solver.storage.search.nodes import Node, Used

_MOST_TRIED = 4  # New places to split that are solved on trial, for one node


class Splitter:
    """`solve` gives a node its mixture."""

    def __init__(self, mixer: Mixer, solve: Callable[[Node], None]) -> None:
        self._mixer, self._case, self._solve = mixer, mixer.aim.case, solve
        corners = mixer.corners
        rated_kw = np.abs(corners.plant.rated_flows).max(axis=0)
        self._size_kw = np.maximum.reduceat(rated_kw, corners.plant.first)
        # By group and step: what rounding a whole unit down and up has cost.
        self._rises: dict[tuple[int, int], Floats] = {}

    def split(self, node: Node, used: Used, room: float, peak_room: float) -> list[Node]:
        """Solved children, or none. A rise of `room` would rule a child out."""
        if used.is_whole:
            children = self._across_flow(node, used) or self._across_peak(node, used, 0.005)
        else:
            children = self._across_peak(node, used, peak_room)
            if not children:
                return self._across_units(node, used, room)
        for child in children:
            self._solve(child)
        return children

    def _across_units(self, node: Node, used: Used, room: float) -> list[Node]:
        """Across the group and step that raises both sides most. A new one is tried first."""
        best, most = None, -1.0
        tried: dict[tuple[int, int], list[Node]] = {}
        for cell in self._mixed_cells(used):
            moves = np.array([used.share_above[cell], 1 - used.share_above[cell]])
            if cell not in self._rises:
                if len(tried) >= _MOST_TRIED:
                    continue
                tried[cell] = self._sides(node, used, cell, room)
            score = (self._rises[cell] * moves).clip(1e-3 * room, room).prod()
            if score > most:
                best, most = cell, score
            if score > 0.3 * room**2:
                break
        assert best
        return tried.get(best) or self._sides(node, used, best, room)

    def _mixed_cells(self, used: Used) -> list[tuple[int, int]]:
        """One for each run of steps in which a group is mixed, the most doubtful first."""
        doubt = np.minimum(used.share_above, 1 - used.share_above) * self._size_kw[:, None]
        cells = []
        for group, row in enumerate(doubt):
            if not len(steps := np.flatnonzero(row)):
                continue
            for run in np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1):
                worst = run[row[run] > 0.999 * row[run].max()]
                cells.append((group, int(worst[len(worst) // 2])))
        return sorted(cells, key=lambda cell: -doubt[cell])

    def _sides(self, node: Node, used: Used, cell: tuple[int, int], room: float) -> list[Node]:
        is_elsewhere = self._mixer.step_of != cell[1]
        corners = self._mixer.corners
        is_above = (corners.lattice[cell[0]] > used.fewer_units[cell])[
            self._mixer.pairs % corners.size
        ]
        sides = [
            node.child(is_allowed=node.scope.is_allowed & (is_elsewhere | (is_above == side)))
            for side in (False, True)
        ]
        for side in sides:
            self._solve(side)
        rises = np.array([min(side.value - node.value, room) for side in sides]).clip(0)
        moves = np.array([used.share_above[cell], 1 - used.share_above[cell]])
        self._rises[cell] = rises / moves.clip(0.05)
        return sides

    def peak_cut(self, node: Node, used: Used, room: float) -> tuple[int, float] | None:
        """A charge whose mixture has corners well above its peak, and where to cut it.

        No plan may use those for a part of a step. The cut lies above the mixture's charge by
        about the `room` that is left below the best plan.
        """
        demand, budgets = self._case.demand, used.mixture.budgets
        above_kw = used.corner.import_kw - demand.peaks_so_far_kw[:, None]
        beyond = above_kw * demand.rates_per_kw[:, used.step] - budgets[:, None]
        beyond = np.minimum(beyond, (node.scope.high_budgets - budgets)[:, None]).clip(0)
        weight = beyond @ used.mixture.shares
        if not weight.any() or not self._mixer.aim.weights[MONEY]:
            return None
        charge = int(weight.argmax())
        typical = beyond[charge] ** 2 @ used.mixture.shares / weight[charge]
        if typical < 2 * room:
            return None
        return charge, budgets[charge] + min(typical / 4, 1.1 * room * node.stride)

    def _across_peak(self, node: Node, used: Used, room: float) -> list[Node]:
        if (cut := self.peak_cut(node, used, room)) is None:
            return []
        low, high = node.scope.low_budgets.copy(), node.scope.high_budgets.copy()
        low[cut[0]] = high[cut[0]] = cut[1]
        above = node.child(node.lacks_corners, low_budgets=low)
        above.stride *= 4
        return [node.child(lacks_corners=True, high_budgets=high), above]

    def _across_flow(self, node: Node, used: Used) -> list[Node]:
        """In the step where one way to run costs most above the mixture."""
        flow_kw, scope = used.corner.stored_kw, node.scope
        mean_kw = used.mean(flow_kw)
        spread_kw = used.mean(np.abs(flow_kw - mean_kw[:, used.step]))
        assert node.losses is not None
        losses = np.where(spread_kw.max(axis=0) > 0.01, node.losses, 0)
        if losses.max() <= 0:
            return []
        step = int(losses.argmax())
        store = int(spread_kw[:, step].argmax())
        flows_kw = flow_kw[store, used.step == step]
        turns = flows_kw.min() < 0 < flows_kw.max() and not self._case.stores[store].is_ideal
        low_kw, high_kw = scope.low_kw.copy(), scope.high_kw.copy()
        low_kw[store, step] = high_kw[store, step] = 0 if turns else mean_kw[store, step]
        return [node.child(low_kw=low_kw), node.child(high_kw=high_kw)]

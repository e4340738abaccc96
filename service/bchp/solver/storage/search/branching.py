"""Branching rules: on a demand peak, on a group's units in one step, or on a store's flow."""

from collections.abc import Callable

import numpy as np

from bchp.arrays import Floats
from bchp.solver.storage.columns.objectives import MONEY
from bchp.solver.storage.parameters import TREE
from bchp.solver.storage.search.nodes import Support, TreeNode
from bchp.solver.storage.search.restricted_master import RestrictedMaster


class Brancher:
    """Chooses the branches of one tree. `solve` solves the restricted master for a node."""

    def __init__(self, master: RestrictedMaster, solve: Callable[[TreeNode], None]) -> None:
        self._master, self._case, self._solve = master, master.objective.case, solve
        pool = master.pool
        rated_kw = np.abs(pool.plant.rated_flows).max(axis=0)
        self._size_kw = np.maximum.reduceat(rated_kw, pool.plant.first)
        # By group and step: what rounding a whole unit down and up has cost.
        self._pseudocosts: dict[tuple[int, int], Floats] = {}

    def branch(
        self, node: TreeNode, support: Support, room: float, peak_room: float
    ) -> list[TreeNode]:
        """The node's two children, solved, or none. A rise of `room` would prune a child."""
        if support.is_integral:
            children = self._on_flow(node, support) or self._on_peak(node, support, 0.005)
        else:
            children = self._on_peak(node, support, peak_room)
            if not children:
                return self._on_units(node, support, room)
        for child in children:
            self._solve(child)
        return children

    def _on_units(self, node: TreeNode, support: Support, room: float) -> list[TreeNode]:
        """Pseudocost branching, scored by the product of both rises.

        A candidate that has no pseudocost yet gets one by strong branching.
        """
        best, most = None, -1.0
        tried: dict[tuple[int, int], list[TreeNode]] = {}
        for cell in self._candidates(support):
            moves = np.array([support.share_above[cell], 1 - support.share_above[cell]])
            if cell not in self._pseudocosts:
                if len(tried) >= TREE.strong_branching_trials:
                    continue
                tried[cell] = self._children(node, support, cell, room)
            score = (self._pseudocosts[cell] * moves).clip(1e-3 * room, room).prod()
            if score > most:
                best, most = cell, score
            if score > TREE.good_score_fraction * room**2:
                break
        assert best
        return tried.get(best) or self._children(node, support, best, room)

    def _candidates(self, support: Support) -> list[tuple[int, int]]:
        """A (group, step) for each run of fractional steps, the most fractional kW first."""
        fractionality = (
            np.minimum(support.share_above, 1 - support.share_above) * self._size_kw[:, None]
        )
        cells = []
        for group, row in enumerate(fractionality):
            if not len(steps := np.flatnonzero(row)):
                continue
            for run in np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1):
                worst = run[row[run] > 0.999 * row[run].max()]
                cells.append((group, int(worst[len(worst) // 2])))
        return sorted(cells, key=lambda cell: -fractionality[cell])

    def _children(
        self, node: TreeNode, support: Support, cell: tuple[int, int], room: float
    ) -> list[TreeNode]:
        is_elsewhere = self._master.step_of != cell[1]
        pool = self._master.pool
        is_above = (pool.lattice[cell[0]] > support.fewer_units[cell])[
            self._master.pairs % pool.size
        ]
        children = [
            node.child(is_allowed=node.domain.is_allowed & (is_elsewhere | (is_above == side)))
            for side in (False, True)
        ]
        for child in children:
            self._solve(child)
        rises = np.array([min(child.value - node.value, room) for child in children]).clip(0)
        moves = np.array([support.share_above[cell], 1 - support.share_above[cell]])
        self._pseudocosts[cell] = rises / moves.clip(0.05)
        return children

    def peak_branch(
        self, node: TreeNode, support: Support, room: float
    ) -> tuple[int, float] | None:
        """A demand charge to branch on, and the bill at which to cut it.

        The LP may use a small share of a column whose import is far above the peak, which no plan
        can. The cut lies above the LP's bill by about the `room` that is left below the incumbent.
        """
        demand, budgets = self._case.demand, support.solution.budgets
        above_kw = support.column.import_kw - demand.peaks_so_far_kw[:, None]
        beyond = above_kw * demand.rates_per_kw[:, support.step] - budgets[:, None]
        beyond = np.minimum(beyond, (node.domain.high_budgets - budgets)[:, None]).clip(0)
        weight = beyond @ support.solution.shares
        if not weight.any() or not self._master.objective.weights[MONEY]:
            return None
        charge = int(weight.argmax())
        typical = beyond[charge] ** 2 @ support.solution.shares / weight[charge]
        if typical < 2 * room:
            return None
        return charge, budgets[charge] + min(typical / 4, 1.1 * room * node.peak_stride)

    def _on_peak(self, node: TreeNode, support: Support, room: float) -> list[TreeNode]:
        if (cut := self.peak_branch(node, support, room)) is None:
            return []
        low, high = node.domain.low_budgets.copy(), node.domain.high_budgets.copy()
        low[cut[0]] = high[cut[0]] = cut[1]
        above = node.child(node.lacks_columns, low_budgets=low)
        above.peak_stride *= TREE.peak_stride_factor
        return [node.child(lacks_columns=True, high_budgets=high), above]

    def _on_flow(self, node: TreeNode, support: Support) -> list[TreeNode]:
        """Branch in the step where the recovered plan costs most above the LP."""
        flow_kw, domain = support.column.stored_kw, node.domain
        mean_kw = support.mean(flow_kw)
        spread_kw = support.mean(np.abs(flow_kw - mean_kw[:, support.step]))
        assert node.losses is not None
        losses = np.where(spread_kw.max(axis=0) > 0.01, node.losses, 0)
        if losses.max() <= 0:
            return []
        step = int(losses.argmax())
        store = int(spread_kw[:, step].argmax())
        flows_kw = flow_kw[store, support.step == step]
        turns = flows_kw.min() < 0 < flows_kw.max() and not self._case.stores[store].is_ideal
        low_kw, high_kw = domain.low_kw.copy(), domain.high_kw.copy()
        low_kw[store, step] = high_kw[store, step] = 0 if turns else mean_kw[store, step]
        return [node.child(low_kw=low_kw), node.child(high_kw=high_kw)]

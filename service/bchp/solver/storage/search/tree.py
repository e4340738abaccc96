"""Branch and price: the best plan for one objective, and a lower bound on all its plans.

Pricing is lazy. Nodes are branched on the columns that are known, which is quick. The dispatch then
prices only the highest nodes whose value says that they can be pruned.
"""

from dataclasses import replace

import numpy as np

from bchp.model.case.breaches import UNIT_STEP_POINTS, store_breaches
from bchp.solver.storage.columns.batching import Task, together
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.columns.objectives import MONEY, POINTS, UNMET, Objective
from bchp.solver.storage.parameters import TREE, StoppingRule
from bchp.solver.storage.search.branching import Brancher
from bchp.solver.storage.search.nodes import Support, TreeNode
from bchp.solver.storage.search.plans import Incumbent, StoragePlan, recover_plan
from bchp.solver.storage.search.pricer import Pricer
from bchp.solver.storage.search.restricted_master import RestrictedMaster


class BranchAndPrice:
    """One tree, searched best first with dives. Plans that it finds go to the `incumbent`."""

    def __init__(
        self, objective: Objective, choices: Choices, incumbent: Incumbent, stopping: StoppingRule
    ) -> None:
        self.objective, self.choices = objective, choices
        self.incumbent, self.stopping = incumbent, stopping
        self.master = RestrictedMaster(objective, choices, choices.pairs(objective))
        self.pricer, self._brancher = Pricer(self.master), Brancher(self.master, self._solve)
        self.root = TreeNode.root(objective, len(self.master.pairs))
        self._deadline, self._nodes_solved = choices.pool.deadline, 0
        self._fixed_bound = np.inf  # The least bound of the pairs fixed out by reduced cost
        self._is_stalled = False
        self._rounded: set[bytes] = set()
        self._upper_bound = np.inf  # The incumbent's value, or that of a plan being recovered

    @property
    def bound(self) -> float:
        """The lower bound that is proven so far."""
        return min(self._fixed_bound, self.root.least_bound())

    def run(self) -> Task[float]:
        """Search until the stopping rule is met, and return the bound.

        To go on, set a stricter `stopping` and run it again.
        """
        if len(np.unique(self.master.step_of)) < self.objective.case.steps:
            self.root.bound = np.inf
        elif not self._nodes_solved:
            yield from self.pricer.seed(self.root)
            self._keep_steady()
            self._solve(self.root)
        for _ in range(self.stopping.node_limit + TREE.tasks_per_round):
            self._upper_bound, before = self.incumbent.value, self._nodes_solved
            self._is_stalled = self._is_stalled or self._has_stalled()
            tasks = self._explore()
            is_busy = self._nodes_solved > before + TREE.nodes_per_round
            if is_busy or not tasks:
                tasks += map(self._price, self._unpriced(is_busy))
            if not (tasks or is_busy) or self._deadline.must_stop():
                break
            yield from together(tasks)
        return self.bound

    def _has_stalled(self) -> bool:
        """Whether a search along one path has stopped closing its gap."""
        is_early = self._nodes_solved < TREE.stall_nodes or self.incumbent.plan is None
        if self.objective.path is None or is_early:
            return False
        least = min((leaf.value for leaf in self.root.leaves(self._upper_bound)), default=np.inf)
        closed, needed = least - self.root.value, self._proof_cutoff() - self.root.value
        return self.objective.is_strict and closed < TREE.stall_progress_fraction * needed

    def _unpriced(self, is_busy: bool) -> list[TreeNode]:
        """The nodes to price in this round, for the sake of the bound."""
        below = self._proof_cutoff()
        if not is_busy:
            return list(self.root.unpriced(below))[: TREE.tasks_per_round]
        # While the incumbent is far off, nodes that only lack columns must not be left behind.
        leaves = (leaf for leaf in self.root.leaves(self._branch_cutoff()) if not leaf.is_terminal)
        least = min((leaf.value for leaf in leaves if leaf.is_feasible), default=np.inf)
        below = min(below, least + TREE.near_gaps * self._first_accepted_gap(least))
        nodes = (node for node in self.root.unpriced(below) if node.value >= below)
        return [node for node in nodes if self._pricing_gap(node) <= 1][: TREE.tasks_per_round]

    @property
    def _weighted_nodes(self) -> float:
        """The nodes solved, each weighted by the size of the problem unless its path is given."""
        if self.objective.path is not None:
            return self._nodes_solved * (TREE.stall_factor if self._is_stalled else 1)
        by_steps = max(self.objective.case.steps / TREE.nominal_steps, 1) ** TREE.steps_exponent
        return float(
            self._nodes_solved * max(by_steps, len(self.master.pairs) / TREE.nominal_pairs)
        )

    def _is_at_node_limit(self) -> bool:
        limit, weighted = self.stopping.node_limit, self._weighted_nodes
        if self.incumbent.plan is None:
            return self._nodes_solved > limit or weighted > TREE.no_incumbent_factor * limit
        return weighted > limit

    def _gap(self, share: float, value: float) -> float:
        """The absolute gap that a relative one allows at this value."""
        if value == np.inf:
            return 0.0
        if not self.objective.weights[MONEY]:
            most = UNIT_STEP_POINTS if self.objective.weights[POINTS] else np.inf
            return TREE.relaxation_gap + TREE.relaxation_gap_fraction * min(abs(value), most)
        if self.objective.weights[UNMET].any() and self.incumbent.plan:
            value = self.incumbent.plan.cost
        return max(share * abs(value), TREE.min_gap_cost)

    def _target_gap(self, value: float) -> float:
        return self._gap(self.stopping.target_gap, value)

    def _first_accepted_gap(self, value: float) -> float:
        return self._gap(self.stopping.accepted_gap(0), value)

    def _cutoff(self, share: float) -> float:
        """The value that lies this gap below the upper bound."""
        return self._upper_bound - self._gap(share, self._upper_bound)

    def _proof_cutoff(self) -> float:
        """A node whose bound reaches this is within the accepted gap."""
        return self._cutoff(self.stopping.accepted_gap(self._weighted_nodes))

    def _branch_cutoff(self) -> float:
        """A node whose value is below this is worth branching on."""
        if self._weighted_nodes <= self.stopping.target_nodes:
            return self._cutoff(self.stopping.target_gap)
        # A little beyond the accepted gap, since a bound falls short of the LP's value.
        return self._proof_cutoff() + self._target_gap(self._upper_bound) / 3

    def _keep_steady(self) -> None:
        """Under a short time limit, a plan that only keeps the stores filled beats none."""
        if self.incumbent.plan is None and self.objective.is_strict:
            numbers = self.master.steady_columns(self.root.duals)
            plan = (
                None if numbers is None else StoragePlan.of(self.objective, self.choices, numbers)
            )
            if plan and not store_breaches(self.objective.case, plan.operation):
                self.incumbent.offer(plan)

    def _solve(self, node: TreeNode) -> None:
        self._nodes_solved += 1
        near = min(node.value, self._upper_bound, self.root.value)
        node.support = self.master.solve(node, TREE.generation_fraction * self._target_gap(near))
        node.value = np.inf
        if node.support:
            node.value, node.duals = node.support.solution.value, node.support.solution.duals

    def _pricing_gap(self, node: TreeNode) -> float:
        """How far its value lies above its bound, in tolerances. Above 1, it needs pricing."""
        if node.is_priced_out or not node.lacks_columns:
            return 0.0
        gap = self._target_gap(node.value) * (1 if node is self.root else TREE.child_tolerance_gaps)
        return (node.value - node.bound) / gap if node.is_feasible else np.inf

    def _explore(self) -> list[Task[None]]:
        """Branch on the best leaves, with dives. Returns the tasks that need the dispatch."""
        tasks: list[Task[None]] = []
        waiting, dive = list(self.root.leaves(self._branch_cutoff())), None
        until, is_held_up = self._nodes_solved + TREE.nodes_per_round, False
        most = TREE.tasks_per_round
        while (dive or (waiting and self._nodes_solved <= until)) and len(tasks) < most:
            waiting.sort(key=lambda node: -node.value)
            node, dive = dive or waiting.pop(), None
            if node.bound >= self._branch_cutoff() or node.is_terminal:
                continue
            support = node.support if node.is_feasible else None
            pricing_gap = self._pricing_gap(node)
            if support:
                tasks += self._plans_near(node, support, pricing_gap)
            if pricing_gap > 1:
                tasks.append(self._price(node))
                is_held_up |= node.value < self._branch_cutoff()
            elif (
                support
                and node.value < self._branch_cutoff()
                and not (support.is_integral and node.losses is None)
            ):
                if self._wants_dp_bound(node, support):
                    tasks.append(self._bound_by_dp(node, support))
                    is_held_up = True
                elif self._is_closed_by_dp(node):
                    node.is_terminal = node.is_priced_out = True
                elif node.lacks_columns or not is_held_up:
                    dive = self._branch(node, support, waiting)
        return tasks

    def _plans_near(self, node: TreeNode, support: Support, pricing_gap: float) -> list[Task[None]]:
        """Look for a plan at this node: by rounding, or by recovery if it is integral."""
        if not support.is_integral:
            is_due = node.lacks_columns and node.rounded_at != node.value
            is_due &= pricing_gap < TREE.round_within_tolerances
            if is_due and node.value < self._branch_cutoff():
                node.rounded_at = node.value
                return self._round(node, support)
            return []
        is_due = node.losses is None and pricing_gap < TREE.recover_within_tolerances
        if is_due and node.value < self._cutoff(TREE.min_gain_fraction):
            self._upper_bound = node.value
            return [self._recover(node, support)]
        return []

    def _peak_room(self, node: TreeNode) -> float:
        near = TREE.near_gaps * self._first_accepted_gap(node.value)
        return min(self._upper_bound - node.value, near)

    def _wants_dp_bound(self, node: TreeNode, support: Support) -> bool:
        """The level DP runs once a node's peaks are capped, before any branch on units."""
        is_due = node.lacks_columns and not (node.has_dp_bound or support.is_integral)
        if not is_due or node.bound >= self._proof_cutoff():
            return False
        if not (self.objective.is_strict and self.objective.limits and self.pricer.can_use_dp):
            return False
        cut = self._brancher.peak_branch(node, support, self._peak_room(node))
        return cut is None or node.domain.high_budgets[cut[0]] < np.inf

    def _is_closed_by_dp(self, node: TreeNode) -> bool:
        """Whether the level DP has brought its bound near, where branching has far to go."""
        gap = self._gap(TREE.dp_gap, self._upper_bound)
        return node.has_dp_bound and node.value + 2 * gap < self._upper_bound < node.bound + gap

    def _branch(self, node: TreeNode, support: Support, waiting: list[TreeNode]) -> TreeNode | None:
        """Branch on a node. Returns the child to dive into, if there is a promising one."""
        if self._is_at_node_limit() or self._deadline.must_stop():
            return None
        far = TREE.far_gaps * self._first_accepted_gap(node.value)
        room = min(self._branch_cutoff() - node.value, far)
        node.children = self._brancher.branch(node, support, room, self._peak_room(node))
        node.is_terminal = not node.children
        if node.is_terminal:
            return None
        better, worse = sorted(node.children, key=lambda child: child.value)
        waiting.append(worse)
        least = min(better.value, *(other.value for other in waiting))
        reach = TREE.dive_fraction * min(self._upper_bound - least, far)
        if better.is_feasible and better.value - least <= reach:
            return better
        waiting.append(better)
        return None

    def _round(self, node: TreeNode, support: Support) -> list[Task[None]]:
        """The rounding heuristic: try a path that keeps the LP's peaks and one store's level."""
        master, case, limits = self.master, self.objective.case, self.objective.limits
        high, billed = node.domain.high_budgets, support.solution.budgets
        caps_kw = case.demand.import_caps_kw(np.where(high < np.inf, high, billed))
        for store in range(len(case.stores)):
            for _, path in master.dp_paths(node.domain, node.duals, caps_kw, store, limits):
                if (key := path.tobytes()) in self._rounded:
                    continue
                self._rounded.add(key)
                is_allowed = np.zeros(len(master.pairs), bool)
                is_allowed[master.pairs.searchsorted(master.pool.pairs_along(path))] = True
                along = self.root.child(is_allowed=is_allowed)
                integral = master.solve(along, 0.0)
                if integral is None or not integral.solution.is_feasible:
                    continue
                if integral.solution.value < self._upper_bound:
                    self._upper_bound = integral.solution.value
                    return [self._recover(along, integral)]
        return []

    def _bound_by_dp(self, node: TreeNode, support: Support) -> Task[None]:
        node.has_dp_bound = True
        yield from self.pricer.raise_bound_by_dp(
            node, self._upper_bound - self._target_gap(self._upper_bound) / 2
        )
        if node.bound < self._branch_cutoff():
            self._upper_bound = self.incumbent.value
            yield from together(self._round(node, support))

    def _recover(self, node: TreeNode, support: Support) -> Task[None]:
        plan, node.losses = yield from recover_plan(self.objective, self.choices, support)
        self.incumbent.offer(plan)

    def _price(self, node: TreeNode) -> Task[None]:
        """Fix pairs by reduced cost, and price the node: its bound rises or its value falls."""
        gap, before = TREE.generation_fraction * self._target_gap(node.value), node.value
        cutoff = self.incumbent.value - self._target_gap(self.incumbent.value)
        is_fixed = node.domain.is_allowed & (node.pair_bounds >= cutoff)
        if is_fixed.any():
            self._fixed_bound = min(self._fixed_bound, node.pair_bounds[is_fixed].min())
            node.domain = replace(node.domain, is_allowed=node.domain.is_allowed & ~is_fixed)
        is_priced_out = yield from self.pricer.price(node, gap)
        is_open = node.bound < (
            self._branch_cutoff() if node.lacks_columns else self._proof_cutoff()
        )
        if is_open and not self._deadline.must_stop():
            if not (is_priced_out and node.is_feasible):
                self._solve(node)
            if node.value < before - gap:
                node.losses, node.is_terminal = None, False
            elif is_priced_out:
                node.is_priced_out = True
                node.bound = node.bound if node.is_feasible else np.inf

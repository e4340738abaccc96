"""A node of the branch-and-price tree: its domain, its master solution and its bound."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.solver.storage.columns.objectives import Objective
from bchp.solver.storage.columns.pool import StepColumn
from bchp.solver.storage.master.lp import Duals, MasterSolution

_INTEGRALITY = 1e-5  # A share this near to 0 or 1 counts as integral.


class Support:
    """The columns that a master solution uses, and where their numbers of units are fractional."""

    def __init__(
        self, solution: MasterSolution, column: StepColumn, lattice: Ints, steps: int
    ) -> None:
        self.solution, self.column = solution, column
        self.step, row = np.divmod(column.pair, lattice.shape[1])
        shares = np.zeros((len(row), steps))
        shares[np.arange(len(row)), self.step] = solution.shares
        self._shares, units = shares / shares.sum(axis=0), lattice[:, row]
        # [groups, steps]: the mean units rounded down, and the share of columns that run more
        self.fewer_units: Ints = np.floor(self.mean(units) + _INTEGRALITY).astype(np.intp)
        above = self.mean(units > self.fewer_units[:, self.step])
        self.share_above: Floats = above * (above > _INTEGRALITY)
        self.is_integral = not self.share_above.any()

    def mean(self, values: Floats | Ints | Bools) -> Floats:
        """Each step's weighted mean: [..., columns] to [..., steps]."""
        return np.asarray(values @ self._shares)


@dataclass(frozen=True)
class Domain:
    """What the branches above a node still allow."""

    is_allowed: Bools  # By pair of the search
    low_kw: Floats  # [stores, steps]: the range of each flow
    high_kw: Floats
    low_budgets: Floats  # [charges]: the range of what each demand charge bills
    high_budgets: Floats


@dataclass(eq=False)
class TreeNode:
    """A part of an objective's plans. Its `value` uses only the columns known so far."""

    domain: Domain
    duals: Duals  # Of its last solution, or its parent's
    pair_bounds: Floats  # By pair: a bound on the plans through it
    bound: float = -np.inf  # Proven, by pricing
    lacks_columns: bool = True  # Its domain has new edges, at which no column is known yet.
    peak_stride: float = 1.0  # Lengthens the next cut on a peak, after each upward branch
    value: float = np.inf  # Of its last solution. It is no bound until the node is priced out.
    support: Support | None = None
    rounds: int = 0  # Of pricing
    is_priced_out: bool = False  # No column is missing that could lower its value.
    rounded_at: float = np.nan  # Its value when the rounding heuristic last ran
    has_dp_bound: bool = False
    is_terminal: bool = False  # It is branched on no further.
    losses: Floats | None = None  # After `recover_plan`: each step's cost above the LP's
    children: list["TreeNode"] = field(default_factory=list)

    @classmethod
    def root(cls, objective: Objective, pairs: int) -> "TreeNode":
        case = objective.case
        ones, charges = np.ones(case.steps), len(case.demand.ids)
        low_kw = np.outer([-store.max_discharge_kw for store in case.stores], ones)
        high_kw = np.outer([store.max_charge_kw for store in case.stores], ones)
        budgets = np.zeros(charges), np.full(charges, np.inf)
        duals = Duals(objective.weights, 0 * low_kw, 0 * ones, -np.inf)
        domain = Domain(np.ones(pairs, bool), low_kw, high_kw, *budgets)
        return cls(domain, duals, np.full(pairs, -np.inf))

    def child(self, lacks_columns: bool = False, **narrower: Bools | Floats) -> "TreeNode":
        domain = replace(self.domain, **narrower)  # type: ignore[arg-type]
        return TreeNode(
            domain, self.duals, self.pair_bounds, self.bound, lacks_columns, self.peak_stride
        )

    @property
    def is_feasible(self) -> bool:
        return self.support is not None and self.support.solution.is_feasible

    def least_bound(self) -> float:
        """The lower bound of its subtree."""
        return max(
            self.bound, min((child.least_bound() for child in self.children), default=-np.inf)
        )

    def leaves(self, below: float) -> Iterator["TreeNode"]:
        """The leaves that no bound at or above `below` prunes."""
        if self.bound < below:
            if not self.children:
                yield self
            for child in self.children:
                yield from child.leaves(below)

    def unpriced(self, below: float) -> Iterator["TreeNode"]:
        """The nodes to price so that the subtree's bound may reach `below`.

        They are the highest whose value reaches it already, and else the leaves.
        """
        if self.least_bound() < below:
            is_candidate = self.value >= below or not self.children
            if is_candidate and not self.is_priced_out:
                yield self
            else:
                for child in self.children:
                    yield from child.unpriced(below)

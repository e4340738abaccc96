"""What a planner hands to the answer."""

from dataclasses import dataclass, field

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import Breach
from bchp.model.case.case import Operation


@dataclass(frozen=True)
class Solved:
    """A plan, with a proven lower bound on its cost."""

    operation: Operation
    bound: float  # No plan under the same limits costs less


@dataclass(frozen=True)
class Ranking:
    """The cost of holding each combination over the horizon, or what rules it out.

    Arrays are by combination. One with a finite bound and no cost was not solved.
    """

    lattice: Ints  # [groups, combinations]: the running units
    cost: Floats
    bound: Floats
    fault_step: Ints  # For those that cannot balance: the step that they miss by most
    fault_kw: Floats  # [balances, combinations]: short is positive, surplus negative
    breaches: dict[int, Breach]  # For those that a rule forbids

    @property
    def unsolved(self) -> int:
        """How many combinations have only a bound."""
        return int(np.count_nonzero(np.isinf(self.cost) & (self.bound < np.inf)))


@dataclass(frozen=True)
class Recommended:
    """The recommendation and the optimum. It is complete if no search ran out of time."""

    recommended: Solved
    optimal: Solved
    complete: bool


@dataclass(frozen=True)
class Outcome:
    """All the plans that the answer to a request for a schedule reports."""

    recommended: Solved
    optimal: Solved
    # By limit on changes: the cost, infinite where there is no such plan, and its bound
    cost_by_changes: dict[int, tuple[float, float]]
    without_prime_movers: Solved | None
    ranking: Ranking
    complete: bool
    # By limit on changes: the other plans that the planner was asked to keep, where it has them
    within: dict[int, Solved] = field(default_factory=dict)


@dataclass(frozen=True)
class Graded:
    """The plans against which an operator's own is graded."""

    given: Operation | None  # With the operator's own setpoints, if there are any
    best_loading: Solved
    optimal: Solved
    complete: bool

"""What a planner hands to the answer."""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import Breach
from bchp.model.case.case import Operation


@dataclass(frozen=True)
class Solved:
    operation: Operation
    bound: float  # No plan with the same aim costs less


@dataclass(frozen=True)
class Ranking:
    """Arrays are by combination. One with a finite bound and no cost was not solved."""

    lattice: Ints
    cost: Floats
    bound: Floats
    fault_step: Ints  # For those that cannot balance: the step that they miss by most
    fault_kw: Floats  # [balances, combinations]: short is positive, surplus negative
    breaches: dict[int, Breach]  # For those that a rule forbids

    @property
    def unsolved(self) -> int:
        return int(np.count_nonzero(np.isinf(self.cost) & (self.bound < np.inf)))


@dataclass(frozen=True)
class Recommended:
    recommended: Solved
    optimal: Solved
    complete: bool


@dataclass(frozen=True)
class Outcome:
    recommended: Solved
    optimal: Solved
    # By limit on changes: the cost, infinite where there is no such plan, and its bound
    cost_by_changes: dict[int, tuple[float, float]]
    without_prime_movers: Solved | None
    ranking: Ranking
    complete: bool


@dataclass(frozen=True)
class Graded:
    given: Operation | None  # With the operator's own setpoints, if there are any
    best_loading: Solved
    optimal: Solved
    complete: bool

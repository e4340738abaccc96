"""A part of an aim's plans, with its best mixture of corners and its bound."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.solver.storage.columns.aims import Aim
from bchp.solver.storage.columns.pool import Corner
from bchp.solver.storage.master.master import Mixture, Prices

_WHOLE = 1e-5  # A share this near to 0 or 1 is no mixture.


class Used:
    """The corners of a mixture, and the groups and steps in which they differ in units."""

    def __init__(self, mixture: Mixture, corner: Corner, lattice: Ints, steps: int) -> None:
        self.mixture, self.corner = mixture, corner
        self.step, row = np.divmod(corner.pair, lattice.shape[1])
        shares = np.zeros((len(row), steps))
        shares[np.arange(len(row)), self.step] = mixture.shares
        self._shares, units = shares / shares.sum(axis=0), lattice[:, row]
        self.fewer_units: Ints = np.floor(self.mean(units) + _WHOLE).astype(np.intp)
        above = self.mean(units > self.fewer_units[:, self.step])
        self.share_above: Floats = above * (above > _WHOLE)  # Of more units than those
        self.is_whole = not self.share_above.any()

    def mean(self, values: Floats | Ints | Bools) -> Floats:
        """[..., corners] to [..., steps]."""
        return np.asarray(values @ self._shares)


@dataclass(frozen=True)
class Scope:
    is_allowed: Bools  # By pair of the search
    low_kw: Floats  # [stores, steps]
    high_kw: Floats
    low_budgets: Floats  # [charges]
    high_budgets: Floats


@dataclass(eq=False)
class Node:
    scope: Scope
    prices: Prices  # Of its last mixture, or its parent's
    floors: Floats  # By pair: a bound on the plans through it
    bound: float = -np.inf
    lacks_corners: bool = True  # Those at the edges of its scope
    stride: float = 1.0  # Grows as it is cut off ever higher peaks
    value: float = np.inf  # Of its last mixture
    used: Used | None = None
    rounds: int = 0  # Of pricing
    is_exact: bool = False  # No corner is missing that could lower its value.
    rounded_at: float = np.nan  # Its value when a plan near it was last tried
    is_swept: bool = False
    is_spent: bool = False  # It can be split no further.
    losses: Floats | None = None  # Once it is settled: what each step cost above the mixture
    children: list["Node"] = field(default_factory=list)

    @classmethod
    def root(cls, aim: Aim, pairs: int) -> "Node":
        case = aim.case
        ones, charges = np.ones(case.steps), len(case.demand.ids)
        low_kw = np.outer([-store.max_discharge_kw for store in case.stores], ones)
        high_kw = np.outer([store.max_charge_kw for store in case.stores], ones)
        budgets = np.zeros(charges), np.full(charges, np.inf)
        prices = Prices(aim.weights, 0 * low_kw, 0 * ones, -np.inf)
        scope = Scope(np.ones(pairs, bool), low_kw, high_kw, *budgets)
        return cls(scope, prices, np.full(pairs, -np.inf))

    def child(self, lacks_corners: bool = False, **narrower: Bools | Floats) -> "Node":
        scope = replace(self.scope, **narrower)  # type: ignore[arg-type]
        return Node(scope, self.prices, self.floors, self.bound, lacks_corners, self.stride)

    @property
    def holds(self) -> bool:
        return self.used is not None and self.used.mixture.holds

    def least_bound(self) -> float:
        return max(
            self.bound, min((child.least_bound() for child in self.children), default=-np.inf)
        )

    def leaves(self, below: float) -> Iterator["Node"]:
        """Those that no bound at or above `below` covers."""
        if self.bound < below:
            if not self.children:
                yield self
            for child in self.children:
                yield from child.leaves(below)

    def unproven(self, below: float) -> Iterator["Node"]:
        """The largest parts that look no cheaper than `below`, but have no bound to show it."""
        if self.least_bound() < below:
            is_candidate = self.value >= below or not self.children
            if is_candidate and not self.is_exact:
                yield self
            else:
                for child in self.children:
                    yield from child.unproven(below)

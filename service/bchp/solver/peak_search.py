"""Branch and bound over the peaks of demand charges, for a horizon or for a month.

Once each charge has a budget, each step has a cap on import, and the charges no longer tie the
steps together. The running cost F under those caps never rises with a budget. So no plan whose
charges lie in the box from `low` to `high` costs less than Σ low + F(high). Boxes are split, the
most promising first, until none could beat the incumbent by more than the gap.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from bchp.arrays import Batch, Bools, Floats, Ints
from bchp.solver.deadline import Deadline
from bchp.solver.parameters import PEAKS


@dataclass(frozen=True)
class Boxes(Batch):
    """The nodes of the search. Each is a range of budgets, in money, for every charge."""

    owner: Ints  # Which tree the box belongs to
    low: Floats  # [charges, boxes]
    high: Floats
    bound: Floats  # [objectives, boxes]: on the cost without the charges `low`

    @property
    def floor(self) -> Floats:
        """The lower bound on the total cost of a plan in each box: [objectives, boxes]."""
        return np.asarray(self.bound + self.low.sum(axis=0))


BoxesT = TypeVar("BoxesT", bound=Boxes)


class PeakSearch(ABC, Generic[BoxesT]):
    """The search itself. A subclass supplies the running cost under caps, and the incumbents.

    It can grow many trees at once, each for several objectives, such as the cheapest plan under
    each limit on changes. `objectives` numbers them, as [owners, objectives of each].
    """

    def __init__(self, objectives: Ints, deadline: Deadline) -> None:
        self.objectives, self.deadline = objectives, deadline
        self.gap_fraction = PEAKS.gap_fraction
        self.restart()

    def restart(self) -> None:
        """Forget the boxes closed so far, to search from new roots. The incumbents stay."""
        self._closed_bound = np.full(self.objectives.max(initial=0) + 1, np.inf)

    @abstractmethod
    def incumbents(self) -> tuple[Floats, Floats]:
        """By objective: the best total so far, and the amount that its gap is a fraction of."""

    @abstractmethod
    def prune(self, boxes: BoxesT) -> BoxesT:
        """Close the boxes that are not worth searching, and return the others."""

    @abstractmethod
    def branch(self, boxes: BoxesT) -> BoxesT:
        """Find running costs for these boxes, update the incumbents, and return their parts."""

    def run(self, boxes: BoxesT, batch_size: int, node_limit: float = np.inf) -> Floats:
        """Search best first, a batch of boxes at a time. Returns the bounds, as `finish` does."""
        while len((boxes := self.prune(boxes)).owner):
            if node_limit <= 0 or self.deadline.must_stop():
                break
            order = np.argsort(-self.room(boxes).max(axis=0), kind="stable")
            now, later = order[:batch_size], order[batch_size:]
            node_limit -= len(now)
            boxes = boxes.join([self.branch(boxes.take(now)), boxes.take(later)])
        return self.finish(boxes)

    def finish(self, boxes: Boxes) -> Floats:
        """Close the last open boxes, and return the lower bound of each of `objectives`."""
        self.close(boxes)
        return np.minimum(
            self._closed_bound[self.objectives], self.incumbents()[0][self.objectives]
        )

    def tolerance(self, owners: Ints) -> Floats:
        """The gap in money, for each objective of these owners: [objectives, owners]."""
        scale = self.incumbents()[1][self.objectives[owners].T]
        gap = self.gap_fraction * np.where(scale < np.inf, scale, 0)
        return np.maximum(gap, PEAKS.min_gap_cost)

    def cutoff(self, boxes: Boxes) -> Floats:
        """The total that a plan must beat to be worth finding: [objectives, boxes]."""
        total = self.incumbents()[0][self.objectives[boxes.owner].T]
        return np.asarray(total - self.tolerance(boxes.owner))

    def room(self, boxes: Boxes) -> Floats:
        """How far each floor lies below its cutoff. A box with no room holds no better plan."""
        room, floor = np.full(boxes.bound.shape, -np.inf), boxes.floor
        return np.asarray(np.subtract(self.cutoff(boxes), floor, out=room, where=floor < np.inf))

    def close(self, boxes: Boxes, above: Floats | float = 0.0) -> None:
        """Count these boxes in the final bounds, or only their parts `above` the floor."""
        np.minimum.at(self._closed_bound, self.objectives[boxes.owner].T, boxes.floor + above)

    def keep_open(self, boxes: BoxesT, is_open: Bools) -> BoxesT:
        """Return the open boxes, and close the others."""
        self.close(boxes.take(np.flatnonzero(~is_open)))
        return boxes.take(np.flatnonzero(is_open))

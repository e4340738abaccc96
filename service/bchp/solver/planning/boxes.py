"""Ranges of budgets for the demand charges, and what rules them out.

With a budget for each charge the steps separate again, and their cost F never rises with a budget.
So no plan whose charges lie in a box of budgets beats Σ low + F(high).
"""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from bchp.arrays import Batch, Floats, Ints
from bchp.solver.planning.family import Family, Found
from bchp.solver.planning.plans import Plans

GAP = 1e-4
_LEAST_TOLERANCE = 0.004  # Below what rounding to cents shows
# Where costs and earnings cancel, the gap is of this share of their sum. The steps are no surer.
_TURNOVER_SHARE = 0.1
WORTH_A_CUT = 0.2  # Of the tolerance: a box whose bound misses less is left whole.


@dataclass(frozen=True)
class Boxes(Batch):
    owner: Ints
    low: Floats  # [charges, boxes]
    high: Floats
    bound: Floats  # [aims, boxes]: of all but the low corner's charges, from the parent

    @property
    def floor(self) -> Floats:
        return np.asarray(self.bound + self.low.sum(axis=0))


BoxesT = TypeVar("BoxesT", bound=Boxes)


class Pruning:
    """Holds boxes against a family's best plans, and keeps the least bound of those closed."""

    def __init__(self, family: Family, plans: Plans) -> None:
        self.family, self.plans = family, plans
        self.demand, self.clock = plans.table.case.demand, plans.table.clock
        self.gap = GAP
        self._bound = np.full(len(plans.total), np.inf)

    def tolerance(self, owners: Ints) -> Floats:
        """As [aims, boxes]."""
        plans = self.plans
        size = np.maximum(np.abs(plans.total), _TURNOVER_SHARE * plans.turnover)
        tolerance = np.maximum(self.gap * np.where(size < np.inf, size, 0), _LEAST_TOLERANCE)
        return np.asarray(tolerance[self.family.aims[owners].T])

    def _target(self, boxes: Boxes) -> Floats:
        """What a plan must beat to be worth finding: [aims, boxes]."""
        total = self.plans.total[self.family.aims[boxes.owner].T]
        return np.asarray(total - self.tolerance(boxes.owner))

    def room(self, boxes: Boxes) -> Floats:
        """How far each aim's bound lies below its target."""
        room, floor = np.full(boxes.bound.shape, -np.inf), boxes.floor
        return np.asarray(np.subtract(self._target(boxes), floor, out=room, where=floor < np.inf))

    def close(self, boxes: Boxes, above: Floats | float = 0.0) -> None:
        np.minimum.at(self._bound, self.family.aims[boxes.owner].T, boxes.floor + above)

    def tighten(self, boxes: BoxesT) -> BoxesT:
        """Cut off the budgets that alone would make every aim miss its target."""
        room = self.room(boxes).max(axis=0)
        self.close(boxes, room.clip(0))
        high = np.minimum(boxes.high, boxes.low + room)
        return boxes.changed(high=high).take(np.flatnonzero(room > 0))

    def question(self, boxes: Boxes) -> tuple[Ints, Floats, Floats]:
        """For the family: the owners, the caps at each box's loosest corner, and the ceilings."""
        targets = self._target(boxes)
        ceilings = np.where(boxes.floor < targets, targets - boxes.low.sum(axis=0), -np.inf)
        return boxes.owner, self.demand.import_caps_kw(boxes.high.T), ceilings.T

    def find(self, boxes: Boxes) -> tuple[Found, Floats]:
        """The boxes' plans, which are kept if they are better, and the charges that they incur."""
        found, aims = self.family.find(*self.question(boxes)), self.family.aims[boxes.owner]
        steps = found.paths.shape[-1]
        paths, entries = found.paths.reshape(-1, steps), found.entries.reshape(-1, steps)
        return found, self.plans.offer(aims.ravel(), paths, entries).reshape(*aims.shape, -1)

    def finish(self, boxes: Boxes) -> None:
        """Give the plans their bounds. These are the boxes that are not closed yet."""
        self.close(boxes)
        aims = self.family.aims.ravel()
        self.plans.bound[aims] = np.minimum(self._bound[aims], self.plans.total[aims])


def split(boxes: BoxesT, missed: Floats) -> BoxesT:
    """Cut each box across its most missed charge, at round numbers so that boxes share solves.

    `missed` is what a box's plan is charged above the low corner: [charges, boxes].
    """
    if not len(boxes.owner):
        return boxes
    index, charge = np.arange(len(boxes.owner)), missed.argmax(axis=0)
    low, width = boxes.low[charge, index], missed[charge, index]
    # A round has a fixed cost, so a few boxes are cut finer than many.
    parts = 4 if len(index) <= 16 else 1.01
    spacing = 2.0 ** np.floor(np.log2(width / parts))
    first = np.floor(low / spacing) + 1
    cuts = (np.ceil((low + width) / spacing) - first).astype(np.intp)
    parent = np.repeat(index, cuts + 1)
    place = np.arange(len(parent)) - (np.cumsum(cuts + 1) - cuts - 1)[parent]
    children, cell = boxes.take(parent), (charge[parent], np.arange(len(parent)))
    edge = (first[parent] + place) * spacing[parent]
    children.low[cell] = np.where(place > 0, edge - spacing[parent], children.low[cell])
    children.high[cell] = np.where(place < cuts[parent], edge, children.high[cell])
    return children

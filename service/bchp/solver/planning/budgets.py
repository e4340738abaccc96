"""The search over peaks as a horizon uses it: each running cost is that of a real plan."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.solver.parameters import PEAKS
from bchp.solver.peak_search import Boxes, BoxesT, PeakSearch
from bchp.solver.planning.plans import Plans


@dataclass(frozen=True)
class CappedPlans:
    """For each box, the best plan of each of its objectives under the box's caps on import."""

    bound: Floats  # [boxes, objectives], without demand charges
    paths: Ints  # [boxes, objectives, steps]: the combination of each step
    entries: Ints  # The same shape; 0 where there is no plan, or it was not worth solving


class Family(Protocol):
    """A kind of plan that can be found under caps on import, such as one along a given path."""

    objectives: Ints  # [owners, n]: their numbers in `Plans`. Those of an owner share its boxes.
    most_boxes: int  # In one batch
    states: int  # In which a plan can pass from one half of the horizon to the other; 0 if unknown

    def least_import_kw(self) -> Floats:
        """A floor under the import of every plan of each owner: [owners, steps]."""

    def find(self, owners: Ints, caps_kw: Floats, ceilings: Floats) -> CappedPlans:
        """The best plans under [boxes, steps] caps, where their bounds are below the ceilings."""

    def find_half(
        self, owners: Ints, caps_kw: Floats, ceilings: Floats, steps: slice, other: Floats
    ) -> tuple[Ints, Floats]:
        """As `find` for the first or last `steps`, where the others cost `other`.

        Returns the entries of these steps, and a bound on their cost. Both costs are by the state
        between the halves: [states, boxes]. May raise `OutOfTimeError`.
        """

    def joined(self, first: Floats, last: Floats) -> Floats:
        """The bounds, [objectives, boxes], from the costs of both halves, [states, boxes]."""


class BudgetSearch(PeakSearch[Boxes]):
    """Searches the budgets of a horizon's demand charges. The incumbents are kept in `plans`."""

    def __init__(self, family: Family, plans: Plans) -> None:
        super().__init__(family.objectives, plans.table.deadline)
        self.family, self.plans, self.demand = family, plans, plans.table.case.demand
        if self.demand.is_daily.any():
            self.gap_fraction = PEAKS.daily_gap_fraction

    def incumbents(self) -> tuple[Floats, Floats]:
        total, turnover = self.plans.total, self.plans.turnover
        scale = np.maximum(np.abs(total), PEAKS.turnover_fraction * turnover)
        if self.plans.excess_fraction and total.min() < np.inf:
            scale += (total - total.min()) * self.plans.excess_fraction / self.gap_fraction
        return total, scale

    def prune(self, boxes: BoxesT) -> BoxesT:
        """Also cut off the budgets that alone would put every objective above its cutoff."""
        room = self.room(boxes).max(axis=0)
        self.close(boxes, room.clip(0))
        high = np.minimum(boxes.high, boxes.low + room)
        return boxes.changed(high=high).take(np.flatnonzero(room > 0))

    def branch(self, boxes: Boxes) -> Boxes:
        found, charges = self.find(boxes)
        boxes = boxes.changed(bound=np.maximum(boxes.bound, found.bound.T))
        if self.deadline.expired:
            return boxes
        room = self.room(boxes)
        neediest, index = room.argmax(axis=0), np.arange(len(boxes.owner))
        excess = np.minimum(charges[index, neediest].T, boxes.high) - boxes.low
        min_gain = PEAKS.min_gain_fraction * self.tolerance(boxes.owner)[neediest, index]
        is_open = (room.max(axis=0) > 0) & (excess.clip(0).sum(axis=0) > min_gain)
        return split(self.keep_open(boxes, is_open), excess[:, is_open])

    def request(self, boxes: Boxes) -> tuple[Ints, Floats, Floats]:
        """The arguments of `Family.find`: owners, the caps at the high budgets, and ceilings."""
        cutoffs = self.cutoff(boxes)
        ceilings = np.where(boxes.floor < cutoffs, cutoffs - boxes.low.sum(axis=0), -np.inf)
        return boxes.owner, self.demand.import_caps_kw(boxes.high.T), ceilings.T

    def find(self, boxes: Boxes) -> tuple[CappedPlans, Floats]:
        """Plan each box, and update the incumbents. Also returns the charges that plans incur."""
        found, objectives = self.family.find(*self.request(boxes)), self.objectives[boxes.owner]
        steps = found.paths.shape[-1]
        paths, entries = found.paths.reshape(-1, steps), found.entries.reshape(-1, steps)
        charges = self.plans.offer(objectives.ravel(), paths, entries)
        return found, charges.reshape(*objectives.shape, -1)


def split(boxes: BoxesT, excess: Floats) -> BoxesT:
    """Cut each box across its charge with the most excess.

    `excess` is what a box's plan is charged above `low`, as [charges, boxes]. The cuts fall on
    multiples of a power of two, so that different boxes ask the table for the same caps.
    """
    if not len(boxes.owner):
        return boxes
    index, charge = np.arange(len(boxes.owner)), excess.argmax(axis=0)
    low, width = boxes.low[charge, index], excess[charge, index]
    parts = PEAKS.few_boxes_parts if len(index) <= PEAKS.few_boxes else 1.01  # At least one cut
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

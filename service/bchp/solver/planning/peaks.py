"""Demand charges, chosen jointly with the setpoints.

With a budget for each charge the steps separate again, and their cost F never rises with a budget.
So no plan whose charges lie in a box of budgets beats Σ low + F(high). Boxes are split until that
bound rules them out.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bchp.arrays import Batch, Floats, Ints
from bchp.model.pricing.energy import highest_per_kwh
from bchp.solver.planning.plans import Plans

GAP = 1e-4
_LEAST_TOLERANCE = 0.004  # Below what rounding to cents shows
_STEEP = 2.0  # A steep rate is so many times what a kW through its window costs at the top price.
SLACK_KW = 0.002  # Right at a peak a step may fail by rounding.


@dataclass(frozen=True)
class Found:
    """For each box, the best plan of each of its aims under the box's caps."""

    bound: Floats  # [boxes, aims], without demand charges
    paths: Ints  # [boxes, aims, steps]
    entries: Ints  # The same shape; 0 where there is no plan, or it was not worth solving


class Family(Protocol):
    """Plans to be found under caps on import. Aims with the same owner share their boxes."""

    aims: Ints  # [owners, aims]
    most_boxes: int

    def least_import_kw(self) -> Floats:
        """A floor under every plan of each owner: [owners, steps]."""

    def find(self, owners: Ints, caps_kw: Floats, ceilings: Floats) -> Found:
        """A plan is wanted only if its bound is below its ceiling."""


@dataclass(frozen=True)
class _Boxes(Batch):
    owner: Ints
    low: Floats  # [charges, boxes]
    high: Floats
    bound: Floats  # [aims, boxes]: of F, from the parent


def search_peaks(family: Family, plans: Plans) -> None:
    """Give each of the family's aims its cheapest plan and its bound."""
    if plans.table.case.demand.ids:
        _Search(family, plans).run()
        return
    aims, steps = family.aims, plans.table.case.steps
    is_sought = plans.bound[aims] < np.inf
    no_caps = np.full((len(aims), steps), np.inf)
    found = family.find(np.arange(len(aims)), no_caps, np.where(is_sought, np.inf, -np.inf))
    plans.offer(aims.ravel(), found.paths.reshape(-1, steps), found.entries.reshape(-1, steps))
    plans.bound[aims] = np.minimum(np.where(is_sought, found.bound, np.inf), plans.total[aims])


class _Search:
    def __init__(self, family: Family, plans: Plans) -> None:
        self.family, self.plans = family, plans
        self.demand, self.clock = plans.table.case.demand, plans.table.clock
        self.bound = np.full(len(plans.total), np.inf)  # The least over all that has been closed

    def run(self) -> None:
        family = self.family
        owners = np.arange(len(family.aims))
        low = self.demand.costs(family.least_import_kw()).T
        # An aim that starts with an infinite bound is not searched for.
        known = np.where(self.plans.bound[family.aims.T] == np.inf, np.inf, -np.inf)
        boxes = self._visit(_Boxes(owners, low, np.full(low.shape, np.inf), known))
        if len(boxes.owner) and self.demand.is_settled:
            boxes = self._keep_floors(boxes)
        if len(boxes.owner):
            # The least peak that can be reached is often the best: try it first. Right at
            # that peak a step may fail by rounding, so try a little above it as well.
            probes = boxes.take(np.unique(boxes.owner, return_index=True)[1])
            margin = 0.1 * self._tolerance(family.aims[probes.owner].T).min(axis=0) / len(low)
            near = [probes.changed(high=probes.low + extra) for extra in (0, margin)]
            boxes = _Boxes.join([*near, boxes])
        while len(boxes.owner) and not self.clock.must_stop():
            boxes = self._tighten(boxes)
            order = np.argsort(-self._room(boxes).max(axis=0), kind="stable")
            now, later = order[: family.most_boxes], order[family.most_boxes :]
            if len(now):
                boxes = _Boxes.join([self._visit(boxes.take(now)), boxes.take(later)])
        self._close(boxes, boxes.bound + boxes.low.sum(axis=0))
        aims = family.aims.ravel()
        self.plans.bound[aims] = np.minimum(self.bound[aims], self.plans.total[aims])

    def _keep_floors(self, boxes: _Boxes) -> _Boxes:
        """Leave the steep charges at their least, for each owner whose aims all have plans there.

        The floors are the month's optimum, and one day's fuel does not outweigh a steep rate.
        """
        case = self.plans.table.case
        rates = self.demand.rates_per_kw
        at_stake = _STEEP * highest_per_kwh(case.conditions.prices) * case.step_hours
        is_steep = (rates.max(axis=1) > at_stake * np.count_nonzero(rates, axis=1))[:, None]
        first = boxes.take(np.unique(boxes.owner, return_index=True)[1])
        high = np.where(is_steep, first.low + SLACK_KW * rates.max(axis=1)[:, None], np.inf)
        self._close(first, first.bound + first.low.sum(axis=0))
        found = self._find(first.changed(high=high))[0]
        is_kept = ((found.bound < np.inf) | (np.inf == first.bound.T)).all(axis=1)
        kept = first.changed(high=high, bound=np.maximum(first.bound, found.bound.T))
        others = boxes.take(np.flatnonzero(np.isin(boxes.owner, first.owner[~is_kept])))
        return _Boxes.join([kept.take(np.flatnonzero(is_kept & ~is_steep.all())), others])

    def _tolerance(self, aims: Ints) -> Floats:
        total = self.plans.total[aims]
        return np.maximum(GAP * np.where(total < np.inf, np.abs(total), 0), _LEAST_TOLERANCE)

    def _target(self, boxes: _Boxes) -> Floats:
        """What a plan must beat to be worth finding: [aims, boxes]."""
        aims = self.family.aims[boxes.owner].T
        return np.asarray(self.plans.total[aims] - self._tolerance(aims))

    def _room(self, boxes: _Boxes) -> Floats:
        """How far each aim's bound lies below its target."""
        room = np.full(boxes.bound.shape, -np.inf)
        floor = boxes.bound + boxes.low.sum(axis=0)
        return np.asarray(np.subtract(self._target(boxes), floor, out=room, where=floor < np.inf))

    def _close(self, boxes: _Boxes, bound: Floats) -> None:
        np.minimum.at(self.bound, self.family.aims[boxes.owner].T, bound)

    def _tighten(self, boxes: _Boxes) -> _Boxes:
        """Cut off the budgets that alone would make every aim miss its target."""
        room = self._room(boxes).max(axis=0)
        floor = boxes.bound + boxes.low.sum(axis=0)
        self._close(boxes, floor + room.clip(0))
        high = np.minimum(boxes.high, boxes.low + room)
        return boxes.changed(high=high).take(np.flatnonzero(room > 0))

    def _find(self, boxes: _Boxes) -> tuple[Found, Floats]:
        """The plans at each box's loosest corner, and the charges that they incur."""
        aims, spent = self.family.aims[boxes.owner], boxes.low.sum(axis=0)
        ceilings = np.where(self._room(boxes) > 0, self._target(boxes) - spent, -np.inf)
        found = self.family.find(boxes.owner, self.demand.import_caps_kw(boxes.high.T), ceilings.T)
        steps = found.paths.shape[-1]
        charges = self.plans.offer(
            aims.ravel(), found.paths.reshape(-1, steps), found.entries.reshape(-1, steps)
        ).reshape(*aims.shape, len(boxes.low))
        return found, charges

    def _visit(self, boxes: _Boxes) -> _Boxes:
        """Solve the boxes; returns the parts that stay open."""
        aims, spent = self.family.aims[boxes.owner], boxes.low.sum(axis=0)
        found, charges = self._find(boxes)
        boxes = boxes.changed(bound=np.maximum(boxes.bound, found.bound.T))
        if self.clock.expired:
            return boxes
        room = self._room(boxes)
        neediest, index = room.argmax(axis=0), np.arange(len(spent))
        # What the bound misses is the charge that the plan incurs above the box's low corner.
        missed = np.minimum(charges[index, neediest].T, boxes.high) - boxes.low
        is_open = room.max(axis=0) > 0
        is_open &= missed.clip(0).sum(axis=0) > 0.2 * self._tolerance(aims[index, neediest])
        closed = boxes.take(np.flatnonzero(~is_open))
        self._close(closed, closed.bound + spent[~is_open])
        boxes = boxes.take(np.flatnonzero(is_open))
        return _split(boxes, missed[:, is_open]) if is_open.any() else boxes


def _split(boxes: _Boxes, missed: Floats) -> _Boxes:
    """Cut each box across its most missed charge, at round numbers so that boxes share solves."""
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

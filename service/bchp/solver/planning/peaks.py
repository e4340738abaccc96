"""Demand charges, chosen jointly with the setpoints: boxes are split until none can win."""

import numpy as np

from bchp.model.pricing.energy import highest_per_kwh
from bchp.solver.planning.boxes import WORTH_A_CUT, Boxes, Pruning, split
from bchp.solver.planning.family import Family
from bchp.solver.planning.halves import find_cut, search_halves
from bchp.solver.planning.plans import Plans

_STEEP = 2.0  # A steep rate is so many times what a kW through its window costs at the top price.
SLACK_KW = 0.002  # Right at a peak a step may fail by rounding.


def search_peaks(family: Family, plans: Plans) -> None:
    """Give each of the family's aims its cheapest plan and its bound.

    An aim that starts with an infinite bound is not searched for.
    """
    case, aims, owners = plans.table.case, family.aims, np.arange(len(family.aims))
    known = np.where(plans.bound[aims] == np.inf, np.inf, -np.inf)
    if not case.demand.ids:
        found = family.find(owners, np.full((len(aims), case.steps), np.inf), -known)
        paths, entries = found.paths.reshape(aims.size, -1), found.entries.reshape(aims.size, -1)
        plans.offer(aims.ravel(), paths, entries)
        plans.bound[aims] = np.minimum(np.maximum(known, found.bound), plans.total[aims])
        return
    low = case.demand.costs(family.least_import_kw()).T
    pruning, whole = Pruning(family, plans), Boxes(owners, low, np.full(low.shape, np.inf), known.T)
    boxes = _visit(pruning, whole)
    if len(boxes.owner) and case.demand.is_settled:
        boxes = _keep_floors(pruning, boxes)
    if not len(boxes.owner) or pruning.clock.must_stop():
        return pruning.finish(boxes)
    probes = _probes(pruning, boxes)
    if family.states and not case.demand.is_settled and (cut := find_cut(case)):
        pruning.find(probes)
        first = _first_of_each_owner(boxes)
        return search_halves(pruning, whole.take(first.owner).changed(bound=first.bound), cut)
    boxes = Boxes.join([probes, boxes])
    while len(boxes.owner) and not pruning.clock.must_stop():
        boxes = pruning.tighten(boxes)
        order = np.argsort(-pruning.room(boxes).max(axis=0), kind="stable")
        now, later = order[: family.most_boxes], order[family.most_boxes :]
        if len(now):
            boxes = Boxes.join([_visit(pruning, boxes.take(now)), boxes.take(later)])
    return pruning.finish(boxes)


def _first_of_each_owner(boxes: Boxes) -> Boxes:
    return boxes.take(np.unique(boxes.owner, return_index=True)[1])


def _probes(pruning: Pruning, boxes: Boxes) -> Boxes:
    """The least peaks, which are often the best, and a little above, where rounding fails none."""
    least = _first_of_each_owner(boxes)
    margin = 0.1 * pruning.tolerance(least.owner).min(axis=0) / len(least.low)
    return Boxes.join([least.changed(high=least.low + extra) for extra in (0, margin)])


def _keep_floors(pruning: Pruning, boxes: Boxes) -> Boxes:
    """Leave the steep charges at their least, for each owner whose aims all have plans there.

    The floors are the month's optimum, and one day's fuel does not outweigh a steep rate.
    """
    case, rates = pruning.plans.table.case, pruning.demand.rates_per_kw
    at_stake = _STEEP * highest_per_kwh(case.conditions.prices) * case.step_hours
    is_steep = (rates.max(axis=1) > at_stake * np.count_nonzero(rates, axis=1))[:, None]
    first = _first_of_each_owner(boxes)
    high = np.where(is_steep, first.low + SLACK_KW * rates.max(axis=1)[:, None], np.inf)
    pruning.close(first)
    found = pruning.find(first.changed(high=high))[0]
    is_kept = ((found.bound < np.inf) | (np.inf == first.bound.T)).all(axis=1)
    kept = first.changed(high=high, bound=np.maximum(first.bound, found.bound.T))
    others = boxes.take(np.flatnonzero(np.isin(boxes.owner, first.owner[~is_kept])))
    return Boxes.join([kept.take(np.flatnonzero(is_kept & ~is_steep.all())), others])


def _visit(pruning: Pruning, boxes: Boxes) -> Boxes:
    """Solve the boxes; returns the parts that stay open."""
    found, charges = pruning.find(boxes)
    boxes = boxes.changed(bound=np.maximum(boxes.bound, found.bound.T))
    if pruning.clock.expired:
        return boxes
    room = pruning.room(boxes)
    neediest, index = room.argmax(axis=0), np.arange(len(boxes.owner))
    missed = np.minimum(charges[index, neediest].T, boxes.high) - boxes.low
    least_missed = WORTH_A_CUT * pruning.tolerance(boxes.owner)[neediest, index]
    is_open = (room.max(axis=0) > 0) & (missed.clip(0).sum(axis=0) > least_missed)
    pruning.close(boxes.take(np.flatnonzero(~is_open)))
    return split(boxes.take(np.flatnonzero(is_open)), missed[:, is_open])

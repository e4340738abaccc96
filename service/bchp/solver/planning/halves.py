"""Demand charges of two billing months, each searched with boxes of its own.

Boxes over all the charges would be as many as the product of the two months'. Here a box knows
what its half of the horizon costs by the state in which a plan passes to the other half. The least
over the other half's boxes completes its bound.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.case.case import Case
from bchp.solver.clock import OutOfTimeError
from bchp.solver.planning.boxes import GAP, WORTH_A_CUT, Boxes, Pruning, split
from bchp.solver.planning.plans import least_of_each

# Plans are found early and proven slowly. Past so many boxes × steps for each owner, the gap
# widens with their square, up to tenfold.
_FULL_GAP_WORK, _MOST_WIDENING = 16_000, 10


@dataclass(frozen=True)
class _HalfBoxes(Boxes):
    """The other half's charges range from zero to infinity."""

    cost: Floats  # [states, boxes]: a bound on the half, without its charges
    missed: Floats  # [aims, charges, boxes]: what each plan is charged above the low corner


def find_cut(case: Case) -> int | None:
    """The step that parts the charges most evenly into earlier and later ones, if it pays."""
    windows = [np.flatnonzero(rates) for rates in case.demand.rates_per_kw if rates.any()]
    if len(windows) < 4 and case.steps * case.step_hours <= 25:
        return None  # A day's few charges are searched quicker together.
    cuts = {}
    for cut in {int(window[0]) for window in windows}:
        earlier = [window for window in windows if window[0] < cut]
        if earlier and all(window[-1] < cut for window in earlier):
            cuts[cut] = abs(2 * len(earlier) - len(windows))
    return min(sorted(cuts), key=cuts.__getitem__, default=None)


def search_halves(pruning: Pruning, whole: Boxes, cut: int) -> None:
    """Settle the aims of one box for each owner."""
    try:
        first, last = (_Half(pruning, whole, steps) for steps in (slice(0, cut), slice(cut, None)))
    except OutOfTimeError:
        return pruning.finish(whole)
    with suppress(OutOfTimeError):
        _narrow(pruning, first, last, len(whole.owner))
    first.prune(last.least_cost())
    return pruning.finish(first.boxes)


def _narrow(pruning: Pruning, first: "_Half", last: "_Half", owners: int) -> None:
    idle_rounds = 0
    while idle_rounds < 2:  # After one, the first half has yet to be solved against the last.
        first.solve(last.least_cost())
        last.solve(first.least_cost())
        work = (first.solved + last.solved) * pruning.plans.table.case.steps / owners
        pruning.gap = GAP * min(max(work / _FULL_GAP_WORK, 1) ** 2, _MOST_WIDENING)
        first.prune(last.least_cost())
        _try_best_pairs(pruning, first, last)
        first.prune(last.least_cost())
        last.prune(first.least_cost())
        idle_rounds = 0 if first.split() + last.split() else idle_rounds + 1


class _Half:
    def __init__(self, pruning: Pruning, whole: Boxes, steps: slice) -> None:
        self._pruning, self._steps, family = pruning, steps, pruning.family
        self.solved = 0
        self.is_own = np.any(pruning.demand.rates_per_kw[:, steps], axis=1, keepdims=True)
        # Before any budget is set: the bounds as they are known, with nothing solved.
        owners, caps_kw, ceilings = pruning.question(whole)
        unwanted, nothing = np.full(ceilings.shape, -np.inf), np.zeros((family.states, len(owners)))
        _, cost = family.find_half(owners, caps_kw, unwanted, steps, nothing)
        missed = np.full((len(whole.bound), *whole.low.shape), np.inf)
        low, bound = whole.low * self.is_own, whole.bound + (whole.low * ~self.is_own).sum(axis=0)
        self.boxes = _HalfBoxes(owners, low, whole.high, bound, cost, missed)

    def least_cost(self) -> Floats:
        """With its charges, of any plan that could still win: [states, owners]."""
        boxes, family = self.boxes, self._pruning.family
        least = np.full((family.states, len(family.aims)), np.inf)
        if len(boxes.owner):
            owners, starts = np.unique(boxes.owner, return_index=True)
            least[:, owners] = np.minimum.reduceat(boxes.cost + boxes.low.sum(axis=0), starts, 1)
        return least

    def prune(self, other: Floats) -> None:
        boxes, pruning = self.boxes, self._pruning
        costs = boxes.cost, other[:, boxes.owner]
        bound = pruning.family.joined(*(costs[::-1] if self._steps.start else costs))
        boxes = pruning.tighten(boxes.changed(bound=np.maximum(boxes.bound, bound)))
        self.boxes = boxes.changed(high=np.where(self.is_own, boxes.high, np.inf))

    def solve(self, other: Floats) -> None:
        """Solve the urgent boxes anew, since their best plans depend on the other half."""
        self.prune(other)
        pruning, boxes, table = self._pruning, self.boxes, self._pruning.plans.table
        at_once = 2 * pruning.family.most_boxes
        due = np.flatnonzero(self._urgent()[0].any(axis=0))
        self.solved += len(due)
        for low in range(0, len(due), at_once):
            pruning.clock.interrupt()
            index = due[low : low + at_once]
            now = boxes.take(index)
            asked = *pruning.question(now), self._steps, other[:, now.owner]
            entries, cost = pruning.family.find_half(*asked)
            import_kw = np.zeros((*entries.shape[:2], table.case.steps))
            import_kw[..., self._steps] = table.entries.import_kw[entries]
            charges = pruning.demand.costs(import_kw).transpose(1, 2, 0)
            missed = (np.minimum(charges, now.high) - now.low).clip(0) * self.is_own
            boxes.cost[:, index], boxes.missed[..., index] = np.maximum(cost, now.cost), missed
        self.prune(other)

    def _urgent(self) -> tuple[Bools, Floats]:
        """Where a box is in the lower half of an aim's gap, and that gap: [aims, boxes].

        The others wait, since they may close as the other half's bound rises.
        """
        room, owner = self._pruning.room(self.boxes), self.boxes.owner
        gap = np.zeros((len(self._pruning.family.aims), len(room)))
        np.maximum.at(gap, owner, np.where(room < np.inf, room, 0).T)
        return room > gap[owner].T / 2, gap[owner].T

    def split(self) -> int:
        """Cut the boxes that need it; returns their number. The others still serve as bounds."""
        boxes, pruning = self.boxes, self._pruning
        needs, gap = self._urgent()
        worth = np.maximum(WORTH_A_CUT * pruning.tolerance(boxes.owner), gap / 4)
        needs &= boxes.missed.sum(axis=1) > worth
        cut = np.flatnonzero(needs.any(axis=0))
        neediest = np.where(needs, pruning.room(boxes), -np.inf).argmax(axis=0)[cut]
        parts = split(boxes.take(cut), boxes.missed[neediest, :, cut].T)
        boxes = _HalfBoxes.join([parts, boxes.take(np.flatnonzero(~needs.any(axis=0)))])
        self.boxes = boxes.take(np.argsort(boxes.owner, kind="stable"))
        return len(cut)


def _try_best_pairs(pruning: Pruning, first: _Half, last: _Half) -> None:
    """Plan the whole horizon in each aim's most promising box of the one half and of the other."""
    early, late = first.boxes, last.boxes
    late = late.take(np.flatnonzero(np.isin(late.owner, early.owner)))
    if not len(late.owner):
        return
    place, pairs = np.unique(early.owner).searchsorted(late.owner), set[tuple[int, int]]()
    early_costs = early.floor + early.missed.sum(axis=1)
    late_charges = late.low.sum(axis=0) + late.missed.sum(axis=1)
    for aim in range(len(early.bound)):
        best = least_of_each(early.owner, early_costs[aim])[place]
        costs = pruning.family.joined(early.cost[:, best], late.cost)[aim]
        match = least_of_each(late.owner, costs + late_charges[aim])
        pairs.update(zip(best[match].tolist(), match.tolist(), strict=True))
    one, other = np.array(sorted(pairs)).T
    high = np.minimum(early.high[:, one], late.high[:, other])
    low = early.low[:, one] + late.low[:, other]
    bound = early.bound[:, one] - late.low[:, other].sum(axis=0)
    pruning.find(Boxes(early.owner[one], low, high, bound))

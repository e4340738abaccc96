"""The search over peaks for a horizon that spans two billing months, one half for each.

Boxes over all the charges would be as many as the product of the two months' boxes. Here each half
has boxes of its own. A box knows what its half costs for each state in which a plan can pass to the
other half, and the least cost over the other half's boxes completes its bound.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.case.case import Case
from bchp.solver.deadline import OutOfTimeError
from bchp.solver.parameters import PEAKS
from bchp.solver.peak_search import Boxes
from bchp.solver.planning.budgets import BudgetSearch, split
from bchp.solver.planning.plans import least_of_each


@dataclass(frozen=True)
class _HalfBoxes(Boxes):
    """Boxes for the charges of one half. The other half's range from zero to infinity."""

    cost: Floats  # [states, boxes]: a bound on the half, without its charges
    excess: Floats  # [objectives, charges, boxes]: what each plan is charged above `low`


def find_cut(case: Case) -> int | None:
    """The step that parts the charges most evenly into earlier and later ones, if it pays."""
    windows = [np.flatnonzero(rates) for rates in case.demand.rates_per_kw if rates.any()]
    is_short = case.steps * case.step_hours <= PEAKS.halves_above_hours
    if is_short and len(windows) < PEAKS.halves_from_charges:
        return None
    cuts = {}
    for cut in {int(window[0]) for window in windows}:
        earlier = [window for window in windows if window[0] < cut]
        if earlier and all(window[-1] < cut for window in earlier):
            cuts[cut] = abs(2 * len(earlier) - len(windows))
    return min(sorted(cuts), key=cuts.__getitem__, default=None)


def search_halves(search: BudgetSearch, roots: Boxes, cut: int) -> Floats:
    """Search one root box for each owner, with the horizon cut at a step. Returns the bounds."""
    try:
        first, last = (_Half(search, roots, steps) for steps in (slice(0, cut), slice(cut, None)))
    except OutOfTimeError:
        return search.finish(roots)
    with suppress(OutOfTimeError):
        _narrow(search, first, last, len(roots.owner))
    first.prune(last.least_cost())
    return search.finish(first.boxes)


def _narrow(search: BudgetSearch, first: "_Half", last: "_Half", owners: int) -> None:
    idle_rounds, least_gap = 0, search.gap_fraction
    while idle_rounds < 2:  # After one, the first half has yet to be solved against the last.
        first.solve(last.least_cost())
        last.solve(first.least_cost())
        work = (first.solved + last.solved) * search.plans.table.case.steps / owners
        widening = min(max(work / PEAKS.full_gap_box_steps, 1) ** 2, PEAKS.max_gap_factor)
        search.gap_fraction = max(PEAKS.gap_fraction * widening, least_gap)
        first.prune(last.least_cost())
        _try_best_pairs(search, first, last)
        first.prune(last.least_cost())
        last.prune(first.least_cost())
        idle_rounds = 0 if first.split() + last.split() else idle_rounds + 1


class _Half:
    """The open boxes of the first or the last `steps` of the horizon."""

    def __init__(self, search: BudgetSearch, roots: Boxes, steps: slice) -> None:
        self._search, self._steps, family = search, steps, search.family
        self.solved = 0
        self.is_own = np.any(search.demand.rates_per_kw[:, steps], axis=1, keepdims=True)
        # Before any budget is set: the bounds as they are known, with nothing solved.
        owners, caps_kw, ceilings = search.request(roots)
        unwanted, nothing = np.full(ceilings.shape, -np.inf), np.zeros((family.states, len(owners)))
        _, cost = family.find_half(owners, caps_kw, unwanted, steps, nothing)
        excess = np.full((len(roots.bound), *roots.low.shape), np.inf)
        low, bound = roots.low * self.is_own, roots.bound + (roots.low * ~self.is_own).sum(axis=0)
        self.boxes = _HalfBoxes(owners, low, roots.high, bound, cost, excess)

    def least_cost(self) -> Floats:
        """A bound on this half with its charges, in any plan that could win: [states, owners]."""
        boxes, family = self.boxes, self._search.family
        least = np.full((family.states, len(self._search.objectives)), np.inf)
        if len(boxes.owner):
            owners, starts = np.unique(boxes.owner, return_index=True)
            least[:, owners] = np.minimum.reduceat(boxes.cost + boxes.low.sum(axis=0), starts, 1)
        return least

    def prune(self, other: Floats) -> None:
        """Complete the boxes' bounds with the other half's least cost, and prune them."""
        boxes, search = self.boxes, self._search
        costs = boxes.cost, other[:, boxes.owner]
        bound = search.family.joined(*(costs[::-1] if self._steps.start else costs))
        boxes = search.prune(boxes.changed(bound=np.maximum(boxes.bound, bound)))
        self.boxes = boxes.changed(high=np.where(self.is_own, boxes.high, np.inf))

    def solve(self, other: Floats) -> None:
        """Solve the urgent boxes anew, since their best plans depend on the other half."""
        self.prune(other)
        search, boxes, table = self._search, self.boxes, self._search.plans.table
        at_once = 2 * search.family.most_boxes
        due = np.flatnonzero(self._urgent()[0].any(axis=0))
        self.solved += len(due)
        for low in range(0, len(due), at_once):
            search.deadline.interrupt()
            index = due[low : low + at_once]
            now = boxes.take(index)
            request = *search.request(now), self._steps, other[:, now.owner]
            entries, cost = search.family.find_half(*request)
            import_kw = np.zeros((*entries.shape[:2], table.case.steps))
            import_kw[..., self._steps] = table.entries.import_kw[entries]
            charges = search.demand.costs(import_kw).transpose(1, 2, 0)
            excess = (np.minimum(charges, now.high) - now.low).clip(0) * self.is_own
            boxes.cost[:, index], boxes.excess[..., index] = np.maximum(cost, now.cost), excess
        self.prune(other)

    def _urgent(self) -> tuple[Bools, Floats]:
        """Which boxes lie in the lower half of the gap, and that gap: [objectives, boxes].

        The others wait, since they may close as the other half's bound rises.
        """
        room, owner = self._search.room(self.boxes), self.boxes.owner
        gap = np.zeros((len(self._search.objectives), len(room)))
        np.maximum.at(gap, owner, np.where(room < np.inf, room, 0).T)
        return room > gap[owner].T / 2, gap[owner].T

    def split(self) -> int:
        """Cut the boxes that need it; returns their number. The others still serve as bounds."""
        boxes, search = self.boxes, self._search
        needs, gap = self._urgent()
        worth = np.maximum(PEAKS.min_gain_fraction * search.tolerance(boxes.owner), gap / 4)
        needs &= boxes.excess.sum(axis=1) > worth
        cut = np.flatnonzero(needs.any(axis=0))
        neediest = np.where(needs, search.room(boxes), -np.inf).argmax(axis=0)[cut]
        parts = split(boxes.take(cut), boxes.excess[neediest, :, cut].T)
        boxes = _HalfBoxes.join([parts, boxes.take(np.flatnonzero(~needs.any(axis=0)))])
        self.boxes = boxes.take(np.argsort(boxes.owner, kind="stable"))
        return len(cut)


def _try_best_pairs(search: BudgetSearch, first: _Half, last: _Half) -> None:
    """Plan the whole horizon in each objective's most promising pair of boxes, one of each half."""
    early, late = first.boxes, last.boxes
    late = late.take(np.flatnonzero(np.isin(late.owner, early.owner)))
    if not len(late.owner):
        return
    place, pairs = np.unique(early.owner).searchsorted(late.owner), set[tuple[int, int]]()
    early_costs = early.floor + early.excess.sum(axis=1)
    late_charges = late.low.sum(axis=0) + late.excess.sum(axis=1)
    for objective in range(len(early.bound)):
        best = least_of_each(early.owner, early_costs[objective])[place]
        costs = search.family.joined(early.cost[:, best], late.cost)[objective]
        match = least_of_each(late.owner, costs + late_charges[objective])
        pairs.update(zip(best[match].tolist(), match.tolist(), strict=True))
    one, other = np.array(sorted(pairs)).T
    high = np.minimum(early.high[:, one], late.high[:, other])
    low = early.low[:, one] + late.low[:, other]
    bound = early.bound[:, one] - late.low[:, other].sum(axis=0)
    search.find(Boxes(early.owner[one], low, high, bound))

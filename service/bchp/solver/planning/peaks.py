"""Chooses the peaks of a horizon's demand charges together with its plans.

This module sets up the first boxes of the search over peaks, and picks how to search them.
"""

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.energy import highest_per_kwh
from bchp.solver.parameters import PEAKS
from bchp.solver.peak_search import Boxes
from bchp.solver.planning.budgets import BudgetSearch, Family
from bchp.solver.planning.halves import find_cut, search_halves
from bchp.solver.planning.plans import Plans

SLACK_KW = PEAKS.slack_kw


def search_peaks(family: Family, plans: Plans) -> None:
    """Put the cheapest plan and the lower bound of each of the family's objectives in `plans`.

    An objective whose bound is infinite at the start is not searched for.
    """
    case, objectives, owners = (
        plans.table.case,
        family.objectives,
        np.arange(len(family.objectives)),
    )
    known = np.where(plans.bound[objectives] == np.inf, np.inf, -np.inf)
    if case.demand.ids:
        low = case.demand.costs(family.least_import_kw()).T
        roots = Boxes(owners, low, np.full(low.shape, np.inf), known.T)
        plans.bound[objectives] = _search(BudgetSearch(family, plans), roots)
        return
    found = family.find(owners, np.full((len(owners), case.steps), np.inf), -known)
    shape = objectives.size, case.steps
    plans.offer(objectives.ravel(), found.paths.reshape(shape), found.entries.reshape(shape))
    plans.bound[objectives] = np.minimum(np.maximum(known, found.bound), plans.total[objectives])


def _search(search: BudgetSearch, roots: Boxes) -> Floats:
    case, family = search.plans.table.case, search.family
    boxes = search.branch(roots)
    if len(boxes.owner) and case.demand.is_settled:
        boxes = _keep_targets(search, boxes)
    if not len(boxes.owner) or search.deadline.must_stop():
        return search.finish(boxes)
    probes = _probes(search, boxes)
    if family.states and not case.demand.is_settled and (cut := find_cut(case)):
        search.find(probes)
        first = _first_of_each_owner(boxes)
        return search_halves(search, roots.take(first.owner).changed(bound=first.bound), cut)
    return search.run(Boxes.join([probes, boxes]), family.most_boxes)


def _first_of_each_owner(boxes: Boxes) -> Boxes:
    return boxes.take(np.unique(boxes.owner, return_index=True)[1])


def _probes(search: BudgetSearch, boxes: Boxes) -> Boxes:
    """Boxes at the least peaks, which are often the best, and just above, safe from rounding."""
    least = _first_of_each_owner(boxes)
    margin = 0.1 * search.tolerance(least.owner).min(axis=0) / len(least.low)
    return Boxes.join([least.changed(high=least.low + extra) for extra in (0, margin)])


def _keep_targets(search: BudgetSearch, boxes: Boxes) -> Boxes:
    """Hold the steep charges at their least, for each owner whose objectives all have plans there.

    The peaks so far are the month's optimal targets here, so one day has no reason to pass them.
    """
    case, rates = search.plans.table.case, search.demand.rates_per_kw
    steep_rate = PEAKS.steep_rate_factor * highest_per_kwh(case.conditions.prices) * case.step_hours
    is_steep = (rates.max(axis=1) > steep_rate * np.count_nonzero(rates, axis=1))[:, None]
    is_steep &= ~search.demand.is_daily[:, None]  # No target has settled those.
    if not is_steep.any() and search.demand.is_daily.any():
        return boxes
    first = _first_of_each_owner(boxes)
    high = np.where(is_steep, first.low + SLACK_KW * rates.max(axis=1)[:, None], np.inf)
    search.close(first)
    found = search.find(first.changed(high=high))[0]
    is_kept = ((found.bound < np.inf) | (np.inf == first.bound.T)).all(axis=1)
    kept = first.changed(high=high, bound=np.maximum(first.bound, found.bound.T))
    others = boxes.take(np.flatnonzero(np.isin(boxes.owner, first.owner[~is_kept])))
    return Boxes.join([kept.take(np.flatnonzero(is_kept & ~is_steep.all())), others])

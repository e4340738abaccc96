"""From a mixture with one combination in each step to a plan on the true curves."""

import numpy as np

from bchp.arrays import Floats
from bchp.solver.storage.columns.aims import MONEY, UNMET, Aim
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.columns.offering import Question
from bchp.solver.storage.columns.tasks import Task
from bchp.solver.storage.search.nodes import Used
from bchp.solver.storage.search.plans import Plan


def settle(aim: Aim, choices: Choices, used: Used) -> Task[tuple[Plan | None, Floats]]:
    """Dispatch the mixed steps at their mean flows. Also what each then costs above its mixture."""
    case, hours, mixture = aim.case, aim.case.step_hours, used.mixture
    order = np.lexsort((-mixture.shares, used.step))
    heaviest = order[np.searchsorted(used.step[order], np.arange(case.steps))]
    numbers, losses = mixture.corners[heaviest], np.zeros(case.steps)
    mixed = np.flatnonzero(mixture.shares[heaviest] < 1 - 1e-7)
    if not len(mixed):
        return Plan.of(aim, choices, numbers, mixture.prices), losses

    moves = zip(case.stores, used.mean(used.corner.moved_kwh)[:, mixed], strict=True)
    flow_kw = np.array([store.flow_kw(moved_kwh, hours) for store, moved_kwh in moves])
    unmet_kw, import_kw = used.mean(used.corner.unmet_kw), used.mean(used.corner.import_kw)
    caps_kw = case.demand.import_caps_kw(case.demand.costs(import_kw))
    rates = case.demand.rates_per_kw.sum(axis=0) * aim.weights[MONEY]
    count = len(mixed)
    exact = Question(
        used.corner.pair[heaviest[mixed]],
        np.ones(count),
        np.zeros(flow_kw.shape),
        np.zeros(count),
        np.full((len(unmet_kw), count), np.inf),
        unmet_kw[:, mixed],
        flow_kw,
        flow_kw,
        np.where(rates > 0, caps_kw, np.inf)[mixed],
    )
    # The curves may need a little more import or a little less load than the mixture does.
    may_shed = (aim.allowed[UNMET] > 0)[:, None] & (exact.unmet_kw > 0)
    is_tight = np.flatnonzero((exact.cap_kw < np.inf) | may_shed.any(axis=0))
    looser = exact.changed(
        peak_per_kw=rates[mixed],
        shed_per_kwh=np.where(may_shed, Aim.cheapest(case).penalty_per_kwh, np.inf),
        cap_kw=np.full(count, np.inf),
    ).take(is_tight)
    first, second = yield [exact, looser]
    found = first.corner
    found[is_tight] = np.where(found[is_tight] < 0, second.corner, found[is_tight])
    if (found < 0).any():
        losses[mixed[found < 0]] = np.inf
        return None, losses
    numbers[mixed] = found
    steps = choices.corners.all.take(numbers)
    losses = aim.weights[MONEY] * (steps.money - used.mean(used.corner.money))
    losses += hours * aim.weights[UNMET] @ (steps.unmet_kw - unmet_kw)
    losses += rates * (steps.import_kw - caps_kw).clip(0)
    return Plan.of(aim, choices, numbers, mixture.prices), losses

"""The best setpoints and storage flows for an operator's own choice of running units."""

from dataclasses import replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import price, served_conditions
from bchp.solver.clock import Clock
from bchp.solver.outcome import Solved
from bchp.solver.planning import grading
from bchp.solver.storage.columns.aims import Aim
from bchp.solver.storage.columns.choices import Choices
from bchp.solver.storage.columns.pool import plain_floor, steady_kw
from bchp.solver.storage.columns.tasks import run
from bchp.solver.storage.strategies import best_of, giving_way, solved


def best_loading(choices: Choices, units: Ints) -> Solved:
    """The case's rules must be lifted."""
    case, corners, clock = choices.case, choices.corners, choices.corners.clock
    path = np.asarray(np.ravel_multi_index(tuple(units), case.counts + 1))
    aim = Aim.cheapest(case).along(path)
    found = run(best_of(aim, choices), corners)
    if found.plan is None:
        aim, found = run(giving_way(choices, path), corners) or (aim, found)
    if found.plan:
        return solved(aim, found)
    # A surplus that no store can take, or no time left: the stores only keep their level.
    flow_kw = steady_kw(case).repeat(case.steps, axis=1)
    operation = _loaded_for(case, units, flow_kw, clock)
    balance = price(case, operation).balance
    is_short = np.asarray((balance.fault_kw > balance.tolerance_kw).any(axis=1))
    if (is_starved := is_short[[store.carrier for store in case.stores]]).any():
        operation = _loaded_for(case, units, flow_kw * ~is_starved[:, None], clock)
    return Solved(operation, plain_floor(case))


def _loaded_for(case: Case, units: Ints, stored_kw: Floats, clock: Clock) -> Operation:
    given = served_conditions(case, case.nothing_unmet(), stored_kw)
    found = grading.best_loading(replace(case, conditions=given, stores=()), units, clock)
    return replace(found.operation, stored_kw=stored_kw)

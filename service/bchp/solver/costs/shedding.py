"""Load shedding: the least load to leave unmet in steps that no combination can meet."""

from dataclasses import replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import tolerance_kw
from bchp.model.case.case import StepConditions
from bchp.solver.costs.table import BATCH, StepCosts, fill
from bchp.solver.dispatch.program import Offers
from bchp.solver.dispatch.screening import Screen
from bchp.solver.dispatch.search import dispatch
from bchp.solver.parameters import TABLE


def serve_what_can_be(table: StepCosts) -> tuple[StepCosts, Floats]:
    """A table in which every step can be met, and the load that it leaves out.

    It is the given table, which must be filled, if no load has to be shed.
    """
    case, given = table.case, table.case.conditions
    unmet_kw, margin = case.nothing_unmet(), 0.0
    while True:
        steps = table.dead_steps()
        if steps is not None and not len(steps):
            return table, unmet_kw
        more_kw = None if steps is None else _least_unmet_kw(table, steps)
        if more_kw is None:
            raise table.deadline.no_plan()
        more_kw += margin * given.loads_kw[:, steps]
        unmet_kw[:, steps] = np.minimum(unmet_kw[:, steps] + more_kw, given.loads_kw[:, steps])
        margin = max(4 * margin, TABLE.shed_margin_fraction)
        served = given.changed(loads_kw=given.loads_kw - unmet_kw)
        table = StepCosts(replace(case, conditions=served), table.deadline)
        fill([table])


def _least_unmet_kw(table: StepCosts, steps: Ints) -> Floats | None:
    """The least unmet load as [balances, steps], or None if time runs out.

    The balances are minimised in turn, each with the later ones free to shed.
    """
    given = table.case.conditions.take(steps)
    given = given.changed(prices=np.zeros_like(given.prices))
    unmet_kw, order = np.zeros_like(given.loads_kw), table.case.layout.gives_way_last
    for stage, row in enumerate(order):
        served = given.changed(loads_kw=given.loads_kw - unmet_kw)
        least_kw = _least_of(table, steps, served, row, order[:stage])
        if least_kw is None:
            return None
        unmet_kw[row] = least_kw * (least_kw > TABLE.negligible_unmet_kw)
    return unmet_kw


def _least_of(
    table: StepCosts, steps: Ints, given: StepConditions, row: int, settled: tuple[int, ...]
) -> Floats | None:
    """The least unmet load of one balance in each step, while the `settled` ones shed no more."""
    screen = Screen(table.plant, given, table.lattice)
    floor_kw = np.where(table.is_out[steps], np.inf, screen.fault_kw(row).clip(0))
    for other in range(len(given.loads_kw)):
        fault_kw = screen.fault_kw(other)
        miss_kw = np.abs(fault_kw) if other in settled else -fault_kw
        floor_kw[miss_kw > tolerance_kw(given.loads_kw[other, :, None])] = np.inf
    for over_kw in screen.fuel_faults_kw():
        floor_kw[over_kw > 0] = np.inf
    prices = np.zeros((len(given.loads_kw), 1))
    prices[row], prices[list(settled)] = 1, np.inf
    best_kw = given.loads_kw[row].copy()
    order = np.argsort(floor_kw, axis=1, kind="stable")
    floor_kw = np.take_along_axis(floor_kw, order, axis=1)
    first = TABLE.first_shed_combinations
    low, width = 0, first
    while True:
        cutoff_kw = best_kw[:, None] - TABLE.negligible_unmet_kw
        step, place = np.nonzero(floor_kw[:, low : low + width] < cutoff_kw)
        if not len(step):
            return np.asarray(best_kw)
        if low > first and table.deadline.must_stop():
            return None
        units = table.lattice[:, order[step, low + place]]
        here = given.take(step)
        offers = Offers.to_shed(here.loads_kw, prices.repeat(len(step), axis=1))
        solved = dispatch(table.plant, here, units, offers)
        np.minimum.at(best_kw, step, solved.cost_per_hour)
        low, width = low + width, max(BATCH // len(best_kw), first)

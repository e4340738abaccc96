"""The best setpoints for an operator's own choice of running units."""

from dataclasses import replace

import numpy as np

from bchp.arrays import Ints
from bchp.model.case.balance import close_balances
from bchp.model.case.case import Case, Operation
from bchp.model.pricing.energy import highest_per_kwh
from bchp.solver.clock import Clock
from bchp.solver.costs.table import StepCosts
from bchp.solver.dispatch.offers import Offers
from bchp.solver.dispatch.search import dispatch
from bchp.solver.outcome import Solved
from bchp.solver.planning.given_paths import plan_path

# In units of the step's highest price. Each is more than serving the next could save.
_SHED_PRICES = {
    "electric": 4e4,
    "high_pressure_steam": 3.2e3,
    "steam": 2.5e3,
    "heating": 2e3,
    "cooling": 1e2,
}


def best_loading(case: Case, units: Ints, clock: Clock) -> Solved:
    """Where the units cannot balance a step, they come as near as they can, whatever the rules."""
    case = replace(case, rules=case.rules.lifted())
    given, table = case.conditions, StepCosts(case, clock)
    nearest = dispatch(table.plant, given, units)
    failed = np.flatnonzero(np.isinf(nearest.cost_per_hour))
    if len(failed):
        shed_prices = np.array([[_SHED_PRICES[name]] * len(failed) for name in case.layout.names])
        shed_prices *= max(highest_per_kwh(given.prices[:, failed]), 1e-3)
        offers = Offers.to_shed(given.loads_kw[:, failed], shed_prices)
        shed = dispatch(table.plant, given.take(failed), units[:, failed], offers)
        nearest.put(failed, shed.changed(taken_kw=nearest.taken_kw[:, failed]))
        balance = close_balances(case.groups, given, units, nearest.part_load, nearest.solar_kw)
        loads_kw = given.loads_kw.copy()
        loads_kw[:, failed] -= balance.fault_kw[:, failed]
        table = StepCosts(replace(case, conditions=given.changed(loads_kw=loads_kw)), clock)
    if solved := plan_path(table, np.asarray(np.ravel_multi_index(tuple(units), table.shape))):
        return solved
    nothing_kw = case.nothing_unmet()
    bound = float(np.nan_to_num(nearest.bound_per_hour, posinf=0).sum()) * case.step_hours
    return Solved(Operation(units, nearest.part_load, nearest.solar_kw, nothing_kw), bound)

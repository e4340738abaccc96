"""What one more kWh of each load would cost, with the same units running.

The shadow prices of the search belong to a relaxation, which may lie far from the setpoints. These
come from a program on the few points around them, with the load nudged upward.
"""

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.conditions import Conditions
from bchp.model.plant.group import HEAT
from bchp.solver.dispatch.program import PENALTY, Program
from bchp.solver.dispatch.sampling import SampledPlant
from bchp.solver.dispatch.simplex import minimise

_NUDGE_KW = 0.02
_POINTS_AROUND = 2


def marginal_costs_per_kwh(
    plant: SampledPlant, given: Conditions, units: Ints, part_load: Floats, dumps_heat: Bools
) -> Floats:
    """As [3, n]; NaN where the running units can give no more. The grid's rules must be linear."""
    problem, row = np.divmod(np.arange(3 * units.shape[1]), 3)
    nudged = given.take(problem)
    nudged.loads_kw[row, np.arange(len(row))] += _NUDGE_KW + 2e-5 * given.loads_kw[row, problem]
    points = plant.points_at(np.arange(len(units))[:, None], part_load)[:, problem]
    program = Program(plant, nudged, units[:, problem])
    allowed = np.ones((len(row), program.matrix.shape[2]), bool)
    distance = np.arange(len(plant.part_load)) - points[plant.group_of].T
    allowed[:, : len(plant.part_load)] = np.abs(distance) <= _POINTS_AROUND
    # Where heat is dumped, heaters stay at their least load.
    is_heater = np.array([group.output == HEAT for group in plant.groups])[plant.group_of]
    is_heater[plant.first] = False
    allowed[np.ix_(dumps_heat[problem], np.flatnonzero(is_heater))] = False
    bases = program.start(points)
    program.set_duals(bases, None)
    duals = -minimise(program.matrix, bases, allowed)[0].weights
    index = np.arange(len(row))
    dual = duals[row, index] + (duals[3] * (row == HEAT) if program.balances > 3 else 0)
    costs = np.where(np.abs(dual) < PENALTY / 100, dual * program.price_scale, np.nan)
    return costs.reshape(-1, 3).T

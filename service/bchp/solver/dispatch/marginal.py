"""What one more kWh of each load would cost, with the same units running.

The shadow prices of the search belong to a relaxation, which may lie far from the setpoints. These
come from a program on the few points around them, with the load nudged upward.
"""

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.conditions import Conditions
from bchp.solver.dispatch.program import PENALTY, Program
from bchp.solver.dispatch.sampling import SampledPlant
from bchp.solver.dispatch.simplex import minimise

_NUDGE_KW = 0.02
_POINTS_AROUND = 2


def marginal_costs_per_kwh(
    plant: SampledPlant, given: Conditions, units: Ints, part_load: Floats, dumps_heat: Bools
) -> Floats:
    """As [balances, n]; NaN where the running units can give no more.

    The grid's rules must be linear. `dumps_heat` is [headers, n]: whether any of one's is dumped.
    """
    layout = plant.layout
    problem, row = np.divmod(np.arange(layout.size * units.shape[1]), layout.size)
    nudged = given.take(problem)
    nudged.loads_kw[row, np.arange(len(row))] += _NUDGE_KW + 2e-5 * given.loads_kw[row, problem]
    points = plant.points_at(np.arange(len(units))[:, None], part_load)[:, problem]
    program = Program(plant, nudged, units[:, problem])
    allowed = np.ones((len(row), program.matrix.shape[2]), bool)
    distance = np.arange(len(plant.part_load)) - points[plant.group_of].T
    allowed[:, : len(plant.part_load)] = np.abs(distance) <= _POINTS_AROUND
    # Where heat is dumped, heaters stay at their least load.
    dumps = dumps_heat[:, problem]
    for index, group in enumerate(plant.groups):
        if group.fired_headers:
            is_held, first = dumps[min(group.fired_headers)], plant.first[index]
            allowed[is_held, first + 1 : plant.last[index] + 1] = False
            points[index, is_held] = first  # Rounding may have put it a hair above.
    for place, header in enumerate(layout.steam):  # Nor is more let down towards the dump.
        allowed[dumps[place] & ~dumps[place + 1], program.column_of(f"let-down {header}")] = False
    bases = program.start(points)
    program.set_duals(bases, None)
    duals = -minimise(program.matrix, bases, allowed)[0].weights
    for place, header in enumerate(layout.headers):  # Its load is in these firm rows too.
        duals[header] += duals[layout.size + place : program.balances].sum(axis=0)
    dual = duals[row, np.arange(len(row))]
    costs = np.where(np.abs(dual) < PENALTY / 100, dual * program.price_scale, np.nan)
    return costs.reshape(-1, layout.size).T

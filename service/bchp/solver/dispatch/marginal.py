"""What one more kWh of each load would cost, with the same units running.

The shadow prices of the search belong to a relaxation, which may lie far from the setpoints. These
come from a program on the few points around them, with the load nudged upward.
"""

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.case import StepConditions
from bchp.solver.dispatch.program import PENALTY, Program
from bchp.solver.dispatch.sampling import SampledPlant
from bchp.solver.dispatch.simplex import minimise
from bchp.solver.parameters import DISPATCH


def nudge_kw(load_kw: Floats) -> Floats:
    """How far to raise a load, so that its dual is the cost of more and not the saving of less."""
    return DISPATCH.nudge_kw + DISPATCH.nudge_fraction * np.abs(load_kw)


def marginal_costs_per_kwh(
    plant: SampledPlant, given: StepConditions, units: Ints, part_load: Floats, dumps_heat: Bools
) -> Floats:
    """The marginal cost of each load, as [balances, n]; NaN where the units can give no more.

    The grid's rules must be linear. `dumps_heat` is [headers, n]: whether any of one's is dumped.
    """
    layout = plant.layout
    problem, row = np.divmod(np.arange(layout.size * units.shape[1]), layout.size)
    nudged = given.take(problem)
    nudged.loads_kw[row, np.arange(len(row))] += nudge_kw(given.loads_kw[row, problem])
    program = Program(plant, nudged, units[:, problem])
    points, allowed = columns_near(program, part_load[:, problem], dumps_heat[:, problem])
    bases = program.start(points)
    program.set_duals(bases, None)
    duals = -minimise(program.matrix, bases, allowed)[0].weights[: program.balances]
    dual = (program.load_entries() @ duals)[row, np.arange(len(row))]
    costs = np.where(np.abs(dual) < PENALTY / 100, dual * program.price_scale, np.nan)
    return costs.reshape(-1, layout.size).T


def columns_near(program: Program, part_load: Floats, dumps: Bools) -> tuple[Ints, Bools]:
    """Each group's point at its setpoint, and the [n, columns] that a small change may use."""
    plant = program.plant
    points = plant.points_at(np.arange(len(part_load))[:, None], part_load)
    allowed = np.ones((points.shape[1], program.matrix.shape[2]), bool)
    distance = np.arange(len(plant.part_load)) - points[plant.group_of].T
    allowed[:, : len(plant.part_load)] = np.abs(distance) <= DISPATCH.marginal_points
    # Where heat is dumped, heaters stay at their least load.
    for group, at, first, last in zip(plant.groups, points, plant.first, plant.last, strict=True):
        if group.fired_headers:
            is_held = dumps[min(group.fired_headers)]
            at[is_held], allowed[is_held, first] = first, True
            allowed[is_held, first + 1 : last + 1] = False
    for place, header in enumerate(plant.layout.steam):  # Nor is more let down towards the dump.
        allowed[dumps[place] & ~dumps[place + 1], program.column_of(f"let-down {header}")] = False
    return points, allowed

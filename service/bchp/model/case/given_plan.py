"""Turns the plan that an operator submits for grading into arrays."""

import numpy as np

from bchp.arrays import Ints
from bchp.model.case.balance import plant_flows
from bchp.model.case.build import per_step
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import served_conditions
from bchp.model.plant.group import ELECTRIC
from bchp_schemas import EvaluateRequest


def given_plan(request: EvaluateRequest, case: Case) -> tuple[Ints, Operation | None]:
    """The units as [groups, steps], and the whole operation if the setpoints are given too."""
    steps = case.steps
    units = np.zeros((len(case.groups), steps), np.intp)
    part_load = np.zeros(units.shape)
    for row, group in enumerate(case.groups):
        if plan := request.plan.get(group.id):
            units[row], part_load[row] = plan.units_on, plan.part_load or 0.0
    has_flows = request.plan_storage or request.plan_solar
    if not has_flows and all(plan.part_load is None for plan in request.plan.values()):
        return units, None
    flows = [per_step(request.plan_storage.get(store.id), steps) for store in case.stores]
    stored_kw, unmet_kw = np.array(flows).reshape(-1, steps), case.nothing_unmet()
    given = served_conditions(case, unmet_kw, stored_kw)
    made_kw = plant_flows(case.groups, units, part_load, given.weather_c)[ELECTRIC]
    outlet_kw = np.where(given.min_import_kw > 0, -given.min_import_kw, given.max_export_kw)
    solar_kw = (given.loads_kw[ELECTRIC] - made_kw + outlet_kw).clip(0, given.solar_kw)
    if request.plan_solar:
        solar_kw = per_step(request.plan_solar, steps)
    return units, Operation(units, part_load, solar_kw, unmet_kw, stored_kw)

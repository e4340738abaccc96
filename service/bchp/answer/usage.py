"""Adds up what a plant used under its plans: fuels, maintenance, run hours and starts."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from bchp.answer.figures import cents
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced, fuel_use
from bchp_schemas.answers.bill import FuelUse, GroupUse, PlantUse


def plan_use(case: Case, plan: Priced) -> PlantUse:
    """What one plan uses. It is not rounded, so pass it through `total_use` to show it.

    Starts count from the case's initial units. The fuels' costs leave out any carbon price.
    """
    units = plan.operation.units
    hours = (units.sum(axis=1) * case.step_hours).tolist()
    starts = np.maximum(case.rules.moves(units), 0).sum(axis=1).tolist()
    return PlantUse(
        fuels=[
            FuelUse(id=name, amount_kwh=use.kw.sum() * case.step_hours, cost=use.cost.sum())
            for name, use in fuel_use(case, plan).items()
        ],
        maintenance_cost=plan.parts["maintenance"],
        groups=[
            GroupUse(id=group.id, run_hours=run_hours, starts=count)
            for group, run_hours, count in zip(case.groups, hours, starts, strict=True)
        ],
    )


def total_use(uses: Iterable[PlantUse]) -> PlantUse:
    """The rounded sum of these uses, with one entry for each group and for each fuel taken."""
    fuels = defaultdict[str, list[FuelUse]](list)
    groups = defaultdict[str, list[GroupUse]](list)
    maintenance_cost = 0.0
    for use in uses:
        maintenance_cost += use.maintenance_cost
        for fuel in use.fuels:
            fuels[fuel.id].append(fuel)
        for group in use.groups:
            groups[group.id].append(group)
    return PlantUse(
        fuels=[
            FuelUse(id=name, amount_kwh=kwh, cost=cents(sum(part.cost for part in parts)))
            for name, parts in fuels.items()
            if (kwh := round(sum(part.amount_kwh for part in parts), 2))
        ],
        maintenance_cost=cents(maintenance_cost),
        groups=[
            GroupUse(
                id=name,
                run_hours=round(sum(part.run_hours for part in parts), 2),
                starts=sum(part.starts for part in parts),
            )
            for name, parts in groups.items()
        ],
    )

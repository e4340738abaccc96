"""One priced plan in the form of the contract."""

from math import isnan
from typing import Any

import numpy as np

from bchp.answer.figures import gap, parts_in_cents, penalty, rounded
from bchp.answer.horizon import Horizon
from bchp.answer.peaks import peak_fields
from bchp.answer.sequence import actions, end_state
from bchp.arrays import Floats
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import Priced
from bchp.model.plant.group import Group
from bchp.model.pricing.billing import billing_fields
from bchp.model.pricing.energy import IMPORT_PRICE


def plan_fields(
    case: Case,
    horizon: Horizon,
    plan: Priced,
    marginal: Floats,
    bound: float,
    optimum: float,
    floor: float,
) -> dict[str, Any]:
    """No plan with its aim lies below `bound`, and none at all below `floor`."""
    ids = [group.id for group in case.groups]
    return {
        "combination": dict(zip(ids, plan.operation.units[:, 0].tolist(), strict=True)),
        "changes": plan.changes,
        **penalty(plan.total, optimum),
        "cpr_at_most": penalty(plan.total, floor)["cpr"] if floor > 0 else None,
        "gap": gap(plan.total, bound),
        "cost": parts_in_cents(plan.parts),
        "peak_import_kw": rounded(plan.balance.import_kw.max()),
        "co2_kg": co2_kg(plan),
        **peak_fields(case, plan),
        "actions": actions(case, horizon, plan.operation.units),
        "end_state": end_state(case, plan.operation),
        "end_billing": case.account and billing_fields(case.account.after(plan.balance.import_kw)),
        "steps": _steps(case, horizon, plan, marginal),
    }


def co2_kg(plan: Priced) -> float | None:
    return None if plan.co2_kg is None else round(plan.co2_kg, 2)


def _by_load(case: Case, steps: list[list[float | None]]) -> list[dict[str, float | None]]:
    return [dict(zip(case.layout.names, step, strict=True)) for step in steps]


def _steps(case: Case, horizon: Horizon, plan: Priced, marginal: Floats) -> list[dict[str, Any]]:
    operation, balance = plan.operation, plan.balance
    ids = [group.id for group in case.groups]
    settings = [_settings(case, group, index, operation) for index, group in enumerate(case.groups)]
    columns = {
        "index": range(case.steps),
        "start": map(horizon.start_of, range(case.steps)),
        "equipment": [dict(zip(ids, step, strict=True)) for step in zip(*settings, strict=True)],
        "storage": _storage(case, operation),
        "solar_kw": rounded(operation.solar_kw),
        "grid_import_kw": rounded(balance.import_kw),
        "grid_export_kw": rounded(balance.export_kw),
        "heat_dumped_kw": rounded(balance.heat_dumped_kw),
        "cooling_dumped_kw": rounded(balance.cooling_dumped_kw),
        "unmet_kw": _by_load(case, rounded(operation.unmet_kw.T)),
        "cost": rounded(plan.step_costs),
        "electricity_price_per_kwh": rounded(case.prices_without_carbon[IMPORT_PRICE], 6),
        "marginal_cost_per_kwh": _by_load(
            case,
            [[None if isnan(cost) else cost for cost in step] for step in rounded(marginal.T, 5)],
        ),
    }
    if case.layout.steam:
        names = [case.layout.names[row] for row in case.layout.steam]
        columns["let_down_kw"] = [
            dict(zip(names, kw, strict=True)) for kw in rounded(balance.let_down_kw.T)
        ]
    return [dict(zip(columns, step, strict=True)) for step in zip(*columns.values(), strict=True)]


def _storage(case: Case, operation: Operation) -> list[dict[str, Any]]:
    steps: list[dict[str, Any]] = [{} for _ in range(case.steps)]
    for store, flow_kw in zip(case.stores, operation.stored_kw, strict=True):
        figures = [flow_kw.clip(0), (-flow_kw).clip(0), store.levels_kwh(flow_kw, case.step_hours)]
        for step, row in zip(steps, rounded(np.array(figures).T), strict=True):
            step[store.id] = dict(zip(("charge_kw", "discharge_kw", "level_kwh"), row, strict=True))
    return steps


def _settings(case: Case, group: Group, index: int, operation: Operation) -> list[dict[str, Any]]:
    units = operation.units[index]
    is_on = units > 0
    part_load = np.where(is_on, operation.part_load[index], 1.0)
    unit = group.curve(part_load, case.conditions.weather_c)
    each_kw = unit.fuel_kw, unit.electric_kw, unit.heat_kw, unit.cooling_kw, group.auxiliary_kw
    figures = np.array([unit[group.output] * is_on, *(kw * units for kw in each_kw)])
    steps = [
        {
            "units_on": count,
            "part_load": x,
            "setpoint_kw": setpoint,
            "fuel_kw": fuel,
            "electric_kw": electric,
            "heat_kw": heat,
            "cooling_kw": cooling,
            "auxiliary_kw": pumps,
        }
        for count, x, (setpoint, fuel, electric, heat, cooling, pumps) in zip(
            units.tolist(), rounded(part_load * is_on, 6), rounded(figures.T), strict=True
        )
    ]
    if case.layout.steam:
        by_header = {
            name: rounded(np.asarray(kw * units)) for name, kw in group.header_kw(unit).items()
        }
        for at, step in enumerate(steps):
            step["header_kw"] = {name: kw[at] for name, kw in by_header.items()}
    if case.fuels and group.supply and case.layout.supplies[1:]:
        choices = case.fuels.choice[case.layout.supplies.index(group.supply)].tolist()
        for step, choice in zip(steps, choices, strict=True):
            step["fuel"] = group.supply[choice]
            step["fuel_choice"] = choice + 1 if group.supply[1:] else None
    return steps

"""One priced plan in the form of the contract."""

from collections.abc import Iterable
from math import isnan
from typing import Any

import numpy as np

from bchp.answer.figures import gap, parts_in_cents, penalty, records, rounded
from bchp.answer.horizon import Horizon
from bchp.answer.peaks import peak_fields
from bchp.answer.sequence import actions, end_state
from bchp.arrays import Floats
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import Priced
from bchp.model.plant.group import Group, known_weather
from bchp.model.pricing.billing import billing_fields
from bchp.model.pricing.energy import IMPORT_PRICE

_GROUP_FIELDS = ("setpoint_kw", "fuel_kw", "electric_kw", "heat_kw", "cooling_kw", "auxiliary_kw")
_STORE_FIELDS = ("charge_kw", "discharge_kw", "level_kwh")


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


def _named(names: Iterable[str], columns: Iterable[Iterable[Any]]) -> list[dict[str, Any]]:
    return records(dict(zip(names, columns, strict=True)))


def _steps(case: Case, horizon: Horizon, plan: Priced, marginal: Floats) -> list[dict[str, Any]]:
    operation, balance, loads = plan.operation, plan.balance, case.layout.names
    figures = {
        "solar_kw": operation.solar_kw,
        "grid_import_kw": balance.import_kw,
        "grid_export_kw": balance.export_kw,
        "heat_dumped_kw": balance.heat_dumped_kw,
        "cooling_dumped_kw": balance.cooling_dumped_kw,
        "cost": plan.step_costs,
    }
    per_kwh = [[None if isnan(cost) else cost for cost in row] for row in rounded(marginal, 5)]
    columns = {
        "index": range(case.steps),
        "start": horizon.times[:-1] if horizon.times else [None] * case.steps,
        "equipment": _equipment(case, operation),
        "storage": _storage(case, operation),
        "unmet_kw": _named(loads, rounded(operation.unmet_kw)),
        "electricity_price_per_kwh": rounded(case.prices_without_carbon[IMPORT_PRICE], 6),
        "marginal_cost_per_kwh": _named(loads, per_kwh),
        **dict(zip(figures, rounded(np.array(list(figures.values()))), strict=True)),
    }
    if steam := [loads[row] for row in case.layout.steam]:
        columns["let_down_kw"] = _named(steam, rounded(balance.let_down_kw))
    return records(columns)


def _storage(case: Case, operation: Operation) -> list[dict[str, Any]]:
    stores = {}
    for store, flow_kw in zip(case.stores, operation.stored_kw, strict=True):
        figures = [flow_kw.clip(0), (-flow_kw).clip(0), store.levels_kwh(flow_kw, case.step_hours)]
        stores[store.id] = _named(_STORE_FIELDS, rounded(np.array(figures)))
    return records(stores) or [{}] * case.steps


def _equipment(case: Case, operation: Operation) -> list[dict[str, Any]]:
    units, weather_c = operation.units, known_weather(case.conditions.weather_c)
    is_on = units > 0
    part_load = np.where(is_on, operation.part_load, 1.0)
    flows = [group.curve(x, weather_c) for group, x in zip(case.groups, part_load, strict=True)]
    each_kw = np.empty((len(flows), len(_GROUP_FIELDS), case.steps))
    for kw, group, unit in zip(each_kw, case.groups, flows, strict=True):
        kw[0], kw[1], kw[2], kw[3] = (
            unit[group.output],
            unit.fuel_kw,
            unit.electric_kw,
            unit.heat_kw,
        )
        kw[4], kw[5] = unit.cooling_kw, group.auxiliary_kw
    each_kw[:, 0] *= is_on
    each_kw[:, 1:] *= units[:, None]
    settings = {}
    for group, unit, on, x, kw in zip(
        case.groups, flows, units, rounded(part_load * is_on, 6), rounded(each_kw), strict=True
    ):
        columns = {
            "units_on": on.tolist(),
            "part_load": x,
            **dict(zip(_GROUP_FIELDS, kw, strict=True)),
        }
        if case.layout.steam:
            header_kw = {name: rounded(kw * on) for name, kw in group.header_kw(unit).items()}
            columns["header_kw"] = records(header_kw) or [{}] * case.steps
        settings[group.id] = records(columns | _fuel_columns(case, group))
    return records(settings)


def _fuel_columns(case: Case, group: Group) -> dict[str, list[Any]]:
    if not (case.fuels and group.supply and case.layout.supplies[1:]):
        return {}
    choices = case.fuels.choice[case.layout.supplies.index(group.supply)].tolist()
    return {
        "fuel": [group.supply[choice] for choice in choices],
        "fuel_choice": [choice + 1 if group.supply[1:] else None for choice in choices],
    }

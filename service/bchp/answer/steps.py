"""Builds the steps of an answer's plans: each group's setpoints, the flows and the costs."""

from collections.abc import Iterable, Sequence
from math import isinf, isnan
from operator import attrgetter
from typing import Any

import numpy as np

from bchp.answer.figures import models, records, rounded
from bchp.answer.wording import Wording
from bchp.arrays import Floats, Ints
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced, fuel_mix, fuel_use
from bchp.model.plant.group import Group, known_weather
from bchp.model.pricing.energy import IMPORT_PRICE
from bchp_schemas.answers.plan import GroupStep, MarginalCosts, Unmet

_GROUP_FIELDS = ("setpoint_kw", "fuel_kw", "electric_kw", "heat_kw", "cooling_kw", "auxiliary_kw")
_STORE_FIELDS = ("charge_kw", "discharge_kw", "level_kwh")
_FIGURES = {
    "solar_kw": "operation.solar_kw",
    "grid_import_kw": "balance.import_kw",
    "grid_export_kw": "balance.export_kw",
    "heat_dumped_kw": "balance.heat_dumped_kw",
    "cooling_dumped_kw": "balance.cooling_dumped_kw",
    "cost": "step_costs",
}


def plan_steps(
    case: Case, wording: Wording, plans: Sequence[Priced], marginal: Iterable[Floats]
) -> list[list[dict[str, Any]]]:
    """The fields of the contract's `Step`, for each step of each plan.

    The plans are laid end to end, so that what they share is made once.
    """

    def joined(*paths: str) -> Any:
        return np.concatenate(list(map(attrgetter(*paths), plans)), axis=-1)

    loads, steps, count = case.layout.names, case.steps, len(plans)
    per_kwh = [
        [None if isnan(cost) else cost for cost in row]
        for row in rounded(np.concatenate(list(marginal), axis=1), 5)
    ]
    prices = rounded(case.prices_without_carbon[IMPORT_PRICE], 6)
    columns = {
        "index": [*range(steps)] * count,
        "start": (wording.times[:-1] if wording.times else [None] * steps) * count,
        "equipment": _equipment(
            case, plans, joined("operation.units"), joined("operation.part_load")
        ),
        "storage": [
            stores for plan in plans for stores in _storage(case, plan.operation.stored_kw)
        ],
        "unmet_kw": models(Unmet, _named(loads, rounded(joined("operation.unmet_kw")))),
        "grid_import_limit_kw": [kw for plan in plans for kw in import_limits_kw(case, plan)],
        "electricity_price_per_kwh": prices * count,
        "marginal_cost_per_kwh": models(MarginalCosts, _named(loads, per_kwh)),
        **_named(_FIGURES, rounded(joined(*_FIGURES.values()))),
    }
    if steam := [loads[row] for row in case.layout.steam]:
        columns["let_down_kw"] = records(_named(steam, rounded(joined("balance.let_down_kw"))))
    if case.layout.limited:
        columns["fuels_kw"] = [
            step
            for plan in plans
            for step in records({n: rounded(use.kw) for n, use in fuel_use(case, plan).items()})
        ]
    rows = records(columns)
    return [rows[first : first + steps] for first in range(0, len(rows), steps)]


def import_limits_kw(case: Case, plan: Priced) -> list[float | None]:
    """The most that each step may import at no more than the plan's own demand charges."""
    demand, import_kw = case.demand, plan.balance.import_kw
    caps_kw = np.maximum(demand.import_caps_kw(demand.costs(import_kw)), import_kw)
    limits_kw = np.minimum(caps_kw, case.conditions.max_import_kw)
    return [None if isinf(kw) else kw for kw in rounded(limits_kw)]


def _named(names: Iterable[str], columns: Iterable[Any]) -> dict[str, Any]:
    return dict(zip(names, columns, strict=True))


def _storage(case: Case, stored_kw: Floats) -> list[dict[str, Any]]:
    stores = {}
    for store, flow_kw in zip(case.stores, stored_kw, strict=True):
        figures = [flow_kw.clip(0), (-flow_kw).clip(0), store.levels_kwh(flow_kw, case.step_hours)]
        stores[store.id] = records(_named(_STORE_FIELDS, rounded(np.array(figures))))
    return records(stores) or [{}] * case.steps


def _equipment(
    case: Case, plans: Sequence[Priced], units: Ints, part_load: Floats
) -> list[dict[str, Any]]:
    steps = units.shape[1]
    weather_c = known_weather(np.concatenate([case.conditions.weather_c] * len(plans), axis=1))
    is_on = units > 0
    part_load = np.where(is_on, part_load, 1.0)
    flows = [group.curve(x, weather_c) for group, x in zip(case.groups, part_load, strict=True)]
    each_kw = np.empty((len(flows), len(_GROUP_FIELDS), steps))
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
    settings: dict[str, Sequence[object]] = {}
    for group, unit, on, x, kw in zip(
        case.groups, flows, units, rounded(part_load * is_on, 6), rounded(each_kw), strict=True
    ):
        columns = {"units_on": on.tolist(), "part_load": x, **_named(_GROUP_FIELDS, kw)}
        columns |= _fuel_columns(case, group, plans, unit.fuel_kw * on)
        if case.layout.steam:
            header_kw = {name: rounded(kw * on) for name, kw in group.header_kw(unit).items()}
            columns["header_kw"] = records(header_kw) or [{}] * steps
        is_nested = case.layout.steam or "fuels_kw" in columns
        settings[group.id] = records(columns) if is_nested else models(GroupStep, columns)
    return records(settings)


def _fuel_columns(
    case: Case, group: Group, plans: Sequence[Priced], fuel_kw: Floats
) -> dict[str, list[Any]]:
    layout, columns = case.layout, dict[str, list[Any]]()
    if not (case.fuels and group.supply and (layout.supplies[1:] or layout.limited)):
        return columns
    supply = layout.supplies.index(group.supply)
    choices = case.fuels.choice[supply].tolist() * len(plans)
    if supply in layout.limited_supplies:
        shares, firsts = zip(*(fuel_mix(case, plan, supply) for plan in plans), strict=True)
        columns["fuels_kw"] = records(_named(group.supply, rounded(np.hstack(shares) * fuel_kw)))
        choices = np.hstack(firsts).tolist()
    if layout.supplies[1:]:
        columns["fuel"] = [group.supply[choice] for choice in choices]
        columns["fuel_choice"] = [choice + 1 if group.supply[1:] else None for choice in choices]
    return columns

"""Prices a plan on the true curves. Every cost in an answer's plans comes from here."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import TOLERANCE_KW, Balance, close_balances
from bchp.model.case.case import Case, Operation, StepConditions
from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.energy import FUEL_PRICE


@dataclass(frozen=True)
class Priced:
    """An operation with its balances and its cost, by step and by part."""

    operation: Operation
    served: StepConditions  # With the loads that the balances had to cover
    balance: Balance
    step_costs: Floats  # With starts, without demand charges
    demand_costs: Floats  # [charges]
    parts: dict[str, float]
    changes: int
    co2_kg: float | None

    @property
    def total(self) -> float:
        return sum(self.parts.values())


class FuelTaken(NamedTuple):
    """What a plan takes of one fuel in each step, and what that costs without carbon."""

    kw: Floats
    cost: Floats


def fuel_use(case: Case, plan: Priced) -> dict[str, FuelTaken]:
    """The use of every fuel that some group lists, by its name. The costs add up to the plan's."""
    assert case.fuels
    source_kw = plan.balance.fuel_kw
    kw = case.fuels.by_name(case.layout, source_kw)
    cost = case.fuels.by_name(case.layout, source_kw * case.fuels.price_per_kwh * case.step_hours)
    names = (name for group in case.groups for name in group.supply)
    return {name: FuelTaken(kw[name], cost[name]) for name in names}


def fuel_mix(case: Case, plan: Priced, supply: int) -> tuple[Floats, Ints]:
    """For a supply with a limited fuel: the share of each of its fuels, as [fuels, steps].

    It also gives the place of the cheapest that it takes, or could take while it burns nothing.
    """
    layout, fuels, draw = case.layout, case.fuels, plan.balance.draw
    assert fuels
    assert draw
    source_kw = draw.kw[:, supply]
    named_kw = fuels.by_name(layout, source_kw)
    kw = np.array([named_kw[name] for name in layout.supplies[supply]])
    places = layout.source_places[:, supply, None].repeat(case.steps, axis=1)
    places[supply] = fuels.choice[supply]
    is_taken = source_kw > TOLERANCE_KW
    is_open = np.where(is_taken.any(axis=0), is_taken, (fuels.max_kw > 0) & (places < np.inf))
    is_open[supply] |= ~is_open.any(axis=0)
    per_kwh = np.where(is_open, case.conditions.prices[FUEL_PRICE:], np.inf)
    first = np.where(per_kwh == per_kwh.min(axis=0), places, np.inf).min(axis=0)
    return kw / np.maximum(kw.sum(axis=0), 1e-9), first.astype(np.intp)


def served_conditions(
    case: Case, unmet_kw: Floats, stored_kw: Floats, steps: Ints | None = None
) -> StepConditions:
    """What is left for the units and the grid, once unmet loads and storage flows are settled."""
    given = case.conditions if steps is None else case.conditions.take(steps)
    loads_kw, battery_kw = given.loads_kw - unmet_kw, given.battery_kw
    for store, flow_kw in zip(case.stores, stored_kw, strict=True):
        loads_kw[store.carrier] += flow_kw
        if store.carrier == ELECTRIC:
            battery_kw = battery_kw - flow_kw.clip(None, 0)
    return given.changed(loads_kw=loads_kw, battery_kw=battery_kw)


def price(case: Case, operation: Operation) -> Priced:
    """Close the balances of an operation, and work out what it costs and emits."""
    units = operation.units
    served = served_conditions(case, operation.unmet_kw, operation.stored_kw)
    balance = close_balances(case.groups, served, units, operation.part_load, operation.solar_kw)
    co2_kg, carbon_per_hour = None, np.zeros(case.steps)
    if emissions := case.emissions:
        kg_per_hour = emissions.kg_per_hour(balance.fuel_kw, balance.import_kw)
        co2_kg = float(kg_per_hour.sum()) * case.step_hours
        carbon_per_hour = kg_per_hour * emissions.price_per_kg
    per_hour = balance.cost_parts_per_hour(case.prices_without_carbon) | {"carbon": carbon_per_hour}
    per_hour["wear"] = np.zeros(case.steps)
    for store, flow_kw in zip(case.stores, operation.stored_kw, strict=True):
        per_hour["wear"] += store.wear_per_hour(flow_kw)
    per_step = {name: part * case.step_hours for name, part in per_hour.items()}
    per_step["starts"] = case.rules.costs_of_starts(units)
    demand_costs = case.demand.costs(balance.import_kw)
    parts = {name: float(part.sum()) for name, part in per_step.items()}
    return Priced(
        operation,
        served,
        balance,
        step_costs=sum(per_step.values(), np.zeros(case.steps)),
        demand_costs=demand_costs,
        parts=parts | {"demand": float(demand_costs.sum())},
        changes=int(case.rules.changes(units)),
        co2_kg=co2_kg,
    )

"""A plan: what runs in each step, and at what cost. Power is in kW, money in the currency."""

from collections.abc import Generator
from datetime import datetime
from functools import partial
from operator import is_
from typing import Any, Literal

from pydantic import Field

from bchp_schemas.basics.base import AnswerModel
from bchp_schemas.requests.state import InitialState
from bchp_schemas.requests.tariff import EXAMPLE_BILLING, Billing

EXAMPLE_COMBINATION: Any = {"engine": 1}
_GROUP: Any = {
    "units_on": 1,
    "part_load": 1.0,
    "setpoint_kw": 590.0,
    "fuel_kw": 1588.45,
    "electric_kw": 590.0,
    "heat_kw": 773.71,
    "cooling_kw": 0.0,
    "auxiliary_kw": 5.59,
}
_UNMET: Any = {"electric": 0.0, "cooling": 0.0, "heating": 0.0}
_MARGINAL: Any = {"electric": 0.1, "cooling": None, "heating": 0.0}
_ACTION: Any = {
    "step": 7,
    "start": "2026-07-15T07:00:00-04:00",
    "equipment": "chiller",
    "action": "start",
    "units": 1,
    "message": "07:00 start one chiller",
}
_CHARGE: Any = {"id": "on-peak", "peak_kw": 310.5, "cost": 6675.75}
_STATE: Any = {"equipment": {"engine": {"units_on": 1, "unchanged_for": ["1 h", "24 h"]}}}
_STEP: Any = {
    "index": 0,
    "start": "2026-07-15T00:00:00-04:00",
    "equipment": {"engine": _GROUP},
    "storage": {},
    "solar_kw": 0.0,
    "grid_import_kw": 310.5,
    "grid_export_kw": 0.0,
    "heat_dumped_kw": 0.0,
    "cooling_dumped_kw": 0.0,
    "unmet_kw": _UNMET,
    "cost": 79.83,
    "electricity_price_per_kwh": 0.1,
    "marginal_cost_per_kwh": _MARGINAL,
}
_COST: Any = {"total": 79.83, "fuel": 48.78, "electricity": 31.05}
_COST |= dict.fromkeys(("export", "demand", "maintenance", "starts", "carbon", "wear"), 0.0)
EXAMPLE_PLAN: Any = {
    "combination": EXAMPLE_COMBINATION,
    "changes": 0,
    "cpr": 1.0,
    "extra_cost": 0.0,
    "gap": 0.00002,
    "cost": _COST,
    "peak_import_kw": 310.5,
    "actions": [],
    "demand_charges": [],
    "end_state": _STATE,
    "steps": [_STEP],
}


# For `exclude_if`, which asks for each field of each step. It is quicker than a Python function.
is_none = partial(is_, None)


def _where_used(description: str, example: object) -> Any:
    """A field that answers leave out for a plant that has no use for it."""
    return Field(default=None, exclude_if=is_none, description=description, examples=[example])


class _WithUnused(AnswerModel):
    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """The fields that the answer shows."""
        fields = type(self).model_fields
        for name, value in super().__iter__():
            if value is not None or not fields[name].exclude_if:
                yield name, value


class GroupStep(_WithUnused):
    """One group in one step; all zero when off. Flows are totals of the group."""

    units_on: int = Field(description="The number of running units.", examples=[1])
    part_load: float = Field(
        description="Each running unit's output as a share of its rating.", examples=[1.0]
    )
    setpoint_kw: float = Field(
        description="The main output of each running unit: electricity, heat or cooling.",
        examples=[590.0],
    )
    fuel_kw: float = Field(
        description="Fuel burned, or heat or cooling bought.", examples=[1588.45]
    )
    electric_kw: float = Field(
        description="Electricity made, or if negative drawn, without pumps.", examples=[590.0]
    )
    heat_kw: float = Field(
        description="Heat made, or if negative drawn, over all headers.", examples=[773.71]
    )
    cooling_kw: float = Field(description="Cooling made.", examples=[0.0])
    auxiliary_kw: float = Field(description="Electricity drawn by the pumps.", examples=[5.59])
    header_kw: dict[str, float] | None = _where_used(
        "`heat_kw` by the headers that the group is connected to. Only in a plant with steam.",
        {"steam": 348.17, "heating": 425.54},
    )
    fuel: str | None = _where_used(
        "The name of the fuel that it takes, or would if it ran. Only for a group that takes one, "
        "in a plant where any names a fuel of its own. If it takes several at once, the cheapest.",
        "oil",
    )
    fuel_choice: int | None = _where_used(
        "The place of `fuel` in the group's list, from 1. Only for a group with several.", 2
    )
    fuels_kw: dict[str, float] | None = _where_used(
        "`fuel_kw` by the name of the fuel. Only for a group that lists one of `fuel_limits`.",
        {"digester": 900.0, "fuel": 688.45},
    )


class StoreStep(AnswerModel):
    """One store in one step. It never charges and discharges at once."""

    charge_kw: float = Field(description="What it takes from the plant.", examples=[700.0])
    discharge_kw: float = Field(description="What it gives to the plant.", examples=[0.0])
    level_kwh: float = Field(description="Its content at the step's end.", examples=[4920.0])


class Unmet(_WithUnused):
    """The load that a step leaves unmet, in kW."""

    electric: float = Field(description="Unmet electric load.", examples=[0.0])
    cooling: float = Field(description="Unmet cooling load.", examples=[0.0])
    heating: float = Field(description="Unmet heating load.", examples=[0.0])
    steam: float | None = _where_used("Unmet steam load, if the request uses that header.", 0.0)
    high_pressure_steam: float | None = _where_used("The same for high-pressure steam.", 0.0)


class MarginalCosts(_WithUnused):
    """What one more kWh of each load would cost. Null where the running units can give no more."""

    electric: float | None = Field(description="Of electricity.", examples=[0.1])
    cooling: float | None = Field(description="Of cooling.", examples=[0.021])
    heating: float | None = Field(description="Of heat; zero while some is dumped.", examples=[0.0])
    steam: float | None = _where_used(
        "Of steam, per kWh of heat. Left out without that header, and where it would be null.", 0.03
    )
    high_pressure_steam: float | None = _where_used("The same for high-pressure steam.", 0.04)


class Step(_WithUnused):
    """What the plant does in one step."""

    index: int = Field(description="The step's place in the horizon, from 0.", examples=[0])
    start: datetime | None = Field(
        default=None,
        description="When the step begins; null if the request has no `start`.",
        examples=[_STEP["start"]],
    )
    equipment: dict[str, GroupStep] = Field(
        description="Every group, by id.", examples=[_STEP["equipment"]]
    )
    storage: dict[str, StoreStep] = Field(
        description="Every store, by id.",
        examples=[{"tank": {"charge_kw": 700.0, "discharge_kw": 0.0, "level_kwh": 4920.0}}],
    )
    fuels_kw: dict[str, float] | None = _where_used(
        "What all units together take of each fuel, by its name. Only with `fuel_limits`.",
        {"digester": 900.0, "fuel": 688.45},
    )
    solar_kw: float = Field(description="Solar power used or exported.", examples=[0.0])
    grid_import_kw: float = Field(description="Electricity bought.", examples=[310.5])
    grid_import_limit_kw: float | None = _where_used(
        "The most that the step may import without passing the import limit, or raising a demand "
        "charge above what the plan pays. Left out where neither applies.",
        350.0,
    )
    grid_export_kw: float = Field(description="Electricity sent to the grid.", examples=[0.0])
    heat_dumped_kw: float = Field(description="Surplus heat rejected.", examples=[0.0])
    let_down_kw: dict[str, float] | None = _where_used(
        "The heat that each steam header passes to the next cooler one, any surplus that is dumped "
        "included. Only in a plant with steam.",
        {"steam": 120.0},
    )
    cooling_dumped_kw: float = Field(
        description="Cooling beyond the load, from chillers at their least load.", examples=[0.0]
    )
    unmet_kw: Unmet = Field(description="Load left unmet.", examples=[_UNMET])
    cost: float = Field(
        description="The step's cost, with its starts and without demand charges.", examples=[79.83]
    )
    electricity_price_per_kwh: float = Field(
        description="What import costs, with a tariff's energy charges and without carbon.",
        examples=[0.1],
    )
    marginal_cost_per_kwh: MarginalCosts = Field(
        description="With the same units and storage flows, and the best setpoints. In a step "
        "that sets a "
        "peak, more import also pays the demand rate.",
        examples=[_MARGINAL],
    )


class Cost(AnswerModel):
    """A plan's cost over the horizon. The parts add up to `total`."""

    total: float = Field(description="The sum of the parts.", examples=[79.83])
    fuel: float = Field(description="Fuel burned.", examples=[48.78])
    electricity: float = Field(description="Electric energy imported.", examples=[31.05])
    export: float = Field(description="Electricity exported; revenue is negative.", examples=[0.0])
    demand: float = Field(description="Demand charges.", examples=[0.0])
    maintenance: float = Field(description="Maintenance of running units.", examples=[0.0])
    starts: float = Field(description="Starting units.", examples=[0.0])
    carbon: float = Field(description="The carbon price on the plan's CO2.", examples=[0.0])
    wear: float = Field(description="Wear of the stores.", examples=[0.0])


class Action(AnswerModel):
    """Units to start or stop as a step begins."""

    step: int = Field(description="The index of the step.", examples=[7])
    start: datetime | None = Field(
        default=None,
        description="When the step begins; null if the request has no `start`.",
        examples=[_ACTION["start"]],
    )
    equipment: str = Field(description="The group's id.", examples=["chiller"])
    action: Literal["start", "stop"] = Field(description="What to do.", examples=["start"])
    units: int = Field(description="To how many units.", examples=[1])
    message: str = Field(description="The action, for people.", examples=[_ACTION["message"]])


class DemandCost(AnswerModel):
    """What one demand charge comes to."""

    id: str = Field(
        description="The charge's id; without one, demand-1, demand-2 and so on by its place.",
        examples=["on-peak"],
    )
    peak_kw: float = Field(
        description="The plan's highest import inside the charge's window.", examples=[310.5]
    )
    cost: float = Field(
        description="What the plan pays: for import above the peak so far and the target, with "
        "what that adds to later months under a ratchet.",
        examples=[6675.75],
    )
    target_kw: float | None = Field(
        default=None, description="From `prices.peak_targets`, if it has one.", examples=[None]
    )
    added_to_bill: float | None = Field(
        default=None,
        description="What the plan adds to this month's bill, from the real peak so far.",
        examples=[6675.75],
    )


class CoincidentCost(AnswerModel):
    """What the plan's import is expected to add to one coincident peak charge."""

    id: str = Field(description="The charge's id.", examples=["capacity"])
    expected_kw: float = Field(
        description="Each named hour's import times its chance, over `hours_counted`.",
        examples=[93.15],
    )
    expected_cost: float = Field(
        description="That times the rate. It is part of `cost.electricity`.", examples=[9128.7]
    )


class Plan(AnswerModel):
    """Which units run in each step, at which setpoints and at what cost."""

    combination: dict[str, int] = Field(
        description="The running units of each group in the first step.",
        examples=[EXAMPLE_COMBINATION],
    )
    changes: int = Field(
        description="The number of steps whose combination differs from the step before.",
        examples=[0],
    )
    cpr: float | None = Field(
        description="Cost penalty ratio: this plan's cost over the optimal plan's. Null when the "
        "optimal cost is zero or less.",
        examples=[1.052267],
    )
    cpr_at_most: float | None = Field(
        default=None,
        description="The CPR if the optimum's gap is all real: this cost over the least that "
        "any plan could cost. The optimal plan's is the factor by which any other CPR in the "
        "answer could be too low. Null when that least cost is zero or less.",
        examples=[1.052288],
    )
    extra_cost: float = Field(description="The cost above the optimal plan's.", examples=[178.9])
    gap: float = Field(
        description="How far from the best such plan this one can be: (total − lower bound) / "
        "max(|total|, 1), with the bound taken on the sampled curves.",
        examples=[0.00002],
    )
    cost: Cost = Field(description="The cost and its parts.", examples=[_COST])
    peak_import_kw: float = Field(description="The highest import of any step.", examples=[310.5])
    co2_kg: float | None = Field(
        default=None,
        description="CO2 from fuel and imports; null if the request has no `emissions`.",
        examples=[412.6],
    )
    demand_charges: list[DemandCost] = Field(
        description="Each demand charge: the request's in their order, then the tariff's.",
        examples=[[_CHARGE]],
    )
    coincident_peaks: list[CoincidentCost] = Field(
        default_factory=list, description="Each of `prices.coincident_peaks`.", examples=[[]]
    )
    actions: list[Action] = Field(
        description="The starts and stops in order, from the initial state on.",
        examples=[[_ACTION]],
    )
    end_state: InitialState = Field(
        description="The state after the last step: the `initial_state` of the next horizon.",
        examples=[_STATE],
    )
    end_billing: Billing | None = Field(
        default=None,
        description="The billing state after the last step: the `prices.tariff.billing` of the "
        "next horizon. Null if the request has no tariff.",
        examples=[EXAMPLE_BILLING],
    )
    steps: list[Step] = Field(description="The steps in order.", examples=[[_STEP]])

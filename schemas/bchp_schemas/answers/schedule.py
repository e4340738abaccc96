"""The answer to a request for a schedule. Power is in kW and money in the request's currency."""

from typing import Any, Literal

from pydantic import Field

from bchp_schemas.answers.plan import EXAMPLE_COMBINATION, EXAMPLE_PLAN, Plan, is_none
from bchp_schemas.basics.base import AnswerModel

_NOTICE: Any = {"code": "unlikely_price", "message": "prices.electricity reaches 45 $/kWh."}
_REASON: Any = {
    "code": "too_little_capacity",
    "step": 9,
    "load": "cooling",
    "kw": 412.0,
    "message": "In step 9 the running chillers are 412 kW short of the cooling load.",
}
_ROW: Any = {"combination": EXAMPLE_COMBINATION, "feasible": True, "cost": 79.83, "cpr": 1.0}
_STATISTICS: Any = {"possible": 2, "feasible": 1}
_STATISTICS |= dict.fromkeys(("min", "q1", "median", "mean", "q3", "max"), 1.0)


class Notice(AnswerModel):
    """A warning: something possible, but worth a look."""

    code: str = Field(
        description="The kind of warning, for programs. More may be added.",
        examples=[_NOTICE["code"]],
    )
    message: str = Field(description="The warning, for people.", examples=[_NOTICE["message"]])


class Reason(AnswerModel):
    """What rules a combination out."""

    code: str = Field(
        description="The kind of cause, for programs. More may be added.",
        examples=[_REASON["code"]],
    )
    step: int = Field(description="The index of a step in which it fails.", examples=[9])
    load: str | None = Field(
        default=None,
        description="The balance that fails, by the name of its load; null if no single one.",
        examples=["cooling"],
    )
    kw: float | None = Field(
        default=None, description="The shortfall or surplus, where known.", examples=[412.0]
    )
    message: str = Field(description="The cause, for people.", examples=[_REASON["message"]])


class CombinationRow(AnswerModel):
    """One combination, held over the whole horizon."""

    combination: dict[str, int] = Field(
        description="The running units of each group.", examples=[EXAMPLE_COMBINATION]
    )
    feasible: bool | None = Field(
        description="Whether it meets the loads and rules throughout; null if it was not solved.",
        examples=[True],
    )
    cost: float | None = Field(
        default=None,
        exclude_if=is_none,
        description="Its total cost; only if feasible.",
        examples=[3601.7],
    )
    cpr: float | None = Field(
        default=None,
        description="Its cost over the optimal cost; null unless it is feasible and the optimal "
        "cost is above zero.",
        examples=[1.052267],
    )
    extra_cost: float | None = Field(
        default=None,
        exclude_if=is_none,
        description="Its cost above the optimal cost; only if feasible.",
        examples=[178.9],
    )
    reason: Reason | None = Field(
        default=None,
        exclude_if=is_none,
        description="What rules it out; only if infeasible.",
        examples=[_REASON],
    )
    cost_bound: float | None = Field(
        default=None,
        exclude_if=is_none,
        description="The least it could cost; only if it was not solved.",
        examples=[3900.0],
    )


def _statistic(name: str, example: float) -> Any:
    return Field(
        default=None, description=f"The {name} CPR; null if undefined.", examples=[example]
    )


class CprStatistics(AnswerModel):
    """The spread of the cost penalty ratio over the feasible combinations."""

    possible: int = Field(description="The number of combinations.", examples=[54])
    feasible: int = Field(
        description="How many were solved and are feasible: the figures cover these.", examples=[14]
    )
    unsolved: int = Field(
        default=0, description="How many were not solved, and are left out.", examples=[0]
    )
    min: float | None = _statistic("lowest", 1.052267)
    q1: float | None = _statistic("first quartile of the", 1.11)
    median: float | None = _statistic("median", 1.18)
    mean: float | None = _statistic("mean", 1.19)
    q3: float | None = _statistic("third quartile of the", 1.26)
    max: float | None = _statistic("highest", 1.37)


class ChangesCost(AnswerModel):
    """The cheapest plan under one limit on changes."""

    max_changes: int = Field(description="The limit.", examples=[1])
    feasible: bool = Field(
        description="Whether a plan within it meets the loads and rules as well as the optimum.",
        examples=[True],
    )
    cost: float | None = Field(default=None, description="Its total cost.", examples=[3480.2])
    cpr: float | None = Field(
        default=None, description="Its cost over the optimal cost, if defined.", examples=[1.01677]
    )
    extra_cost: float | None = Field(
        default=None, description="Its cost above the optimal cost.", examples=[57.4]
    )
    gap: float | None = Field(
        default=None,
        description="As a plan's `gap`. With storage it is wide for limits other than "
        "`max_changes`, which get no search of their own.",
        examples=[0.00002],
    )


class Baseline(AnswerModel):
    """The plan that would be recommended if the prime movers stayed off."""

    cost: float = Field(description="Its total cost.", examples=[4410.5])
    saving: float = Field(
        description="What the recommended plan saves against it: the sum of the next two fields, "
        "which are for different spans of time.",
        examples=[808.8],
    )
    running_saving: float | None = Field(
        default=None,
        description="The part that this horizon earns: on everything but monthly demand charges.",
        examples=[308.8],
    )
    monthly_demand_saving: float | None = Field(
        default=None,
        description="The part on monthly demand charges. It is earned once in a billing month, "
        "and only if the peak is held on all its other days.",
        examples=[500.0],
    )
    summary: str | None = Field(
        default=None,
        description="The saving in words.",
        examples=["Generating saves $309 over all 24 hours."],
    )
    changes: int = Field(
        description="Its changes: above `max_changes` only if it needs them.", examples=[0]
    )
    co2_kg: float | None = Field(
        default=None, description="Its CO2; null without `emissions`.", examples=[14210.0]
    )


Status = Literal["ok", "needs_changes", "rules_broken", "loads_not_met"]


class ScheduleAnswer(AnswerModel):
    """The recommended plan, the optimum that it is measured against, and the ranking."""

    status: Status = Field(
        description="`ok`: the loads are met within `max_changes`. `needs_changes`: they are met, "
        "but only with more changes. `rules_broken`: they are met only by breaking an operating "
        "rule, which a warning names. `loads_not_met`: no plan meets them, and the recommended "
        "one leaves the least unmet.",
        examples=["ok"],
    )
    complete: bool = Field(
        description="False when the time limit cut the search short.", examples=[True]
    )
    currency: str = Field(description="The currency of every cost.", examples=["$"])
    step_minutes: int = Field(description="The length of a step.", examples=[60])
    summary: str = Field(
        description="The recommendation in words.", examples=["Run 1 engine for the hour: $80."]
    )
    recommended: Plan = Field(
        description="The cheapest plan with at most `max_changes` changes; see `status` for days "
        "that have none.",
        examples=[EXAMPLE_PLAN],
    )
    optimal: Plan = Field(
        description="The cheapest plan that may change in every step; among equals, the one with "
        "the fewest changes.",
        examples=[EXAMPLE_PLAN],
    )
    cost_by_changes: list[ChangesCost] = Field(
        description="What each change is worth: the cost at 0, 1, 2 … changes, up to the optimum's "
        "number or 4, and at `max_changes`.",
        examples=[[{"max_changes": 0, "feasible": True, "cost": 79.83, "cpr": 1.0}]],
    )
    without_prime_movers: Baseline | None = Field(
        default=None,
        description="The same day with the prime movers off; null unless the status below is "
        "`solved`.",
        examples=[{"cost": 112.4, "saving": 32.57, "changes": 0}],
    )
    without_prime_movers_status: (
        Literal["solved", "no_prime_movers", "impossible", "out_of_time"] | None
    ) = Field(
        default=None,
        description="`impossible`: the plant cannot meet its loads and other rules without them. "
        "`out_of_time`: the time limit passed before that was known.",
        examples=["solved"],
    )
    combinations: list[CombinationRow] = Field(
        description="Each combination held over the horizon: feasible ones by cost, then the rest.",
        examples=[[_ROW]],
    )
    cpr_statistics: CprStatistics = Field(
        description="How much the choice of combination matters.", examples=[_STATISTICS]
    )
    warnings: list[Notice] = Field(
        default_factory=list,
        description="What is unlikely in the request or notable in the plan.",
        examples=[[_NOTICE]],
    )

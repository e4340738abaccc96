"""The grade of an operator's own plan."""

from typing import Any, Literal

from pydantic import Field

from bchp_schemas.answers.plan import EXAMPLE_PLAN, Plan
from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel

_VIOLATION: Any = {
    "code": "min_run_time",
    "step": 9,
    "subject": "engine",
    "message": "In step 9 engine stops 2 steps before its min_run_time is served.",
}


class Violation(AnswerModel):
    """A load missed or a rule broken in one step."""

    code: str = Field(
        description="`load_missed`, `surplus`, or the name of the rule. More may be added.",
        examples=[_VIOLATION["code"]],
    )
    step: int = Field(description="The index of the step.", examples=[9])
    subject: str = Field(description="The equipment's id, or the load's name.", examples=["engine"])
    message: str = Field(description="What is wrong, for people.", examples=[_VIOLATION["message"]])


class Penalty(AnswerModel):
    """A plan's cost above the optimum. One that misses loads or breaks rules may be below it."""

    total: float = Field(description="The sum of the two parts.", examples=[240.5])
    scheduling: float = Field(
        description="Due to which units run: the cost with the best setpoints, less the optimum.",
        examples=[178.9],
    )
    loading: float = Field(
        description="Due to the setpoints; zero if none were given.", examples=[61.6]
    )


class EvaluateAnswer(AnswerModel):
    """What a given plan costs, what it misses, and how far it is from the optimum."""

    status: Literal["ok", "rules_broken", "loads_not_met"] = Field(
        description="Whether the given plan meets the loads and keeps the rules.", examples=["ok"]
    )
    complete: bool = Field(
        description="False when the time limit cut the search short.", examples=[True]
    )
    currency: str = Field(description="The currency of every cost.", examples=["$"])
    step_minutes: int = Field(description="The length of a step.", examples=[60])
    summary: str = Field(
        description="The grade in words.", examples=["The plan costs $80, the least possible."]
    )
    plan: Plan = Field(
        description="The given plan, with its own setpoints or else the best ones. Its `gap` is "
        "measured against the best setpoints for the same units.",
        examples=[EXAMPLE_PLAN],
    )
    optimal: Plan = Field(
        description="The cheapest plan that may change in every step.", examples=[EXAMPLE_PLAN]
    )
    penalty: Penalty = Field(
        description="The cost above the optimum, by cause.",
        examples=[{"total": 240.5, "scheduling": 178.9, "loading": 61.6}],
    )
    violations: list[Violation] = Field(
        description="Every load missed and rule broken, by step.", examples=[[_VIOLATION]]
    )
    warnings: list[Notice] = Field(
        default_factory=list,
        description="What is unlikely in the request or notable in the plan.",
        examples=[[{"code": "unlikely_price", "message": "prices.electricity reaches 45 $/kWh."}]],
    )

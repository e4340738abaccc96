"""The answer to a study of forecast risk."""

from typing import Any

from pydantic import Field

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel

_ROW: Any = {
    "combination": {"engine": 2, "chiller": 2},
    "reliability": 0.985,
    "expected_cost": 3612.4,
    "p95_cost": 3840.15,
    "expected_extra_cost": 21.3,
    "forecast_cost": 3601.7,
}


def _figure(name: str, description: str) -> Any:
    return Field(default=None, description=description, examples=[_ROW[name]])


class RiskRow(AnswerModel):
    """One combination, held throughout. Its costs leave out the scenarios that it fails."""

    combination: dict[str, int] = Field(
        description="The running units of each group.", examples=[_ROW["combination"]]
    )
    reliability: float | None = _figure(
        "reliability", "Its chance of meeting every load in every step; null if it breaks a rule."
    )
    expected_cost: float | None = _figure(
        "expected_cost", "Its mean cost over the scenarios that it meets; null if there are none."
    )
    p95_cost: float | None = _figure(
        "p95_cost", "The least cost that it stays within in 95% of those scenarios, by weight."
    )
    expected_extra_cost: float | None = _figure(
        "expected_extra_cost",
        "The mean, over those scenarios, of its cost above each one's cheapest combination. "
        "Combinations are compared by this, so that failing a costly scenario is no saving.",
    )
    forecast_cost: float | None = _figure(
        "forecast_cost", "Its cost if the forecast comes true; null if it fails the forecast."
    )
    broken_rule: str | None = Field(
        default=None,
        description="An operating rule that rules it out, in words. It is then not tried.",
        examples=["In step 3 the reserve of cooling is 40 kW short."],
    )


class RiskAnswer(AnswerModel):
    """How each combination fares when the forecast is wrong."""

    complete: bool = Field(
        description="False when the time limit left some of the drawn scenarios untried.",
        examples=[True],
    )
    currency: str = Field(description="The currency of every cost.", examples=["$"])
    summary: str = Field(
        description="The result in words.",
        examples=["The cheapest combination that reaches 95% is engine 2, chiller 2."],
    )
    scenario_count: int = Field(description="The scenarios behind every figure.", examples=[200])
    recommended: RiskRow | None = Field(
        description="The cheapest combination that reaches `reliability`; null if none does.",
        examples=[_ROW],
    )
    nearest: RiskRow | None = Field(
        description="Only if none does: the most reliable, unless none meets any scenario.",
        examples=[_ROW],
    )
    forecast_choice: RiskRow | None = Field(
        description="What a schedule recommends; null if no one combination meets the forecast "
        "within the rules.",
        examples=[_ROW],
    )
    combinations: list[RiskRow] = Field(
        description="All of them: those that reach `reliability`, cheapest first, then the rest "
        "by falling reliability.",
        examples=[[_ROW]],
    )
    warnings: list[Notice] = Field(
        default_factory=list,
        description="What is unlikely in the request or notable in the result.",
        examples=[[{"code": "few_scenarios", "message": "Its true chance may be as low as 93%."}]],
    )

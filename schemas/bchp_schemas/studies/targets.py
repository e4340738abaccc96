"""A request for the peak targets of a billing month, and its answer."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel, Flaw
from bchp_schemas.requests.month import EXAMPLE_TARGETS, PeakTargets
from bchp_schemas.studies.period import PeriodRequest

_CHARGE: Any = {"id": "demand-1", "peak_so_far_kw": 900.0, "target_kw": 950.0}


class TargetsRequest(PeriodRequest):
    """A request for a schedule over the rest of the month, with the peaks so far.

    Fewer days stand for the whole rest. `options` hold for each day, and any `prices.peak_targets`
    are found anew.
    """

    def _check_charges_have_months(self) -> Iterator[Flaw]:
        if self.start is None and self.prices.tariff is None:  # A tariff has a rule of its own.
            yield Flaw(("start",), "missing", "is missing; it tells how much of the month is left")


class ChargeTarget(AnswerModel):
    """The cheapest peak for one demand charge."""

    id: str = Field(description="The charge's id, as in a plan.", examples=["demand-1"])
    peak_so_far_kw: float = Field(description="As the request gave it.", examples=[900.0])
    target_kw: float = Field(
        description="The peak of the cheapest plan for the rest of the month.", examples=[950.0]
    )


class TargetsAnswer(AnswerModel):
    """Where the month should end."""

    complete: bool = Field(
        description="False when the time limit cut a search short.", examples=[True]
    )
    currency: str = Field(description="The currency of every cost.", examples=["$"])
    summary: str = Field(
        description="The result in words.",
        examples=["For the rest of 2026-07, aim at 950 kW for demand-1."],
    )
    month: str = Field(
        description="The billing month, which is that of `start`.", examples=["2026-07"]
    )
    peak_targets: PeakTargets = Field(
        description="Send this as `prices.peak_targets` with each day's request.",
        examples=[EXAMPLE_TARGETS],
    )
    charges: list[ChargeTarget] = Field(
        description="Each charge that the rest of the month can raise.", examples=[[_CHARGE]]
    )
    cost: float | None = Field(
        description="What the rest of the month costs when each day is planned with the targets; "
        "null if no charge ties its days together.",
        examples=[51230.4],
    )
    gap: float | None = Field(
        description="The most that other targets or plans could save, as a share of `cost`.",
        examples=[0.0004],
    )
    warnings: list[Notice] = Field(
        default_factory=list,
        description="What is unlikely in the request or notable in the result.",
        examples=[[{"code": "month_not_covered", "message": "The loads cover 7 of 17 days."}]],
    )

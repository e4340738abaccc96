"""The answer to a study of a period."""

import datetime
from typing import Any

from pydantic import Field

from bchp_schemas.answers.bill import Bill, PlantUse
from bchp_schemas.answers.schedule import CprStatistics, Notice, Status
from bchp_schemas.basics.base import AnswerModel
from bchp_schemas.basics.fields import example_of, optional

_COMBINATION: Any = {"engine": 2, "chiller": 2}
_COSTS: Any = {
    "optimal_cost": 3422.8,
    "recommended_cost": 3601.7,
    "one_change_cost": 3540.12,
    "two_changes_cost": 3466.05,
    "median_combination_cost": 4120.5,
    "no_prime_mover_cost": 4410.5,
    "cpr": 1.052267,
    "unmet_kwh": 0.0,
}
_STATISTICS: Any = {"possible": 54, "feasible": 14, "median": 1.18}
_DAY: Any = {
    "index": 0,
    "date": "2026-07-15",
    "status": "ok",
    "combination": _COMBINATION,
    "changes": 0,
    "optimal_cost": 3422.8,
    "recommended_cost": 3601.7,
    "cpr": 1.052267,
    "cpr_statistics": _STATISTICS,
    "peak_import_kw": 910.5,
    "unmet_kwh": 0.0,
}
_MONTH: Any = {"month": "2026-07", "days": 1, "peak_import_kw": 910.5, **_COSTS}
_PEAK: Any = {"id": "demand-1", "target_kw": 910.5, "peak_kw": 910.5}
_PEAK |= {"optimal_target_kw": 880.0, "optimal_peak_kw": 880.0}
_SEASON: Any = {"season": "Jun-Aug", "days": 92, "combination": _COMBINATION, "days_won": 61}
_USE: Any = {"run_hours": 48.0, "starts": 2, "optimal_run_hours": 44.0, "optimal_starts": 3}
_FALLBACKS: Any = {"one_change": 0, "two_changes": 0, "median_combination": 0, "no_prime_mover": 1}


def _cost(name: str, description: str) -> Any:
    return Field(description=description, examples=[_COSTS[name]])


class StrategyCosts(AnswerModel):
    """What each way of running the plant costs. Each carries its own state and peak targets."""

    optimal_cost: float = _cost("optimal_cost", "Free to change at every step.")
    optimal_gap: float | None = Field(
        default=None,
        description="The most that any plans for whole months could save on `optimal_cost`, as a "
        "share of it; null where no demand charge or tier ties a month's days together.",
        examples=[0.0003],
    )
    recommended_cost: float = _cost("recommended_cost", "With `max_changes` a day.")
    one_change_cost: float = _cost("one_change_cost", "With one change a day.")
    two_changes_cost: float = _cost("two_changes_cost", "With two changes a day.")
    median_combination_cost: float = _cost(
        "median_combination_cost",
        "Holding each day's median feasible combination; of two in the middle, the cheaper.",
    )
    no_prime_mover_cost: float | None = _cost(
        "no_prime_mover_cost", "As recommended with the prime movers off; null if there are none."
    )
    cpr: float | None = _cost(
        "cpr", "The recommended cost over the optimal, if that is above zero."
    )
    unmet_kwh: float = _cost("unmet_kwh", "All the load that the recommended plans leave unmet.")


class StudyDay(AnswerModel):
    """One day, from the recommended strategy's state and with its targets.

    Its costs include what it adds to the month's bill on the way to them, so the days add up.
    """

    index: int = Field(description="The day's place in the period, from 0.", examples=[0])
    date: datetime.date | None = Field(
        default=None, description="Its local date; null without `start`.", examples=["2026-07-15"]
    )
    status: Status = Field(description="As a schedule's `status`.", examples=["ok"])
    combination: dict[str, int] = Field(
        description="The recommended plan's first combination.", examples=[_COMBINATION]
    )
    changes: int = Field(description="The recommended plan's changes.", examples=[0])
    optimal_cost: float = _cost(
        "optimal_cost",
        "The optimum from the same state. Where state matters, these do not add up to the total.",
    )
    recommended_cost: float = _cost("recommended_cost", "The recommended plan's cost.")
    cpr: float | None = _cost("cpr", "The ratio of the two, if the optimum is above zero.")
    cpr_statistics: CprStatistics = Field(
        description="The spread over the day's feasible combinations.", examples=[_STATISTICS]
    )
    peak_import_kw: float = Field(description="The recommended plan's peak.", examples=[910.5])
    unmet_kwh: float = _cost("unmet_kwh", "The load that it leaves unmet.")
    message: str | None = Field(
        default=None,
        description="What gives way, on a day whose status is not `ok`.",
        examples=["The loads and rules take 2 changes."],
    )


class MonthPeak(AnswerModel):
    """One demand charge of one month."""

    id: str = Field(description="The charge's id, as in a plan.", examples=["demand-1"])
    target_kw: float = Field(description="What the recommended plans aim at.", examples=[910.5])
    peak_kw: float = Field(description="What they reach, with the peak so far.", examples=[910.5])
    optimal_target_kw: float | None = Field(
        description="What the optimal plans aim at.", examples=[880.0]
    )
    optimal_peak_kw: float | None = Field(description="What those reach.", examples=[880.0])


class StudyMonth(StrategyCosts):
    """One billing month. The fields that may be null are so only in an earlier release's answer."""

    month: str = Field(
        description="The year and the month in which it begins.", examples=["2026-07"]
    )
    days: int = Field(description="Its days within the period.", examples=[31])
    peak_import_kw: float = Field(description="The recommended plans' peak.", examples=[910.5])
    peaks: list[MonthPeak] = Field(
        default_factory=list,
        description="Each demand charge's target, and the peak reached.",
        examples=[[_PEAK]],
    )
    days_in_month: int | None = optional("All its days, whether or not they are studied.", 31)
    monthly_demand_cost: float | None = optional(
        "The part of `recommended_cost` that is monthly demand charges. They count in full, "
        "however few of the month's days are studied.",
        1200.0,
    )
    bill: Bill | None = optional(
        "The utility's bill under the recommended plans. Unlike the costs, it also holds fixed, "
        "minimum and contract amounts, and peaks that were set before the period.",
        example_of(Bill),
    )
    usage: PlantUse | None = optional(
        "What the plant uses under the recommended plans.", example_of(PlantUse)
    )


class SeasonWinner(AnswerModel):
    """The combination that is recommended most often in three months."""

    season: str = Field(
        description="Dec-Feb, Mar-May, Jun-Aug or Sep-Nov; `all` without `start`.",
        examples=["Jun-Aug"],
    )
    days: int = Field(description="Its days within the period.", examples=[92])
    combination: dict[str, int] | None = Field(
        description="The usual cheapest one to hold all day; null if none is ever feasible.",
        examples=[_COMBINATION],
    )
    days_won: int = Field(description="On how many days it is the cheapest.", examples=[61])


class EquipmentUse(AnswerModel):
    """How much one group runs, summed over its units."""

    run_hours: float = Field(description="In the recommended plans.", examples=[48.0])
    starts: int = Field(description="In the recommended plans.", examples=[2])
    optimal_run_hours: float = Field(description="In the optimal plans.", examples=[44.0])
    optimal_starts: int = Field(description="In the optimal plans.", examples=[3])


class PeriodAnswer(AnswerModel):
    """What scheduling is worth over a period."""

    complete: bool = Field(
        description="False when the time limit cut some day's search short.", examples=[True]
    )
    currency: str = Field(description="The currency of every cost.", examples=["$"])
    summary: str = Field(
        description="The result in words.",
        examples=["Over 1 day the recommended plans cost $3,602, 5.2% above switching hourly."],
    )
    totals: StrategyCosts = Field(description="Over the whole period.", examples=[_COSTS])
    fallback_days: dict[str, int] = Field(
        description="For each strategy, the days on which it cannot be followed. It then takes the "
        "fewest changes that work, or the recommended plan.",
        examples=[_FALLBACKS],
    )
    months: list[StudyMonth] = Field(
        description="By billing month; empty without `start`.", examples=[[_MONTH]]
    )
    seasons: list[SeasonWinner] = Field(description="The usual winners.", examples=[[_SEASON]])
    equipment: dict[str, EquipmentUse] = Field(
        description="Run hours and starts, by id.", examples=[{"engine": _USE}]
    )
    days: list[StudyDay] = Field(description="The days in order.", examples=[[_DAY]])
    warnings: list[Notice] = Field(
        default_factory=list,
        description="What is unlikely in the request or notable in the result.",
        examples=[[{"code": "loads_not_met", "message": "No plan meets the loads on 1 day."}]],
    )

"""What a site advises: for now, for the plan's whole horizon, and beside what was measured."""

from datetime import datetime
from typing import Any

from pydantic import Field

from bchp_schemas.answers.schedule import Notice, ScheduleAnswer
from bchp_schemas.answers.setpoints import SetpointsAnswer
from bchp_schemas.basics.base import AnswerModel
from bchp_schemas.basics.fields import TIME, about, example_of
from bchp_schemas.learning.forecast import ForecastAnswer
from bchp_schemas.sites.ledger import PeakStatus
from bchp_schemas.sites.site import Site


class SiteSetpoints(SetpointsAnswer):
    """One step of a site's plan: the keys of POST /v1/setpoints, and those of the site."""

    site: str = about("The site's id.", "st-annes")
    at: str = about("The time that these setpoints are for.", "2026-07-15T06:15:00-04:00")
    plan_made_at: str = about("The time of the reading that the plan was made on.", TIME)
    plan_made_at_epoch_s: int = about("`plan_made_at` in seconds since 1970 UTC.", 1784109600)
    plan_age_minutes: float = about("The time from `plan_made_at` to `at`.", 15.0)
    replanned: bool = about("Whether this reading made the plan.", False)
    reading_late: bool = about(
        "Whether this reading is older than the latest. The setpoints are then the latest's.", False
    )
    changes_left_today: int = about("What remains of `max_changes` after this step's.", 1)
    one_more_change_saves: float = about(
        "What one more change would save, if that is over 5% of a day's cost; else 0.", 0.0
    )
    inputs_stale: int = about("How many of the site's inputs are overdue.", 0)


class SitePlan(AnswerModel):
    """A site's latest plan."""

    made_at: datetime = about("The time of the reading that it was made on.", TIME)
    schedule: ScheduleAnswer = about("The answer of POST /v1/schedule.", example_of(ScheduleAnswer))
    request: dict[str, Any] = about(
        "The body that gives that answer, but for the allowances for the plant's controls.",
        {"start": TIME},
    )
    forecast: ForecastAnswer = about(
        "The loads that were planned on, with their band.", example_of(ForecastAnswer)
    )
    changes_left: list[int] = about("What remains of its day's `max_changes` after each step.", [1])
    warnings: list[Notice] = about("Of the readings, the forecast and the schedule.", [])
    leads: dict[int, datetime] = Field(
        default_factory=dict,
        description="When the advice of a step begins, by its index, for each step that is advised "
        "early so that the units are ready for it.",
        examples=[{"7": TIME}],
    )


class DayStep(AnswerModel):
    """One step of the present day. What is not known has no key, or is null."""

    start: datetime = about("When it begins.", TIME)
    measured_kw: dict[str, float] = about("The mean of each load.", {"electric": 1175.2})
    forecast_kw: dict[str, float] = about("As the day's first plan expected.", {"electric": 1180})
    measured_import_kw: float | None = about("The import meter's mean.", 322.0)
    planned_import_kw: float | None = about("As advised then or, ahead, as planned.", 310.5)
    units_on: dict[str, int] = about("The running units, as reported.", {"engine": 1})
    advised_units_on: dict[str, int] = about("As advised then, or as planned.", {"engine": 1})
    measured_level_percent: dict[str, float] = about("As the step began.", {"tank": 41.0})
    planned_level_percent: dict[str, float] = about("As planned for that time.", {"tank": 44})


class SiteOverview(AnswerModel):
    """All that an operator's screen shows of a site, but the ledger."""

    at: datetime = about("The time that it is for.", TIME)
    site: Site = about("The site, its inputs and its outages.", example_of(Site))
    setpoints: SiteSetpoints | None = about(
        "Null unless a plan covers `at`.", example_of(SiteSetpoints)
    )
    today: list[DayStep] = about("Every step of the local day.", [example_of(DayStep)])
    forecast: ForecastAnswer | None = about(
        "The latest plan's, if any.", example_of(ForecastAnswer)
    )
    peaks: list[PeakStatus] = about("The month's demand charges.", [example_of(PeakStatus)])
    warnings: list[Notice] = about("The latest plan's, while it covers `at`.", [])

"""A site's stored series over a span of time, and a correction of one of them."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from bchp_schemas.basics.base import AnswerModel, RequestModel
from bchp_schemas.basics.fields import TIME, about, example_of
from bchp_schemas.basics.scalars import Name, between
from bchp_schemas.sites import limits
from bchp_schemas.times.clock import Time

_END = "2026-07-15T07:00:00-04:00"


class Correction(RequestModel):
    """New values for a span of one series. They outrank the readings of that span."""

    start: Time = about("With its UTC offset, or in the site's local time.", TIME)
    end: Time = about("When the last value ends.", _END)
    unit: Name = about(
        "The series' unit in the history. A meter also takes other units of its kind.", "kW"
    )
    values: list[Annotated[float, between(-1e15, 1e15)]] = Field(
        min_length=1,
        max_length=limits.MAX_HISTORY_STEPS,
        description="They share the span equally, so a single value fills it.",
        examples=[[510, 508, 509, 507]],
    )


class Override(AnswerModel):
    """A span of a series in which the readings do not count."""

    start: datetime = about("When it begins.", TIME)
    end: datetime = about("When it ends.", _END)
    kind: Literal["posted", "deleted"] = about("Values were given, or removed.", "posted")


class HistorySeries(AnswerModel):
    """One stored series."""

    name: str = about("Its name, as a correction's path has it.", "grid_import")
    unit: str = about("Of its values.", "kW")
    editable: bool = about("False for the site's own advice, forecasts and targets.", True)
    values: list[float | None] = about("The mean in each step, or null.", [508.5])
    overrides: list[Override] = about("Within the span.", [example_of(Override)])


class SiteHistory(AnswerModel):
    """What a site was given, has read and has advised, over a span."""

    start: datetime = about("When the first step begins.", TIME)
    end: datetime = about("When the last step ends.", _END)
    step_minutes: int = about("The length of a step.", 60)
    times: list[datetime] = about("When each step begins.", [TIME])
    series: list[HistorySeries] = about(
        "By name, also those with no value in the span.", [example_of(HistorySeries)]
    )

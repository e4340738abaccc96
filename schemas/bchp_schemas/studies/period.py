"""A request to study a period of up to a year."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import between
from bchp_schemas.requests.schedule import ScheduleRequest


class DailyHours(RequestModel):
    """The part of each day to plan, by the local clock. The rest is left out of every figure."""

    start_hour: Annotated[int, between(0, 23, whole=True)] = Field(
        description="The hour at which each day's plan begins.", examples=[0]
    )
    end_hour: Annotated[int, between(1, 24, whole=True)] = Field(
        description="The hour at which it ends: 20 ends it at 20:00.", examples=[20]
    )

    def _check_order(self) -> Iterator[Flaw]:
        if self.end_hour <= self.start_hour:
            text = (
                f"is {self.end_hour}, not after start_hour {self.start_hour}; a day's plan cannot"
            )
            yield Flaw(("end_hour",), "contradiction", f"{text} run past midnight")


class PeriodRequest(ScheduleRequest):
    """A request for a schedule with series of up to a year. `options` hold for each day.

    Each strategy finds its own peak targets; any in `prices` are followed by the recommended one.
    """

    max_steps: ClassVar[int] = limits.MAX_SERIES_VALUES

    daily_hours: DailyHours | None = Field(
        default=None,
        description="Plan only these hours of each day; by default the whole day. Without `start`, "
        "the first step begins at midnight.",
        examples=[{"start_hour": 0, "end_hour": 20}],
    )

    @property
    def steps_at_once(self) -> int:
        """The most steps that are planned together: those of a day of 25 hours."""
        return min(self.steps, 25 * 60 // self.step_minutes)

    def _check_length(self) -> Iterator[Flaw]:
        days = self.steps * self.step_minutes / 1440
        if days > limits.MAX_STUDY_DAYS + 0.05:
            text = f"cover {days:,.0f} days; a study has at most {limits.MAX_STUDY_DAYS}"
            yield Flaw(("loads",), "too_large", text)

    def _check_charges_have_months(self) -> Iterator[Flaw]:
        if self.prices.demand_charges and self.start is None:
            text = (
                "is missing; a study needs it to know when each month's demand charges begin anew"
            )
            yield Flaw(("start",), "missing", text)

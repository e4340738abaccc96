"""A request for one step of a schedule."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import ClassVar

from pydantic import Field

from bchp_schemas.basics.base import Flaw
from bchp_schemas.requests.alignment import zone_of
from bchp_schemas.requests.schedule import ScheduleRequest
from bchp_schemas.times.clock import Time, TimeError, instant, spoken, time_at


def outside_horizon(at: datetime, start: datetime, end: datetime) -> str | None:
    """Why no step holds `at`, continuing a sentence about it. None if one does."""
    if start.timestamp() <= at.timestamp() < end.timestamp():
        return None
    return (
        f"is {spoken(at)}, outside the horizon, which runs from {spoken(start)} until just before "
        f"{spoken(end)}; give a time within it, or forecasts that cover this one"
    )


class SetpointsRequest(ScheduleRequest):
    """A request for a schedule, with the time to give setpoints for."""

    takes_daily_changes: ClassVar[bool] = True

    start: Time = Field(
        description="When the first step begins: with its UTC offset, or as a local time with "
        "`time_zone`.",
        examples=["2026-07-15T00:00:00-04:00"],
    )
    at: Time | None = Field(
        default=None,
        description="A time in the step wanted, in the forms of `start`; by default `start`. The "
        "service never reads its own clock, so send the present time to get the present step.",
        examples=["2026-07-15T01:15:00-04:00"],
    )

    def _settle_wanted_time(self) -> Iterator[Flaw]:
        if self.at is None:
            return
        # Left absent if it cannot be settled, so that no rule judges it.
        at = vars(self).pop("at")
        zone = zone_of(self)
        try:
            vars(self)["at"] = time_at(instant(at, zone), zone or at.tzinfo or UTC)
        except TimeError as error:
            yield Flaw(("at",), error.code, error.text)

    def _check_at_is_in_the_horizon(self) -> Iterator[Flaw]:
        if self.at and 0 < self.steps <= self.max_steps and (times := self.step_starts):
            text = outside_horizon(self.at, times[0], times[-1])
            if text:
                yield Flaw(("at",), "outside_horizon", text)

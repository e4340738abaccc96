"""A request to forecast a site's loads from their history."""

from collections.abc import Iterator
from datetime import timedelta
from typing import ClassVar

from pydantic import Field

from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import StepMinutes
from bchp_schemas.basics.wording import either
from bchp_schemas.learning.history import History, WeatherHistory, example_series, time_flaws
from bchp_schemas.learning.holidays import Holidays
from bchp_schemas.requests.alignment import settle_ends, zone_of
from bchp_schemas.times.clock import Time, ZoneName, spoken, time_at

MAX_FORECAST_DAYS = 14


class ForecastRequest(RequestModel):
    """The history of the loads, the weather, and the time to forecast."""

    max_steps: ClassVar[int] = 10**9  # The limit is on the days, and has a rule of its own.
    misplaced: ClassVar[dict[str, str]] = {"loads": "give the metered loads as history"}

    start: Time = Field(
        description="When the first step begins: with its UTC offset, or as a local time with "
        "`time_zone`. History from then on is not used.",
        examples=["2026-07-15T00:00:00-04:00"],
    )
    end: Time | None = Field(
        default=None,
        description=f"When the last step ends, at most {MAX_FORECAST_DAYS} days after `start`. By "
        "default it is the same local time of the next day.",
        examples=["2026-07-16T00:00:00-04:00"],
    )
    time_zone: ZoneName | None = Field(
        default=None,
        description="The site's IANA time zone. Loads follow its clocks, and times without an "
        "offset are read in it.",
        examples=["America/New_York"],
    )
    step_minutes: StepMinutes = Field(
        default=60, description="The length of a step: a divisor of 60, from 5 up.", examples=[60]
    )
    history: History = Field(
        description="The loads to forecast, as they were metered. The two years before `start` "
        "are used. Gaps, spikes and stuck values are set aside, with a warning.",
        examples=[{"electric": example_series("kW", 1180, None, 1410)}],
    )
    weather: WeatherHistory = Field(
        default_factory=WeatherHistory,
        description="The weather over the history and, as forecast, up to `end`.",
        examples=[{"outdoor_air": example_series("degF", 74, 72, 71)}],
    )
    holidays: Holidays = Field(
        default_factory=Holidays,
        description="Days, past and ahead, on which the site is used as on a weekend: a list of "
        "dates, or a `country` with an optional `region` and further `dates`.",
        examples=[["2026-07-03"], {"country": "US", "region": "NY"}],
    )

    @property
    def steps(self) -> int:
        """The number of steps to forecast."""
        assert self.end
        return (self.end - self.start) // timedelta(minutes=self.step_minutes)

    def _settle_times(self) -> Iterator[Flaw]:
        yield from settle_ends(self, needs_start=True)
        if "start" in vars(self) and vars(self).get("end", True) is None:  # Neither is faulty.
            zone = zone_of(self) or self.start.tzinfo
            assert zone
            later = self.start.astimezone(zone) + timedelta(days=1)  # By the wall clock
            steps = round((later.timestamp() - self.start.timestamp()) / 60 / self.step_minutes)
            end = self.start.timestamp() + 60 * self.step_minutes * max(steps, 1)
            vars(self)["end"] = time_at(end, zone)

    def _check_days(self) -> Iterator[Flaw]:
        # The days of a horizon in which the clocks go back are an hour longer.
        if self.end and self.end - self.start > timedelta(days=MAX_FORECAST_DAYS, hours=1):
            text = f"is {spoken(self.end)}; a forecast reaches at most {MAX_FORECAST_DAYS} days"
            yield Flaw(("end",), "too_large", f"{text} past start")

    def _check_there_is_history(self) -> Iterator[Flaw]:
        names = History.model_fields
        if all(getattr(self.history, name) is None for name in names):
            yield Flaw(("history",), "missing", f"must give at least one of {either(names)}")

    def _check_times(self) -> Iterator[Flaw]:
        yield from time_flaws(self, zone_of(self))

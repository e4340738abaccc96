"""A request to forecast a site's loads from their history, and the forecast with its band."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, ClassVar

from pydantic import Field

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel, Flaw, RequestModel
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
        # A faulty field is absent, so this holds if `start` is valid and `end` was left out.
        if "start" in vars(self) and vars(self).get("end", True) is None:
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


_START = "2026-07-15T00:00:00-04:00"
_ACCURACY = {"days": 14, "error": 0.041, "as_yesterday_error": 0.118}
_NOTICE = {
    "code": "history_set_aside",
    "message": "history.electric: set aside 1 value as negative, at 2026-07-02T14:00-04:00.",
}


def example_loads(*values: float) -> dict[str, Any]:
    return {"electric": {"unit": "kW", "values": list(values), "start": _START, "step_minutes": 60}}


class ForecastSeries(AnswerModel):
    """A load with its own times, in a form that a request takes."""

    unit: str = Field(description="Always kW.", examples=["kW"])
    values: list[float] = Field(description="The mean over each step.", examples=[[1180, 1320]])
    start: datetime = Field(description="When the first step begins.", examples=[_START])
    step_minutes: int = Field(description="The length of a step.", examples=[60])


class MeasuredSeries(AnswerModel):
    """A load as it was measured, on the steps of the forecast."""

    unit: str = Field(description="Always kW.", examples=["kW"])
    values: list[float | None] = Field(
        description="The mean over each step; null where it is missing or was set aside.",
        examples=[[1170, None]],
    )
    start: datetime = Field(description="When the first step begins.", examples=[_START])
    step_minutes: int = Field(description="The length of a step.", examples=[60])


class ForecastAccuracy(AnswerModel):
    """How the method did on the last days of the history, each forecast from the days before it."""

    days: int = Field(description="How many days were tried.", examples=[14])
    error: float = Field(
        description="The root mean square error of the hourly means, as a share of the mean load: "
        "the CV(RMSE). The trial knows the actual weather.",
        examples=[0.041],
    )
    as_yesterday_error: float | None = Field(
        description="The same for a repeat of the day before; null if none of those is known.",
        examples=[0.118],
    )


class ForecastAnswer(AnswerModel):
    """The loads to expect."""

    loads: dict[str, ForecastSeries] = Field(
        description="The forecast, ready to be the `loads` of a request for a schedule.",
        examples=[example_loads(1180, 1320)],
    )
    low: dict[str, ForecastSeries] = Field(
        description="The 10th percentile of each step, from the forecast's own recent errors.",
        examples=[example_loads(1150, 1270)],
    )
    high: dict[str, ForecastSeries] = Field(
        description="The 90th percentile of each step.", examples=[example_loads(1210, 1370)]
    )
    measured: dict[str, MeasuredSeries] = Field(
        default_factory=dict,
        description="The three days before `start` as the forecast saw them, to draw beside it.",
        examples=[example_loads(1170, 1290)],
    )
    accuracy: dict[str, ForecastAccuracy] = Field(
        description="By load. One is left out if it is all zero, or too short for a backtest.",
        examples=[{"electric": _ACCURACY}],
    )
    forecast_errors: dict[str, float] = Field(
        description="The errors to expect over this horizon, ready to be the `forecast_errors` of "
        "a risk study: each load's standard deviation as a share of it, and the `correlation` of "
        "one hour's error with the next.",
        examples=[{"electric": 0.043, "correlation": 0.82}],
    )
    warnings: list[Notice] = Field(
        description="What was set aside from the history, and what was assumed.",
        examples=[[_NOTICE]],
    )

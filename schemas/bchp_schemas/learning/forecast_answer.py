"""A forecast of the loads, with its band and how good it has been."""

from datetime import datetime
from typing import Any

from pydantic import Field

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel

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
        description="By load. One is left out if its history is too short to try, or all zero.",
        examples=[{"electric": _ACCURACY}],
    )
    forecast_errors: dict[str, float] = Field(
        description="The errors to expect over this horizon, ready to be the `forecast_errors` of "
        "a risk study.",
        examples=[{"electric": 0.043, "correlation": 0.82}],
    )
    warnings: list[Notice] = Field(
        description="What was set aside from the history, and what was assumed.",
        examples=[[_NOTICE]],
    )

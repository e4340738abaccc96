"""Answers a request for a forecast. This is the entry point."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bchp.arrays import Floats
from bchp.learning.forecasting.calendar import Calendar
from bchp.learning.forecasting.model import Prediction, fit
from bchp.learning.forecasting.screening import Note
from bchp.learning.forecasting.weather import Outdoors
from bchp.timeseries.series import TimeSeries
from bchp_schemas import Fault, InputError, Notice, parse
from bchp_schemas.learning.forecast import (
    ForecastAccuracy,
    ForecastAnswer,
    ForecastRequest,
    ForecastSeries,
    MeasuredSeries,
)
from bchp_schemas.learning.history import given
from bchp_schemas.requests.alignment import steps_of, zone_of
from bchp_schemas.times.clock import spoken, time_at
from bchp_schemas.times.resampling import Steps

_USUAL_CORRELATION = 0.8
_LAST_INSTANT = 7.3e9  # In 2201. Many long steps can pass the years that a date can hold.


def forecast(request: ForecastRequest | Mapping[str, Any]) -> ForecastAnswer:
    """Forecast each load from its own history. Raises `InputError`."""
    request = parse(ForecastRequest, request)
    steps, zone = steps_of(request, request.steps), zone_of(request)
    assert steps
    calendar = Calendar.of(steps.zone, request.holidays)
    outdoors = Outdoors(**{n: TimeSeries.of(s, zone) for n, s in given(request.weather).items()})
    predictions, faults = {}, []
    for name, series in given(request.history).items():
        history = TimeSeries.of(series, zone)
        if model := fit(name, history, outdoors, calendar, steps.first):
            predictions[name] = model.predict(history.between(steps.first, 0), outdoors, steps)
        else:
            faults.append(_unusable(name, history, steps))
    if faults:
        raise InputError(faults)
    notes = []
    if zone is None:
        text = "time_zone is not given, so the site's clocks are taken to keep the offset of start"
        notes.append(Note("no_time_zone", f"{text} all year."))
    return to_answer(predictions, steps, notes)


def to_answer(
    predictions: Mapping[str, Prediction], steps: Steps, notes: list[Note] | None = None
) -> ForecastAnswer:
    """Builds the answer from the prediction of each load over these steps."""
    start = time_at(steps.first, steps.zone)

    def series(values_kw: Floats) -> ForecastSeries:
        values = np.round(values_kw, 3).tolist()
        return ForecastSeries(
            unit="kW", values=values, start=start, step_minutes=steps.seconds // 60
        )

    def measured(values_kw: Floats) -> MeasuredSeries:
        return MeasuredSeries(
            unit="kW",
            values=[None if value != value else value for value in np.round(values_kw, 3).tolist()],
            start=time_at(steps.first - steps.seconds * len(values_kw), steps.zone),
            step_minutes=steps.seconds // 60,
        )

    accuracies = {name: p.accuracy for name, p in predictions.items() if p.accuracy}
    errors = {name: round(min(p.error, 1.0), 4) for name, p in predictions.items()}
    correlation = np.mean([one.correlation for one in accuracies.values()] or [_USUAL_CORRELATION])
    every = dict.fromkeys([*(notes or ()), *(n for p in predictions.values() for n in p.notes)])
    return ForecastAnswer(
        loads={name: series(p.mid_kw) for name, p in predictions.items()},
        low={name: series(p.low_kw) for name, p in predictions.items()},
        high={name: series(p.high_kw) for name, p in predictions.items()},
        measured={name: measured(p.measured_kw) for name, p in predictions.items()},
        accuracy={
            name: ForecastAccuracy(
                days=one.days,
                error=round(one.error, 4),
                as_yesterday_error=one.as_yesterday_error and round(one.as_yesterday_error, 4),
            )
            for name, one in accuracies.items()
        },
        forecast_errors=errors | {"correlation": round(float(correlation), 2)},
        warnings=[Notice(code=code, message=message) for code, message in every],
    )


def _unusable(name: str, history: TimeSeries, steps: Steps) -> Fault:
    start = spoken(time_at(steps.first, steps.zone))
    first, last = history.starts[0], min(history.ends[-1], _LAST_INSTANT)
    detail = (
        f"history.{name} has no usable value in the two years before start, {start}. It runs from "
        f"{steps.span(first, last)}, and values that are null, negative or impossible do not count."
    )
    return Fault(f"/history/{name}", "not_covered", detail)

"""Writes a forecast, and the fit of a curve, as text."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime

from bchp.cli.reports.layout import Column, table
from bchp_schemas import FitAnswer, FitQuality, ForecastAnswer
from bchp_schemas.basics.wording import counted
from bchp_schemas.times.clock import read_zone
from bchp_schemas.times.resampling import Steps


def forecast_report(answer: ForecastAnswer, time_zone: str | None) -> Iterator[str]:
    """The forecast loads with their band, step by step, and how accurate they have been."""
    times = _times(answer, time_zone)
    columns: list[Column] = [("Start", [time.isoformat(" ", "minutes") for time in times])]
    for name, series in answer.loads.items():
        digits = 1 if max(series.values) < 100 else 0
        band = zip(answer.low[name].values, answer.high[name].values, strict=True)
        columns += [
            (f"{_title(name)} kW", [f"{value:,.{digits}f}" for value in series.values]),
            ("80% band", [f"{low:,.{digits}f}–{high:,.{digits}f}" for low, high in band]),
        ]
    yield from table(columns, left=1)
    yield ""
    yield from accuracy_lines(answer)
    yield from (f"Warning: {notice.message}" for notice in answer.warnings)


def accuracy_lines(answer: ForecastAnswer) -> Iterator[str]:
    """A sentence for each load on the forecast's error over the last days of the history."""
    for name, tried in answer.accuracy.items():
        text = f"{_title(name)}: the forecast was off by {tried.error:.1%} on the last "
        text += counted(tried.days, "day")
        naive = tried.as_yesterday_error
        yield f"{text}." if naive is None else f'{text}, and "as yesterday" by {naive:.1%}.'


def forecast_csv(answer: ForecastAnswer, time_zone: str | None) -> str:
    """The forecast as a table for --loads.

    It leaves out the band, whose columns would be read as more loads.
    """
    rows = [["time", *(f"{name.replace('_', ' ')} (kW)" for name in answer.loads)]]
    for step, time in enumerate(_times(answer, time_zone)):
        rows.append([time.isoformat(), *(f"{s.values[step]:.3f}" for s in answer.loads.values())])
    return "".join(f"{','.join(row)}\r\n" for row in rows)


def _title(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _times(answer: ForecastAnswer, time_zone: str | None) -> list[datetime]:
    one = next(iter(answer.loads.values()))
    zone = read_zone(time_zone) if time_zone else one.start.tzinfo or UTC
    return Steps(one.start.timestamp(), 60 * one.step_minutes, len(one.values), zone).times()[:-1]


def fit_report(answer: FitAnswer) -> Iterator[str]:
    """How well the curve fits, ending with the entry to paste into the plant."""
    rows, loads, water = answer.rows, answer.part_load, answer.condenser_water_c
    yield (
        f"Of {rows.total:,} rows, {rows.running:,} are running, {rows.off:,} off, "
        f"{rows.out_of_range:,} out of range and {rows.missing:,} incomplete."
    )
    medium = "outdoor air" if answer.equipment.get("condenser") == "air" else "condenser water"
    at_water = f", with {medium} of {water.least:.1f} to {water.most:.1f} degC" if water else ""
    yield f"They cover {loads.least:.0%} to {loads.most:.0%} load{at_water}."
    for name, quality in ("Input", answer.input), ("Recovered heat", answer.recovered_heat):
        if quality:
            yield ""
            yield from _errors(name, quality)
    for warning in answer.warnings:
        yield ""
        yield f"Warning: {warning.message}"
    yield ""
    yield "Paste this into the plant's equipment, in place of the entry that is there:"
    yield from json.dumps(answer.equipment, indent=2).split("\n")


def _errors(name: str, quality: FitQuality) -> Iterator[str]:
    cases = {
        "as given": quality.before,
        "fitted": quality.fitted,
        f"fitted, with outliers ({quality.outliers:,})": quality.with_outliers,
    }
    cv_rmse = [f"{errors.cv_rmse:.1%}" for errors in cases.values()]
    bias = [f"{errors.bias:+z.1%}" for errors in cases.values()]
    return table([(name, list(cases)), ("CV(RMSE)", cv_rmse), ("Bias", bias)], left=1)

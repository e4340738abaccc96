"""A forecast as text, and as a table of loads."""

from collections.abc import Iterator
from datetime import UTC, datetime

from bchp.cli.reports.table import Column, table
from bchp_schemas import ForecastAnswer
from bchp_schemas.basics.wording import counted
from bchp_schemas.times.clock import read_zone
from bchp_schemas.times.resampling import Steps


def forecast_report(answer: ForecastAnswer, time_zone: str | None) -> Iterator[str]:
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
    for name, tried in answer.accuracy.items():
        text = f"{_title(name)}: the forecast was off by {tried.error:.1%} on the last "
        text += counted(tried.days, "day")
        naive = tried.as_yesterday_error
        yield f"{text}." if naive is None else f'{text}, and "as yesterday" by {naive:.1%}.'


def forecast_csv(answer: ForecastAnswer, time_zone: str | None) -> str:
    """Without the band, whose columns a reader of loads would take for more loads."""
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

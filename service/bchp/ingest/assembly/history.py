"""Puts a request for a forecast together from trend exports and weather files."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from bchp.ingest.assembly.fields import HISTORY_KINDS
from bchp.ingest.assembly.horizon import Horizon, given_horizon, suggested_step_minutes
from bchp.ingest.assembly.inputs import InputFile, Inputs
from bchp.ingest.assembly.joining import Part, joined
from bchp.ingest.assembly.own_series import own_series
from bchp.ingest.files.cells import refusal
from bchp.ingest.series.reader import read_history
from bchp_schemas import ColumnReport, Fault, InputError, Notice
from bchp_schemas.basics.limits import MAX_STEPS
from bchp_schemas.ingest.tables import TableOptions
from bchp_schemas.learning.forecast import MAX_FORECAST_DAYS
from bchp_schemas.learning.history import History, WeatherHistory
from bchp_schemas.times.clock import spoken, time_at

_LOADS, _WEATHER = tuple(History.model_fields), tuple(WeatherHistory.model_fields)
_HOUR_SECONDS = 3600


@dataclass
class Logs:
    """What the `history` and `weather` tables hold, and the horizon to forecast."""

    inputs: Inputs
    horizon: Horizon
    parts: dict[str, list[Part]] = field(default_factory=dict)
    columns: list[ColumnReport] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def load_columns(self) -> list[ColumnReport]:
        return [column for column in self.columns if column.role in _LOADS]

    def step_minutes(self) -> int:
        """As given, or else the interval of the loads."""
        given = self.inputs.whole("step_minutes", 1)
        return given or suggested_step_minutes(self.horizon, self.load_columns, MAX_STEPS)

    def series(self, role: str) -> dict[str, Any]:
        """The role's tables as one series: a load up to the start, the weather up to the end."""
        assert self.horizon.span
        start, end = self.horizon.span
        return joined(self.parts[role], start if role in _LOADS else end, role in _LOADS)

    def request(self, step_minutes: object, holidays: Sequence[object] = ()) -> dict[str, Any]:
        """A body for POST /v1/forecast, not yet validated."""
        dates = [*holidays, *self.inputs.texts.get("holiday", ())]
        country, _, region = (self.inputs.text("public_holidays") or "").partition("-")
        public = {"country": country, "region": region, "dates": dates}
        return self.horizon.fields() | {
            "step_minutes": step_minutes,
            "history": {role: self.series(role) for role in _LOADS if role in self.parts},
            "weather": {role: self.series(role) for role in _WEATHER if role in self.parts},
            "holidays": {key: part for key, part in public.items() if part} if country else dates,
        }

    def warn(self, message: str) -> None:
        self.warnings.append(Notice(code="file_read", message=message))


def read_logs(inputs: Inputs, base: Mapping[str, Any]) -> Logs:
    """Without a date, the horizon begins where the history ends. Raises `InputError`."""
    undated = replace(inputs, texts={k: v for k, v in inputs.texts.items() if k != "days"})
    logs = Logs(inputs, given_horizon(undated, base))
    faults: list[Fault] = []
    for kind in HISTORY_KINDS:
        files = inputs.files.get(kind, ())
        for file, options in zip(files, inputs.table_options(kind), strict=True):
            try:
                _read_table(logs, file, kind, options, own_series(base, kind, options))
            except InputError as error:
                faults += (
                    Fault(fault.pointer, fault.code, inputs.respelled(fault.detail, kind))
                    for fault in error.errors
                )
    if faults:
        raise InputError(faults)
    if not logs.load_columns:
        advice = f"name one with {inputs.spell('history_column')}, as in 'electric=Main meter'"
        raise inputs.refusal("history", f"has no column of a load; {advice}", "missing_column")
    logs.horizon = _whole_horizon(logs, base)
    return logs


def _read_table(
    logs: Logs, file: InputFile, kind: str, options: TableOptions, steam: Collection[str]
) -> None:
    zone = logs.horizon.zone
    table = read_history(
        file.data,
        name=file.name,
        options=options,
        time_zone=zone.key if zone else None,
        span=logs.horizon.span,
        extra_roles=(*steam, *_WEATHER),
    )
    wanted = _WEATHER if kind == "weather" else (*_LOADS, *_WEATHER)
    if not any(report.role in wanted for report in table.reports):
        text = f"{file.name}: No column holds {'a load or ' * (kind != 'weather')}the weather"
        raise refusal("missing_column", f"{text}; name one with the columns option.")
    for message in table.warnings:
        logs.warn(logs.inputs.respelled(message, kind))
    for report in table.reports:
        if report.role not in wanted:
            place = logs.inputs.spell(kind)
            logs.warn(f"{file.name}: {report.role} is not forecast from {place}, and is left out.")
            continue
        part = Part.of(table.series[report.role])
        earlier = logs.parts.setdefault(report.role, [])
        if any(part.overlaps(other) for other in earlier):
            logs.warn(f"{file.name} replaces {report.role} where an earlier table has it too.")
        earlier.append(part)
        logs.columns.append(report)


def _whole_horizon(logs: Logs, base: Mapping[str, Any]) -> Horizon:
    inputs, given = logs.inputs, logs.horizon
    texts = dict(inputs.texts)
    if given.start is None:
        start = _end_of_history(logs)
        texts["start"] = [start.isoformat()]
        logs.warn(
            f"The forecast begins at {spoken(start)}, where the history ends; choose a day with "
            f"{inputs.spell('date')}."
        )
    is_ended = "date" in texts or (given.end and ("end" in texts or given.start))
    if not is_ended:
        texts.setdefault("days", ["1"])
    horizon = given_horizon(replace(inputs, texts=texts), base)
    assert horizon.span
    if (horizon.span[1] - horizon.span[0]).total_seconds() > (24 * MAX_FORECAST_DAYS + 1) * 3600:
        text = f"is too far ahead: a forecast reaches at most {MAX_FORECAST_DAYS} days"
        raise inputs.refusal("days" if "days" in texts else "end", text, "too_large")
    return horizon


def _end_of_history(logs: Logs) -> datetime:
    """The first start of a step that no known value of a load runs past."""
    parts = [part for role in _LOADS for part in logs.parts.get(role, ())]
    known = [part for part in parts if not np.isnan(part.values).all()]
    if not known:
        raise logs.inputs.refusal("history", "has no value of any load", "empty")
    last = max(known, key=lambda part: part.known_until)
    end = time_at(last.known_until, logs.horizon.zone or last.start.tzinfo or UTC)
    hour = end.replace(minute=0, second=0, microsecond=0).timestamp()
    seconds = 60 * (logs.inputs.whole("step_minutes", 1) or 0) or min(last.seconds, _HOUR_SECONDS)
    seconds = seconds if seconds >= 300 and not _HOUR_SECONDS % seconds else _HOUR_SECONDS
    return time_at(
        hour + seconds * math.ceil((end.timestamp() - hour) / seconds), end.tzinfo or UTC
    )

"""Forecasts a request's loads from the user's tables of metered history and weather."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from bchp.ingest.assembly.fields import HISTORY_KINDS
from bchp.ingest.assembly.horizon import HorizonBounds, given_horizon, suggested_step_minutes
from bchp.ingest.assembly.inputs import InputFile, Inputs, plant_of, plant_series
from bchp.ingest.assembly.joining import SeriesPart, join_parts
from bchp.ingest.files.cells import refusal
from bchp.ingest.series.reader import read_history
from bchp.timeseries.series import HOUR
from bchp_schemas import ColumnReport, Fault, ForecastAnswer, InputError, Notice
from bchp_schemas.basics import limits
from bchp_schemas.basics.limits import MAX_STEPS
from bchp_schemas.ingest.tables import TableOptions
from bchp_schemas.learning.forecast import MAX_FORECAST_DAYS
from bchp_schemas.learning.history import History, WeatherHistory
from bchp_schemas.quantities.units import read_unit
from bchp_schemas.times.clock import spoken, time_at

_LOADS, _WEATHER = tuple(History.model_fields), tuple(WeatherHistory.model_fields)

# `bchp.forecast`, which stands above this package and is handed down to it.
Forecaster = Callable[[Mapping[str, Any]], ForecastAnswer]

_RANGES_C = {"outdoor_air": limits.OUTDOOR_AIR_C, "wet_bulb": limits.WET_BULB_C}


@dataclass
class HistoryTables:
    """The series read from the `history` and `weather` tables, and the horizon to forecast."""

    inputs: Inputs
    horizon: HorizonBounds
    parts: dict[str, list[SeriesPart]] = field(default_factory=dict)
    columns: list[ColumnReport] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def load_columns(self) -> list[ColumnReport]:
        return [column for column in self.columns if column.role in _LOADS]

    def step_minutes(self) -> int:
        """Returns the step that the user gave, or else the interval of the loads."""
        given = self.inputs.whole("step_minutes", 1)
        return given or suggested_step_minutes(self.horizon, self.load_columns, MAX_STEPS)

    def series(self, role: str) -> dict[str, Any]:
        """Joins a role's tables: a load up to the horizon's start, the weather up to its end."""
        assert self.horizon.span
        start, end = self.horizon.span
        return join_parts(self.parts[role], start if role in _LOADS else end, role in _LOADS)

    def request(self, step_minutes: object, holidays: Sequence[object] = ()) -> dict[str, Any]:
        """Builds the body for POST /v1/forecast, not yet validated."""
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


def read_history_tables(inputs: Inputs, base: Mapping[str, Any]) -> HistoryTables:
    """Reads the `history` and `weather` tables. Raises `InputError`.

    `base` is the request that is built on. Without a date, the horizon begins where the history
    ends.
    """
    undated = replace(inputs, texts={k: v for k, v in inputs.texts.items() if k != "days"})
    history = HistoryTables(inputs, given_horizon(undated, base))
    faults: list[Fault] = []
    for kind in HISTORY_KINDS:
        files = inputs.files.get(kind, ())
        for file, options in zip(files, inputs.table_options(kind), strict=True):
            try:
                _read_table(history, file, kind, options, plant_series(base, kind, options))
            except InputError as error:
                faults += (
                    Fault(fault.pointer, fault.code, inputs.respelled(fault.detail, kind))
                    for fault in error.errors
                )
    if faults:
        raise InputError(faults)
    if not history.load_columns:
        advice = f"name one with {inputs.spell('history_column')}, as in 'electric=Main meter'"
        raise inputs.refusal("history", f"has no column of a load; {advice}", "missing_column")
    history.horizon = _whole_horizon(history, base)
    return history


def _read_table(
    history: HistoryTables,
    file: InputFile,
    kind: str,
    options: TableOptions,
    steam: Collection[str],
) -> None:
    zone = history.horizon.zone
    table = read_history(
        file.data,
        name=file.name,
        options=options,
        time_zone=zone.key if zone else None,
        span=history.horizon.span,
        extra_roles=(*steam, *_WEATHER),
    )
    wanted = _WEATHER if kind == "weather" else (*_LOADS, *_WEATHER)
    if not any(report.role in wanted for report in table.reports):
        text = f"{file.name}: No column holds {'a load or ' * (kind != 'weather')}the weather"
        raise refusal("missing_column", f"{text}; name one with the columns option.")
    for message in table.warnings:
        history.warn(history.inputs.respelled(message, kind))
    for report in table.reports:
        if report.role not in wanted:
            place = history.inputs.spell(kind)
            history.warn(
                f"{file.name}: {report.role} is not forecast from {place}, and is left out."
            )
            continue
        part = SeriesPart.of(table.series[report.role])
        earlier = history.parts.setdefault(report.role, [])
        if any(part.overlaps(other) for other in earlier):
            history.warn(f"{file.name} replaces {report.role} where an earlier table has it too.")
        earlier.append(part)
        history.columns.append(report)


def _whole_horizon(history: HistoryTables, base: Mapping[str, Any]) -> HorizonBounds:
    inputs, given = history.inputs, history.horizon
    texts = dict(inputs.texts)
    if given.start is None:
        start = _end_of_history(history)
        texts["start"] = [start.isoformat()]
        history.warn(
            f"The forecast begins at {spoken(start)}, where the history ends; choose a day with "
            f"{inputs.spell('date')}."
        )
    is_ended = "date" in texts or (given.end and ("end" in texts or given.start))
    if not is_ended:
        texts.setdefault("days", ["1"])
    horizon = given_horizon(replace(inputs, texts=texts), base)
    assert horizon.span
    if (horizon.span[1] - horizon.span[0]).total_seconds() > (24 * MAX_FORECAST_DAYS + 1) * HOUR:
        text = f"is too far ahead: a forecast reaches at most {MAX_FORECAST_DAYS} days"
        raise inputs.refusal("days" if "days" in texts else "end", text, "too_large")
    return horizon


def _end_of_history(history: HistoryTables) -> datetime:
    """Finds the first step boundary at or after the end of the last known load."""
    parts = [part for role in _LOADS for part in history.parts.get(role, ())]
    known = [part for part in parts if not np.isnan(part.values).all()]
    if not known:
        raise history.inputs.refusal("history", "has no value of any load", "empty")
    last = max(known, key=lambda part: part.known_until)
    end = time_at(last.known_until, history.horizon.zone or last.start.tzinfo or UTC)
    hour = end.replace(minute=0, second=0, microsecond=0).timestamp()
    seconds = 60 * (history.inputs.whole("step_minutes", 1) or 0) or min(last.seconds, HOUR)
    seconds = seconds if seconds >= 300 and not HOUR % seconds else HOUR
    return time_at(
        hour + seconds * math.ceil((end.timestamp() - hour) / seconds), end.tzinfo or UTC
    )


def forecast_from_tables(
    history: HistoryTables, body: Mapping[str, Any], forecaster: Forecaster
) -> ForecastAnswer:
    """Runs the forecast of `body`, and names any fault by the user's flag or field."""
    try:
        return forecaster(body)
    except InputError as error:
        raise InputError(_with_user_names(fault, history) for fault in error.errors) from None


def _with_user_names(fault: Fault, history: HistoryTables) -> Fault:
    name = "public_holidays" if re.search("/(country|region)", fault.pointer) else "holiday"
    detail = re.sub(r"^holidays\S*", history.inputs.spell(name), fault.detail)
    return Fault("", fault.code, detail)


def tariff_holidays(request: Mapping[str, Any]) -> list[object]:
    """Returns the holidays that a request's tariff lists, if any."""
    found: Any = request
    for key in ("prices", "tariff", "holidays"):
        found = found.get(key) if isinstance(found, Mapping) else None
    return found if isinstance(found, list) else []


def weather_for_plant(
    history: HistoryTables, request: Mapping[str, Any]
) -> dict[str, dict[str, Any]]:
    """Cuts to the horizon each weather series that the plant needs and the request lacks."""
    plant, weather = plant_of(request), request.get("weather") or {}
    if not (plant and isinstance(weather, Mapping)):
        return {}
    given = {role for role, series in weather.items() if series}
    if "condenser_water" in given:
        given.add("wet_bulb")  # A request takes only one of the two.
    found = {}
    for role in (r for r in plant._followed_weather() if r in history.parts and r not in given):
        if series := _over_horizon(history, role):
            found[role] = series
        else:
            text = f"{role} does not cover the horizon with sound values"
            history.warn(f"The weather's {text}, so the plant is planned at its ratings.")
    return found


def _over_horizon(history: HistoryTables, role: str) -> dict[str, Any] | None:
    assert history.horizon.span
    whole = history.series(role)
    part, unit = SeriesPart.of(whole), read_unit(whole["unit"])
    first, last = ((time.timestamp() - part.first) / part.seconds for time in history.horizon.span)
    low, high = int(np.floor(first)), int(np.ceil(last))
    values_c = part.values[max(low, 0) : max(high, 0)] * unit.factor + unit.offset
    least, most = _RANGES_C[role]
    if len(values_c) < high - low or not np.all((least <= values_c) & (values_c <= most)):
        return None
    start = part.start + timedelta(seconds=low * part.seconds)
    return whole | {"start": start.isoformat(), "values": whole["values"][low:high]}

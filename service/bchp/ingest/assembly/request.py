"""Puts a request together from a plant, tables, a tariff and a date."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Literal, NamedTuple

from bchp.ingest.assembly.fields import HISTORY_FIELDS, TABLE_KINDS
from bchp.ingest.assembly.history import (
    Forecaster,
    HistoryTables,
    forecast_from_tables,
    read_history_tables,
    tariff_holidays,
    weather_for_plant,
)
from bchp.ingest.assembly.horizon import (
    HorizonBounds,
    covered_horizon,
    given_horizon,
    suggested_step_minutes,
)
from bchp.ingest.assembly.inputs import InputFile, Inputs, plant_series
from bchp.ingest.assembly.joining import SeriesPart
from bchp.ingest.assembly.tariff_file import tariff_fields
from bchp.ingest.files.cells import refusal
from bchp.ingest.files.documents import read_document, syntax_of
from bchp.ingest.series.reader import SeriesTable, read_series
from bchp.ingest.tables.loops import is_asked_for
from bchp_schemas import (
    AssembleAnswer,
    ColumnReport,
    Fault,
    ForecastAnswer,
    InputError,
    Loads,
    Notice,
    PeriodRequest,
    ScheduleRequest,
)
from bchp_schemas.ingest.tables import TableOptions
from bchp_schemas.times.clock import spoken

_PLACES = {
    **{role: ("loads", role) for role in Loads.model_fields},
    **{role: ("weather", role) for role in ("outdoor_air", "wet_bulb", "condenser_water")},
    **{role: ("prices", role) for role in ("electricity", "export", "fuel")},
    "solar": ("solar",),
}


class _FoundSeries(NamedTuple):
    series: dict[str, Any]
    report: ColumnReport
    place: tuple[str, ...]
    is_named: bool  # By the user, and not by its header alone.
    is_measured: bool  # And not computed from a loop's flow and temperatures.

    @property
    def rank(self) -> tuple[bool, bool]:
        """Of two tables that give one series, the higher rank is used."""
        return self.is_named, self.is_measured


def assemble(
    inputs: Inputs, base: object = None, forecaster: Forecaster | None = None
) -> AssembleAnswer:
    """Assembles a request from the user's inputs. Raises `InputError`.

    The request is plain data, not yet validated. It is built on the request `base`, or else on the
    plant or request of the `plant` file. With a `forecaster`, the loads may be forecast from the
    `history` tables.
    """
    draft = _RequestBuilder(inputs)
    draft.begin(base)
    asked = [name for name in HISTORY_FIELDS if name in inputs.files or name in inputs.texts]
    if asked and forecaster is None:
        raise inputs.refusal(
            asked[0], f"is not taken here; use {inputs.spell('loads')}", "no_effect"
        )
    if asked and "history" not in inputs.files:
        text = f"is for a forecast, and needs {inputs.spell('history')}"
        raise inputs.refusal(asked[0], text, "no_effect")
    history = read_history_tables(inputs, draft.request) if asked else None
    horizon = history.horizon if history else given_horizon(inputs, draft.request)
    columns = draft.add_tables(horizon)
    draft.add_tariff()
    if "openadr" in inputs.files:
        draft.put(("openadr",), draft.read("openadr"), inputs.files["openadr"][0].name)
    if (changes := inputs.whole("max_changes", 0)) is not None:
        draft.put(("options", "max_changes"), changes)
    draft.set_horizon(horizon, [*columns, *(history.load_columns if history else ())])
    forecast = draft.add_forecast(history, columns, forecaster) if history and forecaster else None
    return AssembleAnswer(
        request=draft.request,
        columns=[*(history.columns if history else ()), *columns],
        warnings=draft.warnings,
        forecast=forecast,
    )


class _RequestBuilder:
    """Builds a request field by field, without changing the request that it starts from."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self.request: dict[str, Any] = {}
        self.warnings: list[Notice] = []

    def begin(self, base: object) -> None:
        if base is None:
            if "plant" not in self._inputs.files:
                raise self._inputs.refusal("plant", "is missing; give a plant file", "missing")
            base = self.read("plant")
            if not (isinstance(base, dict) and "plant" in base):
                base = {"plant": base}
        if not isinstance(base, dict):
            raise refusal("wrong_type", "The request must be an object that holds a plant.")
        self.request = dict(base)

    def read(self, field: str) -> object:
        name, raw = self._inputs.files[field][0]
        data, warnings = read_document(raw, name, syntax_of(name))
        self.warnings += warnings
        return data

    def put(self, path: tuple[str, ...], value: object, source: str | None = None) -> None:
        """Sets a field. If it comes from the file `source`, what it replaces gets a warning."""
        holder = self.request
        for key in path[:-1]:
            part = holder.get(key) or {}
            if not isinstance(part, dict):
                return  # Validation names that fault.
            holder[key] = dict(part)
            holder = holder[key]
        if source and holder.get(path[-1]) is not None:
            self._warn(f"{source} replaces the request's {'.'.join(path)}.")
        holder[path[-1]] = value

    def add_tables(self, horizon: HorizonBounds) -> list[ColumnReport]:
        found = self._read_tables(horizon)
        for field, place, price in self._flat_prices():
            for role in [role for role, one in found.items() if one.place == place]:
                file = found.pop(role).report.file
                self._warn(f"{self._inputs.spell(field)} replaces the {role} price of {file}.")
            self.put(place, price)
        for one in found.values():
            self.put(one.place, one.series, one.report.file)
        return [one.report for one in found.values()]

    def _flat_prices(self) -> Iterator[tuple[str, tuple[str, ...], str]]:
        """Yields each constant price: its input, its path in the request, and its text."""
        for role in ("fuel", "electricity"):
            if (price := self._inputs.text(f"{role}_price")) is not None:
                yield f"{role}_price", _PLACES[role], price
        for name, price in self._inputs.pairs("other_fuel", "oil=24 $/MMBtu").items():
            yield "other_fuel", ("prices", "fuels", name), price

    def add_tariff(self) -> None:
        inputs = self._inputs
        if "tariff" in inputs.files:
            parts = tariff_fields(self.read("tariff"))
            for name, part in parts.items():  # The request's holidays and billing state stay.
                self.put(("prices", "tariff", name), part, inputs.files["tariff"][0].name)
        if holidays := inputs.texts.get("holiday"):
            prices = self.request.get("prices")
            tariff = prices.get("tariff") if isinstance(prices, dict) else None
            if not isinstance(tariff, dict):
                if "history" not in inputs.files:
                    raise inputs.refusal("holiday", f"needs {inputs.spell('tariff')}", "no_effect")
            elif isinstance(known := tariff.get("holidays", []), list):
                self.put(("prices", "tariff", "holidays"), [*known, *holidays])

    def add_forecast(
        self, history: HistoryTables, columns: list[ColumnReport], forecaster: Forecaster
    ) -> ForecastAnswer | None:
        """Forecasts each load that has a history, unless a table of loads already gives it."""
        for column in columns:
            if column.role in history.parts and _PLACES[column.role][0] == "loads":
                del history.parts[column.role]
                history.warn(f"{column.file} gives {column.role}, which is therefore not forecast.")
            elif column.role in history.parts and column.start:
                history.parts[column.role].append(
                    SeriesPart.of(self.request["weather"][column.role])
                )
        body = history.request(self.request["step_minutes"], tariff_holidays(self.request))
        answer = forecast_from_tables(history, body, forecaster) if body["history"] else None
        for role, series in weather_for_plant(history, self.request).items():
            self.put(_PLACES[role], series)
        self.warnings += [*history.warnings, *(answer.warnings if answer else ())]
        for role, load in answer.loads.items() if answer else ():
            self.put(("loads", role), load.model_dump(mode="json"), "The forecast")
        return answer

    def set_horizon(self, given: HorizonBounds, columns: list[ColumnReport]) -> None:
        request = self.request
        if (minutes := self._inputs.whole("step_minutes", 1)) is not None:
            request["step_minutes"] = minutes
        # A list without times was written for the steps that the request already has.
        has_lists = _has_plain_list(request)
        if "step_minutes" not in request:
            most = (PeriodRequest if self._inputs.for_study else ScheduleRequest).max_steps
            timed = [] if has_lists else columns
            request["step_minutes"] = suggested_step_minutes(given, timed, most)
        minutes, horizon = request["step_minutes"], given
        if isinstance(minutes, int) and 0 < minutes <= 60 and not (has_lists and given.start):
            horizon = covered_horizon(given, columns, minutes)
        if horizon.span and not given.span and not self._inputs.for_study:
            start, end = map(spoken, horizon.span)
            self._warn(
                f"The horizon is {start} to {end}, as far as the tables cover it; choose a day "
                f"with {self._inputs.spell('date')}."
            )
        request.pop("end", None)
        request |= horizon.fields()

    def _read_tables(self, horizon: HorizonBounds) -> dict[str, _FoundSeries]:
        found: dict[str, _FoundSeries] = {}
        faults: list[Fault] = []
        for kind in TABLE_KINDS:
            files = self._inputs.files.get(kind, ())
            for file, options in zip(files, self._inputs.table_options(kind), strict=True):
                if options.hours_of_year and not (options.year or horizon.end) and horizon.start:
                    options = options.model_copy(update={"year": horizon.start.year})
                own = plant_series(self.request, kind, options)
                try:
                    table = self._read_table(file, kind, options, horizon, own)
                    for report in table.reports:
                        role, place = report.role, (_PLACES | own)[report.role]
                        is_loop = role in table.from_loops
                        is_named = (
                            is_asked_for(role, options) if is_loop else role in options.columns
                        )
                        new = _FoundSeries(table.series[role], report, place, is_named, not is_loop)
                        self._keep(found, new, kind)
                except InputError as error:
                    faults += (
                        Fault(fault.pointer, fault.code, self._inputs.respelled(fault.detail, kind))
                        for fault in error.errors
                    )
        if faults:
            raise InputError(faults)
        return found

    def _read_table(
        self,
        file: InputFile,
        kind: Literal["loads", "prices"],
        options: TableOptions,
        horizon: HorizonBounds,
        extra_roles: Collection[str],
    ) -> SeriesTable:
        zone = horizon.zone.key if horizon.zone else None
        table = read_series(
            file.data,
            name=file.name,
            kind=kind,
            options=options,
            time_zone=zone,
            span=horizon.span,
            extra_roles=extra_roles,
        )
        for message in table.warnings:
            self._warn(self._inputs.respelled(message, kind))
        return table

    def _keep(self, found: dict[str, _FoundSeries], new: _FoundSeries, kind: str) -> None:
        role = new.report.role
        old = found.setdefault(role, new)
        if old is new:
            return
        both = f"{old.report.file} and {new.report.file} both give {role}"
        if old.rank == new.rank:
            raise refusal(
                "ambiguous_column",
                f"{both}; name the column of just the one to use with "
                f"{self._inputs.spell(f'{kind}_column')}, as in '2:{role}={new.report.headers[0]}' "
                "for the second table.",
            )
        found[role] = kept = max(old, new, key=lambda one: one.rank)
        which = "the column named" if kept.is_named else "the load's own column"
        self._warn(f"{both}; {which} in {kept.report.file} is used.")

    def _warn(self, message: str) -> None:
        self.warnings.append(Notice(code="file_read", message=message))


def _has_plain_list(request: Mapping[str, Any]) -> bool:
    """Whether anything is given step by step, with no times of its own."""
    for name in ("available_units", "must_run_units", "available_fuels"):
        counts = request.get(name)
        if isinstance(counts, dict) and any(isinstance(one, list) for one in counts.values()):
            return True
    return any(_is_plain(part) for name, part in request.items() if name != "openadr")


def _is_plain(node: object) -> bool:
    if isinstance(node, dict):
        if "unit" in node and "values" in node:
            return "timestamps" not in node and "start" not in node
        return any(map(_is_plain, node.values()))
    return isinstance(node, list) and any(map(_is_plain, node))

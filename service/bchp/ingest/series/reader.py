"""Reads a table of loads, weather or prices, from its bytes to series. This is the entry point."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from bchp.ingest.files.cells import refusal
from bchp.ingest.files.rows import read_rows
from bchp.ingest.layouts.plain import plain_table
from bchp.ingest.series.grid import make_grid
from bchp.ingest.series.undated import hour_order, undated_timeline
from bchp.ingest.series.values import TableSteps, series_of
from bchp.ingest.tables.columns import ValueColumn, read_columns
from bchp.ingest.tables.keywords import keywords_for
from bchp.ingest.tables.loops import is_asked_for, read_loop
from bchp.ingest.tables.roles import find_roles
from bchp.ingest.tables.table import Table
from bchp.ingest.times.dates import DATE_IN_TEXT
from bchp.ingest.times.time_columns import TimeColumns, read_times
from bchp.ingest.times.timeline import Span, read_timeline
from bchp.ingest.times.zones import named_zone
from bchp_schemas import Fault, InputError
from bchp_schemas.basics.wording import counted, shown
from bchp_schemas.ingest.tables import ColumnReport, TableOptions


@dataclass(frozen=True)
class SeriesTable:
    """The series read from one file, a report on how each was read, and the warnings."""

    series: dict[str, dict[str, Any]]  # By role, as a request holds them.
    reports: list[ColumnReport]
    warnings: list[str]
    from_loops: Collection[str] = ()  # The loads that come from a flow and two temperatures.


@dataclass(frozen=True)
class _ReadTask:
    name: str
    kind: Literal["loads", "prices"]
    options: TableOptions
    time_zone: str | None
    span: Span | None
    extra_roles: Collection[str]
    is_history: bool


def read_series(
    data: bytes,
    *,
    name: str,
    kind: Literal["loads", "prices"],
    options: TableOptions,
    time_zone: str | None,
    span: Span | None,
    extra_roles: Collection[str] = (),
) -> SeriesTable:
    """Reads a table into series with a value in every step of `span`, or of the whole table.

    Short gaps are filled. A role is what a column holds, such as `electric`, and `extra_roles` are
    those that the caller takes beyond the usual ones. Raises `InputError`. Messages start with
    `name`; `rename_options` can respell the options that they mention.
    """
    return _named(data, _ReadTask(name, kind, options, time_zone, span, extra_roles, False))


def read_history(
    data: bytes,
    *,
    name: str,
    kind: Literal["loads", "prices"] = "loads",
    options: TableOptions,
    time_zone: str | None,
    span: Span | None = None,
    extra_roles: Collection[str] = (),
) -> SeriesTable:
    """Reads a whole table as it was measured, with None in the steps that have no value.

    Unlike `read_series`, it fills and clips nothing, and tolerates a few garbled rows. `span` only
    settles a missing year, or the order of day and month.
    """
    return _named(data, _ReadTask(name, kind, options, time_zone, span, extra_roles, True))


def _named(data: bytes, task: _ReadTask) -> SeriesTable:
    try:
        read = _read(data, task)
    except InputError as error:
        faults = (Fault(f.pointer, f.code, f"{task.name}: {f.detail}") for f in error.errors)
        raise InputError(faults) from error
    notes = dict.fromkeys(read.warnings)
    return replace(read, warnings=[f"{task.name}: {note}" for note in notes])


def _read(data: bytes, task: _ReadTask) -> SeriesTable:
    options = task.options
    rows = read_rows(data, sheet=options.sheet, encoding=options.encoding)
    table = plain_table(
        rows, options, task.span[0].year if task.span and not task.is_history else None
    )
    notes = list(table.notes)
    times = read_times(table, options.time_column, is_lenient=task.is_history)
    if times and len(times.rows) < len(table.rows):
        left = np.setdiff1d(np.arange(len(table.rows)), times.rows)
        notes.append(
            f"{counted(len(left), 'row')} with no time left out, from line {table.lines[left[0]]}."
        )
        table = table.take(times.rows)
    keywords = keywords_for(task.kind, task.extra_roles)
    found, loops = find_roles(table, keywords, options, times.columns if times else [], notes)
    columns = {
        role: read_columns(table, at, role, keywords[role].kind, options, task.is_history, notes)
        for role, at in found.items()
    }
    for load, loop in loops.items():
        try:
            columns[load] = [read_loop(table, load, loop, options, task.is_history, notes)]
        except InputError as error:
            # A loop that nobody asked for must not keep the table's other series from being read.
            if is_asked_for(load, options) or not found:
                raise
            notes.append(f"The {load} load was not read. {error.errors[0].detail}")
    columns = {role: columns[role] for role in keywords if role in columns}
    every = [part for parts in columns.values() for part in parts]
    if options.readings and not any(part.is_energy for part in every):
        raise refusal(
            "no_effect", "No column is in a unit of energy; leave out the readings option."
        )
    steps = _steps(table, times, every, task, notes).for_columns(every, options.readings, notes)
    timeline, grid = steps.timeline, steps.grid

    series, reports = {}, []
    for role, parts in columns.items():
        mended: list[str] = []
        series[str(role)] = one = series_of(steps, parts, keywords[role].kind, mended, notes)
        notes += mended
        reports.append(
            ColumnReport(
                file=task.name,
                role=role,
                headers=[part.headers[0] for part in parts],
                unit=parts[0].unit.name,
                time_columns=[table.names[index] for index in times.named] if times else [],
                stamps=timeline.stamps if timeline else None,
                time_zone=timeline.clock if timeline else None,
                interval_minutes=steps.seconds / 60 if steps.seconds else None,
                rows=len(one["values"]),
                start=grid.time(0) if grid else None,
                end=grid.time(grid.count) if grid else None,
                mended=mended,
            )
        )
    return SeriesTable(series, reports, notes, tuple(loops))


def _steps(
    table: Table,
    times: TimeColumns | None,
    columns: list[ValueColumn],
    task: _ReadTask,
    notes: list[str],
) -> TableSteps:
    options, span = task.options, task.span
    site = named_zone(task.time_zone) if task.time_zone else span[0].tzinfo if span else None
    order, seconds = np.arange(len(table.rows)), None
    is_dated = times is not None and any(stamp.date for stamp in times.stamps)
    if not is_dated and (dated := DATE_IN_TEXT.search(table.title)):
        notes.append(f"The rows have no dates, and the title's {shown(dated[0])} was not used.")
    begins_with_span = span and times and not (times.is_numbered or task.is_history)
    if times and not options.hours_of_year and (is_dated or begins_with_span):
        values = np.array([column.base for column in columns])
        timeline = read_timeline(table, times, values, options, site, span, notes)
    else:
        if times and not is_dated:
            order, seconds = hour_order(table, times)
        if (year := undated_timeline(order, options, site, span, task.is_history)) is None:
            return TableSteps(table, None, None, order, seconds)
        timeline = year
    cut = None if task.is_history else span
    grid = make_grid(timeline, cut, task.is_history)
    if grid.dropped_rows:
        notes.append(f"{counted(grid.dropped_rows, 'row')} off the usual times left out.")
    return TableSteps(table, timeline, grid, order, grid.step, task.is_history, cut is None)

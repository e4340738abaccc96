"""From the bytes of a table of loads or prices to the series of a request."""

from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Any, Literal

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.ingest.files.cells import refusal
from bchp.ingest.files.rows import read_rows
from bchp.ingest.series.grid import Grid, make_grid, on_grid
from bchp.ingest.tables.columns import Column, clip_negatives, filtered, read_column
from bchp.ingest.tables.roles import ROLES, find_roles
from bchp.ingest.tables.table import Table, find_table
from bchp.ingest.times.time_columns import Times, read_times
from bchp.ingest.times.timeline import Span, Timeline, read_timeline, usual_step, year_timeline
from bchp.ingest.times.zones import named_zone
from bchp_schemas import Fault, InputError
from bchp_schemas.basics.wording import counted
from bchp_schemas.ingest.tables import ColumnReport, TableOptions
from bchp_schemas.quantities.units import TEMPERATURE


@dataclass(frozen=True)
class SeriesTable:
    series: dict[str, dict[str, Any]]  # By role, as a request holds them.
    reports: list[ColumnReport]
    warnings: list[str]


def read_series(
    data: bytes,
    *,
    name: str,
    kind: Literal["loads", "prices"],
    options: TableOptions,
    time_zone: str | None,
    span: tuple[datetime, datetime] | None,
) -> SeriesTable:
    """Raises `InputError`. Messages start with `name`; see `rename_options` for their options."""
    try:
        site = named_zone(time_zone) if time_zone else span[0].tzinfo if span else None
        read = _read(data, name, kind, options, site, span)
    except InputError as error:
        faults = (Fault(f.pointer, f.code, f"{name}: {f.detail}") for f in error.errors)
        raise InputError(faults) from error
    return replace(read, warnings=[f"{name}: {note}" for note in read.warnings])


def _read(
    data: bytes, name: str, kind: str, options: TableOptions, site: tzinfo | None, span: Span | None
) -> SeriesTable:
    table = find_table(read_rows(data, sheet=options.sheet, encoding=options.encoding))
    table, notes = filtered(table, options.where), list(table.notes)
    times = read_times(table, options.time_column)
    if times and (end := len(times.stamps)) < len(table.rows):
        notes.append(f"The rows from line {table.lines[end]} on have no time and were left out.")
        table = replace(table, rows=table.rows[:end], lines=table.lines[:end])
    time_columns = times.columns if times else []
    columns = {
        role: read_column(table, indices, role, ROLES[kind][role].kind, options, notes)
        for role, indices in find_roles(table, kind, options, time_columns, notes).items()
    }
    timeline = grid = step = None
    order = np.arange(len(table.rows))
    is_dated = times is not None and any(stamp.date for stamp in times.stamps)
    if times and not options.hours_of_year and (is_dated or (span and not times.is_numbered)):
        has_value = np.any([np.isfinite(column.base) for column in columns.values()], axis=0)
        timeline = read_timeline(table, times, has_value, options, site, span, notes)
    else:
        if times and not is_dated:
            order, step = _numbered(table, times)
        timeline = _undated(order, options, site, span)
    if timeline:
        grid = make_grid(timeline, span)
        step = grid.step

    series, reports = {}, []
    for role, column in columns.items():
        mended: list[str] = []
        if grid:
            values = on_grid(grid, table, column.base, column.subject, kind == "prices", mended)
        else:
            values = _in_order(table, column, order, kind == "prices", mended)
        if kind == "loads" and ROLES[kind][role].kind is not TEMPERATURE:
            values = clip_negatives(values, column, mended)
        series[str(role)] = _series(values, column, grid, step)
        notes += mended
        reports.append(
            ColumnReport(
                file=name,
                role=role,
                headers=column.headers,
                unit=column.unit.name,
                time_columns=[table.names[index] for index in time_columns],
                stamps=timeline.stamps if timeline else None,
                time_zone=timeline.clock if timeline else None,
                interval_minutes=step / 60 if step else None,
                rows=len(values),
                start=grid.time(0) if grid else None,
                end=grid.time(grid.count) if grid else None,
                mended=mended,
            )
        )
    return SeriesTable(series, reports, notes)


def _numbered(table: Table, times: Times) -> tuple[Ints, int]:
    """The order of rows that have an hour but no date, and the seconds between them."""
    seconds = np.array([stamp.seconds or 0 for stamp in times.stamps], dtype=float)
    is_distinct = len(np.unique(seconds)) == len(seconds)
    step = usual_step(seconds)
    for order in np.arange(len(seconds)), np.argsort(seconds):
        is_off = np.abs(np.diff(seconds[order]) % 86_400 - step) > step / 4
        if not is_off.any():
            return order, step
        if not is_distinct:
            break
    first, second = (table.lines[order[int(is_off.argmax()) + side]] for side in (0, 1))
    raise refusal(
        "bad_time",
        f"The hour on line {second} does not follow that on line {first}. Rows without dates must "
        "run on evenly; add a date, or pick rows with the where option.",
    )


def _undated(
    order: Ints, options: TableOptions, site: tzinfo | None, span: Span | None
) -> Timeline | None:
    if options.hours_of_year:
        timeline = year_timeline(len(order), options, site, span)
        return replace(timeline, instants=timeline.instants[np.argsort(order)])
    if len(order) % 8760 == 0 or len(order) % 8784 == 0:
        raise refusal(
            "missing_time",
            f"The table has {len(order):,} rows and no dates. If they fill a year from 1 January "
            "in standard time, set the hours_of_year option and give the day to schedule.",
        )
    for option in "date_order", "stamps", "year", "time_zone":
        if getattr(options, option) is not None:
            raise refusal("no_effect", f"The table has no dates; leave out the {option} option.")
    return None


def _in_order(
    table: Table, column: Column, order: Ints, is_held: bool, mended: list[str]
) -> Floats:
    """With no times to measure a gap by, only a single missing value is filled in."""
    values: Floats = column.base[order]
    missing, known = np.flatnonzero(np.isnan(values)), np.flatnonzero(np.isfinite(values))
    if len(missing):
        line = table.lines[order[missing[0]]]
        found = f"{column.subject} lacks {counted(len(missing), 'value')}, the first on line {line}"
        if (np.diff(missing) == 1).any() or not len(known):
            raise refusal("long_gap", f"{found}; fill them in.")
        values[missing] = np.interp(missing - is_held, known, values[known])
        mended.append(f"{found}; filled in from the neighbours.")
    return values


def _series(values: Floats, column: Column, grid: Grid | None, step: int | None) -> dict[str, Any]:
    if not column.is_energy:
        unit, values = column.unit.name, (values - column.unit.offset) / column.unit.factor
    elif step and (grid is None or grid.is_even):
        unit, values = "kW", values * 3600 / step
    else:
        raise refusal(
            "wrong_unit",
            f"{column.subject} is energy, in {column.unit.name}, which needs evenly spaced times "
            "less than a day apart to become power. Add them, or give power.",
        )
    # Twelve digits undo the rounding of the way through base units.
    series = {"unit": unit, "values": [float(f"{value:.12g}") for value in values.tolist()]}
    if grid:
        return series | {"start": grid.time(0).isoformat(), "step_minutes": grid.step // 60}
    return series

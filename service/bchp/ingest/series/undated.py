"""Handles tables without dates, whose rows are steps in their own order or that of their hours."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.ingest.files.cells import refusal
from bchp.ingest.tables.columns import ValueColumn
from bchp.ingest.tables.table import Table
from bchp.ingest.times.time_columns import TimeColumns
from bchp.ingest.times.timeline import Span, Timeline, usual_step, year_timeline
from bchp.timeseries.filters import fill_gaps
from bchp.timeseries.series import DAY
from bchp_schemas.basics.wording import counted
from bchp_schemas.ingest.tables import TableOptions


def hour_order(table: Table, times: TimeColumns) -> tuple[Ints, int]:
    """Orders rows that have an hour but no date, and gives the seconds between them."""
    seconds = np.array([stamp.seconds or 0 for stamp in times.stamps], dtype=float)
    is_distinct = len(np.unique(seconds)) == len(seconds)
    step = usual_step(seconds)
    for order in np.arange(len(seconds)), np.argsort(seconds):
        is_off = np.abs(np.diff(seconds[order]) % DAY - step) > step / 4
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


def undated_timeline(
    order: Ints, options: TableOptions, site: tzinfo | None, span: Span | None, is_history: bool
) -> Timeline | None:
    """Dates the rows if the `hours_of_year` option is set, and otherwise returns None.

    Raises `InputError` if the table needs dates, or if an option was given that applies only to
    dates.
    """
    if options.hours_of_year:
        timeline = year_timeline(len(order), options, site, span)
        return replace(timeline, instants=timeline.instants[np.argsort(order)])
    if len(order) % 8760 == 0 or len(order) % 8784 == 0:
        # A kept site takes no date, and a forecast's is seldom in the year of its history.
        year = " and the year option" if is_history else ", with a date or the year option"
        raise refusal(
            "missing_time",
            f"The table has {len(order):,} rows and no dates. If they fill a year from 1 January "
            f"in standard time, set the hours_of_year option{year}.",
        )
    if is_history:
        raise refusal("missing_time", "The table has no dates, which a history needs; add them.")
    for option in "date_order", "stamps", "year", "time_zone":
        if getattr(options, option) is not None:
            raise refusal("no_effect", f"The table has no dates; leave out the {option} option.")
    return None


def ordered_values(
    table: Table, column: ValueColumn, order: Ints, is_held: bool, mended: list[str]
) -> Floats:
    """Returns a column's values in the given order. Raises `InputError`.

    With no times to measure a gap by, only gaps of a single value are filled.
    """
    values: Floats = column.base[order]
    missing, known = np.flatnonzero(np.isnan(values)), np.flatnonzero(np.isfinite(values))
    if len(missing):
        line = table.lines[order[missing[0]]]
        found = f"lacks {counted(len(missing), 'value')}, the first on line {line}"
        if (np.diff(missing) == 1).any() or not len(known):
            raise column.long_gap(f"{found}; fill them in.")
        values[missing] = fill_gaps(values, is_held)[missing]
        mended.append(f"{column.subject} {found}; filled in from the neighbours.")
    return values

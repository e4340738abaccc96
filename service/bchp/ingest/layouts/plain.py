"""Detects the layout of a file's rows, and turns them into a plain table."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from bchp.ingest.files.cells import Cell, Rows
from bchp.ingest.layouts.blocks import joined_blocks, joined_trends
from bchp.ingest.layouts.epw import epw
from bchp.ingest.layouts.nem12 import nem12
from bchp.ingest.layouts.sources import (
    omie_prices,
    typed_records,
    with_source_clock,
    with_unpacked_dates,
)
from bchp.ingest.layouts.wide import days_across, intervals_across
from bchp.ingest.tables.columns import filtered
from bchp.ingest.tables.table import Table, cell_text, find_table
from bchp_schemas.ingest.tables import TableOptions

_MULTIPLIER = re.compile(r"(?i)multiplier[ :=]+(\d+(?:[.,]\d+)?)")

_SPAN = re.compile(r"(\d\d?) ?h? ?(?:[-–]|to) ?(\d\d?) ?h?")


def plain_table(rows: Rows, options: TableOptions, year: int | None = None) -> Table:
    """Returns a table with one row for each time, filtered by the `where` option.

    `year` is the horizon's, for a weather file of a typical year. Raises `InputError`.
    """
    rows = typed_records(rows) or omie_prices(rows) or rows
    table = epw(rows, options.year, year) or nem12(rows)
    # These two pick their rows first, since one row may become hundreds.
    if not table and (
        picked := intervals_across(rows, options.where) or days_across(rows, options.where)
    ):
        table = picked
    else:
        table = table or joined_blocks(rows) or joined_trends(rows, find_table(rows))
        table = with_unpacked_dates(_with_hour_ranges(filtered(table, options.where)))
    notes = (*rows.notes, *table.notes, *_multipliers(table.title))
    return with_source_clock(replace(table, notes=notes))


def _multipliers(title: str) -> Iterator[str]:
    """Warns of a multiplier in the title: some exports have applied it, and some have not."""
    for factor in _MULTIPLIER.findall(title):
        if float(factor.replace(",", ".")) != 1:
            yield f"The file states a multiplier of {factor}; the values were read as they stand."


def _with_hour_ranges(table: Table) -> Table:
    """Rewrites ranges of hours, such as `00-06` and `06-22`, as times of day.

    Each range must end where the next begins.
    """
    for index in range(len(table.names)):
        if not all(_SPAN.fullmatch(cell_text(row[index])) for row in table.rows):
            continue
        hours = [re.findall(r"\d+", str(cell)) for cell in table.column(index)]
        spans = [(int(start), int(end)) for start, end in hours]
        is_chain = all((late[0] - early[1]) % 24 == 0 for early, late in pairwise(spans))
        if is_chain and len(spans) > 1 and any((end - start) % 24 > 1 for start, end in spans):
            rows: list[list[Cell]] = [
                [*row[:index], f"{start}:00 - {end}:00", *row[index + 1 :]]
                for row, (start, end) in zip(table.rows, spans, strict=True)
            ]
            return replace(table, rows=rows)
    return table

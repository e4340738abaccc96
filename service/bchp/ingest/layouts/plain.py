"""Finds the layout that a file's rows are in."""

import re
from collections.abc import Iterator
from dataclasses import replace

from bchp.ingest.files.cells import Rows
from bchp.ingest.layouts.across import intervals_across
from bchp.ingest.layouts.blocks import joined_blocks
from bchp.ingest.layouts.days_across import days_across
from bchp.ingest.layouts.epw import epw
from bchp.ingest.layouts.nem12 import nem12
from bchp.ingest.layouts.packed_dates import with_unpacked_dates
from bchp.ingest.layouts.records import typed_records
from bchp.ingest.layouts.side_by_side import joined_trends
from bchp.ingest.layouts.sources import omie_prices, with_source_clock
from bchp.ingest.layouts.spans import with_clock_spans
from bchp.ingest.tables.columns import filtered
from bchp.ingest.tables.table import Table, find_table
from bchp_schemas.ingest.tables import TableOptions

_MULTIPLIER = re.compile(r"(?i)multiplier[ :=]+(\d+(?:[.,]\d+)?)")


def plain_table(rows: Rows, options: TableOptions, year: int | None = None) -> Table:
    """A row for each time, of those asked for. `year` is the horizon's. Raises `InputError`."""
    rows = typed_records(rows) or omie_prices(rows) or rows
    table = epw(rows, options.year, year) or nem12(rows)
    # These two pick their rows first, since one row may become hundreds.
    if not table and (
        picked := intervals_across(rows, options.where) or days_across(rows, options.where)
    ):
        table = picked
    else:
        table = table or joined_blocks(rows) or joined_trends(rows, find_table(rows))
        table = with_unpacked_dates(with_clock_spans(filtered(table, options.where)))
    notes = (*rows.notes, *table.notes, *_multipliers(table.title))
    return with_source_clock(replace(table, notes=notes))


def _multipliers(title: str) -> Iterator[str]:
    """Some exports have applied the one that they state, and some have not."""
    for factor in _MULTIPLIER.findall(title):
        if float(factor.replace(",", ".")) != 1:
            yield f"The file states a multiplier of {factor}; the values were read as they stand."

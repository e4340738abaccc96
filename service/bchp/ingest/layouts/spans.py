"""Rows for several hours each, such as `00-06` and `06-22`."""

import re
from dataclasses import replace
from itertools import pairwise

from bchp.ingest.files.cells import Cell
from bchp.ingest.tables.table import Table, cell_text

_SPAN = re.compile(r"(\d\d?) ?h? ?(?:[-–]|to) ?(\d\d?) ?h?")


def with_clock_spans(table: Table) -> Table:
    """With such hours written as times of day. Each must end where the next begins."""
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

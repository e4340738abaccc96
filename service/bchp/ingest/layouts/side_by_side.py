"""Trends side by side, each with a column of times of its own."""

import re
from itertools import pairwise

from bchp.ingest.files.cells import Cell, Rows
from bchp.ingest.layouts.gathering import Gathering
from bchp.ingest.tables.table import Table, cell_text, words_of
from bchp.ingest.times.forms import time_forms
from bchp.ingest.times.stamp_text import split_stamp

_SAME_SECONDS = 60


def joined_trends(rows: Rows, table: Table) -> Table:
    """The table as it is, unless it has such trends and their times differ. Raises `InputError`."""
    starts = sorted(time_forms(table, []).get("full", ()))
    blocks = [range(*pair) for pair in pairwise([*starts, len(table.names)])]
    if len(blocks) < 2 or starts[0] or min(map(len, blocks)) < 2:
        return table
    names = {_time_words(table.names[first], table.names[first + 1]) for first in starts}
    if len(names) > 1 or all(_is_same(row[0], row[at]) for row in table.rows for at in starts[1:]):
        return table
    gathering = Gathering(rows, [table.names[0]], table.title)
    for first, *others in blocks:
        for index in others:
            column = gathering.column(table.names[index], index)
            for row, line in zip(table.rows, table.lines, strict=True):
                if cell_text(row[first]):
                    gathering.put((row[first],), column, row[index], line)
    return gathering.table()


def _time_words(name: str, beside: str) -> frozenset[str]:
    """Without the number or the name of its trend, so that only "UTC" or "End" tell them apart."""
    return frozenset(re.sub(r"\d", "", words_of(name)).split()) - set(words_of(beside).split())


def _is_same(one: Cell, other: Cell) -> bool:
    if one == other or not cell_text(other):
        return True
    first, second = split_stamp(one), split_stamp(other)
    if not (first and second and first.date == second.date):
        return False
    return abs((first.seconds or 0) - (second.seconds or 0)) <= _SAME_SECONDS

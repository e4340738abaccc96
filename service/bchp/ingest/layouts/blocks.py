"""Joins the tables of a file that holds several, one below the other or side by side."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

from bchp.ingest.files.cells import Cell, Rows
from bchp.ingest.layouts.builder import TableBuilder
from bchp.ingest.tables.flags import is_flag
from bchp.ingest.tables.header import (
    HEADER_WITHIN_ROWS,
    header_index,
    is_summary,
    is_unit_row,
    is_value,
    non_empty,
    title_of,
)
from bchp.ingest.tables.table import Table, cell_text, find_table, words_of
from bchp.ingest.times.dates import DATE_IN_TEXT, title_date
from bchp.ingest.times.forms import time_forms
from bchp.ingest.times.stamp_text import split_stamp

_OF_THE_DAY = re.compile(
    rf"{DATE_IN_TEXT.pattern}|\d\d?:\d\d(:\d\d)?|\d+ hours|page \d+( of \d+)?|\w+day\b", re.I
)

_SAME_SECONDS = 60


@dataclass
class _DataBlock:
    titles: list[list[Cell]]
    head: list[list[Cell]]  # The names, and perhaps the units.
    rows: list[list[Cell]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def joined_blocks(rows: Rows) -> Table | None:
    """Joins blocks of rows that each have their own title or header. Raises `InputError`.

    There may be a block for each day, meter or direction. It returns None if there is only one.
    """
    at = header_index(rows.cells[:HEADER_WITHIN_ROWS])
    first = at + 1 + any(map(is_unit_row, rows.cells[at + 1 : at + 2]))
    if first >= len(rows.cells) or not any(map(is_value, rows.cells[first])):
        return None
    sample = _DataBlock([], rows.cells[at:first], [rows.cells[first]], [rows.lines[first]])
    forms = time_forms(_table(rows, sample), [])
    times = sorted(index for form, each in forms.items() if form != "zone" for index in each)
    if not times:
        return None
    is_data = _data_test(rows.cells[first], times[0])
    starts = (str(row[times[0]])[:1] if times[0] < len(row) else "" for row in rows.cells[first:])
    is_dated = bool(forms.keys() & {"full", "date", "serial", "day"})
    if is_dated and "".join(start or "-" for start in starts).isdigit():
        return None  # The usual case, and a quick look: no header is among the rows.
    blocks = _split(rows, first, is_data, len(non_empty(rows.cells[at])), is_dated)
    if len(blocks) < 2:
        return None
    days = [None] * len(blocks) if is_dated else [title_date(b.titles, b.lines[0]) for b in blocks]
    tables = [_table(rows, block) for block in blocks]
    dates, day = [], None
    for own in days:
        day = own or day
        dates.append((day or "",) if any(days) else ())
    keys = [
        [(*date, *(row[index] for index in times)) for row in table.rows]
        for date, table in zip(dates, tables, strict=True)
    ]
    time_names = ["Date"] * any(days) + [tables[0].names[index] for index in times]
    builder = TableBuilder(rows, time_names, title_of(blocks[0].titles))
    for table, own_keys, label in zip(tables, keys, _labels(blocks, keys), strict=True):
        owner, seen = "", Counter[str]()
        for index, name in enumerate(table.names):
            if index not in times:
                owner = owner if is_flag(name) else words_of(name).replace(" ", "")
                seen[owner] += not is_flag(name)
                column = builder.column(f"{label} {name}".strip(), (owner, seen[owner]))
                for key, row, line in zip(own_keys, table.rows, table.lines, strict=True):
                    builder.put(key, column, row[index], line)
    return builder.table()


def _table(rows: Rows, block: _DataBlock) -> Table:
    lines = [block.lines[0] - 1] * len(block.head) + block.lines
    return find_table(replace(rows, cells=[*block.head, *block.rows], lines=lines), 0)


def _data_test(sample: list[Cell], index: int) -> Callable[[list[Cell]], bool]:
    """Whether a row has a time where the sample has. It runs on every row, so it is rough."""
    is_worded = str(sample[index]).lstrip()[:1].isalpha()

    def is_data(row: list[Cell]) -> bool:
        text = str(row[index]).lstrip(" '") if index < len(row) else ""
        if not (text[:1].isdigit() or (is_worded and is_value(row[-1])) or split_stamp(text)):
            return False
        return (len(row) > 1 and bool(row[0] and row[1])) or len(non_empty(row)) > 1 or ":" in text

    return is_data


def _split(
    rows: Rows, first: int, is_data: Callable[[list[Cell]], bool], width: int, is_dated: bool
) -> list[_DataBlock]:
    blocks: list[_DataBlock] = []
    between = list(zip(rows.cells[:first], rows.lines, strict=False))
    for row, line in zip(rows.cells[first:], rows.lines[first:], strict=True):
        if not is_data(row):
            between.append((row, line))
            continue
        if between:
            texts = [cells for cells, _ in between if not is_summary(cells[0])]
            size = 1 + (len(texts) > 1 and is_unit_row(texts[-1]))
            names = texts[-size] if texts else []
            if len(non_empty(names)) > max(1, width // 2) and not any(map(is_value, names)):
                blocks.append(_DataBlock(texts[:-size], texts[-size:]))
            elif blocks and not is_dated and title_date(texts, line):
                blocks.append(_DataBlock(texts, blocks[-1].head))
            elif blocks:  # No title, so they are rows for the reader to judge.
                blocks[-1].rows += [cells for cells, _ in between]
                blocks[-1].lines += [number for _, number in between]
            between = []
        if blocks:
            blocks[-1].rows.append(row)
            blocks[-1].lines.append(line)
    return blocks


def _labels(blocks: list[_DataBlock], keys: list[list[tuple[Cell, ...]]]) -> list[str]:
    """Names each block by what its title says beyond the date, if blocks share their times."""
    starts = [(str(block.head), own[0]) for block, own in zip(blocks, keys, strict=True)]
    if len(set(starts)) == len(starts):
        return [""] * len(blocks)
    depth = max(len(block.titles) for block in blocks[1:])
    titles = [
        [
            " ".join(_OF_THE_DAY.sub("", " ".join(map(cell_text, row))[:300]).split())
            for row in block.titles[max(0, len(block.titles) - depth) :]
        ]
        for block in blocks
    ]
    common = set(titles[0]).intersection(*titles)
    labels, label = [], ""
    for own in titles:
        label = " ".join(text for text in own if text not in common).strip(" ,:-") or label
        labels.append(label)
    return labels


def joined_trends(rows: Rows, table: Table) -> Table:
    """Joins trends that stand side by side, each with its own column of times.

    Any other table is returned as it is, and so is one whose trends share their times. Raises
    `InputError`.
    """
    starts = sorted(time_forms(table, []).get("full", ()))
    blocks = [range(*pair) for pair in pairwise([*starts, len(table.names)])]
    if len(blocks) < 2 or starts[0] or min(map(len, blocks)) < 2:
        return table
    names = {_time_words(table.names[first], table.names[first + 1]) for first in starts}
    if len(names) > 1 or all(_is_same(row[0], row[at]) for row in table.rows for at in starts[1:]):
        return table
    builder = TableBuilder(rows, [table.names[0]], table.title)
    for first, *others in blocks:
        for index in others:
            column = builder.column(table.names[index], index)
            for row, line in zip(table.rows, table.lines, strict=True):
                if cell_text(row[first]):
                    builder.put((row[first],), column, row[index], line)
    return builder.table()


def _time_words(name: str, beside: str) -> frozenset[str]:
    """Returns the words of a time column's header, without its trend's name or number."""
    return frozenset(re.sub(r"\d", "", words_of(name)).split()) - set(words_of(beside).split())


def _is_same(one: Cell, other: Cell) -> bool:
    if one == other or not cell_text(other):
        return True
    first, second = split_stamp(one), split_stamp(other)
    if not (first and second and first.date == second.date):
        return False
    return abs((first.seconds or 0) - (second.seconds or 0)) <= _SAME_SECONDS

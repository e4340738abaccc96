"""Dates of six digits, such as 071525, and the exports of MV-90, which have them."""

import re
from collections.abc import Iterator
from dataclasses import replace

from bchp.ingest.files.cells import Cell
from bchp.ingest.tables.table import Table, cell_text, words_of
from bchp_schemas.basics.wording import shown

_MV90_NAMES = ["recorder id", "date", "hour", "in", "un"]
_PACKED = re.compile(r"(\d?\d)(\d\d)(\d\d)")  # A spreadsheet drops the leading zero.
_LAST_DAY_NUMBER = 60_000  # A spreadsheet's, in 2064.


def with_unpacked_dates(table: Table) -> Table:
    words = list(map(words_of, table.names))
    if words[:5] == _MV90_NAMES:
        names = [*table.names[:3], "Duration (min)", "Units", *table.names[5:]]
        notes = (*table.notes, *_other_unit(table))
        return _unpacked(
            replace(table, names=names, notes=notes, stamps="end"), 1, "20{2}-{0:0>2}-{1}"
        )
    for index, name in enumerate(words):
        if re.search(r"\b(date|datum|mmddyy|ddmmyy|yymmdd)\b", name):
            if not _PACKED.fullmatch(cell_text(table.rows[0][index])):
                continue
            texts = filter(_PACKED.fullmatch, map(cell_text, table.column(index)))
            if any(len(text) == 6 or int(text) > _LAST_DAY_NUMBER for text in texts):
                table = _unpacked(table, index, "{0:0>2}/{1}/{2}")
    return table


def _other_unit(table: Table) -> Iterator[str]:
    unit = cell_text(table.rows[0][4])
    for name in table.names[5:]:
        if {name.upper(), unit.upper()} == {"KW", "KWH"}:
            yield (
                f"Column 'UN' says {shown(unit)}, but column {shown(name)} goes by its header; the "
                "units option settles it."
            )


def _unpacked(table: Table, index: int, form: str) -> Table:
    def unpack(cell: Cell) -> Cell:
        found = _PACKED.fullmatch(cell_text(cell))
        return form.format(*found.groups()) if found else cell

    rows = [[*row[:index], unpack(row[index]), *row[index + 1 :]] for row in table.rows]
    return replace(table, rows=rows)

"""Supplies what the files of some sources leave unsaid: a header, a time zone or a date's form."""

import re
from collections.abc import Iterator
from dataclasses import replace

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal
from bchp.ingest.tables.header import HEADER_WITHIN_ROWS, is_unit_row, is_value
from bchp.ingest.tables.table import Table, cell_text, words_of
from bchp.ingest.times.zones import zone_suffix
from bchp_schemas.basics.wording import shown

_HEADERS, _DATA, _COMMENT = ("H", "I"), "D", "C"
_TYPES = {*_HEADERS, _DATA, _COMMENT, "T", "F"}

_OMIE_NAMES = ("Year", "Month", "Day", "Period", "Portugal (EUR/MWh)", "Spain (EUR/MWh)")
_TMY3_NAMES = ["Date (MM/DD/YYYY)", "Time (HH:MM)"]
_TMY3_PLACE = re.compile(r"\d{6} .* (-?\d\d?(?:\.\d+)?)(?: -?[\d.]+){3}")  # Zone, then position

_MV90_NAMES = ["recorder id", "date", "hour", "in", "un"]
_PACKED = re.compile(r"(\d?\d)(\d\d)(\d\d)")  # A spreadsheet drops the leading zero.
_LAST_DAY_NUMBER = 60_000  # A spreadsheet's, in 2064.


def typed_records(rows: Rows) -> Rows | None:
    """Reads rows that begin with a record type, as ISO-NE's and AEMO's do, or returns None.

    C is a comment, H or I a header, and D data. The result has the comments, one header and the
    data. If the file has several tables, their columns of the same name are merged.
    """
    types = [cell_text(row[0]).upper() for row in rows.cells[:HEADER_WITHIN_ROWS]]
    if types[0] == "HDR" and len(types) > 1 and any(map(is_value, rows.cells[1])):
        detail = "The file is an Elexon report, which names no columns; put their names in line 1."
        raise refusal("no_header", detail)
    if _DATA not in types or not _TYPES.issuperset(types[types.index(_DATA) :][:3]):
        return None
    if not set(types[: types.index(_DATA)]) & set(_HEADERS):
        return None
    titles: list[tuple[list[Cell], int]] = []
    data: list[tuple[list[Cell], int]] = []
    names: dict[tuple[str, int], int] = {}
    places: list[int] = []
    before = ""
    for row, line in zip(rows.cells, rows.lines, strict=True):
        kind = cell_text(row[0]).upper()
        if kind in _HEADERS and before not in _HEADERS:
            places = _places(row, kind, names)
        elif kind == _DATA or (kind in _HEADERS and not data and is_unit_row(row[1:])):
            check_size(len(data), len(data) * len(names))
            cells: list[Cell] = [""] * len(names)
            for place, cell in zip(places, row[1:], strict=False):
                cells[place] = cell
            data.append((cells + row[len(places) + 1 :], line))
        elif kind == _COMMENT and not names and len(row) > 1:
            titles.append(([" ".join(map(cell_text, row[1:]))], line))
        before = kind
    header: list[Cell] = [name for name, _ in names]
    every = [*titles, (header, data[0][1] - 1), *data]
    return replace(rows, cells=[row for row, _ in every], lines=[line for _, line in every])


def _places(row: list[Cell], kind: str, names: dict[tuple[str, int], int]) -> list[int]:
    own = [cell_text(cell) for cell in row[1:]]
    if kind == "I" and len(own) > 3 and own[2].isdigit():
        own[:3] = "Report", "Table", "Version"  # AEMO has their values here.
    seen: dict[str, int] = {}
    places = []
    for name in own:
        seen[name] = seen.get(name, 0) + 1
        places.append(names.setdefault((name, seen[name]), len(names)))
    return places


def omie_prices(rows: Rows) -> Rows | None:
    """Adds the header that OMIE's `marginalpdbc` file lacks. It returns None for other files."""
    if not cell_text(rows.cells[0][0]).upper().startswith("MARGINALPDBC"):
        return None
    data = [at for at, row in enumerate(rows.cells) if cell_text(row[0])[:1].isdigit()]
    head: list[list[Cell]] = [["OMIE"], list(_OMIE_NAMES)]
    cells, lines = [rows.cells[at] for at in data], [rows.lines[at] for at in data]
    return replace(rows, cells=head + cells, lines=[1, 1, *lines])


def with_source_clock(table: Table) -> Table:
    """Adds the time zone that OMIE, AEMO and TMY3 files use without naming it."""
    if table.title.startswith("OMIE"):
        return replace(table, title=f"{table.title}\nTime zone: Europe/Madrid")
    if {"SETTLEMENTDATE", "RRP"} <= set(table.names):  # AEMO, which has no summer time.
        return replace(table, title=f"{table.title}\nTime zone: AEST", stamps="end")
    if table.names[:2] == _TMY3_NAMES and (place := _TMY3_PLACE.fullmatch(table.title)):
        names = [table.names[0], f"End (UTC{zone_suffix(place[1])})", *table.names[2:]]
        return replace(table, names=names)
    return table


def with_unpacked_dates(table: Table) -> Table:
    """Rewrites dates of six digits, such as 071525, and names the columns of an MV-90 export."""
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

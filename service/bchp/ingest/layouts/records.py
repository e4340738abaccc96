"""Rows that each begin with their type, such as C for a comment and D for data (ISO-NE, AEMO)."""

from dataclasses import replace

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal
from bchp.ingest.tables.header import HEADER_WITHIN_ROWS, is_unit_row, is_value
from bchp.ingest.tables.table import cell_text

_HEADERS, _DATA, _COMMENT = ("H", "I"), "D", "C"
_TYPES = {*_HEADERS, _DATA, _COMMENT, "T", "F"}


def typed_records(rows: Rows) -> Rows | None:
    """The comments, one header and the data. Several tables share the columns of one name."""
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

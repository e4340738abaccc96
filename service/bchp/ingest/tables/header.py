"""Tells a table's header row from the titles, metadata and values around it."""

import re
from collections.abc import Sequence

from bchp.ingest.files.cells import Cell, half_width, refusal
from bchp.ingest.tables.units import is_unit

HEADER_WITHIN_ROWS = 200
# A number, perhaps with a unit, or the start of a date or time.
_VALUE = re.compile(r"\W{0,3}\d[\d.,'’]*([eE][+-]?\d+)?(\s\S+|%)?$|\W{0,3}\d+[-/.:]\w+[-/.: ]?\d")
_TIME = re.compile(r"date|hours?|minutes?|(date.?)?time(.?stamp)?", re.IGNORECASE)
_SUMMARY = re.compile(
    r"\W*((grand |sub-?|daily |day )?totals?|sum(me)?|gesamt|average|avg|mean|(min|max)(imum)?"
    r"|count)\W*$",
    re.IGNORECASE,
)


def non_empty(row: list[Cell]) -> list[Cell]:
    """Returns the cells of a row that hold something."""
    return [cell for cell in row if not isinstance(cell, str) or cell.strip()]


def is_value(cell: Cell) -> bool:
    """Tells whether a cell looks like data: a number, a date or a time."""
    return not isinstance(cell, str) or _VALUE.match(half_width(cell.strip()[:80])) is not None


def is_summary(cell: Cell) -> bool:
    """Tells whether a cell labels a summary row, as `Total` or `Average` does."""
    return isinstance(cell, str) and _SUMMARY.match(cell[:40]) is not None


def is_unit_row(row: list[Cell]) -> bool:
    """Tells whether a row holds mostly units, as a second header row does."""
    cells = [str(cell).strip().strip("()[]") for cell in non_empty(row)]
    # A dash is for none. "Hours" is a name as often as a unit.
    units = sum((is_unit(c) and not _TIME.fullmatch(c)) or not c.strip("-=") for c in cells)
    return 2 * units >= len(cells) and not any(map(is_value, cells))


def header_index(rows: list[list[Cell]]) -> int:
    """Finds the header: the widest row of distinct words that has values below it.

    A row that heads only a block of metadata is passed over. Raises `InputError` if there is none.
    """
    has_value = [any(map(is_value, row)) for row in rows]
    best, best_rank, below, first = None, (0, 0), 0, 0
    shape: list[bool] = []
    for index in reversed(range(len(rows))):
        row = rows[index]
        if has_value[index]:
            below, first = below + 1, index
        elif not (index and not has_value[index - 1] and is_unit_row(row)):
            rank = (len(set(non_empty(row))), below)
            own = list(map(is_value, non_empty(rows[first])))
            is_whole = 2 * best_rank[0] > len(shape) and best_rank[0] > 1
            is_metadata = is_whole and 2 * below <= best_rank[1] and own != shape
            is_again = best is not None and row == rows[best]
            if is_again or (below and rank[0] >= best_rank[0] and not is_metadata):
                best, best_rank, shape, below = index, max(rank, best_rank), own, 0
    if best is None and not any(has_value):
        return 0
    if best is None:
        raise refusal(
            "no_header", "The table has no header; put a row of column names above the numbers."
        )
    return _above_descriptions(rows, best, has_value)


def _above_descriptions(rows: list[list[Cell]], at: int, has_value: list[bool]) -> int:
    """Moves up from a row of units, remarks or types such as "Number" to the row of names."""
    best = at
    for index in range(at - 1, max(at - 4, -1), -1):
        row = rows[index]
        if has_value[index] or len(row) != len(rows[at]):
            break
        is_richer = len(set(non_empty(row))) > len(set(rows[best]))
        is_timed = _names_time(row) and not _names_time(rows[best]) and len(non_empty(row)) > 1
        if (is_richer or is_timed) and not is_unit_row(row):
            best = index
    return best


def _names_time(row: list[Cell]) -> bool:
    return any(_TIME.fullmatch(str(cell).strip()) for cell in row)


def title_of(rows: Sequence[list[Cell]]) -> str:
    """Joins the rows above a header into lines of text.

    A row of names above a row of values becomes lines of "name: value".
    """
    lines, at = [], 0
    while at < len(rows):
        row, at = rows[at], at + 1
        is_names = len(non_empty(row)) > 2 and not any(map(is_value, row))
        if is_names and at < len(rows) and len(non_empty(rows[at])) > 2:
            lines += [f"{name}: {value}" for name, value in zip(row, rows[at], strict=False)]
            at += 1
        else:
            lines.append(" ".join(map(str, non_empty(row))))
    return "\n".join(" ".join(half_width(line[:500]).split()) for line in lines[:500])

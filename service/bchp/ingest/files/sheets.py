"""What workbooks of every format share: the choice of a sheet, and its cells."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, time, timedelta

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal
from bchp_schemas.basics.wording import shown

_SHEET_ROWS = 1_048_576


def chosen_sheet(titles: list[str], name: str | None, is_shown: Callable[[int], bool]) -> int:
    """That of this name, or else the only one that is visible and holds anything."""
    if name is None:
        found = [at for at in range(len(titles)) if len(titles) == 1 or is_shown(at)] or [0]
        problem = "The workbook has several sheets; name one with the sheet option."
    else:
        wanted = name.strip().casefold()
        found = [at for at, title in enumerate(titles) if title.strip().casefold() == wanted]
        problem = f"The workbook has no sheet {shown(name)}."
    if len(found) != 1:
        raise refusal("unknown_sheet", f"{problem} Its sheets are {', '.join(map(shown, titles))}.")
    return found[0]


def sheet_rows(rows: Iterable[Sequence[object]]) -> Rows:
    cells: list[list[Cell]] = []
    lines, total = [], 0
    for line, values in enumerate(rows, 1):
        total += len(values)
        check_size(line if line > _SHEET_ROWS else len(cells), total)
        row = [value if type(value) is float else _cell(value) for value in values]
        if row and (not isinstance(row[0], str) or any(str(cell).strip() for cell in row)):
            cells.append(row)
            lines.append(line)
    return Rows(cells, lines)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, date | time | timedelta):
        return value
    return "" if value is None else str(value)

"""Whether a column's decimals follow a point or a comma. The file must show it, or the user say."""

import re
from collections.abc import Iterable
from typing import Literal

from bchp.ingest.files.cells import Cell, refusal
from bchp.ingest.tables.table import Table
from bchp_schemas.basics.wording import shown

Mark = Literal[".", ","]
MARKS: dict[str | None, Mark] = {"point": ".", "comma": ","}

_SAMPLE_ROWS = 500
_ENOUGH_CELLS = 10
# A cell that is one number, perhaps with a currency before it or a unit after it.
_NUMBER = re.compile(
    r"^[^\w\n.,]{0,3}([\d.,][\d.,'’ \u00a0\u202f]{0,40})(?:[eE][+-]?\d+)?[^\d\n]{0,40}$", re.M
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SHOWS: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(r"[\d,'’\s]*\.\d+|\d{1,3}(,\d{3}){2,}"),
    ",": re.compile(r"[\d.'’\s]*,\d+|\d{1,3}(\.\d{3}){2,}"),
}


def decimal_mark(table: Table, index: int, cells: list[Cell]) -> Mark:
    """Raises `InputError` if a number such as 1,234 could be read both ways."""
    mark, doubtful = _evidence(cells)
    if mark or not doubtful:
        return mark or "."
    mark, _ = _evidence(cell for row in table.rows[:_SAMPLE_ROWS] for cell in row)
    if mark:
        return mark
    signs = {number[-4] for number in doubtful}
    if signs == {"."} and table.delimiter != ";":  # Semicolons hint at a decimal comma.
        return "."
    # Beside 987, many a 1,234 and never a 1,23: three decimals would not be written so.
    has_hundreds = any(re.fullmatch(r"\s*[1-9]\d\d\s*", str(cell)) for cell in cells)
    if len(signs) == 1 and len(doubtful) >= _ENOUGH_CELLS and has_hundreds:
        return "." if signs == {","} else ","
    number = next(iter(doubtful))
    line = next(n for n, cell in zip(table.lines, cells, strict=True) if number in str(cell))
    raise refusal(
        "ambiguous_number",
        f"Line {line} has {shown(number)} in column {shown(table.names[index])}, which could be "
        f"{number[:-4]}{number[-3:]} or {number.replace(',', '.')}; set the decimal option to "
        "point or comma.",
    )


def _evidence(cells: Iterable[Cell]) -> tuple[Mark | None, dict[str, None]]:
    """The mark that the first telling number shows, and the doubtful numbers before it."""
    text = "\n".join(c for c in cells if isinstance(c, str) and ("." in c or "," in c))
    doubtful: dict[str, None] = {}
    for match in _NUMBER.finditer(text):
        digits = match[1].strip()
        if _EITHER.fullmatch(digits):
            doubtful[digits] = None
            continue
        for mark, pattern in _SHOWS.items():
            if pattern.fullmatch(digits):
                return mark, doubtful
    return None, doubtful

"""The rows of a text whose columns are lined up with spaces."""

import re
from bisect import bisect
from collections import Counter
from itertools import pairwise

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal

_SAMPLE_CHARACTERS = 16_384
_CELL = re.compile(r"\S+(?: \S+)*")
# One space parts two values only after a time: "1 180" is one number.
_TWO_VALUES = re.compile(r"\d {2,}[-+]?\d|\d:\d\d(?: ?[AP]M)? +[-+]?\d")
_DELIMITED = re.compile(r"[\t;|]|,(?!\d)|(?<!\d),|:\d\d,")  # Not the comma in a number.
_RULE = re.compile(r"[-=_+ ]*")
_ADVICE = "Put two spaces or more between the columns and line them up, or save the table as CSV."

Extent = tuple[int, int]


def aligned_rows(text: str) -> Rows | None:
    """None if spaces do not part the columns. Raises `InputError` if they leave a doubt."""
    sample = [line for line in text[:_SAMPLE_CHARACTERS].splitlines() if not _RULE.fullmatch(line)]
    data = [line for line in sample if _TWO_VALUES.search(line) and not _DELIMITED.search(line)]
    if 2 * len(data) <= sum(bool(re.search(r"\d", line)) for line in sample):
        return None
    if sample[max(sample.index(data[0]) - 1, 0)].count(",") == data[0].count(",") > 0:
        return None  # The header has as many commas as the rows, so they part the cells.
    width = Counter(len(_CELL.findall(line)) for line in data).most_common(1)[0][0]
    breaks = max(text.count("\n"), text.count("\r"))
    check_size(breaks // 2, breaks // 2 * width)
    texts = {n: line for n, line in enumerate(text.splitlines(), 1) if not _RULE.fullmatch(line)}
    check_size(len(texts), len(texts) * width)
    cells: dict[int, list[Cell]] = {n: _CELL.findall(line) for n, line in texts.items()}
    full = [n for n, row in cells.items() if len(row) == width]
    first = next((at for at, n in enumerate(full) if _TWO_VALUES.search(texts[n])), 0)
    if width == 1 or not first:
        detail = "The columns are parted by spaces, and no header has a name for each."
        raise refusal("unreadable_file", f"{detail} {_ADVICE}")
    header = full[first - 1]
    # Below the last full row, one that starts with a word is a footer.
    odd = [
        n
        for n, line in texts.items()
        if n > header and len(cells[n]) != width and (n < full[-1] or line.lstrip()[0].isdigit())
    ]
    columns = _extents([texts[n] for n in full if n >= header]) if odd else []
    for n in odd:
        cells[n] = _placed(texts[n], n, columns)
    return Rows(list(cells.values()), list(cells), " ")


def _extents(lines: list[str]) -> list[Extent]:
    """Where each column starts and ends; none if they run into each other."""
    found = [cell.span() for cell in _CELL.finditer(lines[0])]
    for line in lines:
        pairs = zip(found, _CELL.finditer(line), strict=True)
        found = [(min(start, cell.start()), max(end, cell.end())) for (start, end), cell in pairs]
    return found if all(a[1] <= b[0] for a, b in pairwise(found)) else []


def _placed(line: str, number: int, columns: list[Extent]) -> list[Cell]:
    """A row with empty cells: each of the others goes to the column that it stands in."""
    row: list[Cell] = [""] * len(columns)
    for cell in _CELL.finditer(line):
        first = bisect(columns, cell.start(), key=lambda extent: extent[1])
        last = bisect(columns, cell.end() - 1, key=lambda extent: extent[0]) - 1
        if first != last or row[first]:
            detail = f"The columns are parted by spaces, and line {number} does not keep to them."
            raise refusal("ragged_row", f"{detail} {_ADVICE}")
        row[first] = cell[0]
    return row

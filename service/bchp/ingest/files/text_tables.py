"""Splits text into rows of cells, by a delimiter as in CSV or by columns aligned with spaces."""

import csv
import io
import re
from bisect import bisect
from collections import Counter
from itertools import pairwise
from typing import cast

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_DELIMITER_SAMPLE_CHARACTERS = 65_536
# In order of preference: a comma on every line may be a decimal comma, but a tab is no accident.
_DELIMITERS = "\t;,|"

_ALIGNMENT_SAMPLE_CHARACTERS = 16_384
_CELL = re.compile(r"\S+(?: \S+)*")
# One space parts two values only after a time: "1 180" is one number.
_TWO_VALUES = re.compile(r"\d {2,}[-+]?\d|\d:\d\d(?: ?[AP]M)? +[-+]?\d")
_DELIMITED = re.compile(r"[\t;|]|,(?!\d)|(?<!\d),|:\d\d,")  # Not the comma in a number.
_RULE = re.compile(r"[-=_+ ]*")
_ADVICE = "Put two spaces or more between the columns and line them up, or save the table as CSV."

Extent = tuple[int, int]


def delimited_rows(text: str) -> Rows:
    """Splits text by its declared or likeliest delimiter. Raises `InputError`."""
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _likeliest_delimiter(text)
    breaks = max(text.count("\n"), text.count("\r"))
    check_size(breaks // 2, text.count(delimiter) + breaks)  # Some files skip every other line.
    cells, lines = _split(text, delimiter)
    check_size(len(cells), 0)
    return Rows(cast(list[list[Cell]], cells), lines, delimiter)


def _likeliest_delimiter(text: str) -> str:
    lines = _QUOTED.sub("", text[:_DELIMITER_SAMPLE_CHARACTERS]).splitlines()
    uses = {sign: sum(sign in line for line in lines) for sign in _DELIMITERS}
    most = max(uses.values())
    return next((sign for sign, count in uses.items() if count > 0.6 * most), ",")


def _split(text: str, delimiter: str) -> tuple[list[list[str]], list[int]]:
    cells, lines, line = [], [], 1
    try:
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        for row in reader:
            # A quote that is never closed would silently swallow the rows after it.
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in row):
                raise csv.Error
            if row and (row[0].strip() or "".join(row).strip()):
                cells.append(row)
                lines.append(line)
            line = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        detail = f"Line {line} cannot be split into cells; look for a quote that is not closed."
        raise refusal("unreadable_file", detail) from error
    return cells, lines


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(re.search(rf"\d{re.escape(delimiter)}-?\d", part) for part in cell.splitlines()[1:])


def aligned_rows(text: str) -> Rows | None:
    """Splits text whose columns are aligned with spaces, or returns None if they are not.

    Raises `InputError` if a cell could belong to more than one column.
    """
    sample = [
        line
        for line in text[:_ALIGNMENT_SAMPLE_CHARACTERS].splitlines()
        if not _RULE.fullmatch(line)
    ]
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
        cells[n] = _cells_by_position(texts[n], n, columns)
    return Rows(list(cells.values()), list(cells), " ")


def _extents(lines: list[str]) -> list[Extent]:
    """Where each column starts and ends; none if they run into each other."""
    found = [cell.span() for cell in _CELL.finditer(lines[0])]
    for line in lines:
        pairs = zip(found, _CELL.finditer(line), strict=True)
        found = [(min(start, cell.start()), max(end, cell.end())) for (start, end), cell in pairs]
    return found if all(a[1] <= b[0] for a, b in pairwise(found)) else []


def _cells_by_position(line: str, number: int, columns: list[Extent]) -> list[Cell]:
    """Reads a row that has empty cells, by the column in which each of the others stands."""
    row: list[Cell] = [""] * len(columns)
    for cell in _CELL.finditer(line):
        first = bisect(columns, cell.start(), key=lambda extent: extent[1])
        last = bisect(columns, cell.end() - 1, key=lambda extent: extent[0]) - 1
        if first != last or row[first]:
            detail = f"The columns are parted by spaces, and line {number} does not keep to them."
            raise refusal("ragged_row", f"{detail} {_ADVICE}")
        row[first] = cell[0]
    return row

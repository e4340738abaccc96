"""The rows of CSV and its kin, whichever sign parts the cells."""

import csv
import io
import re
from typing import cast

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE_CHARACTERS = 65_536
# In order of preference: a comma on every line may be a decimal comma, but a tab is no accident.
_DELIMITERS = "\t;,|"


def delimited_rows(text: str) -> Rows:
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
    lines = _QUOTED.sub("", text[:_SAMPLE_CHARACTERS]).splitlines()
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

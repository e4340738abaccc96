"""Finds the table among a file's rows, past titles and footers, and its columns by name."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from bchp.ingest.files.cells import Cell, Rows, check_size, narrow, refusal
from bchp.ingest.tables.headings import is_unit, without_unit
from bchp_schemas.basics.wording import shown

_HEADER_WITHIN_ROWS = 200
_MOST_NAMES_LISTED = 40
# A number, perhaps with a unit, or the start of a date or time.
_VALUE = re.compile(r"\W{0,3}\d[\d.,'’]*([eE][+-]?\d+)?(\s\S+|%)?$|\W{0,3}\d+[-/.:]\w+[-/.: ]?\d")
_SUMMARY = re.compile(
    r"\W*((grand |sub-?)?totals?|sum(me)?|gesamt|average|avg|mean|(min|max)(imum)?|count)\W*$",
    re.IGNORECASE,
)
_SPLIT_NUMBER = re.compile(r"(^|\0)-?\d+\0\d+(\.\d+)?(\0|$)")


@dataclass(frozen=True)
class Table:
    """Named columns. The rows hold data alone, and none is shorter than the header."""

    names: list[str]
    rows: list[list[Cell]]
    lines: list[int]
    delimiter: str | None
    notes: tuple[str, ...]
    title: str = ""  # The lines above the header.
    is_reshaped: bool = False  # A layout named the columns, after whatever labels it found.

    def column(self, index: int) -> list[Cell]:
        cells = (row[index] for row in self.rows)
        return [narrow(cell) if isinstance(cell, str) else cell for cell in cells]

    def take(self, rows: Sequence[int]) -> "Table":
        """With these rows alone, which are in order."""
        if len(rows) == len(self.rows):
            return self
        lines = [self.lines[row] for row in rows]
        return replace(self, rows=[self.rows[row] for row in rows], lines=lines)

    def find(self, name: str) -> int:
        """The column of that name, with or without its unit, or of that number counted from 1."""
        wanted = _key(name)
        for names in self.names, map(without_unit, self.names):
            found = [index for index, other in enumerate(names) if wanted and _key(other) == wanted]
            if len(found) == 1:
                return found[0]
            if found:
                places = " and ".join(str(index + 1) for index in found[:_MOST_NAMES_LISTED])
                raise refusal(
                    "ambiguous_column",
                    f"{shown(name)} fits columns {places}; give the number of one. {self.listing}",
                )
        if re.fullmatch(r"[0-9]{1,6}", name) and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        raise refusal("unknown_column", f"The table has no column {shown(name)}. {self.listing}")

    def with_word(self, words: Sequence[str]) -> list[int]:
        """The columns whose name has one of these lower-case words in it."""
        return [i for i, name in enumerate(self.names) if set(words) & set(_key(name).split())]

    @property
    def listing(self) -> str:
        """A sentence that lists the columns, for messages."""
        more = len(self.names) - _MOST_NAMES_LISTED
        listed = ", ".join(map(shown, self.names[:_MOST_NAMES_LISTED]))
        return f"The columns are {listed}{f' and {more:,} more' if more > 0 else ''}."


def find_table(rows: Rows) -> Table:
    """Raises `InputError` if the rows have no header, or nothing below it."""
    at = _header_index(rows.cells[:_HEADER_WITHIN_ROWS])
    header, start, end = rows.cells[at], at + 1, len(rows.cells)
    above = rows.cells[max(at - 1, 0)]
    is_richer = len(above) == len(header) and len(set(_filled(above))) > len(set(header))
    if is_richer and not any(map(is_value, above)):
        header = above  # The row below the names gives their types, as "String" or "Number".
    names = [" ".join(narrow(str(cell)).split()) for cell in header]
    if start < end and _is_unit_row(rows.cells[start]):
        units = (str(cell).strip().strip("()[]") for cell in rows.cells[start])
        pairs = zip_longest(names, units, fillvalue="")
        names = [f"{name} ({unit})" if is_unit(unit) else name for name, unit in pairs]
        start += 1
    is_led_by_value = start < end and is_value(rows.cells[start][0])
    while start < end and _is_footer(rows.cells[end - 1], is_led_by_value):
        end -= 1
    width = len(names)
    check_size(end - start, (end - start) * width)

    data, lines = [], []
    for row, line in zip(rows.cells[start:end], rows.lines[start:end], strict=True):
        first = row[0]
        if isinstance(first, str) and not first[:1].isdigit() and _is_aside(row, header):
            continue
        if len(row) > width and rows.delimiter == ",":
            _refuse_split_number(row, width, line)
        data.append(row if len(row) >= width else row + [""] * (width - len(row)))
        lines.append(line)
    if not data:
        raise refusal("empty", f"The table has no data below its header on line {rows.lines[at]}.")
    return Table(names, data, lines, rows.delimiter, rows.notes)


def words_of(name: str) -> str:
    """A header's words in lower case, with `HourEnding` as two."""
    return _key(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})", " ", name))


def cell_text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else str(cell).removesuffix(".0")


def _key(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if not isinstance(cell, str) or cell.strip()]


def is_value(cell: Cell) -> bool:
    return not isinstance(cell, str) or _VALUE.match(narrow(cell.strip()[:80])) is not None


def _is_unit_row(row: list[Cell]) -> bool:
    cells = [str(cell).strip().strip("()[]") for cell in _filled(row)]
    units = sum(is_unit(cell) or not cell.strip("-=") for cell in cells)  # A dash: none.
    return 2 * units >= len(cells) and not any(map(is_value, cells))


def _header_index(rows: list[list[Cell]]) -> int:
    """The widest row of distinct words with values below; of several, that above most values."""
    has_value = [any(map(is_value, row)) for row in rows]
    best, best_rank, below = None, (0, 0), 0
    for index in reversed(range(len(rows))):
        row = rows[index]
        if has_value[index]:
            below += 1
        elif not (index and not has_value[index - 1] and _is_unit_row(row)):
            rank = (len(set(_filled(row))), below)
            if (below and rank >= best_rank) or (best is not None and row == rows[best]):
                best, best_rank = index, max(rank, best_rank)
            if best == index:
                below = 0
    if best is None and not any(has_value):
        return 0
    if best is None:
        raise refusal(
            "no_header", "The table has no header; put a row of column names above the numbers."
        )
    return best


def _is_footer(row: list[Cell], is_led_by_value: bool) -> bool:
    if is_led_by_value and str(row[0]).strip():
        return not is_value(row[0])
    return not any(map(is_value, row))


def _is_aside(row: list[Cell], header: list[Cell]) -> bool:
    """A total, a comment, or the header again at the top of a page."""
    first = str(row[0])
    return row == header or first.startswith("# ") or _SUMMARY.match(first[:40]) is not None


def _refuse_split_number(row: list[Cell], width: int, line: int) -> None:
    """An unquoted comma in a number shifts the cells after it into the wrong columns."""
    if _filled(row[width:]) and _SPLIT_NUMBER.search("\0".join(map(str, row))):
        if not any(map(is_value, row[width:])) and is_value(row[width - 1]):
            return  # A remark beside a row that is in order.
        raise refusal(
            "ragged_row",
            f"Line {line} has {len(row)} cells, but the header has {width}. If a number holds a "
            "comma, put it in quotes or save the file with semicolons.",
        )

"""Finds the table among a file's rows, past titles and footers, and its columns by name."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import lru_cache
from itertools import zip_longest
from typing import Literal

from bchp.ingest.files.cells import Cell, Rows, check_size, half_width, refusal
from bchp.ingest.tables.header import (
    HEADER_WITHIN_ROWS,
    header_index,
    is_summary,
    is_unit_row,
    is_value,
    non_empty,
    title_of,
)
from bchp.ingest.tables.units import is_unit, without_unit
from bchp_schemas.basics.wording import shown

_MOST_NAMES_LISTED = 40
_LONGEST_NAME = 500
_GLUED = re.compile(r"(?<=[a-z]{2})(?=[A-Z][A-Za-z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})")
_SPLIT_NUMBER = re.compile(r"(^|\0)-?\d+\0\d+(\.\d+)?(\0|$)")


@dataclass(frozen=True)
class Table:
    """A table with named columns. Its rows hold only data, and none is shorter than the header.

    `lines` has each row's line in the file, for messages.
    """

    names: list[str]
    rows: list[list[Cell]]
    lines: list[int]
    delimiter: str | None
    notes: tuple[str, ...]
    title: str = ""  # The lines above the header.
    is_reshaped: bool = False  # A layout named the columns, after whatever labels it found.
    stamps: Literal["start", "end"] | None = None  # What a time marks, if the source is known.

    def column(self, index: int) -> list[Cell]:
        cells = [row[index] for row in self.rows]
        return [half_width(c) if isinstance(c, str) and not c.isascii() else c for c in cells]

    def take(self, rows: Sequence[int]) -> "Table":
        """Keeps only the rows of these indices, which are in ascending order."""
        if len(rows) == len(self.rows):
            return self
        lines = [self.lines[row] for row in rows]
        return replace(self, rows=[self.rows[row] for row in rows], lines=lines)

    def find(self, name: str) -> int:
        """Finds a column by its name, with or without the unit, or by its number from 1.

        Raises `InputError` unless exactly one fits.
        """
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


def find_table(rows: Rows, at: int | None = None) -> Table:
    """Extracts the table from a file's rows, without its titles, unit rows, totals and footers.

    `at` is the index of the header, if known. Raises `InputError` if there is no header or no data.
    """
    if at is None:
        at = header_index(rows.cells[:HEADER_WITHIN_ROWS]) if rows.header is None else rows.header
    header, start, end = rows.cells[at], at + 1, len(rows.cells)
    names = header_names(header)
    while start < end and _describes(rows.cells[start], rows.cells[start + 1 : start + 4]):
        if is_unit_row(rows.cells[start]):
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
        data.append(row if len(row) == width else padded_row(row, width, line, rows.delimiter))
        lines.append(line)
    if not data:
        raise refusal("empty", f"The table has no data below its header on line {rows.lines[at]}.")
    return Table(names, data, lines, rows.delimiter, rows.notes, title_of(rows.cells[:at]))


def header_names(header: list[Cell]) -> list[str]:
    """Returns a header's cells as column names, with their spaces tidied."""
    return [" ".join(half_width(str(cell)).split()) for cell in header]


def padded_row(row: list[Cell], width: int, line: int, delimiter: str | None) -> list[Cell]:
    """Pads a row to its header's width. Raises `InputError` if a comma has shifted its cells."""
    if len(row) > width and delimiter == ",":
        _refuse_split_number(row, width, line)
    return row + [""] * (width - len(row))


@lru_cache(maxsize=20_000)
def _words(name: str) -> str:
    return _key(_GLUED.sub(" ", name))


def words_of(name: str) -> str:
    """Splits a header into lower-case words, so that `HourEnding` gives "hour ending"."""
    return _words(name[:_LONGEST_NAME])


def cell_text(cell: Cell) -> str:
    """Returns a cell as trimmed text, with a workbook's 5.0 as "5"."""
    return cell.strip() if isinstance(cell, str) else str(cell).removesuffix(".0")


def is_match(text: str, pattern: str) -> bool:
    """Tells whether a text fits a pattern, in any letter case and with `*` for any text."""
    return fnmatchcase(text.casefold(), pattern.casefold().replace("[", "[[]").replace("?", "[?]"))


def _key(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


def _describes(row: list[Cell], below: list[list[Cell]]) -> bool:
    """Whether a row between the header and the data gives units, types or remarks."""
    if is_unit_row(row):
        return True
    # In a table without times, a row of words may be a missing value.
    return not (_has_time(row) or any(map(is_value, row))) and any(map(_has_time, below))


def _has_time(row: list[Cell]) -> bool:
    return any(re.search(r"\d:\d\d|\d[-/.]\d+[-/.]\d", str(cell)) for cell in row)


def _is_footer(row: list[Cell], is_led_by_value: bool) -> bool:
    if is_led_by_value and str(row[0]).strip():
        return not is_value(row[0])
    return not any(map(is_value, row))


def _is_aside(row: list[Cell], header: list[Cell]) -> bool:
    """A total, a comment, or the header again at the top of a page."""
    first = str(row[0])
    return row == header or first.startswith("# ") or is_summary(first)


def _refuse_split_number(row: list[Cell], width: int, line: int) -> None:
    """Refuses a row in which a number's unquoted comma has shifted the cells after it."""
    if non_empty(row[width:]) and _SPLIT_NUMBER.search("\0".join(map(str, row))):
        if not any(map(is_value, row[width:])) and is_value(row[width - 1]):
            return  # A remark beside a row that is in order.
        raise refusal(
            "ragged_row",
            f"Line {line} has {len(row)} cells, but the header has {width}. If a number holds a "
            "comma, put it in quotes or save the file with semicolons.",
        )

"""Defines the rows that the reader of every format returns, and the limits on their size."""

import unicodedata
from dataclasses import dataclass
from datetime import date, time, timedelta

from bchp_schemas import Fault, InputError

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 150_000_000
MAX_ROWS = 600_000  # More than a year of minutes.
MAX_CELLS = 10_000_000

_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}

# Text, trimmed or not, and empty for an empty cell. Only a workbook holds the other types.
Cell = str | float | date | time | timedelta


@dataclass(frozen=True)
class Rows:
    """The non-empty rows of a file, before any header is found. They may differ in length."""

    cells: list[list[Cell]]
    lines: list[int]  # Where each row starts in the file or sheet, counted from 1.
    delimiter: str | None = None  # None for any format but delimited text.
    notes: tuple[str, ...] = ()  # What was assumed in reading, as sentences for the user.
    header: int | None = None  # Which row it is, if the format says so.


def half_width(text: str) -> str:
    """Replaces the full-width digits and signs of East Asian keyboards with ASCII.

    It also joins an accent that a Mac stores apart to its letter.
    """
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_FULL_WIDTH)


def refusal(code: str, detail: str) -> InputError:
    """Builds the `InputError` for a fault in a file, which has no JSON pointer."""
    return InputError([Fault("", code, detail)])


def check_size(rows: int, cells: int) -> None:
    """Raises `InputError` if a table has more rows or cells than the limits allow."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise refusal(
            "too_large",
            f"The table is larger than the limit of {MAX_ROWS:,} rows and {MAX_CELLS:,} cells; "
            "export fewer columns or a shorter period.",
        )

"""The rows of one sheet of an xlsx workbook, with the values that Excel last computed."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta
from typing import Any

import openpyxl

from bchp.ingest.files.cells import MAX_UNPACKED_BYTES, Cell, Rows, check_size, refusal
from bchp.ingest.files.large_workbook import quick_rows
from bchp_schemas import InputError
from bchp_schemas.basics.wording import shown

_MOST_PARTS = 2_000
# Sheets of numbers pack about tenfold. Small parts may pack better, and do no harm.
_MOST_PACKING, _HARMLESS_BYTES = 100, 2_000_000
_SHEET_ROWS = 1_048_576
_LARGE_BYTES = 200_000  # Below this, openpyxl takes well under a second.


def workbook_rows(raw: bytes, sheet: str | None) -> Rows:
    """`sheet` may be left out if only one visible sheet holds anything."""
    try:
        _refuse_bomb(raw)
        if len(raw) > _LARGE_BYTES and (quick := quick_rows(raw, sheet)):
            return _rows(quick)
        with warnings.catch_warnings():
            # It warns of styles and extensions that it drops, which have no bearing on values.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(
                io.BytesIO(raw), read_only=True, data_only=True, keep_links=False
            )
            try:
                return _rows(_chosen(book.worksheets, sheet).iter_rows(values_only=True))
            finally:
                book.close()
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        detail = "The file is a zip archive, but no sound xlsx workbook; save it as xlsx or CSV."
        raise refusal("unreadable_file", detail) from error


def _refuse_bomb(raw: bytes) -> None:
    """The stated sizes can be trusted, since `zipfile` gives out no more than they say."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = archive.infolist()
    unpacked = sum(part.file_size for part in parts)
    most = min(MAX_UNPACKED_BYTES, max(_HARMLESS_BYTES, _MOST_PACKING * len(raw)))
    if len(parts) > _MOST_PARTS or unpacked > most:
        raise refusal(
            "too_large",
            f"The workbook unpacks to {unpacked / 1e6:,.0f} MB in {len(parts):,} parts. The limits "
            f"are {MAX_UNPACKED_BYTES / 1e6:g} MB, {_MOST_PACKING} times the file's size and "
            f"{_MOST_PARTS:,} parts; save the one sheet as CSV.",
        )


def _chosen(sheets: list[Any], name: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs state a wrong extent, which would cut rows off.
    if name is None:
        found = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        if len(found) > 1:
            found = [sheet for sheet in found if _holds_anything(sheet)] or found[:1]
        problem = "The workbook has several sheets; name one with the sheet option."
    else:
        found = [s for s in sheets if s.title.strip().casefold() == name.strip().casefold()]
        problem = f"The workbook has no sheet {shown(name)}."
    if len(found) != 1:
        titles = ", ".join(shown(sheet.title) for sheet in sheets)
        raise refusal("unknown_sheet", f"{problem} Its sheets are {titles}.")
    return found[0]


def _holds_anything(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=1_000, values_only=True)
    return any(value is not None for row in rows for value in row)


def _rows(rows: Iterable[Sequence[object]]) -> Rows:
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

"""Reads one sheet of an Excel workbook as rows, with the values that Excel last computed.

openpyxl reads xlsx, calamine large xlsx files where it safely can, and xlrd the old .xls. Each is
imported where it is used, since they are slow to load.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, time, timedelta
from typing import Any

from bchp.ingest.files.cells import MAX_CELLS, MAX_UNPACKED_BYTES, Cell, Rows, check_size, refusal
from bchp_schemas import InputError
from bchp_schemas.basics.wording import shown

_MOST_PARTS = 2_000
# Sheets of numbers pack about tenfold. Small parts may pack better, and do no harm.
_MOST_PACKING, _HARMLESS_BYTES = 100, 2_000_000
_LARGE_BYTES = 200_000  # Below this, openpyxl takes well under a second.

_ODD_CELL = re.compile(rb'<c(?=[\s>])(?! r="[A-Z]{1,2}\d{1,7}"(?: [st]="\w+")* ?/?>)')
_PREFIXED_CELL = re.compile(rb":c[\s>]")
_COLUMN = re.compile(rb'<c r="([A-Z]+)')
_STRING_COUNT = re.compile(rb"uniqueCount\s*=\s*.\d{8}")
_MOST_TEXT_BYTES = 500_000_000

_SHEET_ROWS = 1_048_576


def xlsx_rows(raw: bytes, sheet: str | None) -> Rows:
    """Reads a sheet of an xlsx workbook. Raises `InputError`.

    `sheet` may be None if only one visible sheet holds anything.
    """
    import openpyxl

    try:
        _check_archive(raw)
        if len(raw) > _LARGE_BYTES and (quick := calamine_rows(raw, sheet)):
            return _sheet_rows(quick)
        with warnings.catch_warnings():
            # It warns of styles and extensions that it drops, which have no bearing on values.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(
                io.BytesIO(raw), read_only=True, data_only=True, keep_links=False
            )
            try:
                return _sheet_rows(
                    _openpyxl_sheet(book.worksheets, sheet).iter_rows(values_only=True)
                )
            finally:
                book.close()
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        detail = "The file is a zip archive, but no sound xlsx workbook; save it as xlsx or CSV."
        raise refusal("unreadable_file", detail) from error


def _check_archive(raw: bytes) -> None:
    """Refuses a zip bomb, and an archive that is no xlsx workbook.

    The stated sizes can be trusted, since `zipfile` gives out no more than they say.
    """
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
    _refuse_other_archive([part.filename for part in parts])


def _refuse_other_archive(names: list[str]) -> None:
    if "xl/workbook.bin" in names or "content.xml" in names:
        what = "a binary .xlsb" if "xl/workbook.bin" in names else "an OpenDocument"
        raise refusal("unreadable_file", f"The file is {what} workbook; save it as xlsx or CSV.")
    if names and "[Content_Types].xml" not in names:
        detail = f"The file is a zip archive that holds {shown(names[0])}; unpack it."
        raise refusal("unreadable_file", detail)


def _openpyxl_sheet(sheets: list[Any], name: str | None) -> Any:
    def is_shown(at: int) -> bool:
        rows = sheets[at].iter_rows(max_row=1_000, values_only=True)
        values = (value for row in rows for value in row)
        return sheets[at].sheet_state == "visible" and any(value is not None for value in values)

    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs state a wrong extent, which would cut rows off.
    return sheets[_sheet_index([sheet.title for sheet in sheets], name, is_shown)]


def calamine_rows(raw: bytes, sheet: str | None) -> Iterator[list[Any]] | None:
    """Reads a large xlsx sheet quickly, or returns None if openpyxl has to read it.

    That is so if calamine might need too much memory, or if it is not plain which sheet is meant.
    """
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    if not _is_compact(raw):
        return None
    with CalamineWorkbook.from_filelike(io.BytesIO(raw)) as book:
        if sheet is None:
            names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        else:
            names = [
                n for n in book.sheet_names if n.strip().casefold() == sheet.strip().casefold()
            ]
        filled = (found for name in names if (found := book.get_sheet_by_name(name)).height)
        first = next(filled, None)
        if first is None or next(filled, None) is not None:
            return None
        return iter(first.to_python(skip_empty_area=False))


def _is_compact(raw: bytes) -> bool:
    """Tells whether calamine can read the workbook in bounded memory.

    Calamine holds a sheet's whole rectangle, and a copy of a shared string in each cell.
    """
    longest = shared = 0
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return False
        for part in archive.infolist():
            text = archive.read(part)
            if "sharedstrings" in part.filename.lower():
                if _STRING_COUNT.search(text):
                    return False
                longest = max(
                    longest, *map(len, text.split(b"</si>")[1:] or [b""]), text.find(b"</si>")
                )
            if _PREFIXED_CELL.search(text) or _ODD_CELL.search(text):
                return False
            if columns := set(_COLUMN.findall(text)):
                letters = max(columns, key=lambda name: (len(name), name))
                width = sum((code - 64) * 26**at for at, code in enumerate(letters[::-1]))
                most_rows = MAX_CELLS // width
                far = re.findall(rb'<c r="[A-Z]+(\d{%d,})' % len(str(most_rows)), text)
                if any(int(row) > most_rows for row in far):
                    return False
                shared += text.count(b't="s"')
    return longest * shared <= _MOST_TEXT_BYTES


def xls_rows(raw: bytes, sheet: str | None) -> Rows:
    """Reads a sheet of an .xls workbook, chosen as in `xlsx_rows`. Raises `InputError`."""
    import xlrd

    def value(cell: Any, date_mode: int) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value <= 1:
            return timedelta(seconds=round(cell.value * 86_400))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, date_mode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    try:
        # Ragged rows, since a cell in a far corner would otherwise fill the whole rectangle.
        with xlrd.open_workbook(
            file_contents=raw, logfile=io.StringIO(), on_demand=True, ragged_rows=True
        ) as book:

            def is_shown(index: int) -> bool:
                found = book.sheet_by_index(index)
                book.unload_sheet(index)
                return bool(found.nrows and not found.visibility)

            found = book.sheet_by_index(_sheet_index(book.sheet_names(), sheet, is_shown))
            return _sheet_rows([value(cell, book.datemode) for cell in row] for row in found)
    except InputError:
        raise
    except Exception as error:  # xlrd lets through whatever its parsers raise.
        is_locked = "EncryptedPackage".encode("utf-16-le") in raw or "encrypted" in str(error)
        what = "a workbook with a password" if is_locked else "no sound .xls workbook"
        raise refusal("unreadable_file", f"The file is {what}; save it as CSV or xlsx.") from error


def _sheet_index(titles: list[str], name: str | None, is_shown: Callable[[int], bool]) -> int:
    """Finds the sheet of this name, or else the only visible one that holds anything."""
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


def _sheet_rows(rows: Iterable[Sequence[object]]) -> Rows:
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

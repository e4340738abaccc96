"""The rows of one sheet of an .xls workbook."""

import io
from datetime import timedelta
from typing import Any

import xlrd

from bchp.ingest.files.cells import Rows, refusal
from bchp.ingest.files.sheets import chosen_sheet, sheet_rows
from bchp_schemas import InputError


def old_workbook_rows(raw: bytes, sheet: str | None) -> Rows:
    """`sheet` may be left out if only one visible sheet holds anything. Raises `InputError`."""
    try:
        # Ragged rows, since a cell in a far corner would otherwise fill the whole rectangle.
        with xlrd.open_workbook(
            file_contents=raw, logfile=io.StringIO(), on_demand=True, ragged_rows=True
        ) as book:

            def is_shown(index: int) -> bool:
                found = book.sheet_by_index(index)
                book.unload_sheet(index)
                return bool(found.nrows and not found.visibility)

            found = book.sheet_by_index(chosen_sheet(book.sheet_names(), sheet, is_shown))
            return sheet_rows([_value(cell, book.datemode) for cell in row] for row in found)
    except InputError:
        raise
    except Exception as error:  # xlrd lets through whatever its parsers raise.
        is_locked = "EncryptedPackage".encode("utf-16-le") in raw or "encrypted" in str(error)
        what = "a workbook with a password" if is_locked else "no sound .xls workbook"
        raise refusal("unreadable_file", f"The file is {what}; save it as CSV or xlsx.") from error


def _value(cell: Any, date_mode: int) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value <= 1:
        return timedelta(seconds=round(cell.value * 86_400))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, date_mode)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

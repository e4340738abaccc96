"""The rows of one sheet of an xlsx workbook, with the values that Excel last computed."""

import io
import warnings
import zipfile
from typing import Any

import openpyxl

from bchp.ingest.files.cells import MAX_UNPACKED_BYTES, Rows, refusal
from bchp.ingest.files.large_workbook import quick_rows
from bchp.ingest.files.sheets import chosen_sheet, sheet_rows
from bchp_schemas import InputError
from bchp_schemas.basics.wording import shown

_MOST_PARTS = 2_000
# Sheets of numbers pack about tenfold. Small parts may pack better, and do no harm.
_MOST_PACKING, _HARMLESS_BYTES = 100, 2_000_000
_LARGE_BYTES = 200_000  # Below this, openpyxl takes well under a second.


def workbook_rows(raw: bytes, sheet: str | None) -> Rows:
    """`sheet` may be left out if only one visible sheet holds anything."""
    try:
        _check_archive(raw)
        if len(raw) > _LARGE_BYTES and (quick := quick_rows(raw, sheet)):
            return sheet_rows(quick)
        with warnings.catch_warnings():
            # It warns of styles and extensions that it drops, which have no bearing on values.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(
                io.BytesIO(raw), read_only=True, data_only=True, keep_links=False
            )
            try:
                return sheet_rows(_chosen(book.worksheets, sheet).iter_rows(values_only=True))
            finally:
                book.close()
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        detail = "The file is a zip archive, but no sound xlsx workbook; save it as xlsx or CSV."
        raise refusal("unreadable_file", detail) from error


def _check_archive(raw: bytes) -> None:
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
    _refuse_other_archive([part.filename for part in parts])


def _refuse_other_archive(names: list[str]) -> None:
    if "xl/workbook.bin" in names or "content.xml" in names:
        what = "a binary .xlsb" if "xl/workbook.bin" in names else "an OpenDocument"
        raise refusal("unreadable_file", f"The file is {what} workbook; save it as xlsx or CSV.")
    if names and "[Content_Types].xml" not in names:
        detail = f"The file is a zip archive that holds {shown(names[0])}; unpack it."
        raise refusal("unreadable_file", detail)


def _chosen(sheets: list[Any], name: str | None) -> Any:
    def is_shown(at: int) -> bool:
        rows = sheets[at].iter_rows(max_row=1_000, values_only=True)
        values = (value for row in rows for value in row)
        return sheets[at].sheet_state == "visible" and any(value is not None for value in values)

    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs state a wrong extent, which would cut rows off.
    return sheets[chosen_sheet([sheet.title for sheet in sheets], name, is_shown)]

"""The quick way through a large workbook, for those that calamine can read in bounded memory."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from bchp.ingest.files.cells import MAX_CELLS

_ODD_CELL = re.compile(rb'<c(?=[\s>])(?! r="[A-Z]{1,2}\d{1,7}"(?: [st]="\w+")* ?/?>)')
_PREFIXED_CELL = re.compile(rb":c[\s>]")
_COLUMN = re.compile(rb'<c r="([A-Z]+)')
_STRING_COUNT = re.compile(rb"uniqueCount\s*=\s*.\d{8}")
_MOST_TEXT_BYTES = 500_000_000


def quick_rows(raw: bytes, sheet: str | None) -> Iterator[list[Any]] | None:
    """The rows from the first, or None if the workbook needs the careful reader."""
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
    """Calamine holds a sheet's whole rectangle, and a copy of a shared string in each cell."""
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

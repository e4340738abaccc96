"""Reads any supported file as rows. Its content tells the format; its name plays no part."""

import re
from dataclasses import replace

from bchp.ingest.files.cells import MAX_FILE_BYTES, Rows, refusal
from bchp.ingest.files.decoding import decode
from bchp.ingest.files.json_records import json_rows
from bchp.ingest.files.text_tables import aligned_rows, delimited_rows
from bchp.ingest.files.workbook import xls_rows, xlsx_rows

TOO_LARGE = f"The table is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB."
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it",
    b"Rar!\x1a": "a RAR archive; unpack it",
    b"%PDF": "a PDF document; ask for the data as CSV or xlsx",
    b"PAR1": "in the Parquet format; save it as CSV",
    b"SQLite format 3": "an SQLite database; export the table as CSV",
    b"\x89HDF": "in the HDF5 or NetCDF format; save it as CSV",
}
_OTHER_MARKUP = {
    "urn:schemas-microsoft-com:office:spreadsheet": "an XML Spreadsheet 2003",
    "<html": "a web page, whatever its name",
    "<table": "a web page, whatever its name",
    "iec62325": "an ENTSO-E market document in XML",
}
_OPENS_AS_JSON = re.compile(
    r'\s*(?:(?://|```)[^\n]*\n\s*)?(\{\s*["\'}/]|\[\s*[\[{\]/]|\[[-\d\s.,]*\]\s*$)'
)
_OPENS_AS_MARKUP = re.compile(r"\s*<(\?xml|!|[\w:]+(\s+[\w:]+=|>\s*<))", re.IGNORECASE)
_HEAD_CHARACTERS = 65_536


def read_rows(raw: bytes, *, sheet: str | None = None, encoding: str | None = None) -> Rows:
    """Reads the rows of a text, a workbook, JSON or Green Button XML. Raises `InputError`."""
    if len(raw) > MAX_FILE_BYTES:
        raise refusal("too_large", TOO_LARGE)
    for mark, what in _OTHER_FORMATS.items():
        if raw.startswith(mark):
            raise refusal("unreadable_file", f"The file is {what}.")
    if raw.startswith((_ZIP, _OLD_OFFICE)):
        if encoding is not None:
            raise refusal("no_effect", "The file is a workbook; leave out the encoding option.")
        rows = xlsx_rows(raw, sheet) if raw.startswith(_ZIP) else xls_rows(raw, sheet)
    else:
        rows = _text_rows(raw, encoding)
        if sheet is not None:
            detail = "The file is text and has no sheets; leave out the sheet option."
            raise refusal("no_effect", detail)
    if not rows.cells:
        raise refusal("empty", "The table is empty.")
    return rows


def _text_rows(raw: bytes, encoding: str | None) -> Rows:
    text, guessed = decode(raw, encoding)
    text = text.rstrip("\0\x1a")  # Padding, and the end-of-file sign of DOS.
    if "\0" in text:
        raise refusal("unreadable_file", "The file is neither text nor a workbook.")
    head = text[:_HEAD_CHARACTERS]
    if _OPENS_AS_JSON.match(head):
        rows = json_rows(text)
    elif not _OPENS_AS_MARKUP.match(head):
        rows = aligned_rows(text) or delimited_rows(text)
    elif "naesb.org/espi" in head or "IntervalBlock" in head:
        from bchp.ingest.files.green_button import green_button_rows

        rows = green_button_rows(text)
    else:
        marks = (what for mark, what in _OTHER_MARKUP.items() if mark in head.lower())
        what = next(marks, "XML, but not Green Button")
        raise refusal("unreadable_file", f"The file is {what}; save the table as CSV or xlsx.")
    note = f"The file is not UTF-8 and was read as {guessed}; the encoding option names another."
    return replace(rows, notes=(note, *rows.notes)) if guessed else rows

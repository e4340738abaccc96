"""From a file's bytes to its rows. The content tells the format; the name plays no part."""

from bchp.ingest.files.cells import MAX_FILE_BYTES, Rows, refusal
from bchp.ingest.files.delimited import delimited_rows

TOO_LARGE = f"The table is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB."
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF document",
}


def read_rows(raw: bytes, *, sheet: str | None = None, encoding: str | None = None) -> Rows:
    """The rows of a CSV, TSV or xlsx file. Raises `InputError`."""
    if len(raw) > MAX_FILE_BYTES:
        raise refusal("too_large", TOO_LARGE)
    for mark, what in _OTHER_FORMATS.items():
        if raw.startswith(mark):
            raise refusal("unreadable_file", f"The file is {what}; save it as CSV or plain xlsx.")
    if raw.startswith(b"PK\x03\x04"):
        if encoding is not None:
            raise refusal("no_effect", "The file is a workbook; leave out the encoding option.")
        from bchp.ingest.files.workbook import workbook_rows  # openpyxl is slow to load.

        rows = workbook_rows(raw, sheet)
    elif sheet is not None:
        raise refusal(
            "no_effect", "The file is text and has no sheets; leave out the sheet option."
        )
    else:
        rows = delimited_rows(raw, encoding)
    if not rows.cells:
        raise refusal("empty", "The table is empty.")
    return rows

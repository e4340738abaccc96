"""Decodes bytes to text, by the file's byte-order mark or else by a guess."""

import codecs
import re

from bchp.ingest.files.cells import refusal
from bchp_schemas.basics.wording import shown

# UTF-32 comes first, because one of its marks starts as UTF-16's does.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE_BYTES = 65_536


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Returns the text, and its code page if that had to be guessed. Raises `InputError`."""
    encoding = encoding or _evident_encoding(raw)
    if encoding is not None:
        return _decoded(raw, encoding), None
    try:
        return raw.decode(), None
    except UnicodeDecodeError:
        guess = _likeliest_code_page(raw)
        return raw.decode(guess, errors="replace"), guess


def _decoded(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding).lstrip("\ufeff")
    except UnicodeError as error:
        detail = f"The file is not valid {encoding} text; name another with the encoding option."
        raise refusal("unreadable_file", detail) from error
    except (LookupError, ValueError) as error:
        detail = f"The encoding {shown(encoding)} is not known; try one such as cp1252 or utf-16."
        raise refusal("unknown_choice", detail) from error


def _evident_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    # A table is mostly ASCII, so in UTF-16 with no mark every other byte is zero.
    head = raw[:1024]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _likeliest_code_page(raw: bytes) -> str:
    # Thousands of lines of digits would drown the few words that tell.
    sample = b"\n".join(line for line in raw[:_SAMPLE_BYTES].splitlines() if not line.isascii())
    # Only other scripts have whole words outside ASCII; a lone accent is too little to judge by.
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    for page in _WESTERN:
        if re.search(r"°[CF]\b", sample.decode(page, errors="replace")):
            return page
    return _WESTERN[0]

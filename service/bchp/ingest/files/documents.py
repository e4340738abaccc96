"""Reads a plant, a request or a tariff, in JSON or YAML and in any usual encoding."""

import codecs
import json
import re
from typing import Literal, NamedTuple

from bchp.ingest.files.cells import refusal
from bchp.ingest.files.decoding import decode
from bchp_schemas import Notice
from bchp_schemas.basics.wording import shown
from bchp_schemas.reading.json_text import decode_text, load_json_text

Syntax = Literal["json", "yaml"]

# After any comments, YAML opens with a marker, or with a key that no bracket comes before.
_OPENS_AS_YAML = re.compile(
    r"""(?:\s|#[^\r\n]*+)*+(?:---|%YAML|(?:-\s+)?(?:&\S+\s+)?["']?[\w-]++["']?[ \t]*:(?:\s|$))"""
)
_NOT_ASCII = re.compile(r"\w{0,20}[^\x00-\x7f][^\"\r\n]{0,20}")


class Document(NamedTuple):
    """The data of a JSON or YAML file, and the warnings from reading it."""

    data: object
    warnings: list[Notice]


def syntax_of(label: str) -> Syntax | None:
    """Tells JSON from YAML by a file's name or a media type. None means that it says neither."""
    label = label.lower()
    if label.endswith(("yaml", "yml")):
        return "yaml"
    return "json" if label.endswith("json") else None


def read_document(raw: bytes, subject: str, syntax: Syntax | None = None) -> Document:
    """Parses a JSON or YAML file. Raises `InputError`, whose message calls it `subject`.

    Without `syntax`, the start of the text decides which it is.
    """
    guess = None
    if json.detect_encoding(raw) == "utf-8":
        _check_no_stray_byte(raw, subject)
        text, guess = decode(raw)
    else:
        text = decode_text(raw, subject)
    warnings = []
    if guess and (sample := _NOT_ASCII.search(text)):
        message = (
            f"{subject} is not UTF-8, and was read as {guess}, which gives "
            f"{shown(sample.group())}. If that is wrong, save it as UTF-8."
        )
        warnings.append(Notice(code="file_read", message=message))
    if syntax == "yaml" or (syntax is None and _OPENS_AS_YAML.match(text)):
        from bchp.ingest.files.yaml_text import load_yaml

        return Document(load_yaml(text, subject), warnings)
    return Document(load_json_text(text, subject), warnings)


def _check_no_stray_byte(raw: bytes, subject: str) -> None:
    """Refuses UTF-8 with one bad byte, since guessing a code page would garble its accents."""
    text = raw.decode(errors="replace")
    bad = text.count("\ufffd") - raw.count("\ufffd".encode())
    good = len(text) - len(text.encode("ascii", errors="ignore")) - bad
    if bad and (good > 2 * bad or raw.startswith(codecs.BOM_UTF8)):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        detail = f"{subject} has a byte at line {line} that is not UTF-8; retype that line."
        raise refusal("bad_encoding", detail)

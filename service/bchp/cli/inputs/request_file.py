"""Reads a file or standard input for the command line, within a limit on its size."""

import sys
from pathlib import Path

from bchp.api.limits import MAX_REQUEST_BYTES, TOO_LARGE
from bchp.cli.terminal import print_lines
from bchp.ingest.files.documents import read_document, syntax_of
from bchp_schemas import Fault, InputError
from bchp_schemas.basics.wording import encodable


def read_request(path: str) -> object:
    """What the JSON or YAML file holds, or standard input if `path` is `-`. Raises `InputError`."""
    return read_data(path, MAX_REQUEST_BYTES, TOO_LARGE, subject="The request")


def read_data(path: str, most_bytes: int, too_large: str, *, subject: str) -> object:
    """Reads any JSON or YAML file, with its own size limit. Messages call it `subject`."""
    raw = read_bytes(path, most_bytes, too_large)
    document = read_document(raw, subject, syntax_of(path))
    print_lines((f"Warning: {notice.message}" for notice in document.warnings), err=True)
    return document.data


def read_bytes(path: str, most_bytes: int, too_large: str) -> bytes:
    """The bytes of a file, or of standard input for `-`. Raises `InputError`."""
    try:
        raw = _read_to_limit(path, most_bytes)
    except OSError as error:
        detail = f"Cannot read {path}: {error.strerror}."
        raise InputError([Fault("", "unreadable_file", encodable(detail))]) from error
    if len(raw) > most_bytes:
        raise InputError([Fault("", "too_large", too_large)])
    return raw


def _read_to_limit(path: str, most_bytes: int) -> bytes:
    if path == "-":
        return sys.stdin.buffer.read(most_bytes + 1) if sys.stdin else b""
    with Path(path).open("rb") as file:
        return file.read(most_bytes + 1)

"""Reads JSON as editors and other programs really save it."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from bchp_schemas.basics.base import Flaw, Path
from bchp_schemas.basics.errors import Fault, InputError
from bchp_schemas.basics.wording import encodable
from bchp_schemas.reading.reporting import to_faults

DEEPEST = 32
_MOST_FLAWS = 20
_SURROGATE = re.compile("[\ud800-\udfff]")
CODE_FENCE = re.compile(r"^[ \t]*(```|~~~)", re.MULTILINE)
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3}")  # Western words have no three accents in a row.
_TOO_DEEP = f"The JSON is nested more than {DEEPEST} levels deep."


class _Repeating(dict[str, Any]):
    """An object that names some keys more than once."""

    repeated: list[str]


def load_json(raw: bytes, *, subject: str = "The request") -> object:
    """The value that `raw` holds. Raises `InputError`, whose messages call it `subject`.

    NaN and infinities are kept, so that `parse` can refuse them by name.
    """
    return load_json_text(decode_text(raw, subject), subject)


def load_json_text(text: str, subject: str) -> object:
    """Reads JSON from text that is already decoded. Raises `InputError`."""
    if not text.strip():
        raise _whole("invalid_json", f"{subject} is empty; it must be a JSON object.")
    try:
        data = json.loads(text, object_pairs_hook=_object, parse_int=whole_number)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        detail = f"{subject} is not valid JSON at {place}: {_cause(error)}."
        raise _whole("invalid_json", detail) from None
    except RecursionError:
        raise _whole("too_deep", _TOO_DEEP) from None
    if flaws := list(islice(_flaws(data, ()), _MOST_FLAWS)):
        raise InputError(to_faults(flaws, data))
    return data


def _whole(code: str, detail: str) -> InputError:
    return InputError([Fault("", code, detail)])


def decode_text(raw: bytes, subject: str) -> str:
    """Decodes a file as UTF-8, 16 or 32, or else Windows-1252. Raises `InputError`."""
    encoding = json.detect_encoding(raw)
    # Windows programs save in their code page unless told otherwise.
    may_be_western = encoding == "utf-8" and not _OTHER_SCRIPT.search(raw)
    for candidate in (encoding, "cp1252") if may_be_western else (encoding,):
        try:
            return raw.decode(candidate).lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
    raise _whole("bad_encoding", f"{subject} is not text in a known encoding; save it as UTF-8.")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    marked = _Repeating(members)
    marked.repeated = [key for key, times in Counter(key for key, _ in pairs).items() if times > 1]
    return marked


def whole_number(digits: str) -> int | float:
    """Reads an integer's digits, without Python's refusal of very long ones."""
    # Python refuses very long integers outright; as a float, one is refused by its field.
    return int(digits) if len(digits) <= 18 else float(digits)


def _cause(error: json.JSONDecodeError) -> str:
    before, here = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if CODE_FENCE.search(here):
        return "it has a Markdown code fence; remove the lines of ``` or ~~~ and any text outside"
    if not here.strip():
        return "it ends too early; a closing bracket or the rest of the file is missing"
    if "trailing comma" in error.msg or (before.endswith(",") and here[0] in "]}"):
        return "a comma may not come before a closing bracket"
    if here.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if here[0] in "'“”‘’":
        return 'text goes in straight double quotes, "like this"'
    if here.startswith(("True", "False", "None")):
        return "JSON spells these true, false and null"
    return re.sub(r"( starting)? at$", "", error.msg[0].lower() + error.msg[1:])


def _flaws(node: object, path: Path) -> Iterator[Flaw]:
    if isinstance(node, str) and _SURROGATE.search(node):
        yield Flaw(path, "bad_text", "holds half of a Unicode character (a lone surrogate)")
    if not isinstance(node, dict | list):
        return
    if len(path) >= DEEPEST:
        raise _whole("too_deep", _TOO_DEEP)
    if isinstance(node, _Repeating):
        for name in node.repeated:
            yield Flaw((*path, name), "duplicate_key", "is given more than once; keep only one")
    if isinstance(node, list) and set(map(type, node)) <= {float, int, type(None)}:
        return
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(key, str) and _SURROGATE.search(key):
            yield from _flaws(key, (*path, encodable(key)))
        if isinstance(child, dict | list) or (isinstance(child, str) and not child.isascii()):
            yield from _flaws(child, (*path, key))

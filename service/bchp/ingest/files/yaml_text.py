"""Reads YAML into what the same document would be as JSON.

The values are built here from the parser's events. PyYAML's own loader follows YAML 1.1, where
`no` is false, `1:30` is 90 and `010` is 8, and it has no limits on depth or on aliases.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from bchp.ingest.files.cells import refusal
from bchp_schemas import Fault, InputError
from bchp_schemas.basics.base import Path
from bchp_schemas.basics.wording import shown
from bchp_schemas.reading.json_text import CODE_FENCE, DEEPEST, whole_number
from bchp_schemas.reading.reporting import pointer

MAX_VALUES = 200_000

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WHOLE = re.compile(r"[-+]?[0-9]+")
_DECIMAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
_TEXT_TAGS = ("!", "tag:yaml.org,2002:str")
_PLAIN_TAGS = (None, *_TEXT_TAGS, "tag:yaml.org,2002:map", "tag:yaml.org,2002:seq")
_ODD_INDENT = re.compile(r"^[ -]*[\u00a0\u2000-\u200b\u202f\u3000]", re.MULTILINE)
_CHARACTERS_PER_VALUE = 100  # So that aliases cannot multiply a long text either.


class _Anchored(NamedTuple):
    value: object
    size: int
    height: int


def load_yaml(text: str, subject: str) -> object:
    """Parses one YAML document. Raises `InputError`, whose messages call it `subject`."""
    if odd := _ODD_INDENT.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        cause = "it is indented with a no-break or wide space; use plain spaces"
        raise refusal("invalid_yaml", f"{subject} is not valid YAML at line {line}: {cause}.")
    try:
        documents = _Builder(yaml.parse(text, Loader=_PARSER), subject).documents()
    except yaml.YAMLError as error:
        detail = f"{subject} is not valid YAML{_explained(error, text)}."
        raise refusal("invalid_yaml", detail) from None
    if len(documents) != 1:
        has = "holds several YAML documents; keep one" if documents else "is empty"
        raise refusal("invalid_yaml", f"{subject} {has}.")
    return documents[0]


class _Builder:
    """Builds values from the parser's events, within limits on their size and depth.

    An alias counts as all that it stands for, so an alias bomb is refused without being expanded.
    """

    def __init__(self, events: Iterator[Any], subject: str) -> None:
        self._events = events
        self._subject = subject
        self._anchors: dict[str, _Anchored] = {}
        self._size = 0
        self._deepest = 0

    def documents(self) -> list[object]:
        roots = (event for event in self._events if isinstance(event, yaml.NodeEvent))
        return [value for root in roots if (value := self._value(root, ())) is not None]

    def _value(self, event: Any, path: Path) -> object:
        if isinstance(event, yaml.AliasEvent):
            if (known := self._anchors.get(event.anchor or "")) is None:
                text = f"has the alias {shown(event.anchor)}, but no finished anchor of that name"
                raise self._fault(event, path, "invalid_yaml", text)
            self._count(known.size, len(path) + known.height)
            return known.value
        if event.tag not in _PLAIN_TAGS:
            text = f"has the tag {shown(event.tag)}; write a plain value, or text in quotes"
            raise self._fault(event, path, "invalid_yaml", text)
        size_before, deepest_before, self._deepest = self._size, self._deepest, 0
        value: object
        if isinstance(event, yaml.ScalarEvent):
            self._count(1 + len(event.value) // _CHARACTERS_PER_VALUE, len(path))
            value = event.value if event.style or event.tag in _TEXT_TAGS else _scalar(event.value)
        else:
            self._count(1, len(path))
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._list(path) if is_list else self._mapping(path)
        if event.anchor:
            size, height = self._size - size_before, self._deepest - len(path)
            self._anchors[event.anchor] = _Anchored(value, size, height)
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _list(self, path: Path) -> list[object]:
        return [self._value(event, (*path, i)) for i, event in enumerate(self._children())]

    def _mapping(self, path: Path) -> dict[str, object]:
        members: dict[str, object] = {}
        for key in self._children():
            if not isinstance(key, yaml.ScalarEvent):
                raise self._fault(key, path, "invalid_yaml", "has a key that is not plain text")
            place = (*path, key.value)
            if key.value in members:
                text = f"gives {shown(key.value)} more than once; keep only one"
                raise self._fault(key, place, "duplicate_key", text)
            members[key.value] = self._value(next(self._events), place)
            if key.value == "<<":
                merge_key = key
        if "<<" in members:
            merged = members.pop("<<")
            for base in merged if isinstance(merged, list) else [merged]:
                if not isinstance(base, dict):
                    text = "merges something other than a mapping with <<"
                    raise self._fault(merge_key, path, "invalid_yaml", text)
                members |= {name: value for name, value in base.items() if name not in members}
        return members

    def _count(self, size: int, depth: int) -> None:
        self._size += size
        self._deepest = max(self._deepest, depth)
        if depth > DEEPEST:
            raise refusal("too_deep", f"The YAML is nested more than {DEEPEST} levels deep.")
        if self._size > MAX_VALUES:
            raise refusal(
                "too_large",
                f"{self._subject} is larger than YAML's limit of {MAX_VALUES:,} values, counting "
                "all that its aliases stand for; give so much data as JSON or as a table.",
            )

    def _fault(self, event: Any, path: Path, code: str, text: str) -> InputError:
        detail = f"{self._subject}, at line {event.start_mark.line + 1}, {text}."
        return InputError([Fault(pointer(path), code, detail)])


def _scalar(text: str) -> object:
    if _WHOLE.fullmatch(text):
        return whole_number(text)
    if _DECIMAL.fullmatch(text):
        return float(text)
    if _NOT_FINITE.fullmatch(text):  # Kept as numbers, for their fields to refuse by name.
        return float(text.replace(".", ""))
    return _WORDS.get(text.lower(), text)


def _explained(error: yaml.YAMLError, text: str) -> str:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return ": it holds a control character; save it as plain text"
    problem = str(getattr(error, "problem", ""))
    line = "".join(text.splitlines()[mark.line : mark.line + 1])
    if CODE_FENCE.search(text):
        problem = "it has a Markdown code fence; remove the lines of ``` or ~~~"
    elif "nesting depth" in problem:  # The parser looks ahead, and meets its own limit first.
        problem = f"it is nested more than {DEEPEST} levels deep"
    elif "\t" in line:
        problem = "it has a tab, and YAML is indented with spaces only; replace the tabs"
    elif ":\u00a0" in text:
        problem = "a no-break space follows a colon, here or above; use a plain space"
    elif "mapping values are not allowed" in problem:
        problem = (
            "a colon is out of place; line up the keys of one entry, put a space after each "
            "key's colon, and put text that holds a colon in quotes"
        )
    elif "expected ':'" in problem:
        mark = getattr(error, "context_mark", None) or mark
        problem = "a key needs a colon and then a space, as in count: 2"
    elif "expected key" in problem or "expected '-'" in problem:
        problem = "its indentation or quotes do not match those of the lines above"
    return f" at line {mark.line + 1}, column {mark.column + 1}: {problem}"

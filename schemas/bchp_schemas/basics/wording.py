"""Phrases that fault messages share."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches

_LONGEST_QUOTE = 60


def shown(value: object) -> str:
    """A user's value as a message may quote it: short, on one line and safe to encode."""
    if isinstance(value, str):
        return repr(value if len(value) <= _LONGEST_QUOTE else value[:_LONGEST_QUOTE] + "…")
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) >= 10**15:
        return "a huge number"
    if isinstance(value, float) and value != value:
        return "NaN"
    if isinstance(value, int | float):
        return f"{value:.10g}".replace("inf", "infinity")
    if isinstance(value, Mapping):
        return "an object"
    return "a list" if isinstance(value, list | tuple) else f"a {type(value).__name__}"


def either(names: Iterable[object]) -> str:
    """The names as "a, b or c"."""
    *others, last = map(str, names)
    return f"{', '.join(others)} or {last}" if others else last


def nearest(name: object, known: Iterable[str]) -> str | None:
    """The known name that `name` most likely stands for."""
    if not isinstance(name, str):
        return None
    word, known = name[:_LONGEST_QUOTE].strip().lower(), list(known)
    if word in known:
        return word
    parts = [other for other in known if word in other.split("_")]
    matches = parts or get_close_matches(word, known, n=1, cutoff=0.7)
    return matches[0] if len(matches) == 1 else None


def encodable(key: object) -> str:
    """A key as text that UTF-8 can carry."""
    return str(key).encode(errors="backslashreplace").decode()


def counted(number: int, noun: str) -> str:
    """Writes a number with its noun, as in "1 unit" and "2 units"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

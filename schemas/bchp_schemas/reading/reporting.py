"""Validates what a user sent, and turns each flaw into a fault: a pointer and a sentence."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from bchp_schemas.basics.base import Flaw, Path
from bchp_schemas.basics.errors import Fault, InputError
from bchp_schemas.basics.scalars import is_id
from bchp_schemas.basics.wording import encodable, shown
from bchp_schemas.reading.diagnosis import diagnose, flaws_of

_MOST_ALIKE = 10


def pointer(path: Path) -> str:
    """The JSON pointer (RFC 6901) of a path."""
    return "".join("/" + encodable(key).replace("~", "~0").replace("/", "~1") for key in path)


def to_faults(flaws: list[Flaw], data: object) -> list[Fault]:
    """One fault for each flaw in `data`, but only the first few of a flood in one place."""
    # A plant and the request around it may both object to the same price.
    distinct: dict[object, Flaw] = {}
    for flaw in flaws:
        distinct[flaw[:2] if flaw.code == "mixed_currencies" else flaw] = flaw
    totals = Counter((flaw.path[:-1], flaw.code) for flaw in distinct.values())
    seen: Counter[tuple[Path, str]] = Counter()
    faults = []
    for path, code, text in distinct.values():
        kind = path[:-1], code
        seen[kind] += 1
        # Entries of a list of equipment are few, and each needs its own remedy.
        is_flood = code == "unknown_field" or (
            bool(path) and isinstance(path[-1], int) and path[-2:-1] != ("equipment",)
        )
        if is_flood and seen[kind] > _MOST_ALIKE:
            continue
        detail = f"{_subject(path, data)} {text}{'' if text.endswith('?') else '.'}"
        if is_flood and seen[kind] == _MOST_ALIKE < totals[kind]:
            more = "More" if code == "unknown_field" else f"{totals[kind] - _MOST_ALIKE:,} more"
            detail += f" {more} faults of this kind in the same place are not listed."
        faults.append(Fault(pointer(path), code, detail))
    return faults


def _subject(path: Path, data: object) -> str:
    """How a sentence names a place: "prices.fuel", or "cop of equipment 'chiller'"."""
    if path[-1:] == ("unit",) and len(path) > 1:
        return _subject(path[:-1], data)
    owner, start = "", 0
    for depth, key in enumerate(path):
        if isinstance(data, Mapping):
            data = data.get(key)
        elif isinstance(data, list | tuple) and isinstance(key, int):
            data = data[key]
            if depth and isinstance(data, Mapping) and is_id(data.get("id")):
                owner, start = f"{path[depth - 1]} {data['id']!r}", depth + 1
    rest = "".join(_part(key) for key in path[start:]).removeprefix(".")
    return " of ".join(filter(None, (rest, owner))) or "The request"


def _part(key: str | int) -> str:
    if isinstance(key, int):
        return f"[{key}]"
    return f".{key}" if re.fullmatch(r"[\w-]{1,64}", key) else f".{shown(key)}"


ModelT = TypeVar("ModelT", bound=BaseModel)


def parse(model: type[ModelT], data: object) -> ModelT:
    """Validate JSON-like `data` as `model`. Raises `InputError` with every fault found."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # pydantic skips a model's rules once a field fails, so a slower second pass finds all.
        flaws = diagnose(model, data) or flaws_of(error)
    raise InputError(to_faults(flaws, data))

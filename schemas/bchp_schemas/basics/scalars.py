"""Fields without a unit: ratios, counts, names and times."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from numbers import Real
from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema
from pydantic_core import PydanticCustomError

from bchp_schemas.basics import limits
from bchp_schemas.basics.wording import either, shown

_ID_PATTERN = "^[A-Za-z][A-Za-z0-9_-]{0,63}$"
_LONGEST_NAME = 200
_NUMBERS = (float, int, Real, Decimal)


def finite_number(value: object) -> float | None:
    """`value` as a float, or None if it is not a finite number. True and false are not numbers."""
    if isinstance(value, bool) or not isinstance(value, _NUMBERS):
        return None
    try:
        number = float(value)
    except (OverflowError, ValueError):
        return None
    return number if math.isfinite(number) else None


def _plain_number(value: object) -> float:
    number = finite_number(value)
    if number is None:
        advice = ", without quotes or a unit" if isinstance(value, str) else ""
        raise PydanticCustomError(
            "not_a_number", f"is {shown(value)}; it must be a plain number{advice}"
        )
    return number


def _share(least: float | None, most: float = 1.0) -> Callable[[object], float]:
    """Reads a share of 1. Without a `least`, it must be above zero."""

    def read(value: object) -> float:
        number = _plain_number(value)
        if (number > 0 if least is None else number >= least) and number <= most:
            return number
        lower = "above 0" if least is None else f"at least {least:g}"
        advice = f"; for {number:g}% write {number / 100:g}" if 1.2 < number <= 100 else ""
        text = f"is {shown(value)}; it must be a share, {lower} and at most {most:g}{advice}"
        raise PydanticCustomError("out_of_range", text)

    return read


def between(least: float, most: float, *, whole: bool = False) -> BeforeValidator:
    """A validator for a plain number in a closed range."""

    def read(value: object) -> float:
        number = _plain_number(value)
        if not least <= number <= most or (whole and not number.is_integer()):
            noun = "a whole number" if whole else "a number"
            raise PydanticCustomError(
                "out_of_range", f"is {shown(value)}; it must be {noun} from {least:g} to {most:g}"
            )
        return int(number) if whole else number

    schema = {"type": "integer" if whole else "number", "minimum": least, "maximum": most}
    return described(read, schema)


def described(read: Callable[[Any], object], schema: dict[str, Any]) -> BeforeValidator:
    """A validator that reads a field with `read`, and shows `schema` in the OpenAPI document."""
    return BeforeValidator(read, json_schema_input_type=Annotated[Any, WithJsonSchema(schema)])


STEP_MINUTES = [minutes for minutes in range(5, 61) if 60 % minutes == 0]


def _step_minutes(value: object) -> int:
    if _plain_number(value) not in STEP_MINUTES:
        raise PydanticCustomError(
            "out_of_range", f"is {shown(value)}; it must be {either(STEP_MINUTES)}"
        )
    return int(_plain_number(value))


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise PydanticCustomError("wrong_type", f"is {shown(value)}; it must be true or false")
    return value


def is_id(value: object) -> bool:
    """Whether a value has the form of an id, such as that of a group or a store."""
    return isinstance(value, str) and re.fullmatch(_ID_PATTERN, value) is not None


def repeated_ids(ids: Iterable[str | None]) -> Iterator[tuple[int, str]]:
    """The index of each id that repeats an earlier one, with a clause that says so."""
    seen: dict[str, str] = {}
    for index, name in enumerate(ids):
        if name:
            key = name.lower().replace("-", "_")
            if key in seen:
                why = "" if seen[key] == name else " (case is ignored and - is read as _)"
                yield index, f"repeats the id {seen[key]!r}{why}"
            seen.setdefault(key, name)


def _id(value: object) -> object:
    if not is_id(value):
        raise PydanticCustomError(
            "bad_id",
            f"is {shown(value)}; an id starts with a letter and has at most 64 of the letters "
            "A to Z, digits, - and _, such as 'chiller-1'",
        )
    return value


def _name(value: object) -> str:
    if not isinstance(value, str):
        raise PydanticCustomError("wrong_type", f"is {shown(value)}; it must be text")
    if len(value) > _LONGEST_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in value):
        raise PydanticCustomError(
            "bad_text", f"must be one line of at most {_LONGEST_NAME} printable characters"
        )
    return value


LEAST_EFFICIENCY = 0.01
LEAST_COP, MOST_COP = 0.05, 50.0

PartLoad = Annotated[
    float, described(_share(None), {"type": "number", "exclusiveMinimum": 0, "maximum": 1})
]
Share = Annotated[float, described(_share(0), {"type": "number", "minimum": 0, "maximum": 1})]
UnitCount = Annotated[int, between(0, limits.MAX_UNITS_PER_GROUP, whole=True)]
Flag = Annotated[bool, described(_flag, {"type": "boolean"})]
Efficiency = Annotated[
    float,
    described(
        _share(LEAST_EFFICIENCY), {"type": "number", "minimum": LEAST_EFFICIENCY, "maximum": 1}
    ),
]
# On the lower heating value a condensing boiler exceeds 1.
BoilerEfficiency = Annotated[
    float,
    described(
        _share(LEAST_EFFICIENCY, 1.2),
        {"type": "number", "minimum": LEAST_EFFICIENCY, "maximum": 1.2},
    ),
]
Cop = Annotated[float, between(LEAST_COP, MOST_COP)]
StepMinutes = Annotated[int, described(_step_minutes, {"type": "integer", "enum": STEP_MINUTES})]
Id = Annotated[str, described(_id, {"type": "string", "pattern": _ID_PATTERN})]
Name = Annotated[str, described(_name, {"type": "string", "maxLength": _LONGEST_NAME})]

"""The headers that carry heat, and the fields that connect equipment to them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema

from bchp_schemas.basics.base import Flaw, Path, refusal
from bchp_schemas.basics.scalars import finite_number
from bchp_schemas.basics.wording import either, encodable, nearest, shown

_Name = Literal["heating", "steam", "high_pressure_steam"]
# Coolest first. Heat is let down towards the first, and never moves up.
HEADERS: tuple[str, ...] = get_args(_Name)
_SUM_SLACK = 0.011  # Thirds may be written 0.33.


def _name_flaws(given: object, path: Path = ()) -> list[Flaw]:
    if isinstance(given, str) and given in HEADERS:
        return []
    guess = nearest(given, HEADERS)
    advice = f"use {either(HEADERS)}" + (f". Did you mean {guess}?" if guess else "")
    text = "is not a header" if path else f"is {shown(given)}"
    return [Flaw(path, "unknown_choice", f"{text}; {advice}")]


def _header(given: object) -> object:
    if flaws := _name_flaws(given):
        raise refusal(flaws)
    return given


def _header_or_shares(given: object) -> object:
    if not isinstance(given, Mapping):
        return _header(given)
    flaws = []
    for name, share in list(given.items())[: 2 * len(HEADERS)]:
        flaws += _name_flaws(name, (encodable(name),))
        if (number := finite_number(share)) is None or not 0 <= number <= 1:
            text = f"is {shown(share)}; it must be a share from 0 to 1, such as 0.45"
            flaws.append(Flaw((encodable(name),), "out_of_range", text))
    if not flaws and abs((total := sum(map(float, given.values()))) - 1) > _SUM_SLACK:
        flaws.append(Flaw((), "contradiction", f"has shares that add up to {total:g}, not 1"))
    if flaws:
        raise refusal(flaws)
    return {name: float(share) for name, share in given.items()}


_ONE = {"type": "string", "enum": list(HEADERS)}
_SHARES = {
    "type": "object",
    "properties": {name: {"type": "number", "minimum": 0, "maximum": 1} for name in HEADERS},
    "additionalProperties": False,
}
Header = Annotated[_Name, PlainValidator(_header), WithJsonSchema(_ONE)]
HeaderOrShares = Annotated[
    str | dict[str, float],
    PlainValidator(_header_or_shares),
    PlainSerializer(lambda value: value),
    WithJsonSchema({"anyOf": [_ONE, _SHARES]}),
]


def heat_to_field(what: str = "The header that it feeds") -> Any:
    return Field(
        default="heating",
        description=f"{what}: `heating`, `steam` or `high_pressure_steam`, or shares of them that "
        "add up to 1. Heat is let down freely to a cooler header, and never moves up.",
        examples=["steam", {"steam": 0.45, "heating": 0.55}],
    )


def heating_only_field() -> Any:
    return Field(
        default="heating", description="Always `heating`: it makes no steam.", examples=["heating"]
    )


def heat_from_field() -> Any:
    return Field(
        default="heating",
        description="The header that drives it: `heating`, `steam` or `high_pressure_steam`.",
        examples=["steam"],
    )


def shares_of(heat_to: str | Mapping[str, float]) -> dict[str, float]:
    """The headers that get any heat, with shares that add up to exactly 1."""
    if isinstance(heat_to, str):
        return {heat_to: 1.0}
    total = sum(heat_to.values())
    return {name: heat_to[name] / total for name in HEADERS if heat_to.get(name)}


def heating_only_flaws(heat_to: str | Mapping[str, float]) -> list[Flaw]:
    if list(shares_of(heat_to)) == ["heating"]:
        return []
    text = "names a steam header, but this type of equipment feeds only heating"
    return [Flaw(("heat_to",), "contradiction", text)]

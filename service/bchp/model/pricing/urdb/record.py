"""The values of a URDB record, in any key case, each with its place for an error to point at."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

from bchp_schemas.basics.base import Flaw, Path
from bchp_schemas.basics.scalars import finite_number
from bchp_schemas.basics.wording import encodable, shown

# The database's bulk download shortens some of its API's names.
_ENDINGS = {"strux": "structure", "sched": "schedule", "rateunits": "rateunit"}
_ENDINGS |= {"flatdemandunits": "flatdemandunit"}


class MalformedError(Exception):
    def __init__(self, flaw: Flaw) -> None:
        self.flaw = flaw


def _api_name(key: object) -> str:
    name = encodable(key).strip().lower().replace("_", "")
    for short, full in _ENDINGS.items():
        if name.endswith(short):
            return name.removesuffix(short) + full
    return name


@dataclass(frozen=True)
class Node:
    value: object
    path: Path

    @property
    def key(self) -> str:
        """The field's name as the user wrote it."""
        return str(self.path[-1])

    def refuse(self, code: str, text: str) -> NoReturn:
        raise MalformedError(Flaw(self.path, code, text))

    @cached_property
    def fields(self) -> dict[str, "Node"]:
        """By the API's names. Null and empty fields count as absent."""
        if not isinstance(self.value, Mapping):
            self.refuse("wrong_type", f"is {shown(self.value)}; it must be an object, {{...}}")
        found: dict[str, Node] = {}
        for key, value in self.value.items():
            if value is None or (isinstance(value, str | list | tuple) and not value):
                continue
            child, name = Node(value, (*self.path, encodable(key))), _api_name(key)
            if name in found:
                child.refuse("duplicate_key", f"repeats {shown(found[name].key)}; keep only one")
            found[name] = child
        return found

    def needs(self, name: str, reason: str) -> "Node":
        if name not in self.fields:
            Node(None, (*self.path, name)).refuse("missing", f"is missing; {reason}")
        return self.fields[name]

    def entries(self, what: str, most: int, least: int = 0) -> list["Node"]:
        if not isinstance(self.value, list | tuple):
            self.refuse("wrong_type", f"is {shown(self.value)}; it must be a list of {what}")
        if not least <= len(self.value) <= most:
            wanted = most if least == most else f"{least} to {most}"
            text = f"has {len(self.value):,} entries; it must have {wanted} {what}"
            self.refuse("wrong_length", text)
        return [Node(value, (*self.path, index)) for index, value in enumerate(self.value)]

    def months(self) -> list["Node"]:
        return self.entries("months", 12, 12)

    def number(self, least: float, most: float, advice: str = "") -> float:
        number = finite_number(self.value)
        if isinstance(self.value, str):
            with suppress(ValueError):
                number = finite_number(float(self.value))
        if number is None:
            self.refuse("not_a_number", f"is {shown(self.value)}; it must be a plain number")
        if not least <= number <= most:
            text = f"is {shown(self.value)}; it must be from {least:g} to {most:g}{advice}"
            self.refuse("out_of_range", text)
        return number

    def whole(self, most: int, advice: str = "") -> int:
        number = self.number(0, most, advice)
        if not number.is_integer():
            self.refuse("out_of_range", f"is {shown(self.value)}; it must be a whole number")
        return int(number)

    def flag(self) -> bool:
        return self.value if isinstance(self.value, bool) else bool(self.whole(1))

    def words(self) -> str:
        if not isinstance(self.value, str):
            self.refuse("wrong_type", f"is {shown(self.value)}; it must be text")
        return " ".join(self.value.lower().split())

    def is_nothing(self) -> bool:
        """Whether it is zero or false throughout."""
        if isinstance(self.value, list | tuple):
            return not any(self.value)
        return self.value in (0, "0", {})

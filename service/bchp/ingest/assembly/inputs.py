"""Holds the files and settings that a user gave as flags or as a form, and interprets them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from bchp.ingest.assembly.fields import table_fields
from bchp_schemas import Fault, InputError, Plant, parse
from bchp_schemas.basics.wording import counted, shown
from bchp_schemas.ingest.tables import TableOptions, rename_options
from bchp_schemas.plant.fired import DEFAULT_FUEL

_FOR_ONE_TABLE = re.compile(r"([0-9]{1,2}):(.+)", re.DOTALL)
_SWITCH = {"true": True, "on": True, "false": False}
_PAIRS = {"columns": "cooling=Chiller load", "units": "cooling=ton", "where": "Name=N.Y.C."}
_PAIRS |= {"fluids": "cooling=30% propylene glycol"}

_STEAM = ("steam", "high_pressure_steam")


class InputFile(NamedTuple):
    """A file that the user gave: its name, for messages, and its bytes."""

    name: str
    data: bytes


@dataclass(frozen=True)
class Inputs:
    """What a user gave to build one request from: files and texts, by flag or form field.

    `spell` turns such a name into the one that the user writes, such as `--time-zone`.
    """

    files: Mapping[str, Sequence[InputFile]]
    texts: Mapping[str, Sequence[str]]
    spell: Callable[[str], str] = str
    for_study: bool = False  # A study may span a year, so a date begins it and is not all of it.

    def text(self, name: str) -> str | None:
        """Returns the first value of a field, or None if it is not given."""
        return next((text.strip() for text in self.texts.get(name, ())), None)

    def whole(self, name: str, least: int) -> int | None:
        """Reads a field as a whole number of at least `least`, or None if it is not given."""
        if (text := self.text(name)) is None:
            return None
        if not re.fullmatch(r"[0-9]{1,4}", text) or int(text) < least:
            raise self.refusal(name, f"is {shown(text)}; give a whole number from {least} to 9999")
        return int(text)

    def pairs(self, name: str, example: str) -> dict[str, str]:
        """Reads a repeated field of the form KEY=VALUE into a dictionary."""
        found: dict[str, str] = {}
        for text in self.texts.get(name, ()):
            key, _, value = (part.strip() for part in text.partition("="))
            if not (key and value):
                raise self.refusal(name, f"is {shown(text)}; write it like {shown(example)}")
            if found.setdefault(key, value) != value:
                raise self.refusal(name, f"gives {shown(key)} twice; keep one")
        return found

    def refusal(self, name: str, text: str, code: str = "bad_option") -> InputError:
        """Builds an error whose message is the field's name followed by `text`."""
        return InputError([Fault("", code, f"{self.spell(name)} {text}.")])

    def respelled(self, message: str, kind: str) -> str:
        """Rewrites a table reader's message to name its options as the user writes them."""
        return rename_options(message, lambda option: self.spell(table_fields(kind)[option]))

    def table_options(self, kind: str) -> list[TableOptions]:
        """Builds the options for each table of one field, such as `loads`. Raises `InputError`.

        A value applies to all those tables, unless it has a prefix such as `2:` for the second.
        """
        tables: list[dict[str, Any]] = [{} for _ in self.files.get(kind, ())]
        for option, name in table_fields(kind).items():
            for text in self.texts.get(name, ()):
                chosen = tables
                if one := _FOR_ONE_TABLE.fullmatch(text):
                    chosen, text = tables[int(one[1]) - 1 : int(one[1])], one[2]
                if not chosen:
                    given = counted(len(tables), "table")
                    raise self.refusal(name, f"applies to no table: {self.spell(kind)} has {given}")
                for options in chosen:
                    self._set(options, option, name, text.strip())
        return [self._validated(options, kind) for options in tables]

    def _set(self, options: dict[str, Any], option: str, name: str, text: str) -> None:
        key = option
        value: object = text
        if option in _PAIRS:
            key, value = self._pair(option, name, text)
            options = options.setdefault(option, {})
        elif option == "year" and re.fullmatch(r"[0-9]{1,4}", text):
            value = int(text)
        elif option == "hours_of_year":
            value = _SWITCH.get(text.lower(), text)
        if option in ("columns", "time_column"):
            options.setdefault(key, []).append(value)
        elif options.setdefault(key, value) != value:
            raise self.refusal(
                name,
                f"is both {shown(options[key])} and {shown(value)} for one table; start a value "
                "with 1: or 2: to give it to the first or second table alone",
            )

    def _pair(self, option: str, name: str, text: str) -> tuple[str, str]:
        key, equals, value = (part.strip() for part in text.partition("="))
        if equals:
            return key if option == "where" else role_name(key), value
        if name.startswith("prices") and option != "where":
            return "electricity", text
        raise self.refusal(name, f"is {shown(text)}; write it like {shown(_PAIRS[option])}")

    def _validated(self, options: dict[str, Any], kind: str) -> TableOptions:
        try:
            return parse(TableOptions, options)
        except InputError as error:
            faults = []
            for fault in error.errors:
                option = fault.pointer.split("/")[1]
                text = re.sub(rf"^{option}\S*", "", fault.detail)
                faults.append(Fault("", fault.code, self.spell(table_fields(kind)[option]) + text))
            raise InputError(faults) from None


def plant_of(request: Mapping[str, Any]) -> Plant | None:
    """Parses a request's plant, or returns None if it is invalid, as validation will report."""
    try:
        return parse(Plant, request.get("plant"))
    except InputError:
        return None


def plant_series(
    request: Mapping[str, Any], kind: str, options: TableOptions
) -> dict[str, tuple[str, ...]]:
    """Finds the series that only some plants have: steam loads and prices of named fuels.

    The result maps the role of each to its path in the request.
    """
    plant = plant_of(request)
    if kind == "prices":
        names = (name for spec in (plant.equipment if plant else ()) for name in spec._fuels())
        return {role_name(f"fuel_{n}"): ("prices", "fuels", n) for n in names if n != DEFAULT_FUEL}
    # If the plant has no steam header, a column of steam is read as the heating load.
    headers = plant.headers if plant else ()
    if "plant" not in request:  # No plant was given, so it may have any.
        headers = _STEAM
    wanted = (*headers, *options.columns, *options.units)
    return {role: ("loads", role) for role in _STEAM if role in wanted}


def role_name(typed: str) -> str:
    """Normalises a role as typed, such as `Wet-bulb`, to its name, `wet_bulb`."""
    return typed.lower().replace("-", "_")

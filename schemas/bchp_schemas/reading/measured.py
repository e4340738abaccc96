"""Reads a quantity or a series for a field, in each form that a request may use."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from math import isfinite
from typing import Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import MOST_UNKNOWN_FIELDS, Flaw, Path, refusal
from bchp_schemas.basics.scalars import finite_number
from bchp_schemas.basics.wording import either, encodable, nearest, shown
from bchp_schemas.quantities.notation import LONGEST_TEXT, split_quantity
from bchp_schemas.quantities.units import Kind, Unit, UnitError, read_unit
from bchp_schemas.quantities.values import Merge, Quantity, Series
from bchp_schemas.times.timing import TIMING_KEYS, TIMING_SCHEMA, read_timing, written_timing


def _written(given: Quantity | Series) -> str | dict[str, Any]:
    if isinstance(given, Quantity):
        return str(given)
    if isinstance(given.values, tuple):
        times = written_timing(given.timing) if given.timing else {}
        return {"unit": given.unit, "values": list(given.values), **times}
    return str(Quantity(given.values, given.unit))


@dataclass(frozen=True)
class Measured:
    """Annotates a `Quantity` or `Series` with its kind, and its range in base units."""

    kind: Kind
    least: float
    most: float
    series: bool = False
    merge: Merge = "mean"

    def read(self, given: object) -> tuple[Quantity | Series | None, list[Flaw]]:
        """The value and its flaws. A flawed list still comes back, for the rules on its length."""
        if isinstance(given, Quantity):
            given = {"value": given.value, "unit": given.unit}
        elif isinstance(given, Series):
            key = "value" if finite_number(given.values) is not None else "values"
            times = written_timing(given.timing) if given.timing else {}
            given = {key: given.values, "unit": given.unit, **times}
        flaws: list[Flaw] = []
        if isinstance(given, str):
            quantity = self._read_text(given, flaws)
        elif not isinstance(given, Mapping):
            is_bare = finite_number(given) is not None or (self.series and isinstance(given, list))
            text = f"is {shown(given)}{' with no unit' if is_bare else ''}; {self._form(given)}"
            return None, [Flaw((), "missing_unit" if is_bare else "wrong_type", text)]
        elif self.series and ("values" in given or "value" not in given):
            return self._read_list(given, flaws), flaws
        else:
            quantity = self._read_object(given, flaws)
        if quantity is None or not self.series:
            return quantity, flaws
        return Series(quantity.value, quantity.unit), flaws

    def _form(self, given: object) -> str:
        number, unit = finite_number(given), self.kind.unit_names[0]
        if self.series and number is None:
            form = f'write {{"unit": "{unit}", "values": [...]}}, or one quantity for every step'
        else:
            form = f'write a number with its unit, such as "{number or 10:g} {unit}"'
        return f"{form}. {self._choices}"

    @property
    def _choices(self) -> str:
        other = " (or cents, or another currency such as EUR)" if self.kind.is_money else ""
        if self.kind.is_emission:
            other = " (or g, lb or tonne in place of kg)"
        return f"Give {self.kind.noun} in {either(self.kind.unit_names)}{other}"

    def _read_text(self, text: str, flaws: list[Flaw]) -> Quantity | None:
        try:
            number, spelling = split_quantity(text)
        except UnitError as error:
            flaws.append(Flaw((), "bad_quantity", f"{error}. {self._choices}"))
            return None
        unit = self._read_unit(spelling, (), flaws)
        value = self._read_number(number, unit, (), flaws)
        return None if flaws or unit is None else Quantity(value, unit.name)

    def _read_object(self, given: Mapping[Any, Any], flaws: list[Flaw]) -> Quantity | None:
        flaws += key_flaws(given, ("value", "unit"))
        unit = self._read_unit(given.get("unit"), ("unit",), flaws)
        if "value" not in given:
            flaws.append(Flaw(("value",), "missing", "is missing; this field takes one number"))
            return None
        value = self._read_number(given["value"], unit, ("value",), flaws)
        return None if flaws or unit is None else Quantity(value, unit.name)

    def _read_list(self, given: Mapping[Any, Any], flaws: list[Flaw]) -> Series | None:
        flaws += key_flaws(given, ("unit", "values", *TIMING_KEYS))
        unit = self._read_unit(given.get("unit"), ("unit",), flaws)
        items = given.get("values")
        if hasattr(items, "tolist"):  # NumPy arrays and pandas columns.
            items = items.tolist()  # type: ignore[union-attr]
        if not isinstance(items, list | tuple):
            code, state = ("wrong_type", shown(items)) if "values" in given else ("missing",) * 2
            flaws.append(Flaw(("values",), code, f"is {state}; list one number for each step"))
            return None
        if not 1 <= len(items) <= limits.MAX_SERIES_VALUES:
            text = f"has {len(items):,} values; a series has 1 to {limits.MAX_SERIES_VALUES:,}"
            flaws.append(Flaw(("values",), "too_large" if items else "empty", text))
            return None
        values = self._read_numbers(items, unit, flaws)
        timing = None
        if any(key in given for key in TIMING_KEYS):
            timing = read_timing(given, len(values), self.merge, flaws)
            if timing is None:
                return None
        # The stand-in for an unreadable unit must claim no currency.
        stand_in = self.kind.unit_names[0].replace("$", "cents")
        return Series(tuple(values), unit.name if unit else stand_in, timing)

    def _read_unit(self, spelling: object, path: Path, flaws: list[Flaw]) -> Unit | None:
        if spelling is None or (isinstance(spelling, str) and not spelling.strip()):
            code, text = "missing_unit", "is missing" if path else "has no unit"
        elif not isinstance(spelling, str) or len(spelling) > LONGEST_TEXT:
            code, text = "wrong_unit", f"is {shown(spelling)}, which is no unit"
        else:
            try:
                unit = read_unit(spelling)
            except UnitError as error:
                code, text = "wrong_unit", str(error)
            else:
                if self.kind.takes(unit):
                    return unit
                code, text = "wrong_unit", f"cannot be in {unit.name}{self.kind.why_not(unit)}"
        flaws.append(Flaw(path, code, f"{text}. {self._choices}"))
        return None

    def _read_numbers(
        self, items: Sequence[Any], unit: Unit | None, flaws: list[Flaw]
    ) -> Sequence[float]:
        if {*map(type, items)} <= {float, int}:
            with suppress(OverflowError):
                numbers, doubts = list(map(float, items)), list[Flaw]()
                # Only a NaN hides from the extremes, and the sum shows that.
                for extreme in min(numbers), max(numbers):
                    self._read_number(extreme, unit, (), doubts)
                if not doubts and isfinite(sum(numbers)):
                    return numbers
        return [self._read_number(v, unit, ("values", i), flaws) for i, v in enumerate(items)]

    def _read_number(
        self, given: object, unit: Unit | None, path: Path, flaws: list[Flaw]
    ) -> float:
        number = finite_number(given)
        if number is None:
            advice = ", without quotes" if isinstance(given, str) else ""
            text = f"is {shown(given)}; it must be a finite number{advice}"
            flaws.append(Flaw(path, "not_a_number", text))
            return 0.0
        if unit is None:
            return number
        offset = 0.0 if self.kind.is_difference else unit.offset
        base = number * unit.factor + offset
        if self.least <= base <= self.most:
            return number
        side, bound = ("least", self.least) if base < self.least else ("most", self.most)
        bound = (bound - offset) / unit.factor
        rule = f"must be at {side} {bound:,.10g} {unit.name}" if bound else "cannot be negative"
        flaws.append(Flaw(path, "out_of_range", f"is {shown(number)} {unit.name}; it {rule}"))
        return 0.0

    def _validate(self, given: object) -> object:
        value, flaws = self.read(given)
        if flaws:
            raise refusal(flaws)
        return value

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            self._validate, serialization=core_schema.plain_serializer_function_ser_schema(_written)
        )

    def __get_pydantic_json_schema__(self, _: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        unit = {"type": "string", "description": f"{self._choices}. Usual spellings work."}
        unit_field = {**unit, "examples": [self.kind.unit_names[0]]}
        number = {"type": "number"} | ({"minimum": 0} if self.least >= 0 else {})
        value = {**number, "description": "The number, in `unit`.", "examples": [10]}
        values = {
            "type": "array",
            "items": number,
            "minItems": 1,
            "maxItems": limits.MAX_SERIES_VALUES,
            "description": "The mean over each step, or over each interval of its own, in `unit`.",
            "examples": [[10, 12.5]],
        }
        text = f"A number and its unit. {unit['description']}"
        forms = [
            {"type": "string", "pattern": "[0-9]", "maxLength": LONGEST_TEXT, "description": text},
            object_schema(value=value, unit=unit_field),
        ]
        listed = object_schema(unit=unit_field, values=values)
        listed["properties"] |= TIMING_SCHEMA
        return {"anyOf": [listed, *forms] if self.series else forms}


def key_flaws(given: Mapping[Any, Any], known: tuple[str, ...]) -> Iterator[Flaw]:
    """Yields a flaw for each key that is not `known`, with the nearest one that is."""
    for key in islice(given, MOST_UNKNOWN_FIELDS):
        if key not in known:
            guess = nearest(key, set(known) - given.keys())
            advice = f"did you mean {guess}?" if guess else f"use {either(known)}"
            yield Flaw((encodable(key),), "unknown_field", f"is not known; {advice}")


def object_schema(**fields: dict[str, Any]) -> dict[str, Any]:
    closed = {"required": list(fields), "additionalProperties": False}
    return {"type": "object", "properties": fields, **closed}

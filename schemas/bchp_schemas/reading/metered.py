"""Reads a series as a meter logged it: with its own times, gaps, and values of any size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.scalars import finite_number
from bchp_schemas.basics.wording import shown
from bchp_schemas.quantities.values import Quantity, Series
from bchp_schemas.reading.diagnosis import unwrap
from bchp_schemas.reading.measured import Measured, key_flaws, object_schema
from bchp_schemas.times.timing import TIMING_KEYS, TIMING_SCHEMA, read_timing, written_timing

MAX_METERED_VALUES = 220_000  # More than two years of 5 minutes
_HUGE = 1e300  # Stands for infinity, which JSON cannot carry.
_MOST_FLAWS = 10
_TIMES = "start and step_minutes, or timestamps"


def metered(series_type: Any) -> Any:
    """The type of a raw series that measures the same as a field of `series_type`."""
    measured = next(note for note in unwrap(series_type)[1] if isinstance(note, Measured))
    return Annotated[Series, Metered(measured.kind, measured.least, measured.most, series=True)]


@dataclass(frozen=True)
class Metered(Measured):
    """Annotates a `Series` that keeps its `timing`, has NaN for null, and is held to no range."""

    def read(self, given: object) -> tuple[Quantity | Series | None, list[Flaw]]:
        if isinstance(given, Series):
            given = _written(given)
        if not isinstance(given, Mapping):
            form = f'{{"unit": "{self.kind.unit_names[0]}", "values": [...]}} with {_TIMES}'
            return None, [Flaw((), "wrong_type", f"is {shown(given)}; write {form}")]
        flaws = list(key_flaws(given, ("unit", "values", *TIMING_KEYS)))
        unit = self._read_unit(given.get("unit"), ("unit",), flaws)
        values = _read_values(given, flaws)
        timing = read_timing(given, len(values), self.merge, flaws) if values else None
        if flaws or unit is None:
            return None, flaws
        return Series(values, unit.name, timing), flaws

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        writer = core_schema.plain_serializer_function_ser_schema(_written)
        return core_schema.no_info_plain_validator_function(self._validate, serialization=writer)

    def __get_pydantic_json_schema__(self, _: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        unit = {
            "type": "string",
            "description": f"{self._choices}. Usual spellings work.",
            "examples": [self.kind.unit_names[0]],
        }
        values = {
            "type": "array",
            "items": {"type": ["number", "null"]},
            "minItems": 1,
            "maxItems": MAX_METERED_VALUES,
            "description": "The mean over each interval as it was logged; null where missing.",
            "examples": [[10, None, 12.5]],
        }
        schema = object_schema(unit=unit, values=values)
        stamps = TIMING_SCHEMA["timestamps"] | {"maxItems": MAX_METERED_VALUES}
        schema["properties"] |= TIMING_SCHEMA | {"timestamps": stamps}
        return schema


def _written(series: Series) -> dict[str, Any]:
    values = series.values if isinstance(series.values, tuple) else (series.values,)
    times = written_timing(series.timing) if series.timing else {}
    return {"unit": series.unit, "values": [None if v != v else v for v in values], **times}


def _read_values(given: Mapping[Any, Any], flaws: list[Flaw]) -> tuple[float, ...]:
    items: Any = given.get("values")
    if hasattr(items, "tolist"):  # NumPy arrays and pandas columns.
        items = items.tolist()
    if not isinstance(items, list | tuple):
        code, state = ("wrong_type", shown(items)) if "values" in given else ("missing",) * 2
        flaws.append(Flaw(("values",), code, f"is {state}; list the values, with null in a gap"))
        return ()
    if not 1 <= len(items) <= MAX_METERED_VALUES:
        text = f"has {len(items):,} values; a meter's series has 1 to {MAX_METERED_VALUES:,}"
        advice = ", so send the latest, or means over longer steps" if items else ""
        flaws.append(Flaw(("values",), "too_large" if items else "empty", text + advice))
        return ()
    values = [v if type(v) is float and -_HUGE <= v <= _HUGE else _number(v) for v in items]
    for index in [i for i, value in enumerate(values) if value is None][:_MOST_FLAWS]:
        advice = ", without quotes" if isinstance(items[index], str) else ""
        text = f"is {shown(items[index])}; it must be a number{advice}, or null where missing"
        flaws.append(Flaw(("values", index), "not_a_number", text))
    return tuple(math.nan if value is None else value for value in values)


def _number(given: object) -> float | None:
    if given is None or (isinstance(given, float) and given != given):
        return math.nan
    if isinstance(given, int | float) and not isinstance(given, bool):
        return float(min(max(given, -_HUGE), _HUGE))
    return finite_number(given)

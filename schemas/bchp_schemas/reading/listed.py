"""Reads a field that takes one value, or a list of such values."""

from typing import Any, TypeVar

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, TypeAdapter, ValidationError
from pydantic_core import CoreSchema, core_schema

from bchp_schemas.basics.base import Flaw, Path, refusal
from bchp_schemas.reading.diagnosis import flaws_of

ValueT = TypeVar("ValueT")


def spread(given: ValueT | list[ValueT], length: int) -> list[ValueT]:
    """The list as given, or the one value `length` times."""
    return given if isinstance(given, list) else [given] * length


class OneOrList:
    """Annotates `T | list[T]`. Unlike a union, it reports only on the form that was written."""

    def __init__(self, item: Any, longest: int) -> None:
        self._item: TypeAdapter[Any] = TypeAdapter(item)
        self._longest = longest

    def _validate(self, given: Any) -> object:
        if hasattr(given, "tolist"):  # NumPy arrays and pandas columns.
            given = given.tolist()
        flaws: list[Flaw] = []
        value: object = None
        if not isinstance(given, list | tuple):
            value = self._read(given, (), flaws)
        elif len(given) > self._longest:
            text = f"has {len(given):,} values; the limit is {self._longest:,}"
            flaws.append(Flaw((), "too_large", text))
        else:
            value = [self._read(entry, (index,), flaws) for index, entry in enumerate(given)]
        if flaws:
            raise refusal(flaws)
        return value

    def _read(self, given: object, path: Path, flaws: list[Flaw]) -> object:
        try:
            return self._item.validate_python(given)
        except ValidationError as error:
            flaws += flaws_of(error, path)
            return None

    def _written(self, value: object) -> object:
        write = self._item.dump_python
        return [write(entry) for entry in value] if isinstance(value, list) else write(value)

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        writer = core_schema.plain_serializer_function_ser_schema(self._written)
        return core_schema.no_info_plain_validator_function(self._validate, serialization=writer)

    def __get_pydantic_json_schema__(self, _: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        item = self._item.json_schema()
        listed = {"type": "array", "items": item, "minItems": 1, "maxItems": self._longest}
        return {"anyOf": [item, listed]}

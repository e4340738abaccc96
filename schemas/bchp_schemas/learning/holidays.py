"""A site's holidays: dates, or a country and region."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, PydanticCustomError, core_schema

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, Path, refusal
from bchp_schemas.basics.wording import shown
from bchp_schemas.reading.measured import key_flaws
from bchp_schemas.requests.tariff import read_date

_LONGEST_CODE = 60
_DATES = {
    "type": "array",
    "items": {"type": "string", "format": "date"},
    "maxItems": limits.MAX_HOLIDAYS,
    "description": "Local dates, past and ahead.",
    "examples": [["2026-07-03"]],
}
_CODE = {"type": "string", "minLength": 1, "maxLength": _LONGEST_CODE}
_BY_COUNTRY = {
    "type": "object",
    "properties": {
        "country": {**_CODE, "description": "An ISO 3166 code.", "examples": ["US"]},
        "region": {**_CODE, "description": "A state or province.", "examples": ["AZ"]},
        "dates": _DATES,
    },
    "additionalProperties": False,
}


@dataclass(frozen=True)
class Holidays:
    """Days on which the site is used as on a weekend: its own, and a country's public holidays."""

    dates: tuple[date, ...] = ()
    country: str | None = None
    region: str | None = None

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        writer = core_schema.plain_serializer_function_ser_schema(_written)
        return core_schema.no_info_plain_validator_function(_read, serialization=writer)

    @classmethod
    def __get_pydantic_json_schema__(cls, _: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [_DATES, _BY_COUNTRY]}


def _written(holidays: Holidays) -> list[str] | dict[str, Any]:
    dates = [day.isoformat() for day in holidays.dates]
    fields = {"country": holidays.country, "region": holidays.region, "dates": dates}
    return {key: value for key, value in fields.items() if value} if holidays.country else dates


def _read(given: object) -> Holidays:
    if isinstance(given, Holidays):
        given = _written(given)
    flaws: list[Flaw] = []
    if isinstance(given, Mapping):
        flaws += key_flaws(given, ("country", "region", "dates"))
        country, region = (_code(given, key, flaws) for key in ("country", "region"))
        if region and given.get("country") is None:
            flaws.append(Flaw(("country",), "missing", "is missing; region needs it, as in 'US'"))
        holidays = Holidays(_dates(given.get("dates", ()), ("dates",), flaws), country, region)
    else:
        holidays = Holidays(_dates(given, (), flaws))
    if flaws:
        raise refusal(flaws)
    return holidays


def _code(given: Mapping[Any, Any], key: str, flaws: list[Flaw]) -> str | None:
    code = given.get(key)
    if isinstance(code, str) and 0 < len(code.strip()) <= _LONGEST_CODE:
        return code.strip()
    if code is not None:
        text = f"is {shown(code)}; give a code, as in " + '{"country": "US", "region": "AZ"}'
        flaws.append(Flaw((key,), "wrong_type", text))
    return None


def _dates(given: object, path: Path, flaws: list[Flaw]) -> tuple[date, ...]:
    dates = []
    if not isinstance(given, list | tuple):
        other = "" if path else ', or name a country, as in {"country": "US"}'
        text = f'is {shown(given)}; list dates, as in ["2026-07-03"]{other}'
        flaws.append(Flaw(path, "wrong_type", text))
    elif len(given) > limits.MAX_HOLIDAYS:
        text = f"has {len(given):,} dates; the limit is {limits.MAX_HOLIDAYS:,}"
        flaws.append(Flaw(path, "too_large", text))
    else:
        for index, entry in enumerate(given):
            try:
                dates.append(read_date(entry))
            except PydanticCustomError as error:
                flaws.append(Flaw((*path, index), error.type, error.message_template))
    return tuple(dates)

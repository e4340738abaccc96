"""A provider's weather forecast by the hour, and its form as a site's series.

The dew point and the wet bulb are over water, by the Magnus formula and the psychrometer equation.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from bchp.feed.fetching import FeedError
from bchp_schemas.basics import limits

ModelT = TypeVar("ModelT", bound=BaseModel)

HOUR_S = 3600
MOST_HOURS = 14 * 24
_STALE_H = 24
_MAGNUS_HPA, _MAGNUS_SLOPE, _MAGNUS_C = 6.112, 17.62, 243.12
_PSYCHROMETER_PER_K = 6.53e-4


class Place(NamedTuple):
    """A location, in degrees north and east."""

    latitude: float
    longitude: float

    def written(self) -> tuple[str, str]:
        """The coordinates for a URL. Providers refuse a fifth decimal or a trailing zero."""
        latitude, longitude = (
            f"{round(part, 4) + 0.0:.4f}".rstrip("0").rstrip(".") for part in self
        )
        return latitude, longitude


@dataclass(frozen=True)
class Forecast:
    """A provider's forecast as hourly means, by the hours since 1970 UTC. Hours may be absent."""

    made_at: datetime
    altitude_m: float
    air_c: Mapping[int, float]
    dew_point_c: Mapping[int, float]

    def series(self, now_s: float) -> dict[str, Any]:
        """The series to post. They begin now, so as not to replace what was measured."""
        first = int(now_s // HOUR_S)
        ahead = range(first, first + MOST_HOURS)
        air = {hour: c for hour, c in self.air_c.items() if hour in ahead and is_air(c)}
        if not air or now_s - self.made_at.timestamp() > _STALE_H * HOUR_S:
            made = f"{self.made_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
            raise FeedError(f"The forecast of {made} is stale or has no temperature ahead.")
        dew = {h: min(c, air[h]) for h, c in self.dew_point_c.items() if h in air and is_air(c)}
        wet = {hour: wet_bulb_c(air[hour], c, self.altitude_m) for hour, c in dew.items()}
        return {
            name: {
                "unit": "degC",
                "values": [_rounded(values.get(hour)) for hour in range(first, max(values) + 1)],
                "start": datetime.fromtimestamp(first * HOUR_S, UTC).isoformat(),
                "step_minutes": 60,
            }
            for name, values in {"outdoor_air": air, "dew_point": dew, "wet_bulb": wet}.items()
            if values
        }


def is_air(value_c: float) -> bool:
    return limits.OUTDOOR_AIR_C[0] <= value_c <= limits.OUTDOOR_AIR_C[1]


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)


def read_answer(model: type[ModelT], body: bytes) -> ModelT:
    """Parses a provider's JSON. Raises `FeedError` if it is not in the documented form."""
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "its start"
        text = f"The answer is not in the documented form, at {place}: {first['msg']}"
        raise FeedError(text) from error


def _saturated_hpa(air_c: float) -> float:
    return _MAGNUS_HPA * math.exp(_MAGNUS_SLOPE * air_c / (_MAGNUS_C + air_c))


def dew_point_c(air_c: float, humidity_percent: float) -> float:
    exponent = math.log(humidity_percent / 100 * _saturated_hpa(air_c) / _MAGNUS_HPA)
    return _MAGNUS_C * exponent / (_MAGNUS_SLOPE - exponent)


def wet_bulb_c(air_c: float, dew_c: float, altitude_m: float) -> float:
    """The wet-bulb temperature, at the standard atmosphere's pressure for the altitude."""
    pressure_hpa = 1013.25 * math.pow(1 - 2.25577e-5 * altitude_m, 5.2559)
    low, high = min(dew_c, air_c), air_c
    for _ in range(20):
        middle = (low + high) / 2
        cooled_hpa = _PSYCHROMETER_PER_K * pressure_hpa * (air_c - middle)
        if _saturated_hpa(middle) - cooled_hpa > _saturated_hpa(dew_c):
            high = middle
        else:
            low = middle
    return (low + high) / 2

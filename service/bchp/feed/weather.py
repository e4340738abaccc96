"""A weather forecast by the hour, whoever made it, and its form as a site's series."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from bchp.feed.fetching import FeedError
from bchp.feed.moist_air import wet_bulb_c
from bchp_schemas.basics import limits

ModelT = TypeVar("ModelT", bound=BaseModel)

HOUR_S = 3600
MOST_HOURS = 14 * 24
_STALE_H = 24


class Place(NamedTuple):
    latitude: float
    longitude: float

    def written(self) -> tuple[str, str]:
        """Both providers refuse a fifth decimal, and one redirects for a trailing zero."""
        latitude, longitude = (
            f"{round(part, 4) + 0.0:.4f}".rstrip("0").rstrip(".") for part in self
        )
        return latitude, longitude


@dataclass(frozen=True)
class Forecast:
    """Each hour's mean, by the hours since 1970 UTC. Hours may be absent."""

    made_at: datetime
    altitude_m: float
    air_c: Mapping[int, float]
    dew_point_c: Mapping[int, float]

    def series(self, now_s: float) -> dict[str, Any]:
        """From the present hour on: an old forecast must not replace what was measured."""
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
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "its start"
        text = f"The answer is not in the documented form, at {place}: {first['msg']}"
        raise FeedError(text) from error

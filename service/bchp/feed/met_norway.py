"""The worldwide forecast of the Norwegian Meteorological Institute: Locationforecast 2.0."""

from functools import partial
from itertools import pairwise
from math import ceil
from typing import Literal

from pydantic import AliasPath, AwareDatetime, BaseModel, Field

from bchp.feed.fetching import Fetcher, Pace
from bchp.feed.weather import HOUR_S, MOST_HOURS, Forecast, Place, dew_point_c, is_air, read_answer

URL = "https://api.met.no"
CREDIT = (
    "Weather based on data from MET Norway (https://api.met.no), licensed under CC BY 4.0 "
    "(https://creativecommons.org/licenses/by/4.0/) and converted to hourly means."
)

# The terms' least time outside the Nordic region, where it is 30 minutes. It holds after a
# failure too, since they make no exception and one forecast reaches nine days ahead.
_PACE = Pace(3 * HOUR_S, 3 * HOUR_S, 3 * HOUR_S)
_LONGEST_GAP_S = 6 * HOUR_S  # The spacing beyond the first 60 hours
_DETAILS = ("data", "instant", "details")


class _Instant(BaseModel):
    time: AwareDatetime
    air_c: float | None = Field(None, validation_alias=AliasPath(*_DETAILS, "air_temperature"))
    humidity: float | None = Field(None, validation_alias=AliasPath(*_DETAILS, "relative_humidity"))


class _Answer(BaseModel):
    altitude_m: float = Field(
        0.0, validation_alias=AliasPath("geometry", "coordinates", 2), ge=-500, le=9000
    )
    made_at: AwareDatetime = Field(validation_alias=AliasPath("properties", "meta", "updated_at"))
    unit: Literal["celsius"] = Field(
        validation_alias=AliasPath("properties", "meta", "units", "air_temperature")
    )
    instants: list[_Instant] = Field(
        validation_alias=AliasPath("properties", "timeseries"), max_length=2 * MOST_HOURS
    )


def forecast(fetcher: Fetcher, place: Place, url: str, contact: str | None) -> Forecast:
    """Fetches the place's forecast, as hourly means. Raises `FeedError`."""
    latitude, longitude = place.written()
    url = f"{url}/weatherapi/locationforecast/2.0/compact?lat={latitude}&lon={longitude}"
    answer = fetcher.get(url, partial(read_answer, _Answer), _PACE, contact)
    air, dew = [], []
    for instant in answer.instants:
        if instant.air_c is not None and is_air(instant.air_c):
            air.append((instant.time.timestamp(), instant.air_c))
            if instant.humidity and 0 < instant.humidity < 105:
                dew.append((instant.time.timestamp(), dew_point_c(instant.air_c, instant.humidity)))
    return Forecast(answer.made_at, answer.altitude_m, _by_hour(air), _by_hour(dew))


def _by_hour(instants: list[tuple[float, float]]) -> dict[int, float]:
    """Each hour's middle, on the line between the values before and after it."""
    found = {}
    for (start_s, before), (end_s, after) in pairwise(instants):
        if 0 < end_s - start_s <= _LONGEST_GAP_S:
            for hour in range(ceil(start_s / HOUR_S - 0.5), ceil(end_s / HOUR_S - 0.5)):
                share = ((hour + 0.5) * HOUR_S - start_s) / (end_s - start_s)
                found[hour] = before + (after - before) * share
    return found

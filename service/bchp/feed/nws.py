"""The gridded forecast of the US National Weather Service."""

from datetime import timedelta
from functools import partial
from math import ceil
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AliasPath, AwareDatetime, BaseModel, BeforeValidator, Field

from bchp.feed.fetching import FeedError, Fetcher, Pace
from bchp.feed.weather import HOUR_S, MOST_HOURS, Forecast, Place, read_answer

URL = "https://api.weather.gov"
CREDIT = "Weather from the US National Weather Service."

# A place's square of the grid seldom changes, but it has.
_POINT_PACE = Pace(after_answer_s=24 * HOUR_S, after_fault_s=300, after_refusal_s=HOUR_S)
_GRID_PACE = Pace(after_answer_s=HOUR_S, after_fault_s=300, after_refusal_s=HOUR_S)
_OUTSIDE = (
    "The National Weather Service has no forecast for this place. Outside the US, see --weather."
)


class _Point(BaseModel):
    grid: str | None = Field(validation_alias=AliasPath("properties", "forecastGridData"))


class _Value(BaseModel):
    span: Annotated[
        tuple[AwareDatetime, timedelta], BeforeValidator(lambda text: str(text).split("/"))
    ] = Field(alias="validTime")
    value: float | None


class _Layer(BaseModel):
    uom: Literal["wmoUnit:degC", "wmoUnit:degF"] | None = None  # An empty layer has none.
    values: list[_Value] = Field(default=[], max_length=2 * MOST_HOURS)

    def by_hour(self) -> dict[int, float]:
        found: dict[int, float] = {}
        for one in self.values:
            if one.value is not None and self.uom:
                first, length_h = one.span[0].timestamp() / HOUR_S, one.span[1] / timedelta(hours=1)
                value_c = one.value if self.uom.endswith("C") else (one.value - 32) / 1.8
                hours = range(int(first), ceil(first + min(length_h, MOST_HOURS)))
                found |= dict.fromkeys(hours, value_c)
        return found


class _Properties(BaseModel):
    made_at: AwareDatetime = Field(alias="updateTime")
    altitude_m: float | None = Field(
        None, validation_alias=AliasPath("elevation", "value"), ge=-500, le=9000
    )
    temperature: _Layer
    dewpoint: _Layer = _Layer()


class _Grid(BaseModel):
    properties: _Properties


def forecast(fetcher: Fetcher, place: Place, url: str, contact: str | None) -> Forecast:
    """Looks up the place's square of the grid, and fetches its forecast. Raises `FeedError`."""
    try:
        point_url = f"{url}/points/{','.join(place.written())}"
        link = fetcher.get(point_url, partial(read_answer, _Point), _POINT_PACE, contact).grid
    except FeedError as error:
        raise FeedError(_OUTSIDE) if error.status == 404 else error from None
    if link is None:
        raise FeedError(_OUTSIDE)
    # Only the link's path, so that every call goes to the host that the user chose.
    grid_url = f"{url}/gridpoints/{urlsplit(link).path.partition('/gridpoints/')[2]}"
    grid = fetcher.get(grid_url, partial(read_answer, _Grid), _GRID_PACE, contact).properties
    air_c, dew_point_c = grid.temperature.by_hour(), grid.dewpoint.by_hour()
    return Forecast(grid.made_at, grid.altitude_m or 0.0, air_c, dew_point_c)

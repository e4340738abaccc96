"""What a site's meters and weather station logged, raw and with its own times."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import Field, create_model

from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.quantities.survey import measured_values
from bchp_schemas.quantities.values import Series
from bchp_schemas.reading.field_types import AirSeries
from bchp_schemas.reading.metered import metered
from bchp_schemas.requests.loads import Loads
from bchp_schemas.times.timing import intervals


def example_series(unit: str, *values: float | None) -> dict[str, Any]:
    """An hourly series with its own times, as an example for the OpenAPI document."""
    start = "2026-07-14T00:00:00-04:00"
    return {"unit": unit, "start": start, "step_minutes": 60, "values": list(values)}


def _metered_load(name: str) -> Any:
    field = Loads.model_fields[name]
    example = example_series("kW", 1180, None, 1410)
    described = Field(default=None, description=field.description, examples=[example])
    return metered(field.annotation) | None, described


if TYPE_CHECKING:

    class History(RequestModel):
        pass

    _Temperatures = Annotated[Series, ...]
else:
    # Made from `Loads`, so that whatever a request can hold can be forecast.
    History = create_model(
        "History",
        __base__=RequestModel,
        __module__=__name__,
        __doc__="The building's loads as they were metered, faults included.",
        **{name: _metered_load(name) for name in Loads.model_fields},
    )
    _Temperatures = metered(AirSeries)


class WeatherHistory(RequestModel):
    """The weather as it was and, in the same series, as it is forecast."""

    outdoor_air: _Temperatures | None = Field(
        default=None,
        description="The outdoor dry-bulb temperature.",
        examples=[example_series("degF", 74, None, 71)],
    )
    dew_point: _Temperatures | None = Field(
        default=None,
        description="The outdoor dew point, which tells the most about cooling in humid places.",
        examples=[example_series("degF", 62, 62, 61)],
    )
    wet_bulb: _Temperatures | None = Field(
        default=None,
        description="The outdoor wet-bulb temperature. It stands in for whichever of the other "
        "two is left out.",
        examples=[None, example_series("degF", 66, 65, 65)],
    )


def given(part: RequestModel) -> dict[str, Series]:
    """The series that a part of a request holds, by name."""
    return {name: value for name, value in vars(part).items() if isinstance(value, Series)}


def time_flaws(node: object, zone: ZoneInfo | None) -> Iterator[Flaw]:
    """A flaw for each series below `node` whose times cannot be placed in the zone."""
    sound = None  # The series of one export share their times, which are slow to place.
    for path, series in measured_values(node):
        if isinstance(series, Series) and series.timing and isinstance(series.values, tuple):
            if series.timing == sound:
                continue
            # A start and a step are sound if the first value's are.
            count = len(series.values) if series.timing.timestamps else 1
            if isinstance(found := intervals(series.timing, count, zone), Flaw):
                yield found._replace(path=(*path, *found.path))
            else:
                sound = series.timing

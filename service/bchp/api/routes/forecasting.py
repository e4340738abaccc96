"""The route that forecasts the loads from their history."""

import math
from typing import Annotated

from fastapi import Body
from fastapi.openapi.models import Example

from bchp.api.routes.computing_route import computing_router
from bchp.learning.forecasting import forecast as forecasting
from bchp_schemas import ForecastAnswer, ForecastRequest

router = computing_router("Forecasting")


def _example() -> Example:
    air = [round(76 + hour // 24 - 8 * math.cos((hour - 3) * math.pi / 12)) for hour in range(96)]
    cooling: list[float | None] = [20 * (degrees - 55) for degrees in air[:72]]
    cooling[30], cooling[40] = None, 1e36
    times = {"start": "2026-07-13T00:00", "step_minutes": 60}
    return Example(
        summary="three days",
        description="Made-up readings, with a gap and a spike.",
        value={
            "start": "2026-07-16",
            "time_zone": "America/New_York",
            "history": {"cooling": {"unit": "ton", **times, "values": cooling}},
            "weather": {"outdoor_air": {"unit": "degF", **times, "values": air}},
            "holidays": {"country": "US", "region": "NY"},
        },
    )


@router.post(
    "/forecast",
    summary="Forecast the loads from their history",
    response_description="The loads with their band, and how good the forecast has been.",
)
def forecast(
    request: Annotated[ForecastRequest, Body(openapi_examples={"three-days": _example()})],
) -> ForecastAnswer:
    """Takes raw meter history and, if there is any, the weather. Returns `loads` for
    POST /v1/schedule and `forecast_errors` for POST /v1/studies/risk. Nothing is kept.
    """
    return forecasting.forecast(request)

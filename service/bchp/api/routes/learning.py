"""The routes that learn from history: the load forecast, and the fit of a curve to trends."""

import math
from typing import Annotated

from fastapi import Body
from fastapi.openapi.models import Example

from bchp.api.routes.computing_route import computing_router
from bchp.learning.fitting import fit
from bchp.learning.forecasting import forecast as forecasting
from bchp_schemas import FitAnswer, FitRequest, ForecastAnswer, ForecastRequest

forecast_router = computing_router("Forecasting")

fitting_router = computing_router("Equipment")

_FIT_EXAMPLE = Example(
    summary="boiler",
    description="Made-up readings, with two off periods, a gap and a spike.",
    value={
        "equipment": {"id": "b1", "type": "boiler", "heat_output": "1000 kW", "efficiency": 0.85},
        "output": {
            "unit": "kW",
            "values": [0, 210, 280, 350, 420, 490, 550, 610, 680, 740, 800, 870, 930, 990, 0],
        },
        "input": {
            "unit": "kW",
            "values": [2, 318, 388, 470, 541, 627, 2400, 763, None, 921, 989, 1081, 1149, 1230, 0],
        },
    },
)


def _forecast_example() -> Example:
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


@forecast_router.post(
    "/forecast",
    summary="Forecast the loads from their history",
    response_description="The loads with their band, and how good the forecast has been.",
)
def forecast(
    request: Annotated[ForecastRequest, Body(openapi_examples={"three-days": _forecast_example()})],
) -> ForecastAnswer:
    """Takes raw meter history and, if there is any, the weather. Returns `loads` for
    POST /v1/schedule and `forecast_errors` for POST /v1/studies/risk. Nothing is kept.
    """
    return forecasting.forecast(request)


@fitting_router.post(
    "/curves/fit",
    summary="Fit a curve to trend data",
    response_description="The entry with its fitted curve, and how well it meets the data.",
)
def fit_curve(
    request: Annotated[FitRequest, Body(openapi_examples={"boiler": _FIT_EXAMPLE})],
) -> FitAnswer:
    """Takes an entry of a plant's equipment and readings from one of its units, and returns the
    entry with a curve of its own. Off periods, gaps and outliers are left out and counted.
    """
    return fit.fit_curve(request)

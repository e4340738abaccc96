"""The route that fits a curve to trend data."""

from typing import Annotated

from fastapi import Body
from fastapi.openapi.models import Example

from bchp.api.routes.computing_route import computing_router
from bchp.learning.fitting import fit
from bchp_schemas import FitAnswer, FitRequest

router = computing_router("Equipment")

_EXAMPLE = Example(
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


@router.post(
    "/curves/fit",
    summary="Fit a curve to trend data",
    response_description="The entry with its fitted curve, and how well it meets the data.",
)
def fit_curve(
    request: Annotated[FitRequest, Body(openapi_examples={"boiler": _EXAMPLE})],
) -> FitAnswer:
    """Takes an entry of a plant's equipment and readings from one of its units, and returns the
    entry with a curve of its own. Off periods, gaps and outliers are left out and counted.
    """
    return fit.fit_curve(request)

"""The route that prices a meter's series under a tariff."""

from typing import Annotated

from fastapi import Body
from fastapi.openapi.models import Example

from bchp import billing
from bchp.api.routes.computing_route import computing_router
from bchp_schemas.studies.bills import BillsAnswer, BillsRequest

router = computing_router("Bills")

_EXAMPLE = Example(
    summary="typed rates",
    description="One made-up day of a cycle that begins on the 17th.",
    value={
        "time_zone": "America/New_York",
        "tariff": {
            "billing_day": 17,
            "rates": {
                "periods": {"peak": {"days": "weekdays", "hours": ["08:00-18:00"]}},
                "energy": [
                    {"rate": "0.11 $/kWh", "period": "peak"},
                    {"rate": "0.05 $/kWh", "outside": ["peak"]},
                ],
                "demand": [{"id": "facilities", "rate": "4 $/kW"}],
                "fixed": "352 $",
                "tax": 0.08,
            },
        },
        "grid_import": {
            "unit": "kW",
            "start": "2026-07-17T00:00",
            "step_minutes": 60,
            "values": [600] * 8 + [1250] * 10 + [600] * 6,
        },
    },
)


@router.post(
    "/bills",
    summary="Price a meter under a tariff",
    response_description="The itemised bill of each cycle.",
)
def bills(
    request: Annotated[BillsRequest, Body(openapi_examples={"typed-rates": _EXAMPLE})],
) -> BillsAnswer:
    """Takes a tariff and the import meter's series, and returns the bills line by line. Use it to
    check typed rates against a paper bill before you plan with them. Nothing is kept.
    """
    return billing.bills(request)

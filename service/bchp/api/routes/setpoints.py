"""The route that gives a control system one step's setpoints as a flat object."""

from typing import Annotated

from fastapi import Body
from fastapi.openapi.models import Example

from bchp import examples, scheduling
from bchp.api.routes.computing_route import OUT_OF_TIME, computing_router
from bchp_schemas import SetpointsAnswer, SetpointsRequest

router = computing_router("Control systems")

_WITH_A_TANK = {
    "plant": {
        "equipment": [
            {"id": "CH-1", "type": "electric_chiller", "cooling_output": "300 ton", "cop": 5.8}
        ],
        "storage": [
            {
                "id": "tank",
                "type": "chilled_water",
                "capacity": "600 ton-h",
                "max_charge": "150 ton",
                "max_discharge": "150 ton",
            }
        ],
    },
    "start": "2026-07-15T12:00",
    "at": "2026-07-15T14:10",
    "time_zone": "America/New_York",
    "loads": {"electric": "500 kW", "cooling": {"unit": "ton", "values": [120, 180, 380, 340]}},
    "prices": {
        "electricity": {"unit": "$/kWh", "values": [0.06, 0.08, 0.21, 0.19]},
        "fuel": "9 $/MMBtu",
    },
}
_EXAMPLES = {
    "large-hospital": Example(
        summary="large-hospital",
        description="The step that holds 06:15, in a day with two changes.",
        value={"at": "2017-07-20T06:15:00-05:00", "options": {"max_changes": 2}}
        | examples.load("large-hospital"),
    ),
    "with-a-tank": Example(
        summary="with-a-tank",
        description="Local times, a store, and an id that becomes `ch_1` in the keys.",
        value=_WITH_A_TANK,
    ),
}


@router.post(
    "/setpoints",
    summary="Get the setpoints of one step",
    response_description="One flat object. `status` says whether the plan meets the loads.",
    responses={503: OUT_OF_TIME},
)
def setpoints(
    request: Annotated[SetpointsRequest, Body(openapi_examples=_EXAMPLES)],
) -> SetpointsAnswer:
    """Schedules the plant, and gives the recommended step that holds `at` with fixed keys, no
    nulls and no nesting.

    To follow one plan, send the same request with a later `at`. An `at` outside the horizon is a
    422, so stale forecasts give an error and never old setpoints.
    """
    return scheduling.setpoints(request)

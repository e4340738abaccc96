"""The routes that schedule one horizon, grade a plan and check a plant, with their examples."""

from typing import Annotated, Any

from fastapi import Body
from fastapi.openapi.models import Example

from bchp import examples, scheduling
from bchp.api.formats.media_types import FORMAT_PARAMETER
from bchp.api.routes.computing_route import OUT_OF_TIME, computing_router
from bchp_schemas import (
    EvaluateAnswer,
    EvaluateRequest,
    Plant,
    PlantCheck,
    ScheduleAnswer,
    ScheduleRequest,
)

_BY_THE_CLOCK = {
    "engine": {"units_on": [1] * 6 + [2] * 12 + [1] * 6},
    "boiler": {"units_on": 1},
    "chiller": {"units_on": 2},
}
_WITH_SETPOINTS = {
    "plant": {
        "equipment": [
            {
                "id": "engine",
                "type": "reciprocating_engine",
                "electric_output": "400 kW",
                "electric_efficiency": 0.36,
                "heat_output": "500 kW",
            },
            {"id": "boiler", "type": "boiler", "heat_output": "1000 kW", "efficiency": 0.82},
        ]
    },
    "loads": {
        "electric": {"unit": "kW", "values": [450, 520, 600]},
        "heating": {"unit": "kW", "values": [700, 600, 480]},
    },
    "prices": {"electricity": "0.14 $/kWh", "fuel": "9 $/MMBtu"},
    "plan": {
        "engine": {"units_on": 1, "part_load": 0.75},
        "boiler": {"units_on": 1, "part_load": [0.35, 0.25, 0.2]},
    },
}

router = computing_router("Scheduling")


def _evaluation_examples() -> dict[str, Example]:
    return {
        "units-only": Example(
            summary="units-only",
            description="A hospital that runs its second engine from 06:00 to 18:00.",
            value=examples.load("large-hospital") | {"plan": _BY_THE_CLOCK},
        ),
        "with-setpoints": Example(
            summary="with-setpoints",
            description="An engine held at 75% load, and a boiler that makes the rest of the heat.",
            value=_WITH_SETPOINTS,
        ),
    }


def _examples(part: str | None = None) -> dict[str, Example]:
    """The shipped requests, or one part of each, as choices for "Try it out"."""
    choices = {}
    for name in examples.names():
        request: Any = examples.load(name)
        choices[name] = Example(
            summary=name,
            description=examples.describe(name),
            value=request[part] if part else request,
        )
    return choices


@router.post(
    "/schedule",
    summary="Schedule a plant",
    response_description="A plan. `status` says whether it meets the loads.",
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}, 503: OUT_OF_TIME},
    openapi_extra={"parameters": [FORMAT_PARAMETER]},
)
def schedule(
    request: Annotated[ScheduleRequest, Body(openapi_examples=_examples())],
) -> ScheduleAnswer:
    """Recommends what to run and at which setpoints, and ranks every combination by cost.

    A day whose loads cannot be met still gets a plan and HTTP 200, so read `status`.
    The body may also be YAML, as `application/yaml`.
    """
    return scheduling.schedule(request)


@router.post(
    "/evaluate",
    summary="Grade your own plan",
    response_description="The plan's cost. `status` says whether it meets the loads and rules.",
    responses={503: OUT_OF_TIME},
)
def evaluate(
    request: Annotated[EvaluateRequest, Body(openapi_examples=_evaluation_examples())],
) -> EvaluateAnswer:
    """Prices the given plan against the optimum, and lists every load it misses and rule it breaks.

    Given running units alone, it chooses the cheapest setpoints. Given part loads too, it prices
    them as they are, and splits the penalty into scheduling and loading.
    """
    return scheduling.evaluate(request)


@router.post("/plants/check", summary="Check a plant", response_description="The plant is valid.")
def check_plant(
    request: Annotated[Plant, Body(openapi_examples=_examples("plant"))],
) -> PlantCheck:
    """Takes a plant alone, and shows its ratings as understood, the efficiencies they imply,
    its number of combinations and any warnings.
    """
    return scheduling.check_plant(request)

"""The routes that compute. Each endpoint is an `Operation`: one model in, one model out."""

from typing import Annotated, Any

from fastapi import Body
from fastapi.openapi.models import Example

from bchp import examples, scheduling
from bchp.api.formats.negotiation import FORMAT_PARAMETER
from bchp.api.routes.computing_route import OUT_OF_TIME, computing_router
from bchp.api.routes.evaluation_examples import evaluation_examples
from bchp_schemas import (
    EvaluateAnswer,
    EvaluateRequest,
    Plant,
    PlantCheck,
    ScheduleAnswer,
    ScheduleRequest,
)

router = computing_router("Scheduling")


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
    request: Annotated[EvaluateRequest, Body(openapi_examples=evaluation_examples())],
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

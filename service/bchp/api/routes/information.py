"""The routes that compute nothing: the examples, and the health and readiness checks."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Path, Request
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from bchp import examples
from bchp.api.formats.problems import documented, problem_with
from bchp.api.routes.computing_route import RETRY_AFTER, STOPPING
from bchp.api.workers.pool import Pool
from bchp_schemas import InputError, ScheduleRequest

router = APIRouter()
# A request may hold a list of events, or a tariff without a record. Readers of the examples were
# promised neither, so the examples' schema is narrower than a request's.
_WITH_A_RECORD = {
    "$ref": "#/components/schemas/UrdbTariff",
    "properties": {"urdb": {"type": "object"}},
    "required": ["urdb"],
}
_AS_PROMISED = {
    "openadr": {"type": ["object", "null"]},
    "prices": {
        "$ref": "#/components/schemas/Prices",
        "properties": {"tariff": {"anyOf": [_WITH_A_RECORD, {"type": "null"}]}},
    },
}


class ExampleEntry(BaseModel):
    """A ready request."""

    name: str = Field(description="Its name in /v1/examples/{name}.", examples=["large-hospital"])
    description: str = Field(
        description="The building, the plant and the day.", examples=["A hospital in summer."]
    )


class ExampleList(BaseModel):
    """The ready requests."""

    examples: list[ExampleEntry] = Field(
        description="One for each plant.",
        examples=[[{"name": "large-hospital", "description": "A hospital in summer."}]],
    )


class Health(BaseModel):
    """A sign of life."""

    status: Literal["ok"] = Field(description="Always `ok`.", examples=["ok"])


@router.get("/v1/examples", tags=["Examples"], summary="List the examples")
def list_examples() -> ExampleList:
    """Names the ready requests that ship with the service."""
    return ExampleList(
        examples=[ExampleEntry(name=n, description=examples.describe(n)) for n in examples.names()]
    )


@router.get(
    "/v1/examples/{name}",
    tags=["Examples"],
    summary="Get an example",
    response_model=ScheduleRequest,
    responses={
        200: {"content": {"application/json": {"schema": {"properties": _AS_PROMISED}}}},
        # As "4XX", which also keeps FastAPI from documenting a 422 that cannot happen.
        "4XX": documented(
            "404: no example has this name.", problem_with(404, "There is no example 'castle'.")
        ),
    },
)
def get_example(
    name: Annotated[
        str,
        Path(
            description="A name from /v1/examples.",
            openapi_examples={name: {"value": name} for name in examples.names()},
        ),
    ],
) -> JSONResponse:
    """Gives a request that can be posted to /v1/schedule as it is."""
    try:
        return JSONResponse(examples.load(name))
    except InputError as error:
        raise HTTPException(404, str(error)) from error


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", tags=["Service"], summary="Check that the service is up")
async def health() -> Health:
    """Answers without waiting for any schedule in progress."""
    return Health(status="ok")


class Readiness(BaseModel):
    """The service takes work."""

    status: Literal["ok"] = Field(description="Always `ok`.", examples=["ok"])


@router.head("/readyz", include_in_schema=False)
@router.get(
    "/readyz",
    tags=["Service"],
    summary="Check that the service takes work",
    responses={503: documented("It is stopping, or has no worker.", problem_with(503, STOPPING))},
)
async def readiness(request: Request) -> Readiness:
    """Says no while the service finishes its work before it stops, and while no worker is up."""
    pool: Pool = request.app.state.pool
    if pool.is_draining:
        raise HTTPException(503, STOPPING, RETRY_AFTER)
    if not pool.alive:
        raise HTTPException(503, "No worker is running.", RETRY_AFTER)
    return Readiness(status="ok")

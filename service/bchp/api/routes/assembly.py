"""The route that makes a request from uploaded files."""

from typing import Annotated

from fastapi import Depends

from bchp.api.formats.form import form_body
from bchp.api.routes.computing_route import computing_router
from bchp.ingest.assembly.inputs import Inputs
from bchp.ingest.assembly.request import assemble
from bchp.learning.forecasting.forecast import forecast
from bchp_schemas import AssembleAnswer, ScheduleRequest, parse

router = computing_router("Scheduling")


def _read_by_compute() -> None:
    """Keeps FastAPI from describing `Inputs`, which `form_body` does."""


@router.post(
    "/requests/assemble",
    summary="Make a request from files",
    response_description="The request, and how each column was read.",
    openapi_extra={"requestBody": form_body()},
)
def assemble_request(request: Annotated[Inputs, Depends(_read_by_compute)]) -> AssembleAnswer:
    """Takes a plant, tables of loads and prices as they were exported, a tariff and a date.
    Returns a valid body for POST /v1/schedule, without scheduling it. With `history` in place of
    `loads`, it forecasts the loads on the way.

    Leave empty what you do not need. A table with plain headers needs none of the `loads_…` and
    `prices_…` fields; an error names the one that would settle a doubt.
    """
    assembled = assemble(request, forecaster=forecast)
    parse(ScheduleRequest, assembled.request)
    return assembled

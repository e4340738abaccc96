"""The route that tells a load balancer whether to send work here."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel, Field

from bchp.api.formats.problems import documented, problem_with
from bchp.api.routes.computing_route import RETRY_AFTER, STOPPING
from bchp.api.workers.pool import Pool

router = APIRouter(tags=["Service"])


class Readiness(BaseModel):
    """The service takes work."""

    status: Literal["ok"] = Field(description="Always `ok`.", examples=["ok"])


@router.head("/readyz", include_in_schema=False)
@router.get(
    "/readyz",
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

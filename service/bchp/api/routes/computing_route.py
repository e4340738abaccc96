"""The base of the stateless routes: it reads the raw body and hands the work to the pool."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect

from bchp.api.formats.media_types import RequestedFormat
from bchp.api.formats.problems import documented, problem_for, problem_with
from bchp.api.guards.bodies import BodyReader
from bchp.api.limits import TOO_LARGE, TOO_SLOW
from bchp.api.workers.jobs import Job, Reply
from bchp.api.workers.pool import BusyError, Pool
from bchp.api.workers.worker import WorkerLostError
from bchp_schemas import Fault, InputError, TimeLimitError

_FAULT = Fault("/plnt", "unknown_field", "plnt is not known; did you mean plant?")
_DIED = "The worker died while it computed this request. Try again shortly."
_OVERRAN = "The work overran its time and was stopped. Shorten the horizon, or ask for less."
_BUSY = "With `Retry-After`: the service is busy or stopping, or lost a worker."

RETRY_AFTER = {"Retry-After": "2"}
STOPPING = "The service is stopping."
# For the `responses` of a route whose search has a time limit.
OUT_OF_TIME = documented(
    f"{_BUSY} Without it: the time limit passed with no plan.",
    problem_for(TimeLimitError("No plan was found in 30 s.")),
)


def computing_router(tag: str, *, of_studies: bool = False) -> APIRouter:
    """A router under /v1 whose endpoints are `Operation`s, listed under `tag` in /docs."""
    invalid = problem_for(InputError([_FAULT]))
    return APIRouter(
        prefix="/v1",
        tags=[tag],
        route_class=_StudyRoute if of_studies else _ComputingRoute,
        responses={
            408: documented(TOO_SLOW, problem_with(408, TOO_SLOW)),
            413: documented(TOO_LARGE, problem_with(413, TOO_LARGE)),
            422: documented("The request is not valid; `errors` says where.", invalid),
            503: documented(f"{_BUSY} Without it: the work overran.", problem_with(503, _DIED)),
        },
    )


class _ComputingRoute(APIRoute):
    """A route whose endpoint is an `Operation`.

    FastAPI documents the endpoint from its signature, but never parses the body. `compute` does,
    as JSON, YAML or a form, and words the faults as the library does.
    """

    is_study = False

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        async def handle(request: Request) -> Response:
            try:
                reply = await self._reply(request)
            except ClientDisconnect:
                raise HTTPException(400, "The connection closed before the answer.") from None
            except BusyError as error:
                raise HTTPException(503, f"{error} Try again shortly.", RETRY_AFTER) from None
            except WorkerLostError as error:
                if error.overran:  # No Retry-After: the same request would overrun again.
                    raise HTTPException(503, _OVERRAN) from None
                raise HTTPException(503, _DIED, RETRY_AFTER) from None
            return Response(reply.body, reply.status, {"Vary": "Accept"}, reply.media_type)

        return handle

    async def _reply(self, request: Request) -> Reply:
        pool: Pool = request.app.state.pool
        bodies: BodyReader = request.app.state.bodies
        if pool.is_draining:
            raise BusyError(STOPPING)
        content_type = request.headers.get("content-type", "")
        wanted = RequestedFormat(
            request.query_params.get("format"), request.headers.get("accept", "")
        )
        async with bodies.hold(request) as body:
            job = Job(self.endpoint, body, content_type, wanted, self.is_study)
            work = asyncio.create_task(pool.run(job))
            # With the body read, the only message left to come is that the client has gone.
            gone = asyncio.ensure_future(request.receive())
            try:
                await asyncio.wait([work, gone], return_when=asyncio.FIRST_COMPLETED)
                if not work.done():
                    raise ClientDisconnect
                return work.result()
            finally:
                gone.cancel()
                work.cancel()
                del work  # Its error refers to this frame, and the cycle would keep the body.


class _StudyRoute(_ComputingRoute):
    is_study = True

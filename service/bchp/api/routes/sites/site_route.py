"""The base of the routes of kept sites: each runs in a thread, and hands slow work to the pool."""

import asyncio
import contextvars
import inspect
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Depends, HTTPException, Path, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from bchp.answer.wording import with_warnings
from bchp.api import limits
from bchp.api.formats.media_types import read_body
from bchp.api.formats.problems import PROBLEM_MEDIA_TYPE, documented, problem_for, problem_with
from bchp.api.guards.bodies import BodyReader
from bchp.api.routes.computing_route import RETRY_AFTER, STOPPING
from bchp.api.workers.pool import BusyError, event_loop
from bchp.api.workers.worker import WorkerLostError
from bchp.sites.errors import ConflictError, NotFoundError, StorageError, TooOftenError
from bchp.sites.keeper import Sites
from bchp_schemas import Fault, InputError, Notice, TimeLimitError
from bchp_schemas.sites.limits import ID_PATTERN, MAX_EXPORT_BYTES

_THREADS = 32  # Most of them wait for a worker.
_MOST_IN_HAND = 512
_SMALL_BYTES = 50_000  # A larger body is parsed by a worker.
_STATUSES = {NotFoundError: 404, ConflictError: 409, TooOftenError: 429, StorageError: 503}
_LOST = "The worker that made the plan was lost. Try again shortly."
_FAULT = Fault("/coling_load_kw", "unknown_field", "coling_load_kw is no key of this site.")
_DOWN = "The database of sites cannot be used now; the log has the cause. Nothing was stored."


class SiteCall(NamedTuple):
    """What a site's endpoint gets beside its parameters: the sites, and the request's body."""

    sites: Sites
    raw: bytes
    content_type: str
    accept: str
    warnings: list[Notice]  # On how the body was written

    def data(self) -> object:
        """The body, from JSON or YAML."""
        arguments = self.raw, self.content_type
        is_small = len(self.raw) <= _SMALL_BYTES
        data, warnings = (
            read_body(*arguments) if is_small else self.sites.run(read_body, *arguments)
        )
        self.warnings.extend(warnings)
        return data


def _given_by_the_route() -> None:
    """Keeps FastAPI from describing a `SiteCall`."""


CallParameter = Annotated[SiteCall, Depends(_given_by_the_route)]
SiteId = Annotated[str, Path(pattern=ID_PATTERN, description="The site's id.", examples=["demo"])]


class SiteThreads:
    """The threads in which calls on sites run.

    They are apart from the event loop's own, so that a database that hangs holds up nothing else.
    """

    def __init__(self) -> None:
        self._executor = ThreadPoolExecutor(_THREADS, "sites")
        self._in_hand = 0

    async def run(self, work: Callable[[], Response]) -> Response:
        if self._in_hand >= _MOST_IN_HAND:
            raise BusyError("As many calls on sites as the service takes are waiting.")
        loop = asyncio.get_running_loop()
        event_loop.set(loop)
        self._in_hand += 1
        try:
            return await loop.run_in_executor(self._executor, contextvars.copy_context().run, work)
        finally:
            self._in_hand -= 1


def site_router() -> APIRouter:
    """A router under /v1/sites.

    FastAPI only documents its endpoints and parses nothing. Each endpoint gets a `SiteCall`, and
    its parameters as text.
    """
    return APIRouter(
        prefix="/v1/sites",
        tags=["Kept sites"],
        route_class=_SiteRoute,
        responses={
            404: documented(
                "There is no such site or series, or the site has no plan.",
                problem_with(404, "There is no site x."),
            ),
            422: documented("The request is not valid.", problem_for(InputError([_FAULT]))),
            503: documented(
                "The database cannot be used, or the service is busy.", problem_with(503, _DOWN)
            ),
        },
    )


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI `responses` of a route with a body: 408, 413 and the given statuses."""
    texts = {
        408: limits.TOO_SLOW,
        413: limits.TOO_LARGE,
        409: "The site exists already, or the service has its limit of sites.",
        429: "The site has had its limit of readings in that hour.",
    }
    return {s: documented(texts[s], problem_with(s, texts[s])) for s in (408, 413, *statuses)}


def is_true(name: str, given: object) -> bool:
    """Reads a query's flag, which comes as text. Raises `InputError`."""
    if (text := str(given).lower()) not in ("true", "false"):
        raise InputError([Fault("", "wrong_type", f"{name} must be true or false.")])
    return text == "true"


class _SiteRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        async def handle(request: Request) -> Response:
            try:
                response = await self._respond(request)
            except (InputError, TimeLimitError) as error:
                problem = problem_for(error)
                response = Response(
                    problem.model_dump_json(), problem.status, None, PROBLEM_MEDIA_TYPE
                )
            except (NotFoundError, ConflictError, TooOftenError, StorageError) as error:
                status = _STATUSES[type(error)]
                headers = {429: {"Retry-After": "60"}, 503: RETRY_AFTER}.get(status)
                raise HTTPException(status, str(error), headers) from None
            except ClientDisconnect:
                raise HTTPException(400, "The connection closed before the answer.") from None
            except BusyError as error:
                raise HTTPException(503, f"{error} Try again shortly.", RETRY_AFTER) from None
            except WorkerLostError:
                raise HTTPException(503, _LOST, RETRY_AFTER) from None
            response.headers["Cache-Control"] = "no-store"
            return response

        return handle

    async def _respond(self, request: Request) -> Response:
        state = request.app.state
        bodies: BodyReader = state.bodies
        threads: SiteThreads = state.site_threads
        if state.pool.is_draining:
            raise BusyError(STOPPING)
        most_bytes = MAX_EXPORT_BYTES if self.path.endswith("/import") else limits.MAX_REQUEST_BYTES
        async with bodies.hold(request, most_bytes) as body:
            content_type, accept = (request.headers.get(n, "") for n in ("content-type", "accept"))
            call = SiteCall(state.sites, body, content_type, accept, [])
            given = {**request.query_params, **request.path_params, "call": call, "body": None}
            names = inspect.signature(self.endpoint).parameters
            if unknown := request.query_params.keys() - names.keys() - {"_"}:
                detail = f"The route takes no parameter {min(unknown)[:64]!r}."
                raise InputError([Fault("", "unknown_field", detail)])
            arguments = {name: given[name] for name in names if name in given}
            return await threads.run(lambda: _response(self.endpoint(**arguments), call.warnings))


def _response(answer: BaseModel | Response, warnings: list[Notice], status: int = 200) -> Response:
    if isinstance(answer, Response):
        return answer
    answer = with_warnings(answer, warnings)
    return Response(answer.model_dump_json(), status, media_type="application/json")


def created(answer: BaseModel, call: SiteCall) -> Response:
    """The answer as a response with status 201."""
    return _response(answer, call.warnings, 201)

"""Builds the FastAPI application from its routes, middleware, error handlers and workers."""

import json
import time
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from bchp import examples
from bchp.api.formats.problems import PROBLEM_MEDIA_TYPE, problem_with
from bchp.api.guards.authentication import RequireKey, document_keys
from bchp.api.guards.bodies import BodyReader
from bchp.api.guards.browsers import GuardSites
from bchp.api.observing import metrics
from bchp.api.observing.logs import REQUEST_ID_HEADER, RecordRequests, request_id
from bchp.api.routes import (
    assembly,
    billing,
    information,
    learning,
    page,
    scheduling,
    setpoints,
    studies,
)
from bchp.api.routes import sites as site_routes
from bchp.api.routes.sites.site_route import SiteThreads
from bchp.api.settings import Settings, read_settings
from bchp.api.workers.jobs import Job
from bchp.api.workers.pool import Pool, RunInWorker
from bchp.sites.keeper import Sites
from bchp.sites.storing.database import Database
from bchp.version import VERSION

_DESCRIPTION = """\
Send a plant, load forecasts and prices. Back come the combination of equipment to run, its
setpoints for every step, and its cost penalty ratio (CPR): its cost over that of the optimum,
which may switch equipment at every step.

Every quantity carries its unit, as in `"590 kW"` or `"11 $/MMBtu"`. Every error is an RFC 9457
problem document. To start, open **POST /v1/schedule**, choose an example and press **Execute**.
If the service has API keys, give one under **Authorize** first.
"""

# In the order in which /docs lists them.
_ROUTERS = [
    scheduling.router,
    setpoints.router,
    assembly.router,
    learning.forecast_router,
    studies.router,
    billing.router,
    learning.fitting_router,
    information.router,
    page.router,
    *site_routes.ROUTERS,
    metrics.router,
]


def create_app(settings: Settings | None = None, clock: Callable[[], float] = time.time) -> FastAPI:
    """Builds the ASGI application.

    Its only state is in the database of sites, so any number of copies can serve. Only the sites
    read `clock`, which gives seconds since 1970 UTC.
    """
    settings = settings or read_settings()
    pool = Pool(settings.workers, settings.queue_size)
    url = settings.database_url and settings.database_url.get_secret_value()
    database = Database.at(url or None, settings.data_dir)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        try:
            async with pool.running(warm_up):
                yield
        finally:
            database.close()

    app = FastAPIOffline(
        lifespan=lifespan,
        title="bchp",
        summary="Schedules a building's combined heat and power plant at the least cost.",
        description=_DESCRIPTION,
        version=VERSION,
        redoc_url=None,
        # A redirect has no body, and curl would print nothing at all for /v1/schedule/.
        redirect_slashes=False,
        separate_input_output_schemas=False,  # or /docs lists every request model twice
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={
            "tryItOutEnabled": True,
            "validatorUrl": None,  # or Swagger UI may call on an outside host
            "syntaxHighlight": False,  # it stalls the browser on a long answer
        },
    )
    app.state.pool, app.state.bodies = pool, BodyReader()
    app.state.metrics = metrics.Metrics(pool, app.state.bodies)
    app.state.sites, app.state.site_threads = (
        Sites(database, clock, RunInWorker(pool)),
        SiteThreads(),
    )
    for router in _ROUTERS:
        app.include_router(router)
    _add_error_handlers(app)
    _document_problem_media_type(app)
    document_keys(app.openapi())
    hosts = None if settings.every_key else (settings.host, *settings.allowed_hosts)
    app.add_middleware(GuardSites, hosts)
    if settings.every_key:
        app.add_middleware(RequireKey, settings.api_keys, settings.read_keys, settings.post_keys)
    # Added last, so that it also sees what the others refuse.
    app.add_middleware(RecordRequests, app.state.metrics, set(app.openapi()["paths"]))
    return app


def _document_problem_media_type(app: FastAPI) -> None:
    """Mend the cached document: FastAPI gives errors the media type of the route's answer."""
    for operations in app.openapi()["paths"].values():
        for operation in operations.values():
            for status, response in operation["responses"].items():
                if not status.startswith("2"):
                    content = response["content"]
                    content[PROBLEM_MEDIA_TYPE] = content.pop("application/json")


def warm_up() -> None:
    """Solves a day in a new worker, so that no caller waits for the code to load.

    The worker imports this module to call it, and with it every route and the sites' code.
    """
    body = json.dumps(examples.load("large-hospital")).encode()
    Job(scheduling.schedule, body).run(lambda _: None)


def _add_error_handlers(app: FastAPI) -> None:
    """Make every error of every route a problem document."""

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        return _respond(error.status_code, _explain(request, error), error.headers)

    @app.exception_handler(Exception)
    async def failed(request: Request, error: Exception) -> Response:
        # Starlette raises the error again afterwards, so uvicorn logs its traceback and then
        # drops the connection. The header keeps a client from using that connection again.
        detail = (
            "This is a fault in bchp, not in the request. "
            f"The service's log has the cause, under request id {request_id.get()}."
        )
        return _respond(500, detail, {"Connection": "close", REQUEST_ID_HEADER: request_id.get()})


def _explain(request: Request, error: HTTPException) -> str:
    if error.detail != HTTPStatus(error.status_code).phrase:  # a route's own words
        return error.detail
    path = request.scope["path"]
    if error.status_code == 404:
        return f"There is nothing at {path}. The routes are listed at /docs."
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "another method")
        return f"{path} takes {allowed}, not {request.method}."
    return error.detail


def _respond(status: int, detail: str, headers: Mapping[str, str] | None) -> Response:
    body = problem_with(status, detail).model_dump_json()
    return Response(body, status, headers, PROBLEM_MEDIA_TYPE)

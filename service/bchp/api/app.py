"""Puts the application together."""

import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from bchp.api.error_handlers import add_error_handlers
from bchp.api.formats.problems import PROBLEM_MEDIA_TYPE
from bchp.api.guards.authentication import RequireKey, document_keys
from bchp.api.guards.bodies import Bodies
from bchp.api.guards.browsers import GuardSites
from bchp.api.observing import metrics
from bchp.api.observing.recording import Recording
from bchp.api.routes import sites as site_routes
from bchp.api.routes.catalogue import ROUTERS, warm_up
from bchp.api.routes.sites.site_route import SiteThreads
from bchp.api.settings import Settings, read_settings
from bchp.api.workers.calls import InWorkers
from bchp.api.workers.pool import Pool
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


def create_app(settings: Settings | None = None, clock: Callable[[], float] = time.time) -> FastAPI:
    """The ASGI application. Its only state is in the database of sites, so any number of copies
    can serve. Only the sites read `clock`, which gives seconds since 1970 UTC.
    """
    settings = settings or read_settings()
    pool = Pool(settings.workers, settings.queue_size)
    url = settings.database_url and settings.database_url.get_secret_value()
    database = Database.at(url or None, settings.data_dir)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        try:
            async with pool.running(_warm_up):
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
    app.state.pool, app.state.bodies = pool, Bodies()
    app.state.metrics = metrics.Metrics(pool, app.state.bodies)
    app.state.sites, app.state.site_threads = Sites(database, clock, InWorkers(pool)), SiteThreads()
    for router in (*ROUTERS, *site_routes.ROUTERS, metrics.router):
        app.include_router(router)
    add_error_handlers(app)
    _document_problem_media_type(app)
    document_keys(app.openapi())
    hosts = None if settings.every_key else (settings.host, *settings.allowed_hosts)
    app.add_middleware(GuardSites, hosts)
    if settings.every_key:
        app.add_middleware(RequireKey, settings.api_keys, settings.read_keys, settings.post_keys)
    # Added last, so that it also sees what the others refuse.
    app.add_middleware(Recording, app.state.metrics, set(app.openapi()["paths"]))
    return app


def _warm_up() -> None:
    """A worker that loads this module has the sites' code too."""
    warm_up()


def _document_problem_media_type(app: FastAPI) -> None:
    """Mend the cached document: FastAPI gives errors the media type of the route's answer."""
    for operations in app.openapi()["paths"].values():
        for operation in operations.values():
            for status, response in operation["responses"].items():
                if not status.startswith("2"):
                    content = response["content"]
                    content[PROBLEM_MEDIA_TYPE] = content.pop("application/json")

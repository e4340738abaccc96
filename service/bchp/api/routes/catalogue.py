"""All the routes, in the order in which /docs lists them."""

import json

from bchp import examples
from bchp.api.routes import (
    assembly,
    fitting,
    forecasting,
    information,
    page,
    readiness,
    scheduling,
    setpoints,
    studies,
)
from bchp.api.workers.jobs import Job

ROUTERS = [
    scheduling.router,
    setpoints.router,
    assembly.router,
    forecasting.router,
    studies.router,
    fitting.router,
    information.router,
    readiness.router,
    page.router,
]


def warm_up() -> None:
    """In a new worker, loads the routes and solves a day, so that no caller waits for either."""
    body = json.dumps(examples.load("large-hospital")).encode()
    Job(scheduling.schedule, body).run(lambda _: None)

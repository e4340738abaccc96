"""The service with real workers, short caps, and routes whose work a test holds up or breaks.

It runs under caps on memory and processor time, which its workers inherit.
"""

import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import httpx
from pydantic import BaseModel

from bchp_schemas import ScheduleRequest


class Order(BaseModel):
    folder: Path


class Done(BaseModel):
    blas_threads: str


def hold(request: Order) -> Done:
    (request.folder / "pid").write_text(str(os.getpid()))
    (request.folder / "begun").touch()
    while not (request.folder / "released").exists():
        time.sleep(0.01)
    return Done(blas_threads=os.environ["OPENBLAS_NUM_THREADS"])


def overrun(request: ScheduleRequest) -> Done:
    time.sleep(600)


def fail(request: Order) -> Done:
    raise RuntimeError("internal detail")


def serve():
    from bchp.api import limits
    from bchp.api.observing.logs import configure_logging
    from bchp.api.routes import scheduling as scheduling_routes
    from bchp.api.server import Server
    from bchp.api.settings import Settings

    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (500_000_000, 500_000_000))
    limits.BODY_CAP_S = limits.TAKE_UP_S = 2.0
    limits.ABANDONED_CAP_S = 0.1
    limits.MAX_HELD_BYTES = 6_000_000
    for operation in (hold, overrun, fail):
        scheduling_routes.router.post(f"/{operation.__name__}")(operation)
    settings = Settings(port=0, workers=2, queue_size=1)
    configure_logging(settings)
    with suppress(KeyboardInterrupt):
        Server(settings, on_ready=lambda url: print(url, flush=True)).run()


class Service(NamedTuple):
    process: subprocess.Popen
    http: httpx.Client
    log: Path


@contextmanager
def held_service(folder):
    program = f"import {__name__} as service; service.serve()"
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(
            [sys.executable, "-c", program],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"HELD_SERVICE": "1"},
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            process_group=0,
        ) as process,
    ):
        try:
            url = process.stdout.readline().strip()
            assert url, (folder / "log").read_text()
            with httpx.Client(base_url=url, timeout=60, trust_env=False) as http:
                yield Service(process, http, folder / "log")
        finally:
            process.send_signal(signal.SIGKILL)


if "HELD_SERVICE" in os.environ:  # In a worker too, which loads this module to find `overrun`.
    from bchp.api import limits

    limits.TIME_LIMIT_GRACE_S = 0.2

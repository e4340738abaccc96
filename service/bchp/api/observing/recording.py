"""Gives each request an id, a line in the log and a place in the metrics."""

import logging
import re
import time
import uuid
from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bchp.api.observing.logs import request_id
from bchp.api.observing.metrics import Metrics

REQUEST_ID_HEADER = "X-Request-ID"

_log = logging.getLogger("bchp.requests")
_PLAIN_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_METHODS = ("GET", "HEAD", "POST", "PUT", "DELETE")
_POLLED_ROUTES = ("/healthz", "/readyz", "/metrics")
_LONGEST_PATH = 200


class Recording:
    """Middleware. `paths` names the routes of requests that are refused before routing."""

    def __init__(self, app: ASGIApp, metrics: Metrics, paths: Collection[str]) -> None:
        self._app = app
        self._metrics = metrics
        self._paths = paths

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        offered = Headers(scope=scope).get(REQUEST_ID_HEADER, "")
        own_id = offered if _PLAIN_ID.fullmatch(offered) else uuid.uuid4().hex
        # Never reset: each request has its own task, and uvicorn logs a traceback after this ends.
        request_id.set(own_id)
        status = 500  # What an exception becomes, further out.

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message)[REQUEST_ID_HEADER] = own_id
            await send(message)

        started_s = time.perf_counter()
        try:
            with self._metrics.in_progress.track_inprogress():
                await self._app(scope, receive, send_with_id)
        finally:
            self._record(scope, status, time.perf_counter() - started_s)

    def _record(self, scope: Scope, status: int, duration_s: float) -> None:
        # Labels come from fixed sets, or callers could grow the metrics without end.
        path = scope["path"]
        route = path if path in self._paths else getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.requests.labels(method, route, status).inc()
        self._metrics.duration_s.labels(route).observe(duration_s)

        level = logging.DEBUG if route in _POLLED_ROUTES else logging.INFO
        fields = {
            "method": method,
            "path": path if len(path) <= _LONGEST_PATH else route,
            "status": status,
            "duration_ms": round(duration_s * 1000, 1),
            "client": (scope.get("client") or [None])[0],
        }
        _log.log(logging.WARNING if status >= 500 else level, "request", extra={"fields": fields})

"""Writes the service's log, and records each request in it and in the metrics.

The log is one JSON object a line, on standard error.
"""

import json
import logging
import re
import time
import uuid
from collections.abc import Collection
from contextvars import ContextVar
from datetime import UTC, datetime

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bchp.api.observing.metrics import Metrics
from bchp.api.settings import Settings

# The id of the request in hand, so that every line about it can be found.
request_id: ContextVar[str] = ContextVar("request_id", default="")

REQUEST_ID_HEADER = "X-Request-ID"

_log = logging.getLogger("bchp.requests")
_PLAIN_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_METHODS = ("GET", "HEAD", "POST", "PUT", "DELETE")
_POLLED_ROUTES = ("/healthz", "/readyz", "/metrics")
_LONGEST_PATH = 200


class JsonFormatter(logging.Formatter):
    """Writes a log record as one line of JSON, with any API key in it hidden.

    A dictionary given as `extra={"fields": ...}` is added to the line.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        keys = (key.get_secret_value() for key in settings.every_key)
        self._keys = sorted(keys, key=len, reverse=True)  # One may be part of another.

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if request_id.get():
            entry["request_id"] = request_id.get()
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        # ASCII only, so that a caller's text can neither end the line nor steer a terminal.
        line = json.dumps(entry, ensure_ascii=True, default=str)
        for key in self._keys:  # A caller may have put one in the path or the request id.
            line = line.replace(key, "[key]")
        return line


def configure_logging(settings: Settings) -> None:
    """Sends this process's log to standard error as JSON, with uvicorn's and Python's warnings."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter(settings))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    # Other libraries' debug lines may quote a request's body.
    logging.basicConfig(handlers=[handler], level=max(level, logging.INFO), force=True)
    logging.getLogger("bchp").setLevel(level)
    logging.captureWarnings(True)


class RecordRequests:
    """Middleware that gives each request an id, a line in the log and a count in the metrics.

    `paths` names the routes of requests that are refused before routing.
    """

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

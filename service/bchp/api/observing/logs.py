"""The service's log: one JSON object a line, on standard error."""

import json
import logging
from contextvars import ContextVar
from datetime import UTC, datetime

from bchp.api.settings import Settings

# Of the request in hand, so that every line about it can be found.
request_id: ContextVar[str] = ContextVar("request_id", default="")


class JsonFormatter(logging.Formatter):
    """Adds the dictionary given as `extra={"fields": ...}` to the line."""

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
    """Send this process's log there, with uvicorn's lines and Python's warnings."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter(settings))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    # Other libraries' debug lines may quote a request's body.
    logging.basicConfig(handlers=[handler], level=max(level, logging.INFO), force=True)
    logging.getLogger("bchp").setLevel(level)
    logging.captureWarnings(True)

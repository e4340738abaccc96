"""Downloads no more often than a provider allows, also from one run of the command to the next."""

import hashlib
import logging
import random
import re
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, TypeVar

import httpx
from pydantic import BaseModel, ConfigDict, ValidationError

from bchp.atomic_write import write_atomically
from bchp.http_waits import asked_wait_s
from bchp.ingest.files.cells import MAX_FILE_BYTES
from bchp.version import VERSION
from bchp_schemas import BchpError

ReadT = TypeVar("ReadT")
_log = logging.getLogger("bchp.feed")

_SILENCE_S, _DOWNLOAD_S = 30.0, 120.0
_DAY_S = 86_400.0
_KEPT_S = 7 * _DAY_S
_SPREAD = 0.1  # A wait is longer by up to this share, so that feeds do not call in step.


class FeedError(BchpError):
    """A source gave nothing to use. `status` is the HTTP status, if a response came."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Pace(NamedTuple):
    """The least waits before the same request is made again. Those after a failure double."""

    after_answer_s: float = 0.0
    after_fault_s: float = 0.0  # No answer, a server's error, or content that cannot be read
    after_refusal_s: float = 0.0


class _Entry(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    body: bytes | None = None
    validators: dict[str, str] = {}
    asked_s: float = 0.0
    wait_s: float = 0.0
    failures: int = 0
    trouble: str = ""
    status: int | None = None


class Fetcher:
    """Downloads URLs through a cache in `folder`, with each one's last good answer and next turn.

    The cache holds the provider's own bytes, which are parsed anew at each use. So a change of the
    code takes effect at once, without a call that the provider's terms would not allow.
    """

    def __init__(self, folder: Path, clock: Callable[[], float] = time.time) -> None:
        """Raises `OSError` if the folder cannot be written."""
        self._folder, self._clock = folder, clock
        self._unwritten: dict[Path, _Entry] = {}
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "writable").touch()

    def get(
        self, url: str, read: Callable[[bytes], ReadT], pace: Pace, contact: str | None = None
    ) -> ReadT:
        """Returns what `read` makes of the URL's content. Both may raise `FeedError`."""
        agent = f"bchp/{VERSION}" + (f" {contact}" if contact else "")
        # A hash, since a URL may hold a token.
        path = self._folder / f"{hashlib.sha256(f'{agent} {url}'.encode()).hexdigest()}.answer"
        entry = self._kept(path)
        if not 0 <= self._clock() - entry.asked_s < entry.wait_s:
            entry = self._renewed(entry, url, agent, read, pace)
            self._keep(entry, path)
        if entry.trouble or entry.body is None:
            raise FeedError(entry.trouble, entry.status)
        return read(entry.body)

    def _renewed(
        self, old: _Entry, url: str, agent: str, read: Callable[[bytes], object], pace: Pace
    ) -> _Entry:
        now_s, headers = self._clock(), httpx.Headers()
        try:
            response, body = _download(url, {"User-Agent": agent} | old.validators)
            status, headers = response.status_code, response.headers
            if status == 203:
                _log.warning("%s says that this version of its API will end.", response.url.host)
            if status == 304 and old.body is not None:
                body, validators = old.body, old.validators
            elif status in (200, 203):
                names = {"If-Modified-Since": "Last-Modified", "If-None-Match": "ETag"}
                validators = {ask: headers[name] for ask, name in names.items() if name in headers}
            else:
                raise FeedError(f"HTTP {status} {httpx.codes.get_reason_phrase(status)}", status)
            read(body)  # A server has been known to send half an answer with status 200.
        except FeedError as error:
            is_refused = 400 <= (error.status or 0) < 500
            least_s = pace.after_refusal_s if is_refused else pace.after_fault_s
            wait_s = max(min(least_s * 2 ** min(old.failures, 4), _DAY_S / 4), least_s)
            wait_s = _spread(max(wait_s, asked_wait_s(headers, now_s)))
            trouble = str(error).rstrip(".")
            if wait_s:
                again = datetime.fromtimestamp(now_s + wait_s, UTC)
                trouble += f"; the next try is after {again:%Y-%m-%d %H:%M} UTC"
            failed = {"trouble": f"{trouble}.", "status": error.status, "wait_s": wait_s}
            return old.model_copy(update=failed | {"asked_s": now_s, "failures": old.failures + 1})
        wait_s = _spread(max(pace.after_answer_s, _fresh_for_s(headers, now_s)))
        return _Entry(body=body, validators=validators, asked_s=now_s, wait_s=wait_s)

    def _kept(self, path: Path) -> _Entry:
        with suppress(OSError, ValidationError):
            return self._unwritten.get(path) or _Entry.model_validate_json(path.read_bytes())
        return _Entry()

    def _keep(self, entry: _Entry, path: Path) -> None:
        try:
            write_atomically(path, entry.model_dump_json().encode())
            self._unwritten.pop(path, None)
        except OSError as error:
            self._unwritten[path] = entry
            _log.error("Cannot write in %s: %s.", self._folder, error.strerror)
        for other in self._folder.glob("*.answer"):
            with suppress(OSError):
                if other.stat().st_mtime < time.time() - _KEPT_S:
                    other.unlink()


def _download(url: str, headers: dict[str, str]) -> tuple[httpx.Response, bytes]:
    body, deadline = bytearray(), time.monotonic() + _DOWNLOAD_S
    try:
        with httpx.stream(
            "GET", url, headers=headers, timeout=_SILENCE_S, follow_redirects=True
        ) as response:
            for part in response.iter_bytes():
                body += part
                if len(body) > MAX_FILE_BYTES:
                    raise FeedError(f"The answer is over the limit of {MAX_FILE_BYTES / 1e6:g} MB")
                if time.monotonic() > deadline:
                    raise FeedError(f"The answer took over {_DOWNLOAD_S:g} s")
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise FeedError(f"No answer: {error or type(error).__name__}") from error
    return response, bytes(body)


def _spread(wait_s: float) -> float:
    return min(wait_s, _DAY_S) * random.uniform(1, 1 + _SPREAD)


def _fresh_for_s(headers: httpx.Headers, now_s: float) -> float:
    age = re.search(r"\bmax-age=([0-9]{1,9})", headers.get("Cache-Control", ""))
    return max(float(age[1]) if age else 0.0, asked_wait_s(headers, now_s, "Expires"))

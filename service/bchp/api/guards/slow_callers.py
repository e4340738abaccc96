"""Drops a connection whose caller is too slow to send its headers or to read its answer.

uvicorn has no setting for either, and the application sees neither, but it takes a protocol class.
"""

import asyncio
from contextlib import suppress

from uvicorn.protocols.http.h11_impl import H11Protocol

PATIENCE_S = 30.0
LEAST_READ_BYTES = 300_000  # In that time, of an answer that is still waiting


class ImpatientProtocol(H11Protocol):
    """uvicorn's HTTP/1.1 protocol, with a timer that drops a stalled connection."""

    _timer: asyncio.TimerHandle | None = None
    _unsent_before = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._wait_for_caller()

    def on_response_complete(self) -> None:
        self._wait_for_caller()
        super().on_response_complete()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._wait_for_caller()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._timer:
            self._timer.cancel()
        super().connection_lost(exc)

    def _wait_for_caller(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._unsent_before = self._unsent()
        self._timer = self.loop.call_later(PATIENCE_S, self._judge)

    def _judge(self) -> None:
        # The application has limits of its own on a body and on its work.
        is_at_work = self.cycle and not (self.cycle.response_complete or self.flow.write_paused)
        if is_at_work or self._unsent_before - self._unsent() >= LEAST_READ_BYTES:
            self._wait_for_caller()
        else:
            with suppress(AttributeError):
                self.transport.abort()  # `close` would wait until all is read.

    def _unsent(self) -> int:
        with suppress(AttributeError):  # asyncio's TLS transport, once it has been closed twice
            return self.transport.get_write_buffer_size()
        return 0

"""Reads request bodies within bounds on each one's size and time, and on their sum."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import HTTPException, Request

from bchp.api import limits
from bchp.api.workers.pool import BusyError


class BodyReader:
    """Reads the bodies of all requests, and limits the memory that they take together.

    Bytes are counted as they come, so a slow sender holds no more than it has sent.
    """

    def __init__(self) -> None:
        self.held_bytes = 0

    @asynccontextmanager
    async def hold(self, request: Request, most_bytes: int | None = None) -> AsyncIterator[bytes]:
        """Gives the body, which counts as held until the block ends."""
        # Starlette has a limit of its own, but refuses in plain text, not with a problem document.
        most_bytes = most_bytes or limits.MAX_REQUEST_BYTES
        declared = request.headers.get("content-length", "")
        if declared.isdecimal() and int(declared) > most_bytes:
            raise HTTPException(413, limits.too_large(most_bytes))
        body: bytes | bytearray = bytearray()
        try:
            try:
                async with asyncio.timeout(limits.BODY_CAP_S):
                    async for chunk in request.stream():
                        body += chunk
                        self.held_bytes += len(chunk)
                        self._check(len(body), most_bytes)
            except TimeoutError:
                raise HTTPException(408, limits.TOO_SLOW, {"Connection": "close"}) from None
            body = bytes(body)
            yield body
        finally:
            self.held_bytes -= len(body)

    def _check(self, body_bytes: int, most_bytes: int) -> None:
        if body_bytes > most_bytes:
            raise HTTPException(413, limits.too_large(most_bytes))
        if self.held_bytes > limits.MAX_HELD_BYTES:
            raise BusyError("The service holds as many bytes of requests as it has room for.")

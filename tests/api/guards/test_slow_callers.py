"""Callers on loopback that are slow to send their headers or to read their answer."""

import asyncio
import socket
import ssl
from contextlib import asynccontextmanager, suppress

import pytest
import trustme
import uvicorn

from bchp.api.guards import slow_callers
from bchp.api.server import Server
from bchp.api.settings import Settings

PATIENCE_S = 0.3
LARGE = 24_000_000  # More than the system's buffers hold


async def application(scope, receive, send):
    if scope["path"] == "/long":
        await asyncio.sleep(2.5 * PATIENCE_S)
    body = bytes(LARGE) if scope["path"] == "/large" else b"done"
    headers = [(b"content-length", b"%d" % len(body))]
    await send({"type": "http.response.start", "status": 200, "headers": headers})
    await send({"type": "http.response.body", "body": body})


@pytest.fixture(scope="module")
def protocol():
    return Server(Settings(workers=0), print).config.http


@pytest.fixture(params=["plain"])
def connected(request, protocol, monkeypatch, tmp_path):
    monkeypatch.setattr(slow_callers, "PATIENCE_S", PATIENCE_S)
    config = uvicorn.Config(application, http=protocol, lifespan="off", log_config=None, ws="none")
    trust = None
    if request.param == "tls":
        authority, trust = trustme.CA(), ssl.create_default_context()
        authority.configure_trust(trust)
        config.ssl_certfile = tmp_path / "service.pem"
        chain = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
        chain.write_to_path(config.ssl_certfile)

    @asynccontextmanager
    async def connect():
        """Gives the caller's two streams, and the server's open connections."""
        server, listener = uvicorn.Server(config), socket.create_server(("127.0.0.1", 0))
        serving = asyncio.create_task(server.serve([listener]))
        reader, writer = await asyncio.open_connection(*listener.getsockname(), ssl=trust)
        try:
            async with asyncio.timeout(20):
                while not server.server_state.connections:
                    await asyncio.sleep(0)
                yield reader, writer, server.server_state.connections
        finally:
            writer.transport.abort()
            server.should_exit = True
            await serving

    return connect


def get(path):
    return f"GET {path} HTTP/1.1\r\nHost: here\r\n\r\n".encode()


@pytest.mark.parametrize("connected", ["plain", "tls"], indirect=True)
@pytest.mark.parametrize(
    ("first", "trickle"),
    [
        (b"", b""),
        (b"GET / HTTP/1.1\r\nX-Slow: ", b"a"),
        (get("/") + b"GET / HTTP/1.1\r\nX-Slow: ", b"a"),
        (b"POST / HTTP/1.1\r\nHost: here\r\nContent-Length: 9999\r\n\r\n", b"a"),
        (get("/large"), b""),
        (get("/large") * 2, b""),
    ],
    ids=["silent", "headers", "next headers", "answered body", "unread", "two unread"],
)
def test_a_slow_caller_is_dropped(connected, first, trickle):
    async def call():
        async with connected() as (_, writer, connections):
            writer.write(first)
            for _ in range(80):  # Less than the 5 s after which uvicorn closes an idle one
                if not connections:
                    return True
                with suppress(OSError):
                    writer.write(trickle)
                await asyncio.sleep(0.05)
            return False

    assert asyncio.run(call())


def test_long_work_and_a_long_steady_read_are_waited_for(connected):
    async def call():
        async with connected() as (reader, writer, _):
            writer.write(get("/long"))
            await reader.readuntil(b"done")
            writer.write(get("/large"))
            await reader.readuntil(b"\r\n\r\n")
            received = 0
            for _ in range(12):
                received += len(await reader.readexactly(LARGE // 12))
                await asyncio.sleep(PATIENCE_S / 5)
            return received

    assert asyncio.run(call()) == LARGE

"""Runs the application on uvicorn, after checking that it is not exposed by accident."""

import asyncio
import ipaddress
import logging
import socket
import ssl
from collections.abc import Callable
from typing import cast

import uvicorn
from fastapi import FastAPI

from bchp.api.app import create_app
from bchp.api.guards.slow_callers import ImpatientProtocol
from bchp.api.settings import Settings, SettingsError

_log = logging.getLogger(__name__)

# A wildcard can be listened on, but not connected to everywhere.
_REACHED_AT = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Server(uvicorn.Server):
    """A server that reports its URL once it really accepts requests."""

    def __init__(self, settings: Settings, on_ready: Callable[[str], None]) -> None:
        check_exposure(settings)
        config = uvicorn.Config(
            create_app(settings),
            host=settings.host,
            port=settings.port,
            ssl_certfile=settings.tls_cert_file,
            ssl_keyfile=settings.tls_key_file,
            http=ImpatientProtocol,
            log_config=None,
            # Its lines for requests and for WebSockets would hold the query string.
            access_log=False,
            ws="none",
        )
        super().__init__(config)
        self._on_ready = on_ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            host, port = self.servers[0].sockets[0].getsockname()[:2]
            host = _REACHED_AT.get(host, host)
            place = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
            self._on_ready(f"{'https' if self.config.is_ssl else 'http'}://{place}")

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Keeps listening until the work in hand is done, so that /readyz can say no."""
        pool = cast("FastAPI", self.config.app).state.pool
        pool.is_draining = True
        if in_hand := pool.busy + pool.queued:
            _log.info("Stopping once %d requests are answered. Ctrl-C gives them up.", in_hand)
        while (pool.busy or pool.queued) and not self.force_exit:
            await asyncio.sleep(0.05)
        await super().shutdown(sockets)


def check_exposure(settings: Settings) -> None:
    """Checks, before the service listens, that it will be as closed as its settings intend.

    Raises `SettingsError` for an address that is open by accident, or unusable TLS files.
    """
    if not (settings.every_key or settings.allow_no_keys or _is_loopback(settings.host)):
        raise SettingsError(
            f"Anyone who can reach {settings.host} could use the service. Set BCHP_API_KEYS, or "
            "accept that with --allow-no-keys or BCHP_ALLOW_NO_KEYS=true."
        )
    if settings.tls_cert_file:
        try:
            # With no password given, OpenSSL would wait for one on the terminal.
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(
                settings.tls_cert_file, settings.tls_key_file, password=""
            )
        except OSError as error:
            cause = "" if isinstance(error, ssl.SSLError) else f" {error.strerror}."
            raise SettingsError(
                "BCHP_TLS_CERT_FILE and BCHP_TLS_KEY_FILE must hold a certificate and its own "
                f"private key, readable, as PEM and with no passphrase.{cause}"
            ) from error


def _is_loopback(host: str) -> bool:
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise SettingsError(f"--host or BCHP_HOST: {host!r} is no known address.") from error
    return all(ipaddress.ip_address(address[0]).is_loopback for *_, address in found)

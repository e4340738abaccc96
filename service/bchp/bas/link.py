"""The device's one UDP socket, and its registration with a BBMD as a foreign device."""

import asyncio
import logging
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from bacpypes3.ipv4.bvll import DistributeBroadcastToNetwork, RegisterForeignDevice, Result
from bacpypes3.ipv4.link import NormalLinkLayer
from bacpypes3.pdu import IPv4Address

from bchp.bas.sources import Endpoint

_log = logging.getLogger("bchp.bridge")

LIFETIME_S = 120
RENEW_S = 30.0  # Often, since a BBMD that restarts forgets its table and tells nobody.
ANSWER_S = 3.0


def bind(endpoint: Endpoint) -> socket.socket:
    """Opens the device's socket. Raises `OSError`.

    The library's own would share a port that is taken, and retry a bad address for ever.
    """
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.bind(endpoint)
    except OSError:
        udp.close()
        raise
    return udp


def ip_address(endpoint: Endpoint) -> Any:
    """With this mask the library opens no second socket for broadcasts."""
    return IPv4Address(f"{endpoint.host}/32:{endpoint.port}")


class Link(NormalLinkLayer):  # type: ignore[misc]
    """The BACnet/IP link layer, which keeps up its registration with a BBMD.

    The library's own foreign link never registers again after a refusal or a long silence.
    """

    def __init__(self, own: Endpoint, udp: socket.socket, bbmd: Endpoint | None) -> None:
        super().__init__(ip_address(own), bind_socket=udp)
        self._bbmd, self._name = bbmd and ip_address(bbmd), f"the BBMD at {bbmd}"
        self._results: asyncio.Queue[int] = asyncio.Queue(1)

    async def indication(self, pdu: Any) -> None:
        if not pdu.pduDestination.is_localbroadcast:
            await super().indication(pdu)
        elif self._bbmd:
            await self.request(DistributeBroadcastToNetwork(pdu, destination=self._bbmd))

    async def confirmation(self, lpdu: Any) -> None:
        if not isinstance(lpdu, Result):
            await super().confirmation(lpdu)
        elif self._bbmd and lpdu.pduSource == self._bbmd and self._results.empty():
            self._results.put_nowait(lpdu.bvlciResultCode)

    async def keep_registered(self, on_registered: Callable[[], None]) -> None:
        """Runs until it is cancelled, and then signs off."""
        before: str | None = None
        try:
            while True:
                trouble = await self._register()
                if trouble != before and trouble:
                    _log.warning("Cannot register with %s: %s.", self._name, trouble)
                elif trouble != before:
                    _log.info("Registered with %s.", self._name)
                    on_registered()
                before = trouble
                await asyncio.sleep(ANSWER_S if trouble else RENEW_S)
        finally:
            await self.request(RegisterForeignDevice(0, destination=self._bbmd))

    async def _register(self) -> str:
        """What went wrong, if anything."""
        with suppress(asyncio.QueueEmpty):
            self._results.get_nowait()
        await self.request(RegisterForeignDevice(LIFETIME_S, destination=self._bbmd))
        with suppress(TimeoutError):
            async with asyncio.timeout(ANSWER_S):
                is_refused = await self._results.get()
            return "it takes no foreign device, or has no room for one" if is_refused else ""
        return "no answer"

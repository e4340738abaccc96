"""The BACnet/IP device: serves the points, and reads those of the BAS. It writes to nothing."""

import asyncio
import socket
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

from bacpypes3.basetypes import HostNPort, ObjectTypesSupported, StatusFlags
from bacpypes3.local.analog import AnalogValueObject
from bacpypes3.local.binary import BinaryValueObject
from bacpypes3.local.device import DeviceObject
from bacpypes3.local.networkport import NetworkPortObject

from bchp.bas.config import Device
from bchp.bas.link import LIFETIME_S, Link, ip_address
from bchp.bas.points import ANALOG, BINARY, Point
from bchp.bas.polling import Poller
from bchp.bas.services import Services
from bchp.version import VERSION

SOUND = "no-fault-detected"


class _Device(DeviceObject):  # type: ignore[misc]
    @property
    def protocolObjectTypesSupported(self) -> Any:
        return ObjectTypesSupported([ANALOG, BINARY, "device", "network-port"])

    @protocolObjectTypesSupported.setter
    def protocolObjectTypesSupported(self, value: Any) -> None:
        """The library sets every property as it builds the object."""


class BacnetDevice:
    """The bridge on the BACnet network: `show` sets its points, and `read` polls the BAS's.

    Make it inside a running event loop. It takes over `udp`, and opens no other socket.
    """

    def __init__(self, device: Device, udp: socket.socket, points: Sequence[Point]) -> None:
        self._objects = {point.name: _object(point) for point in points}
        self._shown: dict[str, tuple[float, str]] = {}
        address = ip_address(device.address)
        own = _Device(
            objectIdentifier=("device", device.instance),
            objectName=device.name,
            modelName="bchp bridge",
            applicationSoftwareVersion=VERSION,
            databaseRevision=_revision(device, points),
        )
        # A port of the application level would have the library bind a socket of its own.
        port = NetworkPortObject(
            address,
            objectIdentifier=("network-port", 1),
            objectName="BACnet/IP port",
            protocolLevel="protocol",
        )
        self._app = Services.from_object_list([own, port, *self._objects.values()])
        port.protocolLevel = "bacnet-application"
        if device.bbmd:
            port.bacnetIPMode, port.fdSubscriptionLifetime = "foreign", LIFETIME_S
            port.fdBBMDAddress = HostNPort(ip_address(device.bbmd))
        self._link = Link(device.address, udp, device.bbmd)
        self._app.nsap.bind(self._link, address=address)
        self._has_bbmd = device.bbmd is not None
        self._registration: asyncio.Task[None] | None = None
        self.read = Poller(self._app).read

    async def start(self) -> None:
        while self._link.server.local_transport is None:
            await asyncio.sleep(0)
        if self._has_bbmd:
            self._registration = asyncio.create_task(self._link.keep_registered(self._app.i_am))
            await asyncio.sleep(0)  # So that the BBMD has it before the first Who-Is.

    def show(self, values: Mapping[str, tuple[float, str]]) -> None:
        """Sets each point's value and reliability. No read falls between two of them."""
        for name, (value, reliability) in values.items():
            if self._shown.get(name) == (value, reliability):
                continue
            point = self._objects[name]
            point.presentValue = (
                float(value) if isinstance(point, AnalogValueObject) else int(value)
            )
            # The flags follow from the rest, but subscribers are told only if they are set first.
            is_faulty = int(reliability != SOUND)
            point.statusFlags = StatusFlags([is_faulty, is_faulty, 0, 0])
            point.reliability = reliability
            point.eventState = "fault" if is_faulty else "normal"
        self._shown = dict(values)

    async def close(self) -> None:
        if self._registration:
            self._registration.cancel()
            await asyncio.wait([self._registration])
        self._link.close()
        await asyncio.sleep(0)  # The socket closes in the loop's next turn.


def _revision(device: Device, points: Sequence[Point]) -> int:
    """A checksum and not a count, so that it is right without a file that could be lost."""
    objects = sorted(f"{point.kind} {point.instance} {point.name}" for point in points)
    return zlib.crc32(" ".join([str(device.instance), device.name, *objects]).encode()) >> 1


def _object(point: Point) -> Any:
    common = {
        "objectIdentifier": (point.kind, point.instance),
        "objectName": point.name,
        "description": point.description,
        "eventState": "normal",
        "reliability": SOUND,
        "outOfService": False,
    }
    if point.kind == BINARY:
        return BinaryValueObject(presentValue="inactive", **common)
    return AnalogValueObject(presentValue=0.0, units=point.units, covIncrement=0.001, **common)

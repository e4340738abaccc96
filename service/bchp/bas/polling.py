"""Reads the points of the BAS, and believes only those that are sound."""

import asyncio
import logging
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from bacpypes3.apdu import ErrorRejectAbortNack
from bacpypes3.basetypes import StatusFlags
from bacpypes3.pdu import RemoteStation

from bchp.bas.link import ip_address
from bchp.bas.sources import Meter, Source, UnusableError

_log = logging.getLogger("bchp.bridge")

READ_TIMEOUT_S = 4.0  # The library tries again after 3 s, and alone would wait for 12 s.


class Poller:
    """Polls the BAS's points. A point's trouble is logged when it begins, changes or ends."""

    def __init__(self, app: Any) -> None:
        self._app = app
        self._found: dict[int, Any] = {}  # The addresses of devices that are named by instance
        self._units_checked: set[Meter] = set()
        self._troubles: dict[Source, str] = {}

    async def read(self, sources: Iterable[Source]) -> dict[Source, float]:
        """What each sound point counts for. The others are absent."""
        by_device: dict[str, list[Source]] = {}
        for source in dict.fromkeys(sources):
            by_device.setdefault(source.place, []).append(source)
        parts = await asyncio.gather(*map(self._read_device, by_device.values()))
        return {source: value for part in parts for source, value in part.items()}

    async def _read_device(self, sources: list[Source]) -> dict[Source, float]:
        """One request at a time, which is all that a small controller or an MS/TP router takes."""
        values = {}
        for index, source in enumerate(sources):
            try:
                values[source] = source.meaning(await self._present_value(source))
                self._note(source, "")
            except TimeoutError:
                if source.device is not None:
                    self._found.pop(source.device, None)  # It may have moved.
                for unread in sources[index:]:
                    self._note(unread, "no answer")
                break
            except (ErrorRejectAbortNack, Exception) as error:  # The first is no `Exception`.
                self._note(source, str(error) or type(error).__name__)
        return values

    async def _present_value(self, source: Source) -> float:
        address = await self._address(source)
        value = await self._property(address, source, "present-value")
        flags = await self._property(address, source, "status-flags")
        if flags[StatusFlags.outOfService]:
            raise UnusableError("it is out of service")
        if flags[StatusFlags.fault]:
            raise UnusableError("it is flagged as faulty")
        if isinstance(source, Meter) and source not in self._units_checked:
            self._units_checked.add(source)
            await self._check_units(address, source)
        return float(value)

    async def _check_units(self, address: Any, meter: Meter) -> None:
        """Only a warning, since it is as often the point that is labelled wrongly."""
        with suppress(ErrorRejectAbortNack, Exception):
            if meter.disagrees_with(stated := str(await self._property(address, meter, "units"))):
                text = "%s of %s says that it is in %s. It is read in %s, as configured."
                _log.warning(text, meter.object, meter.place, stated, meter.unit)

    async def _property(self, address: Any, source: Source, name: str) -> Any:
        async with asyncio.timeout(READ_TIMEOUT_S):
            return await self._app.read_property(address, source.object, name)

    async def _address(self, source: Source) -> Any:
        if (instance := source.device) is not None:
            if instance not in self._found:
                answers = await self._app.who_is(instance, instance, timeout=READ_TIMEOUT_S)
                if not answers:
                    raise TimeoutError
                self._found[instance] = answers[0].pduSource
            return self._found[instance]
        assert source.address
        if not source.network:
            return ip_address(source.address)
        # Told of the router, the library needs no broadcast to find it.
        routes = self._app.nsap.router_info_cache
        await routes.update_path_info(None, ip_address(source.address), {source.network})
        return RemoteStation(source.network, source.mac)

    def _note(self, source: Source, trouble: str) -> None:
        if trouble == self._troubles.get(source, ""):
            return
        self._troubles[source] = trouble
        if trouble:
            _log.warning("Cannot use %s of %s: %s.", source.object, source.place, trouble)
        else:
            _log.info("%s of %s is sound again.", source.object, source.place)

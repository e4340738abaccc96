"""A small plant whose plans can be worked out by hand, and a BAS to read them.

The engine makes 500 kW at 0.10 $/kWh (fuel at 0.04 $/kWh and 40%). Against the load of 600 kW it
runs flat out when electricity costs 0.30 $/kWh, and stands when it costs 0.02 $/kWh.
"""

import asyncio
import json
import os
import socket
from contextlib import asynccontextmanager, suppress
from datetime import datetime

from bacpypes3.app import Application
from bacpypes3.local.device import DeviceObject
from bacpypes3.local.networkport import NetworkPortObject

from bchp import Client
from bchp.bas import planner
from bchp.bas.bridge import run_bridge
from bchp.bas.config import FileConfig, read_config
from bchp.bas.file_planner import FilePlanner
from bchp.bas.link import bind
from bchp.bas.points import points_of
from bchp.bas.site_planner import SitePlanner

DEAR, CHEAP = 0.30, 0.02
ENGINE = {
    "id": "engine",
    "type": "reciprocating_engine",
    "electric_output": "500 kW",
    "electric_efficiency": 0.4,
    "heat_output": "500 kW",
}


def at(time, day=15):
    return datetime.fromisoformat(f"2026-07-{day}T{time}:00-04:00").timestamp()


def forecast(prices, max_changes=1, start="2026-07-15T10:00:00-04:00", **fields):
    return {
        "plant": {"equipment": [ENGINE]},
        "start": start,
        "loads": {"electric": {"unit": "kW", "values": [600] * len(prices)}},
        "prices": {"electricity": {"unit": "$/kWh", "values": prices}, "fuel": "0.04 $/kWh"},
        "options": {"max_changes": max_changes},
    } | fields


def write(path, content, at_s):
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    os.utime(path, (at_s - 10, at_s - 10))


def settings(port=47808, **fields):
    return {
        "version": 1,
        "request_file": "site.json",
        "device": {"address": f"127.0.0.1:{port}", "instance": 2601},
        "equipment": {"engine": {"number": 1}},
    } | fields


def site_settings(port=47808, **fields):
    given = settings(port, version=2, site="campus", **fields)
    del given["request_file"]
    return given


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@asynccontextmanager
async def bas_device(port, objects=()):
    app = Application.from_object_list(
        [
            DeviceObject(objectIdentifier=("device", 77), objectName="bas"),
            NetworkPortObject(
                f"127.0.0.1/32:{port}", objectIdentifier=("network-port", 1), objectName="port"
            ),
            *objects,
        ]
    )
    try:
        await asyncio.sleep(0.02)
        yield app
    finally:
        app.close()
        await asyncio.sleep(0)


async def until(condition):
    async with asyncio.timeout(15):
        while not condition():
            await asyncio.sleep(0.01)


class Reader:
    """The bridge's points by name, as the BAS reads them over UDP."""

    def __init__(self, bas, config):
        self.bas, self.address = bas, str(config.device.address)
        self.objects = {p.name: f"{p.kind},{p.instance}" for p in points_of(config)}

    async def read(self, name, property_name="present-value"):
        return await self.bas.read_property(self.address, self.objects[name], property_name)

    async def until(self, **expected):
        found = None
        with suppress(TimeoutError):
            async with asyncio.timeout(15):
                while (found := {name: await self.read(name) for name in expected}) != expected:
                    await asyncio.sleep(0.01)
        assert found == expected


class WallClock:
    def __init__(self, time):
        self.now_s = at(time)

    def __call__(self):
        return self.now_s


@asynccontextmanager
async def running_bridge(bas, folder, url, clock, given):
    config = read_config(given)
    with Client(url, retries=0) as client, bind(config.device.address) as udp:
        common = folder / "state.json", client, planner.WallClock(clock, 0.01)
        if isinstance(config, FileConfig):
            chosen = FilePlanner(config, folder / "site.json", *common)
        else:
            chosen = SitePlanner(config, *common)
        task = asyncio.create_task(run_bridge(config.device, udp, chosen))
        try:
            yield Reader(bas, config)
        finally:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

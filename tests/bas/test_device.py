"""A second, real BACnet device reads the bridge over loopback."""

import asyncio
import select
import shutil
import socket
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from bacpypes3.apdu import ErrorRejectAbortNack, WritePropertyMultipleRequest
from bacpypes3.basetypes import PropertyValue, WriteAccessSpecification
from bacpypes3.constructeddata import Any
from bacpypes3.local.binary import BinaryInputObject
from bacpypes3.pdu import Address
from bacpypes3.primitivedata import ObjectIdentifier, Real

from tests.bas.site import (
    CHEAP,
    DEAR,
    ENGINE,
    WallClock,
    at,
    bas_device,
    forecast,
    free_port,
    running_bridge,
    settings,
    write,
)

FAULT = 1  # The place among the status flags


@contextmanager
def relay(service_url):
    """A way to the service, and an event that cuts it."""
    service, cut = urlsplit(service_url), threading.Event()

    def carry(listener):
        while not cut.is_set():
            with suppress(OSError):
                near = listener.accept()[0]
                with near, socket.create_connection((service.hostname, service.port)) as far:
                    while not cut.is_set():
                        for ready in select.select([near, far], [], [], 0.02)[0]:
                            if not (data := ready.recv(65536)):
                                raise ConnectionResetError
                            (far if ready is near else near).sendall(data)
        listener.shutdown(socket.SHUT_RDWR)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(0.02)
        thread = threading.Thread(target=carry, args=[listener])
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}", cut
        finally:
            cut.set()
            thread.join()


def test_a_step_boundary_an_outage_a_restart_and_the_expiry(service_url, tmp_path):
    clock, given = WallClock("10:05"), settings(free_port())
    write(tmp_path / "site.json", forecast([CHEAP, DEAR, DEAR]), clock())

    async def story(url, cut):
        async with bas_device(free_port()) as bas:
            async with running_bridge(bas, tmp_path, url, clock, given) as points:
                await points.until(
                    plan_valid=1,
                    replan_ok=1,
                    status_code=1,
                    engine_units_on=0,
                    engine_units_next=1,
                    grid_import_kw=600,
                    unmet_steam_kw=0,
                    next_change_in_minutes=55,
                    changes_left_today=1,
                )
                assert str(await points.read("grid_import_kw", "units")) == "kilowatts"
                assert not (await points.read("unmet_steam_kw", "status-flags"))[FAULT]
                assert not (await points.read("engine_fuel_choice", "status-flags"))[FAULT]
                beat = await points.read("heartbeat")

                clock.now_s = at("11:00")
                await points.until(
                    engine_units_on=1,
                    engine_setpoint_kw=500,
                    grid_import_kw=100,
                    changes_left_today=0,
                    plan_age_minutes=0,
                    heartbeat=(beat + 55) % 10_000,
                )

                cut.set()
                await asyncio.sleep(0.1)
                clock.now_s = at("11:30")
                await points.until(replan_ok=0, plan_valid=1, plan_age_minutes=30)

            clock.now_s = at("12:10")
            async with running_bridge(bas, tmp_path, url, clock, given) as points:
                assert await points.read("plan_valid") == 1
                await points.until(engine_units_on=1, changes_left_today=0, plan_minutes_left=50)
                assert not (await points.read("engine_units_on", "status-flags"))[FAULT]

                watched = Address(points.address), ObjectIdentifier("analog-value,100")
                async with bas.change_of_value(*watched, lifetime=60) as changes:
                    clock.now_s = at("13:00")
                    async with asyncio.timeout(5):
                        while True:
                            name, value = await changes.get_value()
                            if str(name) == "status-flags" and value[FAULT]:
                                break
                await points.until(plan_valid=0, engine_units_on=1, plan_minutes_left=0)
                assert (await points.read("engine_units_on", "status-flags"))[FAULT]
                assert str(await points.read("cpr", "reliability")) == "unreliable-other"
                assert not (await points.read("heartbeat", "status-flags"))[FAULT]

            write(tmp_path / "site.json", forecast([CHEAP] * 5), clock())
            async with running_bridge(bas, tmp_path, service_url, clock, given) as points:
                # Stopping would pay, but the day's one change was spent before the restarts.
                await points.until(plan_valid=1, engine_units_on=1, plan_minutes_left=120)
                assert not (await points.read("engine_units_on", "status-flags"))[FAULT]

    with relay(service_url) as (url, cut):
        asyncio.run(story(url, cut))


def test_the_import_limit_holds_from_a_plan_that_has_one_to_its_end(service_url, tmp_path):
    clock, given = WallClock("10:05"), settings(free_port())
    shutil.copy(Path(__file__).parents[1] / "fixtures/bridge_v1/state.json", tmp_path)
    limited = forecast([CHEAP, CHEAP], import_limit={"unit": "kW", "values": [650, 700]})

    async def story():
        async with (
            bas_device(free_port()) as bas,
            running_bridge(bas, tmp_path, service_url, clock, given) as points,
        ):
            await points.until(plan_valid=1, grid_import_limit_defined=0, grid_import_limit_kw=0)
            assert not (await points.read("grid_import_limit_defined", "status-flags"))[FAULT]
            write(tmp_path / "site.json", limited, clock())
            for time, limit_kw in ("10:07", 650), ("11:00", 700):
                clock.now_s = at(time)
                await points.until(grid_import_limit_defined=1, grid_import_limit_kw=limit_kw)
            clock.now_s = at("12:00")
            await points.until(plan_valid=0, grid_import_limit_defined=0, grid_import_limit_kw=700)

    asyncio.run(story())


def test_writes_are_refused_and_a_group_that_the_plant_lacks_is_faulty(service_url, tmp_path):
    clock = WallClock("10:05")
    given = settings(free_port(), equipment={"engine": {"number": 1}, "old": {"number": 2}})
    write(tmp_path / "site.json", forecast([DEAR]), clock())

    async def story():
        async with (
            bas_device(free_port()) as bas,
            running_bridge(bas, tmp_path, service_url, clock, given) as points,
        ):
            await points.until(plan_valid=1)
            for target in [
                ("analog-value,100", "present-value", 0.0),
                ("binary-value,1", "out-of-service", True),
                ("device,2601", "object-name", "other"),
            ]:
                with pytest.raises(ErrorRejectAbortNack, match="write-access-denied"):
                    await bas.write_property(points.address, *target)
            zero = PropertyValue(propertyIdentifier="present-value", value=Any(Real(0)))
            spec = WriteAccessSpecification(
                objectIdentifier="analog-value,100", listOfProperties=[zero]
            )
            several = WritePropertyMultipleRequest(
                listOfWriteAccessSpecs=[spec], destination=Address(points.address)
            )
            with pytest.raises(ErrorRejectAbortNack) as refusal:
                await bas.request(several)
            assert str(refusal.value.errorType.errorCode) == "write-access-denied"
            assert await points.read("engine_units_on") == 1
            assert str(await points.read("old_units_on", "reliability")) == "configuration-error"
            [i_am] = await bas.who_is(2601, 2601, Address(points.address))
            assert i_am.iAmDeviceIdentifier[1] == 2601
            kinds = await bas.read_property(
                points.address, "device,2601", "protocol-object-types-supported"
            )
            assert "analog-value" in str(kinds)

    asyncio.run(story())


def reading_from(port):
    running = [{"address": f"127.0.0.1:{port}", "object": "binary-input,3"}]
    return settings(free_port(), equipment={"engine": {"number": 1, "running": running}})


@pytest.mark.parametrize(("reliability", "units_on"), [("no-fault-detected", 1), ("no-sensor", 0)])
def test_the_plan_starts_from_what_the_bas_reports(service_url, tmp_path, reliability, units_on):
    clock, port = WallClock("10:05"), free_port()
    # Two hours of running save 200 $, so only an engine that runs already is worth it.
    plant = {"equipment": [ENGINE | {"start_cost": "500 $"}]}
    write(tmp_path / "site.json", forecast([DEAR, DEAR], plant=plant), clock())

    async def story():
        status = BinaryInputObject(
            objectIdentifier="binary-input,3",
            objectName="engine runs",
            presentValue="active",
            reliability=reliability,
        )
        async with (
            bas_device(port, [status]) as bas,
            running_bridge(bas, tmp_path, service_url, clock, reading_from(port)) as points,
        ):
            await points.until(plan_valid=1, engine_units_on=units_on)

    asyncio.run(story())


@pytest.mark.parametrize("silent", ["bas", "service"])
def test_silence_stalls_neither_the_heartbeat_nor_a_step(service_url, tmp_path, silent):
    clock = WallClock("10:05")
    write(tmp_path / "site.json", forecast([CHEAP, DEAR]), clock())

    async def story(url, given):
        async with bas_device(free_port()) as bas:
            first = settings(free_port())
            async with running_bridge(bas, tmp_path, service_url, clock, first) as points:
                await points.until(plan_valid=1, engine_units_on=0)
            async with running_bridge(bas, tmp_path, url, clock, given) as points:
                beat = await points.read("heartbeat")
                assert await asyncio.to_thread(lambda: select.select([udp, tcp], [], [], 10)[0])
                clock.now_s = at("11:00")
                await points.until(engine_units_on=1, heartbeat=(beat + 55) % 10_000, replan_ok=0)

    with (
        socket.socket(type=socket.SOCK_DGRAM) as udp,
        socket.create_server(("127.0.0.1", 0)) as tcp,
    ):
        udp.bind(("127.0.0.1", 0))
        if silent == "bas":
            asyncio.run(story(service_url, reading_from(udp.getsockname()[1])))
        else:
            asyncio.run(story(f"http://127.0.0.1:{tcp.getsockname()[1]}", settings(free_port())))


def test_the_points_carry_a_steam_plant(service_url, tmp_path):
    boiler = {"id": "boiler", "type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
    plant = {"equipment": [boiler | {"heat_to": "steam"}]}
    loads = {"steam": {"unit": "kW", "values": [950]}}
    clock, given = WallClock("10:05"), settings(free_port(), equipment={"boiler": {"number": 1}})
    write(tmp_path / "site.json", forecast([DEAR], plant=plant, loads=loads), clock())

    async def story():
        async with (
            bas_device(free_port()) as bas,
            running_bridge(bas, tmp_path, service_url, clock, given) as points,
        ):
            await points.until(boiler_setpoint_kw=800, unmet_steam_kw=150, unmet_heating_kw=0)

    asyncio.run(story())

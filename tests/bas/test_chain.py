"""The whole chain on loopback: a BACnet plant, the bridge, the service, weather and prices.

Two engines make 500 kW each at 0.10 $/kWh, and four fifths of that at 40 degC. Against 900 kW they
run flat out while electricity costs 0.30 $/kWh, and stand at 0.02 $/kWh.
"""

import asyncio
import json
import logging
import re
import shutil
import socket
import threading
from concurrent.futures import Future
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

import pytest
from bacpypes3.local.analog import AnalogInputObject
from bacpypes3.local.multistate import MultiStateValueObject

from bchp import Client
from bchp.api.server import Server
from bchp.api.settings import Settings
from bchp.feed.fetching import Fetcher
from bchp.feed.rounds import PROVIDERS, Feed, WeatherSource
from bchp_schemas.ingest.tables import TableOptions
from tests.bas.site import (
    ENGINE,
    WallClock,
    at,
    bas_device,
    free_port,
    running_bridge,
    site_settings,
    until,
    write,
)
from tests.feed.providers import LOCATION, running_provider

STOPPED, RUNNING, TRIPPED = 1, 2, 3
DERATING = [{"outdoor_air": "20 degC"}, {"outdoor_air": "40 degC", "output_factor": 0.8}]
DESCRIPTION = {
    "plant": {"equipment": [ENGINE | {"count": 2, "derating": DERATING}]},
    "time_zone": "America/New_York",
    "location": LOCATION,
    "prices": {"fuel": "0.04 $/kWh"},
    "options": {"max_changes": 1},
}


@contextmanager
def service(port, folder, clock):
    ready = Future()
    server = Server(Settings(port=port, api_keys=(), data_dir=folder), ready.set_result)
    server.config.app.state.sites.clock = clock
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        with Client(ready.result(30), retries=0) as client:
            yield client
    finally:
        server.should_exit = True
        thread.join(30)


class Plant:
    """Two meters and each engine's state, and the bridge's configuration for them."""

    def __init__(self):
        self.port = free_port()
        self.load, self.grid = (
            AnalogInputObject(
                objectIdentifier=("analog-input", n), objectName=f"meter {n}", presentValue=value
            )
            for n, value in ((1, 0.9), (2, 100.0))
        )
        self.engines = [
            MultiStateValueObject(
                objectIdentifier=("multi-state-value", n),
                objectName=f"engine {n}",
                presentValue=RUNNING,
            )
            for n in (1, 2)
        ]
        engine = {
            "number": 1,
            "running": [self.point(f"MSV{n}", on_states=[RUNNING]) for n in (1, 2)],
            "available": [self.point(f"MSV{n}", on_states=[STOPPED, RUNNING]) for n in (1, 2)],
        }
        meters = {
            "electric_load": self.point("AI1", unit="MW"),
            "grid_import": self.point("AI2", unit="kW"),
        }
        self.settings = site_settings(free_port(), meters=meters, equipment={"engine": engine})

    def point(self, name, **more):
        return {"address": f"127.0.0.1:{self.port}", "object": name, **more}

    def device(self):
        return bas_device(self.port, [self.load, self.grid, *self.engines])


@pytest.fixture
def scene(tmp_path, monkeypatch):
    """The clock, and what starts the service and the bridge with its plant."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    clock, port = WallClock("10:05"), free_port(socket.SOCK_STREAM)

    @asynccontextmanager
    async def bridge(plant):
        url = f"http://127.0.0.1:{port}"
        async with (
            plant.device() as bas,
            running_bridge(bas, tmp_path, url, clock, plant.settings) as points,
        ):
            yield points

    return clock, lambda: service(port, tmp_path / "data", clock), bridge


def test_from_meters_weather_and_prices_to_points_through_a_trip_and_an_outage(scene, tmp_path):
    clock, serving, bridge = scene
    # Dear from 6:00 to noon on both days
    rows = [f"7/{d}/2026 {h}:00,{300 if 6 <= h < 12 else 20}" for d in (15, 16) for h in range(24)]
    write(tmp_path / "prices.csv", "\n".join(["Time,Price ($/MWh)", *rows]), 0)

    def feed(client):
        with running_provider() as weather:
            weather.serve_nws(at("08:00"), [(72, 40)], [(72, 10)])
            source = WeatherSource(PROVIDERS["nws"]._replace(url=weather.url), None, None, True)
            prices = [(str(tmp_path / "prices.csv"), TableOptions())]
            fetcher = Fetcher(tmp_path / "cache", clock)
            assert Feed(client, "campus", fetcher, source, prices, clock=clock).run_round()

    async def story():
        plant = Plant()
        async with bridge(plant) as points:
            with serving() as client:
                client.put_site("campus", DESCRIPTION)
                feed(client)
                clock.now_s = at("10:06")
                await points.until(
                    replan_ok=1,
                    meters_ok=1,
                    engine_units_on=2,
                    engine_setpoint_kw=400,
                    grid_import_kw=100,
                    next_change_in_minutes=114,
                    changes_left_today=1,
                )

                plant.engines[1].presentValue, plant.grid.presentValue = TRIPPED, 500
                clock.now_s = at("10:20")
                await points.until(engine_units_on=1, grid_import_kw=500, changes_left_today=1)
                await points.until(readings_waiting=0)

            plant.load.presentValue, plant.grid.presentValue = 1.1, 700
            for waiting, time in enumerate(["11:00", "11:30"], 1):
                clock.now_s = at(time)
                await points.until(readings_waiting=waiting, replan_ok=0, engine_units_on=1)

        # The bridge restarts during the outage, and steps on through its saved plan.
        plant.engines[0].presentValue, plant.load.presentValue = STOPPED, 0.8
        plant.grid.outOfService = True
        clock.now_s = at("12:00")
        async with bridge(plant) as points:
            await points.until(readings_waiting=3, meters_ok=0, plan_valid=1, replan_ok=0)
            await points.until(engine_units_on=0, grid_import_kw=900, changes_left_today=0)

            with serving() as client:
                clock.now_s = at("12:01")
                await points.until(replan_ok=1, readings_waiting=0, grid_import_kw=800)
                await points.until(engine_units_on=0, changes_left_today=0)
                today = client.site_overview("campus").today
        assert today[11].measured_kw["electric"] == pytest.approx(1100, abs=0.1)
        assert today[11].measured_import_kw == pytest.approx(700)
        assert today[12].measured_import_kw is None

    asyncio.run(story())


def test_a_site_that_is_not_ready_loses_no_reading(scene, tmp_path, caplog):
    clock, serving, bridge = scene
    shutil.copy(Path(__file__).parents[1] / "fixtures/bridge_v1/state.json", tmp_path)
    priced = DESCRIPTION | {"prices": {"fuel": "0.04 $/kWh", "electricity": "0.3 $/kWh"}}
    larger = priced | {"plant": {"equipment": [ENGINE | {"count": 2}, ENGINE | {"id": "new"}]}}
    # One from a clock that was wrong must not hold up those behind it.
    waiting = [{"at": "2036-01-01T00:00:00+00:00"}, {"at": "2026-07-15T13:00:00+00:00"}]
    lines = (json.dumps(reading | {"grid_import_kw": 321}) + "\n" for reading in waiting)
    (tmp_path / "state.campus.jsonl").write_text("".join(lines))

    async def story():
        plant = Plant()
        plant.settings["equipment"]["old"] = {"number": 2, "running": plant.point("AI1")}
        with serving() as client:
            async with bridge(plant) as points:
                await points.until(plan_valid=1, readings_waiting=3)  # The plan of version 1
                for time, description, words in [
                    ("10:06", DESCRIPTION, "price"),
                    ("10:07", larger, "add equipment.new"),
                ]:
                    client.put_site("campus", description)
                    clock.now_s = at(time)
                    await until(lambda w=words: re.search(f"No new plan.*{w}", caplog.text))
                    assert await points.read("replan_ok") == 0
                client.put_site("campus", priced)
                clock.now_s = at("10:08")
                await points.until(replan_ok=1, readings_waiting=0, engine_units_on=2)
            assert client.site_overview("campus").today[9].measured_import_kw == 321

    asyncio.run(story())
    assert caplog.text.count("has no old_units_on") == caplog.text.count("Dropping readings") == 1


def test_a_steam_site_follows_a_curtailed_fuel_and_the_log_tells_of_its_meters(scene, caplog):
    caplog.set_level(logging.INFO, "bchp.bridge")
    clock, serving, bridge = scene
    boiler = {"id": "boiler", "type": "boiler", "heat_output": "1000 kW", "efficiency": 0.8}
    description = {
        "plant": {"equipment": [boiler | {"heat_to": "steam", "fuel": ["fuel", "oil"]}]},
        "time_zone": "America/New_York",
        "prices": {"electricity": "1 $/kWh", "fuel": "1 $/MMBtu", "fuels": {"oil": "2 $/MMBtu"}},
    }

    async def story():
        plant = Plant()
        plant.load.presentValue, plant.grid.presentValue = 3, -100
        plant.settings |= {"equipment": {"boiler": {"number": 1}}, "read_every": "10 s"}
        plant.settings["meters"] = {
            "steam_load": plant.point("AI1", unit="klb/h at 1000 Btu/lb"),
            "electric_load": plant.point("AI2", unit="kW"),  # Wired backward
        }
        with serving() as client:
            client.put_site("campus", description)
            # With no history of it, a load whose meter is set aside would stop all plans.
            past = {"unit": "kW", "start": "2026-07-14T10:00:00-04:00", "step_minutes": 60}
            client.post_series("campus", {"loads": {"electric": past | {"values": [99, 101] * 12}}})
            async with bridge(plant) as points:
                await points.until(replan_ok=1, boiler_fuel_choice=1, unmet_steam_kw=0)
                # 3 MMBtu/h
                assert await points.read("boiler_setpoint_kw") == pytest.approx(879.2, abs=0.1)
                warnings = client.site_plan("campus").warnings
                assert await points.read("warning_count") == len(warnings) > 0

                client.put_outage("campus", "gas", {"fuel": "fuel"})  # At the plan's own time
                clock.now_s += 10
                await points.until(boiler_fuel_choice=2, inputs_stale=1)

    asyncio.run(story())
    assert caplog.text.count("First read: electric_load_kw -100; steam_load_kw 879.213.") == 1
    assert caplog.text.count("sets aside the value of electric_load_kw") == 1


def test_the_points_show_the_sites_latest_answer_even_after_a_restart(scene, monkeypatch):
    clock, serving, bridge = scene
    prices = {"fuel": "0.04 $/kWh", "electricity": "0.02 $/kWh"}
    post, early = Client.post_reading, {}
    # The site's answer is made to differ from the present step of its plan.
    monkeypatch.setattr(
        Client, "post_reading", lambda *given: post(*given).model_copy(update=early)
    )

    async def story():
        plant = Plant()
        plant.grid.presentValue = 900
        for engine in plant.engines:
            engine.presentValue = STOPPED
        async with bridge(plant) as points:
            with serving() as client:
                client.put_site("campus", DESCRIPTION | {"prices": prices})
                clock.now_s = at("10:50")
                await points.until(replan_ok=1, engine_units_on=0, grid_import_limit_defined=0)
                early.update(
                    engine_units_on=2, grid_import_limit_kw=80, grid_import_limit_defined=True
                )
                clock.now_s = at("10:55")
                await points.until(**early)
        async with bridge(plant) as points:
            await points.until(readings_waiting=1, **early)
            clock.now_s = at("11:00")
            await points.until(engine_units_on=0, grid_import_limit_defined=0)

    asyncio.run(story())


def test_a_loop_is_read_over_bacnet_and_swapped_sensors_are_named(scene, caplog):
    clock, serving, bridge = scene
    boiler = {"id": "boiler", "type": "boiler", "heat_output": "1000 kW", "efficiency": 0.8}
    prices = {"fuel": "0.04 $/kWh", "electricity": "0.3 $/kWh"}
    description = DESCRIPTION | {"plant": {"equipment": [boiler]}, "prices": prices}

    async def story():
        plant = Plant()
        flow = AnalogInputObject(objectIdentifier="analog-input,3", objectName="f", presentValue=36)
        supply, back = plant.load, plant.grid
        supply.presentValue, back.presentValue = 80, 60
        plant.engines = [flow]
        loop = {
            "flow": plant.point("AI3", unit="cubic-meters-per-hour"),
            "supply_temperature": plant.point("AI1", unit="degC"),
            "return_temperature": plant.point("AI2", unit="degC"),
        }
        plant.settings |= {"equipment": {"boiler": {"number": 1}}, "meters": {"heating_loop": loop}}
        with serving() as client:
            client.put_site("campus", description)
            async with bridge(plant) as points:
                await points.until(replan_ok=1, meters_ok=1, boiler_units_on=1)
                # 10 L/s x 4.097 kJ/(L K) x 20 K
                assert await points.read("boiler_setpoint_kw") == pytest.approx(819.4, rel=0.002)
                supply.presentValue, back.presentValue = 60, 80
                clock.now_s += 60
                await points.until(meters_ok=0, boiler_units_on=1)

    asyncio.run(story())
    assert caplog.text.count("the two sensors may be swapped") == 1


def test_the_points_lead_a_dear_hour_even_while_the_service_is_down(scene):
    clock, serving, bridge = scene
    prices = {"unit": "$/kWh", "start": "2026-07-15T10:00:00-04:00", "step_minutes": 60}
    prices["values"] = [0.02] + [0.3] * 47

    async def story():
        plant = Plant()
        plant.grid.presentValue = 900
        for engine in plant.engines:
            engine.presentValue = STOPPED
        async with bridge(plant) as points:
            with serving() as client:
                client.put_site("campus", DESCRIPTION | {"import_limit": "1000 kW"})
                client.post_series("campus", {"prices": {"electricity": prices}})
                clock.now_s = at("10:30")
                await points.until(replan_ok=1, engine_units_on=0, grid_import_limit_defined=1)
                limit_kw = client.site_setpoints("campus").grid_import_limit_kw
                assert await points.read("grid_import_limit_kw") == pytest.approx(limit_kw)
            clock.now_s = at("10:54")
            await points.until(replan_ok=0, engine_units_on=0)
            clock.now_s = at("10:55")
            await points.until(engine_units_on=2, grid_import_limit_defined=1)

    asyncio.run(story())

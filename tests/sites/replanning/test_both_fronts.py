"""Trips, long horizons and stores, through a kept site and through a bridge with a request file.

Against the load of 1,200 kW, each engine saves 100 $ in a dear hour and loses 40 $ in a cheap one.
"""

import asyncio
import json
import os
from datetime import timedelta
from types import SimpleNamespace

import pytest

import bchp
from bchp.bas.config import read_config
from bchp.bas.file_planner import FilePlanner
from bchp.bas.planner import WallClock
from bchp.sites.storing.database import Database
from tests.sites.plant import ENGINES, TANK, Controls, description, local, timed

DEAR, CHEAP = 0.30, 0.02
DAY = [CHEAP] * 8 + [DEAR] * 10 + [CHEAP] * 6
START = local("2026-07-15T00:00")
CELLS = TANK | {"type": "battery"}


class KeptSite:
    def __init__(self, folder, prices, **fields):
        self.site = Controls(Database.in_memory())
        self.site.describe(None, **fields)
        self.site.post(prices={"electricity": timed("2026-07-15", prices, "$/kWh")})

    def at(self, hours, running=None, level=None):
        """The engines that are advised, and the changes that are left."""
        self.site.now_s = START.timestamp() + 3600 * hours
        more = {} if level is None else {"tank_level_percent": level}
        flat = self.site.read(electric_load_kw=1200, engine_units_on=running, **more)
        assert flat["status"] == "ok"
        return flat["engine_units_on"], flat["changes_left_today"]

    def planned(self):
        return self.site.plan().schedule.recommended

    def close(self):
        self.site.sites.database.close()


class Bridge:
    """Its file always reaches 48 hours ahead, and holds the level that was measured last."""

    def __init__(self, folder, prices, **fields):
        self.prices, self.fields, self.file = prices, fields, folder / "site.json"
        point = {"address": "127.0.0.1:47809"}
        settings = {
            "version": 1,
            "request_file": "site.json",
            "device": {"address": "127.0.0.1:47808", "instance": 2601},
            "equipment": {
                "engine": {"number": 1, "running": [point | {"object": "analog-input,1"}]}
            },
            "storage": {store["id"]: {"number": 2} for store in fields.get("storage", ())},
        }
        client, self.answers = SimpleNamespace(schedule=self._schedule), []
        clock = WallClock(lambda: self.now_s)
        self.planner = FilePlanner(
            read_config(settings), self.file, folder / "state", client, clock
        )

    def _schedule(self, request):
        self.answers.append(bchp.schedule(request))
        return self.answers[-1]

    def at(self, hours, running=None, level=None):
        async def read(sources):
            return {} if running is None else dict.fromkeys(sources, running)

        self.now_s, first = START.timestamp() + 3600 * hours, int(hours)
        prices = {"electricity": {"unit": "$/kWh", "values": self.prices[first : first + 48]}}
        request = description(None, prices=prices, **self.fields) | {
            "start": (START + timedelta(hours=first)).isoformat(),
            "loads": {"electric": {"unit": "kW", "values": [1200] * 48}},
        }
        if level is not None:
            request["initial_state"] = {"storage": {"tank": {"level": level / 100}}}
        self.file.write_text(json.dumps(request))
        os.utime(self.file, (self.now_s - 10, self.now_s - 10))
        self.answers.clear()
        assert asyncio.run(self.planner._replan(SimpleNamespace(read=read)))
        assert self.answers[0].status == "ok"
        plan = self.planner.plan
        return plan.combination(0)["engine"], plan.changes_left(self.now_s)

    def planned(self):
        return self.answers[0].recommended

    def close(self):
        pass


@pytest.fixture(params=[KeptSite, Bridge])
def front(request, tmp_path):
    made = []

    def make(prices, **fields):
        made.append(request.param(tmp_path, prices, **fields))
        return made[0]

    yield make
    made[0].close()


def test_an_engine_that_trips_is_advised_again_with_no_change_left(front):
    plant = front([DEAR] * 72, max_changes=0)
    readings = [(9, None), (10, 2), (10.5, 1), (11, 1), (12, 2)]
    assert [plant.at(*reading) for reading in readings] == [(2, 0)] * 5


def test_a_trip_and_the_restart_spend_nothing_and_the_off_time_counts_from_the_trip(front):
    plant = front([DEAR] * 72, equipment=[ENGINES | {"min_off_time": "2 h"}], max_changes=3)
    readings = [(9, None), (10, 2), (10.25, 1), (11, 1), (12, 1), (12.25, 1), (13, 2)]
    units, left = zip(*(plant.at(*reading) for reading in readings), strict=True)
    assert (units, set(left)) == ((2, 2, 1, 1, 1, 2, 2), {3})


def test_todays_changes_need_not_cover_tomorrow(front):
    plant = front(DAY * 3, max_changes=2)
    plant.at(1)
    units = [step.equipment["engine"].units_on for step in plant.planned().steps]
    assert units[:47] == [2 * (price == DEAR) for price in DAY * 2][1:]
    assert [plant.at(hours) for hours in (8, 18, 24)] == [(2, 1), (0, 0), (0, 2)]


def test_a_store_keeps_its_target_through_two_days_of_falling_levels(front):
    plant = front([CHEAP] * 96, max_changes=0, storage=[CELLS])
    for hours, level in ((0, 50), (12, 38), (24, 25), (47, 4)):
        plant.at(hours, level=level)
        assert plant.planned().steps[-1].storage["tank"].level_kwh == pytest.approx(1000, abs=1)

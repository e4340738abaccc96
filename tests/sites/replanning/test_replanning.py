"""Trips, outages and dear limits, on a plant whose plans can be worked out by hand.

Each engine makes 500 kW at 0.10 $/kWh. Against a load of 1,200 kW, running one saves 100 $ an hour
when electricity costs 0.30 $/kWh, and loses 40 $ when it costs 0.02 $/kWh.
"""

from datetime import datetime

import pytest

import bchp
from bchp.sites.replanning.advice import advise
from bchp.sites.replanning.replanning import PlantStatus, Replan
from bchp_schemas import ScheduleRequest, parse
from tests.sites.plant import ENGINES

DEAR, CHEAP = 0.30, 0.02
MIDNIGHT = datetime.fromisoformat("2026-07-15T00:00-04:00").timestamp()
TANK = {
    "id": "cells",
    "type": "battery",
    "capacity": "100 kWh",
    "max_charge": "100 kW",
    "max_discharge": "100 kW",
}


class Loop:
    """`prices` are for each hour from midnight."""

    def __init__(self, prices, max_changes, worth=None, **engine):
        self.prices, self.max_changes, self.worth = prices, max_changes, worth
        self.engine, self.plan = ENGINES | engine, None

    def at(self, hours, running=None, levels=None, **fields):
        now_s, first = MIDNIGHT + hours * 3600, int(hours)
        forecast = {
            "plant": {"equipment": [self.engine], "storage": fields.pop("storage", [])},
            "start": datetime.fromtimestamp(MIDNIGHT + first * 3600).astimezone().isoformat(),
            "time_zone": "America/New_York",
            "loads": {"electric": {"unit": "kW", "values": [1200] * len(self.prices[first:])}},
            "prices": {
                "electricity": {"unit": "$/kWh", "values": self.prices[first:]},
                "fuel": "0.04 $/kWh",
            },
            "options": {"max_changes": self.max_changes},
        }
        readings = PlantStatus({} if running is None else {"engine": running}, levels or {})
        attempt = Replan(parse(ScheduleRequest, forecast | fields), self.plan, readings, now_s, 600)
        self.advice = advise(attempt.request(), bchp.schedule, self.worth)
        self.plan = attempt.plan(self.advice.answer, (), now_s)
        self.left = self.plan.changes_left(now_s)
        return self.plan.combination(0)["engine"]

    @property
    def codes(self):
        return [notice.code for notice in self.advice.warnings]


def test_an_engine_that_trips_is_advised_again_with_no_change_left():
    loop = Loop([DEAR] * 24, 0)
    assert [loop.at(9), loop.at(10, running=2), loop.at(10.5, running=1)] == [2, 2, 2]
    assert (loop.at(11, running=1), loop.advice.answer.status) == (2, "ok")


def test_an_outage_and_the_return_spend_nothing_and_start_no_off_time():
    loop = Loop([DEAR] * 24, 3, min_off_time="4 h")
    loop.at(9)
    assert loop.at(10.5, running=1, available_units={"engine": 1}) == 1
    assert (loop.at(11.25, running=1), loop.left) == (2, 3)


def test_a_restart_that_must_wait_is_free_and_comes_when_the_off_time_is_served():
    loop = Loop([DEAR] * 24, 0, min_off_time="2 h")
    loop.at(9)
    assert loop.at(10.25, running=1) == 1
    assert loop.plan.release_s == MIDNIGHT + 12.25 * 3600
    assert loop.at(11.25, running=1) == 1
    assert (loop.at(12.25, running=1), loop.advice.answer.status) == (2, "ok")
    assert (loop.plan.history.changes, loop.plan.history.owed_on) == (0, None)


def test_a_run_time_counts_from_the_advice_if_no_reading_speaks_against_it():
    loop = Loop([CHEAP, DEAR, DEAR, CHEAP, CHEAP], 2, min_run_time="2 h")
    shown = [loop.at(0, running=0)]
    for hour in (0.99, 2, 3):
        shown.append(loop.at(hour, running=2 if hour >= 2 else 0))
    assert shown == [0, 0, 2, 0]


def test_advice_that_is_ignored_is_counted_once():
    loop = Loop([CHEAP] * 6 + [DEAR] * 18, 2)
    shown = [loop.at(hour, running=0) for hour in range(12)]
    assert (shown, loop.left) == ([0] * 6 + [2] * 6, 1)


def test_tomorrow_has_changes_of_its_own():
    day = [CHEAP] * 8 + [DEAR] * 10 + [CHEAP] * 6
    loop = Loop(day * 2, 2)
    loop.at(0)
    # Each day: 14 hours of 1,200 kW at 0.02 $, and 10 of 1,000 kW at 0.10 $ and 200 kW at 0.30 $.
    assert loop.advice.cost == pytest.approx(2 * (14 * 24 + 10 * 160), rel=1e-3)


def test_a_dear_limit_says_what_one_more_change_saves():
    loop = Loop([CHEAP] * 12 + [DEAR] * 12, 0)
    # Running all day loses 80 $ in each of the 12 cheap hours.
    assert (loop.at(0), loop.codes) == (2, ["dear_limit"])
    assert loop.advice.one_more_change_saves == pytest.approx(960, rel=1e-3)


@pytest.mark.parametrize(
    ("worth", "first", "code"), [(900, 0, "change_worth"), (1000, 2, "dear_limit")]
)
def test_a_change_that_saves_more_than_its_worth_is_made(worth, first, code):
    loop = Loop([CHEAP] * 12 + [DEAR] * 12, 0, worth)
    assert (loop.at(0), loop.codes) == (first, [code])


def test_a_later_day_that_needs_changes_does_not_take_todays():
    loop = Loop([CHEAP] * 12 + [DEAR] * 12 + [CHEAP] * 8, 1)
    # Tomorrow the import limit needs an engine for two hours, and the load cannot take one else.
    loads = {"electric": {"unit": "kW", "values": [1200] * 24 + [300, 300, 1200, 300] * 2}}
    limit = {"unit": "kW", "values": [2000] * 24 + [800] * 8}
    assert loop.at(0, loads=loads, import_limit=limit) == 0
    assert (loop.advice.changes, loop.codes) == ([1, 4], ["changes_needed_later"])


def test_a_store_keeps_its_target_whatever_level_is_given_later():
    loop = Loop([DEAR] * 12, 0)
    loop.at(0, storage=[TANK], initial_state={"storage": {"cells": {"level": 0.5}}})
    loop.prices = [DEAR] * 48
    loop.at(30, storage=[TANK], initial_state={"storage": {"cells": {"level": 0.04}}})
    assert loop.plan.levels["cells"].at_times[0] == 0.04
    assert loop.plan.levels["cells"].at_times[-1] == pytest.approx(0.5, abs=1e-3)

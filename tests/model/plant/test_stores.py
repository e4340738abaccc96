"""Stores in a plant check, and the warnings on stores and solar."""

import pytest

import bchp
from bchp.answer.checks.request import request_warnings
from bchp_schemas import ScheduleRequest, parse
from tests.reference.builders import engine, in_unit, site

BATTERY = {"id": "cells", "type": "battery", "capacity": "1 MWh"}
BATTERY |= {"max_charge": "250 kW", "max_discharge": "0.5 MW"}
SUN = [0] * 8 + [300] * 8 + [0] * 8


def warnings(store=None, solar=None):
    plant = {"storage": [BATTERY | (store or {})]}
    day = site(engine(), electric=[800] * 24, plant=plant, solar=solar or in_unit(SUN, "kW"))
    return request_warnings(parse(ScheduleRequest, day))


def test_a_plant_check_shows_its_stores():
    store = BATTERY | {"charge_efficiency": 0.9, "discharge_efficiency": 0.8, "loss_per_hour": 0.01}
    (found,) = bchp.check_plant({"equipment": [engine()], "storage": [store]}).storage
    assert (found.capacity_kwh, found.max_charge_kw, found.max_discharge_kw) == (1000, 250, 500)
    assert (found.round_trip_efficiency, found.loss_per_day) == (0.72, 0.214322)


def test_an_ordinary_store_and_array_get_no_warning():
    assert warnings() == []


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"store": {"max_charge": "250 MW"}}, "0.004 hours of its max_charge"),
        ({"store": {"charge_efficiency": 0.05}}, "only 5% of a charge"),
        ({"store": {"loss_per_hour": 0.2}}, "0.2% is 0.002"),
        ({"store": {"wear_cost": "30 $/kWh"}}, "wear_cost of store 'cells'"),
        (
            {"store": {"capacity": "1 kWh", "max_charge": "1 kW", "max_discharge": "1 kW"}},
            "peak of loads.electric",
        ),
        ({"solar": in_unit(SUN, "MW")}, "375 times"),
        ({"solar": in_unit(SUN, "W")}, "its unit is W"),
        ({"solar": "300 kW"}, "all night"),
    ],
)
def test_an_unlikely_store_or_array_gets_one_warning(fields, words):
    (warning,) = warnings(**fields)
    assert words in warning.message

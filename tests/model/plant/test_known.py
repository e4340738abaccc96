import numpy as np
import pytest

import bchp
from bchp.model.plant.known import parse_request
from bchp_schemas import InputError, ScheduleRequest, parse


@pytest.fixture
def day():
    boiler = {"id": "boiler", "type": "boiler", "heat_output": "1000 kW", "efficiency": 0.8}
    return {
        "plant": {"equipment": [boiler]},
        "loads": {"heating": {"unit": "kW", "values": [1000]}},
        "prices": {"electricity": "0.1 $/kWh", "fuel": "0.04 $/kWh"},
    }


def test_requests_share_an_equal_plant(day):
    other = day | {"plant": dict(day["plant"]), "step_minutes": 30}
    assert parse_request(ScheduleRequest, day).plant is parse_request(ScheduleRequest, other).plant


def test_a_plant_changed_in_place_is_read_anew(day):
    assert bchp.schedule(day).warnings == []
    day["plant"]["equipment"][0]["efficiency"] = 0.08
    assert [notice.code for notice in bchp.schedule(day).warnings] == ["unlikely_rating"]


def test_a_parsed_plant_changed_in_place_is_judged_anew(day):
    request = parse(ScheduleRequest, day)
    assert bchp.schedule(request).warnings == []
    day["plant"]["equipment"][0]["efficiency"] = 0.08
    request.plant.equipment[:] = parse(ScheduleRequest, day).plant.equipment
    assert [notice.code for notice in bchp.schedule(request).warnings] == ["unlikely_rating"]


def test_a_plant_that_is_not_plain_json_is_read(day):
    day["plant"]["equipment"][0]["count"] = np.int64(2)
    assert len(bchp.schedule(day).combinations) == 3


def test_a_fault_between_a_known_plant_and_its_request_names_the_group(day):
    day["plant"]["equipment"][0]["start_cost"] = "5 $"
    bchp.schedule(day)
    day["prices"] = {"electricity": "0.1 EUR/kWh", "fuel": "0.04 EUR/kWh"}
    with pytest.raises(InputError, match=r"start_cost of equipment 'boiler' is in \$"):
        bchp.schedule(day)

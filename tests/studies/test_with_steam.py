"""Studies of plants with steam and several fuels. The boiler is 80% efficient at any load."""

import pytest

import bchp
from bchp_schemas import InputError
from tests.reference.builders import chiller, in_unit, site, straight_boiler

BOILER = straight_boiler(heat_to="steam", fuel=["fuel", "oil"])


def test_each_day_of_a_period_has_its_own_fuels():
    request = site(BOILER, steam=[800] * 72, fuels={"oil": [0.06] * 48 + [0.03] * 24})
    request["available_fuels"] = {"fuel": [True] * 24 + [False] * 24 + [True] * 24}
    days = bchp.study_period(request).days
    assert [day.recommended_cost for day in days] == [24 * 40, 24 * 60, 24 * 30]


def test_a_look_up_table_has_bands_of_steam():
    boilers = BOILER | {"count": 2, "maintenance_per_hour": "5 $/h"}
    request = site(boilers, steam=[500, 1500] * 24, fuels={"oil": 0.06})
    table = bchp.lookup_table(request)
    assert [(list(row.bands), row.combination["boiler"]) for row in table.rows] == [
        (["steam"], 1),
        (["steam"], 2),
    ]
    with pytest.raises(InputError, match="changes with time"):
        bchp.lookup_table(request | {"available_fuels": {"oil": [True, False] * 24}})


def test_a_look_up_table_knows_when_cooling_is_free():
    free = {"id": "free", "type": "free_cooling", "cooling_output": "800 kW", "cop": 25}
    weather = {"outdoor_air": in_unit([70, 30] * 24, "degF")}
    request = site(
        chiller(), free | {"max_outdoor_air": "50 degF"}, cooling=[500] * 48, weather=weather
    )
    table = bchp.lookup_table(request)
    assert [row.combination["free"] for row in table.rows] == [1, 0]
    assert (table.rows[0].bands["outdoor_air"].up_to, table.penalty.cpr) == (50, 1)


def test_a_scenario_may_load_a_header_that_the_forecast_does_not():
    scenarios = [{"loads": {"steam": "100 kW"}}, {}]
    boiler = straight_boiler(heat_to="high_pressure_steam")
    study = bchp.study_risk(site(boiler, high_pressure_steam=[300], scenarios=scenarios))
    assert study.recommended.expected_cost == (400 + 300) / 2 * 0.05

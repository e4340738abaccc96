"""The estimator, on hourly flows whose factors can be read off by hand."""

import json

import numpy as np
import pytest

from bchp.sites.equipment.estimator import Estimator
from bchp.sites.equipment.hourly import Hours
from bchp.sites.records import names
from bchp.sites.records.meter_state import MeterState
from bchp.sites.records.setup import setup_of
from bchp.sites.records.state import SiteState
from bchp.timeseries.series import HOUR, TimeSeries
from tests.sites.plant import CHILLER, TANK, description

# It burns 2.5 kW, and recovers 1 kW, for each kW that it makes.
ENGINE = {
    "id": "engine",
    "type": "reciprocating_engine",
    "electric_output": "500 kW",
    "electric_efficiency": 0.4,
    "heat_output": "500 kW",
    "curve": {"coefficients": [1, 0, 0]},
}
STRAIGHT = {"curve": {"coefficients": [0, 1, 0]}}
BOILER = {"id": "boiler", "type": "boiler", "heat_output": "1000 kW", "efficiency": 0.8} | STRAIGHT
ABSORBER = {
    "id": "absorber",
    "type": "absorption_chiller",
    "cooling_output": "400 kW",
    "cop": 0.8,
    "curve": {"points": [{"part_load": 0.1, "cop": 0.8}]},
}
RUNNING = {"engine_units_on": 1, "engine_output_kw": 500}
FULL = {"advised.engine_units_on": 1, "advised.engine_part_load": 1, "engine_units_on": 1}


def learned(count, values, equipment=(ENGINE,), state=None, **more):
    """The factors in force after each hour, by `id.factor`. `values` are by a reading's keys."""
    setup = setup_of(json.dumps(description(equipment=equipment, **more)))
    stored = {
        names.of_key(setup.keys[key]) if key in setup.keys else key: TimeSeries.regular(
            0, HOUR, given if np.ndim(given) else np.full(count + 1, given)
        )
        for key, given in values.items()
    }
    hours = Hours(setup, state or SiteState(), stored, HOUR * np.arange(count + 1.0))
    estimator = Estimator(setup)
    columns = np.array(list(estimator.follow(hours, 0))).T
    return {n.removeprefix("factors."): c for n, c in zip(estimator.names, columns, strict=True)}


def spells(*pairs):
    return np.concatenate([np.full(hours, value, float) for hours, value in pairs])


def test_a_worn_engine_is_learned_within_hours():
    found = learned(6, RUNNING | {"engine_input_kw": 1500, "engine_recovered_heat_kw": 375})
    assert found["engine.input"][-1] == pytest.approx(1500 / 1250, abs=0.02)
    assert found["engine.recovered_heat"][-1] == pytest.approx(375 / 500, abs=0.025)


def test_wear_that_comes_later_and_its_overhaul_are_followed():
    fuel_kw = spells((200, 1250), (200, 1250 * 1.25), (200, 1250))
    factor = learned(600, RUNNING | {"engine_input_kw": fuel_kw})["engine.input"]
    assert (factor[:200] == 1).all()
    assert factor[224:400] == pytest.approx(1.25, abs=0.03)
    assert factor[424:] == pytest.approx(1, abs=0.03)
    assert factor[-1] == 1


def test_an_overhaul_shows_within_a_week_on_a_unit_that_runs_four_hours_a_day():
    on = (np.arange(21 * 24) % 24 < 4) * 1.0
    fuel_kw = on * spells((14 * 24, 1500), (7 * 24, 1250))
    values = {"engine_units_on": on, "engine_output_kw": 500 * on, "engine_input_kw": fuel_kw}
    factor = learned(21 * 24, values)["engine.input"]
    assert factor[[14 * 24 - 1, -1]] == pytest.approx([1.2, 1], abs=0.02)


@pytest.mark.parametrize("times", [0, 0.7, 1.4, 2, 1000])
def test_a_fault_of_three_hours_moves_nothing(times):
    fuel_kw = spells((100, 1250), (3, 1250 * times), (48, 1250))
    assert (learned(151, RUNNING | {"engine_input_kw": fuel_kw})["engine.input"] == 1).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_month_of_one_noisy_reading_an_hour_leaves_a_healthy_plant_as_described(seed):
    true = {"engine_output_kw": 500, "engine_input_kw": 1250, "boiler_output_kw": 600}
    true |= {"heating_load_kw": 1100, "chiller_output_kw": 900, "grid_import_kw": 480}
    true |= {"electric_load_kw": 800}
    random = np.random.default_rng(seed)
    values = {key: kw * random.normal(1, 0.01, 720) for key, kw in true.items()}
    found = learned(720, values | FULL, (ENGINE, BOILER, CHILLER))
    assert np.array(list(found.values())) == pytest.approx(1, abs=0.03)


def test_a_factor_fades_while_its_unit_rests():
    on = spells((48, 1), (60 * 24, 0))
    values = {"engine_units_on": on, "engine_output_kw": 500 * on, "engine_input_kw": 1500 * on}
    factor = learned(len(on), values)["engine.input"]
    # It holds for three days, and then falls to 1/e in two weeks.
    assert factor[48 + np.array([72, 72 + 336, 1439])] == pytest.approx([1.2, 1.074, 1], abs=0.011)


@pytest.mark.parametrize(
    ("values", "factor"),
    [
        ({"heating_load_kw": 1000, "boiler_output_kw": 600}, 0.8),
        ({"heating_load_kw": 1000, "boiler_units_on": 1, "boiler_input_kw": 750}, 0.8),
        ({"heating_load_kw": 300, "boiler_units_on": 0, "heat_dumped_kw": 100}, 0.8),
        # What is dumped has no meter: it recovers at least the load.
        ({"heating_load_kw": 300, "boiler_units_on": 0}, 1),
        ({"heating_load_kw": 550, "boiler_units_on": 0}, 1.1),
        ({"heating_load_kw": 600, "boiler_output_kw": 200}, 1),  # The boiler is at its least.
        ({"heating_load_kw": 1000, "boiler_units_on": 1}, 1),
    ],
)
def test_recovered_heat_comes_from_the_balance(values, factor):
    found = learned(48, RUNNING | values, (ENGINE, BOILER))
    assert found["engine.recovered_heat"][-1] == pytest.approx(factor, abs=0.011)


def test_a_boiler_that_the_controls_cycle_shows_that_heat_is_short():
    values = {"heating_load_kw": 450, "boiler_units_on": 0.25, "boiler_output_kw": 50}
    found = learned(48, RUNNING | values | {"advised.boiler_units_on": 0}, (ENGINE, BOILER))
    assert 400 / 500 <= found["engine.recovered_heat"][-1] <= 450 / 500


def test_a_load_that_rests_on_the_curves_teaches_nothing():
    state = SiteState(meters=MeterState(from_curves=("heating_load_kw",)))
    values = RUNNING | {"heating_load_kw": 1000, "boiler_output_kw": 600}
    assert (learned(48, values, (ENGINE, BOILER), state)["engine.recovered_heat"] == 1).all()


def test_two_unmetered_flows_of_one_balance_are_told_apart():
    cooling_kw = 400.0 * (np.arange(96) % 24 >= 12)
    values = {"heating_load_kw": 700, "absorber_output_kw": cooling_kw}
    values["boiler_output_kw"] = 700 - 0.8 * 500 + 1.2 * cooling_kw / 0.8
    found = learned(96, RUNNING | values, (ENGINE, BOILER, ABSORBER))
    assert found["engine.recovered_heat"][-1] == pytest.approx(0.8, abs=0.015)
    assert found["absorber.input"][-1] == pytest.approx(1.2, abs=0.015)


def test_a_chiller_with_no_meter_is_learned_from_the_loads_the_import_and_its_tank():
    # The tank takes 200 kW in one hour and gives them back in the next. At a COP of 4, not 5:
    made_kw = 700 + 200 * (-1) ** np.arange(48)
    values = {"cooling_load_kw": 700, "electric_load_kw": 500, "grid_import_kw": 500 + made_kw / 4}
    values |= {"chiller_units_on": 1, "tank_level_percent": 50 + 10 * (np.arange(49) % 2)}
    found = learned(48, values, (CHILLER,), storage=[TANK])
    assert found["chiller.input"][-1] == pytest.approx(1.25, abs=0.015)


def test_cold_water_is_not_taken_for_a_better_chiller_even_when_its_sensor_fails():
    # It draws its rated 200 kW times the water's temperature over 85 °F: 160 kW at 68 °F.
    chiller = CHILLER | {"curve": {"coefficients": [0, 0, 0, 0, 0, 1]}}
    values = {"chiller_output_kw": 1000, "chiller_input_kw": 160}
    with_water = values | {"condenser_water_c": spells((24, 20), (48, np.nan))}
    assert (learned(72, with_water, (chiller,))["chiller.input"] == 1).all()
    assert learned(72, values, (chiller,))["chiller.input"][-1] == 0.8


def test_a_back_pressure_turbine_is_learned_across_the_headers():
    turbine = {"id": "turbine", "type": "steam_turbine", "electric_output": "100 kW"} | STRAIGHT
    turbine |= {
        "heat_input": "1000 kW",
        "heat_output": "880 kW",
        "heat_from": "high_pressure_steam",
    }
    boiler = BOILER | {"heat_output": "2000 kW", "heat_to": "high_pressure_steam"}
    values = {"turbine_output_kw": 100, "turbine_input_kw": 1000, "boiler_output_kw": 1300}
    values |= {"high_pressure_steam_load_kw": 300, "heating_load_kw": 700, "heat_dumped_kw": 92}
    found = learned(48, values, (turbine, boiler))
    assert found["turbine.recovered_heat"][-1] == pytest.approx(792 / 880, abs=0.011)


def test_the_most_output_falls_to_what_is_reached_and_recovers():
    values = {"engine_output_kw": spells((24, 425), (24, 500)), "grid_import_kw": 300}
    factor = learned(48, FULL | values)["engine.max_output"]
    assert factor[[2, 23, 47]] == pytest.approx([1, 0.85, 1], abs=0.02)


def test_the_most_output_recovers_under_controls_that_give_only_the_kw_asked():
    values, output_kw = {"grid_import_kw": 300}, [425.0] * 24
    for _ in range(48):  # The overhauled engine gives what the factor in force allows.
        found = learned(len(output_kw), FULL | values | {"engine_output_kw": output_kw})
        output_kw.append(500 * found["engine.max_output"][-1])
    assert output_kw[24] < 435
    assert output_kw[-1] == 500


@pytest.mark.parametrize(
    "values",
    [
        {"grid_import_kw": 0},  # The controls trim it, so as not to export.
        {"advised.engine_part_load": 0.85},  # It was asked for no more.
        {"advised.engine_units_on": 0},
        {"engine_output_kw": 300},  # Someone holds it at 60%.
        {"engine_output_kw": 425 + 30 * np.sin(np.arange(48))},  # It follows something else.
    ],
)
def test_a_unit_that_is_held_down_keeps_its_most_output(values):
    values = FULL | {"engine_output_kw": 425, "grid_import_kw": 300} | values
    assert (learned(48, values)["engine.max_output"] == 1).all()


@pytest.mark.parametrize(("spare_kw", "factor"), [(300, 1), (450, 0.85)])
def test_a_chiller_is_short_only_if_another_makes_up_for_it(spare_kw, factor):
    values = {"chiller_output_kw": 850, "spare_output_kw": spare_kw}
    for id_, asked in ("chiller", 1), ("spare", 0.3):
        values |= {f"advised.{id_}_units_on": 1, f"advised.{id_}_part_load": asked}
    found = learned(24, values, (CHILLER, CHILLER | {"id": "spare"}))
    assert found["chiller.max_output"][-1] == pytest.approx(factor, abs=0.02)

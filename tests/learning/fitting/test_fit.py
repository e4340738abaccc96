"""Known curves come back from noisy data, as entries that a plant takes."""

import numpy as np
import pytest

import bchp
from bchp.model.plant.flows import to_group
from bchp_schemas import InputError, Plant, parse
from tests.learning.fitting.trends import (
    BOILER,
    CHILLER,
    ENGINE,
    boiler_fuel,
    chiller_power,
    engine_fuel,
    engine_heat,
    kw,
    loads,
)

X = np.array([0.3, 0.5, 0.75, 1.0])


def fit(entry, output_kw, input_kw, noise=0.02, **more):
    request = {"equipment": entry, "output": kw(output_kw), "input": kw(input_kw, noise), **more}
    return bchp.fit_curve(request)


def pasted(answer, water_c=np.nan, air_c=np.nan):
    """One unit's flows at X, once the entry is in a plant."""
    plant = {"equipment": [answer.equipment]}
    bchp.check_plant(plant)
    return to_group(parse(Plant, plant).equipment[0]).curve(X, np.array([[water_c], [air_c]]))


def codes(answer):
    return [warning.code for warning in answer.warnings]


@pytest.mark.parametrize(
    ("kind", "ratings", "flow"),
    [
        ("boiler", {"heat_output": "1 MW", "efficiency": 0.93, "heating_value": "lower"}, "fuel"),
        ("electric_boiler", {"heat_output": "1 MW", "efficiency": 0.9}, "electric"),
        ("heat_pump", {"heat_output": "1 MW", "electric_input": "0.9 MW"}, "electric"),
        ("heat_recovery_chiller", {"cooling_output": "1 MW", "cop": 1}, "electric"),
        ("absorption_chiller", {"cooling_output": "1 MW", "cop": 0.7}, "heat"),
        ("direct_fired_absorption_chiller", {"cooling_output": "1 MW", "cop": 1}, "fuel"),
    ],
)
def test_a_quadratic_comes_back_for_each_type(kind, ratings, flow):
    x = loads()
    answer = fit({"id": "unit", "type": kind, **ratings}, 1000 * x, boiler_fuel(x))
    assert abs(getattr(pasted(answer), f"{flow}_kw")) == pytest.approx(boiler_fuel(X), rel=0.005)


def test_the_errors_are_those_of_the_noise_and_of_the_old_entry():
    # Readings 10 kW either side of a line whose mean is 750 kW. The old entry is 1/11 below it.
    x, entry = np.repeat(np.linspace(0.2, 1, 50), 2), BOILER | {"efficiency": 0.88}
    entry["curve"] = {"coefficients": [0, 1, 0]}
    answer = fit(entry, 1000 * x, 1250 * x + np.tile([10, -10], 50), noise=0)
    assert answer.input.fitted.cv_rmse == pytest.approx(10 / 750, abs=1e-5)
    assert answer.input.fitted.bias == pytest.approx(0, abs=1e-4)
    assert answer.input.before.bias == pytest.approx(-1 / 11, abs=1e-5)
    assert answer.equipment["efficiency"] == pytest.approx(0.8)
    assert (answer.part_load.least, answer.part_load.most, answer.warnings) == (0.2, 1, [])


@pytest.mark.parametrize("fault", [lambda fuel: 1.4 * fuel, lambda fuel: 400, lambda fuel: 99_999])
def test_off_periods_gaps_and_a_failed_meter_do_not_move_the_curve(fault):
    x = loads()
    output, fuel = 600 * x, engine_fuel(x)
    output[:500], fuel[:500] = 0.5, 3
    output[500:520] = 60  # Steps in which it started.
    fuel[520:530] = np.nan
    fuel[530:830] = fault(fuel[530:830])
    answer = fit(ENGINE, output, fuel)
    assert pasted(answer).fuel_kw == pytest.approx(engine_fuel(X), rel=0.005)
    assert list(answer.rows.model_dump().values()) == [1470, 500, 20, 10, 2000]
    assert answer.input.outliers == pytest.approx(300, abs=5)
    assert answer.input.fitted.cv_rmse == pytest.approx(0.02, abs=0.003)
    assert answer.input.with_outliers.cv_rmse > 0.1


@pytest.mark.parametrize("basis", [{}, {"heating_value": "lower"}])
def test_an_engine_s_fuel_and_heat_come_back(basis):
    x = loads()
    heat = engine_heat(x)
    heat[:200] = 0  # The heat exchanger was bypassed.
    answer = fit(ENGINE | basis, 600 * x, engine_fuel(x), recovered_heat=kw(heat, 0.03, seed=3))
    assert pasted(answer).fuel_kw == pytest.approx(engine_fuel(X), rel=0.005)
    assert pasted(answer).heat_kw == pytest.approx(engine_heat(X), rel=0.01)
    assert answer.warnings == []


def test_a_heat_recovery_chiller_s_heat_comes_back():
    x, entry = loads(), CHILLER | {"type": "heat_recovery_chiller"}
    heat = kw(0.9 * (2000 * x + chiller_power(x)), 0.02, seed=3)
    answer = fit(entry, 2000 * x, chiller_power(x), recovered_heat=heat)
    assert pasted(answer).heat_kw == pytest.approx(0.9 * (2000 * X + chiller_power(X)), rel=0.005)


def test_the_effect_of_condenser_water_comes_back():
    x, water_f = loads(0.15), np.random.default_rng(4).uniform(65, 88, 2000)
    water = {"unit": "degF", "values": water_f}
    answer = fit(CHILLER, 2000 * x, chiller_power(x, water_f), condenser_water=water)
    for water_c, degrees_f in (20, 68), (30, 86):
        power = -pasted(answer, water_c).electric_kw
        assert power == pytest.approx(chiller_power(X, degrees_f), rel=0.01)
    assert answer.warnings == []


def test_water_that_only_follows_the_load_is_not_fitted():
    x = loads(0.15)
    water = {"unit": "degF", "values": 65 + 20 * x}
    answer = fit(CHILLER, 2000 * x, chiller_power(x, 65 + 20 * x), condenser_water=water)
    assert codes(answer) == ["rating_moved", "water_response_kept"]
    assert answer.input.fitted.cv_rmse < 0.025


def test_derating_is_not_counted_twice():
    hot = {"outdoor_air": "35 degC", "output_factor": 0.8, "efficiency_factor": 0.9}
    x, entry = loads(), ENGINE | {"derating": [{"outdoor_air": "15 degC"}, hot]}
    trends = 0.8 * 600 * x, 0.8 / 0.9 * engine_fuel(x)
    answer = fit(entry, *trends, outdoor_air={"unit": "degC", "values": [35] * len(x)})
    assert pasted(answer, air_c=15).fuel_kw == pytest.approx(engine_fuel(X), rel=0.005)
    with pytest.raises(InputError, match="outdoor_air is missing"):
        fit(entry, *trends)


def test_a_heat_pump_s_outdoor_ratings_follow_the_data():
    table = [{"outdoor_air": "0 degC", "cop": 2.5}, {"outdoor_air": "10 degC", "cop": 3.5}]
    entry = {"id": "p", "type": "heat_pump", "heat_output": "1 MW", "cop": 3.5}
    x, air = loads(), {"unit": "degC", "values": [0] * 2000}
    answer = fit(entry | {"outdoor_ratings": table}, 1000 * x, 500 * x, outdoor_air=air)
    assert -pasted(answer, air_c=0).electric_kw == pytest.approx(500 * X, rel=0.005)


def test_a_narrow_range_moves_only_the_level():
    x = loads(0.93)
    answer = fit(ENGINE, 600 * x, engine_fuel(x))
    assert codes(answer) == ["extrapolated", "shape_kept"]
    assert answer.equipment["curve"]["coefficients"] == pytest.approx([0.4866, 1.0214, -0.508])
    assert pasted(answer).fuel_kw[-1] == pytest.approx(1700, rel=0.005)


def test_a_curve_that_is_impossible_beyond_the_data_gives_way_to_a_simpler_one():
    x = loads(0.6)
    # It would make energy below 44% load.
    answer = fit(BOILER | {"min_part_load": 0.2}, 1000 * x, 1450 * x - 200)
    assert codes(answer)[0] == "simpler_curve"
    assert not any("wider range" in warning.message for warning in answer.warnings)
    assert (pasted(answer).fuel_kw >= 1000 * X).all()


def test_datasheet_points_are_replaced_and_their_least_load_kept():
    x, curve = loads(0.5), {"points": [{"part_load": 0.5, "fuel_input": "900 kW"}]}
    answer = fit(ENGINE | {"curve": curve}, 600 * x, engine_fuel(x))
    assert answer.equipment["min_part_load"] == 0.5
    assert pasted(answer).fuel_kw[1:] == pytest.approx(engine_fuel(X[1:]), rel=0.005)


@pytest.mark.parametrize(
    ("change", "pointer", "code"),
    [
        ({"input": kw(900 * loads())}, "/input", "impossible_curve"),
        ({"input": kw(12_000 * loads())}, "/input", "ratings_disagree"),
        ({"input": kw(0 * loads())}, "/output", "too_little_data"),
        ({"input": kw(loads(rows=5))}, "/input", "wrong_length"),
        ({"input": {"unit": "ton", "values": [1] * 2000}}, "/input/unit", "wrong_unit"),
        ({"input": {"unit": "kW", "values": [1, "2"]}}, "/input/values/1", "not_a_number"),
        ({"input": {"values": [1] * 2000}}, "/input/unit", "missing_unit"),
        ({"recovered_heat": kw(loads())}, "/recovered_heat", "contradiction"),
        (
            {"equipment": BOILER | {"curve": {"coefficients": [0, 0, 0]}}},
            "/equipment",
            "impossible_curve",
        ),
    ],
)
def test_bad_data_is_refused_by_name(change, pointer, code):
    request = {"equipment": BOILER, "output": kw(1000 * loads()), "input": kw(boiler_fuel(loads()))}
    with pytest.raises(InputError) as caught:
        bchp.fit_curve(request | change)
    assert [(fault.pointer, fault.code) for fault in caught.value.errors] == [(pointer, code)]

"""A fitted entry stays within its data, and every type can be fitted."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import bchp
from bchp.cli import commands
from tests.learning.fitting.test_fit import X, codes, fit, pasted
from tests.learning.fitting.trends import BOILER, CHILLER, chiller_power, kw, loads
from tests.reference.builders import in_unit, site, steam_turbine
from tests.solver.planning.answers import answer_to, warning_codes


def degrees_f(least, most):
    return np.random.default_rng(3).uniform(least, most, 2000)


def cold_chiller(entry=CHILLER):
    x, water_f = loads(0.5), degrees_f(60, 75)
    water = {"unit": "degF", "values": water_f}
    return fit(entry, 2000 * x, chiller_power(x, water_f), condenser_water=water)


def test_a_chiller_is_rated_and_run_within_its_data():
    answer = cold_chiller()
    entry, span = answer.equipment, answer.equipment["curve"]["valid_for"]
    assert codes(answer) == ["least_load_raised", "rating_moved"]
    assert entry["rated_condenser_water"] == span["max_condenser_water"]
    assert float(entry["rated_condenser_water"].split()[0]) == pytest.approx(75, abs=0.3)
    assert entry["cop"] == pytest.approx(2000 / chiller_power(1, 75), rel=0.01)
    assert entry["min_part_load"] == span["min_part_load"] == pytest.approx(0.5, abs=0.011)


@pytest.mark.parametrize(
    ("load_kw", "water_f", "warnings"), [(1500, 70, 0), (1500, 85, 1), (500, 70, 1)]
)
def test_a_schedule_warns_outside_the_range(load_kw, water_f, warnings):
    entry = cold_chiller(CHILLER | {"min_part_load": 0.2}).equipment
    weather = {"condenser_water": in_unit(water_f, "degF")}
    answer = answer_to(site(entry, cooling=[load_kw], weather=weather))
    assert warning_codes(answer) == ["outside_curve_range"] * warnings


def test_no_surface_is_taken_that_falls_with_load():
    x, water_f = loads(0.5), degrees_f(60, 85)
    power_kw = 250 + (x - 0.5) * (300 - 16 * (water_f - 60))  # It falls above 79 degF.
    answer = fit(CHILLER, 2000 * x, power_kw, condenser_water={"unit": "degF", "values": water_f})
    assert (np.diff(-pasted(answer, water_c=29).electric_kw[1:]) > 0).all()


def test_an_air_cooled_chiller_is_fitted_to_the_air():
    x, air_f = loads(0.15), degrees_f(50, 100)
    air = {"unit": "degF", "values": air_f}
    entry = CHILLER | {"condenser": "air", "cop": None, "kw_per_ton": 0.7}
    answer = fit(entry, 2000 * x, chiller_power(x, air_f), outdoor_air=air)
    assert -pasted(answer, water_c=35, air_c=15).electric_kw == pytest.approx(
        chiller_power(X, 59), rel=0.01
    )
    assert answer.equipment["kw_per_ton"] == pytest.approx(chiller_power(1, 95) / 568.69, rel=0.01)


def test_a_back_pressure_turbine_with_its_exhaust():
    x, entry = loads(0.25), steam_turbine(heat_output="780 kW")
    answer = fit(entry, 200 * x, 300 + 800 * x, recovered_heat=kw(290 + 570 * x))
    unit = pasted(answer)
    assert unit.drawn_heat_kw == pytest.approx(300 + 800 * X, rel=0.005)
    assert unit.heat_kw + unit.drawn_heat_kw == pytest.approx(290 + 570 * X, rel=0.005)


def test_fuel_billed_on_the_lower_value():
    x, entry = loads(0.2), BOILER | {"efficiency": 1.01}
    trends = {"output": kw(1000 * x), "input": kw(1000 * x / 1.05)}
    answer = bchp.fit_curve({"equipment": entry, "fuel_billed_on": "lower", **trends})
    assert answer.equipment["efficiency"] == pytest.approx(1.05, abs=0.001)


def test_the_command_fits_a_burner_without_its_turbine(tmp_path):
    entry = BOILER | {"type": "duct_burner", "runs_with": "turbine", "heat_to": "steam"}
    (tmp_path / "entry.json").write_text(json.dumps(entry))
    rows = "".join(f"{x:.4f},{x / 0.9:.4f}\n" for x in 3.4 * loads(0.1, rows=50))
    (tmp_path / "trend.csv").write_text(f"Steam (klb/h),Gas (MMBtu/h)\n{rows}")
    arguments = ["fit", f"{tmp_path}/trend.csv", "--plant", f"{tmp_path}/entry.json", "--json"]
    result = CliRunner().invoke(commands, [*arguments, "--output-unit", "klb/h at 1000 Btu/lb"])
    fitted = json.loads(result.stdout)["equipment"]
    assert (fitted["runs_with"], fitted["efficiency"]) == ("turbine", pytest.approx(0.9, abs=0.002))

"""A load from a flow and two temperatures: the rule, and a site's reading."""

import pytest

from bchp_schemas import Plant, parse
from bchp_schemas.quantities.hydronics import read_fluid
from bchp_schemas.quantities.units import read_unit
from bchp_schemas.sites.reading import loop_warnings, read_values, reading_keys

BOILER = {"id": "boiler", "type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
KEYS = reading_keys(parse(Plant, {"equipment": [BOILER]}))


def loop(load, flow_l_s, supply_c, return_c):
    return {
        f"{load}_flow_l_s": flow_l_s,
        f"{load}_supply_c": supply_c,
        f"{load}_return_c": return_c,
    }


@pytest.mark.parametrize(
    ("spelling", "litres_a_second"),
    [
        ("l/s", 1),
        ("GPM", 0.0630902),
        ("gal/min", 0.0630902),
        ("m³/hr", 1 / 3.6),
        ("litres per minute", 1 / 60),
        ("us-gallons-per-hour", 0.00105150),
        ("imperial-gallons-per-minute", 0.0757682),
        ("cubic-meters-per-second", 1000),
        ("cubic-feet-per-minute", 0.471947),
    ],
)
def test_units_of_flow(spelling, litres_a_second):
    assert read_unit(spelling).factor == pytest.approx(litres_a_second, rel=1e-5)


@pytest.mark.parametrize(
    ("fluid", "temperature_c", "kj_per_l_k", "tolerance"),
    [  # Density times specific heat, from CoolProp 8.1
        ("water", 10, 4.1936, 0.005),
        ("Water", 80, 4.0783, 0.005),
        ("water", 160, 3.9341, 0.005),
        ("30% propylene glycol", 10, 3.945, 0.02),
        ("PG 50 %", 70, 3.759, 0.02),
        ("ethylene glycol 40%", -5, 3.615, 0.02),
        ("20% EG", 70, 3.955, 0.02),
        (0.9, 10, 0.9 * 4.1936, 0.005),
        ("0,9", 10, 0.9 * 4.1936, 0.005),
        ("500", 80, 4.1807, 1e-4),  # 500 x 0.293071 W over 0.0630902 L/s and 5/9 K
    ],
)
def test_the_heat_capacity_of_fluids(fluid, temperature_c, kj_per_l_k, tolerance):
    assert read_fluid(fluid).kj_per_l_k(temperature_c) == pytest.approx(kj_per_l_k, rel=tolerance)


@pytest.mark.parametrize("fluid", ["glycol", "30% glycol", "80% EG", 30, 0, True, "", ["water"]])
def test_a_fluid_that_leaves_a_doubt_is_refused(fluid):
    _, [flaw] = read_values({"cooling_fluid": fluid}, KEYS)
    assert (flaw.path, "factor" in flaw.text) == (("cooling_fluid",), True)


def test_a_readings_loops_become_its_loads():
    given = {"cooling_flow": "1,200 gpm", "cooling_supply": "44 °F", "cooling_return": "54 degF"}
    given |= loop("heating", 10, 80, 60) | {"heating_fluid": "50% PG"}
    values, flaws = read_values(given, KEYS)
    assert (flaws, loop_warnings(given, KEYS)) == ([], [])
    assert values == {
        "cooling_load_kw": pytest.approx(75.708 * 4.195 * 5.5556, rel=0.001),
        "heating_load_kw": pytest.approx(10 * 3.759 * 20, rel=0.01),
    }


def test_a_load_that_is_given_directly_wins():
    for return_c in 12, 1:
        given = loop("cooling", 10, 6, return_c) | {"cooling_load": "100 kW"}
        assert read_values(given, KEYS) == ({"cooling_load_kw": 100}, [])
        assert not loop_warnings(given, KEYS)


@pytest.mark.parametrize(
    "values",
    [(0, 6, 12), (0, None, None), (-0.2, 6, 12), (0.1, 22, 15), (0.1, 38, 39), (30, 7, 6.2)],
)
def test_a_stopped_pump_and_the_sensors_error_give_zero(values):
    given = loop("cooling", *values)
    assert read_values(given, KEYS) == ({"cooling_load_kw": 0}, [])
    assert not loop_warnings(given, KEYS)


@pytest.mark.parametrize(
    ("load", "values", "cause"),
    [
        ("cooling", (30, 12, 6), "the return is colder than the supply, so the two sensors may be"),
        ("heating", (30, 60, 80), "the return is hotter than the supply"),
        ("cooling", (-30, 6, 12), "its meter may be reversed"),
        ("cooling", (-30, 12, 6), "its meter may be reversed"),
        ("cooling", (None, 6, 12), "the flow is missing. The reading has no cooling_flow_l_s"),
        ("heating", (30, 80, None), "the return temperature is missing"),
        ("cooling", (30, 44, 54), "its sensor or its unit is wrong"),
        ("heating", (30, 327.67, 60), "the supply is above 230 degC"),
        ("cooling", (30, -5, 0), "glycol is not stated"),
    ],
)
def test_a_loop_that_gives_no_load_costs_only_that_load(load, values, cause):
    given = loop(load, *values) | {"electric_load_kw": 500}
    assert read_values(given, KEYS) == ({"electric_load_kw": 500}, [])
    [warning] = loop_warnings(given, KEYS)
    assert warning.message.startswith(f"{load}_load_kw is not known")
    assert cause in warning.message


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"cooling_flow": 480}, "with no unit"),
        ({"cooling_flow": "480 kW"}, "Give a flow of water in"),
        ({"cooling_load": "480 gpm"}, "gives a load only with two temperatures"),
        ({"heating_load": "40 m3/h"}, "needs its heat content"),
        ({"cooling_suply_c": 6}, "did you mean cooling_supply_c"),
    ],
)
def test_flaws_of_form(given, words):
    _, [flaw] = read_values(given, KEYS)
    assert words in flaw.text

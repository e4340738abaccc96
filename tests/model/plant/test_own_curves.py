"""Own curves, weather, heating values and the electric and direct-fired types, worked by hand."""

import pytest

import bchp
from tests.reference.builders import boiler, chiller, engine, in_unit, site
from tests.solver.planning.answers import (
    audited_answer,
    kw,
    of_group,
    over_steps,
    unmet,
    warning_codes,
)

SHEET = {
    "points": [
        {"part_load": 0.75, "fuel_input": "1950 kW", "heat_output": "820 kW"},
        {"part_load": 0.5, "fuel_input": "1450 kW", "heat_output": "600 kW"},
    ]
}
# With chilled water at 5 °C: capft = 1.3 − 0.01·y, and eirft = 0.4 + 0.02·y.
EIR = {
    "capft": [1.0, 0.05, 0.002, -0.02, 0, 0.002],
    "eirft": [0.5, -0.02, 0, 0.02, 0, 0],
    "eirfplr": [0.2, 0.3, 0.5],
    "chilled_water": "41 degF",
    "min_unloading_ratio": 0.4,
    "min_condenser_water": "20 degC",
}
DERATING = [
    {"outdoor_air": "35 degC", "output_factor": 0.8, "efficiency_factor": 0.9},
    {"outdoor_air": "15 degC"},
]
HEAT_PUMP = {"id": "pump", "type": "heat_pump", "heat_output": "600 kW", "cop": 3}
ELECTRIC_BOILER = {
    "id": "coil",
    "type": "electric_boiler",
    "heat_output": "600 kW",
    "efficiency": 1,
}
RECOVERY = chiller(type="heat_recovery_chiller", curve={"coefficients": [0, 1, 0]})


def air(*degrees):
    return {"outdoor_air": in_unit(list(degrees), "degC")}


def test_datasheet_points_are_joined_by_straight_lines_up_to_the_rating():
    answer = audited_answer(site(engine(curve=SHEET), electric=[500, 600, 900], price=1))
    assert of_group(answer, "engine", "fuel_kw") == kw([1450, 1650, 2280])
    assert of_group(answer, "engine", "heat_kw") == kw([600, 688, 928])
    assert answer["warnings"] == []


def test_a_unit_stays_within_its_datasheet_unless_told_otherwise():
    day = {"electric": [400], "price": 1}
    assert of_group(audited_answer(site(engine(curve=SHEET), **day)), "engine", "units_on") == [0]
    answer = audited_answer(site(engine(curve=SHEET, min_part_load=0.3), **day))
    assert of_group(answer, "engine", "fuel_kw") == kw([1250])
    assert warning_codes(answer) == ["outside_curve_range"]


def test_a_chillers_points_follow_the_water_as_the_generic_curve_does_at_full_load():
    unit = chiller(curve={"points": [{"part_load": 0.5, "cop": 6.25}]})
    weather = {"condenser_water": in_unit([85, 68], "degF")}
    answer = audited_answer(site(unit, cooling=[500, 500], weather=weather))
    assert over_steps(answer, "grid_import_kw") == kw([80, 80 * 0.7618 / 0.9893])


@pytest.mark.parametrize(
    ("fields", "fuel_kw"),
    [
        ({"heating_value": "higher"}, 1450),
        ({"heating_value": "lower"}, 1595),
        ({"heating_value": "lower", "higher_over_lower": 1.06}, 1537),
    ],
)
def test_fuel_on_the_lower_heating_value_is_billed_on_the_higher(fields, fuel_kw):
    answer = audited_answer(site(engine(curve=SHEET, **fields), electric=[500], price=1))
    assert of_group(answer, "engine", "fuel_kw") == kw([fuel_kw])
    assert of_group(answer, "engine", "heat_kw") == kw([600])


def test_a_condensing_boiler_exceeds_one_on_the_lower_heating_value():
    unit = boiler(fuel_input=None, efficiency=1.045, heating_value="lower")
    assert bchp.check_plant({"equipment": [unit]}).equipment[0].efficiencies == {"efficiency": 0.95}


def test_energyplus_curves_set_capacity_and_power():
    unit = chiller(curve={"energyplus": EIR}, rated_condenser_water="30 degC")
    weather = {"condenser_water": in_unit([20, 10, 30, 40], "degC")}
    answer = audited_answer(site(unit, cooling=[1100, 550, 200, 1000], weather=weather))
    # 1100/5 · 0.8; the same at the curves' limit · 0.475; held at 40% load; 900/5 · 1.2.
    assert over_steps(answer, "grid_import_kw") == kw([176, 83.6, 80, 216])
    assert of_group(answer, "chiller", "part_load") == pytest.approx([1, 0.5, 0.2, 1], abs=1e-3)
    assert unmet(answer, "cooling") == kw([0, 0, 0, 100])


def test_a_hot_day_costs_output_and_efficiency():
    day = site(engine(derating=DERATING), electric=[2000] * 4, price=1, weather=air(0, 25, 35, 45))
    answer = audited_answer(day)
    assert of_group(answer, "engine", "setpoint_kw") == kw([1000, 900, 800, 800])
    assert of_group(answer, "engine", "fuel_kw") == kw([2500, 2368.42, 2222.22, 2222.22])
    assert of_group(answer, "engine", "heat_kw") == kw([1000, 978.95, 948.15, 948.15])
    assert warning_codes(answer) == ["outside_curve_range"]


def test_a_heat_pump_gives_way_to_the_boiler_in_the_cold():
    rows = [{"outdoor_air": "-10 degC", "cop": 1.5}, {"outdoor_air": "10 degC", "cop": 3.5}]
    pump = HEAT_PUMP | {"outdoor_ratings": rows}
    answer = audited_answer(site(pump, boiler(), heating=[500] * 3, weather=air(-10, 0, 10)))
    # The boiler's 701.42 kW of fuel cost 28.06; the heat pump costs 33.33, 20 and 14.29.
    assert over_steps(answer, "cost", "optimal") == pytest.approx([28.06, 20, 14.29], abs=0.02)


@pytest.mark.parametrize("heater", [HEAT_PUMP, ELECTRIC_BOILER])
@pytest.mark.parametrize("tanks", [0, 1])
def test_a_negative_price_runs_no_heater_into_the_dump(heater, tanks):
    tank = {"id": "tank", "type": "hot_water", "capacity": "100 kWh"}
    plant = {"storage": [tank | {"max_charge": "100 kW", "max_discharge": "100 kW"}] * tanks}
    answer = audited_answer(site(heater, heating=[200], price=-1, plant=plant))
    assert of_group(answer, heater["id"], "heat_kw") == kw([200 + 50 * tanks])
    assert over_steps(answer, "heat_dumped_kw") == kw([0])


def test_a_heater_dumps_only_what_its_least_load_forces():
    answer = audited_answer(site(HEAT_PUMP, heating=[100], price=-1))
    assert of_group(answer, HEAT_PUMP["id"], "heat_kw") == kw([150])


def test_a_heat_recovery_chiller_makes_heat_only_by_cooling_the_load():
    answer = audited_answer(site(RECOVERY, boiler(), cooling=[500], heating=[1100], price=-1))
    assert of_group(answer, "chiller", "heat_kw") == kw([600])
    assert of_group(answer, "boiler", "heat_kw") == kw([500])
    assert over_steps(answer, "cooling_dumped_kw") == [0]


def test_a_direct_fired_chiller_takes_over_when_power_is_dear():
    fired = {"id": "fired", "type": "direct_fired_absorption_chiller", "cop": 1.25}
    fired |= {"cooling_output": "1000 kW"}
    answer = audited_answer(site(fired, chiller(), cooling=[500, 500], price=[0.1, 0.2]))
    assert of_group(answer, "fired", "fuel_kw", "optimal") == kw([0, 800 * 0.49536])


def points(*rows):
    return {"points": [{"part_load": load, **fields} for load, fields in rows]}


@pytest.mark.parametrize(
    ("group", "pointer", "words"),
    [
        (
            boiler(curve={"coefficients": [-0.1, 1.1, 0]}),
            "curve",
            "133.3% of the energy that it takes in at 20% load",
        ),
        (boiler(curve={"coefficients": [0, 0, 0]}), "curve", "draw nothing or less"),
        (engine(curve={"coefficients": [0, 0, 0]}), "curve", "at 30% load"),
        (engine(curve={"coefficients": [0.308025, -1.11, 1]}), "curve", "times its rated input"),
        (
            engine(curve=points((0.5, {"fuel_input": "1000 kW", "heat_output": "600 kW"}))),
            "curve",
            "110.0% of the energy that it takes in at 50% load",
        ),
        (
            engine(
                min_part_load=0.3,
                curve=points((0.5, {"fuel_input": "1400 kW", "heat_output": "100 kW"})),
            ),
            "curve",
            "less than no heat (-260.0 kW) at 30% load",
        ),
        (
            chiller(curve={"coefficients": [-0.5, 0, 0, 1.5, 0, 0]}),
            "curve",
            "(-55.0 kW) at 15% load",
        ),
        (
            chiller(curve=points((0.5, {"electric_input": "1 kW"}))),
            "curve",
            "COP of 500, at 50% load",
        ),
        (
            chiller(curve={"energyplus": EIR | {"capft": [0] * 6}}),
            "curve",
            "0.0% of its rated output",
        ),
        (ELECTRIC_BOILER | {"curve": {"coefficients": [0, 0.9, 0]}}, "curve", "111.1%"),
        (chiller(curve={"coefficients": [0, 1, 0]}), "curve/coefficients", "has 6"),
        (boiler(curve={"energyplus": EIR}), "curve/energyplus", "only for an electric_chiller"),
        (
            boiler(curve=points((0.9999, {"efficiency": 0.8}))),
            "curve/points/0/part_load",
            "write 1",
        ),
        (boiler(curve={}), "curve", "needs points"),
        (engine(curve=SHEET | {"coefficients": [1, 0, 0]}), "curve", "give only one"),
        (boiler(curve=points((0.5, {"cop": 3}))), "curve/points/0/cop", "fuel_input or efficiency"),
        (boiler(curve=points((0.5, {}))), "curve/points/0", "has no input"),
        (boiler(curve=points((50, {"efficiency": 0.8}))), "curve/points/0/part_load", "write 0.5"),
        (boiler(curve=points((1, {"efficiency": 0.8}))), "curve/points", "below full load"),
        (
            boiler(curve=points(*[(0.5, {"efficiency": 0.8})] * 2)),
            "curve/points/1/part_load",
            "repeats",
        ),
        (
            boiler(curve=points((0.5, {"efficiency": 0.8}), (1, {"efficiency": 0.9}))),
            "curve/points/1",
            "rated 1,250.0 kW",
        ),
        (
            boiler(curve=points((0.5, {"efficiency": 0.8, "fuel_input": "700 kW"}))),
            "curve/points/0",
            "makes it 0.714",
        ),
        (
            engine(
                curve={"points": [*SHEET["points"], {"part_load": 0.4, "fuel_input": "1.2 MW"}]}
            ),
            "curve/points/2/heat_output",
            "every point or in none",
        ),
        (engine(curve=SHEET, heat_recovery="inverse_efficiency"), "heat_recovery", "give only one"),
        (
            engine(derating=[DERATING[0], {"outdoor_air": "95 degF"}]),
            "derating/1/outdoor_air",
            "repeats",
        ),
        (
            engine(
                heat_output="1400 kW",
                curve=SHEET,
                derating=[DERATING[0], {"outdoor_air": "0 degC", "efficiency_factor": 1.2}],
            ),
            "derating",
            "At 0.0 degC",
        ),
        (engine(higher_over_lower=1.1), "higher_over_lower", "heating_value"),
        (boiler(fuel_input=None, efficiency=1.05), "efficiency", 'heating_value "lower"'),
        (RECOVERY | {"heat_output": "1300 kW"}, "heat_output", "1,200.0 kW"),
    ],
)
def test_a_refusal_names_the_field_and_the_cause(group, pointer, words):
    with pytest.raises(bchp.InputError) as caught:
        bchp.check_plant({"equipment": [group]})
    (fault,) = caught.value.errors
    assert fault.pointer == f"/equipment/0/{pointer}"
    assert words in fault.detail


def test_a_curve_is_judged_in_the_weather_of_the_request():
    unit = chiller(
        curve={"energyplus": EIR | {"eirft": [-0.5, 0, 0, 0.05, 0, 0], "min_condenser_water": None}}
    )
    with pytest.raises(bchp.InputError) as caught:
        bchp.schedule(
            site(unit, cooling=[500] * 2, weather={"condenser_water": in_unit([25, 8], "degC")})
        )
    (fault,) = caught.value.errors
    assert fault.pointer == "/weather/condenser_water"
    assert "8.0 degC in step 1" in fault.detail


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        ({"coefficients": [0.1, 1.4, 0]}, "150% of the rated input"),
        (points((0.5, {"fuel_input": "1400 kW"})), "more at 50% load than at 100%"),
    ],
)
def test_an_unlikely_curve_gets_a_warning(curve, words):
    (warning,) = bchp.check_plant({"equipment": [boiler(curve=curve)]}).warnings
    assert (warning.code, words in warning.message) == ("unlikely_curve", True)


@pytest.mark.parametrize(("fields", "weather"), [({"derating": DERATING}, {}), ({}, air(20))])
def test_derating_and_outdoor_air_each_need_the_other(fields, weather):
    day = site(engine(**fields), electric=[500], weather=weather)
    assert warning_codes(audited_answer(day)) == ["no_effect"]

"""Steam headers and the equipment on them, solved by hand. Fuel is 0.04 $/kWh, power 0.10."""

import pytest

import bchp
from tests.reference.builders import (
    absorber,
    chiller,
    in_unit,
    site,
    steam_turbine,
    straight_boiler,
    straight_engine,
)
from tests.solver.planning.answers import (
    answer_to,
    audited_answer,
    dollars,
    kw,
    of_group,
    over_steps,
    refusal_of,
    row,
    total,
    unmet,
    warning_codes,
)

STEAM_BOILER = straight_boiler(heat_to="steam")
HOT_BOILER = straight_boiler(heat_to="high_pressure_steam")
BURNER = {"id": "burner", "type": "duct_burner", "heat_output": "1000 kW", "efficiency": 1}
BURNER |= {"runs_with": "engine"}


def test_steam_is_let_down_to_the_hot_water():
    answer = audited_answer(site(HOT_BOILER, heating=[200], steam=[300]))
    assert total(answer) == dollars(500 / 0.8 * 0.04)
    assert over_steps(answer, "let_down_kw") == [{"steam": 200, "high_pressure_steam": 500}]
    [marginal] = over_steps(answer, "marginal_cost_per_kwh")
    assert [marginal[name] for name in ("heating", "steam", "high_pressure_steam")] == [0.05] * 3


def test_hot_water_never_serves_steam():
    answer = audited_answer(site(straight_boiler(), heating=[200], steam=[300]))
    assert (unmet(answer, "heating"), unmet(answer, "steam")) == ([0], [300])
    assert "steam is short by 300.0 kWh" in answer["summary"]
    assert "load_without_source" in warning_codes(answer)


def test_a_boiler_fires_for_steam_while_jacket_heat_is_dumped():
    engine = straight_engine(heat_to={"steam": 0.4, "heating": 0.6})
    answer = audited_answer(
        site(engine, STEAM_BOILER, electric=[1000], heating=[100], steam=[900], price=0.2)
    )
    assert of_group(answer, "engine", "header_kw") == [{"steam": 400, "heating": 600}]
    assert (
        of_group(answer, "boiler", "setpoint_kw") == over_steps(answer, "heat_dumped_kw") == [500]
    )
    assert total(answer) == dollars((2500 + 500 / 0.8) * 0.04)
    [marginal] = over_steps(answer, "marginal_cost_per_kwh")
    assert (marginal["steam"], marginal["heating"]) == (0.05, 0)


@pytest.mark.parametrize(("steam_kw", "fired_kw", "dumped_kw"), [(600, 600, 900), (40, 100, 960)])
def test_a_price_below_zero_lets_no_firing_down_to_the_dump(steam_kw, fired_kw, dumped_kw):
    loads = {"electric": [1000], "heating": [100], "steam": [steam_kw]}
    answer = audited_answer(site(straight_engine(), STEAM_BOILER, **loads, fuel=-0.04))
    assert of_group(answer, "boiler", "setpoint_kw") == kw([fired_kw])
    assert over_steps(answer, "heat_dumped_kw") == kw([dumped_kw])


def test_a_given_plan_that_fires_into_the_dump_has_a_surplus():
    plan = {"boiler": {"units_on": 1, "part_load": 1}}
    grade = bchp.evaluate(site(STEAM_BOILER, heating=[100], steam=[300], plan=plan))
    # Of the 600 kW left over, the 100 kW of its least load may be dumped.
    assert [(v.code, "500.0 kW" in v.message) for v in grade.violations] == [("surplus", True)]


def test_the_limit_on_the_dump_is_for_all_headers():
    engine, limit = (
        straight_engine(heat_to={"steam": 0.5, "heating": 0.5}),
        {"max_heat_dump": "400 kW"},
    )
    answer = audited_answer(site(engine, electric=[1000], steam=[100], price=0.2, plant=limit))
    assert of_group(answer, "engine", "setpoint_kw") == kw([500])


def test_loads_give_way_from_the_coolest_up():
    loads = {
        "heating": [500] * 3,
        "steam": [400, 900, 900],
        "high_pressure_steam": [300, 300, 1100],
    }
    answer = audited_answer(site(HOT_BOILER, **loads))
    assert unmet(answer, "heating") == kw([200, 500, 500])
    assert unmet(answer, "steam") == kw([0, 200, 900])
    assert unmet(answer, "high_pressure_steam") == kw([0, 0, 100])
    reason = row(answer, boiler=1)["reason"]
    assert (reason["step"], reason["load"], reason["kw"]) == (2, "steam", 900)


def test_a_back_pressure_turbine_takes_its_power_from_the_let_down():
    turbine = steam_turbine(heat_from="high_pressure_steam", heat_to="steam", heat_output="800 kW")
    answer = audited_answer(site(HOT_BOILER, turbine, electric=[500], steam=[800]))
    assert of_group(answer, "turbine", "header_kw") == [
        {"high_pressure_steam": -1000, "steam": 800}
    ]
    assert total(answer) == dollars(1000 * 0.05 + 300 * 0.10)


@pytest.mark.parametrize(("price", "cost"), [(0.24, 48), (0.3, 50)])
def test_a_condensing_turbine_runs_when_power_is_dearer_than_its_steam(price, cost):
    answer = audited_answer(site(STEAM_BOILER, steam_turbine(), electric=[200], price=price))
    assert total(answer) == dollars(cost)


def test_a_turbines_exhaust_may_be_dumped():
    turbine = steam_turbine(heat_output="800 kW")
    answer = audited_answer(site(STEAM_BOILER, turbine, electric=[200], price=0.3))
    assert over_steps(answer, "heat_dumped_kw") == kw([800])


def test_a_gas_turbine_follows_the_papers_curve_down_to_half_load():
    turbine = straight_engine(type="gas_turbine")
    del turbine["curve"]
    answer = audited_answer(site(turbine, electric=[500, 490], price=1, options={"max_changes": 1}))
    efficiency = 0.3279 + 1.1542 / 2 - 0.4821 / 4
    assert of_group(answer, "engine", "fuel_kw") == kw([1250 / efficiency, 0])


def test_a_duct_burner_never_runs_alone():
    request = site(straight_engine(), BURNER, electric=[0], heating=[500])
    answer = audited_answer(request)  # The engine cannot run without an electric load.
    assert unmet(answer, "heating") == [500]
    assert row(answer, engine=0, burner=1)["reason"]["code"] == "runs_with"
    grade = bchp.evaluate(request | {"plan": {"burner": {"units_on": 1}}})
    assert [violation.message for violation in grade.violations] == [
        "In step 0 burner runs 1 unit more than engine, which it must run with."
    ]


def test_an_outage_of_its_turbine_cancels_a_burners_run_time():
    equipment = straight_engine(), BURNER | {"min_run_time": "3 h"}, straight_boiler()
    request = site(
        *equipment, electric=[1000, 1000], heating=[2500, 500], options={"max_changes": 1}
    )
    answer = audited_answer(request | {"available_units": {"engine": [1, 0]}})
    assert (answer["status"], of_group(answer, "burner", "units_on")) == ("ok", [1, 0])
    assert (
        "engine runs 1 unit more" in row(answer, engine=1, burner=1, boiler=1)["reason"]["message"]
    )


def test_free_cooling_runs_only_while_it_is_cold():
    free = {"id": "free", "type": "free_cooling", "cooling_output": "800 kW", "cop": 25}
    request = site(chiller(), free | {"max_outdoor_air": "45 degF"}, cooling=[500] * 3)
    weather = {"outdoor_air": in_unit([30, 45, 46], "degF")}
    answer = audited_answer(request | {"weather": weather})
    assert of_group(answer, "free", "electric_kw", "optimal") == [-20, -20, 0]
    reason = row(answer, chiller=0, free=1)["reason"]
    assert (reason["code"], reason["step"], answer["warnings"]) == ("weather", 2, [])
    assert warning_codes(answer_to(request)) == ["unusable_equipment"]


def test_free_cooling_alone_needs_no_tower_for_the_wet_bulb():
    free = {"id": "free", "type": "free_cooling", "cooling_output": "800 kW", "kw_per_ton": 0.15}
    weather = {"wet_bulb": in_unit([4, 6], "degC")}
    request = site(free | {"max_wet_bulb": "40 degF"}, cooling=[500] * 2, weather=weather)
    assert unmet(answer_to(request), "cooling") == [0, 500]


def test_purchased_heat_and_cooling_have_prices_of_their_own():
    heat = {"id": "heat", "type": "purchased_heat", "heat_output": "1 MW", "heat_to": "steam"}
    cold = {"id": "cold", "type": "purchased_cooling", "cooling_output": "300 ton"}
    equipment = heat | {"fuel": "steam", "efficiency": 0.8}, cold | {"fuel": "chilled"}
    request = site(*equipment, steam=[400, 0], cooling=[0, 351.685], fuels={"steam": 0.06})
    request["prices"]["fuels"]["chilled"] = "0.2 $/ton-h"
    answer = answer_to(request)
    assert (answer["status"], over_steps(answer, "cost")) == ("ok", [30, 20])


def test_a_plant_without_steam_keeps_its_keys():
    [step] = answer_to(site(straight_boiler(), heating=[500]))["recommended"]["steps"]
    assert (
        list(step["unmet_kw"])
        == list(step["marginal_cost_per_kwh"])
        == ["electric", "cooling", "heating"]
    )
    assert not {"let_down_kw", "header_kw", "fuel", "fuel_choice"} & {
        *step,
        *step["equipment"]["boiler"],
    }


HEAT_PUMP = {"id": "pump", "type": "heat_pump", "heat_output": "400 kW", "cop": 3}
RECOVERY = {"id": "both", "type": "heat_recovery_chiller", "cooling_output": "400 kW", "cop": 3}
DOUBLE_EFFECT = absorber(cooling_output="1200 kW")


@pytest.mark.parametrize(
    ("equipment", "codes"),
    [
        ([RECOVERY, DOUBLE_EFFECT], ["low_grade_heat"]),
        ([straight_engine(), DOUBLE_EFFECT], ["low_grade_heat"]),
        ([HEAT_PUMP, absorber()], ["low_grade_heat"]),
        ([straight_engine(heat_to="steam")], ["low_grade_heat"]),
        ([straight_engine(), absorber()], []),
        ([straight_boiler(), DOUBLE_EFFECT], []),
        ([RECOVERY, STEAM_BOILER, DOUBLE_EFFECT | {"heat_from": "steam"}], []),
        ([straight_boiler(), steam_turbine()], ["unusable_equipment"]),
    ],
)
def test_heat_that_is_too_cool_gets_a_warning(equipment, codes):
    assert [w.code for w in bchp.check_plant({"equipment": equipment}).warnings] == codes


def without(group, field):
    return {name: value for name, value in group.items() if name != field}


@pytest.mark.parametrize(
    ("group", "field", "words"),
    [
        (straight_boiler(heat_to="Steam"), "heat_to", "Did you mean steam?"),
        (straight_boiler(heat_to={"steam": 0.5, "heating": 0.4}), "heat_to", "add up to 0.9"),
        (straight_boiler(heat_to={"steam": 100}), "heat_to/steam", "a share from 0 to 1"),
        (straight_boiler(heat_to={"jacket": 1}), "heat_to/jacket", "is not a header"),
        (HEAT_PUMP | {"heat_to": "steam"}, "heat_to", "feeds only heating"),
        (RECOVERY | {"heat_to": {"steam": 0.1, "heating": 0.9}}, "heat_to", "feeds only heating"),
        (absorber(heat_from={"steam": 1}), "heat_from", "use heating, steam or"),
        (without(BURNER, "runs_with"), "runs_with", "is missing"),
        (BURNER | {"runs_with": "engin"}, "runs_with", "did you mean engine?"),
        (BURNER | {"runs_with": "burner"}, "runs_with", "the group itself"),
        (without(steam_turbine(), "curve"), "curve", "is missing"),
        (without(steam_turbine(), "heat_from"), "heat_from", "is missing"),
        (steam_turbine(heat_to="steam", heat_output="1 kW"), "heat_to", "cooler than heat_from"),
        (
            steam_turbine(heat_from="high_pressure_steam", heat_to="steam"),
            "heat_output",
            "is missing",
        ),
        (steam_turbine(heat_output="900 kW"), "", "110.0% of it"),
        (absorber(type="steam_turbine_chiller"), "curve", "is missing"),
        (chiller(type="free_cooling"), "", "needs max_wet_bulb or max_outdoor_air"),
    ],
)
def test_a_refusal_names_the_field_and_the_cause(group, field, words):
    pointer, detail = refusal_of(site(group, straight_engine(), heating=[1]))
    assert pointer == f"/plant/equipment/0/{field}".rstrip("/")
    assert words in detail

"""Named fuels, solved by hand. The boiler burns 1,000 kW for each step's 800 kW of heat."""

import pytest

import bchp
from tests.reference.builders import in_unit, site, straight_boiler, straight_engine
from tests.solver.planning.answers import (
    answer_to,
    audited_answer,
    dollars,
    of_group,
    over_steps,
    refusal_of,
    row,
    total,
    unmet,
    warning_codes,
)

DUAL = straight_boiler(fuel=["fuel", "oil"])
FACTORS = {"fuel": "0.2 kg/kWh", "grid": "0.4 kg/kWh", "fuels": {"oil": "0.3 kg/kWh"}}


def day(boiler=DUAL, oil=0.06, **fields):
    return site(boiler, heating=[800] * 2, fuel=[0.04, 0.07], fuels={"oil": oil}, **fields)


def test_a_dual_fuel_unit_burns_the_cheaper():
    answer = audited_answer(day(emissions=FACTORS))
    assert of_group(answer, "boiler", "fuel") == ["fuel", "oil"]
    assert (over_steps(answer, "cost"), answer["recommended"]["co2_kg"]) == ([40, 60], 500)


def test_the_price_of_carbon_counts_in_the_choice():
    request = day(emissions=FACTORS)
    request["prices"]["carbon"] = "200 $/tonne"  # Oil costs 0.12 with it, and gas 0.11.
    assert of_group(audited_answer(request), "boiler", "fuel") == ["fuel", "fuel"]


def test_a_curtailed_fuel_gives_way_to_the_other():
    answer = audited_answer(day(oil=0.1, available_fuels={"fuel": [0, 1]}))
    assert over_steps(answer, "cost") == [100, 70]


def test_a_unit_without_another_fuel_stays_off():
    request = day(straight_boiler(), available_fuels={"fuel": [True, False]})
    answer = audited_answer(request)
    assert unmet(answer, "heating") == [0, 800]
    message = "In step 1 boiler runs, but its fuel is curtailed."
    assert row(answer, boiler=1)["reason"]["message"] == message
    grade = bchp.evaluate(request | {"plan": {"boiler": {"units_on": 1}}})
    assert [(v.code, v.step) for v in grade.violations] == [("available_fuels", 1)]


def test_each_group_pays_its_own_price():
    equipment = straight_engine(fuel="chp-gas"), straight_boiler()
    request = site(*equipment, electric=[1000], heating=[1800], fuels={"chp-gas": 0.02})
    assert total(audited_answer(request)) == dollars(2500 * 0.02 + 1000 * 0.04)


def test_a_fuels_price_may_have_its_own_times():
    request = day(straight_boiler(fuel="oil"), start="2026-01-05T23:00:00Z")
    daily = {"start": "2026-01-05T00:00:00Z", "step_minutes": 1440}
    request["prices"]["fuels"]["oil"] = in_unit([0.05, 0.08], "$/kWh") | daily
    assert over_steps(answer_to(request), "cost") == [50, 80]


def test_unlikely_fuels_get_a_warning():
    assert warning_codes(answer_to(day(straight_boiler()))) == ["no_effect"]
    assert warning_codes(answer_to(day(oil=24))) == ["unlikely_price"]


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        (day(straight_boiler(fuel="oel")), "/plant/equipment/0/fuel", "which has no price"),
        (day(straight_boiler(fuel=[])), "/plant/equipment/0/fuel", "is empty"),
        (day(emissions=FACTORS | {"fuels": {}}), "/emissions/fuels/oil", "is missing"),
        (day(available_fuels={"gas": False}), "/available_fuels/gas", "use fuel or oil"),
        (day(available_fuels={"oil": [True]}), "/available_fuels/oil", "has 1 value"),
        (day(available_fuels={"oil": [1, 0.5]}), "/available_fuels/oil/1", "true or false"),
        (day(oil=[0.06] * 3), "/prices/fuels/oil", "has 3 values"),
        (
            site(straight_boiler(), heating=[1], fuels={"fuel": 1}),
            "/prices/fuels/fuel",
            "choose another",
        ),
    ],
)
def test_a_refusal_names_the_field_and_the_cause(request_, pointer, words):
    found, detail = refusal_of(request_)
    assert (found, words in detail) == (pointer, True)

"""Fuels of limited supply, by hand and against SCIP.

The engine burns 2.5 kW for each kW, and the boiler 1.25. Digester gas is free, and gas costs 0.04.
"""

from random import Random

import numpy as np
import pytest
import yaml

import bchp
from bchp.model.case.build import build_case
from bchp.solver.dispatch.bounds import Planes
from bchp.solver.dispatch.sampling import sample
from bchp.solver.dispatch.search import dispatch
from bchp_schemas import InputError, ScheduleRequest, parse
from tests.api.test_docs import samples
from tests.reference.builders import (
    demand_charge,
    engine,
    in_unit,
    site,
    straight_boiler,
    straight_engine,
)
from tests.reference.comparison import disagreements
from tests.reference.consistency import gap_money
from tests.reference.generators import random_day
from tests.reference.steam_plants import random_steam_day, with_fuel_limits
from tests.reference.storage_days import store, with_stores
from tests.reference.storage_scip import least_cost_with_stores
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

TOPPED_UP = straight_engine(fuel=["digester", "fuel"])
DIGESTER_ONLY = straight_engine(fuel="digester")


def works(*equipment, limit=1000, fuels=None, price=0.2, **fields):
    limits = {"digester": in_unit(limit, "kW")} | fields.pop("fuel_limits", {})
    fuels = {"digester": 0} | (fuels or {})
    return site(*equipment, price=price, fuels=fuels, fuel_limits=limits, **fields)


def test_a_limited_fuel_is_topped_up_with_the_next():
    answer = audited_answer(works(TOPPED_UP, electric=[1200] * 3, limit=[1000, 3000, 0]))
    taken = [{"digester": kw, "fuel": 2500 - kw} for kw in (1000, 2500, 0)]
    assert over_steps(answer, "fuels_kw") == of_group(answer, "engine", "fuels_kw") == taken
    assert over_steps(answer, "cost") == [40 + 60, 40, 40 + 100]
    assert of_group(answer, "engine", "fuel_choice") == [1, 1, 2]


def test_a_control_system_is_told_how_much_of_the_fuel_to_take():
    start = "2026-07-15T00:00:00Z"
    flat = bchp.setpoints(works(TOPPED_UP, electric=[1200], start=start, at=start)).model_dump()
    assert (flat["engine_fuel_choice"], flat["engine_fuel_choice_kw"]) == (1, 1000)


def test_the_example_of_the_guide():
    [request] = samples("docs/fuels.md", "yaml")
    plan = bchp.schedule(yaml.safe_load(request)).recommended
    taken = [{"digester": 900, "fuel": 600}, {"digester": 1500, "fuel": 0}]
    assert ([step.fuels_kw for step in plan.steps], plan.cost.fuel) == (taken, 24)


def test_a_top_up_that_does_not_pay_is_not_taken():
    # Power from gas costs 0.10, so the engine stops at the 400 kW that the free fuel gives.
    answer = audited_answer(works(TOPPED_UP, electric=[1200], price=0.08))
    assert (of_group(answer, "engine", "electric_kw"), total(answer)) == (kw([400]), dollars(64))


def test_a_limited_fuel_that_is_dearer_is_left():
    answer = audited_answer(works(TOPPED_UP, electric=[1000], fuels={"digester": 0.05}))
    assert over_steps(answer, "fuels_kw") == [{"digester": 0, "fuel": 2500}]


def test_a_bent_curve_stops_where_the_fuel_does():
    answer = audited_answer(works(engine(fuel="digester"), electric=[1200], limit=1836.96))
    assert of_group(answer, "engine", "electric_kw") == kw([700])  # From the builders' table


def test_the_fuel_goes_first_to_the_group_whose_top_up_is_dearest():
    boiler = straight_boiler(fuel=["digester", "oil"])
    request = works(
        TOPPED_UP, boiler, electric=[1000], heating=[1800], limit=1200, fuels={"oil": 0.07}
    )
    answer = audited_answer(request)
    assert of_group(answer, "boiler", "fuels_kw") == [{"digester": 1000, "oil": 0}]
    assert over_steps(answer, "fuels_kw") == [{"digester": 1200, "fuel": 2300, "oil": 0}]


@pytest.mark.parametrize("order", [1, -1])
def test_two_limited_fuels_are_shared_so_that_both_are_used(order):
    # The engine could take either, so it leaves the free one to the boiler, which has no other.
    equipment = (
        straight_engine(fuel=["digester", "landfill", "fuel"]),
        straight_boiler(fuel="digester"),
    )
    more = {"fuels": {"landfill": 0.01}, "fuel_limits": {"landfill": "800 kW"}}
    request = works(*equipment[::order], electric=[1000], heating=[1800], limit=1200, **more)
    answer = audited_answer(request)
    taken = {"digester": 200, "landfill": 800, "fuel": 1500}
    assert (of_group(answer, "engine", "fuels_kw"), total(answer)) == ([taken], 8 + 60)


def test_a_curtailed_top_up_leaves_only_the_limited_fuel():
    available = {"fuel": [False, True, False], "digester": [True, False, False]}
    answer = audited_answer(works(TOPPED_UP, electric=[1200] * 3, available_fuels=available))
    assert of_group(answer, "engine", "electric_kw", "optimal") == kw([400, 1000, 0])


def test_a_load_gives_way_and_the_limit_does_not():
    request = site(straight_boiler(heat_to="steam"), steam=[800], fuel_limits={"fuel": "750 kW"})
    answer = audited_answer(request)
    assert (answer["status"], unmet(answer, "steam")) == ("loads_not_met", kw([200]))
    message = "In step 0 the running units need 250.0 kW more of fuel than fuel_limits allows."
    assert row(answer, boiler=1)["reason"]["message"] == message


def test_must_run_gives_way_and_the_limit_does_not():
    request = works(DIGESTER_ONLY, electric=[900], limit=700, must_run_units={"engine": 1})
    answer = audited_answer(request)
    assert (answer["status"], of_group(answer, "engine", "units_on")) == ("rules_broken", [0])


@pytest.mark.parametrize("stores", [(), (store("battery"),)])
def test_too_little_for_the_least_load_rules_a_combination_out(stores):
    request = with_stores(works(DIGESTER_ONLY, electric=[900] * 2, limit=[1000, 700]), *stores)
    reason = row(audited_answer(request), engine=1)["reason"]
    assert (reason["code"], reason["step"]) == ("fuel_limits", 1)
    assert reason["kw"] == 50
    assert "50.0 kW more of digester" in reason["message"]


def test_co2_and_its_price_follow_the_fuels_taken():
    factors = {"fuel": "0.2 kg/kWh", "grid": "0.4 kg/kWh", "fuels": {"digester": "0.02 kg/kWh"}}
    request = works(TOPPED_UP, electric=[1000], emissions=factors)
    request["prices"]["carbon"] = "100 $/tonne"
    plan = audited_answer(request)["recommended"]
    assert (plan["co2_kg"], plan["cost"]["fuel"], plan["cost"]["carbon"]) == (20 + 300, 60, 32)


@pytest.mark.parametrize("stores", [(), (store("battery"),)])
def test_the_marginal_cost_is_that_of_the_fuel_at_the_margin(stores):
    boiler = straight_boiler(fuel=["digester", "fuel"])
    request = works(boiler, heating=[400, 800], limit=600, fuels={"digester": 0.01})
    costs = over_steps(audited_answer(with_stores(request, *stores)), "marginal_cost_per_kwh")
    assert [cost["heating"] for cost in costs] == [0.01 * 1.25, 0.04 * 1.25]


def test_a_peak_is_shaved_only_as_far_as_the_fuel_goes():
    # The second hour must import 1,100 kW, so the first may import that much cheap power too.
    demand, fuels = demand_charge(10), {"digester": 0.04}
    request = works(DIGESTER_ONLY, electric=[1450, 1500], price=0.05, demand=demand, fuels=fuels)
    assert over_steps(audited_answer(request), "grid_import_kw") == kw([1100, 1100])


def test_a_tank_carries_heat_to_the_hour_that_lacks_fuel():
    request = works(straight_boiler(fuel="digester"), heating=[200, 800], limit=[625, 625])
    answer = audited_answer(with_stores(request, store("hot_water"), level=0))
    assert (answer["status"], of_group(answer, "boiler", "heat_kw")) == ("ok", kw([500, 500]))


def test_a_given_plan_that_passes_the_limit_is_a_breach():
    request = works(DIGESTER_ONLY, electric=[1200] * 2)
    grade = bchp.evaluate(request | {"plan": {"engine": {"units_on": 1, "part_load": [0.4, 0.6]}}})
    assert [(v.code, v.step, v.subject) for v in grade.violations] == [
        ("fuel_limits", 1, "digester")
    ]
    assert (grade.status, grade.plan.steps[1].fuels_kw) == ("rules_broken", {"digester": 1500})


@pytest.mark.parametrize("stores", [(), (store("battery", rate=1),)])
def test_given_units_are_loaded_within_the_limit_where_they_can_be(stores):
    request = with_stores(works(DIGESTER_ONLY, electric=[1200] * 2, limit=[1000, 700]), *stores)
    grade = bchp.evaluate(request | {"plan": {"engine": {"units_on": 1}}})
    assert [step.fuels_kw["digester"] for step in grade.plan.steps] == kw([1000, 750])
    assert [(v.code, v.step) for v in grade.violations] == [("fuel_limits", 1)]


def test_a_look_up_table_needs_a_steady_limit():
    request = works(DIGESTER_ONLY, electric=[1000] * 48, limit=700)
    assert [row.combination for row in bchp.lookup_table(request).rows] == [{"engine": 0}]
    with pytest.raises(InputError, match="changes with time"):
        bchp.lookup_table(works(DIGESTER_ONLY, electric=[1000] * 48, limit=[700, 900] * 24))


def test_each_day_of_a_study_has_its_own_limit():
    request = works(TOPPED_UP, electric=[1000] * 48, limit=[1000] * 24 + [2000] * 24)
    assert [day.recommended_cost for day in bchp.study_period(request).days] == [24 * 60, 24 * 20]


def test_a_months_peak_target_is_what_the_fuel_can_hold():
    # On the second day the fuel gives only 400 kW, so no day gains by importing under 1,100 kW.
    more = {"demand": demand_charge(10) | {"id": "peak"}, "start": "2026-07-30T00:00:00Z"}
    limit, fuels = [2500] * 24 + [1000] * 24, {"digester": 0.04}
    request = works(
        DIGESTER_ONLY, electric=[1500] * 48, limit=limit, price=0.05, fuels=fuels, **more
    )
    assert bchp.peak_targets(request).charges[0].target_kw == pytest.approx(1100, abs=1)


def test_each_scenario_of_a_risk_study_keeps_the_limit():
    scenarios = [{"loads": {"electric": in_unit([600], "kW")}}, {}]
    study = bchp.study_risk(works(TOPPED_UP, electric=[1000], scenarios=scenarios))
    assert study.recommended.expected_cost == dollars((20 + 60) / 2)


def test_a_timed_limit_holds_at_its_lowest_in_each_step():
    start = "2026-07-15T00:00:00Z"
    timed = {"unit": "kW", "values": [2000, 1000], "start": start, "step_minutes": 30}
    request = works(TOPPED_UP, electric=[1000], start=start, fuel_limits={"digester": timed})
    assert total(answer_to(request)) == 60


@pytest.mark.parametrize(
    ("limits", "pointer", "words"),
    [
        ({"digestor": "900 kW"}, "/fuel_limits/digestor", "did you mean digester?"),
        ({"digester": "-1 kW"}, "/fuel_limits/digester", "cannot be negative"),
        ({"digester": "900 kWh"}, "/fuel_limits/digester", "a flow of heat or fuel"),
        ({"digester": in_unit([1, 2], "kW")}, "/fuel_limits/digester", "has 2 values"),
    ],
)
def test_a_faulty_limit_is_refused(limits, pointer, words):
    found, detail = refusal_of(works(TOPPED_UP, electric=[1000], fuel_limits=limits))
    assert found == pointer
    assert words in detail


@pytest.mark.parametrize("limit", ["900 W", "900 MW"])
def test_a_limit_in_the_wrong_unit_gets_a_warning(limit):
    request = works(TOPPED_UP, electric=[1000], fuel_limits={"digester": limit})
    assert warning_codes(answer_to(request)) == ["unlikely_limit"]


def test_a_limit_on_a_fuel_that_nothing_takes_gets_a_warning():
    messages = [w["message"] for w in answer_to(works(engine(), electric=[1000]))["warnings"]]
    assert any(text.startswith("fuel_limits.digester has no effect") for text in messages)


@pytest.mark.parametrize(
    ("fuel", "limit", "codes"),
    [("digester", 1000, ["unlikely_limit"]), ("digester", 1250, []), (["digester", "fuel"], 0, [])],
)
def test_a_reserve_that_may_lack_its_fuel_gets_a_warning(fuel, limit, codes):
    request = works(
        straight_boiler(fuel=fuel), heating=[500], limit=limit, reserve={"heating": 0.2}
    )
    assert warning_codes(answer_to(request)) == codes


def limited_day(seed, steps):
    rng = Random(seed)
    day = (random_steam_day if seed % 2 else random_day)(rng, steps, max_combinations=18)
    return with_fuel_limits(rng, day)


@pytest.mark.parametrize("seed", range(12))
def test_every_combination_of_a_random_step_against_scip(seed):
    request = limited_day(seed, steps=1)
    assert disagreements(request, audited_answer(request)) == []


@pytest.mark.parametrize("seed", range(3))
def test_hours_with_a_store_against_scip(seed):
    rng = Random(seed)

    def hours(low, high, digits=0):
        return [round(rng.uniform(low, high), digits) for _ in range(6)]

    loads = {"electric": hours(500, 1500), "heating": hours(200, 900)}
    equipment = DIGESTER_ONLY, straight_boiler(fuel=["digester", "fuel"])
    request = works(*equipment, limit=hours(600, 1800), price=hours(0.02, 0.2, 3), **loads)
    request = with_stores(request, store(("battery", "hot_water")[seed % 2]))
    plan, least = audited_answer(request)["optimal"], least_cost_with_stores(request)
    rounding = 0.02 + 1e-4 * least
    assert -rounding <= plan["cost"]["total"] - least <= gap_money(plan) + rounding


def test_the_lagrangian_bound_charges_the_limited_fuel_its_rent():
    # Free fuel displaces gas, so its rent is 0.04. With it the bound is exact for any engines.
    request = works(TOPPED_UP | {"count": 2}, electric=[3000])
    case, units = build_case(parse(ScheduleRequest, request)), np.array([[1]])
    plant = sample(case.groups)
    duals = dispatch(plant, case.conditions, units).shadow_prices
    planes = Planes.at(plant, case.conditions, duals)
    bounds = planes.bound(np.array([[1.0, 2.0]]), np.full(1, np.inf))[0]
    assert bounds == pytest.approx([400 + 60, 200 + 160])

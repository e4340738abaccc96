"""Marginal costs, CO2, condenser water, demand charges and the day without prime movers."""

import random

import pytest

from tests.reference.builders import boiler, chiller, demand_charge, engine, in_unit, site
from tests.reference.generators import random_step
from tests.reference.problem import LOADS, Problem
from tests.reference.scip import least_cost
from tests.solver.planning.answers import (
    audited_answer,
    dollars,
    kw,
    of_group,
    over_steps,
    total,
    warning_codes,
)

EMISSIONS = {"fuel": "0.2 kg/kWh", "grid": in_unit([0.9, 0.1], "kg/kWh")}


def marginal(request, load):
    return [costs[load] for costs in over_steps(audited_answer(request), "marginal_cost_per_kwh")]


def slope(per_kwh):
    return pytest.approx(per_kwh, rel=0.01)


@pytest.mark.parametrize("minutes", [60, 15])
def test_marginal_costs_are_the_slopes_of_the_curves(minutes):
    request = site(boiler(), chiller(), heating=[500], cooling=[500], step_minutes=minutes)
    assert marginal(request, "electric") == [0.1]
    assert marginal(request, "heating") == slope([0.04 * 1.25 * (0.996764 - 0.079361)])
    assert marginal(request, "cooling") == slope([0.1 * 0.2 * (0.706831 + 0.111961)])


def test_an_engine_that_follows_the_load_sets_the_cost_of_power():
    request = site(engine(), electric=[550, 1500], price=0.3)
    assert marginal(request, "electric") == slope([0.04 * (1636.55 - 1436.29) / 100, 0.3])
    assert marginal(request, "heating") == [0, 0]


def test_more_load_while_exporting_costs_the_export_price():
    request = site(engine(), electric=[200], price=0.3, export=0.2, grid={"max_export": 900})
    assert marginal(request, "electric") == [0.2]


def test_cooling_is_free_below_the_least_load_and_has_no_price_at_the_most():
    assert marginal(site(chiller(), cooling=[100, 1000]), "cooling") == [0, None]


def test_only_the_step_that_sets_a_peak_pays_its_rate():
    request = site(boiler(), electric=[100, 300], demand=demand_charge(5), step_minutes=30)
    assert marginal(request, "electric") == slope([0.1, 0.1 + 5 / 0.5])
    request["prices"]["demand_charges"] = [demand_charge(5, peak_so_far=400)]
    assert marginal(request, "electric") == slope([0.1, 0.1])


def test_at_a_shared_peak_an_engine_with_room_sets_the_cost_of_power():
    request = site(engine(), electric=[1050, 1500], price=0.02, demand=demand_charge(10))
    assert marginal(request, "electric") == slope([0.04 * (1636.55 - 1436.29) / 100, 10.02])


# In 207 the heating load fixes the engines' output, in a step that sets a peak.
@pytest.mark.parametrize("seed", [*range(25), 207])
def test_marginal_costs_match_finite_differences(seed):
    request = random_step(random.Random(seed))
    plan = audited_answer(request)["recommended"]
    step = plan["steps"][0]
    if any(step["unmet_kw"].values()):
        assert all(step["marginal_cost_per_kwh"][n] is None for n in LOADS if step["unmet_kw"][n])
        return
    for name in LOADS:
        problem = Problem(request)
        units, nudge_kw = problem.units(plan["combination"]), 0.5
        before = least_cost(problem, units)
        problem.loads_kw[name][0] += nudge_kw
        after = least_cost(problem, units)
        stated = step["marginal_cost_per_kwh"][name]
        if after is None:
            assert stated is None
        else:
            per_kwh = (after - before) / nudge_kw / problem.hours
            assert stated == pytest.approx(per_kwh, rel=0.03, abs=2e-3)


def test_co2_comes_from_fuel_and_each_steps_import():
    request = site(engine(), electric=[1500, 1200], price=0.2, emissions=EMISSIONS, step_minutes=30)
    answer = audited_answer(request)
    assert answer["recommended"]["co2_kg"] == kw(0.5 * (5000 * 0.2 + 500 * 0.9 + 200 * 0.1))
    assert answer["recommended"]["cost"]["carbon"] == 0
    assert "$100" in answer["without_prime_movers"].pop("summary")
    savings = {"saving": 100, "running_saving": 100, "monthly_demand_saving": 0}
    assert answer["without_prime_movers"] == dollars(
        {"cost": 270, **savings, "changes": 0, "co2_kg": 0.5 * (1500 * 0.9 + 1200 * 0.1)}
    )


def test_export_earns_no_co2_credit():
    selling = {"export": 0.2, "grid": {"max_export": 1000}}
    answer = audited_answer(site(engine(), electric=[0, 0], emissions=EMISSIONS, **selling))
    assert answer["recommended"]["co2_kg"] == kw(1000)


def test_a_carbon_price_runs_the_engine_while_the_grid_is_dirty():
    # An hour of the engine costs 100 $ + 50 $, of the grid 80 $ + 90 $ and then 80 $ + 10 $.
    request = site(engine(), electric=[1000, 1000], price=0.08, emissions=EMISSIONS)
    request["prices"]["carbon"] = "100 $/tonne"
    answer = audited_answer(request)
    assert of_group(answer, "engine", "units_on", "optimal") == [1, 0]
    assert total(answer, "optimal") == dollars(240)
    assert answer["optimal"]["cost"]["carbon"] == dollars(60)
    assert marginal(request, "electric") == slope([0.17, 0.09])


@pytest.mark.parametrize(
    "request_",
    [site(boiler(), heating=[500]), site(engine(), boiler(), electric=[900], heating=[1500])],
    ids=["none in the plant", "their heat is needed"],
)
def test_no_baseline_without_prime_movers(request_):
    assert audited_answer(request_)["without_prime_movers"] is None


def test_each_demand_charge_reports_its_own_peak_and_cost():
    request = site(boiler(), electric=[900, 500, 700])
    request["prices"]["demand_charges"] = [
        demand_charge(2, peak_so_far=800),
        demand_charge([0, 10, 10]) | {"id": "on-peak"},
        demand_charge([0, 7, 0], peak_so_far=600),
    ]
    assert audited_answer(request)["recommended"]["demand_charges"] == [
        {"id": "demand-1", "peak_kw": 900, "cost": 200, "target_kw": None, "added_to_bill": 200},
        {"id": "on-peak", "peak_kw": 700, "cost": 7000, "target_kw": None, "added_to_bill": 7000},
        {"id": "demand-3", "peak_kw": 500, "cost": 0, "target_kw": None, "added_to_bill": 0},
    ]


@pytest.mark.parametrize(
    ("weather", "plant"),
    [
        ({"condenser_water": in_unit([68, 85], "degF")}, None),
        ({"condenser_water": in_unit([20, 29.4444], "degC")}, None),
        (
            {"wet_bulb": in_unit([40, 76], "degF")},
            {"cooling_tower": {"approach": "5 degC", "min_condenser_water": "68 degF"}},
        ),
    ],
)
def test_colder_condenser_water_saves_power(weather, plant):
    # At 68 °F the ratio is 0.8, and the factor at full load 0.761818.
    answer = audited_answer(site(chiller(), cooling=[1000, 1000], weather=weather, plant=plant))
    assert of_group(answer, "chiller", "electric_kw") == kw([-152.36, -197.85])
    assert "outside_curve_range" not in warning_codes(answer)


def test_water_outside_the_credible_range_is_warned_of():
    request = site(chiller(), cooling=[500], weather={"condenser_water": "110 degF"})
    assert "outside_curve_range" in warning_codes(audited_answer(request))


def test_a_step_states_its_price_without_carbon():
    request = site(engine(), electric=[1500, 1200], price=[0.2, 0.3], emissions=EMISSIONS)
    request["prices"]["carbon"] = "100 $/tonne"
    steps = audited_answer(request)["recommended"]["steps"]
    assert [step["electricity_price_per_kwh"] for step in steps] == [0.2, 0.3]

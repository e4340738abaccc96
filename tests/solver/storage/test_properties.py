"""What holds for any day with storage, checked by the audit and against SCIP."""

import random

import pytest

from tests.reference.builders import absorber, boiler, chiller, demand_charge, engine, site
from tests.reference.consistency import gap_money
from tests.reference.generators import TWISTS, random_day
from tests.reference.operating_days import random_operating_day
from tests.reference.storage_days import store, with_random_stores, with_stores
from tests.reference.storage_scip import least_cost_with_stores
from tests.reference.stores import LOAD_OF
from tests.solver.planning.answers import audited_answer, total
from tests.solver.plans import with_options

PLANS = ("recommended", "optimal")


def chp_day(**fields):
    loads = {"electric": [500, 1100, 900], "cooling": [300, 1200, 700], "heating": [600, 200, 900]}
    equipment = engine(start_cost="5 $"), boiler(), chiller(), absorber()
    return site(*equipment, **loads | {"price": [0.04, 0.18, 0.09]} | fields)


def assert_near(plan, least_cost):
    """Neither below the true optimum, nor above it by more than the plan's gap admits."""
    sampling = 0.02 + 5e-4 * abs(least_cost)
    assert -sampling <= plan["cost"]["total"] - least_cost <= gap_money(plan) + sampling
    assert plan["gap"] <= 0.005


@pytest.mark.parametrize("kind", LOAD_OF)
def test_a_store_that_can_neither_charge_nor_discharge_changes_nothing(kind):
    plain = audited_answer(chp_day())
    answer = audited_answer(with_stores(chp_day(), store(kind, rate=0)))
    for name in PLANS:
        assert_near(answer[name], total(plain, name))
    assert answer["recommended"]["combination"] == plain["recommended"]["combination"]
    assert answer["cpr_statistics"] == pytest.approx(plain["cpr_statistics"], rel=0.005)


@pytest.mark.parametrize("kind", LOAD_OF)
@pytest.mark.parametrize("demand", [None, demand_charge(3)])
def test_a_lossless_store_never_raises_the_optimum(kind, demand):
    plain = audited_answer(chp_day(demand=demand))
    answer = audited_answer(with_stores(chp_day(demand=demand), store(kind)))
    for name in PLANS:
        assert total(answer, name) <= total(plain, name) + gap_money(answer[name]) + 0.02
        assert answer[name]["gap"] <= 0.005


LOSSY = {"charge_efficiency": 0.9, "loss_per_hour": 0.02, "wear_cost": "0.004 $/kWh"}
TINY_DAYS = {
    "chilled water": with_stores(
        site(chiller(count=2), cooling=[300, 1500, 900], price=[0.05, 0.2, 0.1]),
        store("chilled_water", **LOSSY),
    ),
    "hot water": with_stores(
        site(engine(), boiler(), electric=[900, 400], heating=[200, 1100], price=[0.15, 0.05]),
        store("hot_water", **LOSSY),
    ),
    "battery, solar and a peak": with_stores(
        site(engine(), electric=[400, 1900], price=0.05, demand=demand_charge(2), solar="150 kW"),
        store("battery", **LOSSY),
    ),
    "negative prices": with_stores(
        site(chiller(), cooling=[100, 600, 200], price=[-0.1, 0.05, -0.04]),
        store("chilled_water", 500, **LOSSY),
    ),
    "an absorber between two tanks": with_stores(
        site(boiler(), absorber(), cooling=[200, 600], heating=[100, 400]),
        store("chilled_water", rate=150),
        store("hot_water", rate=200, id="buffer"),
    ),
}


@pytest.mark.parametrize("name", TINY_DAYS)
def test_plans_and_rows_agree_with_scip(name):
    request = TINY_DAYS[name]
    answer = audited_answer(request)
    assert_near(answer["optimal"], least_cost_with_stores(request))
    assert_near(answer["recommended"], least_cost_with_stores(request, max_changes=0))
    for row in answer["combinations"]:
        cost = least_cost_with_stores(request, held=row["combination"])
        assert row["feasible"] is (cost is not None)
        assert row.get("cost") == (cost and pytest.approx(cost, rel=0.005, abs=0.02))


@pytest.mark.parametrize("twist", TWISTS)
def test_random_days_pass_the_audit(twist):
    rng = random.Random(twist)
    audited_answer(with_random_stores(rng, random_day(rng, 3, [twist], max_combinations=12)))


@pytest.mark.parametrize("seed", range(6))
def test_random_operating_days_pass_the_audit(seed):
    rng = random.Random(seed)
    audited_answer(with_random_stores(rng, random_operating_day(rng, seed % 2)))


def test_a_complete_answer_does_not_depend_on_the_time_limit():
    request = with_stores(chp_day(), store("battery", **LOSSY))
    assert audited_answer(request) == audited_answer(with_options(request, time_limit="500 s"))

"""What must hold on any plant and day. The examples are the same in every run."""

import copy
import re

import pytest
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st

from tests.reference.audit import unmet_kwh
from tests.reference.consistency import answer_faults, gap_money
from tests.reference.generators import random_day
from tests.reference.units import FACTORS, is_list, quantity
from tests.solver.planning.answers import answer_to, total

PLANS = ("recommended", "optimal")


def on_random_days(examples):
    """Hands the test a seeded `rng`. A smaller seed is no simpler a day, so nothing is shrunk."""
    fixed = settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=[HealthCheck.too_slow],
    )
    return lambda test: fixed(given(rng=st.randoms(use_true_random=True))(test))


def day_that_is_met(rng):
    request = random_day(rng, rng.randint(1, 6))
    answer = answer_to(request)
    assume(answer["status"] != "loads_not_met")
    return copy.deepcopy(request), answer


def assert_no_dearer(answer, other, plan):
    slack = 0.02 + gap_money(answer[plan]) + 1e-4 * abs(total(other, plan))
    assert total(answer, plan) <= total(other, plan) + slack, plan


def assert_same_costs(answer, other):
    assert answer["status"] == other["status"]
    assert answer["cpr_statistics"]["feasible"] == other["cpr_statistics"]["feasible"]
    for plan in PLANS:
        assert_no_dearer(answer, other, plan)
        assert_no_dearer(other, answer, plan)


@on_random_days(80)
def test_balances_close_costs_add_up_and_cpr_is_at_least_one(rng):
    request = random_day(rng, rng.randint(1, 8))
    request["step_minutes"] = rng.choice([60, 60, 15, 5])
    request["options"] = {"max_changes": rng.choice([0, 0, 1, 3])}
    answer = answer_to(request)
    assert answer_faults(request, answer) == []
    left_kwh = [unmet_kwh(request, answer[plan]) for plan in PLANS]
    assert left_kwh[0] == pytest.approx(left_kwh[1], rel=1e-3, abs=0.5)


@on_random_days(20)
def test_dearer_fuel_never_lowers_the_cost(rng):
    request, before = day_that_is_met(rng)
    price = quantity(request["prices"]["fuel"]) + rng.uniform(0.001, 0.03)
    request["prices"]["fuel"] = f"{price} $/kWh"
    after = answer_to(request)
    assert after["status"] == before["status"]
    for plan in PLANS:
        assert_no_dearer(before, after, plan)


@on_random_days(20)
def test_one_more_unit_never_raises_the_optimum(rng):
    request, before = day_that_is_met(rng)
    rng.choice(request["plant"]["equipment"])["count"] += 1
    after = answer_to(request)
    assert after["status"] != "loads_not_met"
    assert_no_dearer(after, before, "optimal")


@on_random_days(20)
def test_a_change_for_every_step_reaches_the_optimum(rng):
    request, before = day_that_is_met(rng)
    after = answer_to(request | {"options": {"max_changes": len(before["optimal"]["steps"]) - 1}})
    assert after["status"] == "ok"
    assert_no_dearer(after, before, "recommended")
    assert_no_dearer({"optimal": after["recommended"]}, before, "optimal")


@on_random_days(20)
def test_order_of_the_groups_does_not_matter(rng):
    request, before = day_that_is_met(rng)
    groups = request["plant"]["equipment"]
    cut = rng.randrange(1, len(groups))
    request["plant"]["equipment"] = groups[cut:] + groups[:cut]
    assert_same_costs(before, answer_to(request))


def other_unit(field, unit):
    if unit == "kW":
        words = {"cooling": "ton", "heat": "MMBtu/h", "fuel": "kBtu/h", "auxiliary": "hp"}
        return next((other for word, other in words.items() if word in field), "MW")
    if unit == "$/kWh":
        return "$/therm" if field == "fuel" else "$/MWh"
    return {"$/kW": "$/MW"}.get(unit, unit)


def in_other_units(node, field=""):
    if is_list(node):
        unit = other_unit(field, node["unit"])
        factor = FACTORS[node["unit"]] / FACTORS[unit]
        return {"unit": unit, "values": [value * factor for value in node["values"]]}
    if isinstance(node, dict):
        return {name: in_other_units(value, name) for name, value in node.items()}
    if isinstance(node, list):
        return [in_other_units(value) for value in node]
    if isinstance(node, str) and re.match(r"-?\d", node):
        unit = other_unit(field, node.split()[1])
        return {"value": quantity(node) / FACTORS[unit], "unit": unit}
    return node


@on_random_days(20)
def test_units_do_not_matter(rng):
    request, before = day_that_is_met(rng)
    assert_same_costs(before, answer_to(in_other_units(request)))


@on_random_days(10)
def test_same_request_gets_the_same_answer(rng):
    request = random_day(rng, 4)
    assert answer_to(request) == answer_to(request)

"""The HiGHS peer of `make bench`, and the check of its plans, against a hand calculation."""

import pytest

from benchmarks.peers.highs import StepByStep, WholeDay
from benchmarks.peers.pieces import Tuning
from benchmarks.peers.plans import Plan, Step, on_true_curves
from benchmarks.peers.ranking import ask
from tests.fixtures import load_case
from tests.reference.problem import Problem

BOILERS = {
    "id": "boiler",
    "type": "boiler",
    "count": 2,
    "heat_output": "1000 kW",
    "fuel_input": "1250 kW",
}
PROBLEM = Problem(
    {
        "plant": {"equipment": [BOILERS | {"auxiliary_power": "10 kW"}]},
        "loads": {"heating": {"unit": "kW", "values": [600, 1200]}},
        "prices": {"fuel": "0.04 $/kWh", "electricity": "0.1 $/kWh"},
    }
)
# An hour of one boiler costs 50 × (0.082597 + 0.996764 x − 0.079361 x²), and 1 for its pump.
AT_30_PERCENT, AT_60_PERCENT = 19.7241855, 33.604272


def test_highs_finds_the_costs_worked_out_by_hand():
    # Eight pieces from 0.2 to 1 have corners at 0.3 and 0.6, where they are exact.
    answer = ask(StepByStep(PROBLEM, Tuning(pieces=8)), PROBLEM, ranked=True)
    assert [step.units for step in answer.optimum.steps] == [(1,), (2,)]
    assert answer.optimum.stated_cost == pytest.approx(3 * AT_60_PERCENT)
    assert answer.fixed_costs == pytest.approx({(2,): 2 * AT_30_PERCENT + 2 * AT_60_PERCENT})
    assert on_true_curves(PROBLEM, answer.optimum) == pytest.approx((3 * AT_60_PERCENT, 0, True))


def test_a_plan_that_is_short_of_heat_is_infeasible():
    plan = Plan(0, [Step((1,), [0.6]), Step((1,), [0.6])])
    assert on_true_curves(PROBLEM, plan) == pytest.approx((2 * AT_60_PERCENT, 600, False))


def bought_heat():
    """The purchased heat is at 0.05 $/kWh, and its pump draws 100 kW."""
    district = {"id": "district", "type": "purchased_heat", "heat_output": "1000 kW"}
    return {
        "plant": {"equipment": [district | {"auxiliary_power": "100 kW"}]},
        "loads": {"heating": {"unit": "kW", "values": [400, 400]}},
        "prices": {"fuel": "0.05 $/kWh", "electricity": "0.1 $/kWh"},
    }


def test_the_whole_day_fills_a_tank_and_pays_its_demand_charge():
    request = bought_heat()
    tank = {"id": "tank", "type": "hot_water", "capacity": "1000 kWh"}
    request["plant"]["storage"] = [tank | {"max_charge": "500 kW", "max_discharge": "500 kW"}]
    request["prices"]["demand_charges"] = [{"rate": "2 $/kW", "peak_so_far": "30 kW"}]
    day = WholeDay(Problem(request), Tuning(pieces=1))
    # 800 kWh of heat and 70 kW of new peak; with the tank the pump runs one hour, held it runs two.
    assert day.optimum().stated_cost == pytest.approx(40 + 140 + 10)
    assert day.best_held_at_once().stated_cost == pytest.approx(40 + 140 + 20)
    assert day.best_held_in_turn().stated_cost == pytest.approx(40 + 140 + 20)


def test_the_steam_campus_costs_what_scip_found():
    request, expect = load_case("steam/campus-back-pressure-turbine-and-steam-chiller")
    day = WholeDay(Problem(request), Tuning(pieces=12, orders_convex=False))
    assert day.optimum().stated_cost == pytest.approx(expect["optimal"], rel=2e-4)
    assert day.best_held_in_turn().stated_cost == pytest.approx(expect["recommended"], rel=2e-4)

"""The reference is held to hand figures too, and its checks are shown to fail on wrong answers."""

import pytest

from tests.fixtures import load_case
from tests.reference.builders import boiler, chiller, demand_charge, engine, site
from tests.reference.comparison import disagreements
from tests.reference.consistency import answer_faults
from tests.reference.problem import Problem
from tests.reference.scip import least_cost
from tests.solver.planning.answers import answer_to

REQUEST = site(engine(), chiller(), electric=[689.63], cooling=[500], price=0.20)


@pytest.mark.parametrize(
    ("given", "units", "cost"),
    [
        (REQUEST, (1, 1), 81.75),
        (REQUEST, (1, 0), None),
        (site(boiler(id="a"), boiler(id="b"), heating=[1200]), (1, 1), 0.04 * (348.47 + 1250)),
        (
            site(engine(), electric=[1000, 1500], price=0.05, demand=demand_charge(10)),
            (1,),
            5207.45,
        ),
    ],
)
def test_scip_finds_the_costs_worked_out_by_hand(given, units, cost):
    assert least_cost(Problem(given), units) == pytest.approx(cost, abs=0.01)


def test_scip_finds_the_stored_costs_of_a_real_hour():
    request, expect = load_case("core/large-hospital-one-hour")
    problem = Problem(request)
    costs = [least_cost(problem, units) for units in problem.combinations()]
    assert costs == pytest.approx(expect["combinations"], abs=0.011)


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        ("recommended/steps/0/equipment/engine/part_load", 0.79, "electric balance is off"),
        ("recommended/steps/0/equipment/engine/fuel_kw", 2040, "states fuel_kw"),
        ("optimal/steps/0/grid_export_kw", 1, "export of 1 kW"),
        ("optimal/steps/0/cooling_dumped_kw", 1, "cooling is dumped"),
        ("optimal/cost/fuel", 81.5, "cost.fuel"),
        ("optimal/changes", 1, "the steps make 0"),
        ("combinations/1/cpr", 1.5, "cpr is 1.5"),
        ("cpr_statistics/median", 1.2, "median"),
        ("status", "loads_not_met", "unmet under status"),
    ],
)
def test_audit_finds_a_wrong_figure(path, value, fault):
    answer = node = answer_to(REQUEST)
    *parents, leaf = path.split("/")
    for key in parents:
        node = node[int(key) if key.isdigit() else key]
    node[leaf] = value
    assert fault in "\n".join(answer_faults(REQUEST, answer))


@pytest.mark.parametrize(
    ("chillers", "cost", "fault"),
    [
        (1, None, "called infeasible"),
        (1, 81.80, "SCIP runs it for"),
        (1, 81.60, "or more"),
        (0, 70.00, "proves it infeasible"),
    ],
)
def test_comparison_finds_a_wrong_row(chillers, cost, fault):
    row = {"combination": {"engine": 1, "chiller": chillers}, "feasible": bool(cost), "cost": cost}
    (found,) = disagreements(REQUEST, {"status": "ok", "combinations": [row]})
    assert fault in found


def test_comparison_finds_load_shed_in_the_wrong_order():
    request = site(chiller(), electric=[500], cooling=[1000], grid={"max_import": 500})
    plan = {"steps": [{"unmet_kw": {"electric": 197.85, "heating": 0, "cooling": 0}}]}
    answer = {"status": "loads_not_met", "combinations": [], "recommended": plan}
    assert disagreements(request, answer) == [
        "step 0 leaves 197.85 kW of electric unmet, SCIP 0.00",
        "step 0 leaves 0 kW of cooling unmet, SCIP 1000.00",
    ]

"""Steam, `runs_with`, fuels and reserves together with the rules, large tables and stores.

For a longer campaign, set BCHP_SEEDS to the number of days that each test should try.
"""

import os
from dataclasses import replace
from random import Random

import pytest

from bchp.solver.costs import table
from bchp.solver.parameters import TABLE
from tests.reference.brute_force import BruteForce
from tests.reference.consistency import answer_faults, gap_money
from tests.reference.operating_days import random_steam_operating_day
from tests.reference.problem import Problem
from tests.reference.scip import least_cost
from tests.reference.steam_plants import random_steam_day
from tests.reference.storage_scip import least_cost_with_stores
from tests.solver.planning.answers import answer_to, audited_answer, total
from tests.solver.plans import about, as_given, graded


def seeds(count, *more):
    return pytest.mark.parametrize(
        "seed", sorted({*range(int(os.environ.get("BCHP_SEEDS", count))), *more})
    )


def met_day(seed, steps, **drawn):
    """The first day drawn whose loads can be met, and its answer."""
    rng = Random(seed)
    while True:
        request = random_steam_day(rng, steps, **drawn)
        if (answer := audited_answer(request))["status"] != "loads_not_met":
            return request, answer


@seeds(15)
def test_plans_are_the_best_of_all_sequences(seed):
    day = random_steam_operating_day(Random(seed))
    answer, best = audited_answer(day), BruteForce(day)
    assert answer["status"] == best.status()
    if answer["status"] != "loads_not_met":
        for name, cost in (("optimal", best.cost()), ("recommended", best.recommended_cost())):
            breaches = best.rules.breaches(best.rules.sequence(answer[name]))
            assert sum(size for *_, size in breaches) == best.least_breach
            assert total(answer, name) == about(cost)


@seeds(8)
def test_grading_a_returned_plan_gives_back_its_cost(seed):
    request, answer = met_day(seed, 3)
    for fields in (["units_on"], ["units_on", "part_load"]):
        grade = graded(request, **as_given(answer["optimal"], *fields))
        assert (grade["status"], total(grade, "plan")) == ("ok", about(total(answer, "optimal")))


@seeds(8, 47)  # In 47 a heater is paid to burn, and held at its least load by the dump.
def test_marginal_costs_match_finite_differences(seed):
    request, answer = met_day(seed, 1, twists=[])
    plan, nudge_kw = answer["recommended"], 0.5
    for name in Problem(request).loads_kw:
        problem = Problem(request)
        units = problem.units(plan["combination"])
        before = least_cost(problem, units)
        problem.loads_kw[name][0] += nudge_kw
        after = least_cost(problem, units)
        slope = after and pytest.approx((after - before) / nudge_kw, rel=0.03, abs=4e-3)
        assert plan["steps"][0]["marginal_cost_per_kwh"].get(name) == slope, name


@seeds(6)
def test_the_bounds_of_a_large_table_hide_no_cheaper_plan(seed, monkeypatch):
    request, whole = met_day(seed, 4, max_combinations=108)
    monkeypatch.setattr(table, "BATCH", 16)
    monkeypatch.setattr(table, "TABLE", replace(TABLE, min_seed_combinations=2))
    pruned = audited_answer(request)
    for name in ("recommended", "optimal"):
        assert total(pruned, name) == about(total(whole, name))


@seeds(3)
def test_a_day_with_a_store_against_scip(seed):
    request, _ = met_day(seed, 3, twists=[], max_combinations=16)
    kind = ("hot_water", "chilled_water", "battery")[seed % 3]
    size_kw = max(request["loads"]["heating"]["values"]) + 100
    sizes = dict.fromkeys(("max_charge", "max_discharge"), f"{size_kw:.0f} kW")
    request["plant"]["storage"] = [
        {"id": "store", "type": kind, "capacity": f"{2 * size_kw:.0f} kWh", **sizes}
    ]
    answer = answer_to(request)
    assert answer_faults(request, answer) == []
    least, plan = least_cost_with_stores(request), answer["optimal"]
    slack = 0.05 + 5e-4 * abs(least)
    assert least - slack <= plan["cost"]["total"] <= least + slack + gap_money(plan)
    assert plan["gap"] <= 0.01

"""The planner against every sequence of combinations, on seeded tiny days.

For a longer campaign, set BCHP_SEEDS to the number of days that each test should try.
"""

import math
import os
import random

import pytest

from tests.reference.brute_force import BruteForce
from tests.reference.consistency import gap_money
from tests.reference.operating_days import random_days_of_two_months, random_operating_day
from tests.reference.rules import Rules
from tests.reference.units import quantity
from tests.reference.windows import window
from tests.solver.planning.answers import answer_to, audited_answer, total
from tests.solver.plans import about, as_given, graded, violations, with_options


def days(plain, with_demand):
    more = int(os.environ.get("BCHP_SEEDS", 0))
    cases = [(seed, 0) for seed in range(more or plain)]
    cases += [(seed, 1 + seed % 3) for seed in range(more // 4 or with_demand)]
    return pytest.mark.parametrize(
        "day",
        [random_operating_day(random.Random(seed), charges) for seed, charges in cases],
        ids=[f"seed{seed}-charges{charges}" for seed, charges in cases],
    )


@days(100, 15)
def test_plans_are_the_best_of_all_sequences(day):
    assert_best_of_all_sequences(day)


@pytest.mark.parametrize("seed", range(int(os.environ.get("BCHP_SEEDS", 8))))
def test_so_are_those_across_two_billing_months(seed):
    assert_best_of_all_sequences(random_days_of_two_months(random.Random(seed)))


def assert_best_of_all_sequences(day):
    answer, best = audited_answer(day), BruteForce(day)
    assert answer["status"] == best.status()
    if answer["status"] == "loads_not_met":
        return
    for name, cost in (("optimal", best.cost()), ("recommended", best.recommended_cost())):
        plan = answer[name]
        breaches = best.rules.breaches(best.rules.sequence(plan))
        assert sum(size for *_, size in breaches) == best.least_breach
        assert plan["cost"]["total"] == about(cost)
        assert plan["cost"]["total"] - gap_money(plan) <= cost + 0.02 + 1e-4 * cost
        assert gap_money(plan) <= 0.02 + 1e-3 * cost
    assert answer["recommended"]["changes"] <= max(best.problem.max_changes, best.fewest_changes)
    for row in answer["cost_by_changes"]:
        assert (row["cost"] if row["feasible"] else math.inf) == about(
            best.cost(row["max_changes"])
        )


@days(30, 3)
def test_the_baseline_is_the_best_plan_with_no_engine(day):
    off = with_options(day, count_first_change=False) | {
        "available_units": day["available_units"] | {"engine": 0},
        "must_run_units": day["must_run_units"] | {"engine": 0},
    }
    answer, best = answer_to(day), BruteForce(off)
    baseline = answer["without_prime_movers"]
    if best.status() in ("rules_broken", "loads_not_met"):
        assert baseline is None
    else:
        assert baseline["cost"] == about(best.recommended_cost())
        assert baseline["saving"] == pytest.approx(baseline["cost"] - total(answer))


@days(15, 5)
def test_each_limit_costs_what_the_list_says_and_more_changes_never_cost_more(day):
    listed = {row["max_changes"]: row for row in answer_to(day)["cost_by_changes"]}
    answers = [answer_to(with_options(day, max_changes=limit)) for limit in range(5)]
    costs = [total(answer) for answer in answers]
    assert costs == sorted(costs, reverse=True)
    assert set(range(min(answers[0]["optimal"]["changes"], 4) + 1)) <= set(listed)
    for limit, answer in enumerate(answers):
        if limit in listed:
            is_kept = answer["recommended"]["changes"] <= limit
            assert listed[limit]["cost"] == (about(total(answer)) if is_kept else None)


@days(25, 8)
def test_grading_a_returned_plan_gives_back_its_cost(day):
    answer = answer_to(day)
    for fields in (["units_on"], ["units_on", "part_load"]):
        grade = graded(day, **as_given(answer["recommended"], *fields))
        assert total(grade, "plan") == about(total(answer))
        assert total(grade, "optimal") == about(total(answer, "optimal"))
        assert grade["penalty"]["loading"] == pytest.approx(0, abs=0.02 + 3e-4 * total(answer))
        assert grade["status"] == answer["status"].replace("needs_changes", "rules_broken")
        assert grade["plan"]["end_state"] == answer["recommended"]["end_state"]


@days(40, 0)
def test_grading_any_sequence_lists_the_rules_that_it_breaks(day):
    rules, rng = Rules(day), random.Random(str(day))
    sequence = tuple(rng.choices(rules.problem.combinations(), k=rules.problem.steps))
    plan = {
        group.id: {"units_on": [units[index] for units in sequence]}
        for index, group in enumerate(rules.groups)
    }
    grade = graded(day, **plan)
    others = ("load_missed", "surplus", "max_changes")
    found = [each for each in violations(grade) if each[0] not in others]
    assert sorted(found) == sorted(breach[:3] for breach in rules.breaches(sequence))
    assert grade["plan"]["changes"] == rules.changes(sequence)
    assert grade["plan"]["cost"]["starts"] == about(sum(rules.start_costs(sequence)))


@days(30, 8)
def test_replanning_on_the_same_forecast_is_never_dearer(day):
    answer, rules = answer_to(day), Rules(day)
    plan, steps = answer["recommended"], rules.problem.steps
    sequence = rules.sequence(plan)
    for done in range(1, steps):
        so_far = window(as_given(plan, "units_on", "part_load"), range(done))
        past = graded(window(day, range(done)), **so_far)["plan"]
        rest = window(day, range(done, steps)) | {"initial_state": past["end_state"]}
        left = plan["changes"] - past["changes"]
        rest = with_options(rest, max_changes=left, count_first_change=True)
        for charge, paid in zip(
            rest["prices"]["demand_charges"], past["demand_charges"], strict=True
        ):
            charge["peak_so_far"] = (
                f"{max(paid['peak_kw'], quantity(charge.get('peak_so_far')))} kW"
            )

        # The state handed on binds the rest of the day as the whole day's history did.
        later = [(*where, at - done, n) for *where, at, n in rules.breaches(sequence) if at >= done]
        assert Rules(rest).breaches(sequence[done:]) == later
        again = audited_answer(rest)
        if answer["status"] in ("ok", "needs_changes"):
            assert again["status"] == "ok"
            assert past["cost"]["total"] + total(again) == about(total(answer))

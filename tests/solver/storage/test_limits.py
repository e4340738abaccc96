"""What an answer says when the search or the ranking stops early."""

import itertools

import pytest

from bchp.solver.storage.parameters import HeldParameters
from bchp_schemas import TimeLimitError
from tests.fixtures import load_case
from tests.reference.audit import audit
from tests.reference.builders import chiller, engine, site
from tests.reference.consistency import gap_money
from tests.reference.storage_days import store, with_stores
from tests.reference.storage_scip import least_cost_with_stores
from tests.solver.planning.answers import answer_to, audited_answer, warning_codes
from tests.solver.plans import graded, with_options


def tank_day(count=2):
    unit = chiller(count=count, auxiliary_power="20 kW")
    day = site(unit, cooling=[300, 1200, 900], price=[0.05, 0.2, 0.1])
    return with_stores(day, store("chilled_water", loss_per_hour=0.01))


def cut_short_answers(ask):
    answers = []
    for seconds in (1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 32, 40, 60):
        try:
            answer = ask(with_options(tank_day(), time_limit=f"{seconds} s"))
        except TimeLimitError:
            assert not answers, "more time lost the plan"
            continue
        assert ("time_limit" in warning_codes(answer)) != answer["complete"]
        if not answer["complete"]:
            answers.append(answer)
    assert len(answers) > 3
    return answers


def assert_honest(plan, least_cost):
    assert audit(tank_day(), plan) == []
    assert plan["cost"]["total"] - gap_money(plan) <= least_cost * 1.0005


def assert_true_row(row, cost):
    if row["feasible"] is None:
        assert [row.get(field) for field in ("cost", "cpr", "reason")] == [None] * 3
        assert cost is None or row["cost_bound"] <= cost * 1.0005
    else:
        assert row.get("cost") == (cost and pytest.approx(cost, rel=0.005))


@pytest.mark.usefixtures("ticking_clock")
def test_a_short_time_limit_gives_a_valid_plan_and_an_honest_gap():
    held = [least_cost_with_stores(tank_day(), held={"chiller": n}) for n in range(3)]
    optimum, answers = least_cost_with_stores(tank_day()), cut_short_answers(answer_to)
    assert answers[0]["optimal"]["cost"]["total"] > 1.01 * optimum
    for answer in answers:
        assert answer["status"] == "ok"
        assert_honest(answer["optimal"], optimum)
        assert_honest(answer["recommended"], min(filter(None, held)))
        for row in answer["combinations"]:
            assert_true_row(row, held[row["combination"]["chiller"]])


@pytest.mark.usefixtures("ticking_clock")
def test_a_grade_cut_short_is_honest_too():
    optimum = least_cost_with_stores(tank_day())
    held = least_cost_with_stores(tank_day(), held={"chiller": 2})
    for grade in cut_short_answers(lambda request: graded(request, chiller={"units_on": 2})):
        assert grade["status"] == "ok"
        assert_honest(grade["optimal"], optimum)
        assert_honest(grade["plan"], held)


def test_rows_beyond_the_budget_are_unsolved_and_bounded(monkeypatch):
    # The budgets of a long horizon, which leave 8 rows solved, 4 at a time.
    budgets = HeldParameters(wave_steps=1, ranked_steps=1)
    monkeypatch.setattr("bchp.solver.storage.held.HELD_SEARCH", budgets)
    request = tank_day(count=11)
    answer = audited_answer(request)
    unsolved = [row for row in answer["combinations"] if row["feasible"] is None]
    assert answer["cpr_statistics"]["unsolved"] == len(unsolved) > 0
    assert "ranking_pruned" in warning_codes(answer)
    for row in answer["combinations"]:
        assert_true_row(row, least_cost_with_stores(request, held=row["combination"]))


@pytest.mark.usefixtures("ticking_clock")
def test_the_true_cpr_lies_between_the_two_that_are_stated():
    optimum = least_cost_with_stores(tank_day())
    for answer in cut_short_answers(answer_to):
        plan = answer["recommended"]
        true = plan["cost"]["total"] / optimum
        assert plan["cpr"] <= true * 1.0005
        assert plan["cpr_at_most"] is None or true <= plan["cpr_at_most"] * 1.0005
        assert answer["optimal"]["gap"] <= 5e-4 or ", the least possible" not in answer["summary"]


def test_a_baseline_that_time_cut_off_is_told_from_one_that_is_impossible(request):
    def status(day, *equipment):
        day["plant"]["equipment"] += equipment
        return answer_to(day)["without_prime_movers_status"]

    assert status(tank_day()) == "no_prime_movers"
    assert status(tank_day(), engine(min_part_load=0.05)) == "solved"
    island = tank_day() | {"import_limit": "0 kW"}
    assert status(island, engine(min_part_load=0.05)) == "impossible"
    request.getfixturevalue("ticking_clock")
    hurried = with_options(tank_day(), time_limit="2 s")
    assert status(hurried, engine(min_part_load=0.05)) == "out_of_time"


@pytest.mark.usefixtures("ticking_clock")
def test_a_baseline_that_was_cut_short_does_not_overstate_the_saving():
    day = with_stores(load_case("core/large-hospital-summer").request, store("chilled_water"))
    whole = answer_to(with_options(day, time_limit="600 s"))["without_prime_movers"]
    for seconds in itertools.count(2, 3):
        answer = answer_to(with_options(day, time_limit=f"{seconds} s"))
        if answer["without_prime_movers_status"] != "out_of_time":
            break
    assert answer["without_prime_movers"]["cost"] == whole["cost"]

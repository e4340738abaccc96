"""Wherever the time limit falls, the answer is a sound plan with an honest gap, or an error."""

from dataclasses import replace

import pytest

from bchp.solver.parameters import DISPATCH, ROUTING
from bchp_schemas import TimeLimitError
from tests.fixtures import load_case
from tests.reference.audit import audit
from tests.reference.builders import demand_charge
from tests.reference.consistency import gap_money
from tests.reference.rules import Rules
from tests.solver.planning.answers import answer_to, audited_answer, total, warning_codes
from tests.solver.plans import as_given, graded, with_options

# A stored day, and fields for each of its groups that make the search long enough to cut.
CASES = {
    "demand charges": ("three-demand-charges", {}),
    "demand and run times": (
        "two-changes-peak-day",
        {"min_run_time": "4 h", "min_off_time": "2 h"},
    ),
    "many combinations": ("two-changes", {"count": 4, "start_cost": "5 $"}),
    "long run times": ("start-costs-and-run-times", {"count": 3, "min_run_time": "7 h"}),
}


def cut_short_answers(ask, request):
    answers = []
    for seconds in (1, 2, 3, 4, 6, 9, 14, 22, 35, 60):
        try:
            answer = ask(with_options(request, time_limit=f"{seconds} s"))
        except TimeLimitError:
            assert not answers, "more time lost the plan"
            continue
        assert ("time_limit" in warning_codes(answer)) != answer["complete"]
        if answer["complete"]:
            break
        answers.append(answer)
    assert answers
    return answers


def assert_sound(request, plan, known_cost):
    rules = Rules(request)
    assert audit(request, plan) == []
    assert rules.breaches(rules.sequence(plan)) == []
    assert plan["cost"]["total"] - gap_money(plan) <= known_cost * 1.0005


@pytest.mark.usefixtures("ticking_clock")
@pytest.mark.parametrize("name", CASES)
def test_a_schedule_cut_short(name):
    day, fields = CASES[name]
    request = load_case(f"operations/{day}").request
    request["plant"]["equipment"] = [group | fields for group in request["plant"]["equipment"]]
    whole = audited_answer(with_options(request, time_limit="300 s"))
    for answer in cut_short_answers(answer_to, request):
        assert answer["status"] == "ok"
        for key in ("recommended", "optimal"):
            assert_sound(request, answer[key], total(whole, key))
        # A baseline is as good as the whole answer's, or is said to have been cut off.
        if answer["without_prime_movers_status"] != "out_of_time":
            assert answer["without_prime_movers"]["cost"] == whole["without_prime_movers"]["cost"]


@pytest.mark.usefixtures("ticking_clock")
def test_two_billing_months_cut_short():
    request = load_case("core/small-hospital-peak-day").request
    request["prices"]["demand_charges"] = [
        demand_charge([rate * (hour in window) for hour in range(24)])
        for window, rate in ((range(12), 1), (range(6, 12), 2), (range(12, 24), 1), ([14, 15], 2))
    ]
    whole = audited_answer(with_options(request, time_limit="300 s"))
    for answer in cut_short_answers(answer_to, request):
        for key in ("recommended", "optimal"):
            assert_sound(request, answer[key], total(whole, key))


def test_long_routing_and_dispatch_are_left_when_time_runs_out(monkeypatch, request):
    day = load_case("operations/two-changes").request
    fields = {"count": 3, "start_cost": "5 $", "min_run_time": "3 h"}
    day["plant"]["equipment"] = [group | fields for group in day["plant"]["equipment"]]
    whole = audited_answer(day)
    monkeypatch.setattr(
        "bchp.solver.paths.routing.ROUTING", replace(ROUTING, cells_between_interrupts=10_000)
    )
    monkeypatch.setattr(
        "bchp.solver.dispatch.search.DISPATCH", replace(DISPATCH, chunk_problems=600)
    )
    request.getfixturevalue("ticking_clock")
    answers = cut_short_answers(answer_to, day)
    assert len(answers) >= 5
    for answer in answers:
        assert_sound(day, answer["recommended"], total(whole))


@pytest.mark.usefixtures("ticking_clock")
def test_a_grade_cut_short():
    request, expect = load_case("operations/two-changes-peak-day")
    plan = as_given(answer_to(with_options(request, time_limit="300 s"))["recommended"], "units_on")
    for grade in cut_short_answers(lambda limited: graded(limited, **plan), request):
        assert grade["status"] == "ok"
        assert_sound(request, grade["plan"], expect["recommended"])
        assert_sound(request, grade["optimal"], expect["optimal"])

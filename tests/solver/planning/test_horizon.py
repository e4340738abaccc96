"""Ranking, changes and step lengths, by hand from tests/reference/builders.py.

500 kW of cooling takes 110.37 kW from one chiller and 141.67 kW from two. 1,500 kW takes
305.43 kW from two.
"""

import pytest

import bchp
from tests.reference.builders import absorber, boiler, chiller, engine, site
from tests.solver.planning.answers import (
    answer_to,
    audited_answer,
    dollars,
    kw,
    of_group,
    over_steps,
    total,
    warning_codes,
)


def test_cpr_is_the_best_fixed_combination_over_the_switching_optimum():
    answer = audited_answer(site(chiller(count=2), cooling=[500, 1500, 500]))
    assert answer["status"] == "ok"
    assert of_group(answer, "chiller", "units_on") == [2, 2, 2]
    assert of_group(answer, "chiller", "units_on", "optimal") == [1, 2, 1]
    assert answer["recommended"]["cpr"] == pytest.approx(588.76 / 526.17, abs=1e-4)
    assert answer["recommended"]["extra_cost"] == dollars(6.26)


@pytest.mark.parametrize(
    ("max_changes", "units_on", "cost"),
    [
        (0, [2, 2, 2, 2], 30.543 + 3 * 14.167),
        (1, [2, 2, 1, 1], 30.543 + 14.167 + 2 * 11.037),
        (2, [1, 2, 1, 1], 30.543 + 3 * 11.037),
        (9, [1, 2, 1, 1], 30.543 + 3 * 11.037),
    ],
)
def test_changes_are_spent_where_they_save_most(max_changes, units_on, cost):
    options = {"max_changes": max_changes}
    answer = audited_answer(site(chiller(count=2), cooling=[500, 1500, 500, 500], options=options))
    assert of_group(answer, "chiller", "units_on") == units_on
    assert total(answer) == dollars(cost)


def test_optimum_makes_no_change_that_saves_nothing():
    # With free power, a second chiller costs nothing where one would do.
    answer = audited_answer(site(chiller(count=2), cooling=[500, 1500, 500], price=0))
    assert answer["optimal"]["changes"] == 0


def test_flat_optimum_is_proven_to_the_cent():
    # With free energy all setpoints tie. Searching them all gathers rounding noise in the bound.
    movers = engine(), engine(id="turbine", type="microturbine"), engine(id="pair", count=2)
    loads = {"electric": [1500, 2000, 2500], "cooling": [1000] * 3, "heating": [1900] * 3}
    answer = audited_answer(site(*movers, chiller(count=2), absorber(), **loads, price=0, fuel=0))
    assert total(answer, "optimal") == 0
    assert answer["optimal"]["gap"] < 0.01


def test_ranking_and_its_statistics():
    # One, two and three chillers draw 197.85, 220.75 and 251.11 kW.
    answer = audited_answer(site(chiller(count=3), cooling=[1000]))
    assert [row["combination"]["chiller"] for row in answer["combinations"]] == [1, 2, 3, 0]
    ratios = {"min": 1, "q1": 1.0579, "median": 1.1157, "mean": 1.1283, "q3": 1.1925, "max": 1.2692}
    expected = {"possible": 4, "feasible": 3, **ratios}
    stated = {name: answer["cpr_statistics"][name] for name in expected}
    assert stated == pytest.approx(expected, abs=2e-4)


def test_day_without_load_runs_nothing():
    answer = audited_answer(site(engine(), boiler(), chiller(), electric=[0, 0]))
    assert answer["recommended"]["combination"] == {"engine": 0, "boiler": 0, "chiller": 0}
    assert (total(answer), answer["recommended"]["cpr"]) == (0, None)


@pytest.mark.parametrize("minutes", [5, 15, 30])
def test_short_steps_cost_their_share_of_an_hour(minutes):
    unit = boiler(maintenance_per_hour="10 $/h")
    start = "2026-07-15T00:00:00-04:00"
    answer = audited_answer(site(unit, heating=[1000, 1000], step_minutes=minutes, start=start))
    assert over_steps(answer, "cost") == dollars([minutes, minutes])  # 60 $ an hour
    assert over_steps(answer, "start") == [start, f"2026-07-15T00:{minutes:02}:00-04:00"]


def test_chiller_held_on_against_no_load_is_warned_of():
    answer = audited_answer(site(chiller(), cooling=[500, 0, 0]))
    assert over_steps(answer, "cooling_dumped_kw") == kw([0, 150, 150])
    assert "cooling_dumped" in warning_codes(answer)


def test_plan_that_dumps_no_cooling_is_not_warned_of():
    answer = audited_answer(site(chiller(), cooling=[500, 0, 0], options={"max_changes": 1}))
    assert "cooling_dumped" not in warning_codes(answer)


@pytest.mark.parametrize(
    ("name", "count"),
    list(zip(bchp.examples.names()[:7], [54, 24, 36, 36, 6, 72, 18], strict=True)),
)
def test_examples_rank_the_number_of_combinations_in_the_paper(name, count):
    answer = answer_to(bchp.examples.load(name))
    assert answer["status"] == "ok"
    assert answer["cpr_statistics"]["possible"] == len(answer["combinations"]) == count

"""Grading an operator's plan, by hand. The unit figures are in tests/reference/builders.py."""

import pytest

from tests.reference.audit import audit
from tests.reference.builders import absorber, boiler, chiller, demand_charge, engine, site
from tests.solver.planning.answers import dollars, kw, of_group, over_steps, total, unmet
from tests.solver.plans import graded, violations, with_options

# The optimum runs the engine flat out for 100 $, then buys for 20 $.
TWO_HOURS = site(engine(), electric=[1000, 1000], price=[0.2, 0.02])


def test_given_units_get_the_best_setpoints():
    grade = graded(TWO_HOURS, engine={"units_on": 1})
    assert audit(TWO_HOURS, grade["plan"]) == []
    assert of_group(grade, "engine", "part_load", "plan") == [1, 0.3]
    assert grade["penalty"] == dollars({"total": 34.14, "scheduling": 34.14, "loading": 0})
    assert grade["plan"]["cpr"] == pytest.approx(154.144 / 120, abs=1e-4)


def test_the_penalty_splits_into_scheduling_and_loading():
    grade = graded(TWO_HOURS, engine={"units_on": 1, "part_load": 0.5})
    assert total(grade, "plan") == dollars(2 * 0.04 * 1436.29 + 500 * 0.22)
    assert grade["penalty"] == dollars({"total": 104.90, "scheduling": 34.14, "loading": 70.76})
    assert (grade["status"], grade["violations"]) == ("ok", [])


def test_a_group_left_out_is_off():
    assert total(graded(TWO_HOURS), "plan") == dollars(220)


def test_setpoints_for_given_units_are_chosen_with_the_peak():
    request = site(engine(), electric=[1000, 1500], price=0.02, demand=demand_charge(10))
    grade = graded(request, engine={"units_on": 1})
    assert over_steps(grade, "grid_import_kw", "plan") == kw([500, 500])


@pytest.mark.parametrize("setpoints", [{}, {"part_load": 1}], ids=["chosen", "given"])
def test_too_few_units_miss_the_load(setpoints):
    request = site(chiller(count=2), cooling=[1000, 1400])
    grade = graded(request, chiller={"units_on": 1, **setpoints})
    assert grade["status"] == "loads_not_met"
    assert violations(grade) == [("load_missed", "cooling", 1)]
    assert unmet(grade, "cooling", "plan") == kw([0, 400])
    assert total(grade, "plan") == dollars(2 * 19.785)
    assert audit(request, grade["plan"]) == []


def test_no_unit_at_all_misses_the_whole_load():
    grade = graded(site(boiler(), chiller(), heating=[300], cooling=[200]))
    assert over_steps(grade, "unmet_kw", "plan") == [
        {"electric": 0, "cooling": 200, "heating": 300}
    ]


def test_heating_is_served_before_cooling():
    # The boiler has 495.36 kW to spare, which drives the absorber at half load.
    request = site(boiler(count=2), absorber(), heating=[504.64], cooling=[600])
    grade = graded(request, boiler={"units_on": 1}, absorber={"units_on": 1})
    assert violations(grade) == [("load_missed", "cooling", 0)]
    assert unmet(grade, "cooling", "plan") == kw([250])


def test_an_absorber_with_no_heat_source_is_reported():
    grade = graded(site(boiler(), absorber(), cooling=[350]), absorber={"units_on": 1})
    assert grade["status"] != "ok"
    assert ("load_missed", "heating", 0) in violations(grade)


def test_a_unit_that_cannot_turn_down_makes_a_surplus():
    grade = graded(site(engine(), electric=[200, 1000], price=0.2), engine={"units_on": 1})
    assert (grade["status"], violations(grade)) == ("rules_broken", [("surplus", "electric", 0)])
    assert "100.0 kW" in grade["violations"][0]["message"]
    assert of_group(grade, "engine", "part_load", "plan") == [0.3, 1]
    assert total(grade, "plan") == dollars(140.14)


def test_a_surplus_leaves_the_other_units_well_loaded():
    request = site(engine(), boiler(), electric=[200], heating=[969.08])
    grade = graded(request, engine={"units_on": 1}, boiler={"units_on": 1})
    assert violations(grade) == [("surplus", "electric", 0)]
    assert total(grade, "plan") == dollars(0.04 * (1003.61 + 701.42))


def test_a_chiller_that_may_not_dump_makes_a_surplus():
    request = site(chiller(), cooling=[100, 500], plant={"max_cooling_dump": "0 kW"})
    grade = graded(request, chiller={"units_on": 1})
    assert violations(grade) == [("surplus", "cooling", 0)]
    assert total(grade, "plan") == dollars(5.58 + 11.037)


@pytest.mark.parametrize(
    ("part_load", "found"),
    [
        (0.5, []),
        (0.4, [("load_missed", "heating", 0)]),
        (0.9, [("surplus", "heating", 0)]),
        (0.1, [("load_missed", "heating", 0), ("min_part_load", "boiler", 0)]),
    ],
)
def test_given_setpoints_are_priced_as_they_are(part_load, found):
    grade = graded(site(boiler(), heating=[500]), boiler={"units_on": 1, "part_load": part_load})
    assert violations(grade) == found
    fuel_kw = 1250 * (0.082597 + 0.996764 * part_load - 0.079361 * part_load**2)
    assert total(grade, "plan") == dollars(0.04 * fuel_kw)


def test_import_above_its_limit_is_a_missed_load():
    request = site(engine(), electric=[1200], grid={"max_import": 500})
    grade = graded(request, engine={"units_on": 1, "part_load": 0.5})
    assert violations(grade) == [("load_missed", "electric", 0)]
    assert unmet(grade, "electric", "plan") == kw([200])


def test_every_broken_rule_is_named_with_its_step():
    request = site(
        chiller(count=2, min_run_time="2 h", min_off_time="2 h"),
        cooling=[500, 950, 500, 500],
        reserve={"cooling": 0.1},
        must_run_units={"chiller": [0, 0, 0, 2]},
        available_units={"chiller": [2, 2, 1, 2]},
    )
    grade = graded(request, chiller={"units_on": [2, 1, 2, 1]})
    assert grade["status"] == "rules_broken"
    assert set(violations(grade)) == {
        ("min_run_time", "chiller", 1),
        ("reserve", "cooling", 1),
        ("available_units", "chiller", 2),
        ("min_off_time", "chiller", 2),
        ("must_run_units", "chiller", 3),
    }


@pytest.mark.parametrize(
    ("options", "step"),
    [
        ({}, None),
        ({"max_changes": 1}, None),
        ({"max_changes": 0}, 1),
        ({"max_changes": 0, "count_first_change": True}, 0),
    ],
)
def test_changes_are_limited_only_if_the_request_says_so(options, step):
    grade = graded(with_options(TWO_HOURS, **options), engine={"units_on": [1, 0]})
    assert violations(grade) == ([] if step is None else [("max_changes", "plant", step)])
    assert grade["penalty"]["total"] == 0

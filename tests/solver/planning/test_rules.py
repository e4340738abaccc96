"""Starts, run times, outages and reserves, by hand.

The engine at full load costs 100 $/h, so it saves 100 $ in a dear hour. In a free hour it costs
40.14 $ at its least load. Off, the site pays 200 $ and nothing.
"""

import pytest

from tests.reference.builders import absorber, boiler, chiller, engine, site
from tests.solver.planning.answers import audited_answer, dollars, row, total, unmet
from tests.solver.plans import running, units_on, with_options

DEAR, FREE, IDLING = 0.2, 0.0, 40.14


def day(prices, electric=1000, fields=None, **request):
    request = site(
        engine(**fields or {}), electric=[electric] * len(prices), price=prices, **request
    )
    return with_options(request, max_changes=len(prices))


def planned(request, group="engine"):
    return units_on(audited_answer(request)["recommended"], group)


def broken_rules(answer):
    return [each["message"] for each in answer["warnings"] if each["code"] == "rule_broken"]


@pytest.mark.parametrize(
    ("start_cost", "units", "cost"),
    [(30, [1, 0, 1], 260), (50, [1, 1, 1], 250 + IDLING), (170, [0, 0, 0], 400)],
)
def test_a_start_is_weighed_against_idling_and_staying_off(start_cost, units, cost):
    answer = audited_answer(day([DEAR, FREE, DEAR], fields={"start_cost": f"{start_cost} $"}))
    assert units_on(answer["optimal"], "engine") == units
    assert total(answer) == dollars(cost)


def test_a_unit_that_already_runs_pays_no_start():
    request = day([DEAR], fields={"start_cost": "170 $"}, initial_state=running("engine", 1))
    assert total(audited_answer(request)) == dollars(100)


@pytest.mark.parametrize(
    ("prices", "run_time", "units"),
    [
        ([DEAR, FREE, FREE, FREE], "2 h", [1, 1, 0, 0]),
        ([DEAR, FREE, FREE, FREE], "121 min", [1, 1, 1, 0]),
        ([DEAR, FREE, FREE, FREE], "4 h", [0, 0, 0, 0]),
        ([FREE, FREE, FREE, DEAR], "9 h", [0, 0, 0, 1]),
    ],
)
def test_a_run_time_is_rounded_up_and_ends_with_the_horizon(prices, run_time, units):
    assert planned(day(prices, fields={"min_run_time": run_time})) == units


def test_an_off_time_keeps_a_unit_running_through_a_short_lull():
    fields = {"min_off_time": "2 h"}
    assert planned(day([DEAR, FREE, DEAR], fields=fields)) == [1, 1, 1]
    assert planned(day([DEAR, FREE, FREE, DEAR], fields=fields)) == [1, 0, 0, 1]


@pytest.mark.parametrize(("age", "owed"), [("0 h", 3), ("1 h", 2), ("2.5 h", 1), (None, 0)])
def test_time_served_before_the_horizon_counts(age, owed):
    fields = {"min_run_time": "3 h", "min_off_time": "3 h"}
    on = day([FREE] * 4, fields=fields, initial_state=running("engine", 1, age))
    off = day([DEAR] * 4, fields=fields, initial_state=running("engine", 0, age))
    assert planned(on) == [1] * owed + [0] * (4 - owed)
    assert planned(off) == [0] * owed + [1] * (4 - owed)


def test_staggered_units_each_serve_their_own_time():
    fields = {"count": 2, "min_run_time": "3 h"}
    request = day([FREE] * 4, fields=fields, initial_state=running("engine", 2, ["0 h", "2 h"]))
    assert planned(request) == [2, 1, 1, 0]
    started = site(chiller(**fields, auxiliary_power="50 kW"), cooling=[900, 1800, 500, 500, 0])
    assert planned(started | {"options": {"max_changes": 4}}, "chiller") == [1, 2, 2, 1, 0]


def test_a_forced_stop_cancels_the_run_time_and_starts_no_off_time():
    fields = {"min_run_time": "3 h", "min_off_time": "3 h"}
    answer = audited_answer(day([DEAR] * 3, fields=fields, available_units={"engine": [1, 0, 1]}))
    assert (answer["status"], units_on(answer["recommended"], "engine")) == ("ok", [1, 0, 1])


def test_a_forced_stop_takes_the_youngest_unit():
    request = day(
        [FREE] * 2,
        fields={"count": 2, "min_run_time": "3 h"},
        initial_state=running("engine", 2, ["2 h", "0 h"]),
        available_units={"engine": 1},
    )
    assert planned(request) == [1, 0]


def test_the_unit_that_is_out_is_the_longest_idle():
    request = day(
        [DEAR] * 3,
        fields={"count": 2, "min_off_time": "2 h"},
        initial_state=running("engine", 0, ["9 h", "0 h"]),
        available_units={"engine": 1},
    )
    assert planned(request) == [0, 0, 1]


def test_a_unit_that_must_run_does_so_at_a_loss():
    answer = audited_answer(day([FREE] * 3, must_run_units={"engine": [0, 1, 0]}))
    assert total(answer) == total(answer, "optimal") == dollars(IDLING)
    reason = row(answer, engine=0)["reason"]
    assert (reason["code"], reason["step"]) == ("must_run_units", 1)


@pytest.mark.parametrize(("share", "units"), [(0.25, 1), (0.26, 2)])
def test_a_cooling_reserve_starts_a_second_chiller(share, units):
    request = site(chiller(count=2), cooling=[800], reserve={"cooling": share})
    assert planned(request, "chiller") == [units]


@pytest.mark.parametrize(("share", "units"), [(0.8, 1), (0.81, 2)])
def test_a_heating_reserve_counts_an_absorber_at_its_least_draw(share, units):
    # One boiler leaves 1000 − 277.67 kW, which is 180.6% of the load.
    plant = boiler(count=2), absorber()
    request = site(*plant, heating=[400], cooling=[350], reserve={"heating": share})
    assert planned(request, "boiler") == [units]


@pytest.mark.parametrize(
    ("counted", "status", "cost"), [(False, "ok", 200), (True, "ok", 400)], ids=["free", "counted"]
)
def test_the_first_change_is_free_unless_it_is_counted(counted, status, cost):
    answer = audited_answer(
        with_options(day([DEAR] * 2), max_changes=0, count_first_change=counted)
    )
    assert (answer["status"], total(answer)) == (status, dollars(cost))
    assert answer["optimal"]["changes"] == counted


def test_max_changes_gives_way_before_a_rule():
    request = day([DEAR] * 2, must_run_units={"engine": [1, 0]}, available_units={"engine": [1, 0]})
    answer = audited_answer(with_options(request, max_changes=0))
    assert (answer["status"], units_on(answer["recommended"], "engine")) == (
        "needs_changes",
        [1, 0],
    )
    assert [each["cost"] for each in answer["cost_by_changes"]] == [None, dollars(300)]


def test_a_rule_gives_way_before_a_load_and_as_little_as_it_can():
    request = site(
        chiller(min_off_time="4 h"), cooling=[0, 0, 500], initial_state=running("chiller", 0, "0 h")
    )
    answer = audited_answer(request)
    assert answer["status"] == "rules_broken"
    assert units_on(answer["recommended"], "chiller") == [0, 0, 1]
    assert broken_rules(answer) == [
        "In step 2 chiller starts 1 step before its min_off_time is served."
    ]


def test_a_reserve_gives_way_before_a_whole_unit_step():
    # The second chiller is still resting, and the first lacks only half of the reserve.
    request = site(
        chiller(count=2, min_off_time="1 h"),
        cooling=[800],
        reserve={"cooling": 0.5},
        initial_state=running("chiller", 1, "0 h"),
    )
    answer = audited_answer(request)
    assert (answer["status"], units_on(answer["recommended"], "chiller")) == ("rules_broken", [1])
    assert "200.0 kW short of the cooling reserve" in broken_rules(answer)[0]


def test_an_outage_never_gives_way():
    answer = audited_answer(site(chiller(count=2), cooling=[1500], available_units={"chiller": 1}))
    assert answer["status"] == "loads_not_met"
    assert unmet(answer, "cooling") == pytest.approx([500], abs=0.2)


def test_a_must_run_absorber_stops_before_heating_goes_unmet():
    request = site(boiler(), absorber(), heating=[1100], must_run_units={"absorber": 1})
    answer = audited_answer(request)
    assert unmet(answer, "heating") == pytest.approx([100], abs=0.2)
    assert broken_rules(answer) == [
        "In step 0 absorber runs 1 unit fewer than must_run_units asks."
    ]


@pytest.mark.parametrize("name", ["east", "west"])
@pytest.mark.parametrize("limit", [0, 2])
@pytest.mark.parametrize("times", [{}, {"min_run_time": "2 h"}], ids=["free", "timed"])
@pytest.mark.parametrize("demand", [None, {"rate": "5 $/kW"}], ids=["energy", "demand"])
def test_among_equal_plans_what_runs_keeps_running(name, limit, times, demand):
    twins = chiller(id="east", **times), chiller(id="west", **times)
    request = site(*twins, cooling=[500, 800, 600], demand=demand, initial_state=running(name, 1))
    answer = audited_answer(with_options(request, max_changes=limit))
    assert answer["recommended"]["actions"] == answer["optimal"]["actions"] == []


def test_actions_and_the_end_state():
    request = site(
        chiller(count=3, auxiliary_power="50 kW"),
        cooling=[1800, 2700, 900],
        start="2026-07-15T06:00:00-04:00",
        step_minutes=30,
        initial_state=running("chiller", 0, "1 h"),
    )
    plan = audited_answer(request)["optimal"]
    assert [action["message"] for action in plan["actions"]] == [
        "06:00 start two chiller units",
        "06:30 start one chiller",
        "07:00 stop two chiller units",
    ]
    assert plan["end_state"] == running("chiller", 1, ["1 h", "30 min", "30 min"]) | {"storage": {}}

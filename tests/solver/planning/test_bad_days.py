"""Infeasible combinations and days, by hand from tests/reference/builders.py."""

import pytest

from tests.reference.builders import absorber, boiler, chiller, demand_charge, engine, site
from tests.solver.planning.answers import audited_answer, dollars, kw, of_group, row, total, unmet

NO_COOLING_DUMP = {"max_cooling_dump": "0 kW"}

REASONS = {
    "chiller too small": (
        site(chiller(count=2), cooling=[1100, 1400, 900]),
        ({"chiller": 1}, "too_little_capacity", 1, "cooling", 400),
    ),
    "boiler off": (
        site(boiler(), heating=[300, 200, 700]),
        ({"boiler": 0}, "too_little_capacity", 2, "heating", 700),
    ),
    "import limit": (
        site(engine(), electric=[900, 600], grid={"max_import": 500}),
        ({"engine": 0}, "too_little_capacity", 0, "electric", 400),
    ),
    "absorber without heat": (
        site(boiler(), absorber(), cooling=[350]),
        ({"boiler": 0, "absorber": 1}, "too_little_capacity", 0, "heating", 495.36),
    ),
    "engine too large": (
        site(engine(), electric=[250, 100, 500]),
        ({"engine": 1}, "cannot_turn_down", 1, "electric", 200),
    ),
    "engine too large beside min_import": (
        site(engine(), electric=[400], grid={"min_import": 150}),
        ({"engine": 1}, "cannot_turn_down", 0, "electric", 50),
    ),
    "heat dump limit": (
        site(boiler(count=2), heating=[500, 250], plant={"max_heat_dump": "100 kW"}),
        ({"boiler": 2}, "cannot_turn_down", 1, "heating", 50),
    ),
    "cooling dump limit": (
        site(chiller(count=2), cooling=[200, 500], plant=NO_COOLING_DUMP),
        ({"chiller": 2}, "cannot_turn_down", 0, "cooling", 100),
    ),
}


@pytest.mark.parametrize("name", REASONS)
def test_reason_names_the_worst_step(name):
    request, (combination, code, step, load, missed_kw) = REASONS[name]
    reason = row(audited_answer(request), **combination)["reason"]
    assert (reason["code"], reason["step"], reason["load"]) == (code, step, load)
    assert reason["kw"] == kw(missed_kw)


@pytest.mark.parametrize("rate", [0, 10])
def test_needs_changes_gives_the_fewest_changes_not_the_cheapest_plan(rate):
    charge = demand_charge(rate) if rate else None
    request = site(chiller(count=2), cooling=[0, 500, 1500], plant=NO_COOLING_DUMP, demand=charge)
    answer = audited_answer(request)
    assert answer["status"] == "needs_changes"
    assert answer["cpr_statistics"]["feasible"] == 0
    assert of_group(answer, "chiller", "units_on") == [0, 2, 2]
    assert total(answer) == dollars(14.167 + 30.543 + rate * 305.426)
    assert total(answer, "optimal") == dollars(11.037 + 30.543 + rate * 305.426)


@pytest.mark.parametrize(("max_changes", "status"), [(1, "needs_changes"), (2, "ok")])
def test_enough_changes_make_the_day_ok(max_changes, status):
    options = {"max_changes": max_changes}
    request = site(chiller(), cooling=[0, 500, 0], plant=NO_COOLING_DUMP, options=options)
    answer = audited_answer(request)
    assert (answer["status"], answer["recommended"]["changes"]) == (status, 2)


def test_plant_that_is_too_small_runs_flat_out():
    answer = audited_answer(site(chiller(), cooling=[500, 1200]))
    assert answer["status"] == "loads_not_met"
    assert unmet(answer, "cooling") == kw([0, 200])
    assert total(answer) == dollars(11.037 + 19.785)
    assert "cooling" in answer["summary"]
    assert "200" in answer["summary"]


def test_cooling_gives_way_before_heating():
    answer = audited_answer(site(boiler(), absorber(), cooling=[700], heating=[504.64]))
    assert unmet(answer, "heating") == [0]
    assert unmet(answer, "cooling") == kw([350])


def test_cooling_gives_way_before_the_electric_load():
    request = site(chiller(), electric=[500], cooling=[1000], grid={"max_import": 610.374})
    answer = audited_answer(request)
    assert unmet(answer, "electric") == [0]
    assert unmet(answer, "cooling") == kw([500])


def test_heating_gives_way_before_the_electric_load():
    # 1 kW for the boiler's pump would bring 1,000 kW of heat, but the building has first call.
    pumped = boiler(auxiliary_power="1 kW")
    answer = audited_answer(site(pumped, electric=[500], heating=[1000], grid={"max_import": 500}))
    assert (unmet(answer, "electric"), unmet(answer, "heating")) == ([0], kw([1000]))


def test_electric_load_is_shed_last_whatever_serving_it_costs():
    answer = audited_answer(site(engine(), electric=[1500], fuel=4, grid={"max_import": 300}))
    assert unmet(answer, "electric") == kw([200])
    assert total(answer) == dollars(10_000 + 30)


def test_load_below_the_least_that_may_run_is_unmet():
    answer = audited_answer(site(chiller(), cooling=[100], plant=NO_COOLING_DUMP))
    assert answer["status"] == "loads_not_met"
    assert unmet(answer, "cooling") == kw([100])


def test_changes_give_way_before_any_load():
    answer = audited_answer(site(chiller(), cooling=[0, 1200], plant=NO_COOLING_DUMP))
    assert of_group(answer, "chiller", "units_on") == [0, 1]
    assert unmet(answer, "cooling") == kw([0, 200])


def test_demand_charge_sheds_no_load():
    answer = audited_answer(site(chiller(), cooling=[1200, 1000], demand=demand_charge(20)))
    assert unmet(answer, "cooling") == kw([200, 0])
    assert answer["recommended"]["peak_import_kw"] == kw(197.85)


@pytest.mark.parametrize(("load_kw", "status"), [(1000, "ok"), (1001, "loads_not_met")])
def test_load_at_the_rating_is_met_and_one_kw_more_is_not(load_kw, status):
    assert audited_answer(site(boiler(), heating=[load_kw]))["status"] == status

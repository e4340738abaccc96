"""Import limits, export and negative prices, by hand from tests/reference/builders.py."""

from tests.reference.builders import boiler, chiller, engine, site
from tests.solver.planning.answers import (
    audited_answer,
    dollars,
    kw,
    of_group,
    over_steps,
    row,
    total,
)


def test_engine_exports_up_to_the_limit():
    request = site(engine(), electric=[400], price=0.20, export=0.15, grid={"max_export": 400})
    answer = audited_answer(request)
    assert over_steps(answer, "grid_export_kw") == kw([400])
    assert answer["recommended"]["cost"]["export"] == dollars(-60)
    assert total(answer) == dollars(81.75 - 60)


def test_power_is_not_bought_to_be_sold():
    # Selling means making the site's own 400 kW too: 100 − 72 $, against 4 $ with the engine off.
    request = site(engine(), electric=[400], price=0.01, export=0.12, grid={"max_export": 1000})
    answer = audited_answer(request)
    assert total(answer) == dollars(4)
    assert row(answer, engine=1)["cost"] == dollars(28)


def test_plan_that_earns_money_has_no_cpr():
    request = site(engine(), electric=[400], export=0.20, grid={"max_export": 1000})
    answer = audited_answer(request)
    assert total(answer) == dollars(100 - 120)
    assert answer["recommended"]["cpr"] is None
    assert answer["cpr_statistics"]["median"] is None
    assert row(answer, engine=0)["extra_cost"] == dollars(40 + 20)


def test_unpaid_export_lets_an_engine_run_below_its_least_load():
    assert not row(audited_answer(site(engine(), electric=[100])), engine=1)["feasible"]
    answer = audited_answer(site(engine(), electric=[100], grid={"max_export": 200}))
    assert row(answer, engine=1)["cost"] == dollars(40.14)


def test_min_import_holds_the_engine_back():
    answer = audited_answer(site(engine(), electric=[1000], price=0.20, grid={"min_import": 200}))
    assert over_steps(answer, "grid_import_kw") == kw([200])
    assert total(answer) == dollars(81.75 + 40)


def test_min_import_yields_when_nothing_generates():
    answer = audited_answer(site(engine(), electric=[100], grid={"min_import": 200}))
    assert answer["status"] == "ok"
    assert total(answer) == dollars(10)


def test_max_import_forces_the_engine_on():
    answer = audited_answer(site(engine(), electric=[1000], price=0.05, grid={"max_import": 400}))
    assert of_group(answer, "engine", "setpoint_kw") == kw([600])
    assert total(answer) == dollars(65.46 + 20)


def test_negative_price_does_not_run_a_chiller_past_the_load():
    answer = audited_answer(site(chiller(), cooling=[500], price=-0.10))
    assert of_group(answer, "chiller", "cooling_kw") == kw([500])
    assert total(answer) == dollars(-11.04)


def test_negative_fuel_price_does_not_run_a_boiler_into_the_dump():
    # The building's 500 kW burn 701.42 kW.
    answer = audited_answer(site(boiler(), heating=[500], fuel=-0.04))
    assert of_group(answer, "boiler", "heat_kw") == kw([500])
    assert total(answer) == dollars(-28.06)


def test_running_engine_turns_down_while_the_price_is_negative():
    answer = audited_answer(site(engine(), electric=[1000, 1000], price=[-0.05, 0.30]))
    assert of_group(answer, "engine", "setpoint_kw") == kw([300, 1000])
    assert total(answer) == dollars(40.14 - 35 + 100)
    assert total(answer, "optimal") == dollars(-50 + 100)

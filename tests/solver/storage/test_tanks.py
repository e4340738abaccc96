"""Tanks under the operating rules, solved by hand.

A chiller at full load makes 1,000 kW from 197.85 kW, which costs 19.785 $ an hour at 0.10 $/kWh.
"""

import pytest

import bchp
from tests.reference.builders import boiler, chiller, engine, site
from tests.reference.storage_days import store, with_stores
from tests.solver.planning.answers import audited_answer, dollars, kw, over_steps, row, total, unmet
from tests.solver.plans import running, units_on
from tests.solver.storage.days import stored

FULL_HOUR = 19.785


def cooling_day(cooling, *, unit=None, rate=1000, capacity=2000, level=0, **fields):
    """The chiller runs at full load or not at all, unless `unit` says otherwise."""
    day = site(chiller(**{"min_part_load": 1} | (unit or {})), cooling=cooling, **fields)
    day["plant"]["max_cooling_dump"] = "0 kW"
    return with_stores(day, store("chilled_water", capacity, rate), level=level)


def chillers(answer, plan="recommended"):
    return units_on(answer[plan], "chiller")


def test_a_tank_carries_a_peak_that_the_chiller_cannot():
    answer = audited_answer(cooling_day([500, 1500]))
    assert (answer["status"], stored(answer)) == ("ok", kw([500, -500]))
    assert total(answer) == dollars(2 * FULL_HOUR)
    assert row(answer, chiller=0)["reason"]["code"] == "too_little_capacity"


def test_a_hot_water_tank_keeps_recovered_heat_for_later():
    day = site(engine(min_part_load=1), boiler(), electric=[1000] * 2, heating=[200, 1800])
    answer = audited_answer(with_stores(day, store("hot_water", rate=800), level=0))
    assert answer["recommended"]["combination"] == {"engine": 1, "boiler": 0}
    assert over_steps(answer, "heat_dumped_kw") == kw([0, 0])
    assert total(answer) == dollars(2 * 2500 * 0.04)


@pytest.mark.parametrize(
    ("max_changes", "status", "expected", "hours"),
    [
        (0, "needs_changes", [1, 1, 0, 0], 1 + 3),
        (1, "ok", [1, 1, 0, 0], 1 + 3),
        (3, "ok", [1, 0, 1, 0], 1 + 1),
    ],
)
def test_limits_on_changes(max_changes, status, expected, hours):
    # Held on, the chiller overfills the tank.
    options = {"max_changes": max_changes}
    request = cooling_day([500] * 4, capacity=1000, price=[0.1, 0.3, 0.1, 0.3], options=options)
    answer = audited_answer(request)
    assert (answer["status"], chillers(answer)) == (status, expected)
    assert total(answer) == dollars(hours * FULL_HOUR)
    assert total(answer, "optimal") == dollars(2 * FULL_HOUR)


@pytest.mark.parametrize(
    ("unit", "fields", "expected", "cost"),
    [
        ({}, {}, [1, 0, 1, 0], 2 * FULL_HOUR),
        ({"min_run_time": "2 h"}, {}, [1, 1, 0, 0], 4 * FULL_HOUR),
        ({"min_off_time": "2 h"}, {}, [1, 1, 0, 0], 4 * FULL_HOUR),
        ({"start_cost": "50 $"}, {}, [1, 1, 0, 0], 4 * FULL_HOUR + 50),
        ({}, {"available_units": {"chiller": [1, 1, 0, 1]}}, [1, 1, 0, 0], 4 * FULL_HOUR),
        ({}, {"must_run_units": {"chiller": [0, 0, 0, 1]}}, [1, 0, 1, 1], 5 * FULL_HOUR),
        (
            {"min_run_time": "3 h"},
            {"initial_state": running("chiller", 1, "1 h")},
            [1, 1, 0, 0],
            4 * FULL_HOUR,
        ),
    ],
)
def test_operating_rules_bind(unit, fields, expected, cost):
    fields = fields | {"price": [0.1, 0.3, 0.1, 0.3], "options": {"max_changes": 3}}
    answer = audited_answer(cooling_day([500] * 4, unit=unit, **fields))
    assert (answer["status"], chillers(answer)) == ("ok", expected)
    assert total(answer) == total(answer, "optimal") == dollars(cost)


def test_a_run_time_gives_way_when_the_tank_is_full():
    answer = audited_answer(cooling_day([500] * 2, capacity=600, unit={"min_run_time": "2 h"}))
    assert (answer["status"], chillers(answer)) == ("rules_broken", [1, 0])


def test_a_store_does_not_count_toward_a_reserve():
    day = {"unit": {"min_part_load": 0.15}, "level": 1}
    request = cooling_day([300, 300], reserve={"cooling": 0.1}, **day)
    request["initial_state"]["storage"]["tank"]["final_level"] = 0
    assert chillers(audited_answer(request | {"reserve": {}})) == [0, 0]
    answer = audited_answer(request)
    assert (answer["status"], chillers(answer)) == ("ok", [1, 1])
    assert row(answer, chiller=0)["reason"]["code"] == "reserve"


def test_a_reserve_that_must_give_way_leaves_the_rest_of_the_plan_at_its_best():
    # 1,000 kW run where 1,125 are asked. The battery still moves 500 kWh from 0.20 to 0.05 $.
    loads = {"electric": [600, 600], "cooling": [0, 900], "reserve": {"cooling": 0.25}}
    day = site(chiller(), price=[0.20, 0.05], **loads)
    answer = audited_answer(with_stores(day, store("battery")))
    assert (answer["status"], stored(answer)) == ("rules_broken", kw([-500, 500]))
    assert answer["recommended"]["gap"] <= 0.002


@pytest.mark.parametrize(("loss", "status"), [(0.0001, "ok"), (0.002, "rules_broken")])
def test_a_tiny_loss_that_nothing_can_make_up_leaves_the_battery_working(loss, status):
    # The tank loses 0.003 or 0.06 kWh, where 0.04 pass unnoticed.
    day = site(chiller(), electric=[600, 600], price=[0.20, 0.05])
    tank = store("hot_water", 30, loss_per_hour=loss)
    answer = audited_answer(with_stores(day, tank, store("battery")))
    assert answer["status"] == status
    assert total(answer) == dollars(100 * 0.20 + 1100 * 0.05)
    assert answer["recommended"]["gap"] <= 0.002


def test_a_tiny_store_does_not_make_a_large_one_cheap_to_leave_empty():
    unit = {"min_part_load": 0.15, "count": 2, "maintenance_per_hour": "50 $/h"}
    request = cooling_day([500, 1500], unit=unit, level=0.5, capacity=20_000)
    request["plant"]["storage"].append(store("battery", capacity=0.1, rate=0))
    answer = audited_answer(request)
    assert total(answer) == row(answer, chiller=1)["cost"] == dollars(2 * FULL_HOUR + 100)
    assert row(answer, chiller=2)["feasible"]


def test_the_reason_names_the_store_that_cannot_be_filled():
    day = site(chiller(), electric=[600, 600], price=-0.1)
    stores = store("chilled_water", rate=100), store("battery", charge_efficiency=0.5)
    request = with_stores(day, *stores, level=1)
    request["initial_state"]["storage"]["tank"] = {"level": 0, "final_level": 1}
    reason = row(audited_answer(request), chiller=1)["reason"]
    assert "tank ends 800.0 kWh below its final_level" in reason["message"]


def test_a_tank_is_filled_ahead_of_a_load_that_cannot_be_met():
    answer = audited_answer(cooling_day([700, 1500]))
    assert answer["status"] == "loads_not_met"
    assert sum(unmet(answer, "cooling")) == kw(200)


def test_a_negative_price_fills_the_tank_and_dumps_nothing():
    day = site(chiller(), cooling=[400], price=-0.1)
    answer = audited_answer(with_stores(day, store("chilled_water", capacity=100), level=0))
    assert (stored(answer), over_steps(answer, "cooling_dumped_kw")) == (kw([100]), [0])
    assert total(answer) == dollars(-11.037)


def test_a_combination_that_cannot_refill_the_tank_is_ruled_out_by_its_final_level():
    answer = audited_answer(cooling_day([300, 300], unit={"min_part_load": 0.15}, level=0.5))
    assert row(answer, chiller=0)["feasible"] is False
    assert row(answer, chiller=0)["reason"]["code"] == "final_level"


def test_a_bad_day_leaves_nothing_unmet_in_a_step_that_can_be_met():
    day = site(boiler(), heating=[1000, 1100], electric=[100, 100])
    answer = audited_answer(with_stores(day, store("battery", 100, 50)))
    assert unmet(answer, "heating") == [0, pytest.approx(100, abs=0.01)]


def test_a_rule_that_must_give_way_in_every_step_leaves_the_tank_its_target():
    request = cooling_day([500] * 48, unit={"min_part_load": 0.15}, level=0.5, capacity=20_000)
    request["reserve"] = {"electric": {"loss_of": "grid", "critical_load": "100 kW"}}
    request["plant"]["equipment"].append(site(engine())["plant"]["equipment"][0])
    request["available_units"] = {"engine": 0}
    answer = audited_answer(request)
    broken = [each["message"] for each in answer["warnings"] if each["code"] == "rule_broken"]
    assert ["electric reserve" in message for message in broken] == [True]
    assert sum(stored(answer)) == pytest.approx(0, abs=2)


@pytest.mark.parametrize(("max_changes", "hours"), [(0, 2), (1, 1)])
def test_setpoints_alone_follow_the_same_plan(max_changes, hours):
    request = cooling_day([500, 500], options={"max_changes": max_changes})
    flat = bchp.setpoints(request | {"start": "2026-07-15T00:00:00-04:00"})
    assert (flat.chiller_units_on, flat.plan_cost) == (1, dollars(hours * FULL_HOUR))

"""Batteries and solar, solved by hand."""

import pytest

from tests.reference.builders import boiler, demand_charge, engine, in_unit, site
from tests.reference.storage_days import store, with_stores
from tests.solver.planning.answers import audited_answer, dollars, kw, over_steps, total, unmet
from tests.solver.storage.days import battery_day, stored


def test_an_arbitrage_day():
    # Room for 800 kWh: 500 bought at 0.04, 300 at 0.05; 500 given at 0.30, 300 at 0.20.
    day = site(boiler(), electric=[600] * 4, price=[0.05, 0.04, 0.30, 0.20])
    answer = audited_answer(with_stores(day, store("battery", capacity=800), level=0))
    assert stored(answer) == kw([300, 500, -500, -300])
    assert total(answer) == dollars(900 * 0.05 + 1100 * 0.04 + 100 * 0.30 + 300 * 0.20)
    assert answer["status"] == "ok"


def test_both_efficiencies_and_the_standing_loss_shrink_what_comes_back():
    request = battery_day(charge_efficiency=0.9, discharge_efficiency=0.8, loss_per_hour=0.1)
    answer = audited_answer(request)
    assert stored(answer) == kw([500, -324])  # 500 × 0.9 × 0.9 × 0.8
    assert total(answer) == dollars(1100 * 0.05 + 276 * 0.20)


def test_half_hour_steps_move_half_the_energy_and_lose_the_root():
    answer = audited_answer(battery_day(loss_per_hour=0.19, day={"step_minutes": 30}))
    assert stored(answer) == kw([500, -450])  # √0.81 is kept
    assert total(answer) == dollars((1100 * 0.05 + 150 * 0.20) / 2)


def test_by_default_a_store_starts_half_full_and_ends_no_emptier():
    day = site(boiler(), electric=[900, 900], price=[0.20, 0.05])
    answer = audited_answer(with_stores(day, store("battery", rate=800)))
    assert stored(answer) == kw([-500, 500])


@pytest.mark.parametrize(("wear", "moved_kw"), [(0.07, 250), (0.11, 0)])
def test_wear_is_paid_on_what_is_discharged(wear, moved_kw):
    # Half of a charge is lost, so a kWh given costs 0.10 and saves 0.20.
    answer = audited_answer(battery_day(charge_efficiency=0.5, wear_cost=f"{wear} $/kWh"))
    assert stored(answer) == kw([2 * moved_kw, -moved_kw])
    assert answer["recommended"]["cost"]["wear"] == dollars(wear * moved_kw)
    assert total(answer) == dollars(150 - (0.10 - wear) * moved_kw)


@pytest.mark.parametrize(("peak_so_far", "demand"), [(None, 6000), (450, 1500), (700, 0)])
def test_a_battery_levels_the_peak(peak_so_far, demand):
    day = site(boiler(), electric=[300, 900], demand=demand_charge(10, peak_so_far))
    answer = audited_answer(with_stores(day, store("battery"), level=0))
    assert total(answer) == dollars(120 + demand)


def test_discharge_counts_as_generation_for_min_import():
    answer = audited_answer(battery_day(day={"grid": {"min_import": 400}}))
    assert over_steps(answer, "grid_import_kw") == kw([800, 400])


def test_below_min_import_a_battery_cannot_discharge():
    request = battery_day(load=100, level=1, final_level=0, day={"grid": {"min_import": 400}})
    assert stored(audited_answer(request)) == [0, 0]


def test_a_battery_exports_up_to_the_limit():
    day = {"grid": {"max_export": 250}, "export": [0, 0.15]}
    answer = audited_answer(battery_day(load=100, day=day))
    assert over_steps(answer, "grid_export_kw") == kw([0, 250])
    assert total(answer) == dollars(450 * 0.05 - 250 * 0.15)


def test_an_export_price_above_the_import_price_is_earned_only_through_the_battery():
    day = {"grid": {"max_export": 2000}, "export": 0.30}
    answer = audited_answer(battery_day(load=100, price=[0.05, 0.05], day=day))
    assert total(answer) == dollars(600 * 0.05 - 400 * 0.30)


def test_a_negative_price_does_not_burn_power_by_charging_and_discharging_at_once():
    # Full at the start: it gives 250 kWh in one hour, to make room for 500 bought in the next.
    answer = audited_answer(battery_day(level=1, price=[-0.1, -0.1], charge_efficiency=0.5))
    assert stored(answer) == kw([-250, 500])
    assert total(answer) == dollars(-145)


def test_a_battery_takes_what_an_engine_cannot_turn_down():
    # The engine's least load is 300 kW, and there is no grid.
    day = site(engine(), electric=[100, 500], grid={"max_import": 0})
    answer = audited_answer(with_stores(day, store("battery", rate=200), level=0))
    assert answer["status"] == "ok"
    assert stored(answer)[0] == kw(200)


def test_a_battery_is_emptied_before_a_load_goes_unmet():
    # 400 kWh are missing, and it holds 300.
    answer = audited_answer(battery_day(level=0.3, day={"grid": {"max_import": 400}}))
    assert answer["status"] == "loads_not_met"
    assert sum(unmet(answer, "electric")) == kw(100)


def test_an_unreachable_final_level_is_approached_and_named():
    answer = audited_answer(battery_day(final_level=1, rate=300))
    assert answer["status"] == "rules_broken"
    assert stored(answer) == kw([300, 300])
    (message,) = (w["message"] for w in answer["warnings"] if w["code"] == "rule_broken")
    assert "battery ends 400." in message
    assert {row["feasible"] for row in answer["combinations"]} == {False}


def test_the_end_state_carries_the_level_and_the_target_into_the_next_horizon():
    first = audited_answer(battery_day(final_level=0.2, price=[-0.1, -0.1]))
    state = first["recommended"]["end_state"]
    assert state["storage"] == {"battery": {"level": 1, "final_level": 0.2}}
    second = audited_answer(battery_day() | {"initial_state": state})
    assert stored(second) == kw([-300, -500])


def test_solar_alone_is_curtailed_to_the_load_and_at_a_negative_price():
    solar = in_unit([200, 900, 900], "kW")
    answer = audited_answer(site(boiler(), electric=[500] * 3, price=[0.1, 0.1, -0.1], solar=solar))
    assert over_steps(answer, "solar_kw") == kw([200, 500, 0])
    assert total(answer) == dollars(30 - 50)


@pytest.mark.parametrize(
    ("grid", "used_kw"), [({"max_export": 150}, 650), ({"min_import": 150}, 350)]
)
def test_solar_alone_keeps_to_the_grid_limits(grid, used_kw):
    answer = audited_answer(site(boiler(), electric=[500], solar="900 kW", export=0.02, grid=grid))
    assert over_steps(answer, "solar_kw") == kw([used_kw])


def test_solar_fills_a_battery_and_the_rest_is_curtailed():
    answer = audited_answer(battery_day(day={"solar": in_unit([1500, 0], "kW")}))
    assert over_steps(answer, "solar_kw") == kw([1100, 0])
    assert total(answer) == dollars(100 * 0.20)

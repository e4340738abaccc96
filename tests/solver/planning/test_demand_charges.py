"""Demand charges, by hand from tests/reference/builders.py.

At 0.05 $/kWh the engine loses money on every kWh, so it runs only to hold the peak down.
"""

import pytest

from tests.reference.builders import boiler, demand_charge, engine, site
from tests.solver.planning.answers import audited_answer, dollars, kw, of_group, row, total


def two_hours(rate, peak_so_far=None, **fields):
    charge = demand_charge(rate, peak_so_far)
    return audited_answer(
        site(engine(), electric=[1000, 1500], price=0.05, demand=charge, **fields)
    )


def test_setpoints_are_chosen_jointly_with_the_peak():
    # The second hour cannot import less than 500 kW, so the first need not either.
    answer = two_hours(rate=10)
    assert of_group(answer, "engine", "setpoint_kw") == kw([500, 1000])
    assert answer["recommended"]["peak_import_kw"] == kw(500)
    assert total(answer) == dollars(57.45 + 100 + 50 + 5000)
    assert row(answer, engine=0)["cost"] == dollars(125 + 15_000)


def test_import_up_to_the_peak_so_far_is_free_of_the_charge():
    answer = two_hours(rate=10, peak_so_far=700)
    assert of_group(answer, "engine", "setpoint_kw") == kw([300, 800])
    assert answer["recommended"]["cost"]["demand"] == dollars(0)
    assert total(answer) == dollars(40.14 + 81.75 + 70)
    assert row(answer, engine=0)["cost"] == dollars(125 + 8000)


def test_optimum_stops_the_engine_where_the_peak_allows():
    answer = two_hours(rate=10, peak_so_far=1000)
    assert of_group(answer, "engine", "setpoint_kw", "optimal") == kw([0, 500])
    assert total(answer, "optimal") == dollars(50 + 57.45 + 50)
    assert total(answer) == dollars(40.14 + 35 + 57.45 + 50)


def test_allowed_change_is_chosen_jointly_with_the_peak():
    answer = two_hours(rate=10, peak_so_far=1000, options={"max_changes": 1})
    assert of_group(answer, "engine", "setpoint_kw") == kw([0, 500])


@pytest.mark.parametrize(("rate", "peak_so_far", "charge"), [(10, 1500, 0), (0.01, None, 15)])
def test_engine_stays_off_when_there_is_too_little_to_save(rate, peak_so_far, charge):
    answer = two_hours(rate, peak_so_far)
    assert answer["recommended"]["combination"] == {"engine": 0}
    assert total(answer) == total(answer, "optimal") == dollars(125 + charge)


def test_import_outside_the_window_is_free_of_the_charge():
    answer = two_hours(rate=[10, 0])
    assert of_group(answer, "engine", "setpoint_kw") == kw([1000, 300])
    assert total(answer) == dollars(100 + 40.14 + 60)
    assert total(answer, "optimal") == dollars(100 + 75)


def test_hourly_rates_charge_the_largest_product_not_the_largest_import():
    answer = audited_answer(site(boiler(), electric=[100, 400], demand=demand_charge([10, 2])))
    assert answer["recommended"]["cost"]["demand"] == dollars(1000)


def test_best_peak_can_lie_between_the_limits():
    # At 80% one more kWh takes 2.119 kWh of fuel: 0.08476 $, the price plus this rate.
    # The other local optimum, at least load, costs 99.47 $.
    request = site(engine(), electric=[1000], price=0.05, demand=demand_charge(0.03476))
    assert row(audited_answer(request), engine=1)["cost"] == dollars(81.75 + 200 * 0.08476)


def test_short_steps_shrink_the_energy_but_not_the_charge():
    answer = two_hours(rate=10, step_minutes=15)
    assert total(answer) == dollars((57.45 + 100 + 50) / 4 + 5000)

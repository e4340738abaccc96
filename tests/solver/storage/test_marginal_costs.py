"""What one more kWh costs when a store can answer for it, solved by hand."""

import pytest

from tests.reference.builders import boiler, chiller, demand_charge, site
from tests.reference.storage_days import store, with_stores
from tests.solver.planning.answers import audited_answer, over_steps
from tests.solver.storage.days import battery_day


def marginal(request, load="electric"):
    return [step[load] for step in over_steps(audited_answer(request), "marginal_cost_per_kwh")]


def test_steps_that_a_battery_levels_share_the_demand_rate():
    # Both import 600 kW. A kWh more in either raises both by half a kW, at 10 $/kW.
    day = site(boiler(), electric=[300, 900], demand=demand_charge(10))
    assert marginal(with_stores(day, store("battery"), level=0)) == pytest.approx([5.1, 5.1])


def test_a_peak_that_the_battery_cannot_shift_costs_each_step_the_whole_rate():
    day = site(boiler(), electric=[900, 900], demand=demand_charge(10))
    request = with_stores(day, store("battery", rate=0))
    assert marginal(request) == pytest.approx([10.1, 10.1])


def test_a_load_that_the_battery_serves_costs_what_its_charge_does():
    # It gives all 200 kW of the dear hour, and has room for more: 0.05 $/kWh over 80%.
    request = battery_day(load=200, charge_efficiency=0.8)
    assert marginal(request) == pytest.approx([0.05, 0.0625])


def test_a_battery_at_its_full_rate_leaves_the_grid_to_serve_more():
    assert marginal(battery_day()) == pytest.approx([0.05, 0.20])


def test_a_tank_serves_more_where_the_chiller_is_at_full_load():
    # The first hour's chiller makes it, at x = 0.8: 200 kW × dPLF/dx ÷ 1,000 kW × 0.10 $/kWh.
    slope = -0.340020092 + 2 * 0.11196079 * 0.8 + 1.04685144
    day = site(chiller(), cooling=[500, 1300], price=[0.1, 0.05])
    costs = marginal(with_stores(day, store("chilled_water"), level=0), "cooling")
    assert costs == pytest.approx([0.02 * slope] * 2, rel=0.01)

"""One step, solved by hand from the table in tests/reference/builders.py.

Unless a test says otherwise, electricity costs 0.10 $/kWh and fuel 0.04 $/kWh.
"""

import pytest

from tests.reference.builders import absorber, boiler, chiller, engine, site
from tests.solver.planning.answers import (
    audited_answer,
    dollars,
    kw,
    of_group,
    over_steps,
    row,
    total,
)


@pytest.mark.parametrize(
    ("load_kw", "fuel_kw", "dumped_kw"), [(1000, 1250, 0), (500, 701.42, 0), (50, 348.47, 150)]
)
def test_boiler_follows_the_load_down_to_its_least(load_kw, fuel_kw, dumped_kw):
    answer = audited_answer(site(boiler(), heating=[load_kw]))
    assert of_group(answer, "boiler", "fuel_kw") == kw([fuel_kw])
    assert over_steps(answer, "heat_dumped_kw") == kw([dumped_kw])
    assert total(answer) == dollars(0.04 * fuel_kw)


@pytest.mark.parametrize(
    ("load_kw", "power_kw", "dumped_kw"), [(1000, 197.85, 0), (500, 110.37, 0), (50, 55.80, 100)]
)
def test_chiller_follows_the_load_down_to_its_least(load_kw, power_kw, dumped_kw):
    answer = audited_answer(site(chiller(), cooling=[load_kw]))
    assert over_steps(answer, "grid_import_kw") == kw([power_kw])
    assert over_steps(answer, "cooling_dumped_kw") == kw([dumped_kw])
    assert total(answer) == dollars(0.10 * power_kw)


def test_boiler_serves_the_building_and_the_absorber():
    # The half-loaded absorber takes 495.36 kW, which fills the boiler.
    answer = audited_answer(site(boiler(), absorber(), cooling=[350], heating=[504.64]))
    assert of_group(answer, "absorber", "heat_kw") == kw([-495.36])
    assert total(answer) == dollars(50)


@pytest.mark.parametrize(
    ("fields", "fuel_kw", "heat_kw"),
    [
        # y = 0.8703, G = 1250 / y, H = 1000 · (G − 500) / 1500.
        ({}, 1436.29, 624.19),
        # H = 0.4 · G / y.
        ({"heat_recovery": "inverse_efficiency"}, 1436.29, 660.13),
        # y = 0.3279 + 1.1542 / 2 − 0.4821 / 4 = 0.784475.
        ({"type": "microturbine"}, 1593.42, 728.95),
    ],
)
def test_prime_mover_at_half_load(fields, fuel_kw, heat_kw):
    answer = audited_answer(site(engine(**fields), electric=[500], price=0.20))
    assert of_group(answer, "engine", "fuel_kw") == kw([fuel_kw])
    assert over_steps(answer, "heat_dumped_kw") == kw([heat_kw])


@pytest.mark.parametrize(
    ("load_kw", "price", "made_kw", "cost"),
    [(800, 0.05, 0, 40), (800, 0.20, 800, 81.75), (1200, 0.20, 1000, 100 + 40)],
)
def test_engine_runs_when_power_is_dear(load_kw, price, made_kw, cost):
    answer = audited_answer(site(engine(), electric=[load_kw], price=price))
    assert of_group(answer, "engine", "electric_kw") == kw([made_kw])
    assert total(answer) == dollars(cost)


def test_engine_follows_the_heat_load_when_its_power_alone_does_not_pay():
    # One more kWh costs 0.08 $ and saves 0.07 $, so it stops at the 70% that covers the heat.
    answer = audited_answer(site(engine(), boiler(), electric=[1000], heating=[757.97], price=0.07))
    assert answer["recommended"]["combination"] == {"engine": 1, "boiler": 0}
    assert of_group(answer, "engine", "setpoint_kw") == kw([700])
    assert total(answer) == dollars(73.48 + 21)
    assert row(answer, engine=0, boiler=1)["cost"] == dollars(39.63 + 70)


def test_units_of_a_group_share_the_load_equally():
    # At 60% each boiler burns 815.11 kW.
    answer = audited_answer(site(boiler(count=2), heating=[1200]))
    assert of_group(answer, "boiler", "setpoint_kw") == kw([600])
    assert total(answer) == dollars(0.04 * 2 * 815.11)


def test_separate_boilers_load_unequally_because_their_curve_is_concave():
    # Equal shares are a stationary point, and the dearest one.
    answer = audited_answer(site(boiler(id="a"), boiler(id="b"), heating=[1200]))
    made_kw = of_group(answer, "a", "heat_kw") + of_group(answer, "b", "heat_kw")
    assert sorted(made_kw) == kw([200, 1000])
    assert total(answer) == dollars(0.04 * (348.47 + 1250))


def test_pumps_and_maintenance_are_paid_for_each_running_unit():
    boilers = boiler(
        count=3,
        auxiliary_power="10 kW",
        maintenance_per_hour="3 $/h",
        maintenance_per_output="0.002 $/kWh",
    )
    answer = audited_answer(site(boilers, heating=[2000]))
    parts = {"fuel": 100, "electricity": 2, "maintenance": 6 + 4, "total": 112}
    paid = {name: cost for name, cost in answer["recommended"]["cost"].items() if cost}
    assert paid == dollars(parts)


def test_maintenance_can_keep_the_engine_off():
    # Running would save 20 $ and cost 25 $ in maintenance.
    dear = engine(maintenance_per_output="0.025 $/kWh")
    answer = audited_answer(site(dear, electric=[1000], price=0.12))
    assert answer["recommended"]["combination"] == {"engine": 0}
    assert total(answer) == dollars(120)


def test_heat_dump_limit_holds_the_engine_back():
    limit = {"max_heat_dump": "757.97 kW"}
    answer = audited_answer(site(engine(), electric=[1000], price=0.20, plant=limit))
    assert of_group(answer, "engine", "setpoint_kw") == kw([700])
    assert total(answer) == dollars(73.48 + 60)


def test_unit_that_cannot_turn_down_runs_flat_out():
    answer = audited_answer(site(boiler(min_part_load=1), heating=[400]))
    assert over_steps(answer, "heat_dumped_kw") == kw([600])
    assert total(answer) == dollars(50)

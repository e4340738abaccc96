"""The plant's use and the events' payments in the ledger, worked out by hand."""

import pytest

from tests.sites.plant import ENGINES

TWO_HOURS = {"start": "2026-07-15T00:00", "end": "2026-07-15T02:00"}


def test_the_use_adds_up_to_the_cost_and_a_start_at_midnight_counts(site):
    site.set_clock("2026-07-15T22:00")
    site.describe(equipment=[ENGINES | {"maintenance_per_output": "0.02 $/kWh"}])
    for units in (0, 0, 1, 2, 1):  # Each tells of the hour before it.
        site.run(1, electric_load_kw=1200, engine_units_on=units)
    (month,) = site.ledger().months
    (fuel,), (group,) = month.usage.fuels, month.usage.groups
    assert (fuel.id, fuel.amount_kwh, fuel.cost) == ("fuel", 4 * 1250, 200)
    assert (group.run_hours, group.starts) == (4, 2)
    assert month.usage.maintenance_cost == pytest.approx(4 * 500 * 0.02)
    assert (month.bill.total, month.cost) == pytest.approx((2800 * 0.3, 200 + 40 + 840))


def test_fuel_is_the_meters_where_there_is_one(site):
    site.describe()
    site.run(3, electric_load_kw=1200, engine_output_kw=1000, engine_input_kw=2750)
    (fuel,) = site.ledger().months[0].usage.fuels
    assert (fuel.amount_kwh, fuel.cost) == (5500, 220)


def test_a_limited_fuel_and_its_top_up_are_shown_apart(site):
    site.describe(
        equipment=[ENGINES | {"fuel": ["digester", "fuel"]}],
        prices={"fuels": {"digester": "0.01 $/kWh"}},
        fuel_limits={"digester": "900 kW"},
    )
    site.run(3, electric_load_kw=1200, engine_units_on=2)
    (month,) = site.ledger().months
    fuels = {fuel.id: (fuel.amount_kwh, fuel.cost) for fuel in month.usage.fuels}
    assert fuels == {"digester": (1800, 18), "fuel": (3200, 128)}
    assert month.cost == pytest.approx(146 + 400 * 0.3)


@pytest.mark.parametrize(
    ("event", "units", "cost", "least", "paid"),
    [
        # Import costs 0.05 $/kWh, and an engine 50 $ an hour for 500 kW of the load's 1,200 kW.
        ({"price": "0.25 $/kWh"}, 1, 2 * (50 + 210), 2 * (100 + 60), 0),
        ({"import_limit": "800 kW"}, 2, 2 * (100 + 10), 2 * (50 + 35), 0),
        ({"import_limit": "800 kW"}, 0, 2 * 60, 2 * 60, 0),
        ({"payment": "0.08 $/kWh", "baseline": "1000 kW"}, 1, 2 * (85 - 24), 2 * (110 - 64), 48),
    ],
)
def test_an_event_counts_in_the_cost_and_in_the_optimum(site, event, units, cost, least, paid):
    site.describe("0.05 $/kWh")
    site.sites.put_event("site", "call", TWO_HOURS | event)
    site.run(3, electric_load_kw=1200, engine_units_on=units)
    (month,) = site.ledger().months
    found = month.cost, month.optimal_cost, month.event_payments
    assert found == pytest.approx((cost, least, paid), rel=3e-3)
    per_kwh = 0.3 if "price" in event else 0.05
    assert month.cost_without_prime_movers == pytest.approx(2400 * per_kwh)
    assert month.bill.total == pytest.approx(2 * (1200 - 500 * units) * per_kwh, rel=3e-3)

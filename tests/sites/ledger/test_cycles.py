"""A site whose meter is not read on the 1st, against bills worked out by hand."""

from datetime import date

import pytest

from tests.sites.plant import FLAT_DEMAND, timed


def read_on(site, record=FLAT_DEMAND, **cycles):
    site.describe("0.05 $/kWh", prices={"tariff": {"urdb": record} | cycles})


def test_the_last_bills_peak_is_not_free_but_feeds_the_ratchet(site):
    site.set_clock("2026-07-18T00:00")
    read_on(site, FLAT_DEMAND | {"lookbackpercent": 0.1, "lookbackrange": 11}, billing_day=17)
    site.post(grid_import=timed("2026-07-16", [1300] * 24 + [200] * 24))
    flat = site.read(electric_load_kw=1200)
    billing = site.plan().request["prices"]["tariff"]["billing"]
    assert (billing["month"], billing["peak_so_far"]) == ("2026-07", "200 kW")
    assert (billing["energy_so_far"], billing["earlier_peaks"]) == (
        "4800 kWh",
        {"2026-06": "1300 kW"},
    )
    assert flat["grid_import_kw"] < 1300
    (peak,) = site.sites.overview("site").peaks
    assert (peak.id, peak.peak_kw) == ("tariff-2026-07-flat", 200)


@pytest.mark.parametrize(
    "cycles", [{"billing_day": 31}, {"read_dates": ["2026-01-31", "2026-02-28", "2026-03-31"]}]
)
def test_the_ledger_turns_its_page_when_the_meter_is_read(site, cycles):
    site.set_clock("2026-02-27T22:00")
    read_on(site, **cycles)
    site.run(2, electric_load_kw=1500, grid_import_kw=500, engine_units_on=2)
    site.run(3, electric_load_kw=1200, grid_import_kw=200, engine_units_on=2)
    ledger = site.ledger()
    assert [(day.date.day, day.month) for day in ledger.days] == [(27, "2026-01"), (28, "2026-02")]
    old, new = ledger.months
    assert (old.first_day, old.last_day) == (date(2026, 1, 31), date(2026, 2, 27))
    assert (new.first_day, new.last_day) == (date(2026, 2, 28), date(2026, 3, 30))
    assert (old.cycle_hours, new.cycle_hours) == (28 * 24, 31 * 24 - 1)  # The clocks go forward.
    assert (old.demand_incurred, new.demand_incurred) == (5000, 2000)
    assert new.demand_cost == pytest.approx(2000 * 2 / 743, abs=0.01)
    assert new.cost == pytest.approx(2 * (100 + 200 * 0.05) + new.demand_cost, rel=1e-3)

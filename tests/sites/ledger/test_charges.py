"""The ledger's bill, typed rates and dated descriptions, against bills worked out by hand."""

from datetime import date

import pytest

from bchp.cli.reports.site import ledger_report
from bchp.sites.replaying import replay
from bchp.sites.simulation.realism import Realism
from bchp.sites.storing.unit_of_work import UnitOfWork
from tests.sites.plant import CHILLER, ENGINES, description, timed

DAILY = {"id": "as-used", "rate": "2 $/kW", "per": "day"}


def rated(energy=0.05, demand=10, equipment=(CHILLER,), billing_day=1, **more):
    """By default the site imports its whole electric load."""
    rates = {"energy": [{"id": "energy", "rate": f"{energy} $/kWh"}]}
    rates |= {"demand": [{"id": "facilities", "rate": f"{demand} $/kW"}]} if demand else {}
    tariff = {"billing_day": billing_day, "rates": rates | more}
    return description(None, equipment, prices={"tariff": tariff})


def costs(bill):
    return [(line.id, line.cost) for line in bill.lines]


def test_the_bill_has_every_line_in_full_and_the_cost_a_share_of_demand(site):
    site.set_clock("2026-06-17T00:00")
    contract = {"amount": "800 kW", "rate": "3 $/kW", "excess_rate": "20 $/kW"}
    site.sites.put("site", rated(billing_day=17, contract_demand=contract, fixed="50 $", tax=0.1))
    site.run(4, electric_load_kw=1000, grid_import_kw=1000)
    (month,) = site.ledger().months
    assert dict(costs(month.bill)) == {
        "energy": 150,
        "facilities": 10_000,
        "contract-excess": 4000,
        "contract-demand": 2400,
        "fixed": 50,
        "tax": 1660,
    }
    assert (month.bill.total, month.bill.complete, month.bill.hours_covered) == (18_260, False, 3)
    assert (month.demand_incurred, month.bill_hours_estimated) == (15_400, 0)
    assert month.demand_cost == pytest.approx(15_400 * 3 / 720, abs=0.01)
    assert month.cost == pytest.approx(165 + 15_400 * 3 / 720, abs=0.01)


def test_the_bill_takes_the_meter_before_between_and_after_the_loads(site):
    site.sites.put("site", rated())
    site.run(2, electric_load_kw=1000)
    site.set_clock("2026-07-15T06:00")
    site.run(2, electric_load_kw=1000)
    site.set_clock("2026-07-15T12:00")
    site.post(grid_import=timed("2026-07-14T23:00", [100]))
    site.post(grid_import=timed("2026-07-15T03:00", [1500, 200]))
    site.post(grid_import=timed("2026-07-15T07:00", [300, 400]))
    (month,) = site.ledger().months
    # The loads give 00:00 to 02:00 and 06:00 to 07:00. Nothing tells of 02:00 or 05:00.
    assert costs(month.bill) == [("energy", (2500 + 3000) * 0.05), ("facilities", 15_000)]
    assert (month.bill.hours_covered, month.bill_hours_estimated) == (8, 3)


def test_a_site_with_no_tariff_is_billed_at_its_hourly_prices(site):
    site.describe("0.1 $/kWh", [CHILLER], prices={"demand_charges": [{"rate": "5 $/kW"}]})
    site.post(prices={"electricity": timed("2026-07-15T01:00", [0.4], "$/kWh")})
    site.run(3, electric_load_kw=1000, grid_import_kw=1000)
    assert costs(site.ledger().months[0].bill) == [("electricity", 500), ("demand-1", 5000)]


def test_a_daily_charge_is_in_the_cost_of_its_own_day(site):
    site.set_clock("2026-07-15T22:00")
    given = rated(demand=None, equipment=[ENGINES], tax=0.1)
    given["prices"]["tariff"]["rates"]["demand"] = [DAILY]
    site.sites.put("site", given)
    for load_kw in (1100, 1200, 1300, 1300):
        site.run(1, electric_load_kw=load_kw, engine_units_on=1, grid_import_kw=load_kw - 500)
    ledger = site.ledger()
    # One engine costs 50 $ an hour. The second would save 500 kW of each day's peak.
    as_run = [100 + 1.1 * (1300 * 0.05 + 2 * 700), 50 + 1.1 * (800 * 0.05 + 2 * 800)]
    at_best = [200 + 1.1 * (300 * 0.05 + 2 * 200), 100 + 1.1 * (300 * 0.05 + 2 * 300)]
    assert [day.cost for day in ledger.days] == pytest.approx(as_run, rel=1e-3)
    assert [day.optimal_cost for day in ledger.days] == pytest.approx(at_best, rel=2e-3)
    assert [(peak.id, peak.peak_kw) for peak in ledger.days[0].peaks] == [
        ("tariff-2026-07-15-as-used", 700)
    ]
    (month,) = ledger.months
    assert (month.cost, month.optimal_cost) == pytest.approx((sum(as_run), sum(at_best)), rel=2e-3)
    assert (month.demand_cost, month.demand_incurred) == pytest.approx((3300, 3300), rel=1e-3)
    assert dict(costs(month.bill))["as-used"] == pytest.approx(3000, rel=1e-3)


def test_plans_take_todays_peak_as_paid_but_not_yesterdays(site):
    site.set_clock("2026-07-15T12:00")
    given = rated(demand=None, equipment=[ENGINES])
    given["prices"]["tariff"]["rates"]["demand"] = [DAILY]
    site.sites.put("site", given)
    site.post(grid_import=timed("2026-07-15T00:00", [1300] + [200] * 11))
    # Import costs 0.05 $/kWh and an engine 0.10 $/kWh, so they run only to hold a peak down.
    assert site.read(electric_load_kw=1200)["engine_units_on"] == 0
    (peak,) = site.sites.overview("site").peaks
    assert (peak.id, peak.peak_kw, peak.target_kw) == ("tariff-2026-07-15-as-used", 1300, None)
    site.set_clock("2026-07-16T00:00")
    assert site.read(electric_load_kw=1200)["engine_units_on"] == 2


def test_a_correction_reprices_the_days_from_its_date(site):
    site.set_clock("2026-07-14T22:00")
    site.sites.put("site", rated(0.55, None))
    site.run(5, electric_load_kw=1000, grid_import_kw=1000)
    assert site.ledger().months[0].cost == 2200
    site.sites.put("site", rated(0.055, None), "2026-07-15")
    ledger = site.ledger()
    assert [day.cost for day in ledger.days] == [1100, 110]
    assert (ledger.months[0].cost, ledger.months[0].bill.total) == (1210, 1210)
    site.sites.put("site", rated(0.055, None), "2026-07-01")
    ledger = site.ledger()
    assert (ledger.months[0].cost, ledger.months[0].bill.total, ledger.warnings) == (220, 220, [])


def test_a_change_within_a_day_holds_from_its_hour(site):
    site.describe("0.1 $/kWh", [CHILLER])
    site.run(5, electric_load_kw=1000, grid_import_kw=1000)
    site.sites.put("site", description("0.2 $/kWh", [CHILLER]), "2026-07-15T03:00")
    ledger = site.ledger()
    assert (ledger.days[0].cost, ledger.months[0].bill.total) == (500, 500)


@pytest.mark.parametrize("effective", ["2026-06-11", None])
def test_each_demand_rate_counts_for_its_share_of_the_days(site, effective):
    site.set_clock("2026-06-10T22:00")
    site.sites.put("site", rated(0.05, 10, tax=0.1))
    site.run(3, electric_load_kw=1000, grid_import_kw=1000)
    site.sites.put("site", rated(0.07, 40), effective)
    site.run(2, electric_load_kw=1000, grid_import_kw=1000)
    ledger = site.ledger()
    (month,) = ledger.months
    demand, energy = 1000 * (11 / 3 + 40 * 2 / 3), 2 * 55 + 2 * 70
    assert month.demand_incurred == pytest.approx(demand, abs=0.02)
    assert month.bill.total == pytest.approx(demand + energy, abs=0.02)
    assert month.cost == pytest.approx(energy + demand * 4 / 720, abs=0.02)
    (warning,) = ledger.warnings
    assert (warning.code, "10 and 20 of 30" in warning.message) == ("rates_changed", True)


def test_a_rate_that_waits_within_the_cycle_counts_already(site):
    site.set_clock("2026-06-10T00:00")
    site.sites.put("site", rated(demand=10))
    site.run(2, electric_load_kw=1000, grid_import_kw=1000)
    site.sites.put("site", rated(demand=40), "2026-06-21")
    assert site.ledger().months[0].demand_incurred == pytest.approx(20_000, abs=0.02)


def test_a_change_that_the_first_release_stored_still_moves_the_whole_month(site):
    site.sites.put("site", rated(demand=10))
    site.run(2, electric_load_kw=1000, grid_import_kw=1000)
    site.sites.put("site", rated(demand=40))
    site.run(2, electric_load_kw=1000, grid_import_kw=1000)
    work = UnitOfWork.open(site.sites.database, "site")
    work.state = work.state.changed(weighted_from_s=None)  # Its state had no such field.
    work.commit()
    assert site.ledger().months[0].demand_cost == pytest.approx(40_000 * 3 / 744, abs=0.01)


@pytest.mark.parametrize("first", [rated(), description("0.05 $/kWh", [CHILLER])])
def test_a_new_billing_day_cuts_the_past_anew(site, first):
    site.set_clock("2026-07-16T22:00")
    site.sites.put("site", first)
    site.run(3, electric_load_kw=1000, grid_import_kw=1000)
    site.sites.put("site", rated(billing_day=17))
    site.run(2, electric_load_kw=1000, grid_import_kw=1000)
    ledger = site.ledger()
    assert [(m.month, m.bill.start.day, m.hours) for m in ledger.months] == [
        ("2026-06", 17, 2),
        ("2026-07", 17, 2),
    ]
    assert [day.cost for day in ledger.days] == [100, 100]
    assert ledger.warnings[0].code == "cycles_changed"


def test_the_report_tells_demand_charges_from_their_share(site):
    site.set_clock("2026-06-01T00:00")
    site.sites.put("site", rated(0.3, equipment=[ENGINES], fixed="50 $"))
    site.run(4, electric_load_kw=2000, grid_import_kw=1000, engine_units_on=2)
    site.read(60, electric_load_kw=2000, grid_import_kw=1000, engine_units_on=2)
    lines = [" ".join(line.split()) for line in ledger_report(site.ledger(), with_days=False)]
    assert "Month Demand charges incurred Share in Cost Hours priced" in lines
    assert "2026-06 $10,000 $41.67 3 of 720" in lines
    assert "Total 11,250.00" in lines  # With the meter's fourth hour, whose units are not known
    assert "Fuel fuel: 7,500 kWh for $300" in lines
    assert any(line.startswith("Missing from 2026-06-01 03:00") for line in lines)


def test_a_replay_goes_by_cycles_and_bears_daily_charges(site):
    given = rated(demand=None, equipment=[ENGINES], billing_day=17)
    given["prices"]["tariff"]["rates"]["demand"] = [DAILY, {"rate": "10 $/kW"}]
    site.set_clock("2026-06-18T00:00")
    site.sites.put("site", given)
    site.post(loads={"electric": timed("2026-06-16T22:00", [1200, 1201, 1200, 1201])})
    event = {"start": "2026-06-16T22:00", "end": "2026-06-17T01:00", "price": "1 $/kWh"}
    site.sites.put_event("site", "call", event)
    found = replay(site.sites, "site", date(2026, 6, 16), 2, Realism(0, True)).replayed
    assert [month.month for month in found.months] == ["2026-05", "2026-06"]
    assert [notice.code for notice in found.warnings] == ["events_not_replayed"]
    # Both engines run, and leave 200 and 201 kW to import.
    day_cost = 200 + 401 * 0.05 + 2 * 201
    assert [day.cost for day in found.days] == pytest.approx([day_cost] * 2, abs=0.1)
    shares = [2010 * 2 / hours for hours in (744, 720)]
    assert [m.cost - day_cost for m in found.months] == pytest.approx(shares, abs=0.1)


def test_the_bill_is_that_of_the_meter_over_a_clock_change_and_a_seasons_end(site):
    periods = {"peak": {"months": [10], "hours": ["08:30-23:30"]}}
    energy = [{"rate": "0.1 $/kWh"}, {"rate": "0.2 $/kWh", "period": "peak"}]
    demand = [{"rate": "31 $/kW", "period": "peak"}]
    given = rated(billing_day=17, periods=periods)
    given["prices"]["tariff"]["rates"] |= {"energy": energy, "demand": demand}
    site.set_clock("2026-10-31T23:00")
    site.sites.put("site", given)
    site.run(5, electric_load_kw=1000, grid_import_kw=1000)
    (month,) = site.ledger().months
    # October has 15 of the cycle's 31 days, and its peak period half of the first hour.
    assert [line.cost for line in month.bill.lines] == [400, 100, 15_000]
    assert (month.cycle_hours, month.bill.hours, month.demand_incurred) == (745, 745, 15_000)


def test_a_month_with_no_priced_hour_still_has_its_bill(site):
    site.sites.put("site", rated(equipment=[ENGINES]))
    site.read(electric_load_kw=1000, engine_units_on=0)
    site.read(180, electric_load_kw=1000)
    site.post(grid_import=timed("2026-07-15T00:00", [1000, 900, 800]))
    (month,) = site.ledger().months
    assert (month.cost, month.usage, month.hours_missing) == (None, None, 3)
    assert (month.bill.total, month.demand_incurred) == (10_135, 10_000)

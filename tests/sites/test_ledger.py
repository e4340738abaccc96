"""The month's peaks, and the ledger, against bills worked out by hand."""

from dataclasses import replace

import pytest

from tests.sites.plant import CHILLER, ENGINES, FLAT_DEMAND, TANK, timed


def with_tariff(site, price="0.05 $/kWh", billing=None, **record):
    tariff = {"urdb": FLAT_DEMAND | record} | ({"billing": billing} if billing else {})
    site.describe(price, prices={"tariff": tariff})


def billing_of(site):
    return site.plan().request["prices"]["tariff"]["billing"]


def test_the_peak_is_the_meters_over_the_demand_window(site):
    with_tariff(site, demandwindow=15)
    site.post(grid_import=timed("2026-07-01", [500, 2e36, 600]))
    for import_kw in [400, 400, 400, 900, 600, 600, 400, 400, 400, 400, 400, 400, 400]:
        site.read(5 * bool(site.running), electric_load_kw=1200, grid_import_kw=import_kw)
    assert billing_of(site)["peak_so_far"] == "700 kW"
    assert billing_of(site)["energy_so_far"] == "1575 kWh"
    (peak,) = site.sites.overview("site").peaks
    assert (peak.peak_kw, peak.metered) == (700, True)


def test_without_a_meter_the_peak_is_the_advices_and_a_month_ends_it(site):
    site.set_clock("2026-07-31T22:00")
    with_tariff(site, billing={"month": "2026-07", "peak_so_far": "150 kW"})
    flats = site.run(2, electric_load_kw=1200)
    # In July's last two hours 50 $ more for fuel avoids 10,000 $ of demand charge.
    assert [flat["grid_import_kw"] for flat in flats] == [200, 200]
    assert billing_of(site)["peak_so_far"] == "200 kW"
    # In August the engines would cost 50 $ more in each of 744 hours, so the peak is cheaper.
    target = site.plan().request["prices"]["peak_targets"]["peaks"]["tariff-2026-08-flat"]
    assert float(target.removesuffix(" kW")) == pytest.approx(1200, rel=1e-3)
    flats = site.run(2, electric_load_kw=1200)
    assert [flat["grid_import_kw"] for flat in flats] == [1200, 1200]
    assert (billing_of(site)["month"], billing_of(site)["peak_so_far"]) == ("2026-08", "1200 kW")
    july, august = site.ledger().months
    assert (july.month, july.peaks[0].peak_kw, july.peaks[0].metered) == ("2026-07", 200, False)
    assert july.demand_cost == pytest.approx(2000 * 2 / 744, abs=0.01)
    assert (july.cost, august.cost) == pytest.approx((220 + 5.38, 60 + 12000 / 744), abs=0.1)
    assert august.peaks[0].target_kw == pytest.approx(1200, rel=1e-3)


def test_a_small_rise_of_the_load_makes_a_plan_only_at_the_peak(site):
    with_tariff(site, billing={"month": "2026-07", "peak_so_far": "1 kW"})
    site.post(grid_import=timed("2026-07-01", [1230]))
    flats = [site.read(1, electric_load_kw=load_kw) for load_kw in (1200, 1225, 1260)]
    assert [flat["replanned"] for flat in flats] == [True, False, True]


def test_a_site_that_begins_in_mid_month_says_that_it_lacks_the_peak(site):
    def warned():
        return (
            "peak that this month has passed"
            in site.read(60, electric_load_kw=1200)["warning_text"]
        )

    with_tariff(site, billing={"month": "2026-06", "peak_so_far": "900 kW"})
    assert warned()
    with_tariff(site, billing={"month": "2026-07", "peak_so_far": "900 kW"})
    assert not warned()
    with_tariff(site)
    site.post(grid_import=timed("2026-07-01", [900] * 14 * 24))
    assert not warned()


def test_a_ratchet_knows_the_metered_peaks_of_earlier_months(site):
    with_tariff(site, lookbackpercent=0.8, lookbackrange=11)
    site.post(grid_import=timed("2026-02-10", [300, 1500, 300]))
    site.read(electric_load_kw=1200)
    assert billing_of(site)["earlier_peaks"] == {"2026-02": "1500 kW"}


def test_missing_hours_are_shown_and_save_nothing(site):
    site.set_clock("2026-07-15T20:00")
    site.describe()
    site.run(3, electric_load_kw=1200)
    site.set_clock("2026-07-17T01:00")
    site.run(2, electric_load_kw=1200)
    ledger = site.ledger()
    assert [(day.hours, day.hours_missing) for day in ledger.days] == [(4, 2), (24, 24), (2, 1)]
    assert [day.cost for day in ledger.days] == [320, None, 160]
    (month,) = ledger.months
    assert (month.cost, month.optimal_cost, month.cpr) == pytest.approx((480, 480, 1), rel=1e-3)
    assert month.cost_without_prime_movers == pytest.approx(3 * 360)


def test_units_that_cannot_have_met_the_load_are_missing_and_not_cheap(site):
    site.describe(equipment=[CHILLER])
    site.run(2, cooling_load_kw=500)
    site.read(cooling_load_kw=500, chiller_units_on=0)
    (day,) = site.ledger().days
    assert (day.hours_missing, day.cost) == (1, pytest.approx(30, rel=1e-3))


def test_meters_of_fuel_and_import_count_in_the_cost(site):
    site.describe(equipment=[ENGINES])
    site.run(
        2, electric_load_kw=1200, engine_output_kw=1000, engine_input_kw=2750, grid_import_kw=220
    )
    assert site.ledger().days[0].cost == pytest.approx(2750 * 0.04 + 220 * 0.30, rel=1e-3)


def test_late_readings_fill_the_ledger(site):
    site.describe()
    site.read(electric_load_kw=1200)
    site.read(180, electric_load_kw=1200)
    assert site.ledger().days[0].hours_missing == 3
    late = [
        {"at": f"2026-07-15T0{h}:00", "electric_load_kw": 1300, "engine_units_on": 2}
        for h in (1, 2)
    ]
    site.sites.add_past_readings("site", {"readings": late})
    (day,) = site.ledger().days
    assert (day.hours_missing, day.cost) == (0, pytest.approx(160 + 2 * 190, rel=1e-3))
    assert day.forecast_error == {"electric": pytest.approx(100 / 1300, abs=1e-4)}


def test_a_tank_that_is_emptied_is_no_saving(site):
    site.describe("0.1 $/kWh", [CHILLER], storage=[TANK])
    for level in (50, 40, 30):
        site.read(
            60 * (level < 50), cooling_load_kw=400, tank_level_percent=level, chiller_units_on=1
        )
    (day,) = site.ledger().days
    # The chiller makes 200 kW for two hours at a COP of 5, and so must the optimum.
    assert (day.cost, day.optimal_cost) == pytest.approx((8, 8), rel=5e-3)


def test_a_months_optimum_is_no_dearer_than_the_advice_while_a_battery_charges(site):
    cells = TANK | {"type": "battery"}
    site.set_clock("2026-07-01T00:00")
    site.describe(None, [CHILLER], prices={"tariff": {"urdb": FLAT_DEMAND}}, storage=[cells])
    site.post(prices={"electricity": timed("2026-07-01", [0.1] * 200, "$/kWh")})
    for level in (50, 60, 70):
        site.read(60 * (level > 50), electric_load_kw=400, tank_level_percent=level)
    (month,) = site.ledger().months
    assert 0.999 * month.cost <= month.optimal_cost <= month.cost


def test_an_optimum_that_is_not_proven_says_so(site, monkeypatch):
    def optimum(self, case, clock):
        solved = self.plan_within(case, clock, None)
        return replace(solved, bound=solved.bound - 8)

    site.describe()
    site.run(2, electric_load_kw=1200)
    monkeypatch.setattr("bchp.solver.choice.Solver.plan_optimum", optimum)
    assert "up to $8" in site.ledger().warnings[0].message


def test_a_site_that_reports_no_units_is_told_what_its_ledger_assumes(site):
    site.describe()
    site.run(2, electric_load_kw=1200, engine_units_on=None)
    ledger = site.ledger()
    assert (ledger.days[0].cost, ledger.days[0].followed) == (pytest.approx(160, rel=1e-3), None)
    assert [notice.code for notice in ledger.warnings] == ["advice_assumed"]

"""A site's billing state and peaks, against bills worked out by hand."""

import pytest

from tests.sites.plant import FLAT_DEMAND, timed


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

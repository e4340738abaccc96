"""A site's billing state and peaks, against bills worked out by hand."""

import json

import pytest

from bchp.sites.planning.peaks import MeteredMonth, MeterFacts
from bchp.sites.records.setup import setup_of
from bchp.timeseries.series import TimeSeries
from tests.sites.plant import CHILLER, ENGINES, FLAT_DEMAND, description, local, timed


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
    assert site.sites.overview("site", "2026-07-31T23:00").peaks[0].peak_kw == 200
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


FLAT = "tariff-2026-07-flat"
BATTERY = {
    "id": "battery",
    "type": "battery",
    "capacity": "400 kWh",
    "max_charge": "100 kW",
    "max_discharge": "100 kW",
}


def month_of(series, until="2026-07-15T23:00", **described):
    """A month with these series from 10:00 on the 15th, each as (minutes, values)."""
    tariff = {"tariff": {"urdb": FLAT_DEMAND | {"demandwindow": 15}}}
    setup = setup_of(json.dumps(description(prices=tariff, **described)))
    first_s = local("2026-07-15T10:00").timestamp()
    stored = {n: TimeSeries.regular(first_s, 60 * m, values) for n, (m, values) in series.items()}
    return MeteredMonth.until(
        setup, MeterFacts(None, first_s, ()), stored, local(until).timestamp()
    )


def one_engine(hours):
    return {
        "advised.engine_units_on": (60, [1] * hours),
        "advised.engine_part_load": (60, [1] * hours),
    }


def known_kw(month):
    return [round(kw, 3) for kw in month.imported.kw.tolist() if kw >= 0]


def test_noise_on_a_held_peak_does_not_raise_what_the_plans_hold(site):
    # The meter reads 1% over whatever was advised, and the engines could hold any peak.
    engines = ENGINES | {"min_part_load": 0.1}
    tariff = {"urdb": {"flatdemandstructure": [[{"rate": 100}]]}}
    site.describe("0.05 $/kWh", [engines], prices={"tariff": tariff})
    site.post(grid_import=timed("2026-07-01", [500]))
    advised_kw = [500]
    for hour in range(8):
        flat = site.read(60 * bool(hour), electric_load_kw=900 + hour)
        advised_kw.append(flat["grid_import_kw"])
        site.post(grid_import=timed(site.now.isoformat(), [1.01 * advised_kw[-1]]))
    assert advised_kw == pytest.approx([500] * 9, abs=0.3)
    assert site.sites.overview("site").peaks[0].peak_kw == pytest.approx(505, abs=0.3)


@pytest.mark.parametrize(
    ("metered_kw", "advised_kw", "held_kw"),
    [(508, 500, 500), (1000, 500, 980), (1000, 1000, 1000), (490, 500, 490)],
)
def test_a_peak_is_held_as_advised_or_else_two_percent_below(metered_kw, advised_kw, held_kw):
    month = month_of({"grid_import": (15, [metered_kw]), "advised.grid_import": (15, [advised_kw])})
    assert (month.state.peaks_kw[FLAT], month.held_kw[FLAT]) == (metered_kw, held_kw)


def test_an_open_window_sets_no_peak():
    series = {"grid_import": (15, [500, 1800])}
    assert month_of(series, "2026-07-15T10:29").state.peaks_kw[FLAT] == 500
    assert month_of(series, "2026-07-15T10:30").state.peaks_kw[FLAT] == 1800


def test_one_sample_at_a_site_that_is_read_often_yields_to_the_loads():
    series = one_engine(1) | {
        "grid_import": (15, [500, 1800, 1800, 1800]),
        "advised.grid_import": (60, [500]),
        "loads.electric": (60, [1000]),
    }
    thin = month_of(series | {"samples.grid_import": (15, [3, 1, 0, 0])})
    assert known_kw(thin) == [500] * 4
    posted = {"samples.grid_import": (15, [3, 1, 0, 0]), "overrides.grid_import": (60, [1])}
    assert known_kw(month_of(series | posted))[1] == 1800
    assert known_kw(month_of(series | {"samples.grid_import": (15, [3, 2, 0, 0])}))[1] == 1800


def test_a_lone_sample_waits_for_the_next_day_unless_the_loads_agree():
    series = {"grid_import": (15, [500, 1800]), "samples.grid_import": (15, [1, 1])}
    alone = series | {"advised.grid_import": (15, [500, 500])}
    assert (month_of(alone).state.peaks_kw[FLAT], month_of(alone).held_kw[FLAT]) == (1800, 500)
    assert month_of(alone, "2026-07-16T00:00").held_kw[FLAT] == 0.98 * 1800
    assert month_of(series | {"advised.grid_import": (15, [500, 1800])}).held_kw[FLAT] == 1800


def test_an_unmetered_import_follows_the_loads_the_sun_and_a_battery():
    # 1,200 kW of load, less 500 from the engine and 50 from the sun, and 100 into the battery
    series = one_engine(1) | {
        "advised.grid_import": (60, [300]),
        "advised.battery_stored": (60, [100]),
        "loads.electric": (60, [1200]),
        "solar": (60, [50]),
    }
    assert known_kw(month_of(series, storage=[BATTERY])) == [750] * 4


@pytest.mark.parametrize(("cooling_kw", "import_kw"), [(1000, 700), (400, 580), (9000, 700)])
def test_an_unmetered_import_follows_the_cooling_load(cooling_kw, import_kw):
    # The chiller draws a fifth of its load, up to 1,000 kW of cooling.
    series = one_engine(1) | {
        "advised.grid_import": (60, [700]),
        "advised.chiller_units_on": (60, [1]),
        "advised.chiller_part_load": (60, [1]),
        "loads.electric": (60, [1000]),
        "loads.cooling": (60, [cooling_kw]),
    }
    assert known_kw(month_of(series, equipment=[ENGINES, CHILLER])) == [import_kw] * 4


@pytest.mark.parametrize(
    ("load_kw", "import_kw"),
    [(1400, [500, 1300, 1300, 500]), (1100, [500, 700, 700, 500]), (1000, [500] * 4)],
)
def test_a_lower_load_comes_off_the_highest_windows_of_its_step(load_kw, import_kw):
    series = {
        "advised.grid_import": (15, [500, 1300, 1300, 500]),
        "loads.electric": (60, [load_kw]),
    }
    assert known_kw(month_of(series | one_engine(1))) == import_kw


def test_advice_on_a_load_that_is_gone_sets_no_peak():
    series = {"advised.grid_import": (60, [500, 1300]), "loads.electric": (60, [1000])}
    assert known_kw(month_of(series | one_engine(2))) == [500] * 8


def test_an_unmetered_peak_is_not_planned_on_until_the_next_day(site):
    site.set_clock("2026-07-15T21:00")
    with_tariff(site, flatdemandstructure=[[{"rate": 100}]])
    history = [1200 + hour % 2 for hour in range(14 * 24 + 21)]
    site.post(loads={"electric": timed("2026-07-01", history)})
    site.post(grid_import=timed("2026-07-01", [210] * len(history)))
    flats = [
        site.read(60 * bool(n), electric_load_kw=kw) for n, kw in enumerate([2000, 1200, 1201])
    ]
    assert [flat["grid_import_kw"] for flat in flats[:1]] == [1000]
    assert billing_of(site)["peak_so_far"] == "210 kW"
    assert site.sites.overview("site").peaks[0].peak_kw == 1000
    site.read(60, electric_load_kw=1200)
    assert billing_of(site)["peak_so_far"] == "1000 kW"


def test_correcting_a_load_corrects_an_unmetered_peak(site):
    with_tariff(site, flatdemandstructure=[[{"rate": 100}]])
    site.post(loads={"electric": timed("2026-07-01", [1200 + hour % 2 for hour in range(14 * 24)])})
    site.read(electric_load_kw=1200)
    site.read(60, electric_load_kw=2000)
    site.read(60, electric_load_kw=1201)
    assert site.sites.overview("site").peaks[0].peak_kw == 1000
    # Both engines were advised at 01:00.
    site.post(loads={"electric": timed("2026-07-15T01:00", [1250])})
    assert site.sites.overview("site").peaks[0].peak_kw == 250
    site.read(24 * 60, electric_load_kw=1200)
    assert billing_of(site)["peak_so_far"] == "250 kW"


def test_the_last_sample_before_a_gap_sets_no_peak(site):
    with_tariff(site, demandwindow=15, flatdemandstructure=[[{"rate": 100}]])
    for minute in range(0, 30, 5):
        site.read(5 * bool(minute), electric_load_kw=1200 + minute % 2, grid_import_kw=201)
    site.read(5, grid_import_kw=230)
    site.read(30, electric_load_kw=1200, grid_import_kw=200)
    assert site.sites.overview("site").peaks[0].peak_kw == pytest.approx(201, abs=0.5)

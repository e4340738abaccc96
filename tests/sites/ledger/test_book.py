"""A site's ledger against bills worked out by hand, and when its months are priced again."""

from dataclasses import replace

import pytest

from bchp.model.case.build import build_case
from bchp.sites.ledger.stretch import Stretch
from bchp_schemas import TimeLimitError
from tests.sites.planning.test_peaks import with_tariff
from tests.sites.plant import CHILLER, ENGINES, FLAT_DEMAND, TANK, timed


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
    monkeypatch.setattr("bchp.solver.policy.HorizonPlanner.plan_optimum", optimum)
    assert "up to $8" in site.ledger().warnings[0].message


def test_a_site_that_reports_no_units_is_told_what_its_ledger_assumes(site):
    site.describe()
    site.run(2, electric_load_kw=1200, engine_units_on=None)
    ledger = site.ledger()
    assert (ledger.days[0].cost, ledger.days[0].followed) == (pytest.approx(160, rel=1e-3), None)
    assert [notice.code for notice in ledger.warnings] == ["advice_assumed"]


def test_new_prices_move_the_best_months_peak(site):
    def post_fuel(price):
        site.post(prices={"fuel": timed("2026-07-01", [price] * 744, "$/kWh")})

    site.set_clock("2026-07-01T00:00")
    with_tariff(site)
    post_fuel(0.01)
    site.run(26, electric_load_kw=1200, engine_units_on=2)
    share = 25 / 744
    # Two engines burn 2,500 kW and leave 200 kW to import, at 0.05 $/kWh and 10 $/kW.
    cheap = 25 * (2500 * 0.01 + 200 * 0.05) + share * 2000
    assert site.ledger().months[0].optimal_cost == pytest.approx(cheap, rel=1e-3)
    post_fuel(0.12)
    dear = 25 * 1200 * 0.05 + share * 12_000  # Now it is best to import everything.
    assert site.ledger().months[0].optimal_cost == pytest.approx(dear, rel=1e-3)


def test_a_ratchets_floor_reaches_a_month_that_was_priced_before(site):
    site.set_clock("2026-07-31T22:00")
    with_tariff(site, lookbackpercent=0.8, lookbackrange=11)
    site.run(3, electric_load_kw=1200, grid_import_kw=200, engine_units_on=2)
    site.set_clock("2026-08-20T00:00")
    site.read(electric_load_kw=1200)
    assert site.ledger().months[0].demand_cost == pytest.approx(2000 * 2 / 744, abs=0.01)
    # February's peak reaches July through the site's state, and through none of July's series.
    site.post(grid_import=timed("2026-02-10", [300, 1500, 300]))
    site.read(24 * 60, electric_load_kw=1200)
    assert site.ledger().months[0].demand_cost == pytest.approx(12_000 * 2 / 744, abs=0.01)


def test_a_search_that_timed_out_is_tried_again(site, monkeypatch):
    def too_slow(*_):
        raise TimeLimitError("No plan was found in time.")

    site.describe()
    site.run(2, electric_load_kw=1200)
    with monkeypatch.context() as patch:
        patch.setattr(Stretch, "least", too_slow)
        ledger = site.ledger()
    assert (ledger.complete, ledger.days[0].cost) == (False, None)
    assert [notice.code for notice in ledger.warnings] == ["not_priced"]
    ledger = site.ledger()
    assert (ledger.complete, ledger.warnings) == (True, [])
    assert ledger.days[0].cost == pytest.approx(160, rel=1e-3)


def test_a_month_is_searched_only_where_it_has_changed(site, monkeypatch):
    site.set_clock("2026-07-15T22:00")
    site.describe()
    site.run(4, electric_load_kw=1200)
    site.ledger()
    site.read(electric_load_kw=1200)
    built = []
    monkeypatch.setattr(
        "bchp.sites.ledger.stretch.build_case",
        lambda request: built.append(request.start.day) or build_case(request),
    )
    assert [day.cost for day in site.ledger().days] == pytest.approx([320, 320], rel=1e-3)
    assert built == [16]

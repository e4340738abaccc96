"""Every expected figure is a bill worked by hand."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import bchp
from bchp.model.pricing.bill import bill, total
from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.months import read_month
from bchp.model.pricing.rates import MonthRates, rates_by_month
from bchp.model.pricing.reading import read_tariff
from bchp_schemas import UrdbTariff
from tests.model.pricing.records import DAY_KW, charges, day, plan, record, warnings

FLAT, AFTERNOON = "tariff-2026-07-flat", "tariff-2026-07-period-1"
SUMMER_WEEKDAY = 2000 * 0.06 + 700 * 0.16


@pytest.mark.parametrize(
    ("request_", "energy", "demand"),
    [
        (day(), SUMMER_WEEKDAY, {FLAT: 1500, AFTERNOON: 2000}),
        (day(date="2026-07-18"), 2700 * 0.06, {FLAT: 1500}),
        (day(holidays=["2026-07-15"]), 2700 * 0.06, {FLAT: 1500}),
        (day(date="2026-01-14"), 2700 * 0.06, {"tariff-2026-01-flat": 900}),
        (day(date="2026-11-01", load_kw=[100] * 25), 2500 * 0.06, {"tariff-2026-11-flat": 300}),
        (
            day(load_kw=np.repeat(DAY_KW, 4).tolist()) | {"step_minutes": 15},
            SUMMER_WEEKDAY,
            {FLAT: 1500, AFTERNOON: 2000},
        ),
        (
            day(record(fueladjustmentsmonthly=[0] * 6 + [0.02] + [0] * 5)),
            SUMMER_WEEKDAY + 54,
            {FLAT: 1500, AFTERNOON: 2000},
        ),
    ],
)
def test_a_day_is_priced_by_its_local_date(request_, energy, demand):
    assert plan(request_).cost.electricity == pytest.approx(energy)
    assert charges(request_) == demand


def test_the_users_own_prices_and_charges_add():
    request = day()
    request["prices"] |= {"electricity": "0.1 $/kWh", "demand_charges": [{"rate": "2 $/kW"}]}
    assert plan(request).cost.electricity == pytest.approx(SUMMER_WEEKDAY + 270)
    assert charges(request) == {"demand-1": 600, FLAT: 1500, AFTERNOON: 2000}


def test_only_import_above_the_months_peaks_is_billed():
    request = day(billing={"peak_so_far": "280 kW", "period_peaks": {"1": "150 kW"}})
    assert charges(request) == {FLAT: 20 * 5, AFTERNOON: 50 * 10}
    assert warnings(request) == {}


def test_two_months_have_a_charge_each_and_the_state_rolls_over():
    billing = {"peak_so_far": "400 kW", "period_peaks": {"1": "150 kW"}, "energy_so_far": "9 MWh"}
    request = day(date="2026-06-30", load_kw=DAY_KW * 2, billing=billing)
    june = {"tariff-2026-06-flat": 0, "tariff-2026-06-period-1": 500}
    assert charges(request) == june | {FLAT: 1500, AFTERNOON: 2000}
    assert plan(request).end_billing.model_dump(mode="json") == {
        "month": "2026-07",
        "energy_so_far": "2700 kWh",
        "peak_so_far": "300 kW",
        "period_peaks": {"0": "300 kW", "1": "200 kW"},
        "daily_peaks": {},
        "earlier_peaks": {"2026-06": "400 kW"},
    }


def test_days_that_pass_their_state_on_add_up_to_each_months_bill():
    billing, demand = None, 0
    for date, scale in ("2026-06-29", 1), ("2026-06-30", 2), ("2026-07-01", 1), ("2026-07-02", 0.5):
        made = plan(day(date=date, load_kw=[kw * scale for kw in DAY_KW], billing=billing))
        billing, demand = made.end_billing.model_dump(mode="json"), demand + made.cost.demand
    assert demand == (600 * 3 + 400 * 10) + (300 * 5 + 200 * 10)
    assert billing["energy_so_far"] == "4050 kWh"


@pytest.mark.parametrize(
    ("terms", "floor_kw"),
    [
        ({"lookbackrange": 2}, 200),
        ({"lookbackrange": 6}, 280),
        ({"lookbackrange": 0, "lookbackmonths": [m == 2 for m in range(12)]}, 240),
    ],
)
def test_a_ratchet_floors_the_peak(terms, floor_kw):
    earlier = {"2026-06": "250 kW", "2026-03": "300 kW", "2026-01": "350 kW", "2025-03": "9 MW"}
    request = day(record(lookbackpercent=0.8, **terms), billing={"earlier_peaks": earlier})
    assert charges(request) == {FLAT: (300 - floor_kw) * 5, AFTERNOON: 2000}


def test_without_a_flat_charge_a_ratchet_floors_the_periods():
    urdb = record(lookbackpercent=0.5, lookbackrange=1, flatdemandstructure=None)
    assert charges(day(urdb, billing={"month": "2026-06", "peak_so_far": "300 kW"})) == {
        AFTERNOON: 500
    }


@pytest.mark.parametrize(
    ("unit", "bound", "kwh", "rate"),
    [
        ("kWh", 31_000, 28_299, 0.1),
        ("kWh", 31_000, 28_300, 0.04),
        ("kWh daily", 1000, 28_299, 0.1),
        ("kWh daily", 1000, 28_300, 0.04),
        ("kWh/kW", 100, 28_299, 0.1),
        ("kWh/kW", 100, 28_300, 0.04),
    ],
)
def test_energy_tiers_count_the_days_own_use(unit, bound, kwh, rate):
    urdb = {"energyratestructure": [[{"rate": 0.1, "max": bound, "unit": unit}, {"rate": 0.04}]]}
    request = day(urdb, billing={"energy_so_far": f"{kwh} kWh", "peak_so_far": "310 kW"})
    assert plan(request).cost.electricity == pytest.approx(2700 * rate)
    assert "tariff_tiers" in warnings(request)


@pytest.mark.parametrize(("peak_kw", "cost"), [(0, 1700), (100, 1300), (260, 40 * 2)])
def test_demand_tiers_are_priced_up_to_the_days_own_peak(peak_kw, cost):
    # From nothing, 300 kW cost 50 × 0 + 200 × 8 + 50 × 2.
    tiers = [{"rate": 0, "max": 50}, {"rate": 8, "max": 250}, {"rate": 2}]
    urdb = record(flatdemandstructure=[tiers], flatdemandmonths=[0] * 12)
    assert charges(day(urdb, billing={"peak_so_far": f"{peak_kw} kW"}))[FLAT] == cost


def test_a_months_bill_has_every_tier_in_full():
    urdb = record(
        energyratestructure=[[{"rate": 0.1, "max": 1350}, {"rate": 0.04}], [{"rate": 0.2}]],
        flatdemandstructure=[[{"rate": 3}], [{"rate": 8, "max": 250}, {"rate": 2}]],
    )
    starts = [datetime(2026, 7, 15, tzinfo=UTC) + timedelta(hours=hour) for hour in range(25)]
    tariff, state = read_tariff(UrdbTariff(urdb=urdb)), BillingState(read_month("2026-07"))
    [(_, rates)] = rates_by_month(tariff, starts)
    lines = bill(rates, state, np.array(DAY_KW, float))
    assert total(lines, "kWh") == pytest.approx(1000 * 0.1 + 1000 * 0.04 + 700 * 0.2)
    assert total(lines, "kW") == 250 * 8 + 50 * 2 + 200 * 10
    assert lines == [
        pytest.approx(("tariff-2026-07-energy-0", 2000, "kWh", 0.07, 140)),
        pytest.approx(("tariff-2026-07-energy-1", 700, "kWh", 0.2, 140)),
        (FLAT, 300, "kW", 7, 2100),
        (AFTERNOON, 200, "kW", 10, 2000),
    ]


def test_own_charges_share_the_state_and_the_bill():
    july, import_kw = read_month("2026-07"), np.array([100.0, 300, 200])
    own_per_kw = {"evening": np.array([0.0, 0, 4]), "stepped": np.array([9.0, 2, 4])}
    rates = MonthRates(july, 0.5, own_per_kw=own_per_kw)
    before = BillingState(july, 10, {"evening": 250})
    assert before.after(rates, import_kw) == BillingState(
        july, 310, {"evening": 250, "stepped": 300}
    )
    # With several rates the dearest step is billed, which is not the highest.
    assert bill(rates, before, import_kw) == [
        ("evening", 250, "kW", 4, 1000),
        ("stepped", 100, "kW", 9, 900),
    ]
    from_june = BillingState(july - 1, 10, {"evening": 250})
    assert bill(rates, from_june, import_kw)[0] == ("evening", 200, "kW", 4, 800)


def test_sell_rates_pay_for_export():
    urdb = {"energyratestructure": [[{"rate": 0.1, "sell": 0.04}]], "dgrules": "Net Metering"}
    request = day(urdb, load_kw=[100]) | {"solar": "150 kW"}
    request["plant"] |= {"grid": {"max_export": "1 MW"}}
    assert plan(request).cost.export == -2
    assert "dgrules" in warnings(request)["tariff_terms_not_applied"]


def test_a_battery_shaves_the_tariffs_peaks():
    request = day()
    battery = {"id": "battery", "type": "battery", "capacity": "1 MWh", "max_charge": "50 kW"}
    battery |= {"max_discharge": "50 kW", "charge_efficiency": 1, "discharge_efficiency": 1}
    request["plant"] |= {"storage": [battery]}
    assert charges(request) == pytest.approx({FLAT: 250 * 5, AFTERNOON: 150 * 10}, abs=0.5)


def test_a_graded_plan_is_billed_too():
    graded = bchp.evaluate(day() | {"plan": {"boiler": {"units_on": 0}}}).plan
    assert graded.cost.total == pytest.approx(SUMMER_WEEKDAY + 3500)
    assert graded.end_billing.peak_so_far.base == 300


def test_there_is_no_billing_state_without_a_tariff():
    request = day() | {"prices": {"electricity": "0.1 $/kWh", "fuel": "0.03 $/kWh"}}
    assert plan(request).end_billing is None

"""Whole bills, worked by hand."""

import re
from math import nan
from pathlib import Path

import numpy as np
import pytest
import yaml

from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.months import read_month
from bchp.model.pricing.rates import MonthRates
from bchp.model.pricing.statement import cycle_bill
from tests.model.pricing.meters import ZONE, bills, costs, local, peaked, quantities
from tests.model.pricing.records import record

PERIODS = {
    "day": {"days": "weekdays", "hours": ["08:00-18:00"]},
    "long": {"months": [6, 7, 8, 9], "days": "weekdays", "hours": ["08:00-22:00"]},
}
CENT = [{"id": "all", "rate": "0.01 $/kWh"}]
ONE_RATE = {"energyratestructure": [[{"rate": 0.1}]]}
JULY = "2026-07-01", "2026-08-01"  # 744 hours and 23 weekdays


def test_the_bill_in_the_manual():
    page = (Path(__file__).parents[3] / "docs/tariffs.md").read_text("utf-8")
    tariff = yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    rows = re.findall(r"^\| `?([\w-]+)`? \|.*\| ([0-9,]+\.[0-9]{2}) \|$", page, re.MULTILINE)
    (bill,) = bills(tariff, "2026-07-17", "2026-08-17", 500)
    printed = [(name, float(cost.replace(",", ""))) for name, cost in rows]
    assert [*costs(bill).items(), ("Total", bill.total)] == printed


def test_typed_rates_from_the_17th():
    rates = {
        "periods": PERIODS,
        "energy": [
            {"id": "on", "rate": "0.11 $/kWh", "period": "day"},
            {"id": "off", "rate": "5 cents/kWh", "outside": ["day"]},
            {"rate": "4 $/MWh"},
        ],
        "demand": [
            {"id": "facilities", "rate": "4 $/kW"},
            {"id": "summer", "rate": "12 $/kW", "period": "long"},
        ],
        "fixed": "352 $",
        "tax": 0.08,
    }
    # 30 days with 22 weekdays. The 300 kW falls on a Saturday, and the 200 kW on a Wednesday night.
    import_kw = peaked(100, {"06-20 12:00": 300, "07-15 21:00": 200})
    june, july = bills({"billing_day": 17, "rates": rates}, "2026-06-17", "2026-08-17", import_kw)
    assert (june.month, june.start, june.end) == ("2026-06", local("2026-06-17"), july.start)
    assert costs(june) == {
        "on": 2420,  # 220 hours
        "off": 2515,  # 500 hours, and 300 kWh in the peaks
        "energy-line-3": 289.2,
        "facilities": 1200,
        "summer": 2400,
        "fixed": 352,
        "tax": 734.10,  # Of 9,176.20
    }
    assert [line.rate for line in june.lines] == [0.11, 0.05, 0.004, 4, 12, 352, 0.08]
    assert (june.total, june.complete) == (9910.30, True)
    assert costs(july)["facilities"] == 400


def test_a_standby_rate_bills_each_days_peak_and_the_excess():
    rates = {
        "periods": PERIODS,
        "demand": [
            {"id": "day", "rate": "0.5 $/kW", "period": "day", "per": "day"},
            {"id": "long", "rate": "2 $/kW", "period": "long", "per": "day"},
        ],
        "contract_demand": {"amount": "250 kW", "rate": "8 $/kW", "excess_rate": "20 $/kW"},
    }
    import_kw = peaked(100, {"07-04 12:00": 300, "07-15 21:00": 200, "07-16 09:00": 150})
    (july,) = bills({"rates": rates}, *JULY, import_kw)
    assert quantities(july) == {
        "day": 2350,
        "long": 2450,
        "contract-excess": 50,
        "contract-demand": 250,
    }
    assert july.total == 1175 + 4900 + 1000 + 2000
    (quiet,) = bills({"rates": rates}, *JULY, 100)
    assert costs(quiet)["contract-excess"] == 0


@pytest.mark.parametrize(
    ("terms", "totals"),
    [
        # 744 kWh and then 7,440 kWh, at 0.1
        ({"fixedchargefirstmeter": 50, "mincharge": 500, "minchargeunits": "$/month"}, [500, 794]),
        ({"fixedchargefirstmeter": 2, "fixedchargeunits": "$/day"}, [136.4, 806]),
        ({"fixedchargefirstmeter": 120, "fixedchargeunits": "$/year"}, [84.4, 754]),
        ({"fixedchargefirstmeter": 50, "fixedmonthlycharge": 40}, [124.4, 794]),
        ({"fixedmonthlycharge": 40, "minmonthlycharge": 200}, [200, 784]),
        ({"mincharge": 10, "minchargeunits": "$/day"}, [310, 744]),
        ({"flatdemandstructure": [[{"rate": 10}]], "mindemand": 5}, [124.4, 844]),
        ({"demandratestructure": [[{"rate": 10}]], "mindemand": 5}, [124.4, 844]),
    ],
)
def test_a_records_fixed_and_minimum_charges(terms, totals):
    found = bills(
        {"urdb": ONE_RATE | terms}, "2026-07-01", "2026-09-01", lambda t: 10 ** (t.month - 7)
    )
    assert [bill.total for bill in found] == totals


def test_typed_rates_add_to_a_record_and_the_minimum_comes_before_tax():
    rates = {"energy": CENT, "fixed": "10 $", "minimum": "200 $", "tax": 0.1}
    (july,) = bills({"urdb": ONE_RATE | {"fixedchargefirstmeter": 50}, "rates": rates}, *JULY, 1)
    assert costs(july) == {"energy-0": 74.4, "all": 7.44, "fixed": 60, "minimum": 58.16, "tax": 20}


def test_a_cycle_that_is_partly_covered_says_so_and_is_not_prorated():
    rates = {"energy": CENT, "demand": [{"id": "peak", "rate": "4 $/kW"}], "fixed": "352 $"}
    (july,) = bills({"rates": rates}, "2026-07-10", "2026-07-12", peaked(100, {"07-10 05:00": nan}))
    assert (july.complete, july.hours, july.hours_covered) == (False, 744, 47)
    assert costs(july) == {"all": 47, "peak": 400, "fixed": 352}


def test_a_short_month_begins_its_cycle_on_its_last_day_and_clocks_change():
    tariff = {"billing_day": 31, "rates": {"energy": CENT}}
    found = bills(tariff, "2028-01-31", "2028-04-30", 100)
    assert [(b.month, f"{b.start:%m-%d}", b.total, b.complete) for b in found] == [
        ("2028-01", "01-31", 29 * 24, True),
        ("2028-02", "02-29", 31 * 24 - 1, True),
        ("2028-03", "03-31", 30 * 24, True),
    ]


def test_read_dates_name_one_cycle_for_each_month_and_go_on_beyond_the_list():
    reads = ["2026-01-30", "2026-03-02", "2026-03-31", "2026-04-29"]
    found = bills({"read_dates": reads, "rates": {"energy": CENT}}, "2026-01-29", "2026-05-30", 1)
    assert [(b.month, f"{b.start:%m-%d}") for b in found] == [
        ("2025-12", "12-30"),
        ("2026-01", "01-30"),
        ("2026-02", "03-02"),
        ("2026-03", "03-31"),
        ("2026-04", "04-29"),
        ("2026-05", "05-29"),
    ]


@pytest.mark.parametrize(
    ("period", "first", "end", "hours"),
    [
        ({"hours": ["22:30-06:15"]}, "2026-07-06", "2026-07-07", 7.75),
        ({"hours": ["22:00-06:00"], "days": "weekdays"}, "2026-07-10", "2026-07-12", 8),
        ({"hours": ["8:00-9:00", "23:00-24:00", "08:30-09:30"]}, "2026-07-06", "2026-07-07", 2.5),
        ({"hours": ["18:00-00:00"]}, "2026-07-06", "2026-07-07", 6),
        ({"hours": ["01:00-03:00"]}, "2026-03-08", "2026-03-09", 1),
        ({"hours": ["01:00-03:00"]}, "2026-11-01", "2026-11-02", 3),
        # From Thursday to Sunday, and the Friday is a holiday.
        ({"days": "weekdays"}, "2026-07-02", "2026-07-06", 24),
        ({"days": "weekends"}, "2026-07-02", "2026-07-06", 72),
        ({"days": ["fri", "sat"]}, "2026-07-02", "2026-07-06", 24),
    ],
)
def test_the_hours_of_a_period(period, first, end, hours):
    rates = {"periods": {"p": period}, "energy": [CENT[0] | {"period": "p"}]}
    (bill,) = bills({"rates": rates, "holidays": ["2026-07-03"]}, first, end, 1, minutes=15)
    assert quantities(bill) == {"all": hours}


def test_a_day_with_a_clock_change_has_one_daily_peak():
    rates = {"demand": [{"id": "daily", "rate": "1 $/kW", "per": "day"}]}
    import_kw = peaked(100, {"11-01 00:00": 200, "11-01 23:00": 300})
    assert bills({"rates": rates}, "2026-11-01", "2026-11-03", import_kw)[0].total == 400


def test_a_season_that_ends_within_a_cycle():
    """Of the 30 days from 17 September, 14 are summer."""
    rates = {
        "periods": {"summer": {"months": [6, 7, 8, 9]}},
        "energy": [
            {"id": "e1", "rate": "0.2 $/kWh", "period": "summer"},
            {"id": "e2", "rate": "0.1 $/kWh", "outside": ["summer"]},
        ],
        "demand": [
            {"id": "d1", "rate": "15 $/kW", "period": "summer"},
            {"id": "d2", "rate": "6 $/kW", "outside": ["summer"]},
        ],
    }
    seasons = [int(5 <= month <= 8) for month in range(12)]
    same = {
        "energyratestructure": [[{"rate": 0.1}]],
        "fueladjustmentsmonthly": [0.1 * summer for summer in seasons],
        "flatdemandstructure": [[{"rate": 6}], [{"rate": 15}]],
        "flatdemandmonths": seasons,
    }
    import_kw = peaked(100, {"09-20 12:00": 200, "10-05 12:00": 300})
    typed, recorded = (
        bills({"billing_day": 17, **form}, "2026-09-17", "2026-10-17", import_kw)[0]
        for form in ({"rates": rates}, {"urdb": same})
    )
    assert costs(typed) == {"e1": 6740, "e2": 3860, "d1": 200 * 7, "d2": 300 * 3.2}
    assert [(line.rate, line.share) for line in typed.lines[2:]] == [(15, 0.466667), (6, 0.533333)]
    assert costs(recorded) == {
        "energy-0": 7230,
        "fuel-adjustment-09": 3370,
        "flat-1": 1400,
        "flat-0": 960,
    }
    assert recorded.total == typed.total


def test_a_records_period_has_its_share_of_a_cycle():
    """Summer afternoons at 10 $/kW end with September. The flat 3 $/kW does not change."""
    import_kw = peaked(100, {"09-22 13:00": 150, "10-05 13:00": 300})
    (bill,) = bills({"urdb": record(), "billing_day": 17}, "2026-09-17", "2026-10-17", import_kw)
    assert (costs(bill)["period-1"], costs(bill)["flat"]) == (700, 900)


@pytest.mark.parametrize(
    ("end", "first_kwh"),
    [
        ({"up_to": "10 MWh"}, 10_000),
        ({"up_to": "1000 kWh", "per": "day"}, 28_000),
        ({"up_to": "200 kWh", "per": "kW"}, 20_000),
    ],
)
def test_typed_tiers_count_the_cycle(end, first_kwh):
    rates = {
        "energy": [{"id": "e", "tiers": [{"rate": "0.2 $/kWh", **end}, {"rate": "0.1 $/kWh"}]}],
        "demand": [
            {"id": "d", "tiers": [{"rate": "9 $/kW", "up_to": "40 kW"}, {"rate": "5 $/kW"}]}
        ],
    }
    (bill,) = bills({"billing_day": 5, "rates": rates}, "2026-02-05", "2026-03-05", 100)
    assert costs(bill) == {"e": 6720 + first_kwh / 10, "d": 360 + 300}


@pytest.mark.parametrize(
    ("terms", "named", "billed_kw"),
    [
        ({}, {}, [(500, 500), (400, 100), (400, 100)]),
        ({"months_back": 1}, {}, [(500, 500), (400, 100), (100, 100)]),
        ({"months": [8]}, {}, [(500, 500), (100, 100), (100, 100)]),
        ({}, {"ratchet_applies_to": ["on"]}, [(500, 500), (100, 400), (100, 400)]),
    ],
)
def test_a_typed_ratchet_goes_by_cycles(terms, named, billed_kw):
    rates = {
        "periods": {"day": PERIODS["day"]},
        "demand": [
            {"id": "any", "rate": "4 $/kW"},
            {"id": "on", "rate": "9 $/kW", "period": "day"},
        ],
        "ratchet": {"share": 0.8, **terms},
    }
    tariff = {"billing_day": 17, "rates": rates, **named}
    found = bills(tariff, "2026-07-17", "2026-10-17", peaked(100, {"08-14 12:00": 500}))
    assert [tuple(quantities(bill).values()) for bill in found] == billed_kw


def test_a_tariff_that_changes_within_a_cycle():
    """The new rates hold for 20 of June's 30 days, and the peak falls under the old ones."""

    def tariff(factor):
        daily = {"id": "daily", "rate": f"{factor} $/kW", "per": "day"}
        return {
            "rates": {
                "energy": [{"id": "e", "rate": f"{factor / 10} $/kWh"}, *CENT],
                "demand": [{"id": "d", "rate": f"{6 * factor} $/kW"}, daily],
                "fixed": "300 $",
                "tax": 0.1,
            }
        }

    import_kw, changes = peaked(100, {"06-05 12:00": 300}), [("2026-06-11", tariff(2))]
    (june,) = bills(tariff(1), "2026-06-01", "2026-07-01", import_kw, changes=changes)
    since = local("2026-06-11")
    assert [(line.id, line.cost, line.since) for line in june.lines] == [
        ("e", 2420, None),
        ("all", 722, None),
        ("e", 9600, since),
        ("d", 600, None),
        ("d", 2400, since),
        ("daily", 1200, None),
        ("daily", 4000, since),
        ("fixed", 300, None),
        ("tax", 2124.2, None),
    ]


def test_a_bill_without_a_tariff_has_the_requests_own_charges():
    month = read_month("2026-07")
    rates = MonthRates(month, 1.0, own_per_kw={"peak": np.full(2, 10.0)})
    others = [("electricity", 300.0, 33.0)]
    bill = cycle_bill(rates, BillingState(month), np.array([100.0, 200.0]), ZONE, others=others)
    assert (costs(bill), bill.hours_covered) == ({"electricity": 33, "peak": 2000}, 2)

"""A site's peak targets, against months worked out by hand.

The engines make up to 1,000 kW at 0.10 $/kWh, and the grid costs 0.05 $/kWh. So each kW that is
shaved costs 0.05 $ an hour. The clock starts on Wednesday, 1 July, with 23 working days to come.
"""

import json
from datetime import timedelta

import numpy as np
import pytest

from bchp.sites.planning import planner
from bchp.sites.planning.targets import patient_kw
from bchp.sites.records.setup import setup_of
from tests.sites.plant import ENGINES, local, timed

HISTORY_HOURS = 28 * 24
FIRST = local("2026-07-01T00:00") - timedelta(hours=HISTORY_HOURS)


def office_kw(hour):
    """1,200 kW for eight hours of a working day, and 300 kW otherwise."""
    at = FIRST + timedelta(hours=hour)
    return (1200 if at.weekday() < 5 and 9 <= at.hour < 17 else 300) + hour % 2


def open_office(site, rate, **prices):
    site.set_clock("2026-07-01T00:00")
    tariff = {"urdb": {"flatdemandstructure": [[{"rate": rate}]]}}
    site.describe("0.05 $/kWh", [ENGINES | {"min_part_load": 0.05}], 8, {"tariff": tariff} | prices)
    site.post(loads={"electric": timed(FIRST.isoformat(), map(office_kw, range(HISTORY_HOURS)))})


def target_kw(site, minutes_later=0, **values):
    site.read(minutes_later, electric_load_kw=300, **values)
    peaks = site.plan().request["prices"]["peak_targets"]["peaks"]
    return float(peaks["tariff-2026-07-flat"].removesuffix(" kW"))


def book(site, **outage):
    site.sites.put_outage("site", "work", outage)


def test_doubt_comes_off_what_is_unusual_and_no_further():
    forecast_kw, error_kw = np.array([1500, 1500, 1000, 800]), np.array([100, 500, 500, 500])
    found_kw = patient_kw(forecast_kw, error_kw, np.full(4, 1000))
    assert found_kw.tolist() == [1372, 1000, 1000, 800]


@pytest.mark.parametrize(("rate", "expected_kw"), [(8.5, 1200), (10, 300)])
def test_a_load_of_every_working_day_counts_in_full(site, rate, expected_kw):
    # To shave a kW of it costs 23 × 8 × 0.05 = 9.20 $.
    open_office(site, rate)
    assert target_kw(site) == pytest.approx(expected_kw, rel=0.02)


def open_cooled_site(site, hot_day):
    """The load is 1,300 kW at 25 °C and 40 kW more for each K. One day is forecast at 31 °C."""
    open_office(site, 100)
    air_c = np.random.default_rng(1).uniform(18, 33, 28).repeat(24)
    air_c[-3 * 24 :] = 25
    load_kw = 1300 + 40 * (air_c - 25) + np.arange(HISTORY_HOURS) % 2
    ahead_c = np.where(np.arange(8) == hot_day, 31, 25).repeat(24)
    site.post(
        loads={"electric": timed(FIRST.isoformat(), load_kw.tolist())},
        weather={
            "outdoor_air": timed(FIRST.isoformat(), [*air_c.tolist(), *ahead_c.tolist()], "degC")
        },
    )
    site.read(electric_load_kw=1300)
    return site.sites.overview("site").peaks[0].target_kw


@pytest.mark.parametrize(("hot_day", "error_k"), [(1, 1.5), (6, 3.0)])
def test_a_hot_day_counts_less_the_further_off_it_is(site, hot_day, error_k):
    # The engines leave 300 kW on a usual day, and 540 kW on that one if the forecast is right.
    expected_kw = 540 - 40 * 1.28 * error_k
    assert open_cooled_site(site, hot_day) == pytest.approx(expected_kw, abs=25)


def test_a_load_that_the_caller_forecasts_is_certain(site):
    open_office(site, 100)
    site.post(loads={"electric": timed("2026-07-07T12:00", [1800])})
    assert target_kw(site) == pytest.approx(800, abs=0.1)


@pytest.mark.parametrize(
    ("outage", "expected_kw"),
    [
        ({"equipment": "engine", "units": 1, "start": "2026-07-29", "end": "2026-07-30"}, 700),
        ({"equipment": "engine", "start": "2026-07-29"}, 1200),
        ({"fuel": "fuel", "start": "2026-07-29T12:00", "end": "2026-07-29T13:00"}, 1200),
        ({"equipment": "engine", "start": "2026-07-25", "end": "2026-07-27"}, 300),  # A weekend
        ({"equipment": "engine", "start": "2026-08-03", "end": "2026-08-04"}, 200),
    ],
)
def test_an_outage_late_in_the_month_sets_the_target(site, outage, expected_kw):
    open_office(site, 100)
    book(site, **outage)
    assert target_kw(site) == pytest.approx(expected_kw, abs=20)


@pytest.mark.parametrize(("rate", "expected_kw"), [(8.5, 1200), (10, 700)])
def test_days_with_an_outage_count_only_as_often_as_they_come(site, rate, expected_kw):
    # With one engine out for a week, a kW above 700 still costs 9.20 $ to shave.
    open_office(site, rate)
    book(site, equipment="engine", units=1, start="2026-07-20", end="2026-07-27")
    assert target_kw(site) == pytest.approx(expected_kw, abs=20)


def test_a_trip_raises_the_target_only_once_it_has_lasted(site):
    open_office(site, 100)
    site.set_clock("2026-07-04T00:00")  # A Saturday
    assert target_kw(site, engine_units_available=1) == pytest.approx(200, abs=20)
    # A day later it is taken to last until Monday begins, and after two days until Wednesday.
    assert target_kw(site, 24 * 60, engine_units_available=1) == pytest.approx(200, abs=20)
    assert target_kw(site, 24 * 60, engine_units_available=1) == pytest.approx(700, abs=20)


def test_the_target_follows_an_outage_as_it_is_booked_and_cancelled(site):
    open_office(site, 100)
    assert target_kw(site) == pytest.approx(200, abs=20)
    book(site, equipment="engine", start="2026-07-29", end="2026-07-30")
    assert target_kw(site, 5) == pytest.approx(1200, abs=20)
    site.sites.delete_outage("site", "work")
    assert target_kw(site, 5) == pytest.approx(200, abs=20)


def test_the_target_follows_the_price_of_fuel(site):
    # At 0.05 $/kWh of fuel, a kW costs 23 × 8 × (0.125 − 0.05) = 13.80 $ to shave.
    open_office(site, 10)
    assert target_kw(site) == pytest.approx(300, rel=0.02)
    site.post(prices={"fuel": timed("2026-07-01", [0.05] * 8 * 24, "$/kWh")})
    assert target_kw(site, 5) == pytest.approx(1200, rel=0.02)


def test_the_target_follows_the_factors_and_is_otherwise_kept(site, monkeypatch):
    def learn(**factors):
        worn = {"plant": {"equipment": [ENGINES | {"min_part_load": 0.05, "factors": factors}]}}
        monkeypatch.setattr(
            planner, "as_learned", lambda setup, _: setup_of(json.dumps(setup.fields() | worn))
        )

    open_office(site, 10)
    first_kw = target_kw(site)
    learn(input=1.02)
    assert target_kw(site, 60) == first_kw
    learn(input=1.25)  # As dear as the fuel above
    assert target_kw(site, 60) == pytest.approx(1200, rel=0.02)

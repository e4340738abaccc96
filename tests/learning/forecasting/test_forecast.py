"""The forecast finds the rules of a made-up office, from any moment, and says how well."""

import json
import pickle
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import bchp
from bchp.learning.forecasting.calendar import Calendar
from bchp.learning.forecasting.model import fit
from bchp.learning.forecasting.weather import Outdoors
from bchp.timeseries.series import TimeSeries
from bchp_schemas import ForecastRequest, History, Loads, parse
from bchp_schemas.times.resampling import Steps
from tests.learning.forecasting.made_up import off_by, office, warned


@pytest.mark.parametrize("load", ["electric", "cooling", "heating"])
@pytest.mark.parametrize("day", ["2025-06-16", "2025-06-18"])
def test_a_working_day_is_near_the_truth(load, day):
    site = office(day)
    values, answer = site.forecast(load)
    assert (len(values), answer.warnings) == (24, [])
    # The heating is off in 14 hours, which count in its mean.
    assert site.error(values, load) < {"electric": 0.03, "cooling": 0.06, "heating": 0.11}[load]


def test_fourteen_days_keep_their_weekends_and_weather():
    site = office()
    values, _ = site.forecast("cooling", end="2025-07-02")
    assert len(values) == 14 * 24
    assert site.error(values, "cooling") < 0.08


@pytest.mark.parametrize("minutes", [5, 6, 10, 12, 15, 20, 30])
def test_short_steps_keep_the_mean_of_each_hour(minutes):
    hourly, _ = office().forecast("cooling")
    values, _ = office().forecast("cooling", step_minutes=minutes)
    np.testing.assert_allclose(values.reshape(24, -1).mean(axis=1), hourly, atol=0.002)


def test_a_history_of_quarters_teaches_a_start_at_half_past():
    site = office(minutes=15, opens=7.5)
    values, _ = site.forecast()
    np.testing.assert_allclose(values[28:32], [400, 400, 900, 900], rtol=0.08)


@pytest.mark.parametrize(("start", "zone"), [("13:00", "Europe/Rome"), ("09:45", "Asia/Kolkata")])
def test_from_any_moment(start, zone):
    site = office(f"2025-06-18T{start}", minutes=15, zone=zone)
    values, _ = site.forecast()
    assert (len(values), site.error(values) < 0.04) == (96, True)


@pytest.mark.parametrize(("day", "hours"), [("2025-03-09", 23), ("2025-11-02", 25)])
def test_the_office_opens_by_the_clock_when_the_clocks_change(day, hours):
    site = office(day)
    assert len(site.forecast()[0]) == hours
    values, _ = site.forecast(end=site.time(site.past + hours + 24))
    np.testing.assert_allclose(values[hours + 7 : hours + 9], [400, 900], rtol=0.05)


def test_nothing_at_or_after_the_start_reaches_the_forecast():
    site = office(minutes=15)
    later = site.metered["electric"].copy()
    later[site.past :] = np.resize([1e36, -5, 0, 7000, np.nan], len(later) - site.past)
    assert site.forecast(history=later)[1] == site.forecast()[1]
    last = site.history("electric")
    last[-1] *= 1.2  # The step before does reach it.
    assert site.forecast(history=last)[0][0] > site.forecast()[0][0] + 5


def test_a_value_that_runs_past_the_start_is_not_used():
    site, start = office(), "2025-06-17T23:30"
    changed = site.history("electric")
    changed[-1] *= 1.5
    assert site.forecast(history=changed, start=start)[1] == site.forecast(start=start)[1]


@pytest.mark.parametrize(
    "holidays",
    [["2025-05-26", "2025-06-19"], {"country": "us"}, {"country": "US", "region": "New York"}],
)
def test_a_holiday_is_a_day_off(holidays):
    site = office("2025-06-19", holidays=("2025-05-26", "2025-06-19"))  # Juneteenth
    assert site.forecast()[0][12] > 800
    assert site.error(site.forecast(holidays=holidays)[0]) < 0.05


def test_a_region_has_its_own_holidays_and_a_country_its_own_weekend():
    def calendar(**holidays):
        request = parse(ForecastRequest, office().request(holidays=holidays))
        return Calendar.of(ZoneInfo("UTC"), request.holidays)

    epiphany = date(2025, 1, 6)
    assert epiphany in calendar(country="DE", region="BY").public_holidays
    assert epiphany not in calendar(country="DE", region="DE-HH").public_holidays
    assert calendar(country="SA").weekend == (4, 5)


def test_the_band_holds_about_four_hours_in_five():
    site, inside = office(days=42), []
    for day in range(10):
        at = site.past + 24 * day
        _, answer = site.forecast("cooling", site.metered["cooling"], start=site.time(at))
        metered = site.metered["cooling"][at : at + 24]
        low, high = answer.low["cooling"].values, answer.high["cooling"].values
        inside += list((low <= metered) & (metered <= high))
    assert 0.7 < np.mean(inside) < 0.92


def test_the_band_of_short_steps_holds_their_scatter():
    site = office(minutes=15)
    load = np.random.default_rng(3).normal(1000, 100, site.past)
    _, answer = site.forecast(history=load)
    half = (np.array(answer.high["electric"].values) - answer.low["electric"].values) / 2
    assert half.mean() == pytest.approx(128, rel=0.15)  # The 90th percentile of the normal


def test_the_accuracy_is_that_of_days_which_the_model_had_not_seen():
    site = office()
    history = np.random.default_rng(2).normal(1000, 100, site.past)  # Nothing beats 10%.
    _, answer = site.forecast(history=history)
    tried, last = answer.accuracy["electric"], history[-14 * 24 :]
    assert tried.days == 14
    assert last.std() / last.mean() < tried.error < 0.13
    naive = off_by(history[-15 * 24 : -24], last)
    assert tried.as_yesterday_error == pytest.approx(naive, abs=1e-4)
    assert answer.forecast_errors["electric"] == pytest.approx(tried.error, rel=0.15)
    assert answer.forecast_errors["correlation"] < 0.3


def test_the_answer_is_part_of_a_schedule_and_of_a_risk_study():
    site = office()
    answer = json.loads(site.forecast("cooling")[1].model_dump_json())
    request = {
        "plant": bchp.examples.load("small-hotel")["plant"],
        "start": site.time(site.past),
        "loads": answer["loads"],
        "prices": {"electricity": "0.1 $/kWh", "fuel": "9 $/MMBtu"},
    }
    assert len(bchp.schedule(request).optimal.steps) == 24
    errors = answer["forecast_errors"] | {"count": 3}
    assert bchp.study_risk(request | {"forecast_errors": errors}).scenario_count == 3
    assert History.model_fields.keys() == Loads.model_fields.keys()


def test_every_form_of_a_series_gives_the_same():
    site = office("2025-11-05")  # The history holds the hour that the clocks repeat.
    local = [site.time(step)[:16] for step in range(site.past)]
    tons = {"unit": "ton", "timestamps": local, "values": site.history("cooling") / 3.516852842}
    request = site.request("cooling") | {"history": {"cooling": tons}}
    request["weather"] = {"wet_bulb": site.series(site.air * 1.8 + 32, "degF")}
    values = bchp.forecast(request).loads["cooling"].values
    np.testing.assert_allclose(values, site.forecast("cooling")[0], rtol=1e-3)


@pytest.mark.parametrize("name", ["dew_point", "wet_bulb"])
def test_humidity_is_learned(name):
    site = office()
    moist = 12 + 4 * np.sin(np.arange(len(site.air)) / 9)
    load = site.metered["cooling"] + 30 * (moist - 8)
    weather = site.request()["weather"] | {name: site.series(moist, "degC")}
    values, _ = site.forecast("cooling", load, weather=weather)
    assert off_by(values, load[site.past : site.past + 24]) < 0.05
    assert off_by(site.forecast("cooling", load)[0], load[site.past : site.past + 24]) > 0.1


def test_a_kept_model_follows_the_latest_readings_and_gives_a_month_s_outlook():
    site, zone = office(), ZoneInfo("America/New_York")
    midnight = site.start.timestamp()
    first = midnight - 3600 * site.past
    outdoors = Outdoors(TimeSeries.regular(first, 3600, site.air))
    history = TimeSeries.regular(first, 3600, site.metered["electric"])
    model = pickle.loads(pickle.dumps(fit("electric", history, outdoors, Calendar(zone), midnight)))
    morning = site.truth["electric"][site.past : site.past + 12] + 100 + np.arange(12) / 10
    morning[5] = 1e36
    latest = TimeSeries.regular(midnight, 3600, morning)
    noon = model.predict(latest, outdoors, Steps(midnight + 12 * 3600, 3600, 40 * 24, zone))
    assert noon.mid_kw[0] == pytest.approx(1000, rel=0.03)
    assert noon.mid_kw[35 * 24] == pytest.approx(900, rel=0.08)
    assert {note.code for note in noon.notes} == {"history_set_aside", "weather_assumed"}
    assert model.plausible.fault(950) is None
    assert all(map(model.plausible.fault, [-1, 0, 6000, float("nan")]))
    with pytest.raises(ValueError, match="has seen"):
        model.predict(latest, outdoors, Steps(midnight - 3600, 3600, 24, zone))


def test_only_two_years_are_used():
    site = office()
    week = site.history("electric")[-168:]
    history = np.concatenate([np.full(168 * 400, 5e6), np.tile(week, 105)])
    series = site.series(history, first=site.past - len(history))
    answer = bchp.forecast(site.request(weather={}) | {"history": {"electric": series}})
    assert "two years" in warned(answer, "history_trimmed")
    assert site.error(np.array(answer.loads["electric"].values)) < 0.08


def _series(**changes):
    series = office().request()["history"]["electric"] | changes
    return {"history": {"electric": {k: v for k, v in series.items() if v is not None}}}


@pytest.mark.parametrize(
    ("fields", "pointer", "text"),
    [
        ({"end": "2025-07-03"}, "/end", "at most 14 days"),
        ({"end": "2025-06-17"}, "/end", "not after start"),
        ({"time_zone": "Mars"}, "/time_zone", "not a time zone"),
        ({"history": {}}, "/history", "at least one of electric"),
        ({"history": {"electric": "5 kW"}}, "/history/electric", "timestamps"),
        ({"loads": {}}, "/loads", "as history"),
        (_series(start=None), "/history/electric/start", "is missing"),
        (_series(start="2025-03-09T02:30"), "/history/electric/start", "skip"),
        (_series(unit="ton"), "/history/electric/unit", "cannot be in ton"),
        (_series(values=[1, "2"]), "/history/electric/values/1", "without quotes"),
        (_series(values=[1] * 220_001), "/history/electric/values", "1 to 220,000"),
        (_series(values=[None, -3]), "/history/electric", "no usable value"),
        (_series(start="2025-06-18"), "/history/electric", "runs from 2025-06-18T00:00-04:00"),
        ({"holidays": ["4 July"]}, "/holidays/0", "write a date"),
        ({"holidays": "US"}, "/holidays", "name a country"),
        ({"holidays": {"region": "AZ"}}, "/holidays/country", "is missing"),
        ({"holidays": {"country": "Atlantis"}}, "/holidays/country", "ISO 3166"),
        ({"holidays": {"country": "NYSE"}}, "/holidays/country", "ISO 3166"),
        ({"holidays": {"country": "US", "region": "Arizna"}}, "/holidays/region", "mean AZ?"),
    ],
)
def test_refusals_name_the_field_and_the_cause(fields, pointer, text):
    with pytest.raises(bchp.InputError) as refusal:
        bchp.forecast(office().request() | fields)
    [fault] = refusal.value.errors
    assert (fault.pointer, text in fault.detail) == (pointer, True)

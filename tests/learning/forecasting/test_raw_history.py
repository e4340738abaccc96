"""Each fault of a real meter leaves the forecast near the clean one, and less data degrades it."""

import numpy as np
import pytest

import bchp
from tests.learning.forecasting.made_up import off_by, office, warned

LATELY = slice(-60, -30)
FAULTS = {
    "a gap of a week": (slice(-300, -132), np.nan, "history_gaps", "7 days of its 28"),
    "every fifth hour missing": (slice(0, None, 5), np.nan, "history_gaps", "6 days"),
    "the last day missing": (slice(-24, None), np.nan, "stale_history", "24 hours before"),
    "spikes": ([5, 300, -9, -1], 1e36, "history_set_aside", "4 values as far too high"),
    "infinity": ([-2], np.inf, "history_set_aside", "1 value as far too high"),
    "a day of error codes": (slice(-24, None), 99999, "history_set_aside", "24 values as far"),
    "negative hours": (LATELY, -2e36, "history_set_aside", "30 values as negative"),
    "stuck lately": (LATELY, 777.7, "history_set_aside", "29 values as stuck"),
    "stuck up to now": (slice(-96, None), 777.7, "history_set_aside", "95 values as stuck"),
    "zeros that are a gap": (LATELY, 0, "history_set_aside", "30 values as zero"),
    "zeros in the last hours": (slice(-3, None), 0, "history_set_aside", "3 values as zero"),
}


@pytest.mark.parametrize("load", ["electric", "cooling"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_set_aside_and_named(load, fault):
    where, value, code, text = FAULTS[fault]
    history = office().history(load)
    history[where] = value
    values, answer = office().forecast(load, history)
    assert off_by(values, office().forecast(load)[0]) < 0.04
    assert text in warned(answer, code)


@pytest.mark.parametrize("load", ["electric", "cooling"])
@pytest.mark.parametrize("factor", [0.2, 3, 50])
def test_an_upset_that_is_over_does_little(load, factor):
    history = office().history(load)
    history[-42:-22] *= factor
    assert off_by(office().forecast(load, history)[0], office().forecast(load)[0]) < 0.06


def test_the_last_value_before_an_outage_of_an_uneven_log_does_not_hold_through_it():
    site, random = office(minutes=15), np.random.default_rng(0)
    steps = np.flatnonzero(random.random(site.past) < 0.5)
    steps = steps[(steps < site.past - 6 * 96 - 48) | (steps > site.past - 60)]
    log = {"unit": "kW", "timestamps": [site.time(int(step)) for step in steps]}
    log["values"] = site.history("electric")[steps]
    answer = bchp.forecast(site.request() | {"history": {"electric": log}})
    assert site.error(np.array(answer.loads["electric"].values)) < 0.1
    assert "1 value as stuck" in warned(answer, "history_set_aside")


@pytest.mark.parametrize("hour", [-1, -2, -14])
def test_a_spike_that_a_meter_could_give_does_little(hour):
    history = office().history("electric")
    history[hour] *= 3
    assert off_by(office().forecast(history=history)[0], office().forecast()[0]) < 0.04


@pytest.mark.parametrize(("factor", "added"), [(1, 400), (1, -250), (1.5, 0), (0.5, 0), (3, 0)])
@pytest.mark.parametrize(("days", "ago"), [(28, 3), (28, 10), (120, 3)])
def test_the_forecast_follows_a_shift_in_level(days, factor, added, ago):
    site = office(days=days)
    history = site.history("electric")
    history[-24 * ago :] = factor * history[-24 * ago :] + added
    values, answer = site.forecast(history=history)
    assert off_by(values, factor * site.forecast()[0] + added) < 0.08
    assert "follows the new level" in warned(answer, "level_shift")


def test_a_shift_that_is_over_is_forgotten():
    site = office(days=120)
    history = site.history("cooling")
    history[-24 * 45 : -24 * 8] *= 3
    assert off_by(site.forecast("cooling", history)[0], site.forecast("cooling")[0]) < 0.08


@pytest.mark.parametrize("days", [2, 10, 60])
def test_a_load_that_was_shut_down_stays_off(days):
    site = office(days=120)
    history = site.history("cooling")
    history[-24 * days :] = 0
    values, answer = site.forecast("cooling", history)
    assert (values.max(), "stay off" in warned(answer, "load_at_rest")) == (0, True)


@pytest.mark.parametrize("trickle", [0, 1])
def test_a_load_that_wakes_after_a_season_is_no_spike(trickle):
    site = office(days=120)
    history = site.history("cooling")
    history[: -24 * 3] = trickle * np.random.default_rng(0).uniform(-0.01, 1, site.past - 24 * 3)
    values, answer = site.forecast("cooling", history)
    history[: -24 * 3] = np.nan  # As good as the three days alone can make it
    assert site.error(values, "cooling") < 0.05 + site.error(
        site.forecast("cooling", history)[0], "cooling"
    )
    assert "too high" not in warned(answer, "history_set_aside")


def test_nights_and_weekends_at_zero_are_real():
    values, answer = office("2025-06-16").forecast("heating")  # A Monday, after 62 hours of zeros
    assert (values[:8].max(), values[8:18].min() > 150, answer.warnings) == (0, True, [])


@pytest.mark.parametrize("kw", [0, 250])
def test_a_steady_load_is_forecast_as_it_is(kw):
    values, answer = office().forecast("heating", np.full(office().past, float(kw)))
    np.testing.assert_allclose([values, answer.high["heating"].values], kw, rtol=0.005)
    assert not warned(answer, "history_set_aside")


def test_a_load_that_holds_its_steps_is_not_stuck():
    site = office()
    values, answer = site.forecast(history=site.truth["electric"][: site.past])
    assert (site.error(values) < 0.02, answer.warnings) == (True, [])


def test_faults_of_the_weather_are_set_aside():
    site = office()
    air = site.air.copy()
    air[[100, site.past - 5, site.past + 12]] = 9999, -40, -9999
    air[300:330] = np.nan
    values, answer = site.forecast("cooling", weather={"outdoor_air": site.series(air, "degC")})
    assert off_by(values, site.forecast("cooling")[0]) < 0.02
    assert "weather.outdoor_air: set aside 2 values" in warned(answer, "history_set_aside")


def test_weather_every_three_hours_is_nearly_as_good():
    site = office()
    coarse = site.series(site.air[:-1].reshape(-1, 3).mean(axis=1), "degC") | {"step_minutes": 180}
    values, _ = site.forecast("cooling", weather={"outdoor_air": coarse})
    assert off_by(values, site.forecast("cooling")[0]) < 0.03


@pytest.mark.parametrize(
    ("hours", "code", "text"),
    [
        (None, "no_weather", "No outdoor temperature"),
        (slice(28 * 24, None), "no_weather", "covers too little of history.cooling"),
        (
            slice(0, 28 * 24),
            "weather_assumed",
            "lacks 24 hours of the forecast, from 2025-06-18T00",
        ),
        (slice(0, 28 * 24 + 12), "weather_assumed", "lacks 12 hours"),
    ],
)
def test_less_weather_widens_the_band_and_is_named(hours, code, text):
    site = office()
    weather = hours and {"outdoor_air": site.series(site.air[hours], "degC", hours.start)}
    values, answer = site.forecast("cooling", weather=weather or {})
    clean = site.forecast("cooling")[1]
    assert text in warned(answer, code)
    assert site.error(values, "cooling") < 1.2 * site.error(
        site.history("cooling")[-24:], "cooling"
    )
    assert answer.forecast_errors["cooling"] > 2 * clean.forecast_errors["cooling"]
    band, clean_band = (
        a.high["cooling"].values[-1] - a.low["cooling"].values[-1] for a in (answer, clean)
    )
    assert band > 2 * clean_band


def test_weather_that_stops_an_hour_early_is_named_and_one_that_just_reaches_is_not():
    for hours, text in ((23, "lacks 1 hour"), (24, "")):
        air = office().series(office().air[: office().past + hours], "degC")
        _, answer = office().forecast("cooling", weather={"outdoor_air": air})
        assert text in warned(answer, "weather_assumed")
        assert len(answer.warnings) == 24 - hours


def test_weather_for_part_of_the_history_is_used():
    site = office(days=120)
    first = site.past - 20 * 24
    weather = {"outdoor_air": site.series(site.air[first:], "degC", first)}
    weather["dew_point"] = site.series(site.air[site.past :], "degC", site.past)
    values, answer = site.forecast("cooling", weather=weather)
    assert site.error(values, "cooling") < 0.06
    assert "covers 17%" in warned(answer, "weather_gaps")
    assert "dew_point covers too little" in warned(answer, "weather_unused")


@pytest.mark.parametrize(("days", "most", "text"), [(7, 0.05, "roughly"), (1, 0.15, "that day")])
def test_a_short_history_still_answers(days, most, text):
    site = office(days=days)
    values, answer = site.forecast()
    assert site.error(values) < most
    assert text in warned(answer, "short_history")
    assert bool(answer.accuracy) == (days > 1)


def test_one_reading_holds():
    site = office(days=1 / 24)
    values, answer = site.forecast(weather={})
    np.testing.assert_allclose(values, site.history("electric")[0], rtol=0.02)
    assert answer.low["electric"].values[12] < 0.9 * values[12]


def test_daily_values_give_the_level_and_say_no_more():
    site = office()
    days = site.series(site.history("electric").reshape(-1, 24).mean(axis=1)) | {
        "step_minutes": 1440
    }
    answer = bchp.forecast(site.request() | {"history": {"electric": days}})
    assert np.mean(answer.loads["electric"].values) == pytest.approx(400 + 500 * 10 / 24, rel=0.05)
    assert "one value for 24 hours" in warned(answer, "coarse_history")


def test_without_a_zone_the_offset_holds_and_a_warning_says_so():
    values, answer = office().forecast(time_zone=None)
    assert office().error(values) < 0.03
    assert warned(answer, "no_time_zone")

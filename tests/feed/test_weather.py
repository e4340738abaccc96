"""The two weather services' answers, terms and errors, against mocks."""

from datetime import datetime
from email.utils import formatdate

import pytest

from bchp.feed import fetching, met_norway, nws
from bchp.feed.fetching import FeedError, Fetcher
from bchp.feed.weather import Place, dew_point_c, wet_bulb_c
from tests.feed.providers import COMPACT, GRID, LOCATION, POINT

NOON = datetime.fromisoformat("2026-07-15T12:00Z").timestamp()
HOUR = 3600
MILD = [(hour, 20, 100) for hour in range(0, 60, 6)]


@pytest.fixture
def ask(provider, tmp_path):
    def series(source, hours=0.0, contact="energy@example.org"):
        """Each call is as a new run of the command."""
        now_s = NOON + hours * HOUR
        fetcher = Fetcher(tmp_path / "cache", lambda: now_s)
        return source.forecast(fetcher, Place(**LOCATION), provider.url, contact).series(now_s)

    return series


@pytest.mark.parametrize(
    ("air_c", "dew_c", "altitude_m", "expected_c"),
    [
        (30, 20, 0, 22.94),
        (43, 0, 340, 18.59),
        (32, 5, 1600, 15.49),
        (10, 10, 0, 10),
        (5, -2, 0, 2.06),
    ],
)
def test_the_wet_bulb_is_that_of_psychrolib(air_c, dew_c, altitude_m, expected_c):
    assert wet_bulb_c(air_c, dew_c, altitude_m) == pytest.approx(expected_c, abs=0.15)


def test_the_dew_point_is_that_of_met_norways_own_example():
    assert dew_point_c(20.7, 48.6) == pytest.approx(9.5, abs=0.1)


def test_the_nws_grid_becomes_hours_from_the_present_one_on(provider, ask):
    air = [(1, 28), (2, 30), (1, None), (1, 5537.2), (25, 43)]
    provider.serve_nws(NOON, air, [(5, 20), (1, 0)])
    series = ask(nws, 1.5)
    assert series["outdoor_air"] == {
        "unit": "degC",
        "values": [30, 30, None, None, *[43] * 25],
        "start": "2026-07-15T13:00:00+00:00",
        "step_minutes": 60,
    }
    assert series["dew_point"]["values"] == [20, 20, None, None, 0]
    assert series["wet_bulb"]["values"][-1] == pytest.approx(18.59, abs=0.15)
    assert [path for path, _ in provider.calls] == [POINT, GRID]
    assert all(h["User-Agent"].endswith(" energy@example.org") for _, h in provider.calls)


def test_met_norways_instants_become_hourly_means(provider, ask):
    provider.serve_met_norway(NOON, [(0, 20, 100), (1, 22, 100), (7, 10, 100), (31, 0, 100)])
    series = ask(met_norway)
    assert series["outdoor_air"]["values"] == [21, 21, 19, 17, 15, 13, 11]
    assert series["dew_point"] == series["wet_bulb"] == series["outdoor_air"]


@pytest.mark.parametrize(
    ("headers", "wait_h"),
    [
        ({"Expires": formatdate(NOON + HOUR, usegmt=True)}, 3),
        ({"Expires": formatdate(NOON + 5 * HOUR, usegmt=True)}, 5),
        ({"Expires": formatdate(6 * HOUR, usegmt=True), "Date": formatdate(HOUR, usegmt=True)}, 5),
        ({"Cache_Control": "public, max-age=14400", "Expires": "0"}, 4),
    ],
)
def test_met_norway_is_asked_again_only_when_its_terms_allow(provider, ask, headers, wait_h):
    modified = "Wed, 15 Jul 2026 11:58:01 GMT"
    provider.serve_met_norway(NOON, MILD, Last_Modified=modified, **headers)
    for hours, calls in (0, 1), (wait_h - 0.01, 1), (wait_h * 1.11, 2), (wait_h * 1.2, 2):
        assert ask(met_norway, hours)["outdoor_air"]["values"][0] == 20
        assert len(provider.calls) == calls
    assert [sent["If-Modified-Since"] for _, sent in provider.calls] == [None, modified]


def test_the_nws_point_is_looked_up_daily_and_its_grid_hourly(provider, ask):
    provider.serve_nws(NOON, [(99, 20)])
    for hours in 0, 0.9, 1.2:
        ask(nws, hours)
    provider.serve_nws(NOON + 27 * HOUR, [(99, 25)])
    assert ask(nws, 27)["outdoor_air"]["values"][0] == 25
    assert [path for path, _ in provider.calls] == [POINT, GRID, GRID, POINT, GRID]


@pytest.mark.parametrize(
    ("page", "words", "waits_h"),
    [
        ({"status": 500}, "HTTP 500", [1 / 12, 1 / 6]),
        ({"body": '{"properties": {"temper'}, "not in the documented form", [1 / 12, 1 / 6]),
        ({"status": 403}, "HTTP 403 Forbidden; the next try is after 2026-07-15 13:0", [1, 2]),
        ({"status": 429, "Retry_After": 3 * HOUR}, "HTTP 429", [3, 3]),
    ],
)
def test_a_failure_is_named_and_waited_out(provider, ask, page, words, waits_h):
    provider.serve_nws(NOON, [(99, 20)])
    provider.serve(GRID, **page)
    with pytest.raises(FeedError, match=words):
        ask(nws)
    asked_h = 0
    for wait_h in waits_h:
        calls = len(provider.calls)
        for hours, new_calls in (0.99 * wait_h, 0), (1.11 * wait_h, 1):
            with pytest.raises(FeedError):
                ask(nws, asked_h + hours)
            assert len(provider.calls) == calls + new_calls
        asked_h += 1.11 * wait_h
    provider.serve_nws(NOON, [(99, 20)])
    assert ask(nws, 12)["outdoor_air"]["values"][0] == 20


def test_a_refusal_by_met_norway_stops_the_calls(provider, ask):
    provider.serve(COMPACT, status=429)
    for hours in 0, 2.9:
        with pytest.raises(FeedError, match="429"):
            ask(met_norway, hours)
    assert len(provider.calls) == 1


@pytest.mark.parametrize(
    "page", [{"status": 404}, {"body": {"properties": {"forecastGridData": None}}}]
)
def test_a_place_outside_the_nws_grid_is_named(provider, ask, page):
    provider.serve(POINT, **page)
    with pytest.raises(FeedError, match="Outside the US"):
        ask(nws)


def test_a_stale_forecast_is_not_passed_on(provider, ask):
    provider.serve_nws(NOON, [(160, 20)])
    with pytest.raises(FeedError, match="2026-07-15 12:00 UTC is stale"):
        ask(nws, 25)


def test_a_redirect_is_followed_and_the_end_of_a_version_is_logged(provider, ask, caplog):
    provider.serve_met_norway(NOON, MILD, status=203)
    provider.pages["/moved"] = provider.pages[COMPACT]
    provider.serve(COMPACT, status=301, Location="/moved")
    assert ask(met_norway)["outdoor_air"]["values"][0] == 20
    assert "this version of its API will end" in caplog.text


def test_a_damaged_cache_and_an_endless_answer(provider, ask, tmp_path, monkeypatch):
    provider.serve_met_norway(NOON, MILD)
    ask(met_norway)
    [kept] = (tmp_path / "cache").glob("*.answer")
    kept.write_bytes(kept.read_bytes()[:99])
    monkeypatch.setattr(fetching, "MAX_FILE_BYTES", 500)
    with pytest.raises(FeedError, match="over the limit"):
        ask(met_norway)

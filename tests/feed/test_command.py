"""`bchp feed` as its user runs it, between mocks and the real service."""

import json
import time
import uuid
from datetime import UTC, datetime, timedelta

import pytest
from click.testing import CliRunner

from bchp import Client, ServiceError
from bchp.cli import commands
from bchp.feed import rounds
from tests.bas.site import ENGINE
from tests.feed.providers import COMPACT, GRID, LOCATION, POINT
from tests.feed.test_prices import put
from tests.sites.plant import openadr

DERATING = [{"outdoor_air": "0 degC"}, {"outdoor_air": "40 degC", "output_factor": 0.8}]
DESCRIPTION = {
    "plant": {"equipment": [ENGINE | {"derating": DERATING}]},
    "time_zone": "UTC",
    "prices": {"fuel": "0.04 $/kWh"},
}


@pytest.fixture
def site(service_url):
    """The client, and the id of a new site."""
    name = uuid.uuid4().hex
    with Client(service_url) as client:
        client.put_site(name, DESCRIPTION | {"location": LOCATION})
        yield client, name
        client.delete_site(name)


@pytest.fixture
def run(service_url, site, provider, tmp_path, monkeypatch):
    for name, real in rounds.PROVIDERS.items():
        monkeypatch.setitem(rounds.PROVIDERS, name, real._replace(url=provider.url))

    def invoke(*options, name=site[1]):
        common = ["--url", service_url, "--once", "--cache-dir", str(tmp_path / "cache")]
        return CliRunner().invoke(commands, ["feed", name, *common, *map(str, options)])

    return invoke


def table(*prices, days=(0, 1)):
    """In the layout of a market's file, with a price for each zone."""
    first = datetime.now(UTC).replace(hour=0, minute=0)
    times = [first + timedelta(day, hours=hour) for day in days for hour in range(24)]
    rows = [
        f"{t:%m/%d/%Y %H:%M},{zone},{p}"
        for t in times
        for zone, p in zip("AB", prices, strict=False)
    ]
    return "\n".join(["Time Stamp,Name,LBMP ($/MWHr)", *rows])


def advice(site):
    return site[0].post_reading(site[1], {"electric_load_kw": 600}).model_dump()


def hour():
    return time.time() // 3600 * 3600


def test_a_dated_url_and_the_default_weather_reach_the_plan(run, site, provider):
    provider.serve_nws(hour(), [(72, 20)], [(72, 10)])
    provider.serve(f"/{datetime.now(UTC):%Y%m%d}.csv", table(20, 300, days=[0]))
    result = run("--prices", f"{provider.url}/{{date:%Y%m%d}}.csv", "--prices-where", "Name=B")
    assert result.exit_code == 0, result.output
    assert "No prices yet from 127.0.0.1" in result.stderr
    assert "Sent weather.wet_bulb" in result.stderr
    assert advice(site)["engine_setpoint_kw"] == pytest.approx(450)


def test_met_norway_is_told_the_contact_and_credited(run, site, provider):
    site[0].put_site(
        site[1], DESCRIPTION | {"prices": {"fuel": "0.04 $/kWh", "electricity": "1 $/kWh"}}
    )
    provider.serve_met_norway(hour(), [(hours, 40, 20) for hours in range(0, 72, 6)])
    options = [
        "--weather",
        "met-norway",
        "--contact",
        "example.org",
        "--location",
        "33.42, -111.93456",
    ]
    for _ in range(2):
        result = run(*options, "--weather-url", f"{provider.url}/")
        assert (result.exit_code, "MET Norway" in result.stderr) == (0, True)
    [(path, headers)] = provider.calls
    assert (path, headers["User-Agent"].split()[1]) == (COMPACT, "example.org")
    assert advice(site)["engine_setpoint_kw"] == pytest.approx(400)


def test_one_bad_source_holds_up_no_other_and_the_newest_file_wins(run, site, provider, tmp_path):
    provider.serve(POINT, status=503)
    (folder := tmp_path / "drop").mkdir()
    put(folder / "z.csv", table(300), age_s=90)
    put(folder / "m.csv", table(300, 310), age_s=80)
    put(folder / "a.csv", table(20), age_s=70)
    result = run("--prices", folder)
    assert result.exit_code == 1
    assert "No weather. HTTP 503" in result.stderr
    [refusal] = [line for line in result.stderr.split("\n") if "--prices-where" in line]
    assert refusal.count("m.csv") == 1
    assert advice(site)["engine_units_on"] == 0


def test_an_option_may_be_for_the_second_source_alone(run, tmp_path):
    for name, header in ("a.csv", "Price ($/MWh)"), ("b.csv", "Gas ($/MMBtu)"):
        put(tmp_path / name, f"Time,{header}\n2026-07-15 10:00,9\n2026-07-15 11:00,8")
    sources = "--prices", tmp_path / "a.csv", "--prices", tmp_path / "b.csv"
    log = run("--weather", "none", *sources, "--prices-time-zone", "2:Europe/Berlin").stderr
    assert "Sent prices.electricity, 2026-07-15T10:00+00:00" in log
    assert "Sent prices.fuel, 2026-07-15T08:00+00:00" in log


def test_a_site_without_a_location_gets_its_prices(run, site, provider, tmp_path):
    site[0].put_site(site[1], DESCRIPTION)
    put(tmp_path / "prices.csv", table(300))
    assert run("--prices", tmp_path / "prices.csv").exit_code == 0
    result = run()
    assert (result.exit_code, "The site has no location" in result.stderr) == (1, True)
    assert not provider.calls


def test_an_unknown_site_is_named(run):
    result = run(name="nowhere")
    assert (result.exit_code, "nowhere" in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--weather", "met-norway"], "give your --contact"),
        (["--contact", "me\r\nX: a.b"], "must be an email address"),
        (["--location", "-111.9,33.4"], "a latitude and a longitude"),
        (["--weather", "none"], "nothing to bring"),
        (["--weather", "none", "--location", "1,2"], "need a --weather"),
        (["--weather-url", "localhost"], "is no http"),
        (["--prices", "ftp://127.0.0.1/a.csv"], "is no http"),
        (["--prices", "{today}.csv"], "none of {date}"),
        (["--prices-where", "Name=A"], "applies to no table"),
        (["--every", "5"], "either --once or --every"),
    ],
)
def test_a_bad_option_is_named(run, options, words):
    result = run(*options)
    assert (result.exit_code, words in result.stderr) == (2, True)


def test_the_timer_sends_only_news_and_outlasts_an_outage(
    site, service_url, provider, tmp_path, monkeypatch
):
    provider.serve_nws(hour(), [(72, 20)])
    put(path := tmp_path / "prices.csv", table(20))
    waits_s, shown = [], Client.site

    def next_round(wait_s):
        waits_s.append(wait_s)
        if len(waits_s) == 2:
            put(path, table(300))
        if len(waits_s) == 5:
            site[0].delete_site(site[1])
            site[0].put_site(site[1], DESCRIPTION | {"location": LOCATION})
        if len(waits_s) == 6:
            raise KeyboardInterrupt

    def site_or_outage(client, name):
        if len(waits_s) == 3:
            raise ServiceError("No answer from the service")
        return shown(client, name)

    monkeypatch.setattr(Client, "site", site_or_outage)
    monkeypatch.setattr("time.sleep", next_round)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    options = ["--url", service_url, "--weather-url", provider.url, "--every", "5"]
    options += ["--prices", str(path), "--cache-dir", str(tmp_path / "cache")]
    log = CliRunner().invoke(commands, ["feed", site[1], *options]).stderr
    assert [300 <= wait_s <= 330 or wait_s for wait_s in waits_s] == [True] * 3 + [60, True, True]
    # At the start, when the file changed, after the outage, and for the site that was made anew
    assert (log.count("Sent prices"), log.count("Sent weather")) == (4, 3)
    assert [path for path, _ in provider.calls] == [POINT, GRID]


def test_openadr_events_reach_the_site_and_leave_it_with_the_list(run, site, provider):
    client, name = site
    now = datetime.now(UTC).isoformat()
    limit = openadr("IMPORT_CAPACITY_LIMIT", [900], start=now, id="e1")
    price = openadr("PRICE", [0.3], "KWH", now, id="a/b")
    client.put_event(name, "own", {"openadr": limit})
    options = ("--weather", "none", "--openadr", f"{provider.url}/events")

    def fed(document):
        provider.serve("/events", json.dumps(document))
        return run(*options), sorted(event.id[:10] for event in client.site(name).events)

    result, names = fed([limit, price, openadr("SIMPLE", [1], start=now, id="level")])
    assert (result.exit_code, len(names)) == (1, 3)
    assert "The site refuses the event openadr-level" in result.output
    assert advice(site)["grid_import_limit_kw"] == 900
    result, kept = fed({"title": "Forbidden"})  # An answer that is no list cancels nothing.
    assert (result.exit_code, kept) == (1, names)
    result, names = fed([limit])
    assert (result.exit_code, names) == (0, ["openadr-e1", "own"])

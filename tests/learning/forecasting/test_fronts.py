"""The route, the client and the commands give what the library does, from files as exported."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import bchp
from bchp.cli import commands
from tests.learning.forecasting.made_up import office

SITE = office(days=14)
PLANT = bchp.examples.load("small-hotel")["plant"]
ZONE = ["--time-zone", SITE.zone]
FILES = ["--history", "meters.csv", "--weather", "weather.csv", *ZONE]
PRICES = ["--fuel-price", "9 $/MMBtu", "--electricity-price", "0.1 $/kWh"]
TON_KW = 3.516852842


def table(header, *columns, steps=range(SITE.past)):
    rows = ([SITE.time(step)[:16], *(f"{c[step]:.4f}" for c in columns)] for step in steps)
    return "\n".join([header, *map(",".join, rows)])


def meters(steps=range(SITE.past)):
    columns = SITE.metered["electric"], SITE.metered["cooling"] / TON_KW
    return table("Time,Electric (kW),Cooling (tons)", *columns, steps=steps)


def weather(steps=range(SITE.past + 48)):
    return table("Time,Outdoor air (°F)", SITE.air * 1.8 + 32, steps=steps)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, **tables):
        for name, text in ({"meters": meters(), "weather": weather()} | tables).items():
            Path(f"{name}.csv").write_text(text, encoding="utf-8")
        return CliRunner().invoke(commands, arguments, catch_exceptions=False)

    Path("plant.json").write_text(json.dumps(PLANT))
    return run


def assert_is_the_library_s(loads):
    for name in ("electric", "cooling"):
        np.testing.assert_allclose(loads[name]["values"], SITE.forecast(name)[0], rtol=2e-3)


def test_the_client_gets_the_library_s_answer(service_url, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    request = SITE.request(holidays={"country": "US", "dates": ["2025-06-18"]})
    request["history"]["electric"]["values"][3:5] = float("nan"), float("inf")
    with bchp.Client(service_url) as client:
        assert client.forecast(request) == bchp.forecast(request)
        made = client.assemble(
            PLANT,
            history=meters().encode(),
            weather=weather().encode(),
            time_zone=SITE.zone,
            fuel_price="9 $/MMBtu",
            electricity_price="0.1 $/kWh",
        )
    assert_is_the_library_s(made.request["loads"])
    measured = made.forecast.measured["electric"]
    np.testing.assert_allclose(measured.values, SITE.history("electric")[-72:], atol=0.001)
    assert measured.start.isoformat() == "2025-06-15T00:00:00-04:00"


def test_the_examples_of_the_route_and_the_manual_find_their_spikes(http):
    body = http.get("/openapi.json").json()["paths"]["/v1/forecast"]["post"]["requestBody"]
    page = (Path(__file__).parents[3] / "docs" / "forecast.md").read_text("utf-8")
    for request in (
        body["content"]["application/json"]["examples"]["three-days"]["value"],
        json.loads(page.split("```json")[1].split("```")[0]),
    ):
        assert "1 value as far too high" in http.post("/v1/forecast", json=request).text


def test_the_command_begins_where_the_history_ends(run):
    assert_is_the_library_s(json.loads(run("forecast", *FILES, "--json").stdout)["loads"])
    result = run("forecast", *FILES, "--days", "2", "--step-minutes", "30")
    assert "begins at 2025-06-18T00:00-04:00" in result.stderr
    assert "2025-06-19 23:30-04:00" in result.stdout
    assert "Cooling: the forecast was off by" in result.stdout


def test_tables_are_joined_in_time_whatever_their_units_and_clocks(run):
    utc = [f"2025-06-{18 + (h + 4) // 24} {(h + 4) % 24:02}:00" for h in range(24)]
    ahead = (f"{time},{air:.4f}" for time, air in zip(utc, SITE.air[SITE.past :], strict=False))
    result = run(
        *("forecast", *FILES, "--history", "later.csv", "--weather", "ahead.csv", "--json"),
        *("--weather-time-zone", "2:UTC", "--weather-column", "2:outdoor_air=T2"),
        *("--weather-unit", "2:outdoor_air=degC", "--date", "2025-06-18"),
        meters=meters(range(200)),
        later=meters(range(190, SITE.past + 100)),
        weather=weather(range(SITE.past)),
        ahead="\n".join(["Time,T2", *ahead]),
    )
    assert_is_the_library_s(json.loads(result.stdout)["loads"])
    assert "later.csv replaces electric where an earlier table has it too" in result.stderr


def test_a_printed_request_and_a_saved_table_are_taken_back(run):
    Path("request.json").write_text(run("forecast", *FILES, "--print-request").stdout)
    assert run("forecast", "request.json", "--csv", "loads.csv").exit_code == 0
    options = ["--plant", "plant.json", "--loads", "loads.csv", *PRICES, "--print-request"]
    assert_is_the_library_s(json.loads(run("schedule", *options).stdout)["loads"])


@pytest.mark.parametrize("option", [["--holiday", "2025-06-19"], ["--public-holidays", "US-NY"]])
def test_a_schedule_forecasts_on_the_way_with_its_holidays(run, option):
    options = ["schedule", "--plant", "plant.json", *FILES, *PRICES, "--date", "2025-06-19"]
    request = json.loads(run(*options, *option, "--print-request").stdout)
    assert request["loads"]["electric"]["values"][12] == pytest.approx(400, rel=0.15)
    result = run(*options, "--json")
    assert "Electric: the forecast was off by" in result.stderr
    assert "stale_history" in [notice["code"] for notice in json.loads(result.stdout)["warnings"]]


def test_a_given_load_stays_and_the_plant_gets_the_weather_that_it_follows(run):
    engine = {
        "id": "e",
        "type": "gas_turbine",
        "electric_output": "99 kW",
        "electric_efficiency": 0.3,
        "heat_output": "99 kW",
    }
    derating = [
        {"outdoor_air": "15 degC", "output_factor": 1},
        {"outdoor_air": "35 degC", "output_factor": 0.8},
    ]
    Path("plant.json").write_text(json.dumps({"equipment": [engine | {"derating": derating}]}))
    steps = range(SITE.past, SITE.past + 24)
    result = run(
        *("schedule", "--plant", "plant.json", *FILES, *PRICES, "--print-request"),
        *("--loads", "known.csv"),
        known=table("Time,Electric (kW)", np.full(999, 55), steps=steps),
    )
    request = json.loads(result.stdout)
    assert request["loads"]["electric"]["values"] == [55] * 24
    assert "known.csv gives electric, which is therefore not forecast" in result.stderr
    air = request["weather"]["outdoor_air"]
    np.testing.assert_allclose(air["values"], SITE.air[steps] * 1.8 + 32, atol=1e-3)


def test_a_risk_study_takes_the_forecast_s_errors_unless_told_others(run):
    options = ["--plant", "plant.json", *FILES, *PRICES]
    errors = json.loads(run("forecast", *FILES, "--json").stdout)["forecast_errors"]
    request = json.loads(run("schedule", *options, "--print-request").stdout)
    expected = bchp.study_risk(request | {"forecast_errors": errors | {"cooling": 0.3, "count": 4}})
    result = run("risk", *options, "--count", "4", "--error", "cooling=30%", "--json")
    rows = expected.model_dump(mode="json")["combinations"]
    assert json.loads(result.stdout)["combinations"] == rows


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["forecast"], "either a request file or --history"),
        (["forecast", "request.json", "--days", "2"], "holds everything"),
        (["forecast", *FILES, "--days", "15"], "--days is too far ahead"),
        (["forecast", *FILES, "--date", "2025-01-01"], "It runs from 2025-06-04T00:00-04:00"),
        (["forecast", *FILES, "--public-holidays", "US-XX"], "--public-holidays is 'XX'"),
        (["forecast", *FILES, "--holiday", "soon"], "--holiday is 'soon'"),
        (["forecast", "--history", "weather.csv", *ZONE], "--history has no column of a load"),
        (["forecast", *FILES, "--weather", "meters.csv"], "name one with --weather-column"),
        (["schedule", "--plant", "plant.json", "--weather", "weather.csv"], "needs --history"),
    ],
)
def test_what_cannot_work_is_refused(run, arguments, message):
    result = run(*arguments)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize("source", ["--history", "--loads"])
@pytest.mark.parametrize("header", ["steam", "heating"])
def test_a_column_of_steam_is_a_header_s_load_if_the_plant_has_one(run, source, header):
    boiler = {"id": "b", "type": "boiler", "heat_output": "999 kW", "efficiency": 0.8}
    plant = {"equipment": [boiler | {"heat_to": header, "fuel": "oil"}]}
    Path("plant.json").write_text(json.dumps(plant))
    options = ["schedule", "--plant", "plant.json", source, "meters.csv", *ZONE, *PRICES]
    steam = table("Time,Steam (kW)", SITE.metered["electric"], steps=range(48))
    result = run(*options, "--other-fuel", "oil=24 $/MMBtu", "--print-request", meters=steam)
    request = json.loads(result.stdout)
    assert (list(request["loads"]), request["prices"]["fuels"]) == ([header], {"oil": "24 $/MMBtu"})
    assert "write it like" in run(*options, "--other-fuel", "24 $/MMBtu", meters=steam).stderr

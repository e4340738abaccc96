"""The route, the client and the command give what the library does."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import bchp
from bchp.cli import commands
from tests.learning.fitting.trends import (
    BOILER,
    CHILLER,
    ENGINE,
    boiler_fuel,
    chiller_power,
    kw,
    loads,
)


@pytest.fixture
def run(tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps({"equipment": [BOILER, CHILLER, ENGINE]}))

    def run(table, *options):
        arguments = ["fit", "-", "--plant", str(tmp_path / "plant.json"), *options]
        return CliRunner().invoke(commands, arguments, table, catch_exceptions=False)

    return run


def chiller_table(header):
    rows = (f"1:00;{2000 * x / 3.516853:.2f};{chiller_power(x):.2f};85" for x in loads(rows=50))
    return "\r\n".join(["Trend report", header, *rows]).replace(".", ",").encode("cp1252")


def test_the_client_gets_the_library_s_answer(service_url, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    x = loads(rows=50)
    request = {"equipment": BOILER, "output": kw(1000 * x), "input": kw(boiler_fuel(x), 0.02)}
    request["input"]["values"][3] = float("nan")
    with bchp.Client(service_url) as client:
        assert client.fit_curve(request) == bchp.fit_curve(request)


def test_the_example_of_the_route_finds_its_spike(http):
    body = http.get("/openapi.json").json()["paths"]["/v1/curves/fit"]["post"]["requestBody"]
    example = body["content"]["application/json"]["examples"]["boiler"]["value"]
    assert http.post("/v1/curves/fit", json=example).json()["input"]["outliers"] == 1


def test_plain_headers_need_no_options(run):
    result = run(chiller_table("Time;Cooling (tons);Power (kW);Condenser water (°F)"), "--id", "c")
    assert "Condenser water: column 'Condenser water (°F)', in degF." in result.stdout
    entry = json.loads(result.stdout[result.stdout.index("{") :])
    assert entry["cop"] == pytest.approx(2000 / 360, rel=1e-3)


def test_an_optional_column_can_be_left_out(run):
    table = chiller_table("Time;Cooling (tons);Power (kW);Condenser water (°F)")
    result = run(table, "--id", "c", "--condenser-water", "none", "--json")
    assert json.loads(result.stdout)["condenser_water_c"] is None


def test_other_headers_are_named_by_options(run):
    table, options = chiller_table("Time;AV-1;AV-2 (kW);AV-3"), ["--id", "c", "--json"]
    for message, more in (
        ("--output. The columns are 'Time', 'AV-1'", ["--output", "av-1", "--input", "3"]),
        ("--output-unit says which", ["--output-unit", "ton"]),
    ):
        refused = run(table, *options)
        assert (refused.exit_code, message in refused.stderr) == (2, True)
        options += more
    answer = json.loads(run(table, *options).stdout)
    assert answer["equipment"]["cop"] == pytest.approx(2000 / 360, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "set --id to b, c or e"),
        (["--id", "c", "--recovered-heat", "2"], "does not apply"),
        (["--id", "c", "--output", "2", "--input", "2"], "same column"),
    ],
)
def test_options_that_cannot_work_are_refused(run, options, message):
    result = run(chiller_table("Time;Cooling (tons);Power (kW);Flow"), *options)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_only_a_fit_loads_scipy_s_optimiser():
    script = """
import sys, bchp, bchp.cli, bchp.api.app
bchp.schedule(bchp.examples.load("small-hotel"))
print({"scipy.optimize", "openpyxl", "charset_normalizer"} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"set()"


def test_the_request_in_the_manual_works():
    page = (Path(__file__).parents[3] / "docs" / "fitting.md").read_text("utf-8")
    answer = bchp.fit_curve(json.loads(page.split("```json")[1].split("```")[0]))
    assert (answer.input.outliers, answer.warnings) == (1, [])


def test_energy_per_interval_becomes_power(run):
    rows = [
        f"{at // 4}:{at % 4 * 15:02},{2000 * x / 4},{chiller_power(x) / 4}"
        for at, x in enumerate(loads(rows=50))
    ]
    result = run("\n".join(["Time,Cooling (kWh),Power (kWh)", *rows]), "--id", "c")
    entry = json.loads(result.stdout[result.stdout.index("{") :])
    assert entry["cop"] == pytest.approx(2000 / 360, rel=1e-3)


POUNDS_PER_KWH = 3.412142  # At 1,000 Btu/lb


def test_a_steam_boiler_s_trend_by_mass(run):
    rows = [f"{1000 * x * POUNDS_PER_KWH},125,{(50 + 1150 * x) * 3.412142}" for x in loads(rows=50)]
    table = "\n".join(
        ["High pressure steam (lb/h),Steam pressure (psig),Gas (scf/h)", *rows, "65535,125,900"]
    )
    assert "needs its heat content" in run(table, "--id", "b").stderr
    units = "--output-unit", "1000 Btu/lb", "--input-unit", "scf/h at 1000 Btu/scf"
    answer = json.loads(run(table, "--id", "b", "--json", *units).stdout)
    assert answer["equipment"]["efficiency"] == pytest.approx(1000 / 1200, rel=1e-3)
    assert answer["rows"]["missing"] == 1


def test_recovered_steam_is_not_passed_over_in_silence(run):
    rows = [
        f"{600 * x},{200 + 1100 * x},{(100 + 500 * x) * POUNDS_PER_KWH}" for x in loads(rows=50)
    ]
    table = "\n".join(["Power (kW),Fuel (kW),HRSG steam (lb/h)", *rows])
    assert "'HRSG steam (lb/h)' was left unread" in run(table, "--id", "e").stdout
    named = "--recovered-heat", "3", "--recovered-heat-unit", "1000 Btu/lb"
    result = run(table, "--id", "e", "--json", *named)
    heat_kw = json.loads(result.stdout)["equipment"]["heat_output"].removesuffix(" kW")
    assert float(heat_kw) == pytest.approx(600, rel=1e-3)

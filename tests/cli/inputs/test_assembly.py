import csv
import io
import json
from pathlib import Path

import pytest

from tests.fixtures.site_files import DAY_COST, LOADS, PLANT, PRICES

DAY = ("--date", "2017-11-05", "--time-zone", "America/New_York")
FILES = ("--plant", "plant.yaml", "--loads", "loads.csv", "--fuel-price", "0.04 $/kWh")
FLAT = ("--electricity-price", "0.1 $/kWh")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"plant.yaml": PLANT, "loads.csv": LOADS, "prices.csv": PRICES}.items():
        Path(name).write_text(text)


def printed(run, *arguments):
    result = run("schedule", *arguments, "--print-request")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_a_day_of_25_hours_from_tables(run):
    result = run("schedule", *FILES, "--prices", "prices.csv", *DAY, "--json")
    plan = json.loads(result.stdout)["recommended"]
    assert (len(plan["steps"]), plan["cost"]["total"]) == (25, DAY_COST)
    assert "loads.csv: heating from 'Heating (kW)' in kW" in result.stderr


def test_the_printed_request_schedules_alike(run):
    request = printed(run, *FILES, "--prices", "prices.csv", *DAY, "--max-changes", 2)
    assert request["options"] == {"max_changes": 2}
    answer = json.loads(run("schedule", "-", "--json", request=request).stdout)
    assert answer["recommended"]["cost"]["total"] == DAY_COST


@pytest.mark.parametrize(
    ("flags", "start", "end"),
    [
        (("--date", "2017-11-04", "--days", 2), "04T00:00:00-04:00", "06T00:00:00-05:00"),
        (
            ("--start", "2017-11-05T06:00", "--end", "2017-11-06"),
            "05T06:00:00-05:00",
            "06T00:00:00-05:00",
        ),
        ((), "04T00:00:00-04:00", "06T23:00:00-05:00"),
    ],
)
def test_the_horizon(run, flags, start, end):
    request = printed(run, *FILES, *FLAT, *DAY[2:], *flags)
    assert (request["start"], request["end"]) == (f"2017-11-{start}", f"2017-11-{end}")


def test_each_table_has_its_own_options_and_the_finest_sets_the_step(run):
    times = [f"2017-11-04 00:{minute:02}" for minute in (0, 15, 30, 45)]
    Path("heat.csv").write_text("Time,Value\n" + "".join(f"{time},0.4\n" for time in times))
    named = ("--loads-column", "2:heating=Value", "--loads-unit", "2:heating=MW")
    result = run("schedule", *FILES, *FLAT, *DAY[2:], "--loads", "heat.csv", *named, "--json")
    steps = json.loads(result.stdout)["recommended"]["steps"]
    assert [step["equipment"]["boiler"]["heat_kw"] for step in steps] == [400] * 4
    assert "both give heating" in result.stderr


def test_a_whole_request_keeps_what_no_flag_replaces(run, boiler_request):
    Path("day.json").write_text(json.dumps(boiler_request))
    request = printed(run, "--plant", "day.json", "--fuel-price", "9 $/MMBtu")
    assert request["prices"] == {"electricity": "0.10 $/kWh", "fuel": "9 $/MMBtu"}
    assert request["loads"] == boiler_request["loads"]


def test_a_tariff_with_a_holiday(run):
    record = {
        "energyratestructure": [[{"rate": 0.3}], [{"rate": 0.1}]],
        "energyweekdayschedule": [[0] * 24] * 12,
        "energyweekendschedule": [[1] * 24] * 12,
    }
    Path("tariff.json").write_text(json.dumps({"items": [record]}))
    monday = ("--start", "2017-11-06T00:00", "--end", "2017-11-06T01:00", *DAY[2:])
    command = ("schedule", *FILES, *monday, "--tariff", "tariff.json", "--json")
    answers = [run(*command, *more).stdout for more in ((), ("--holiday", "2017-11-06"))]
    assert [json.loads(a)["recommended"]["cost"]["electricity"] for a in answers] == [60, 20]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (DAY[:2], "--date needs --time-zone"),
        (("--date", "05/11/2017"), "write the year, month and day"),
        ((*DAY, "--date", "2017-11-04"), "--date only once"),
        ((*DAY, "--start", "2017-11-05"), "cannot be given with --start"),
        (("--days", 2), "--days needs --date"),
        (("--time-zone", "New York"), "did you mean America/New_York?"),
        ((*DAY, "--prices-sheet", "A"), "--prices-sheet applies to no table"),
        ((*DAY, "--loads-column", "Value"), "write it like 'cooling="),
        ((*DAY, "--loads-stamps", "middle"), "--loads-stamps "),
        ((*DAY, "--loads", "loads.csv"), "both give electric"),
        ((*DAY, "--holiday", "2017-11-05"), "--holiday needs --tariff"),
        (("--prices", "-", "--tariff", "-"), "Only one file"),
    ],
)
def test_a_refusal_names_the_flag(run, flags, cause):
    result = run("schedule", *FILES, *FLAT, *flags)
    assert result.exit_code == 2
    assert cause in result.stderr


def test_csv_has_a_row_for_each_step_and_no_formula(run, boiler_request):
    boiler_request["plant"]["name"] = "=1+1"
    result = run("schedule", "-", "--csv", "-", request=boiler_request)
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    wanted = ("step", "boiler: fuel (kW)", "grid import (kW)", "cost ($)", "status")
    assert [[row[name] for name in wanted] for row in rows] == [
        [step, "1000", "200", "60", "ok"] for step in "01"
    ]
    assert "=" not in result.stdout
    run("schedule", "-", "--csv", "out.csv", request=boiler_request)
    assert Path("out.csv").read_text() == result.stdout


def test_a_plan_in_yaml(run, boiler_request):
    Path("plan.yml").write_text("boiler:\n  units_on: 1\n")
    result = run("evaluate", "-", "--plan", "plan.yml", "--json", request=boiler_request)
    assert json.loads(result.stdout)["plan"]["cost"]["total"] == 120


def test_a_table_of_prices_holds_the_plant_s_named_fuels(run):
    boiler = {"id": "b", "type": "boiler", "heat_output": "900 kW", "efficiency": 0.8}
    bought = {"id": "d", "type": "purchased_heat", "heat_output": "90 kW", "fuel": "steam"}
    plant = {"equipment": [boiler | {"fuel": ["fuel", "oil", "CHP-gas"]}, bought]}
    Path("plant.yaml").write_text(json.dumps(plant))
    header = "Time,Gas ($/MMBtu),Fuel oil ($/gal at 138500 Btu/gal),CHP gas ($/therm),Con Ed"
    rows = (f"2017-11-04 {hour:02}:00,9,3,0.8,30" for hour in range(24))
    Path("prices.csv").write_text("\n".join([header, *rows]))
    flags = [*FILES[:4], *FLAT, "--prices", "prices.csv", "--date", "2017-11-04", *DAY[2:]]
    flags += ["--prices-column", "fuel-steam=Con Ed", "--prices-unit", "fuel-steam=$/MMBtu"]
    prices = printed(run, *flags)["prices"]
    first = {name: series["values"][0] for name, series in prices["fuels"].items()}
    assert (prices["fuel"]["values"][0], first) == (9, {"oil": 3, "CHP-gas": 0.8, "steam": 30})
    result = run("schedule", *flags, "--other-fuel", "oil=20 $/MMBtu", "--print-request")
    assert json.loads(result.stdout)["prices"]["fuels"]["oil"] == "20 $/MMBtu"
    assert "--other-fuel replaces the fuel_oil price of prices.csv" in result.stderr


@pytest.mark.parametrize(
    ("entry", "followed"),
    [
        ({"type": "electric_chiller", "condenser": "air"}, {"outdoor_air": 50}),
        ({"type": "free_cooling", "max_outdoor_air": "45 degF"}, {"outdoor_air": 50}),
        ({"type": "free_cooling", "max_wet_bulb": "45 degF"}, {"wet_bulb": 40}),
        ({"type": "electric_chiller"}, {}),
    ],
)
def test_a_history_s_weather_reaches_the_equipment_that_follows_it(run, entry, followed):
    chiller = {"id": "c", "cooling_output": "100 ton", "cop": 4} | entry
    Path("plant.yaml").write_text(json.dumps({"equipment": [chiller]}))
    rows = (f"2017-11-0{day} {hour:02}:00,60,50,40" for day in (1, 2) for hour in range(24))
    header = "Time,Cooling (tons),Outdoor air (degF),Wet bulb (degF)"
    Path("log.csv").write_text("\n".join([header, *rows]))
    flags = [*FILES[:2], *FILES[4:], *FLAT, "--history", "log.csv", "--date", "2017-11-02"]
    weather = printed(run, *flags, *DAY[2:]).get("weather", {})
    assert {name: series["values"][0] for name, series in weather.items()} == followed

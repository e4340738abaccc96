"""`bchp site` against a running service, and `bchp replay`."""

import json
from datetime import UTC, date, datetime

import pytest

import bchp
from bchp.cli.commands.sites import describing
from bchp.sites.planning import planner
from tests.sites.plant import ENGINES, TANK, openadr, timed

# A day and a half. Each engine saves 100 $ an hour, and a load under 1,000 kW takes only one.
LOADS_KW = [1200] * 24 + [1200, 1200, 700, None, 700, 1200]


@pytest.fixture
def files(tmp_path, monkeypatch, service_url):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BCHP_URL", service_url)
    (tmp_path / "plant.json").write_text(json.dumps({"equipment": [ENGINES]}))
    rows = (f"2026-07-{14 + n // 24} {n % 24:02}:00,{kw or ''}\n" for n, kw in enumerate(LOADS_KW))
    (tmp_path / "loads.csv").write_text("Time,Electric load (kW)\n" + "".join(rows))
    return [
        *("--plant", "plant.json", "--loads", "loads.csv", "--time-zone", "America/New_York"),
        *("--fuel-price", "0.04 $/kWh", "--electricity-price", "0.30 $/kWh", "--max-changes", 4),
    ]


def test_a_site_is_made_shown_moved_and_removed(run, files, service_url, monkeypatch):
    monkeypatch.setattr(describing, "_VALUES_AT_ONCE", 7)
    more = ["--name", "The mill", "--location", "40.7,-74", "--change-worth", "90 $"]
    assert run("site", "create", "mill", *files, *more).exit_code == 0
    assert "taken 29 values" in run("site", "add", "mill", "--loads", "loads.csv").stdout
    description = json.loads(run("site", "show", "mill", "--description").stdout)
    assert description["options"] == {"max_changes": 4, "change_worth": "90 $"}
    assert description["location"] == {"latitude": 40.7, "longitude": -74}
    with bchp.Client(service_url) as client:
        for hour in (6, 7):
            client.post_reading("mill", {"at": f"2026-07-15T0{hour}:00", "electric_load_kw": 1200})
        today = client.site_overview("mill", "2026-07-15T07:00").today
    assert [step.measured_kw.get("electric") for step in today[:6]] == LOADS_KW[24:]
    shown = run("site", "show", "mill", "--at", "2026-07-15T07:30").stdout
    assert ["engine", "2", "100%", "500", "kW"] in [line.split() for line in shown.splitlines()]
    assert "electric_load_kw was last read 30 min ago. It was 1,200." in shown
    assert "$160" in run("site", "ledger", "mill", "--month", "2026-07").stdout

    assert run("site", "export", "mill").exit_code == 0
    assert "exists" in run("site", "import", "mill", "mill.bchp-site.json").stderr
    assert run("site", "import", "mill", "mill.bchp-site.json", "--replace").exit_code == 0
    assert "The mill" in run("site", "list").stdout
    for source in ("mill", "mill.bchp-site.json"):
        assert "Replayed 2026-07-15" in run("replay", source, "--date", "2026-07-15").stdout
    assert run("site", "delete", "mill").exit_code == 1  # Nobody confirms.
    assert run("site", "delete", "mill", "--yes").exit_code == 0
    assert "no site mill" in run("site", "show", "mill").stderr


def test_a_faulty_table_makes_no_site(run, files):
    result = run("site", "create", "mill", *files, "--prices", "plant.json")
    assert (result.exit_code, "plant.json" in result.stderr) == (2, True)
    assert json.loads(run("site", "list", "--json").stdout) == {"sites": []}


def test_a_replay_from_files_reports_the_saving(run, files):
    report = run("replay", *files, "--ideal", "--date", "2026-07-15").stdout
    # Three hours at 160 $ and two at 110 $. From the grid alone they cost 360 $ and 210 $.
    assert "would have cost $700: 0.0% above hindsight" in report
    assert "$800 less than the plant costs with the prime movers off" in report
    assert "1 of 6" in report
    assert "The plant was ideal" in report
    assert "has no step" in run("replay", *files, "--date", "2026-08-01").stderr


def test_a_replay_s_plant_lags_and_is_noisy_unless_it_is_ideal(run, files):
    day = [*files, "--date", "2026-07-15"]
    ledger = json.loads(run("replay", *day, "--json").stdout)
    for span in (*ledger["days"], *ledger["months"]):
        # Hindsight is of the true loads. The second engine comes late for the last hour.
        assert (span["hours_missing"], span["optimal_cost"]) == (1, pytest.approx(700))
        assert 700 < span["cost"] < 800


def test_a_replay_s_seed_chooses_its_noise(run, files, tmp_path):
    # The engines match the mean load, so whatever the noise adds must be bought.
    (tmp_path / "loads.csv").write_text(
        "Time,Electric load (kW)\n2026-07-15 00:00,1000\n2026-07-15 00:30,1000\n"
    )
    first, again, other = (
        json.loads(run("replay", *files, "--json", "--seed", n).stdout) for n in (1, 1, 2)
    )
    assert first["days"] == again["days"] != other["days"]
    assert "followed advice after 5 minutes" in first["warnings"][-1]["message"]


def test_a_replay_warns_of_a_load_that_its_plant_cannot_meet(run, files, tmp_path):
    (tmp_path / "loads.csv").write_text(
        "Time,Electric load (kW),Heating load (kW)\n"
        "2026-07-15 00:00,1200,1300\n2026-07-15 01:00,1200,1300\n"
    )
    assert "kWh short of the heating load" in run("replay", *files, "--ideal").stdout


def test_a_replay_takes_one_kind_of_weather_forecast(run, files):
    result = run("replay", *files, "--known-weather", "--weather-error", 1)
    assert (result.exit_code, "either --known-weather" in result.stderr) == (2, True)


def test_a_replay_with_a_store_prices_its_first_step_too(run, files, tmp_path):
    plant = {"equipment": [ENGINES], "storage": [TANK | {"type": "battery"}]}
    (tmp_path / "plant.json").write_text(json.dumps(plant))
    (tmp_path / "loads.csv").write_text(
        "Time,Electric load (kW)\n2026-07-15 00:00,1200\n2026-07-15 01:00,1200\n"
    )
    (day,) = json.loads(run("replay", *files, "--ideal", "--json").stdout)["days"]
    assert (day["hours"], day["hours_missing"], day["cpr"]) == (2, 0, pytest.approx(1, abs=0.005))


@pytest.mark.parametrize(
    ("flags", "hours_ahead"), [([], 0), (["--known-weather"], 24), (["--weather-error", 2], 24)]
)
def test_a_replay_plans_without_foresight(run, files, tmp_path, monkeypatch, flags, hours_ahead):
    rows = (f"2026-07-{14 + n // 24} {n % 24:02}:00,{20 + n % 7}\n" for n in range(48))
    (tmp_path / "air.csv").write_text("Time,Outdoor air (C)\n" + "".join(rows))
    ahead_s = []

    def watched(known):
        ahead_s.append(
            [
                known.stored[n].ends[-1] - known.now_s
                for n in ("loads.electric", "weather.outdoor_air")
            ]
        )
        return planner.make_plan(known)

    monkeypatch.setattr("bchp.sites.answering.make_plan", watched)
    run("replay", *files, "--weather", "air.csv", "--date", "2026-07-15", "--days", 1, *flags)
    # The reading stands for its own step.
    assert max(loads_s for loads_s, _ in ahead_s) == 3600
    assert ahead_s[0][1] == 3600 * max(hours_ahead, 1)


@pytest.mark.parametrize("header", ["heating", "steam"])
def test_a_site_s_tables_are_read_for_its_plant(run, files, service_url, tmp_path, header):
    boiler = {"id": "b", "type": "boiler", "heat_output": "4 MMBtu/h", "efficiency": 0.8}
    plant = {"equipment": [boiler | {"heat_to": header, "fuel": "oil"}]}
    (tmp_path / "plant.json").write_text(json.dumps(plant))
    rows = "".join(f"\n2026-07-{14 + n // 24} {n % 24:02}:00,2" for n in range(48))
    (tmp_path / "loads.csv").write_text(f"Time,Steam (MMBtu/h){rows}")
    (tmp_path / "oil.csv").write_text(f"Time,Oil ($/therm){rows}")
    more = ["--other-fuel", "oil=9 $/therm", "--prices", "oil.csv"]
    assert run("site", "create", header, *files, *more).exit_code == 0
    with bchp.Client(service_url) as client:
        client.post_reading(header, {"at": "2026-07-15T06:00"})
        step = client.site_plan(header).schedule.recommended.steps[0]
        shown = run("site", "show", header, "--at", "2026-07-15T06:30").stdout
        client.delete_site(header)
    assert step.cost == pytest.approx(step.equipment["b"].fuel_kw / 29.3071 * 2, abs=0.01)
    assert "2.00 MMBtu/h" in shown


@pytest.fixture
def mill(run, files, service_url):
    run("site", "create", "mill", *files)
    with bchp.Client(service_url) as client:
        client.post_reading("mill", {"at": "2026-07-15T06:00", "electric_load_kw": 1200})
        yield client
        client.delete_site("mill")


def test_a_description_waits_is_shown_and_is_withdrawn(run, files, mill):
    made = run("site", "create", "mill", *files, "--name", "New", "--effective", "2026-08-01")
    assert "waits for the first reading from 2026-08-01" in made.stderr
    rows = [line.split() for line in run("site", "descriptions", "mill").stdout.splitlines()]
    assert rows[-1] == ["2026-08-01", "00:00", "-", "waiting"]
    show = ("site", "show", "mill", "--description")
    assert "name" not in json.loads(run(*show).stdout)
    assert json.loads(run(*show, "--at", "2026-08-01").stdout)["name"] == "New"
    assert "waiting" not in run("site", "descriptions", "mill", "--withdraw", "2026-08-01").stdout
    receipt = mill.put_site_files("mill", mill.site("mill").description, effective=date(2026, 9, 1))
    assert "description_waits" in [notice.code for notice in receipt.warnings]
    assert mill.site("mill").descriptions[-1].effective.date() == date(2026, 9, 1)


def test_events_are_called_listed_and_cancelled(run, mill, tmp_path):
    span = ("--start", "2026-07-15T06:00", "--end", "2026-07-15T08:00")
    terms = ("--import-limit", "800 kW", "--firm", "--price", "0.5 $/kWh", "--note", "Hot")
    paid = ("--payment", "2 $/kWh", "--baseline", "1000 kW")
    called = run("site", "event", "mill", "heat", *span, *terms, *paid).stdout
    assert "firm limit 800 kW; adds 0.5 $/kWh; pays 2 $/kWh below 1,000 kW" in called
    mill.post_series("mill", {"grid_import": timed("2026-07-15T06:00", [200, 700])})
    assert run("site", "events", "mill").stdout.split()[-3:] == ["700", "kW", "$2,200"]
    event = openadr("IMPORT_CAPACITY_LIMIT", [900], start=datetime.now(UTC).isoformat())
    (tmp_path / "event.json").write_text(json.dumps(event))
    assert "limit 900 kW" in run("site", "event", "mill", "adr", "--openadr", "event.json").stdout
    assert run("site", "cancel", "mill", "adr").exit_code == 0
    (kept,) = json.loads(run("site", "events", "mill", "--json").stdout)["events"]
    assert (kept["id"], kept["note"]) == ("heat", "Hot")
    assert "no event 'adr'" in run("site", "cancel", "mill", "adr").stderr
    refused = run("site", "event", "mill", "heat", *terms)
    assert (refused.exit_code, "end is missing" in refused.stderr) == (2, True)

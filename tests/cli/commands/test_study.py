"""`bchp study`. The boiler house costs 60 $ an hour."""

import json
import shutil
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from bchp.cli.terminal import progress_bar
from bchp_schemas import PeriodAnswer


@pytest.fixture
def site(tmp_path, monkeypatch, boiler_request):
    """Saves two days of the boiler house, and gives the file's name."""
    monkeypatch.chdir(tmp_path)

    def site(name, heating_kw=800, **fields):
        boiler_request["loads"]["heating"]["values"] = [heating_kw] * 48
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(json.dumps(boiler_request | fields))
        return name

    return site


def test_one_site_with_its_files(run, site):
    result = run("study", site("a.json"), "--csv", "days.csv", "--report", "a.html")
    assert (result.exit_code, result.stderr) == (0, "")
    assert "Over 2 days the recommended plans cost $2,880" in result.stdout
    assert len(Path("days.csv").read_text("utf-8").splitlines()) == 3
    assert "boiler house" in Path("a.html").read_text("utf-8")


@pytest.mark.parametrize("hours", ["8-20", "08:00–20:00"])
def test_hours(run, site, hours):
    answer = json.loads(run("study", site("a.json"), "--hours", hours, "--json").stdout)
    assert answer["totals"]["recommended_cost"] == 2 * 12 * 60


@pytest.mark.parametrize(
    ("flags", "days"),
    [([], 30), (["--date", "2025-01-21"], 10), (["--date", "2025-01-21", "--days", 2], 2)],
)
def test_a_long_table_keeps_its_span_and_step(run, site, flags, days):
    times = (datetime(2025, 1, 1) + timedelta(minutes=15 * step) for step in range(30 * 96))
    Path("loads.csv").write_text("time,heating_kw\n" + "".join(f"{at},800\n" for at in times))
    tables = ["--loads", "loads.csv", "--time-zone", "Europe/Paris", *flags]
    request = json.loads(run("study", site("a.json"), *tables, "--print-request").stdout)
    start, end = (datetime.fromisoformat(request[name]) for name in ("start", "end"))
    assert (request["step_minutes"], end - start) == (15, timedelta(days=days))


def test_a_date_gives_undated_rows_their_year(run, site):
    Path("loads.csv").write_text("heating_kw\n" + "800\n" * 8760)
    tables = ["--loads", "loads.csv", "--loads-hours-of-year", "--time-zone", "Europe/Paris"]
    result = run("study", site("a.json"), *tables, "--date", "2025-12-30")
    assert "2025-12-30 to 2025-12-31" in result.stdout


def test_many_sites_are_compared_and_reused(run, site):
    names = [site("x/a.json"), site("y/a.json", 900), site("bad.json", plnt=1), "absent.json"]
    first = run("study", *names, "--out", "out", "--jobs", 1)
    rows = [" ".join(line.split()) for line in first.stdout.splitlines()[2:6]]
    assert rows[0].startswith("x/a.json done 2 $ 2,880 2,880 1.000")
    assert rows[1].startswith("y/a.json done, 2 days unmet")
    assert [row.split()[1] for row in rows[2:]] == ["refused", "refused"]
    assert "bad.json:\n  - plnt" in first.stderr
    assert first.exit_code == 2

    again = run("study", *names[:2], "--out", "out", "--json")
    assert [entry["reused"] for entry in json.loads(again.stdout)["sites"]] == [True, True]
    assert again.exit_code == 3
    assert run("study", names[0], "--out", "out").stderr.startswith("Reused")


def test_a_result_of_format_version_1_is_reused(run, tmp_path):
    """The fixture stands for users' files: never regenerate it."""
    folder = shutil.copytree(Path(__file__).parents[2] / "fixtures/study_v1", tmp_path / "v1")
    result = run("study", folder / "site.json", "--out", folder)
    assert result.stderr.startswith("Reused")
    assert "$120" in result.stdout


def test_a_result_of_version_1_with_demand_charges_is_kept_but_not_reused(run, tmp_path):
    """The release wrote the fixture. Its days held the peak at zero, for 2 × 1,360 $."""
    fixture = Path(__file__).parents[2] / "fixtures/study_v1_billed"
    folder = shutil.copytree(fixture, tmp_path / "v1")
    [old] = folder.glob("site-*.json")
    for verb in ("Saved", "Reused"):
        result = run("study", folder / "site.json", "--out", folder)
        assert result.stderr.startswith(f"{verb} {old.with_suffix('.v2.json')}")
        assert f"{old} planned each day without the month's peaks" in result.stderr
        assert "$2,520" in result.stdout  # 2 × 760, and 500 kW at 2 $/kW
    assert old.read_bytes() == (fixture / old.name).read_bytes()
    opened = PeriodAnswer.model_validate(json.loads(old.read_bytes())["answer"])
    assert opened.totals.optimal_cost == pytest.approx(2720, abs=0.5)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--hours", "20-8"], 2, "the earlier first"),
        (["b.json", "--csv", "x"], 2, "take one request"),
        (["b.json", "--loads", "-"], 2, "cannot serve several"),
        (["--json", "--csv", "-"], 2, "Only one of"),
        (["--jobs", 2, "--scheduler", "x"], 2, "its own workers"),
        (["--scheduler", ""], 2, "is empty"),
        (["--report", "absent/a.html"], 1, "folder that exists"),
        (["--out", "a.json/out"], 1, "Cannot make the folder"),
    ],
)
def test_refusals(run, site, arguments, status, words):
    result = run("study", site("a.json"), *arguments)
    assert (result.exit_code, result.stdout) == (status, "")
    assert words in result.stderr


def test_a_missing_extra_is_named(run, site, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "needs the dask extra" in run("study", site("a.json"), "--scheduler", "x").stderr


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_bar_is_for_terminals(capsys, monkeypatch, is_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    with progress_bar("Days") as progress:
        progress(2, 5)
    shown = capsys.readouterr().err
    assert "2/5" in shown if is_terminal else shown == ""

"""The examples on the pages for integrators run, and give what the pages say that they give."""

import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

import bchp
from bchp.cli import commands
from tests.api.test_docs import samples

DOCUMENTED_URL = "http://127.0.0.1:8000"
BOILER_SITE = json.loads(samples("docs/sites.md", "json")[0])

pytestmark = pytest.mark.skipif(
    not (shutil.which("sh") and shutil.which("curl")), reason="needs sh and curl"
)


@pytest.fixture
def client(service_url, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with bchp.Client(service_url) as client:
        before = {site.id for site in client.sites().sites}
        yield client
        for site in {site.id for site in client.sites().sites} - before:
            client.delete_site(site)


@pytest.fixture
def shell(client, service_url, tmp_path, monkeypatch):
    """Runs an example in an empty folder, `bchp` in this process, and gives each line's output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BCHP_URL", service_url)
    monkeypatch.setattr("click.get_app_dir", lambda *_, **__: tmp_path)

    def run_line(line):
        program, *words = shlex.split(line, comments=True)
        if program == "cd":
            return monkeypatch.chdir(*words)
        if program != "bchp":
            return subprocess.check_output(["sh", "-c", line], text=True)
        words, saved = (words[:-2], words[-1]) if ">" in words else (words, None)
        result = CliRunner().invoke(commands, words)
        assert result.exit_code == 0, result.output
        if saved:
            Path(saved).write_text(result.stdout, "utf-8")
        return result.stdout

    def run(example):
        lines = example.replace(DOCUMENTED_URL, service_url).replace("\\\n", "").splitlines()
        return [run_line(line) for line in lines]

    return run


def example(page, words):
    """The page's shell example that has these words."""
    [found] = (sample for sample in samples(f"docs/{page}", "sh") if words in sample)
    return found


@pytest.mark.parametrize("page", ["docs/site-loop.md", "docs/ledger.md"])
def test_the_python_example_prints_what_the_page_shows(page, client, service_url, capsys):
    [program], [shown] = samples(page, "python"), samples(page, "text")
    exec(program.replace(DOCUMENTED_URL, service_url), {})
    assert capsys.readouterr().out == shown


def test_the_first_request_gives_the_summary_shown(shell):
    *_, answer = shell(example("api.md", "/v1/examples"))
    assert [json.loads(answer)["summary"] + "\n"] == samples("docs/api.md", "text")


def test_the_first_commands_print_the_report_shown_and_save_a_day(shell):
    report, *_ = shell(example("cli.md", "--example"))
    assert report.startswith(*samples("docs/cli.md", "text"))
    assert len(Path("schedule.csv").read_text("utf-8").splitlines()) == 1 + 24


def test_a_saved_answer_is_graded_at_other_prices(shell, boiler_request):
    Path("forecast.json").write_text(json.dumps(boiler_request))
    boiler_request["prices"]["fuel"] = "0.05 $/kWh"  # 2,000 kWh at a cent more add 20 $ to 120 $.
    Path("actual.json").write_text(json.dumps(boiler_request))
    *_, report = shell(example("cli.md", "bchp evaluate"))
    assert re.search(r"Total +140\.00", report)


def test_the_command_and_the_form_read_the_same_files(shell):
    hours = [f"2017-11-05T{h:02}:00Z" for h in range(24)]
    hours += [f"2017-11-06T{h:02}:00Z" for h in range(6)]
    Path("plant.yaml").write_text(json.dumps(BOILER_SITE["plant"]))
    for name, header, value in ("loads", "Electric (kW)", 200), ("prices", "Price ($/kWh)", 0.1):
        rows = [f"Time,{header}", *(f"{hour},{value}" for hour in hours)]
        Path(f"{name}.csv").write_text("\n".join(rows))
    [report] = shell(example("cli.md", "--plant plant.yaml"))
    [form] = shell(example("api.md", "/v1/requests/assemble"))
    # The clocks go back, so 200 kW at 0.10 $/kWh are bought for 25 hours.
    assert re.search(r"Total +500\.00", report)
    assert bchp.schedule(json.loads(form)["request"]).recommended.cost.total == pytest.approx(500)


def test_a_site_is_made_from_files_and_takes_a_reading_and_an_outage(shell, client):
    *_, answer = shell(example("sites.md", "--plant plant.yaml"))
    assert {"engine_units_on", "engine_setpoint_kw"} <= json.loads(answer).keys()
    shell(example("sites.md", "/outages/"))
    assert [outage.units for outage in client.site("campus").outages] == [1]


def test_the_description_takes_the_series_shown(client):
    client.put_site("boiler-house", BOILER_SITE)
    receipt = client.post_series("boiler-house", json.loads(samples("docs/sites.md", "json")[1]))
    stored = {series.name: series.values for series in receipt.series}
    assert stored == {"loads.electric": 2, "prices.electricity": 2}  # The null is no value.


def test_a_site_is_backed_up_and_restored(shell, client):
    client.put_site("demo", BOILER_SITE)  # The real demo takes seconds, and has its own tests.
    _, backup = example("site-database.md", "bchp site export").split("\n", 1)
    *_, listed = shell(backup)
    assert "restored" in listed
    assert client.site("restored").description == client.site("demo").description


def test_the_replay_prices_the_last_day(shell):
    *_, report = shell(example("ledger.md", "bchp replay"))
    assert re.match(r"Replayed (\S+) to \1\.", report)
    assert "less than the plant costs with the prime movers off" in report


def test_the_feed_posts_the_prices(shell, client):
    client.put_site("campus", BOILER_SITE | {"prices": {"fuel": "9 $/MMBtu"}})
    shell(example("feed.md", "--once").replace("sleep 2", "touch -t 202001010000 prices/day.csv"))
    [prices] = (one for one in client.site("campus").inputs if one.name == "prices.electricity")
    assert prices.latest.isoformat() == "2026-07-15T02:00:00-04:00"


def test_timed_series_and_an_event_give_the_steps_described():
    request, event = samples("docs/time.md", "json")
    request = json.loads(request)
    prices = [step.electricity_price_per_kwh for step in bchp.schedule(request).recommended.steps]
    assert prices == [0.08] * 8 + [0.15] * 12 + [0.08] * 5  # 01:00 comes twice.

    request |= json.loads(f"{{{event}}}") | {
        "start": "2026-07-10T18:00Z",
        "end": "2026-07-10T20:00Z",
        "loads": {"electric": "900 kW"},
        "prices": {"fuel": "9 $/MMBtu"},
    }
    steps = bchp.schedule(request).recommended.steps
    found = [(step.electricity_price_per_kwh, step.grid_import_kw) for step in steps]
    assert found == [(0.21, 900), (0.48, 800)]

"""The examples on the pages about plants, prices and studies run, and give what the pages say."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

import bchp
from bchp.cli import commands

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sample(page, language, place=0):
    text = (DOCS / f"{page}.md").read_text("utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)[place]


def save(name, page, place=0):
    Path(name).write_text(sample(page, Path(name).suffix[1:], place), "utf-8")


def run(page, place=0, trend_days=3):
    """What each command of a shell sample prints. A year of made-up trends is cut to a few days."""
    printed = []
    for line in sample(page, "sh", place).replace("\\\n", " ").splitlines():
        line, _, target = line.partition(" > ")
        program, *arguments = shlex.split(line)
        result = CliRunner().invoke(commands, arguments, catch_exceptions=False)
        assert (program, result.exit_code) == ("bchp", 0), result.output
        printed.append(result.stdout)
        if target:
            Path(target).write_text(result.stdout, "utf-8")
        if "--files" in arguments:
            trends = Path(arguments[-1]) / "trends.csv"
            header, *rows = trends.read_text("utf-8").splitlines()
            trends.write_text("\n".join([header, *rows[-24 * trend_days :]]), "utf-8")
    return printed


def test_the_models_example_costs_what_the_page_works_out_by_hand():
    save("request.yaml", "model")
    assert "$5,340" in run("model")[0]
    plan = bchp.schedule(yaml.safe_load(sample("model", "yaml"))).recommended
    setpoints_kw = [step.equipment["engine"].setpoint_kw for step in plan.steps]
    assert setpoints_kw == pytest.approx([500, 1000], abs=0.5)


def test_the_first_plant_file_is_planned():
    save("plant.yaml", "plant")
    save("loads.csv", "plant")
    assert "2 chiller" in run("plant")[0]  # One makes only 600 tons.


def test_the_plant_check_prints_what_its_comment_says(capsys):
    code = sample("plant", "python")
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("# ")[2]


def test_the_boiler_burns_oil_while_its_gas_is_curtailed():
    save("request.json", "fuels")
    steps = json.loads(*run("fuels"))["recommended"]["steps"]
    assert [step["equipment"]["boiler"]["fuel"] for step in steps] == ["fuel", "oil", "fuel"]


def test_the_tariff_charges_only_the_import_above_the_peak_so_far():
    save("request.json", "tariffs")
    assert "tariff-2026-07-flat" in run("tariffs")[0]
    plan = bchp.schedule(json.loads(sample("tariffs", "json"))).recommended
    assert plan.cost.demand == pytest.approx(12.5 * (plan.peak_import_kw - 900), abs=0.1)


def test_a_coincident_peak_adds_its_expected_cost_to_the_hours_price():
    request = json.loads(sample("tariffs", "json")) | {"start": "2026-07-15T17:00:00"}
    request["prices"] |= json.loads(f"{{{sample('tariffs', 'text')}}}")
    first = bchp.schedule(request).recommended.steps[0]
    assert first.electricity_price_per_kwh == pytest.approx(0.09 + 7.84)


def test_the_plain_table_is_planned():
    save("loads.csv", "tables")
    assert "for all 2 hours" in run("tables")[0]


def test_the_request_with_operating_rules_is_planned_and_a_plan_is_graded():
    save("request.json", "operations")
    save("plan.json", "operations", 2)
    assert "Starts and stops" in run("operations")[0]
    assert "scheduling" in run("operations", 1)[0].lower()


def test_the_peak_target_is_printed_as_shown_and_plans_a_day():
    printed, _, day = run("peak-targets")
    assert sample("peak-targets", "text") in printed
    assert "demand-1" in day


def test_the_look_up_table_keeps_to_its_rows():
    rows = re.findall(r"^\d+\*? {2,}", run("lookup-table")[-1], re.MULTILINE)
    assert 1 <= len(rows) <= 6


def test_the_study_writes_its_report_and_its_days():
    assert "Median combination" in run("studies", trend_days=2)[-1]
    assert "<svg" in Path("year.html").read_text("utf-8")
    assert len(Path("days.csv").read_text("utf-8").splitlines()) in (3, 4)  # By the time of day


def test_the_command_and_the_python_sample_share_saved_results():
    run("studies", 1)
    saved = sorted(Path("results").iterdir())
    save("sites.python", "studies")
    printed = subprocess.check_output([sys.executable, "sites.python"], text=True)
    ratios = dict(line.split() for line in printed.splitlines())
    assert list(ratios) == ["small-hotel", "large-hotel"]
    assert min(map(float, ratios.values())) >= 1
    assert len(saved) == 2
    assert sorted(Path("results").iterdir()) == saved


def test_the_made_up_site_is_forecast_and_planned():
    assert "80% band" in run("forecast", trend_days=14)[-1]
    assert "Starts and stops" in run("forecast", 1)[0]


def test_the_risk_study_runs_with_drawn_errors():
    assert "Over 200 scenarios" in run("risk")[0]


@pytest.mark.parametrize(("place", "scenarios"), [(0, 200), (1, 2)])
def test_the_risk_samples_complete_a_request(place, scenarios):
    request = yaml.safe_load(sample("operations", "json")) | {"options": {}}
    answer = bchp.study_risk(request | yaml.safe_load(sample("risk", "yaml", place)))
    assert answer.scenario_count == scenarios


def test_the_fit_finds_the_boiler_less_efficient_than_its_rating():
    save("boiler.yaml", "fitting")
    save("trends.csv", "fitting")
    [printed] = run("fitting")
    # The last row makes 990 kW from 1,230 kW.
    assert json.loads(printed[printed.index("{") :])["efficiency"] == pytest.approx(
        0.805, abs=0.005
    )


def test_one_of_the_papers_plants_is_ranked():
    assert "Combinations" in run("paper")[0]

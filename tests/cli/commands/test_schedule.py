import json

import pytest

import bchp
from bchp.cli.reports.schedule import schedule_report
from bchp_schemas import CombinationRow, ScheduleRequest, parse


def rows(result):
    return [" ".join(line.split()) for line in result.stdout.splitlines()]


def test_report_shows_setpoints_costs_and_ranking(run, boiler_request):
    boiler_request["start"] = "2026-01-05T06:00:00-05:00"
    result = run("schedule", "-", request=boiler_request)
    assert result.exit_code == 0
    assert {
        "boiler house",
        "2026-01-05 Step boiler, kW Import, kW Cost $",
        "07:00 1 1 x 800 (100%) 200 60.00",
        "Fuel 80.00 80.00",
        "Total 120.00 120.00",
        "1 1 120.00 0.00 1.000",
    } <= set(rows(result))


@pytest.mark.parametrize(
    ("timing", "label"),
    [({"step_minutes": 15}, "00:15"), ({"start": "2026-01-05T23:00:00Z"}, "2026-01-06 00:00")],
)
def test_steps_are_labelled_with_their_time(run, boiler_request, timing, label):
    result = run("schedule", "-", request=boiler_request | timing)
    assert any(row.startswith(f"{label} 1 1 x 800") for row in rows(result))


def test_all_gives_the_reason_for_what_is_ruled_out(run, boiler_request):
    answer = json.loads(run("schedule", "-", "--json", request=boiler_request).stdout)
    reason = answer["combinations"][-1]["reason"]["message"]
    assert reason in run("schedule", "-", "--all", request=boiler_request).stdout
    assert reason not in run("schedule", "-", request=boiler_request).stdout


def test_a_search_cut_short_shows_its_gap_and_what_it_left_unsolved(boiler_request):
    answer = bchp.schedule(boiler_request)
    plan = answer.recommended.model_copy(update={"gap": 0.0125})
    unsolved = CombinationRow(combination={"boiler": 0}, feasible=None, cost_bound=130)
    cut = {"complete": False, "recommended": plan, "optimal": plan}
    answer = answer.model_copy(update=cut | {"combinations": [answer.combinations[0], unsolved]})
    assert {
        "Gap 1.25% 1.25%",
        "Combinations held throughout: 1 of 2 meet the loads and rules; 1 more may, unsolved",
        "0 Not solved. It would cost at least 130.00.",
    } <= {
        " ".join(line.split())
        for line in schedule_report(answer, parse(ScheduleRequest, boiler_request), show_all=True)
    }


def test_json_is_the_answer_of_the_api(run, http):
    request = http.get("/v1/examples/small-hotel").json()
    printed = run("schedule", "--example", "small-hotel", "--json").stdout
    assert json.loads(printed) == http.post("/v1/schedule", json=request).json()


def test_unmet_loads_exit_with_3_and_still_print_the_plan(run, boiler_request):
    boiler_request["loads"]["heating"]["values"] = [800, 950]
    result = run("schedule", "-", request=boiler_request)
    assert result.exit_code == 3
    assert "UNMET heating" in result.stdout
    assert "01:00 1 1 x 800 (100%) 200 150 60.00" in rows(result)


def test_a_needed_change_is_marked_and_exits_with_0(run, boiler_request):
    # With no heat dump, the boiler cannot stay on through an hour with no heating load.
    boiler_request["plant"]["max_heat_dump"] = "0 kW"
    boiler_request["loads"]["heating"]["values"] = [800, 0]
    result = run("schedule", "-", request=boiler_request)
    assert result.exit_code == 0
    assert "MORE CHANGES ARE NEEDED" in result.stdout
    assert "01:00 1 off 200 20.00 *" in rows(result)


def test_bad_input_exits_with_2_and_lists_every_fault(run, boiler_request):
    boiler_request["prices"] = {"electricity": 0.1, "fuel": "4 $/MBtu"}
    result = run("schedule", "-", request=boiler_request)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "prices.electricity" in result.stderr
    assert "prices.fuel" in result.stderr


def test_json_prints_the_problem_of_the_api(run, http):
    result = run("schedule", "-", "--json", request={"plant": {}})
    assert result.exit_code == 2
    assert json.loads(result.stdout) == http.post("/v1/schedule", json={"plant": {}}).json()


@pytest.mark.usefixtures("out_of_time")
def test_time_out_exits_with_4(run, boiler_request):
    result = run("schedule", "-", request=boiler_request)
    assert result.exit_code == 4
    assert "No plan was found in 1 s." in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "either a request file or --example"),
        (["a.json", "--example", "small-hotel"], "either a request file or --example"),
        (["--example", "castle"], "large-hospital"),
        (["missing.json"], "Cannot read missing.json"),
        (["missing\udce9.json", "--json"], "Cannot read missing"),
        (["."], "Cannot read ."),
    ],
    ids=ascii,
)
def test_a_request_that_cannot_be_found_is_bad_input(run, arguments, message):
    result = run("schedule", *arguments)
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_as_windows_saves_it(run, boiler_request, tmp_path, encoding):
    boiler_request["plant"]["name"] = "Hôpital"
    path = tmp_path / "request.json"
    text = json.dumps(boiler_request, indent=2, ensure_ascii=False)
    path.write_text(text, encoding, newline="\r\n")
    assert {"Hôpital", "Total 120.00 120.00"} <= set(rows(run("schedule", path)))


def test_an_oversized_file_is_refused(run, tmp_path):
    path = tmp_path / "request.json"
    path.write_bytes(b" " * 5_000_001)
    result = run("schedule", path)
    assert result.exit_code == 2
    assert "5 MB" in result.stderr


def test_a_printed_example_can_be_scheduled(run):
    names = [row.split()[0] for row in rows(run("examples"))]
    assert len(names) == 9
    request = json.loads(run("examples", names[-1]).stdout)
    assert run("schedule", "-", request=request).exit_code == 0


def test_report_shows_actions_charges_and_co2(run, boiler_request):
    # 2 × (1,000 kWh × 0.2 + 200 kWh × 0.5) = 600 kg, at 50 $/tonne; 200 kW at 3 $/kW.
    boiler_request["plant"]["equipment"][0]["start_cost"] = "7 $"
    boiler_request["emissions"] = {"fuel": "0.2 kg/kWh", "grid": "500 g/kWh"}
    boiler_request["prices"]["carbon"] = "50 $/tonne"
    boiler_request["prices"]["demand_charges"] = [{"id": "monthly", "rate": "3 $/kW"}]
    boiler_request["start"] = "2026-01-05T06:00:00-05:00"
    assert {
        "06:00 start one boiler",
        "Starts 7.00 7.00",
        "Carbon 30.00 30.00",
        "CO2, kg 600 600",
        "monthly 200 600.00",
    } <= set(rows(run("schedule", "-", request=boiler_request)))


def test_report_shows_the_saving_and_what_a_change_is_worth(run, boiler_request):
    # At full load the engine burns 20 $ an hour. Its 200 kWh would cost 2 $, then 100 $, to buy.
    # Held on, it turns down to 30% in the first hour: y = 0.7473, 8.03 $ of fuel, 1.40 $ bought.
    engine = {"id": "engine", "type": "reciprocating_engine", "electric_output": "200 kW"}
    engine |= {"electric_efficiency": 0.4, "heat_output": "0 kW"}
    boiler_request["plant"]["equipment"].append(engine)
    boiler_request["prices"]["electricity"] = {"unit": "$/kWh", "values": [0.01, 0.5]}
    printed = rows(run("schedule", "-", request=boiler_request))
    assert {"0 109.43 - 1.073", "1 102.00 7.43 1.000"} <= set(printed)
    assert "would be 182.00 $. This plan saves 72.57 $." in " ".join(printed)


def test_a_broken_rule_exits_with_5(run, boiler_request):
    result = run("schedule", "-", request=boiler_request | {"reserve": {"heating": 0.1}})
    assert result.exit_code == 5
    assert "ONLY BY BREAKING A RULE" in result.stdout

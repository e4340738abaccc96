import json

import pytest


def rows(result):
    return {" ".join(line.split()) for line in result.stdout.splitlines()}


@pytest.fixture
def file(tmp_path):
    def file(text, encoding="utf-8"):
        path = tmp_path / "plan.json"
        path.write_text(text if isinstance(text, str) else json.dumps(text), encoding)
        return path

    return file


def test_report_splits_the_penalty(run, boiler_request):
    # The spare burns the same fuel as the boiler, and costs 5 $ an hour on top.
    spare = {"id": "spare", "type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
    boiler_request["plant"]["equipment"].append(spare | {"maintenance_per_hour": "5 $/h"})
    result = run("evaluate", "-", request=boiler_request | {"plan": {"spare": {"units_on": 1}}})
    assert result.exit_code == 0
    assert {
        "Total 130.00 120.00",
        "Scheduling: which units run 10.00",
        "Loading: their setpoints 0.00",
    } <= rows(result)


def test_a_missed_load_exits_with_3(run, boiler_request):
    plan = {"boiler": {"units_on": 1, "part_load": [1, 0.75]}}
    result = run("evaluate", "-", request=boiler_request | {"plan": plan})
    assert result.exit_code == 3
    assert "In step 1 the heating supply is 200.0 kW short." in rows(result)


def test_a_broken_rule_exits_with_5(run, boiler_request):
    boiler_request |= {"available_units": {"boiler": [1, 0]}, "plan": {"boiler": {"units_on": 1}}}
    result = run("evaluate", "-", request=boiler_request)
    assert result.exit_code == 5
    assert "THE PLAN BREAKS A RULE" in rows(result)


def test_json_is_the_answer_of_the_api(run, http, boiler_request):
    boiler_request["plan"] = {"boiler": {"units_on": 1}}
    printed = json.loads(run("evaluate", "-", "--json", request=boiler_request).stdout)
    assert printed == http.post("/v1/evaluate", json=boiler_request).json()
    assert printed["plan"]["cost"]["total"] == 120


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_plan_file_replaces_the_plan_of_the_request(run, boiler_request, file, wrapped):
    plan = {"boiler": {"units_on": 1}}
    path = file({"plan": plan} if wrapped else plan)
    result = run("evaluate", "-", "--plan", path, request=boiler_request | {"plan": {}})
    assert result.exit_code == 0
    assert "Total 120.00 120.00" in rows(result)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])  # PowerShell's > writes UTF-16.
def test_a_saved_answer_is_graded_at_its_own_cost(run, file, encoding):
    request = json.loads(run("examples", "small-hospital").stdout)
    saved = run("schedule", "-", "--json", request=request).stdout
    result = run("evaluate", "-", "--plan", file(saved, encoding), "--json", request=request)
    assert result.exit_code == 0
    cost = json.loads(saved)["recommended"]["cost"]["total"]
    assert json.loads(result.stdout)["plan"]["cost"]["total"] == pytest.approx(cost, abs=0.05)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "The plan file is empty"),
        ('```json\n{"boiler": {"units_on": 1}}\n```', "Markdown code fence"),
        ([1], "plan is a list"),
        ({"boiler": 1}, "with units_on"),
        ({"boilr": {"units_on": 1}}, "did you mean boiler?"),
        ({"recommended": {"steps": []}}, "incomplete"),
        ({"recommended": {"steps": [{"equipment": {"boiler": 1}}]}}, "incomplete"),
        ({"recommended": {"steps": []}, "step_minutes": 15}, "15 minutes"),
        ({"title": "The request is not valid", "errors": []}, "error report"),
        ({"plan": {"steps": []}}, "holds a grade"),
    ],
)
def test_a_bad_plan_file_exits_with_2(run, boiler_request, file, content, words):
    result = run("evaluate", "-", "--plan", file(content), request=boiler_request)
    assert result.exit_code == 2
    assert words in result.stderr


def test_each_command_names_the_other_for_its_request(run, boiler_request):
    assert "plan is missing; give" in run("evaluate", "-", request=boiler_request).stderr
    assert "bchp evaluate" in run("schedule", "-", request=boiler_request | {"plan": {}}).stderr

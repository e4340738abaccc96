import json

import pytest

from tests.reference.builders import in_unit
from tests.solver.storage.days import battery_day


@pytest.fixture
def day():
    """Solar is curtailed at first, since power pays: −110 $, then 70 kWh for 14 $ and 5 $ wear."""
    solar = {"solar": in_unit([200, 30], "kW")}
    return battery_day(price=[-0.1, 0.2], wear_cost="0.01 $/kWh", day=solar)


@pytest.fixture
def grade(run, day, tmp_path):
    def grade(request, change=lambda saved: saved):
        saved = json.loads(run("schedule", "-", "--json", request=day).stdout)
        (path := tmp_path / "plan.json").write_text(json.dumps(change(saved)))
        return run("evaluate", "-", "--plan", path, "--json", request=request)

    return grade


def total(result):
    assert result.exit_code == 0
    return json.loads(result.stdout)["plan"]["cost"]["total"]


def test_the_report_shows_flows_levels_solar_and_wear(run, day):
    lines = run("schedule", "-", request=day).stdout.splitlines()
    assert {
        "After Step battery, kW battery, kWh Solar, kW Import, kW Cost $",
        "00:00 0 +500 500 0.0 1,100 -110.00",
        "01:00 1 -500 0 30.0 70 19.00",
        "Wear 5.00 5.00",
        "Gap 0.00% 0.00%",
    } <= {" ".join(line.split()) for line in lines}


def test_a_saved_answer_brings_its_own_flows_and_solar(grade, day):
    own = {"plan": {}, "plan_storage": {"battery": "0 kW"}, "plan_solar": "10 kW"}
    assert total(grade(day | own)) == -91


@pytest.mark.parametrize(("solar", "cost"), [({"solar": "0.01 MW"}, -87), ({"solar": None}, -85)])
def test_a_saved_answer_gets_no_more_solar_than_the_day_had(grade, day, solar, cost):
    assert total(grade(day | solar)) == cost


def test_a_plan_file_may_hold_the_flows(grade, day):
    plan = {"plan": {}, "plan_storage": {"battery": "0 kW"}, "plan_solar": "0 kW"}
    assert total(grade(day, lambda saved: plan)) == 60


def test_a_saved_answer_without_a_flow_is_refused(grade, day):
    def damage(saved):
        del saved["recommended"]["steps"][1]["storage"]["battery"]
        return saved

    result = grade(day, damage)
    assert result.exit_code == 2
    assert "discharge_kw for every store" in result.stdout

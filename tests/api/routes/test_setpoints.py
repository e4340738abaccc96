import json
import subprocess
import sys
from datetime import UTC, datetime
from typing import get_args

import jsonschema_rs
import pytest

import bchp
from bchp.answer.flat import flat_step
from bchp_schemas import InputError, SetpointsAnswer, Status
from bchp_schemas.answers.setpoints import STATUS_CODES
from tests.fixtures import load_case

NOON_S = 1784131200  # date -d 2026-07-15T12:00-04:00 +%s


@pytest.fixture
def day(boiler_request):
    """Two boilers of 800 kW under 800, 1,600 and 800 kW: one, two and one at full load.

    That burns 4,000 kWh at 0.04 $, and 600 kWh are bought at 0.10 $: 220 $.
    """
    boiler_request["plant"]["equipment"][0] |= {"id": "Boiler-A", "count": 2}
    boiler_request["loads"]["heating"]["values"] = [800, 1600, 800]
    return boiler_request | {
        "start": "2026-07-15T12:00-04:00",
        "available_units": {"Boiler-A": [1, 2, 1]},
        "options": {"max_changes": 2},
    }


@pytest.fixture
def flat(http):
    def post(request):
        response = http.post("/v1/setpoints", json=request)
        assert response.status_code == 200, response.text
        return response.json()

    return post


def test_a_step_has_the_figures_worked_by_hand(flat, day):
    expected = {
        "status": "ok",
        "status_code": 1,
        "complete": True,
        "cpr": 1.0,
        "cpr_defined": True,
        "plan_cost": 220.0,
        "step_index": 1,
        "valid_from": "2026-07-15T13:00:00-04:00",
        "valid_from_epoch_s": NOON_S + 3600,
        "valid_until": "2026-07-15T14:00:00-04:00",
        "valid_until_epoch_s": NOON_S + 7200,
        "plan_end": "2026-07-15T15:00:00-04:00",
        "plan_end_epoch_s": NOON_S + 10800,
        "next_change_defined": True,
        "next_change_at_epoch_s": NOON_S + 7200,
        "next_change_in_minutes": 45.0,
        "next_change_text": "14:00 stop one Boiler-A",
        "changes_ahead": 1,
        "grid_import_kw": 200.0,
        "boiler_a_units_on": 2,
        "boiler_a_units_next": 1,
        "boiler_a_part_load": 1.0,
        "boiler_a_setpoint_kw": 800.0,
    }
    answer = flat(day | {"at": "2026-07-15T17:15:00.000Z"})
    assert {key: answer[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("at", "index", "ahead"),
    [(None, 0, 2), ("12:00", 0, 2), ("12:59:59.999", 0, 2), ("13:00", 1, 1), ("14:59:59", 2, 0)],
)
def test_a_step_holds_its_start_and_not_its_end(flat, day, at, index, ahead):
    answer = flat(day | {"at": at and f"2026-07-15T{at}", "time_zone": "America/New_York"})
    assert (answer["step_index"], answer["changes_ahead"]) == (index, ahead)


def test_undefined_values_are_flagged(flat, day):
    day["prices"]["electricity"] = "-1 $/kWh"
    answer = flat(day | {"at": "2026-07-15T14:30-04:00"})
    assert (answer["cpr"], answer["cpr_defined"]) == (0, False)
    assert (answer["next_change_text"], answer["next_change_defined"]) == ("", False)
    assert answer["next_change_at"] == answer["plan_end"]
    assert answer["boiler_a_units_next"] == 1


def test_keys_and_types_are_the_same_with_every_status(flat, day):
    too_much = {"heating": {"unit": "kW", "values": [900, 1600, 800]}}
    edits = [{}, {"options": {}}, {"reserve": {"heating": 0.1}}, {"loads": too_much}]
    answers = [flat(day | edit) for edit in edits]
    assert [answer["status_code"] for answer in answers] == [1, 2, 3, 4]
    assert [answer["status"] for answer in answers] == list(get_args(Status)) == list(STATUS_CODES)
    assert answers[3]["unmet_heating_kw"] == 100
    assert "reserve" in answers[2]["warning_text"]
    [shape] = {tuple((key, type(value)) for key, value in answer.items()) for answer in answers}
    assert {kind for _, kind in shape} == {bool, int, float, str}


def test_the_repeated_hour_has_two_steps(flat, day):
    day |= {"start": "2017-11-05T00:00", "time_zone": "America/New_York"}
    first, second = (flat(day | {"at": f"2017-11-05T01:30-0{hours}:00"}) for hours in (4, 5))
    assert (first["step_index"], second["step_index"]) == (1, 2)
    assert first["valid_until"] == "2017-11-05T01:00:00-05:00"
    assert first["next_change_in_minutes"] == 30


@pytest.mark.parametrize(
    ("edit", "faults"),
    [
        ({"start": None}, ["/start"]),
        ({"at": "2026-07-15T11:59:59-04:00"}, ["/at outside_horizon"]),
        ({"at": "2026-07-15T15:00-04:00"}, ["/at outside_horizon"]),
        ({"at": "2026-07-15T13:00"}, ["/at missing_offset"]),
        ({"at": "now"}, ["/at bad_time"]),
        ({"at": "2026-11-01T01:30", "time_zone": "America/New_York"}, ["/at repeated_time"]),
        ({"at": "2026-07-15T13:00", "time_zone": "Mars"}, ["/time_zone"]),
        ({"at": "2026-07-16T00:00Z", "reserve": 3}, ["/at outside_horizon", "/reserve"]),
    ],
)
def test_a_bad_time_is_refused_before_any_search(http, day, out_of_time, edit, faults):
    assert http.post("/v1/setpoints", json=day).status_code == 503
    request = {key: value for key, value in (day | edit).items() if value}
    response = http.post("/v1/setpoints", json=request)
    assert response.status_code == 422
    found = sorted(f"{fault['pointer']} {fault['code']}" for fault in response.json()["errors"])
    assert [text[: len(fault)] for text, fault in zip(found, faults, strict=True)] == faults


def test_no_id_can_make_a_key_twice():
    schema = SetpointsAnswer.model_json_schema()
    endings = [pattern.split("*")[1].rstrip("$") for pattern in schema["patternProperties"]]
    assert "_units_on" in endings
    for ending in endings:
        assert [key for key in (*schema["properties"], *endings) if key.endswith(ending)] == [
            ending
        ]


def test_ids_that_would_share_their_keys_are_refused(http, day):
    day["plant"]["equipment"].append(day["plant"]["equipment"][0] | {"id": "boiler_a"})
    [fault] = http.post("/v1/setpoints", json=day).json()["errors"]
    assert fault["pointer"] == "/plant/equipment/1/id"


def test_the_documented_examples_give_only_documented_keys(http, flat):
    document = http.get("/openapi.json").json()
    schema = document["components"]["schemas"]["SetpointsAnswer"]
    body = document["paths"]["/v1/setpoints"]["post"]["requestBody"]["content"]["application/json"]
    hospital, tank = (flat(choice["value"]) for choice in body["examples"].values())
    for answer in hospital, tank:
        jsonschema_rs.validate(schema, answer)
        assert answer["status"] == "ok"
    assert not jsonschema_rs.is_valid(schema, tank | {"tank_colour": 1})
    cooling_kw = tank["ch_1_setpoint_kw"] + tank["tank_discharge_kw"] - tank["tank_charge_kw"]
    assert cooling_kw == pytest.approx(380 * 3.51685, abs=0.05)


def test_a_guessed_encoding_is_among_the_warnings(http, day):
    day["plant"]["name"] = "Hôpital Général"
    body = json.dumps(day, ensure_ascii=False).encode("cp1252")
    answer = http.post("/v1/setpoints", content=body).json()
    assert answer["warning_count"] == 1
    assert "not UTF-8" in answer["warning_text"]


def test_the_client_the_library_and_a_kept_plan_agree(service_url, flat, day, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    at = datetime(2026, 7, 15, 17, 15, tzinfo=UTC)
    with bchp.Client(service_url) as client:
        answer = client.setpoints(day | {"at": at})
    assert answer == bchp.setpoints(day | {"at": at})
    assert answer.boiler_a_units_on == 2
    assert answer.model_dump() == flat_step(bchp.schedule(day), at)


@pytest.mark.parametrize(
    "name",
    [
        "core/large-hospital-summer",
        "core/loads-exceed-the-plant",
        "core/no-fixed-combination",
        "operations/three-demand-charges",
        "operations/start-costs-and-run-times",
    ],
)
def test_setpoints_are_the_schedules_without_the_work_of_its_other_parts(name, monkeypatch):
    request = load_case(name).request | {"start": "2026-07-15T12:00-04:00"}
    expected = flat_step(bchp.schedule(request), datetime.fromtimestamp(NOON_S, UTC))
    for part in (
        "planning.method.hold_each",
        "policy._baseline",
        "planning.explaining.marginal_costs",
    ):
        monkeypatch.setattr(f"bchp.solver.{part}", None)
    assert bchp.setpoints(request).model_dump() == expected


def test_a_kept_plan_gives_no_step_without_times_or_after_its_end(day):
    plan = bchp.schedule(day)
    with pytest.raises(InputError, match="outside the horizon"):
        flat_step(plan, datetime.fromtimestamp(NOON_S + 10800, UTC))
    with pytest.raises(InputError, match="no UTC offset"):
        flat_step(plan, datetime(2026, 7, 15, 13))
    with pytest.raises(InputError, match="start is missing"):
        flat_step(bchp.schedule(day | {"start": None}), datetime.fromtimestamp(NOON_S, UTC))


def test_flattening_needs_no_numpy():
    code = "import sys, bchp.answer.flat; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("peak_so_far", "import_limit", "limits_kw"),
    [
        ("350 kW", None, [None, 350, 350]),
        ("50 kW", None, [None, 200, 200]),  # The plan cannot stay below its own 200 kW.
        ("350 kW", [900, 900, 240], [900, 350, 240]),
    ],
)
def test_the_import_limit_is_the_lowest_in_force(flat, day, peak_so_far, import_limit, limits_kw):
    rate = {"unit": "$/kW", "values": [0, 10, 10]}
    day["prices"]["demand_charges"] = [{"rate": rate, "peak_so_far": peak_so_far}]
    if import_limit:
        day["import_limit"] = {"unit": "kW", "values": import_limit}
    for hour, limit_kw in zip((12, 13, 14), limits_kw, strict=True):
        answer = flat(day | {"at": f"2026-07-15T{hour}:00-04:00"})
        assert answer["grid_import_limit_defined"] == (limit_kw is not None)
        assert answer["grid_import_limit_kw"] == (limit_kw or 0)

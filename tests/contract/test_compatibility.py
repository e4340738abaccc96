import json
from pathlib import Path

import pytest

from tests.contract.features import merged
from tests.contract.release import breaking_changes, release, stale_version

OPENAPI = Path(__file__).parents[2] / "openapi"
TEXT, NUMBER, NULL = {"type": "string"}, {"type": "number"}, {"type": "null"}
FORMAT = {"name": "format", "in": "query", "schema": {"type": "string", "enum": ["json", "csv"]}}
SITE = {"name": "site", "in": "query", "schema": TEXT}


def read(name):
    return json.loads((OPENAPI / name).read_text("utf-8"))


def content(model):
    return {"content": {"application/json": {"schema": {"$ref": f"#/components/schemas/{model}"}}}}


def kind(name, **fields):
    return {"type": "object", "properties": {"type": {"type": "string", "const": name}, **fields}}


def route(**patch):
    return {"paths": {"/plan": {"post": patch}}}


def model(name, **patch):
    return {"components": {"schemas": {name: patch}}}


def request(**fields):
    return model("Request", properties=fields)


def answer(**fields):
    return model("Answer", properties=fields)


BOILER, ENGINE = kind("boiler", size=NUMBER), kind("engine", size=NUMBER)
OLD = merged(
    route(
        parameters=[FORMAT], requestBody=content("Request"), responses={"200": content("Answer")}
    ),
    model("Request", type="object", required=["load"], additionalProperties=False),
    request(
        load={"anyOf": [NUMBER, TEXT]},
        power=TEXT | {"pattern": r"^\d+ (?:kW|MW)$", "maxLength": 20},
        share=NUMBER | {"minimum": 0, "maximum": 1, "default": 0.5},
        mode=TEXT | {"enum": ["cost", "carbon"]},
        units={"type": "array", "maxItems": 20, "items": {"oneOf": [BOILER, ENGINE]}},
        counts={"type": "object", "additionalProperties": {"type": "integer"}},
        fallback={"$ref": "#/components/schemas/Request"},
    ),
    model("Answer", type="object", required=["cost", "status"], additionalProperties=False),
    answer(
        cost=NUMBER,
        status=TEXT | {"enum": ["ok", "unmet"]},
        gap={"anyOf": [NUMBER, NULL]},
        at=TEXT | {"format": "date-time"},
        steps={"type": "array", "items": {"type": "integer"}},
        unit={"oneOf": [BOILER, ENGINE]},
    ),
)

BREAKS = {
    "POST /plan was removed": {"paths": {"/plan": None}},
    "query parameter format was removed": route(parameters=[]),
    "query parameter site is now required": route(parameters=[FORMAT, SITE | {"required": True}]),
    "format lost the value 'csv'": route(
        parameters=[merged(FORMAT, {"schema": {"enum": ["json"]}})]
    ),
    "a body is now required": route(requestBody={"required": True}),
    "application/json body was removed": route(requestBody={"content": {"application/json": None}}),
    "200 application/json answer was removed": route(responses={"200": None}),
    "body mode was removed": request(mode=None),
    "body mode lost the value 'carbon'": request(mode={"enum": ["cost"]}),
    "body mode is now required": model("Request", required=["load", "mode"]),
    "body load no longer accepts string": request(load={"anyOf": [NUMBER]}),
    "body share no longer accepts number": request(share={"type": "integer"}),
    "body share has a tighter maximum": request(share={"maximum": 0.9}),
    "body share has a tighter minimum": request(share={"minimum": None, "exclusiveMinimum": 0}),
    "body share has another default": request(share={"default": 0.6}),
    "body share has another multipleOf": request(share={"multipleOf": 0.1}),
    "body power has a tighter maxLength": request(power={"maxLength": 19}),
    "body power has another pattern": request(power={"pattern": r"^\d+ (?:kW|GW)$"}),
    "body power now takes only listed values": request(power={"enum": ["1 kW"]}),
    "body units has a tighter minItems": request(units={"minItems": 1}),
    "units[].type lost the value 'engine'": request(units={"items": {"oneOf": [BOILER]}}),
    "units[].size was removed": request(units={"items": {"oneOf": [kind("boiler"), ENGINE]}}),
    "counts.* has a tighter maximum": request(counts={"additionalProperties": {"maximum": 9}}),
    "counts.* no longer accepts integer": request(counts={"additionalProperties": False}),
    "answer gap was removed": answer(gap=None),
    "answer cost is now optional": model("Answer", required=["status"]),
    "answer cost may now be null": answer(cost={"type": None, "anyOf": [NUMBER, NULL]}),
    "answer cost may now be string": answer(cost=TEXT),
    "answer steps[] may now be number": answer(steps={"items": NUMBER}),
    "answer status lost the value 'ok'": answer(status={"enum": ["fine", "unmet"]}),
    "answer at is no longer a date-time": answer(at={"format": None}),
}
HARMLESS = {
    "a route": {"paths": {"/other": OLD["paths"]["/plan"]}},
    "a parameter": route(parameters=[FORMAT, SITE]),
    "a status": route(responses={"503": content("Answer")}),
    "a request field": request(site=TEXT),
    "a request value": request(mode={"enum": ["cost", "carbon", "peak"]}),
    "an accepted type": request(load={"anyOf": [NULL, NUMBER, TEXT]}),
    "numbers for integers": request(counts={"additionalProperties": NUMBER}),
    "no pattern": request(power={"pattern": None}),
    "a kind": request(units={"items": {"oneOf": [kind("pump"), ENGINE, BOILER]}}),
    "wider limits": request(share={"minimum": None, "maximum": 2}, units={"maxItems": 30}),
    "less required": model("Request", required=[]),
    "new words": request(share={"description": "A share.", "examples": [0.2]}),
    "an answer field": merged(answer(x=TEXT), model("Answer", required=["cost", "status", "x"])),
    "an answer value": answer(status={"enum": ["ok", "unmet", "late"]}),
    "an answer kind": answer(unit={"oneOf": [kind("pump"), BOILER, ENGINE]}),
    "no more null": answer(gap={"anyOf": [NUMBER]}),
}


def test_the_committed_document_keeps_the_released_contract():
    assert breaking_changes(read("released.json"), read("openapi.json")) == []


@pytest.mark.parametrize("message", BREAKS)
def test_a_break_is_named(message):
    assert any(one.endswith(message) for one in breaking_changes(OLD, merged(OLD, BREAKS[message])))


@pytest.mark.parametrize("name", HARMLESS)
def test_an_addition_passes(name):
    assert breaking_changes(OLD, merged(OLD, HARMLESS[name])) == []


def test_a_model_may_be_renamed():
    renamed = json.loads(json.dumps(OLD).replace("Answer", "Plan"))
    assert breaking_changes(OLD, renamed) == []


def test_a_break_deep_in_the_real_document_is_found():
    old = read("openapi.json")
    new = merged(old, model("CurvePoint", properties={"cop": None}))
    where = "POST /v1/schedule: application/json body plant.equipment[].curve.points[].cop"
    assert f"{where} was removed" in breaking_changes(old, new)


def test_a_release_takes_an_addition_and_refuses_a_break(tmp_path):
    current, released = tmp_path / "current.json", tmp_path / "released.json"
    wider = merged(OLD, request(site=TEXT), {"info": {"version": "0.10"}})
    for document in (OLD, wider):
        current.write_text(json.dumps(document))
        release(current, released)
    current.write_text(json.dumps(OLD))
    with pytest.raises(SystemExit, match="site was removed"):
        release(current, released)
    assert json.loads(released.read_text()) == wider


def test_the_version_rises_with_each_release(tmp_path):
    assert stale_version(read("released.json"), read("openapi.json")) == []
    current, released = tmp_path / "current.json", tmp_path / "released.json"
    released.write_text(json.dumps(merged(OLD, {"info": {"version": "0.10"}})))
    current.write_text(json.dumps(merged(OLD, {"info": {"version": "0.9"}})))
    with pytest.raises(SystemExit, match=r"0\.10 is released; raise VERSION"):
        release(current, released)

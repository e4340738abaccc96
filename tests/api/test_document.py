import json
import re
from pathlib import Path

import pytest

COMMITTED = Path(__file__).parents[2] / "openapi" / "openapi.json"


@pytest.fixture
def document(http):
    return http.get("/openapi.json").json()


def test_the_committed_document_is_current(document):
    assert json.loads(COMMITTED.read_text("utf-8")) == document, "run `make openapi`"


def test_every_field_has_a_description_and_an_example(document):
    schemas = document["components"]["schemas"]
    assert "Boiler" in schemas
    lacking = [
        f"{model}.{name}"
        for model, schema in schemas.items()
        for name, field in schema.get("properties", {}).items()
        if not (field.get("description") and field.get("examples"))
    ]
    assert lacking == []


@pytest.mark.parametrize("path", ["/v1/schedule", "/v1/plants/check"])
def test_every_example_in_the_document_succeeds_unedited(http, document, path):
    choices = document["paths"][path]["post"]["requestBody"]["content"]["application/json"]
    responses = [http.post(path, json=choice["value"]) for choice in choices["examples"].values()]
    assert [response.status_code for response in responses] == [200] * 9


def test_errors_are_documented_as_problems_of_their_status(document):
    errors = [
        (status, response["content"])
        for operations in document["paths"].values()
        for operation in operations.values()
        for status, response in operation["responses"].items()
        if not status.startswith("2")
    ]
    assert errors
    for status, content in errors:
        [(media_type, problem)] = content.items()
        assert media_type == "application/problem+json"
        assert problem["schema"] == {"$ref": "#/components/schemas/Problem"}
        assert str(problem["example"]["status"]).startswith(status.rstrip("X"))


def test_each_model_is_listed_once(document):
    titles = [schema["title"] for schema in document["components"]["schemas"].values()]
    assert len(titles) == len(set(titles))


def test_the_docs_page_loads_everything_from_the_service(http):
    page = http.get("/docs").text
    assert "://" not in page
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert [http.get(asset).status_code for asset in assets] == [200] * 3


def test_every_plan_in_the_document_is_sound(http, document):
    choices = document["paths"]["/v1/evaluate"]["post"]["requestBody"]["content"]
    bodies = [choice["value"] for choice in choices["application/json"]["examples"].values()]
    assert [http.post("/v1/evaluate", json=body).json()["status"] for body in bodies] == ["ok"] * 2

"""No request gets a 500, or an answer that the OpenAPI document does not describe.

The same requests are sent on every run. For others and more: BCHP_FUZZ_SEED=7 BCHP_FUZZ_SCALE=20.
"""

import json
import os
from itertools import combinations
from pathlib import Path
from random import Random

import hypothesis
import pytest
import requests
import schemathesis
from hypothesis import strategies
from schemathesis.errors import FailureGroup, InvalidSchema
from schemathesis.specs.openapi import checks

from tests.contract.extremes import with_extreme
from tests.contract.features import FEATURES, USES, merged, request_for

SEED = int(os.environ.get("BCHP_FUZZ_SEED", "0"))
SCALE = int(os.environ.get("BCHP_FUZZ_SCALE", "1"))
DOCUMENT = json.loads((Path(__file__).parents[2] / "openapi/openapi.json").read_text("utf-8"))
DRAWS = [
    (method, path, mode)
    for path, operations in DOCUMENT["paths"].items()
    for method, operation in operations.items()
    for mode in (["positive", "negative"] if "requestBody" in operation else ["positive"])
]
CHECKS = [
    checks.status_code_conformance,  # No route documents a 500.
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture(scope="module")
def api():
    return schemathesis.openapi.from_dict(DOCUMENT)


@pytest.fixture
def send(service_url):
    """Sends a case, checks its answer, and returns the status."""
    with requests.Session() as session:
        session.trust_env = False

        def checked(case):
            response = case.call(base_url=service_url, session=session, timeout=120)
            assert response.status_code != 500, f"{case.path}: {case.body!r}"
            case.validate_response(response, checks=CHECKS)
            return response.status_code

        yield checked


@pytest.fixture
def post(api, send):
    return lambda path, body: send(api[path]["POST"].Case(body=body, media_type="application/json"))


def walk(post, path, body, random, steps):
    """Keeps each change that is accepted, so that extreme numbers pile up."""
    for _ in range(steps):
        changed = with_extreme(body, random)
        status = post(path, changed)
        body = changed if status == 200 else body
        yield status


@pytest.mark.parametrize(("method", "path", "mode"), DRAWS)
def test_requests_drawn_from_the_schema(api, send, method, path, mode):
    cases = api[path][method].as_strategy(schemathesis.GenerationMode(mode))

    @hypothesis.seed(SEED)
    @hypothesis.settings(
        max_examples=4 * SCALE,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategies.data())
    def run(data):
        try:
            case = data.draw(cases)
        except InvalidSchema:
            if mode == "positive":
                raise
            hypothesis.reject()  # Schemathesis now and then negates a schema into an empty one.
        send(case)

    run()


def test_each_feature_is_planned(post):
    statuses = {name: post(*request_for("schedule", [name])) for name in FEATURES}
    assert statuses == dict.fromkeys(FEATURES, 200)


@pytest.mark.parametrize("use", USES)
def test_pairs_of_features_with_and_without_extreme_numbers(post, use):
    random = Random(f"{SEED} {use}")
    pairs = list(combinations(FEATURES, 2))
    assert post(*request_for(use, [])) == 200
    statuses = []
    for pair in [(), *random.sample(pairs, min(3 * SCALE, len(pairs)))]:
        path, body = request_for(use, pair)
        if post(path, body) == 200:
            statuses += walk(post, path, body, random, steps=3 + SCALE)
    assert 200 in statuses, "only validation was reached"


@pytest.mark.parametrize(
    "path", ["/v1/plants/check", "/v1/curves/fit", "/v1/forecast", "/v1/bills"]
)
def test_the_documented_examples_with_extreme_numbers(post, path):
    random = Random(SEED)
    examples = DOCUMENT["paths"][path]["post"]["requestBody"]["content"]["application/json"]
    bodies = [one["value"] for one in examples["examples"].values()]
    steps = 40 * SCALE // len(bodies)
    assert 200 in [status for body in bodies for status in walk(post, path, body, random, steps)]


def test_forms_with_extreme_numbers(api, send):
    random, statuses = Random(SEED), []
    for name in random.choices(list(FEATURES), k=15 * SCALE):
        body = with_extreme(request_for("schedule", [name])[1], random)
        columns = [body["loads"][load]["values"] for load in ("electric", "cooling", "heating")]
        rows = ["electric (kW),cooling (kW),heating (kW)"]
        rows += [",".join(map(str, row)) for row in zip(*columns, strict=True)]
        form = {
            "plant": json.dumps(body["plant"]).encode(),
            "loads": "\n".join(rows).encode(),
            "fuel_price": body["prices"]["fuel"],
            "electricity_price": "0.1 $/kWh",
        }
        operation = api["/v1/requests/assemble"]["POST"]
        statuses.append(send(operation.Case(body=form, media_type="multipart/form-data")))
    assert 200 in statuses


def test_an_answer_outside_the_schema_is_noticed(send):
    retyped = {"ScheduleAnswer": {"properties": {"warnings": {"type": "string"}}}}
    api = schemathesis.openapi.from_dict(merged(DOCUMENT, {"components": {"schemas": retyped}}))
    path, body = request_for("schedule", [])
    with pytest.raises(FailureGroup) as failure:
        send(api[path]["POST"].Case(body=body, media_type="application/json"))
    assert [one.title for one in failure.value.exceptions] == ["Response violates schema"]

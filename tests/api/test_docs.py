"""The samples in the manual are run."""

import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def samples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_sample_request_works_and_the_sample_problem_is_real(http):
    request, problem = map(json.loads, samples("docs/api.md", "json"))
    assert http.post("/v1/schedule", json=request).json()["status"] == "ok"
    request["prices"]["electricity"]["values"].pop()
    assert http.post("/v1/schedule", json=request).json() == problem


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_python_sample_works(page, service_url, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    [sample] = samples(page, "python")
    names = {}
    exec(sample.replace("http://127.0.0.1:8000", service_url), names)
    assert names["answer"].status == "ok"


def test_the_operations_samples_work(http):
    request, with_storage, plan = map(json.loads, samples("docs/operations.md", "json"))
    schedules = [("/v1/schedule", request), ("/v1/schedule", with_storage)]
    for path, body in *schedules, ("/v1/evaluate", request | plan):
        answer = http.post(path, json=body).json()
        assert (answer["status"], answer["warnings"]) == ("ok", [])


def test_the_sample_meter_has_the_bill_that_the_page_states(http):
    [body] = [text for text in samples("docs/api.md", "yaml") if "grid_import" in text]
    answer = http.post("/v1/bills", content=body, headers={"Content-Type": "application/yaml"})
    assert [bill["total"] for bill in answer.json()["bills"]] == [5434.5]


def test_the_tariff_sample_works_and_its_end_billing_can_be_sent_back(http):
    [request] = map(json.loads, samples("docs/tariffs.md", "json"))
    answer = http.post("/v1/schedule", json=request).json()
    assert (answer["status"], answer["warnings"]) == ("ok", [])
    assert answer["recommended"]["cost"]["demand"] > 0
    request["prices"]["tariff"]["billing"] = answer["recommended"]["end_billing"]
    assert http.post("/v1/schedule", json=request).json()["recommended"]["cost"]["demand"] < 0.1
    request["prices"]["tariff"]["urdb"]["flatdemandmonths"] = [0]
    refusal = http.post("/v1/schedule", json=request)
    assert refusal.status_code == 422
    assert refusal.json()["errors"][0]["pointer"] == "/prices/tariff/urdb/flatdemandmonths"

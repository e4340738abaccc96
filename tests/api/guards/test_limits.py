"""Each limit on size, against a service that has 500 MB and 20 s of processor time a process."""

import json
import re

import pytest

TANK = {
    "id": "tank",
    "type": "hot_water",
    "capacity": "100 kWh",
    "max_charge": "50 kW",
    "max_discharge": "50 kW",
}


def sized(counts, steps, storage=(), **options):
    boiler = {"type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
    equipment = [boiler | {"id": f"b{index}", "count": n} for index, n in enumerate(counts)]
    request = {
        "plant": {"equipment": equipment, "storage": storage},
        "loads": {"electric": "200 kW", "heating": {"unit": "kW", "values": [800] * steps}},
        "prices": {"electricity": "0.10 $/kWh", "fuel": "0.04 $/kWh"},
        "options": options,
    }
    return json.dumps(request)


def aliases():
    lines = (f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12))
    return "\n".join(["a0: &a0 [1]", *lines])


PAST_A_LIMIT = {
    "nesting": (lambda: "[" * 33 + "]" * 33, "32"),
    "deep nesting": (lambda: "[" * 2_000_000 + "]" * 2_000_000, "32"),
    "groups": (lambda: sized([1] * 21, 1), "20"),
    "many groups": (lambda: sized([20] * 40_000, 1), "20"),
    "units": (lambda: sized([21], 1), "20"),
    "steps": (lambda: sized([1], 2_017), "2,016"),
    "many steps": (lambda: sized([1], 900_000), "2,016|110,000"),
    "combinations": (lambda: sized([9, 9, 9, 9, 10], 1), "100,000"),
    "most combinations": (lambda: sized([20] * 20, 2_016), "100,000"),
    "combinations × steps": (lambda: sized([9] * 5, 26), "2,500,000"),
    "× changes": (lambda: sized([9] * 5, 25, max_changes=7), "20,000,000"),
    "groups × steps": (lambda: sized([1] * 2, 2_001, [TANK]), "4,000"),
}


def assert_refused(response, status, limit):
    assert response.status_code == status
    assert response.headers["content-type"] == "application/problem+json"
    assert re.search(rf"\b({limit})\b", response.json()["detail"]), response.text


@pytest.mark.parametrize(("body", "limit"), PAST_A_LIMIT.values(), ids=PAST_A_LIMIT)
def test_a_request_past_a_limit_is_refused(service, body, limit):
    assert_refused(service.http.post("/v1/schedule", content=body()), 422, limit)


@pytest.mark.parametrize(
    ("body", "limit"), [("[" * 100_000, "32"), (aliases(), "200,000")], ids=["nesting", "aliases"]
)
def test_yaml_past_a_limit_is_refused(service, body, limit):
    headers = {"Content-Type": "application/yaml"}
    assert_refused(service.http.post("/v1/schedule", content=body, headers=headers), 422, limit)


@pytest.mark.parametrize("is_chunked", [False, True])
def test_a_body_is_taken_up_to_the_limit_and_no_further(service, is_chunked):
    def post(size):
        body = sized([1], 1).ljust(size).encode()
        return service.http.post("/v1/schedule", content=iter([body]) if is_chunked else body)

    assert post(5_000_000).status_code == 200
    assert_refused(post(5_000_001), 413, "5 MB")

"""A real site's answers on its history and equipment are as the OpenAPI document describes them.

Requests that are drawn from the schema name no site that exists, so they reach only a 404.
"""

import pytest
import requests
import schemathesis

from bchp.api.app import create_app
from tests.contract.test_conformance import CHECKS
from tests.sites.plant import description

SPAN = {"start": "2026-07-15T08:00", "end": "2026-07-15T09:00"}
FIX = SPAN | {"unit": "kW", "values": [250]}
FOREVER = {"start": "1900-01-01T00:00", "end": "2199-01-01T00:00"}
HISTORY, SERIES = "/v1/sites/{site_id}/history", "/v1/sites/{site_id}/history/{series}"
EQUIPMENT = "/v1/sites/{site_id}/equipment"
CALLS = [
    ("GET", EQUIPMENT, {}, 200),
    ("GET", EQUIPMENT + "/{group}/fit", {}, 422),
    ("GET", EQUIPMENT + "/{group}/fit", FOREVER, 422),
    ("GET", HISTORY, {}, 200),
    ("GET", HISTORY, SPAN | {"format": "csv", "step_minutes": 5}, 200),
    ("GET", HISTORY, {"start": "2199-12-31T12:00"}, 422),
    ("GET", HISTORY, FOREVER, 422),
    ("GET", HISTORY, {"series": "grid_import,nothing"}, 404),
    ("GET", HISTORY, {"format": "xml"}, 422),
    ("PUT", SERIES, FIX, 200),
    ("PUT", SERIES, FIX | FOREVER, 422),
    ("PUT", SERIES, FIX | {"values": [1e308]}, 422),
    ("PUT", SERIES, FIX | {"values": [None]}, 422),
    ("PUT", SERIES, FIX | {"values": []}, 422),
    ("PUT", SERIES, FIX | {"unit": "kW at"}, 422),
    ("DELETE", SERIES, {}, 422),
    ("DELETE", SERIES, SPAN | {"restore_readings": "perhaps"}, 422),
    ("DELETE", SERIES, FOREVER, 200),
    ("DELETE", SERIES, FOREVER | {"restore_readings": "true"}, 200),
]


@pytest.fixture
def mill(http):
    http.put("/v1/sites/mill", json=description()).raise_for_status()
    for at in SPAN.values():
        reading = {"at": at, "grid_import_kw": 200, "engine_output_kw": 1000}
        http.post("/v1/sites/mill/readings", json=reading).raise_for_status()
    yield "mill"
    http.delete("/v1/sites/mill").raise_for_status()


def test_each_answer_has_its_status_and_conforms(mill, service_url):
    api, statuses = schemathesis.openapi.from_dict(create_app().openapi()), []
    with requests.Session() as session:
        session.trust_env = False
        for method, path, given, _ in CALLS:
            parts = {"query": given}
            if method == "PUT":
                parts = {"body": given, "media_type": "application/json"}
            place = {"site_id": mill, "series": "grid_import", "group": "engine"}
            case = api[path][method].Case(path_parameters=place, **parts)
            response = case.call(base_url=service_url, session=session, timeout=120)
            case.validate_response(response, checks=CHECKS)
            statuses.append(response.status_code)
    assert statuses == [status for *_, status in CALLS]

import pickle

import httpx
import pytest
import yaml

import bchp
from bchp.api.formats.media_types import RequestedFormat, media_type_of
from bchp.api.routes.assembly import assemble_request
from bchp.api.workers.jobs import compute
from tests.fixtures.site_files import DAY_COST, LOADS, PLANT, PRICES

ROUTE = "/v1/requests/assemble"
FILES = {"plant": ("p.yaml", PLANT), "loads": ("l.csv", LOADS), "prices": ("p.csv", PRICES)}
TEXTS = {"fuel_price": "0.04 $/kWh", "date": "2017-11-05", "time_zone": "America/New_York"}


@pytest.mark.parametrize("media_type", ["application/yaml", "text/x-yaml; charset=utf-8", ""])
def test_a_yaml_body(http, boiler_request, media_type):
    body, headers = yaml.safe_dump(boiler_request), {"Content-Type": media_type}
    answer = http.post("/v1/schedule", content=body, headers=headers).json()
    assert answer["recommended"]["cost"]["total"] == 120


def test_a_guessed_code_page_is_among_the_warnings(http):
    body = PLANT.replace("boiler house", "Hôtel").encode("cp1252")
    assert "'Hôtel'" in http.post("/v1/plants/check", content=body).json()["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("query", "accept", "media_type"),
    [
        ("", "text/csv", "text/csv"),
        ("?format=csv", "application/json", "text/csv"),
        ("?format=json", "text/csv", "application/json"),
        ("", "text/csv;q=0.5, application/json", "application/json"),
        ("?format=xml", "*/*", "application/problem+json"),
    ],
)
def test_the_format_of_a_schedule(http, boiler_request, query, accept, media_type):
    response = http.post(f"/v1/schedule{query}", json=boiler_request, headers={"Accept": accept})
    assert response.headers["Content-Type"].split(";")[0] == media_type
    assert response.text.startswith("step,boiler: units on,") == (media_type == "text/csv")


def test_a_form_with_empty_boxes_gives_a_request_that_schedules(http):
    empty = {"days": "", "loads_sheet": "", "openadr": ""}
    answer = http.post(ROUTE, files=FILES | {"tariff": ("", b"")}, data=TEXTS | empty).json()
    assert [column["role"] for column in answer["columns"]] == [
        "electric",
        "heating",
        "electricity",
    ]
    plan = http.post("/v1/schedule", json=answer["request"]).json()["recommended"]
    assert plan["cost"]["total"] == DAY_COST


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ({"fuel_price": "9"}, "prices.fuel"),
        ({"time_zone": ""}, "date needs time_zone"),
        ({"dat": "1"}, "no field 'dat'"),
        ({"date": ["2017-11-04", "2017-11-05"]}, "more than once"),
        ({"loads_sheet": ["a"] * 300}, "limit of 200 parts"),
    ],
)
def test_a_bad_form_is_refused(http, texts, cause):
    response = http.post(ROUTE, files=FILES, data=TEXTS | texts)
    assert response.status_code == 422
    assert cause in response.json()["detail"]


def test_a_body_that_is_no_whole_form_is_refused(http):
    form = httpx.Request("POST", "/", files=FILES, data=TEXTS)
    headers = {"Content-Type": form.headers["Content-Type"]}
    responses = [
        http.post(ROUTE, json={}),
        http.post(ROUTE, content=form.read()[:-200], headers=headers),
        http.post(ROUTE, content=b"nonsense", headers=headers),
    ]
    assert [response.json()["errors"][0]["code"] for response in responses] == ["invalid_form"] * 3


def test_the_body_limit_holds_for_a_form(http):
    assert http.post(ROUTE, files={"loads": b"0" * 5_000_001}).status_code == 413


def test_the_work_can_be_sent_to_another_process():
    form = httpx.Request("POST", "/", files=FILES, data=TEXTS)
    job = (compute, assemble_request, form.read(), form.headers["Content-Type"], RequestedFormat())
    function, *arguments = pickle.loads(pickle.dumps(job))
    assert pickle.loads(pickle.dumps(function(*arguments))).status == 200


def test_the_client_takes_paths_bytes_and_dictionaries(service_url, boiler_request, tmp_path):
    (path := tmp_path / "loads.csv").write_text(LOADS)
    with bchp.Client(service_url) as client:
        made = client.assemble(
            boiler_request["plant"], loads=[path], prices=PRICES.encode(), **TEXTS
        )
        assert made.columns[0].file == "loads.csv"
        assert client.schedule(made.request).recommended.cost.total == DAY_COST
        with pytest.raises(bchp.InputError, match="days is '0'"):
            client.assemble(PLANT.encode(), days=0)


@pytest.mark.parametrize(
    ("header", "media_type"),
    [
        (" Application/YAML ; charset=utf-8", "application/yaml"),
        ('multipart/form-data; boundary="a/b;c"', "multipart/form-data"),
        ("json", ""),
        ("", ""),
    ],
)
def test_the_media_type_of_a_header(header, media_type):
    assert media_type_of(header) == media_type

"""The routes of kept sites, through the client, and who may call them."""

import json
import socket
import threading
from concurrent.futures import Future
from contextlib import contextmanager

import httpx
import pytest

import bchp
from bchp.api.server import Server
from bchp.api.settings import Settings, SettingsError, read_settings
from bchp_schemas import SetpointsAnswer
from tests.sites.plant import FLAT_DEMAND, description, timed

KEY, READ, POST, BOTH = (f"made-up-key-that-may-{what}" for what in ("all", "read", "post", "both"))
READING = {"at": "2026-07-15T09:00", "electric_load": "1.2 MW"}
TRENDS = "Time,Electric load (kW),Grid import (kW),Dew point (F)\n" + "".join(
    f"2026-07-14 {hour:02}:00,{'' if 3 < hour < 12 else 1100 + hour},{300 + hour},60\n"
    for hour in range(24)
)


@contextmanager
def serving(**settings):
    url = Future()
    server = Server(Settings(host="127.0.0.1", port=0, **settings), on_ready=url.set_result)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        with httpx.Client(base_url=url.result(timeout=30), timeout=60, trust_env=False) as http:
            yield http
    finally:
        server.should_exit = True
        thread.join(timeout=30)


@pytest.fixture
def client(service_url):
    with bchp.Client(service_url, retries=0) as client:
        yield client
        for site in client.sites().sites:
            client.delete_site(site.id)


def test_a_site_from_its_description_to_its_removal(client, http):
    assert http.put("/v1/sites/mill", json=description()).status_code == 201
    assert client.put_site("mill", description(name="Mill")).name == "Mill"
    receipt = client.post_series("mill", {"loads": {"electric": timed("2026-07-14", [1200, None])}})
    assert [(series.name, series.values) for series in receipt.series] == [("loads.electric", 1)]
    flat = client.post_reading("mill", READING | {"grid_import_kw": float("nan")}).model_dump()
    usual = (name for name, field in SetpointsAnswer.model_fields.items() if field.is_required())
    assert flat.keys() >= {*usual, "engine_part_load", "changes_left_today"}
    assert not any(isinstance(value, dict | list | type(None)) for value in flat.values())
    assert client.site_setpoints("mill", "2026-07-15T12:30-04:00").step_index == 3
    plan = client.site_plan("mill")
    assert client.schedule(plan.request) == plan.schedule
    assert client.post_past_readings("mill", [READING | {"at": "2026-07-15T08:00"}]).stored == 1
    assert client.put_outage("mill", "oil", {"equipment": "engine"}).outages[0].units == 2
    assert client.delete_outage("mill", "oil").outages == []
    assert client.site_overview("mill", READING["at"]).today[9].measured_kw == {"electric": 1200}
    assert [month.month for month in client.site_ledger("mill").months] == ["2026-07"]
    assert client.site_ledger("mill", last_month="2026-06").months == []
    assert client.import_site("twin", client.export_site("mill")).name == "Mill"
    client.delete_site("mill")
    assert [site.id for site in client.sites().sites] == ["twin"]


def test_a_request_serves_as_a_description_without_its_lists(client, boiler_request):
    made = client.put_site_files("mill", boiler_request, time_zone="UTC", public_holidays="DE-BY")
    assert "loads are of one horizon" in made.warnings[0].message
    described = client.site("mill").description
    assert (described["prices"]["fuel"], described["holidays"]["region"]) == ("0.04 $/kWh", "BY")


def test_a_site_from_files(client):
    fields = {"time_zone": "America/New_York", "fuel_price": "0.04 $/kWh", "max_changes": 2}
    prices = b"Time,Price ($/MWh)\n2026-07-15 09:00,300\n2026-07-15 10:00,250\n"
    made = client.put_site_files(
        "mill", description()["plant"], loads=TRENDS.encode(), tariff=FLAT_DEMAND, **fields
    )
    assert {series.name: series.values for series in made.series} == {
        "loads.electric": 16,
        "grid_import": 24,
        "weather.dew_point": 24,
    }
    client.post_series_files("mill", prices=prices)
    client.post_reading("mill", READING)
    request = client.site_plan("mill").request
    assert request["prices"]["electricity"]["values"][:2] == [0.3, 0.25]
    assert request["prices"]["tariff"]["billing"]["peak_so_far"] == "323 kW"
    assert request["options"]["daily_changes"] == [2, 2]
    with pytest.raises(bchp.InputError, match="part of the description"):
        client.post_series_files("mill", prices=prices, fuel_price="1 $/kWh")


@pytest.mark.parametrize(
    ("method", "path", "status", "words"),
    [
        ("GET", "/nowhere", 404, "no site nowhere"),
        ("POST", "/nowhere/readings", 404, "no site nowhere"),
        ("GET", "/mill/plan", 404, "no plan yet"),
        ("DELETE", "/mill/outages/oil", 404, "no outage"),
        ("PUT", "/a.b", 422, "cannot be called"),
        ("PUT", "/mill/outages/oil", 422, "equipment is missing"),
        ("GET", "/mill/overview?at=noon", 422, "not a valid time"),
        ("GET", "/mill/overview?time=2026-07-15", 422, "no parameter 'time'"),
        ("GET", "/mill/ledger?first_month=July", 422, "2026-07"),
        ("POST", "/mill/import?replace=perhaps", 422, "true or false"),
    ],
)
def test_refusals_are_problem_documents(client, http, method, path, status, words):
    client.put_site("mill", description())
    response = http.request(method, f"/v1/sites{path}", json={})
    assert (response.status_code, response.headers["content-type"]) == (
        status,
        "application/problem+json",
    )
    assert words in response.json()["detail"]


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("PUT", {"Origin": "https://elsewhere.example"}, 403),
        ("PUT", {"Origin": "null"}, 403),
        ("PUT", {"Origin": "http://localhost:1", "Host": "localhost:2"}, 403),
        ("DELETE", {"Sec-Fetch-Site": "same-site"}, 403),
        ("PUT", {"Origin": "https://elsewhere.example", "X-API-Key": KEY}, 403),
        ("PUT", {"Origin": "http://localhost:2", "Host": "localhost:2"}, 200),
        ("GET", {"Host": "rebound.example:8000"}, 403),
        ("GET", {"Host": "localhost.rebound.example"}, 403),
        ("PUT", {"Origin": "http://rebound.example", "Host": "rebound.example"}, 403),
        ("GET", {"Host": "[::1]:8000"}, 200),
    ],
)
def test_without_keys_other_pages_reach_no_site(client, http, method, headers, status):
    client.put_site("mill", description())
    assert (
        http.request(method, "/v1/sites/mill", json=description(), headers=headers).status_code
        == status
    )
    assert http.get("/v1/examples", headers=headers).status_code == 200


def test_a_name_of_the_service_can_be_allowed(tmp_path):
    with serving(data_dir=tmp_path, allowed_hosts="bchp,Plant.example") as http:
        assert http.get("/v1/sites", headers={"Host": "plant.example:8000"}).status_code == 200


def test_each_key_may_do_only_its_own(tmp_path):
    keys = {"api_keys": KEY, "read_keys": f"{READ},{BOTH}", "post_keys": f"{POST},{BOTH}"}
    calls = [
        ("PUT", "/v1/sites/mill", description()),
        ("POST", "/v1/sites/mill/readings", READING),
        ("POST", "/v1/sites/mill/series", {"solar": timed("2026-07-15", [0])}),
        ("GET", "/v1/sites/mill/export", None),
        ("GET", "/v1/sites", None),
        ("POST", "/v1/plants/check", description()["plant"]),
    ]
    with serving(data_dir=tmp_path, **keys) as http:

        def statuses(key):
            headers = {"X-API-Key": key, "Host": "any.example"} if key else {}
            return [
                http.request(m, p, json=body, headers=headers).status_code for m, p, body in calls
            ]

        assert statuses(KEY) == [201, 200, 200, 200, 200, 200]
        assert statuses(None) == statuses(KEY[::-1]) == [401] * 6
        assert statuses(READ) == [403, 403, 403, 200, 200, 403]
        assert statuses(POST) == [403, 200, 200, 403, 403, 403]
        assert statuses(BOTH) == [403, 200, 200, 200, 200, 403]
        plant = {"plant": ("plant.json", json.dumps(description()))}
        assert http.post("/v1/sites/mill/series", files=plant, auth=("", POST)).status_code == 422
        # A browser adds Basic credentials by itself, whichever page asks.
        foreign = {"Origin": "https://elsewhere.example"}
        assert http.delete("/v1/sites/mill", auth=("", KEY), headers=foreign).status_code == 403
        assert http.get("/healthz").status_code == 200


def test_a_database_that_is_down_stops_only_the_sites(boiler_request):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # It does not listen.
        url = f"postgresql://bchp:made-up-secret@127.0.0.1:{closed.getsockname()[1]}/bchp"
        with serving(database_url=url) as http:
            refused = http.post("/v1/sites/mill/readings", json=READING)
            assert (refused.status_code, refused.headers["Retry-After"]) == (503, "2")
            assert "secret" not in refused.text
            assert http.post("/v1/schedule", json=boiler_request).status_code == 200
            assert http.get("/readyz").status_code == 200


def test_the_stateless_routes_make_no_database(tmp_path, boiler_request):
    with serving(data_dir=tmp_path / "data") as http:
        assert http.post("/v1/schedule", json=boiler_request).status_code == 200
        assert list(tmp_path.iterdir()) == []
        assert http.get("/v1/sites").json() == {"sites": []}
        assert (tmp_path / "data" / "sites.sqlite3").exists()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "mysql://me:made-up-secret@db/sites"),
        ("DATABASE_URL", "postgresql://me:made-up@secret@db/sites"),
        ("READ_KEYS", "secret"),
        ("ALLOWED_HOSTS", "https://plant.example"),
    ],
)
def test_a_faulty_setting_is_named_and_not_quoted(monkeypatch, name, value):
    monkeypatch.setenv(f"BCHP_{name}", value)
    with pytest.raises(SettingsError, match=f"BCHP_{name}") as refusal:
        read_settings()
    assert "secret" not in str(refusal.value)

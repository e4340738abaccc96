import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from functools import partial
from types import SimpleNamespace

import httpx
import numpy as np
import pytest

import bchp
from bchp import Client, InputError, ServiceError, TimeLimitError, examples

CHECK = {"name": None, "equipment": [], "combinations": 2, "warnings": [], "newer_field": 1}


@pytest.fixture
def client(service_url, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Client(service_url) as client:
        yield client


@pytest.fixture
def fake(monkeypatch):
    """Stands in for the network: gives `replies` in turn, and records requests and waits."""
    fake = SimpleNamespace(replies=[], requests=[], waits_s=[])

    def handle(request):
        fake.requests.append(request)
        reply = fake.replies.pop(0)
        if isinstance(reply, Exception):
            raise reply
        return reply

    transport = httpx.MockTransport(handle)
    monkeypatch.setattr(httpx, "Client", partial(httpx.Client, transport=transport))
    monkeypatch.setattr(
        "bchp.client.time", SimpleNamespace(sleep=fake.waits_s.append, time=time.time)
    )
    return fake


def test_the_client_answers_as_the_library_does(client):
    request = examples.load("small-hotel")
    assert client.schedule(request) == bchp.schedule(request)
    assert client.check_plant(request["plant"]) == bchp.check_plant(request["plant"])


def test_the_client_grades_as_the_library_does(client, boiler_request):
    boiler_request["initial_state"] = client.schedule(boiler_request).recommended.end_state
    boiler_request["plan"] = {"boiler": {"units_on": [1, 0], "part_load": 1}}
    assert client.evaluate(boiler_request) == bchp.evaluate(boiler_request)


def test_a_series_may_be_an_array(client, boiler_request):
    boiler_request["loads"]["heating"]["values"] = np.full(2, 800)
    assert client.schedule(boiler_request).recommended.cost.total == 120


def test_bad_input_raises_as_in_the_library(client, boiler_request):
    boiler_request["prices"]["fuel"] = 4
    with pytest.raises(InputError) as caught:
        client.schedule(boiler_request)
    assert [fault.pointer for fault in caught.value.errors] == ["/prices/fuel"]


def test_a_refusal_by_the_service_is_an_input_error(fake, boiler_request):
    fault = {"pointer": "/plant", "code": "invalid", "detail": "No."}
    problem = {"title": "Not valid", "status": 422, "detail": "No.", "errors": [fault]}
    fake.replies = [httpx.Response(422, json=problem)]
    with pytest.raises(InputError) as caught:
        Client().schedule(boiler_request)
    assert [fault.model_dump() for fault in caught.value.errors] == [fault]


@pytest.mark.usefixtures("out_of_time")
def test_the_time_limit_is_not_retried(client, boiler_request, monkeypatch):
    monkeypatch.setattr("bchp.client.time", SimpleNamespace(sleep=lambda _: pytest.fail("retried")))
    with pytest.raises(TimeLimitError, match="No plan was found"):
        client.schedule(boiler_request)


def test_passing_faults_are_retried_with_growing_waits(fake, boiler_request):
    fake.replies = [httpx.ConnectError("no"), httpx.Response(503), httpx.Response(200, json=CHECK)]
    assert Client().check_plant(boiler_request["plant"]).combinations == 2
    first_s, second_s = fake.waits_s
    assert 0.25 <= first_s <= 0.5 <= second_s <= 1


@pytest.mark.parametrize("retries", [0, 3])
def test_retries_are_bounded(fake, boiler_request, retries):
    fake.replies = [httpx.ConnectError("refused")] * 9
    with pytest.raises(ServiceError, match="refused") as caught:
        Client("http://me:secret@127.0.0.1:8000", retries=retries).schedule(boiler_request)
    assert len(fake.requests) == retries + 1
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize("form", ["seconds", "date", "nonsense"])
def test_retry_after_is_honoured(fake, boiler_request, form):
    date = format_datetime(datetime.now(UTC) + timedelta(seconds=25), usegmt=True)
    header, least_s, most_s = {
        "seconds": ("7", 7, 7),
        "date": (date, 10, 25),
        "nonsense": ("soon", 0.25, 0.5),
    }[form]
    busy = {"title": "Busy", "status": 503, "detail": "The queue is full."}
    fake.replies = [
        httpx.Response(503, json=busy, headers={"Retry-After": header}),
        httpx.Response(200, json=CHECK),
    ]
    Client().check_plant(boiler_request["plant"])
    assert least_s <= sum(fake.waits_s) <= most_s


@pytest.mark.parametrize(
    ("reply", "status"),
    [
        (httpx.Response(429, headers={"Retry-After": "3600"}), 429),
        (httpx.Response(500, text="<html>"), 500),
        (httpx.Response(200, text="<html>"), 200),
        (httpx.ReadTimeout("timed out"), None),
    ],
)
def test_what_a_retry_would_not_mend_fails_at_once(fake, boiler_request, reply, status):
    fake.replies = [reply]
    with pytest.raises(ServiceError) as caught:
        Client().schedule(boiler_request)
    assert (caught.value.status, fake.waits_s) == (status, [])


@pytest.mark.parametrize(("timeout_s", "expected_s"), [(None, 150), (8, 8)])
def test_the_wait_outlasts_the_time_limit_unless_set(fake, boiler_request, timeout_s, expected_s):
    fake.replies = [httpx.ReadTimeout("timed out")]
    request = boiler_request | {"options": {"time_limit": "2 min"}}
    with pytest.raises(ServiceError):
        Client(timeout_s=timeout_s).schedule(request)
    assert fake.requests[0].extensions["timeout"]["read"] == pytest.approx(expected_s)


@pytest.mark.parametrize("setting", [{"base_url": "localhost"}, {"timeout_s": 0}, {"retries": -1}])
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        Client(**setting)


def test_bills_prices_a_meter(service_url):
    meter = {"unit": "kW", "start": "2026-02-01", "step_minutes": 60, "values": [100] * 28 * 24}
    tariff = {"rates": {"energy": [{"rate": "0.1 $/kWh"}], "fixed": "30 $"}}
    with bchp.Client(service_url) as client:
        answer = client.bills({"time_zone": "UTC", "tariff": tariff, "grid_import": meter})
    assert [bill.total for bill in answer.bills] == [6720 + 30]

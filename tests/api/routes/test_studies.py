"""The period study over HTTP, and its limit."""

import httpx
import pytest

import bchp
from bchp.api.routes.studies import check_study_size
from bchp_schemas import PeriodRequest, parse
from tests.studies.targets.test_study import hours, june

ROUTE = "/v1/studies/period"
BATTERY = {"id": "b", "type": "battery", "capacity": "500 kWh", "max_charge": "100 kW"}


def hospital(days, **prices):
    request = bchp.examples.load("large-hospital")
    for series in (*request["loads"].values(), request["prices"]["electricity"]):
        series["values"] *= days
    request["prices"] |= prices
    return request


def test_the_client_gets_the_hand_figure(service_url, boiler_request):
    boiler_request["loads"]["heating"]["values"] = [800] * 48
    with bchp.Client(service_url) as client:
        answer = client.study_period(boiler_request)
    assert [day.recommended_cost for day in answer.days] == [24 * 60, 24 * 60]
    assert answer == bchp.study_period(boiler_request)


def test_the_client_outwaits_the_largest_study(monkeypatch, service_url, boiler_request):
    waits, send = [], httpx.Client.request

    def spy(self, method, path, timeout, **body):
        waits.append(timeout.read)
        return send(self, method, path, timeout=timeout, **body)

    monkeypatch.setattr(httpx.Client, "request", spy)
    with bchp.Client(service_url) as client:
        client.study_period(boiler_request)
    assert waits == [pytest.approx(600 + 30 + 30)]


def test_the_example_has_three_good_days(http):
    body = http.get("/openapi.json").json()["paths"][ROUTE]["post"]["requestBody"]
    example = body["content"]["application/json"]["examples"]["three-days"]["value"]
    answer = http.post(ROUTE, json=example).json()
    assert [day["status"] for day in answer["days"]] == ["ok"] * 3
    assert answer["warnings"] == []


def test_a_billed_year_is_accepted_once_but_not_six_times():
    request = parse(PeriodRequest, hospital(365, demand_charges=[{"rate": "12 $/kW"}]))
    check_study_size(request, "bchp study")
    with pytest.raises(bchp.InputError, match="estimated 143 s"):  # 6 × 365 × 0.065
        check_study_size(request, "bchp study", passes=6)


def test_a_billed_year_with_run_times_is_refused(http):
    request = hospital(365, demand_charges=[{"rate": "12 $/kW"}])
    request["plant"]["equipment"][0]["min_run_time"] = "4 h"
    response = http.post(ROUTE, json=request)
    (fault,) = response.json()["errors"]
    assert (response.status_code, fault["code"]) == (422, "too_large")
    assert "is 120 s" in fault["detail"]
    assert fault["detail"].endswith("run: bchp study request.json")


def test_storage_is_admitted_for_months_but_not_for_a_year(service_url):
    request = hospital(218)
    request["plant"]["storage"] = [BATTERY | {"max_discharge": "100 kW"}]
    check_study_size(parse(PeriodRequest, request), "bchp study")
    request = hospital(365)
    request["plant"]["storage"] = [BATTERY | {"max_discharge": "100 kW"}]
    with bchp.Client(service_url) as client, pytest.raises(bchp.InputError, match="201 s"):
        client.study_period(request)


def test_the_client_gets_the_targets_and_a_day_takes_them(service_url):
    request = june(hours(900, 4))
    with bchp.Client(service_url) as client:
        request["prices"]["peak_targets"] = client.peak_targets(request).peak_targets
        assert client.schedule(request).recommended.peak_import_kw == pytest.approx(500, abs=0.1)

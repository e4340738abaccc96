import json
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import bchp
from bchp import examples
from bchp.api.routes import scheduling as scheduling_routes
from bchp.api.workers.jobs import compute


def test_schedule_costs_what_the_hand_calculation_does(http, boiler_request):
    response = http.post("/v1/schedule", json=boiler_request)
    assert response.headers["content-type"] == "application/json"
    plan = response.json()["recommended"]
    assert plan["combination"] == {"boiler": 1}
    assert plan["cost"]["total"] == 120


@pytest.mark.parametrize("content_type", [None, "application/x-www-form-urlencoded", "text/plain"])
def test_the_content_type_does_not_matter(http, boiler_request, content_type):
    headers = {"Content-Type": content_type} if content_type else {}
    response = http.post("/v1/schedule", content=json.dumps(boiler_request), headers=headers)
    assert response.json()["recommended"]["cost"]["total"] == 120


def test_unmet_loads_are_an_answer_not_an_error(http, boiler_request):
    boiler_request["loads"]["heating"]["values"] = [800, 950]
    response = http.post("/v1/schedule", json=boiler_request)
    assert (response.status_code, response.json()["status"]) == (200, "loads_not_met")


def test_plant_check_gives_the_ratings_as_understood(http, boiler_request):
    check = http.post("/v1/plants/check", json=boiler_request["plant"]).json()
    assert check["combinations"] == 2
    assert check["equipment"][0]["fuel_kw"] == 1000


def test_every_listed_example_can_be_fetched_and_posted(http):
    listed = http.get("/v1/examples").json()["examples"]
    assert len(listed) == 9
    for entry in listed:
        body = http.get(f"/v1/examples/{entry['name']}").content
        assert json.loads(body) == examples.load(entry["name"])
        assert http.post("/v1/schedule", content=body).json()["status"] == "ok"


def test_health_answers_while_a_schedule_is_computed(http, boiler_request, monkeypatch):
    entered, released = threading.Event(), threading.Event()
    schedule = bchp.schedule

    def held(request):
        entered.set()
        released.wait(30)
        return schedule(request)

    monkeypatch.setattr("bchp.scheduling.schedule", held)
    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(http.post, "/v1/schedule", json=boiler_request)
        try:
            assert entered.wait(30)
            assert http.get("/healthz", timeout=10).json() == {"status": "ok"}
            assert not pending.done()
        finally:
            released.set()
    assert pending.result().status_code == 200


def test_health_takes_head(http):
    assert http.head("/healthz").status_code == 200


def test_the_work_of_a_route_can_be_sent_to_another_process(boiler_request):
    job = (compute, scheduling_routes.schedule, json.dumps(boiler_request).encode())
    function, *arguments = pickle.loads(pickle.dumps(job))
    reply = pickle.loads(pickle.dumps(function(*arguments)))
    assert json.loads(reply.body)["recommended"]["cost"]["total"] == 120

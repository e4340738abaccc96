"""The service with real worker processes, under overload, faults and signals."""

import json
import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

import bchp


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def figure(service, name):
    lines = service.http.get("/metrics").text.splitlines()
    return sum(float(line.split()[-1]) for line in lines if line.startswith(name))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def holding(service, folder):
    """Keeps a worker busy. Gives its process, and the answer to come."""
    folder.mkdir(exist_ok=True)
    with ThreadPoolExecutor(1) as thread:
        answer = thread.submit(service.http.post, "/v1/hold", json={"folder": str(folder)})
        try:
            until((folder / "begun").exists)
            yield psutil.Process(int((folder / "pid").read_text())), answer
        finally:
            (folder / "released").touch()


def sending(service, path, body, length=None):
    url = service.http.base_url
    connection = socket.create_connection((url.host, url.port), timeout=30)
    head = f"POST {path} HTTP/1.1\r\nHost: {url.host}\r\nContent-Length: {length or len(body)}"
    connection.sendall(f"{head}\r\n\r\n{body}".encode())
    return connection


def assert_schedules(service, request):
    answer = service.http.post("/v1/schedule", json=request).json()
    assert answer["recommended"]["cost"]["total"] == 120


def assert_unavailable(response, *, retry):
    assert response.status_code == response.json()["status"] == 503
    assert response.headers["content-type"] == "application/problem+json"
    assert response.headers.get("retry-after") == ("2" if retry else None)


def test_overload_is_refused_and_a_client_that_goes_frees_its_place(
    service, tmp_path, boiler_request, monkeypatch
):
    order = json.dumps({"folder": str(tmp_path)})
    with holding(service, tmp_path / "a") as (_, first), holding(service, tmp_path / "b"):
        with sending(service, "/v1/hold", order):
            until(lambda: figure(service, "bchp_requests_queued") == 1)
            assert figure(service, "bchp_workers_busy") == 2
            assert_unavailable(service.http.post("/v1/schedule", json=boiler_request), retry=True)
            assert service.http.get("/healthz").status_code == 200
            assert service.http.get("/readyz").status_code == 200

            waits_s = []
            with monkeypatch.context() as patch, bchp.Client(str(service.http.base_url)) as client:
                patch.setattr("time.sleep", waits_s.append)
                with pytest.raises(bchp.ServiceError, match="queue is full"):
                    client.schedule(boiler_request)
            assert waits_s == [2, 2]
        until(lambda: figure(service, "bchp_requests_queued") == 0)
    assert first.result().json() == {"blas_threads": "1"}
    assert_schedules(service, boiler_request)
    assert not (tmp_path / "begun").exists()


def test_a_worker_that_dies_costs_only_its_own_request(service, tmp_path):
    before = figure(service, "bchp_workers_replaced_total")
    with holding(service, tmp_path / "a") as (_, spared):
        with holding(service, tmp_path / "b") as (worker, lost):
            worker.kill()
            assert_unavailable(lost.result(), retry=True)
        with holding(service, tmp_path / "c") as (_, later):  # Only a new worker can take this.
            assert figure(service, "bchp_workers_replaced_total") == before + 1
    assert spared.result().status_code == later.result().status_code == 200


def test_a_worker_that_overruns_is_stopped(service, boiler_request):
    before = figure(service, "bchp_workers_replaced_total")
    hurried = boiler_request | {"options": {"time_limit": "0.1 s"}}
    response = service.http.post("/v1/overrun", json=hurried, timeout=30)
    assert_unavailable(response, retry=False)
    assert "overran" in response.json()["detail"]
    until(lambda: figure(service, "bchp_workers_replaced_total") == before + 1)
    assert_schedules(service, boiler_request)


def test_work_that_nobody_waits_for_is_stopped(service, tmp_path):
    with sending(service, "/v1/hold", json.dumps({"folder": str(tmp_path)})):
        until((tmp_path / "begun").exists)
        worker = psutil.Process(int((tmp_path / "pid").read_text()))
    until(lambda: has_ended(worker))


def test_a_worker_that_freezes_while_idle_costs_no_request(service, tmp_path, boiler_request):
    with holding(service, tmp_path / "a"):
        with holding(service, tmp_path / "b") as (worker, _):
            pass
        worker.suspend()
        assert_schedules(service, boiler_request)
    assert has_ended(worker)


def test_an_unexpected_error_is_traced_in_the_log_under_the_request_id(service):
    headers = {"X-Request-ID": "call-7"}
    response = service.http.post("/v1/fail", json={"folder": "."}, headers=headers)
    assert response.status_code == 500
    assert "call-7" in response.json()["detail"]
    assert "internal" not in response.text
    until(lambda: "internal detail" in service.log.read_text())
    [line] = [line for line in service.log.read_text().splitlines() if "internal detail" in line]
    assert json.loads(line)["request_id"] == "call-7"
    assert "in fail" in json.loads(line)["traceback"]


def test_slow_bodies_hold_no_worker_and_their_bytes_only_for_a_time(service, boiler_request):
    large = json.dumps(boiler_request).ljust(4_000_000)
    with sending(service, "/v1/schedule", large[:-1], len(large)) as slow:
        until(lambda: figure(service, "bchp_request_body_bytes") == len(large) - 1)
        assert figure(service, "bchp_workers_busy") == 0
        assert_unavailable(service.http.post("/v1/schedule", content=large), retry=True)
        assert slow.recv(12) == b"HTTP/1.1 408"
    assert service.http.post("/v1/schedule", content=large).status_code == 200
    assert figure(service, "bchp_request_body_bytes") == 0


def test_sigterm_finishes_the_work_in_hand(service, tmp_path, boiler_request):
    until(lambda: figure(service, "bchp_workers ") == 2)
    workers, logged = psutil.Process(service.process.pid).children(), service.log.read_text()
    with holding(service, tmp_path) as (worker, answer):
        assert os.getpgid(worker.pid) != service.process.pid  # Where Ctrl-C goes
        worker.send_signal(signal.SIGINT)
        worker.terminate()  # As systemd does
        service.process.terminate()
        until(lambda: service.http.get("/readyz").status_code == 503)
        assert service.http.get("/healthz").status_code == 200
        assert_unavailable(service.http.post("/v1/schedule", json=boiler_request), retry=True)
    service.process.wait(30)
    assert answer.result().status_code == 200
    assert [has_ended(worker) for worker in workers] == [True, True]
    assert "Traceback" not in service.log.read_text().removeprefix(logged)


def test_workers_do_not_outlive_a_killed_front(service, tmp_path):
    until(lambda: figure(service, "bchp_workers ") == 2)
    with holding(service, tmp_path):
        workers = psutil.Process(service.process.pid).children()
        service.process.kill()
        service.process.wait(30)
        until(lambda: [has_ended(worker) for worker in workers] == [True, True])

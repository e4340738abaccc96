"""Who gets a worker, and when."""

import asyncio
import json
import threading

import pytest

from bchp.api.app import warm_up
from bchp.api.routes import scheduling as scheduling_routes
from bchp.api.routes import studies as study_routes
from bchp.api.workers.jobs import Job
from bchp.api.workers.pool import BusyError, Pool
from bchp_schemas import ScheduleAnswer, ScheduleRequest


@pytest.mark.parametrize(("cores", "size"), [(1, 2), (2, 2), (4, 4), (64, 8)])
def test_the_default_leaves_a_worker_beside_a_study(monkeypatch, cores, size):
    monkeypatch.setattr("bchp.api.workers.pool.usable_cores", lambda: cores)
    assert Pool(None, 0).size == size


def test_studies_take_half_of_the_workers_and_of_the_queue(monkeypatch, boiler_request):
    monkeypatch.setattr("bchp.api.workers.pool._THREADS", 2)
    body, released = json.dumps(boiler_request).encode(), threading.Event()

    def held(request: ScheduleRequest) -> ScheduleAnswer:
        released.wait(30)
        return scheduling_routes.schedule(request)

    async def scenario():
        pool, study = Pool(0, queue_size=2), Job(held, body, is_study=True)
        studies = [asyncio.create_task(pool.run(study)) for _ in range(2)]
        await asyncio.sleep(0)
        try:
            assert (pool.busy, pool.queued) == (1, 1)
            with pytest.raises(BusyError, match="studies"):
                await pool.run(study)
            assert (await pool.run(Job(scheduling_routes.schedule, body))).status == 200
            assert not any(study.done() for study in studies)
        finally:
            released.set()
        assert [reply.status for reply in await asyncio.gather(*studies)] == [200, 200]
        assert (pool.busy, pool.queued) == (0, 0)

    asyncio.run(scenario())


def test_every_study_route_counts_as_a_study():
    assert [route.is_study for route in study_routes.router.routes] == [True] * 4


def test_requests_do_not_wait_for_workers_that_cannot_start(monkeypatch, caplog):
    monkeypatch.setattr("bchp.api.workers.worker._PROGRAM", "raise SystemExit(3)")
    monkeypatch.setattr("bchp.api.workers.pool._RESTART_PAUSE_S", 0.01)

    async def scenario():
        pool = Pool(2, queue_size=1)
        async with pool.running(warm_up):
            assert pool.alive == 0
            with pytest.raises(BusyError, match="No worker can be started"):
                await pool.run(Job(scheduling_routes.schedule, b"{}"))

    asyncio.run(scenario())
    assert "status 3" in caplog.text


def test_the_time_that_each_kind_of_job_gets(boiler_request):
    def allowed_s(operation, request, **kind):
        seconds = []
        assert (
            Job(operation, json.dumps(request).encode(), **kind).run(seconds.append).status == 200
        )
        return seconds

    request = boiler_request | {"options": {"time_limit": "5 s"}}
    assert allowed_s(scheduling_routes.schedule, request) == pytest.approx([60, 25])
    assert allowed_s(scheduling_routes.schedule, request, is_study=True) == [60, 600]
    assert allowed_s(scheduling_routes.check_plant, request["plant"]) == [60]

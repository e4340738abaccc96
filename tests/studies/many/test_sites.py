"""Many sites, on threads, on local processes and on a real Dask cluster on loopback."""

import copy
import json
import multiprocessing
import os
import time
from concurrent.futures import ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import pytest
from click.testing import CliRunner

import bchp
from bchp.cli import commands
from bchp.studies.many.local_processes import LocalProcesses


@pytest.fixture
def sites(boiler_request):
    """Site n buys n × 100 kW at 0.10 $ and burns 40 $ of fuel, for two hours."""
    requests = {f"site {n}": copy.deepcopy(boiler_request) for n in range(1, 5)}
    for n, request in enumerate(requests.values(), 1):
        request["loads"]["electric"] = f"{n}00 kW"
    return requests


@pytest.fixture
def threads():
    with ThreadPoolExecutor(1) as executor:
        yield executor


def costs(results):
    return [result.answer and result.answer.totals.recommended_cost for result in results.values()]


def test_a_bad_site_leaves_the_others(sites):
    del sites["site 2"]["prices"]
    sites["site 3"]["daily_hours"] = {"start_hour": 8, "end_hour": 9}  # found only by the worker
    results = bchp.study_sites(sites)
    assert costs(results) == [100, None, None, 160]
    pointers = [results[name].error.errors[0].pointer for name in ("site 2", "site 3")]
    assert pointers == ["/prices", "/daily_hours"]


def test_only_what_is_unfinished_changed_or_damaged_is_redone(sites, threads, tmp_path):
    def interrupt(done, _):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bchp.study_sites(
            dict(list(sites.items())[:3]), executor=threads, out=tmp_path, progress=interrupt
        )
    sites["site 1"] = dict(reversed(sites["site 1"].items()))
    sites["site 2"]["loads"]["electric"] = "500 kW"
    next(tmp_path.glob("site_3-*.json")).write_text('{"format": ')
    results = bchp.study_sites(sites, executor=threads, out=tmp_path)
    assert [result.reused for result in results.values()] == [True, False, False, False]
    assert costs(results) == [100, 180, 140, 160]


@pytest.mark.parametrize("is_billed", [False, True])
def test_a_result_of_other_code_is_kept_and_studied_again(
    boiler_request, threads, tmp_path, monkeypatch, is_billed
):
    if is_billed:
        boiler_request["prices"]["demand_charges"] = [{"rate": "10 $/kW"}]
        boiler_request["start"] = "2026-07-01T00:00-04:00"

    def study():
        return bchp.study_sites({"site": boiler_request}, executor=threads, out=tmp_path)["site"]

    old = study().path
    stored = old.read_bytes()
    assert study().reused
    monkeypatch.setattr("bchp.studies.many.saved.code_digest", lambda: "0.2.0+other")
    new = study()
    assert (new.reused, new.outdated, old.read_bytes()) == (False, old, stored)
    assert (study().reused, sorted(tmp_path.iterdir())) == (True, sorted([old, new.path]))


def test_a_failed_save_keeps_the_answer_and_leaves_no_file(sites, threads, tmp_path, monkeypatch):
    def full(_):
        raise OSError("No space left")

    monkeypatch.setattr(os, "fsync", full)
    results = bchp.study_sites(sites, executor=threads, out=tmp_path)
    assert costs(results) == [100, 120, 140, 160]
    assert all(isinstance(result.error, OSError) for result in results.values())
    assert list(tmp_path.iterdir()) == []


def test_a_process_that_dies_takes_only_its_own_task():
    with LocalProcesses(2) as executor:
        doomed = executor.submit(os._exit, 1)
        others = [executor.submit(abs, -n) for n in range(4)]
        assert [future.result() for future in others] == [0, 1, 2, 3]
        assert isinstance(doomed.exception(), BrokenProcessPool)


def test_giving_up_ends_running_processes():
    executor = LocalProcesses(1)
    pid = executor.submit(os.getpid).result()
    executor.submit(time.sleep, 600)
    time.sleep(0.1)
    executor.shutdown(cancel_futures=True)
    assert pid not in [child.pid for child in multiprocessing.active_children()]


# Dask leaves some sockets to the garbage collector when a worker dies.
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_answers(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path)
    requests = {}
    for fuel in range(6, 10):
        request = requests[f"{fuel}.json"] = bchp.examples.load("large-hospital")
        request["prices"]["fuel"] = f"{fuel} $/MMBtu"
        for series in (*request["loads"].values(), request["prices"]["electricity"]):
            series["values"] *= 3
        (tmp_path / f"{fuel}.json").write_text(json.dumps(request))

    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path),
        ) as cluster,
        ThreadPoolExecutor(1) as watcher,
    ):
        nanny = cluster.workers[0]
        process, worker = nanny.process.process, cluster.scheduler.workers[nanny.worker_address]

        def stop_when_busy():
            for _ in range(3000):
                if worker.processing:
                    os.kill(process.pid, 9)
                    return True
                time.sleep(0.01)
            return False

        stopped = watcher.submit(stop_when_busy)
        arguments = ["study", *requests, "--json", "--scheduler", cluster.scheduler_address]
        result = CliRunner().invoke(commands, arguments, catch_exceptions=False)
        assert stopped.result()
        assert worker.address not in cluster.scheduler.workers

    assert result.exit_code == 0
    answers = [entry["answer"] for entry in json.loads(result.stdout)["sites"]]
    assert answers == [bchp.study_period(r).model_dump(mode="json") for r in requests.values()]

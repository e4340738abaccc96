"""A load test on loopback, against a `bchp serve` that it starts and stops.

    python -m benchmarks.load [--clients 20] [--seconds 60]

Clients send good and bad requests without pause. A year's study starts after a tenth of the run,
and a worker is killed after six tenths. Each good answer must be the library's, byte for byte.
Kept sites post readings meanwhile. Each must get the setpoints of its own time, and be kept.
The exit status is 1 if a target is missed.
"""

import argparse
import json
import multiprocessing
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from datetime import datetime, timedelta
from http.client import HTTPConnection, HTTPException
from typing import Any, NamedTuple

import psutil
from pydantic import BaseModel

import bchp
from benchmarks.speed import hospital

HANG_S = 30
STUDY_HANG_S = 120
HEALTH_TARGET_MS = 50
MOST_GROWTH = 0.10
SITES = 4


class Case(NamedTuple):
    path: str
    body: bytes
    status: int
    expected: bytes  # The whole answer, or else words of it


def good(path: str, call: Callable[[Any], BaseModel], request: Any) -> Case:
    return Case(path, json.dumps(request).encode(), 200, call(request).model_dump_json().encode())


def mixed_cases() -> list[Case]:
    cases = []
    for name in bchp.examples.names():
        request: Any = bchp.examples.load(name)
        cases.append(good("/v1/plants/check", bchp.check_plant, request["plant"]))
        cases.append(good("/v1/setpoints", bchp.setpoints, request | {"at": request["start"]}))
        for fuel in ("5 $/MMBtu", "9 $/MMBtu", "14 $/MMBtu"):
            request["prices"]["fuel"] = fuel
            cases.append(good("/v1/schedule", bchp.schedule, request))
    too_long = hospital(loads={"electric": {"unit": "kW", "values": [1] * 50_000}})
    return [
        *cases,
        Case("/v1/schedule", json.dumps(hospital()).encode()[:900], 422, b"JSON"),
        Case("/v1/schedule", json.dumps(hospital(plnt=1)).encode(), 422, b"unknown_field"),
        Case("/v1/schedule", json.dumps(too_long).encode(), 422, b"2,016"),
        Case("/v1/schedule", b"[" * 100_000, 422, b"32"),
        Case("/v1/schedule", b" " * 5_000_001, 413, b"5 MB"),
        Case("/v1/nowhere", b"{}", 404, b"/docs"),
    ]


def study_case() -> Case:
    request = hospital()
    for series in (*request["loads"].values(), request["prices"]["electricity"]):
        shares = (1 - day / 1000 for day in range(365))
        series["values"] = [round(share * one, 4) for share in shares for one in series["values"]]
    return good("/v1/studies/period", bchp.study_period, request)


@contextmanager
def serving(database_url: str | None = None) -> Iterator[tuple[psutil.Process, int]]:
    """The front process and its port, with the default settings and no sites."""
    command = [sys.executable, "-m", "bchp", "serve", "--port", "0"]
    env = {name: value for name, value in os.environ.items() if not name.startswith("BCHP_")}
    env |= {"BCHP_DATABASE_URL": database_url} if database_url else {}
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            command,
            env=env | {"BCHP_DATA_DIR": folder},
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        ) as front,
    ):
        try:
            port = front.stdout and re.search(r":(\d+)", front.stdout.readline())
            if not port:
                sys.exit("The service did not start; try: bchp serve")
            yield psutil.Process(front.pid), int(port[1])
            front.terminate()
            front.wait(HANG_S)
        finally:
            front.kill()


def send(connection: HTTPConnection, case: Case) -> tuple[str, float]:
    """The verdict on the answer, and the seconds that it took."""
    began = time.perf_counter()
    try:
        connection.request("POST", case.path, case.body)
        response = connection.getresponse()
        status, body = response.status, response.read()
    except (OSError, HTTPException) as error:
        connection.close()
        verdict = "hang" if isinstance(error, TimeoutError) else "connection lost"
    else:
        is_whole = status == 200 and case.expected.startswith(b"{")
        matches = body == case.expected if is_whole else case.expected in body
        if status == case.status and matches:
            verdict = "right answer" if status == 200 else "right refusal"
        elif status == 503 and response.getheader("Retry-After"):
            verdict = "lost with the worker" if b"died" in body or b"lost" in body else "busy"
        else:
            verdict = "wrong"
            print(f"{case.path} gave {status}: {body[:200]!r}", file=sys.stderr)
    return verdict, time.perf_counter() - began


def client(port: int, cases: list[Case], seed: int, seconds: float) -> list[tuple[str, float]]:
    results, chance, ends = [], random.Random(seed), time.monotonic() + seconds
    with closing(HTTPConnection("127.0.0.1", port, timeout=HANG_S)) as connection:
        while time.monotonic() < ends:
            results.append(send(connection, chance.choice(cases)))
    return results


def site(port: int, name: str, seconds: float) -> tuple[list[tuple[str, float]], int, int]:
    """The verdicts, how many readings were answered, and how many of those are not kept.

    There is one for every 20 minutes of a simulated clock, so that each third makes a plan.
    """
    day, results, answered_s = hospital(), [], []
    prices = {"electricity": "0.13 $/kWh", "fuel": "9 $/MMBtu"}
    description = {"plant": day["plant"], "time_zone": "UTC", "prices": prices}
    at, ends = datetime.fromisoformat("2024-07-10T00:00Z"), time.monotonic() + seconds
    with (
        bchp.Client(f"http://127.0.0.1:{port}", retries=5) as keeper,
        closing(HTTPConnection("127.0.0.1", port, timeout=HANG_S)) as connection,
    ):
        keeper.put_site(name, description | {"options": {"max_changes": 2}})
        while time.monotonic() < ends:
            loads = {
                f"{n}_load": f"{s['values'][at.hour]} {s['unit']}" for n, s in day["loads"].items()
            }
            body = json.dumps({"at": at.isoformat(), **loads}).encode()
            step = f'"valid_from":"{at:%Y-%m-%dT%H}:00:00+00:00"'.encode()
            results.append(send(connection, Case(f"/v1/sites/{name}/readings", body, 200, step)))
            if results[-1][0] == "right answer":  # Or else it is sent again.
                answered_s.append(at.timestamp())
                at += timedelta(minutes=20)
        kept = {one["at_epoch_s"] for one in json.loads(keeper.export_site(name))["readings"]}
    lost = set(answered_s[-6 * 72 :]) - kept  # After a week only their means are kept.
    return results, len(answered_s), len(lost)


def study(port: int, case: Case, after_s: float) -> list[tuple[str, float]]:
    """Sent again if its worker is the one that is killed."""
    time.sleep(after_s)
    with closing(HTTPConnection("127.0.0.1", port, timeout=STUDY_HANG_S)) as connection:
        first = send(connection, case)
        return [first, send(connection, case)] if first[0] == "lost with the worker" else [first]


def health_ms(port: int, seconds: float) -> list[float]:
    """Runs in a process of its own, so that it does not wait for the clients' threads."""
    times_ms, ends = [], time.monotonic() + seconds
    with closing(HTTPConnection("127.0.0.1", port, timeout=HANG_S)) as connection:
        while time.monotonic() < ends:
            began = time.perf_counter()
            connection.request("GET", "/healthz")
            if json.load(connection.getresponse()) != {"status": "ok"}:
                raise RuntimeError("/healthz did not say ok.")
            times_ms.append(1000 * (time.perf_counter() - began))
            time.sleep(0.02)
    return times_ms


def memory_mb(front: psutil.Process) -> list[float]:
    """Resident memory of the front process, then of each worker."""
    sizes = []
    for process in (front, *front.children()):
        with suppress(psutil.NoSuchProcess):
            sizes.append(process.memory_info().rss / 1e6)
    return sizes


def watch(front: psutil.Process, seconds: float) -> list[list[float]]:
    """Memory after each tenth of the run. Kills a worker on the way."""
    samples = []
    for tenth in range(1, 11):
        time.sleep(seconds / 10)
        samples.append(memory_mb(front))
        first, *workers = (f"{size:.0f}" for size in samples[-1])
        print(f"{tenth * seconds / 10:4.0f} s  front {first} MB, workers {', '.join(workers)} MB")
        if tenth == 6:
            worker = front.children()[0]
            worker.kill()
            print(f"        killed worker {worker.pid}")
    return samples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"  # As in the workers
    seconds, cases, year = options.seconds, mixed_cases(), study_case()
    with (
        serving() as (front, port),
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as prober,
        ThreadPoolExecutor(options.clients + SITES + 1) as threads,
    ):
        processes = len(memory_mb(front))
        health = prober.submit(health_ms, port, seconds)
        clients = [threads.submit(client, port, cases, n, seconds) for n in range(options.clients)]
        sites = [threads.submit(site, port, f"site-{n}", seconds) for n in range(SITES)]
        studied = threads.submit(study, port, year, seconds / 10)
        memory = watch(front, seconds)
    of_sites, answered, lost = zip(*(one.result() for one in sites), strict=True)
    results = [
        result for some in (*(one.result() for one in clients), *of_sites) for result in some
    ]
    verdicts = Counter(verdict for verdict, _ in results + studied.result())
    answers = statistics.quantiles([s for said, s in results if said == "right answer"], n=100)
    probes = statistics.quantiles(health.result(), n=100)
    growth = sum(memory[-1]) / sum(memory[0]) - 1

    print(f"{verdicts.total():,} requests: {dict(verdicts)}")
    print(f"Answers: median {answers[49]:.2f} s, 99th percentile {answers[98]:.2f} s")
    print(f"Readings of {SITES} sites: {sum(answered):,} answered, {sum(lost)} lost")
    print("The study: {} after {:.1f} s".format(*studied.result()[-1]))
    print(
        f"/healthz, {len(health.result()):,} calls: median {probes[49]:.1f} ms, "
        f"99th percentile {probes[98]:.1f} ms, longest {max(health.result()):.0f} ms"
    )
    print(f"Memory from a tenth of the run to its end: {growth:+.1%}")
    targets = {
        "no wrong answer": not verdicts["wrong"],
        "no lost reading": all(answered) and not any(lost),
        "the study was answered": studied.result()[-1][0] == "right answer",
        "no hang or lost connection": not (verdicts["hang"] or verdicts["connection lost"]),
        "the killed worker cost one request at most": verdicts["lost with the worker"] <= 1,
        "the killed worker was replaced": len(memory[-1]) == processes,
        f"memory grew by under {MOST_GROWTH:.0%}": growth < MOST_GROWTH,
        f"/healthz under {HEALTH_TARGET_MS} ms": probes[98] < HEALTH_TARGET_MS,
    }
    for target, is_met in targets.items():
        print(f"{'met   ' if is_met else 'MISSED'}  {target}")
    sys.exit(not all(targets.values()))


if __name__ == "__main__":
    main()

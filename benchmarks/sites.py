"""Kept sites on loopback, against a `bchp serve` that it starts and stops.

    python -m benchmarks.sites [--sites 100] [--minutes 30] [--database-url URL]

Each site is the large hospital, with a demand tariff and two years of made-up hourly history.
Its readings come from the simulated plant, with every meter.
First one site is timed, reading by reading. Then all the sites post a reading for each minute of a
simulated clock, as fast as they are answered, through a midnight, when each also fits its forecast
and finds its peak targets. The exit status is 1 if a target is missed.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import psutil

import bchp
from bchp.sites.intake.description import read_description
from bchp.sites.simulation.realism import Realism
from bchp.sites.simulation.running import simulate
from bchp.timeseries.series import HOUR, TimeSeries
from benchmarks.load import memory_mb, serving

START = datetime.fromisoformat("2024-07-10T00:00-04:00")
HISTORY_HOURS = 2 * 8760
KEPT_MS, PLANNED_MS, MOST_GROWTH = 30, 300, 0.10
_ON_PEAK = [[0] * 12 + [1] * 8 + [0] * 4] * 12
TARIFF = {
    "energyratestructure": [[{"rate": 0.07}], [{"rate": 0.13}]],
    "energyweekdayschedule": _ON_PEAK,
    "energyweekendschedule": [[0] * 24] * 12,
    "demandratestructure": [[{"rate": 0}], [{"rate": 14}]],
    "demandweekdayschedule": _ON_PEAK,
    "demandweekendschedule": [[0] * 24] * 12,
    "flatdemandstructure": [[{"rate": 6}]],
    "flatdemandmonths": [0] * 12,
    "demandwindow": 15,
}


class Hospital:
    """The example's day, with seasons, weather and noise. Hour 0 is `START`."""

    def __init__(self) -> None:
        self.example: Any = bchp.examples.load("large-hospital")
        chance, hours = np.random.default_rng(1), np.arange(-HISTORY_HOURS, 10 * 24)
        spells = np.repeat(chance.normal(0, 2.5, len(hours) // 24), 24)
        season = 11 * np.cos(2 * np.pi * hours / 8766) + spells
        self.air_c = 15 + season - 4 * np.cos(2 * np.pi * (hours - 3) / 24)
        shares = {"electric": 1, "cooling": 0.55 + 0.035 * season, "heating": 1.4 - 0.04 * season}
        self.loads = {
            name: np.take(given["values"], hours % 24)
            * shares[name]
            * chance.normal(1, 0.02, len(hours))
            for name, given in self.example["loads"].items()
        }
        self.site = {
            "plant": self.example["plant"],
            "time_zone": "America/New_York",
            "prices": {"fuel": "9 $/MMBtu", "tariff": {"urdb": TARIFF}},
            "options": {"max_changes": 2},
        }

    def describe(self, client: bchp.Client, site: str) -> None:
        client.put_site(site, self.site)
        timing = {"start": (START - timedelta(hours=HISTORY_HOURS)).isoformat(), "step_minutes": 60}
        loads = {
            name: {"unit": "kW", "values": kw[:HISTORY_HOURS].round(2), **timing}
            for name, kw in self.loads.items()
        }
        air = {"unit": "degC", "values": self.air_c.round(1), **timing}
        client.post_series(site, {"loads": loads, "weather": {"outdoor_air": air}})

    def run(self, first_minute: int, last_minute: int, every_minutes: int, adviser: Any) -> None:
        """Runs the simulated plant. `adviser` gets the minute since `START`, and the reading."""
        start_s, (setup, _) = START.timestamp(), read_description(self.site, time.time())
        series = {f"loads.{name}": kw for name, kw in self.loads.items()}
        history = {
            name: TimeSeries.regular(start_s - HISTORY_HOURS * HOUR, HOUR, values)
            for name, values in (series | {"weather.outdoor_air": self.air_c}).items()
        }
        simulate(
            setup,
            history,
            (start_s + 60 * first_minute, start_s + 60 * last_minute),
            lambda at_s, reading: adviser(round((at_s - start_s) / 60), reading),
            Realism(reading_s=60 * every_minutes),
        )


def processor_s(front: psutil.Process) -> float:
    """Of the service's processes so far. Their clocks tick in hundredths of a second."""
    return sum(sum(process.cpu_times()[:2]) for process in (front, *front.children()))


def timed(front: psutil.Process, call: Callable[[], Any]) -> tuple[Any, float, float]:
    """The result, the wall time and the service's processor time, in ms."""
    used_s, began_s = processor_s(front), time.perf_counter()
    result = call()
    wall_s = time.perf_counter() - began_s
    return result, 1000 * wall_s, 1000 * (processor_s(front) - used_s)


def one_site(front: psutil.Process, client: bchp.Client, hospital: Hospital) -> dict[str, bool]:
    """A day and an hour of readings, one every ten minutes."""
    hospital.describe(client, "timed")
    kinds: dict[str, list[tuple[float, float]]] = {
        "no new plan": [],
        "new plan": [],
        "first of a day": [],
    }

    def post(minute: int, reading: dict[str, Any]) -> dict[str, Any]:
        advice, *times_ms = timed(front, lambda: client.post_reading("timed", reading))
        kind = "new plan" if advice.replanned else "no new plan"
        kinds[kind if minute % 1440 else "first of a day"].append(tuple(times_ms))
        return advice.model_dump()

    hospital.run(0, 25 * 60, 10, post)
    for kind, times_ms in kinds.items():
        wall_ms, used_ms = zip(*times_ms, strict=True)
        print(
            f"{kind:14} {len(wall_ms):4} readings: median {statistics.median(wall_ms):5.0f} ms, "
            f"longest {max(wall_ms):5.0f} ms; processor {statistics.mean(used_ms):5.0f} ms each"
        )
    print(f"Its export has {len(client.export_site('timed')) / 1e6:.1f} MB.")
    client.delete_site("timed")
    slowest = {kind: np.quantile([wall for wall, _ in ms], 0.95) for kind, ms in kinds.items()}
    return {
        f"19 in 20 readings with no new plan within {KEPT_MS} ms": slowest["no new plan"]
        <= KEPT_MS,
        f"19 in 20 with a new plan within {PLANNED_MS} ms": slowest["new plan"] <= PLANNED_MS,
    }


def many_sites(
    front: psutil.Process, client: bchp.Client, hospital: Hospital, count: int, minutes: int
) -> dict[str, bool]:
    sites, first = [f"site-{number}" for number in range(count)], 22 * 60
    # The first minutes of an hour, and then of a day
    read = {first, *(60 * hour + n for hour in (23, 24) for n in range(minutes // 2))}
    rounds: list[tuple[float, float, float]] = []
    with ThreadPoolExecutor(count) as threads, ThreadPoolExecutor(2) as uploads:
        list(uploads.map(lambda site: hospital.describe(client, site), sites))

        def post(minute: int, reading: dict[str, Any]) -> dict[str, Any] | None:
            """The sites are alike, so one plant stands for all."""
            if minute not in read:
                return None
            advice, wall_ms, used_ms = timed(
                front, lambda: list(threads.map(client.post_reading, sites, [reading] * count))
            )
            rounds.append((wall_ms / 1000, used_ms / 1000, sum(memory_mb(front))))
            return advice[0].model_dump()

        hospital.run(22 * 60, 25 * 60, 1, post)
    for site in sites:
        client.delete_site(site)
    (_, first_s, _), *later = rounds
    wall_s, used_s, sizes_mb = zip(*later, strict=True)
    print(f"{count} sites. Their first plans took {first_s:.0f} s of processor time.")
    usual_s = statistics.median(wall_s), statistics.median(used_s)
    print("A minute's readings: {:.1f} s, processor {:.1f} s".format(*usual_s))
    for name, index in (("As an hour begins:  ", 0), ("As a day begins:    ", minutes // 2)):
        print(f"{name} {wall_s[index]:.1f} s, processor {used_s[index]:.1f} s")
    shown_mb = sizes_mb[0], sizes_mb[minutes // 2], sizes_mb[-1]
    print("Memory: {:.0f} MB, {:.0f} MB at midnight, {:.0f} MB at the end".format(*shown_mb))
    return {
        "every minute's readings within the minute": max(wall_s) < 60,
        f"memory grew by under {MOST_GROWTH:.0%}": sizes_mb[-1] < (1 + MOST_GROWTH) * sizes_mb[0],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=100)
    parser.add_argument("--minutes", type=int, default=30)
    parser.add_argument("--database-url", help="An empty PostgreSQL database, in place of SQLite")
    options, hospital = parser.parse_args(), Hospital()
    with (
        serving(options.database_url) as (front, port),
        bchp.Client(f"http://127.0.0.1:{port}", retries=0, timeout_s=600) as client,
    ):
        targets = one_site(front, client, hospital)
        if options.sites:
            targets |= many_sites(front, client, hospital, options.sites, options.minutes)
    for target, is_met in targets.items():
        print(f"{'met   ' if is_met else 'MISSED'}  {target}")
    sys.exit(not all(targets.values()))


if __name__ == "__main__":
    main()

"""Time and peak memory of `bchp.schedule`: warm, in process, validation and answer included.

    python -m benchmarks.speed [CASE ...] [--runs N] [--setpoints]

Each case gets a fresh process, so that its peak memory is its own. To add one, add a line to CASES.
"""

import argparse
import multiprocessing
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import bchp
from benchmarks.memory import peak_memory_mb
from tests.fixtures import load_case

Request = dict[str, Any]
WINDOWS = (range(24), range(8, 22), range(12, 18))  # All day, mid-peak and on-peak
ROW = "{:<34}{:>13}{:>7}{:>11}{:>12}{:>9}{:>10}  {}"


def hospital(**fields: Any) -> Request:
    return bchp.examples.load("large-hospital") | fields


def with_demand_charge(request: Request, rate: str) -> Request:
    request["prices"]["demand_charges"] = [{"rate": rate}]
    return request


def with_values(request: Request, change: Callable[[list[float]], list[float]]) -> Request:
    for series in (*request["loads"].values(), *request["prices"].values()):
        if isinstance(series, dict) and "values" in series:
            series["values"] = change(series["values"])
    return request


def with_load_times(request: Request, name: str, factor: float) -> Request:
    load = request["loads"][name]
    load["values"] = [factor * value for value in load["values"]]
    return request


def with_each_unit_apart(request: Request) -> Request:
    request["plant"]["equipment"] = [
        group | {"id": f"{group['id']}-{number}", "count": 1}
        for group in request["plant"]["equipment"]
        for number in range(group.get("count", 1))
    ]
    return request


def with_every_group(request: Request, **fields: str) -> Request:
    request["plant"]["equipment"] = [group | fields for group in request["plant"]["equipment"]]
    return request


def with_three_demand_charges(request: Request) -> Request:
    request["prices"]["demand_charges"] = [
        demand_charge(rate, [hour in hours for hour in range(24)])
        for rate, hours in zip((15, 6, 20), WINDOWS, strict=True)
    ]
    return request


def week_of_two_months(name: str, *rates: float) -> Request:
    """Three days of one month and four of the next, each with three charges as above."""
    request = with_values(bchp.examples.load(name), lambda day: day * 7)
    for load in request["loads"].values():
        shares = (1, 0.97, 1.03, 0.92, 0.85, 1.02, 0.99)
        load["values"] = [round(kw * shares[at // 24], 1) for at, kw in enumerate(load["values"])]
    request["prices"]["demand_charges"] = [
        demand_charge(rate, [hour in month and hour % 24 in hours for hour in range(168)])
        for month in (range(72), range(72, 168))
        for rate, hours in zip(rates, WINDOWS, strict=True)
    ]
    return request


def demand_charge(rate: float, is_billed: list[bool]) -> Request:
    return {"rate": {"unit": "$/kW", "values": [rate * billed for billed in is_billed]}}


def paid_to_import_at_night(request: Request, per_kwh: float) -> Request:
    prices = request["prices"]["electricity"]["values"]
    prices[:6] = [price - per_kwh for price in prices[:6]]
    request["plant"]["grid"] = {"max_export": "3000 kW"}
    return request


def with_stores(request: Request, *kinds: str) -> Request:
    def store(capacity: str, rate: str, **fields: float) -> Request:
        return {"capacity": capacity, "max_charge": rate, "max_discharge": rate, **fields}

    stores = {
        "chilled_water": store("2400 ton-h", "400 ton", loss_per_hour=0.002),
        "battery": store("1000 kWh", "400 kW", charge_efficiency=0.95, discharge_efficiency=0.95),
    }
    request["plant"]["storage"] = [{"id": kind, "type": kind, **stores[kind]} for kind in kinds]
    return request


def campus(*counts: int) -> Request:
    """The hospital with these counts of its own groups, then of a smaller one of each type."""
    request = hospital()
    large = request["plant"]["equipment"]
    small = [
        {"type": "microturbine", "electric_output": "242 kW", "electric_efficiency": 0.28}
        | {"heat_output": "330 kW"},
        {"type": "boiler", "heat_output": "600 kW", "efficiency": 0.9},
        {"type": "electric_chiller", "cooling_output": "250 ton", "cop": 5.2},
        {"type": "absorption_chiller", "cooling_output": "80 ton", "cop": 0.75},
    ]
    groups = large + [group | {"id": f"small-{index}"} for index, group in enumerate(small)]
    request["plant"]["equipment"] = [
        group | {"count": count} for group, count in zip(groups, counts, strict=False)
    ]
    return request


def steam_campus() -> Request:
    """The example's three headers and 96 combinations, without its tank."""
    request = bchp.examples.load("campus-steam-turbines")
    del request["plant"]["storage"]
    return request


CASES: dict[str, Callable[[], Request]] = {
    **{name: partial(bchp.examples.load, name) for name in bchp.examples.names()},
    "hospital-demand-20": lambda: with_demand_charge(hospital(), "20 $/kW"),
    "hospital-demand-0.5": lambda: with_demand_charge(hospital(), "0.5 $/kW"),
    "hospital-two-changes": lambda: hospital(options={"max_changes": 2}),
    "hospital-changes-and-starts": lambda: with_every_group(
        hospital(options={"max_changes": 3}), start_cost="15 $"
    ),
    "hospital-run-times": lambda: with_every_group(
        hospital(options={"max_changes": 3}),
        start_cost="15 $",
        min_run_time="4 h",
        min_off_time="3 h",
    ),
    "hospital-three-charges": lambda: with_three_demand_charges(hospital()),
    "hospital-loads-not-met": lambda: with_load_times(hospital(), "cooling", 2),
    "hospital-week": lambda: with_values(hospital(), lambda day: day * 7),
    # The first takes the most solves of the examples, and the second the most routing.
    "two-months-small-hospital": lambda: week_of_two_months("small-hospital", 15, 6, 20),
    "two-months-office": lambda: week_of_two_months("large-office-boston", 15, 6, 20),
    "two-months-office-low-rates": lambda: week_of_two_months("large-office-boston", 0.6, 0.3, 0.5),
    "demand-costs-cancel": lambda: paid_to_import_at_night(
        bchp.examples.load("small-hospital"), 2.751
    ),
    "hospital-units-apart": lambda: with_each_unit_apart(hospital()),
    "campus-486": lambda: campus(2, 2, 2, 2, 2, 1),
    "campus-2916": lambda: campus(2, 2, 2, 2, 2, 2, 1, 1),
    "campus-57600": lambda: campus(4, 3, 4, 3, 3, 3, 2, 2),
    "campus-57600-one-second": lambda: with_demand_charge(
        campus(4, 3, 4, 3, 3, 3, 2, 2) | {"options": {"time_limit": "1 s"}}, "2 $/kW"
    ),
    "campus-57600-run-times-one-second": lambda: with_every_group(
        campus(4, 3, 4, 3, 3, 3, 2, 2) | {"options": {"time_limit": "1 s", "max_changes": 3}},
        start_cost="15 $",
        min_run_time="4 h",
        min_off_time="3 h",
    ),
    "steam-campus": steam_campus,
    "steam-campus-fixture": lambda: (
        load_case("steam/campus-back-pressure-turbine-and-steam-chiller").request
    ),
    "hospital-tank": lambda: with_stores(hospital(), "chilled_water"),
    "hospital-tank-battery-demand": lambda: with_stores(
        with_demand_charge(hospital(), "20 $/kW"), "chilled_water", "battery"
    ),
    # Many setpoints reach zero import, so the least peak is a flat optimum.
    "office-demand-no-import": lambda: with_demand_charge(
        with_load_times(bchp.examples.load("large-office-boston"), "electric", 0.4), "15 $/kW"
    ),
}


def measure(name: str, runs: int, setpoints: bool) -> str:
    request = CASES[name]()
    answer = bchp.schedule(request)
    call, times_ms = bchp.setpoints if setpoints else bchp.schedule, []
    if setpoints:
        request.setdefault("start", "2026-07-15T00:00Z")
    for _ in range(runs):
        began = time.perf_counter()
        call(request).model_dump_json()
        times_ms.append(1000 * (time.perf_counter() - began))
    return ROW.format(
        name,
        answer.cpr_statistics.possible,
        len(answer.recommended.steps),
        f"{statistics.median(times_ms):.0f}",
        f"{max(times_ms):.0f}",
        f"{peak_memory_mb():.0f}",
        f"{max(answer.recommended.gap, answer.optimal.gap):.6f}",
        answer.status if answer.complete else f"{answer.status}, cut short",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and peak memory of bchp.schedule.")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument("--runs", type=int, default=9, help="timed runs a case (default 9)")
    parser.add_argument("--setpoints", action="store_true", help="time bchp.setpoints instead")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.cases if name not in CASES]:
        parser.error(f"there is no case {unknown[0]}; choose from {', '.join(CASES)}")
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    heads = ("case", "combinations", "steps", "median ms", "slowest ms", "peak MB", "gap", "status")
    print(ROW.format(*heads), flush=True)
    for name in arguments.cases or CASES:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(measure, (name, arguments.runs, arguments.setpoints)), flush=True)


if __name__ == "__main__":
    main()

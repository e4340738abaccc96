"""Processor time and peak memory of period studies, and of one month's peak targets.

    python -m benchmarks.period FOLDER

benchmarks/years.py says what FOLDER holds. It also needs tariffs/coned-sc9-tod-nyc.json, Con
Edison's SC-9 time-of-day record from the Utility Rate Database.
"""

import argparse
import json
import multiprocessing
import time
from pathlib import Path
from typing import Any

import bchp
from bchp_schemas import PeriodAnswer
from benchmarks.speed import peak_memory_mb, with_stores
from benchmarks.years import DELIVERY_PER_MWH, year_of

TARIFF = "coned-sc9-tod-nyc"
TANK, BILLED_TANK = "tank", "tank, 15 $/kW"
MOST_SECONDS = {TARIFF: 40, TANK: 300}  # For a year
CASES = (
    ("study", "large-hospital", 31, "no charge"),
    ("study", "large-hospital", 365, "no charge"),
    ("study", "large-hospital", 365, "15 $/kW"),
    ("targets", "large-hotel", 7, TARIFF),
    ("targets", "large-hotel", 31, TARIFF),
    ("study", "large-hotel", 365, TARIFF),
    ("study", "large-hospital", 365, TANK),
    ("targets", "large-hospital", 31, BILLED_TANK),
    ("study", "large-hospital", 31, BILLED_TANK),
)


def request_for(folder: Path, example: str, days: int, charge: str) -> dict[str, Any]:
    request = year_of(example, folder, days)
    prices = request["prices"]
    if charge == TARIFF:  # The record bills the delivery, and the market the supply.
        prices["tariff"] = {"urdb": json.loads((folder / f"tariffs/{TARIFF}.json").read_bytes())}
        market = [price - DELIVERY_PER_MWH for price in prices["electricity"]["values"]]
        prices["electricity"]["values"] = market
    elif charge.endswith("$/kW"):
        prices["demand_charges"] = [{"rate": charge.rpartition(", ")[2]}]
    return with_stores(request, "chilled_water") if charge.startswith(TANK) else request


def measure(folder: Path, kind: str, example: str, days: int, charge: str) -> tuple[float, str]:
    request = request_for(folder, example, days, charge)
    began = time.process_time()
    answer = bchp.study_period(request) if kind == "study" else bchp.peak_targets(request)
    answer.model_dump_json()
    seconds = time.process_time() - began
    gap = answer.totals.optimal_gap if isinstance(answer, PeriodAnswer) else answer.gap
    text = f"{kind:8}{example:15}{days:4} days  {charge:18}{seconds:6.1f} s "
    return seconds, text + f"{peak_memory_mb():5.0f} MB" + (
        "" if gap is None else f"  gap {gap:.3%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory of a period study.")
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    missed = []
    for case in CASES:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, line = pool.apply(measure, (folder, *case))
        print(line, flush=True)
        if seconds > MOST_SECONDS.get(case[-1], seconds):
            missed.append(f"The year with {case[-1]} took over {MOST_SECONDS[case[-1]]} s.")
    if missed:
        raise SystemExit("\n".join(missed))


if __name__ == "__main__":
    main()

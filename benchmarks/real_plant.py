"""A kept site's month on the simulated plant, with a real campus's loads, against hindsight.

    python -m benchmarks.real_plant FOLDER [CASE ...] [--month 2023-10] [--seed 1] [--days 3] ...

FOLDER holds meters/asu-tempe.csv, the hourly loads and weather of Arizona State University's Tempe
campus in 2022 and 2023, and tariffs/NAME.json, records of the Utility Rate Database. The loads are
scaled to an example's plant. The site gets a year of history, and each day a weather forecast that
errs. Hindsight is a study of the true plant that knows the month's hourly loads, with the same two
changes a day. An option replaces that setting in each case. The exit status is 1 if a case misses
a target. A month takes a few minutes.
"""

import argparse
import json
import sys
import time
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

import bchp
from bchp.model.pricing.bill import total
from bchp.model.pricing.months import read_month
from bchp.sites.equipment.factors import as_learned
from bchp.sites.intake.description import read_description, request_fields
from bchp.sites.records import names
from bchp.sites.records.setup import Setup
from bchp.sites.replaying import AdvisingSite
from bchp.sites.simulation.instruments import daily_faults, metered
from bchp.sites.simulation.outcome import TrueRun
from bchp.sites.simulation.realism import Realism
from bchp.sites.simulation.running import simulate
from bchp.timeseries.series import DAY, HOUR, TimeSeries, clipped, on_edges
from bchp_schemas.plant.equipment_base import EquipmentFactors

MOST_ABOVE, MOST_RESCUED, MOST_CHANGES_A_DAY = 0.02, 0.03, 4.0
LOADS = ("electric", "cooling", "heating")
SCALES = {"large-hospital": (0.055, 0.07, 0.6), "small-hospital": (0.035, 0.021, 0.14)}
FUEL_PRICES = {"large-hospital": "9 $/MMBtu", "small-hospital": "11 $/MMBtu"}
TANK_HOURS = 4  # Of one electric chiller's output
NO_HEAT_METER = ("*_recovered_heat_kw",)
WORN = {
    "engine": {"input": 1.08, "recovered_heat": 0.8},
    "boiler": {"input": 1.06},
    "chiller": {"input": 1.25},
    "absorber": {"input": 1.25},
}


@dataclass(frozen=True)
class Trial:
    """One month of one plant. Each field but `plant` is an option of the command."""

    plant: str = "large-hospital"
    month: str = "2023-09"
    days: int = 31
    seed: int = 0
    tariff: str = "duke-carolinas-opt-tou"
    wear: dict[str, dict[str, float]] = field(default_factory=dict)
    overhaul_day: int | None = None
    faults: bool = False
    unmetered: tuple[str, ...] = ()
    reading_minutes: int = 5
    trims: bool = True
    declared: bool = False
    tank: bool = False
    ideal: bool = False


CASES = {
    "healthy": Trial(unmetered=NO_HEAT_METER),
    "worn": Trial(wear=WORN),
    "worn-few-meters": Trial(month="2023-10", wear=WORN, unmetered=(*NO_HEAT_METER, "*_input_kw")),
    "overhauled": Trial(wear=WORN, overhaul_day=15),
    "faulty": Trial(faults=True),
    "untrimmed": Trial(trims=False),
    "tank": Trial(tank=True),
    "mild": Trial(
        "small-hospital",
        month="2023-04",
        tariff="peco-gs-ht",
        wear={"microturbine": {"input": 1.1, "recovered_heat": 0.85}, "chiller": {"input": 0.85}},
        faults=True,
        unmetered=NO_HEAT_METER,
    ),
}


def description(folder: Path, trial: Trial) -> dict[str, Any]:
    plant = bchp.examples.load(trial.plant)["plant"]
    mover, _, chiller, _ = plant["equipment"]
    mover["maintenance_per_output"] = "0.019 $/kWh"
    if trial.tank:
        rate, tons = chiller["cooling_output"], float(chiller["cooling_output"].split()[0])
        size = {"capacity": f"{TANK_HOURS * tons} ton-h", "max_charge": rate, "max_discharge": rate}
        plant["storage"] = [{"id": "tank", "type": "chilled_water", **size}]
    tariff = json.loads((folder / f"tariffs/{trial.tariff}.json").read_bytes())
    return {
        "plant": plant,
        "time_zone": "America/Phoenix",
        "prices": {
            "fuel": FUEL_PRICES[trial.plant],
            "tariff": {"urdb": tariff | {"demandwindow": 15}},
        },
        "options": {"max_changes": 2},
        "controls": {"holds_import_limit": trial.trims} if trial.declared else {},
    }


def campus(folder: Path, trial: Trial, first_s: float) -> dict[str, TimeSeries]:
    """The scaled loads and the weather, from a year before `first_s`."""
    table = np.genfromtxt(folder / "meters/asu-tempe.csv", None, delimiter=",", names=True)
    starts_s = np.array([datetime.fromisoformat(text).timestamp() for text in table["time"]])
    columns = {
        names.load(load): scale * table[f"{load}_kw"]
        for load, scale in zip(LOADS, SCALES[trial.plant], strict=True)
    }
    columns["weather.outdoor_air"] = table["dry_bulb_c"]
    columns["weather.dew_point"] = table["dew_point_c"]
    return {
        name: clipped(
            TimeSeries(starts_s, starts_s + HOUR, values).known(), first_s - 365 * DAY, np.inf
        )
        for name, values in columns.items()
    }


def hindsight(setup: Setup, run: TrueRun) -> float:
    """The cost of this plant with the run's loads known, and none in the hours that it left out."""
    edges_s = setup.time.edges_s(run.edges_s[0], run.edges_s[-1])
    request = request_fields(setup, edges_s[0], edges_s[-1])
    ticks_kw = {n: on_edges(run.edges_s, run.values[f"{n}_load_kw"] * run.is_known) for n in LOADS}
    request["loads"] = {
        name: {"unit": "kW", "values": kw.means(edges_s).round(2).tolist()}
        for name, kw in ticks_kw.items()
    }
    return bchp.study_period(request).totals.recommended_cost


def measure(folder: Path, trial: Trial) -> bool:
    """Prints the trial's figures, and returns whether they meet the targets."""
    began_s, month = time.process_time(), read_month(trial.month)
    setup, _ = read_description(description(folder, trial), time.time())
    first_s, end_s = setup.time.month_start_s(month), setup.time.month_start_s(month + 1)
    span_s = first_s, min(first_s + trial.days * DAY, end_s)
    realism = Realism(
        trial.seed,
        trial.ideal,
        reading_s=60 * trial.reading_minutes,
        trims=trial.trims,
        weather_error_k=1.2,
        wear=trial.wear,
        overhaul_s=first_s + (trial.overhaul_day - 1) * DAY if trial.overhaul_day else np.inf,
        unmetered=trial.unmetered,
    )
    history = campus(folder, trial, first_s)
    if trial.faults:
        absent = ("steam", "high_pressure_steam")  # Their keys are never sent.
        keys = [key for key in metered(setup, realism) if not key.startswith(absent)]
        realism = replace(realism, faults=tuple(daily_faults(keys, span_s, realism)))
    named, refused = Counter[str](), 0

    with closing(AdvisingSite(setup.fields(), history, first_s, realism)) as site:

        def watched(at_s: float, reading: dict[str, Any]) -> Any:
            nonlocal refused
            advice = site(at_s, reading)
            refused += advice is None
            named.update(key for key in setup.keys if advice and key in advice["warning_text"])
            return advice

        run = simulate(setup, history, span_s, watched, realism)
        learned = as_learned(setup, site.work().state)

    # A study bills the demand charges in full, however few its days.
    spent, worn = run.month(month), realism.worn(setup)
    cost = spent.cost - spent.demand_cost + total(spent.bill, "kW")
    least = hindsight(worn, run)
    if realism.overhaul_s < span_s[1]:
        share = (realism.overhaul_s - first_s) / (span_s[1] - first_s)
        least, worn = share * least + (1 - share) * hindsight(setup, run), setup
        print("  Hindsight is a mean of the worn and the sound plant's months, and so only rough.")
    print(
        f"  ${cost:,.0f}, {cost / least - 1:+.2%} against ${least:,.0f} in hindsight; rescued "
        f"{run.rescued:.1%} of the time; {run.changes_a_day:.1f} changes a day; "
        f"{sum(run.unmet_kwh.values()):,.0f} kWh unmet; {time.process_time() - began_s:.0f} s"
    )
    peaks = (f"{line.id} {line.quantity:,.0f} kW" for line in spent.bill if line.unit == "kW")
    print(f"  Peaks: {', '.join(peaks)}")
    print_factors(learned, worn)
    print(f"  Faults: {len(realism.faults)}. Readings refused: {refused}.")
    print(f"  Answers whose warnings name a meter: {dict(named) or 'none'}", flush=True)
    return (
        cost <= (1 + MOST_ABOVE) * least
        and run.rescued <= MOST_RESCUED
        and run.changes_a_day <= MOST_CHANGES_A_DAY
    )


def print_factors(learned: Setup, true: Setup) -> None:
    for specs in zip(*(s.description.plant.equipment for s in (learned, true)), strict=True):
        found, real = (dict(spec.factors or EquipmentFactors()) for spec in specs)
        shown = [name for name in found if name != "recovered_heat" or specs[0].recovers_heat]
        pairs = ", ".join(f"{name} {found[name]:.3f} ({real[name]:.3f})" for name in shown)
        print(f"  Learned (true) for {specs[0].id}: {pairs}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "cases", nargs="*", default=[], help=f"Of {', '.join(CASES)}; by default all"
    )
    parser.add_argument("--month", help="Of 2023, as 2023-06")
    parser.add_argument("--days", type=int, help="Only the month's first days")
    parser.add_argument("--seed", type=int)
    parser.add_argument("--tariff", help="The NAME of its file")
    parser.add_argument("--wear", type=json.loads, help='As {"engine": {"input": 1.08}}')
    parser.add_argument("--overhaul-day", type=int, help="The day of the month that ends the wear")
    parser.add_argument("--unmetered", nargs="*", help="Patterns of keys, as '*_input_kw'")
    parser.add_argument("--reading-minutes", type=int)
    for flag, text in {
        "faults": "A fault of the meters each day",
        "trims": "The controls hold the import limit",
        "declared": "The description says whether they do; by default the site must find out",
        "tank": "Add a tank of chilled water",
        "ideal": "A plant that obeys at once",
    }.items():
        parser.add_argument(f"--{flag}", action=argparse.BooleanOptionalAction, help=text)
    given = vars(parser.parse_args())
    folder, cases = given.pop("folder"), given.pop("cases") or list(CASES)
    if unknown := [name for name in cases if name not in CASES]:
        parser.error(f"there is no case {unknown[0]}; choose from {', '.join(CASES)}")
    missed = []
    for name in cases:
        print(name, flush=True)
        if not measure(folder, replace(CASES[name], **given)):
            missed.append(name)
    print(f"Missed a target: {', '.join(missed) or 'none'}")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()

"""Checks a year's bills with NREL-PySAM, for a folder of URDB records and for made-up kinds.

pip install -c constraints.txt -e ".[bench]"
python -m benchmarks.against_pysam FOLDER
"""

import argparse
import contextlib
import copy
import io
import json
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from PySAM import Utilityrate5, UtilityRateTools

import bchp
from bchp import examples
from bchp.arrays import Floats
from bchp.model.pricing.bill import bill, total
from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.months import Cycles
from bchp.model.pricing.ratchet import floor_kw
from bchp.model.pricing.rates import rates_by_month
from bchp.model.pricing.reading import read_tariff
from bchp_schemas import UrdbTariff

TOLERANCE = 0.001
# PySAM's year has 365 days, begins on a Monday and has no clock change.
STARTS = [datetime(2018, 1, 1, tzinfo=UTC) + timedelta(hours=hour) for hour in range(8761)]
YEAR_BEFORE_KW = [2400.0, 2400, 2500, 2600, 2900, 3300, 3600, 3500, 3000, 2600, 2400, 2400]

BOILER = {"id": "boiler", "type": "boiler", "heat_output": "100 kW", "efficiency": 0.8}


def made_up() -> dict[str, dict[str, Any]]:
    """Kinds of bill that few records have. The year's months end on both sides of their bounds."""

    def record(*tiers: tuple[float, float | None, str], **terms: Any) -> dict[str, Any]:
        listed = [{"rate": r, "unit": unit} | ({"max": m} if m else {}) for r, m, unit in tiers]
        hours = {
            f"energy{days}schedule": [[0] * 24 for _ in range(12)]
            for days in ("weekday", "weekend")
        }
        flat = {"flatdemandstructure": [[{"rate": 9}]], "flatdemandmonths": [0] * 12}
        return {"energyratestructure": [listed], **hours, **flat, **terms}

    one = (0.08, None, "kWh")
    first_block = (0, 200, "kWh/kW"), (0.13, 3e3, "kWh"), (0.11, 4e5, "kWh"), (0.09, None, "kWh")
    later_blocks = (0, 450, "kWh/kW"), (0.05, 1e6, "kWh"), (0.04, None, "kWh"), (0, None, "kWh/kW")
    return {
        "rising tiers": record((0.05, 1.1e6, "kWh"), (0.12, None, "kWh")),
        "falling daily tiers": record((0.12, 3.6e4, "kWh daily"), (0.05, None, "kWh daily")),
        "steps in one block": record(*first_block, (0.014, 450, "kWh/kW"), (0.008, None, "kWh/kW")),
        "steps in every block": record(*first_block, *later_blocks, (0.03, 1.4e6, "kWh"), one),
        "flat ratchet": record(one, lookbackpercent=0.8, lookbackrange=11),
        "demand per day": record(one, flatdemandunit="kW daily"),
        "net metering": record(one, dgrules="Net Metering"),
    }


def imports_kw() -> Floats:
    """A summer-peaking load that crosses the usual tiers and falls below a ratchet in winter."""
    hours = np.arange(8760)
    season, day = np.sin(np.pi * hours / 8760) ** 2, np.sin(np.pi * (hours % 24) / 24) ** 2
    noise = np.random.default_rng(1).uniform(0.85, 1.15, 8760)
    return (900 + 500 * day + 1400 * season * day) * noise


def first_state() -> BillingState:
    january = Cycles().month_of(STARTS[0])
    return BillingState(january, earlier_peaks_kw=dict(enumerate(YEAR_BEFORE_KW, january - 12)))


def with_even_tiers(record: dict[str, Any]) -> dict[str, Any]:
    """PySAM wants the same demand tiers in all periods, so a single rate is repeated in each."""
    record = copy.deepcopy(record)
    periods = record.get("demandratestructure", [])
    bounds = [tier.get("max", 1e38) for tier in max(periods, key=len, default=[])]
    for tiers in periods:
        if len(tiers) == 1:
            tiers[:] = [tiers[0] | {"max": bound} for bound in bounds]
    return record


def pysam_bills(record: dict[str, Any], load_kw: Floats, solar_kw: Floats) -> Floats:
    """[energy or demand, month]"""
    if record.get("flatdemandunit") == "kW daily":
        # PySAM has no such unit, so it gets each month's rate times its days.
        rate = record["flatdemandstructure"][0][0]["rate"]
        by_month = [
            [{"rate": rate * Cycles().days_in(Cycles().month_of(STARTS[0]) + m)}] for m in range(12)
        ]
        record = record | {"flatdemandstructure": by_month, "flatdemandmonths": list(range(12))}
    with contextlib.redirect_stdout(io.StringIO()):
        rates = UtilityRateTools.URDBv8_to_ElectricityRates(with_even_tiers(record))
    if share := record.get("lookbackpercent"):
        # Its converter flags all months alike, and leaves out the month's own peak.
        flags = record.get("lookbackmonths") or []
        flags = flags if any(flags) else [True] * 12
        rates["ur_billing_demand_lookback_percentages"] = [[100 * share * f, 1] for f in flags]
        rates["ur_billing_demand_lookback_period"] = record.get("lookbackrange") or 11
        rates["ur_yearzero_usage_peaks"] = YEAR_BEFORE_KW
    model = Utilityrate5.new()
    model.ElectricityRates.assign(rates | {"rate_escalation": [0]})
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": solar_kw.tolist(), "degradation": [0]})
    model.Load.load = load_kw.tolist()
    model.execute()
    out = model.Outputs
    demand = np.add(out.year1_monthly_dc_fixed_with_system, out.year1_monthly_dc_tou_with_system)
    return np.array([out.year1_monthly_ec_charge_with_system, demand])


def studied(record: dict[str, Any], load_kw: Floats, solar_kw: Floats) -> Floats:
    """Each month's cost in a period study of a site that can only buy its load."""
    earlier = {f"2017-{month:02}": f"{kw} kW" for month, kw in enumerate(YEAR_BEFORE_KW, 1)}
    tariff = {"urdb": record, "billing": {"earlier_peaks": earlier}}
    request = {
        "plant": {"equipment": [BOILER], "grid": {"max_export": "9 MW"}},
        "start": STARTS[0],
        "loads": {"electric": {"unit": "kW", "values": load_kw.tolist()}},
        "solar": {"unit": "kW", "values": solar_kw.tolist()},
        "prices": {"fuel": "9 $/MMBtu", "tariff": tariff},
    }
    return np.array([month.recommended_cost for month in bchp.study_period(request).months])


def scheduled(record: dict[str, Any]) -> str:
    request = examples.load("large-hospital")
    request["start"] = "2026-07-15T00:00:00-04:00"
    request["prices"] = {"fuel": "9 $/MMBtu", "tariff": {"urdb": record}}
    began = time.process_time()
    answer = bchp.schedule(request)
    return (
        f"{answer.status if answer.complete else 'cut short'}, {time.process_time() - began:.2f} s"
    )


def compared(record: dict[str, Any], load_kw: Floats, exports: bool) -> tuple[Floats, float]:
    """The worst month's difference in each column, and the worst where both follow one rule."""
    tariff = read_tariff(UrdbTariff(urdb=record))
    solar_kw = 4000.0 * exports * (np.arange(8760) % 24 // 4 == 3)
    import_kw = (load_kw - solar_kw).clip(0)
    bills, state, is_floored = [], first_state(), []
    for span, rates in rates_by_month(tariff, STARTS):
        lines = bill(rates, state, import_kw[span])
        bills.append((total(lines, "kWh"), total(lines, "kW")))
        state = state.after(rates, import_kw[span])
        is_floored.append(state.peak_kw <= floor_kw(tariff, state))
    ours = np.vstack([np.array(bills).T, studied(record, load_kw, solar_kw)])
    theirs = pysam_bills(record, load_kw, solar_kw)
    theirs = np.vstack([theirs, theirs.sum(axis=0)])
    errors = np.abs(ours - theirs) / np.maximum(theirs, 1)
    if exports:  # The first column bills imports alone; the study credits the exports.
        errors[0] = np.nan
    judged = np.nan_to_num(errors)
    if tariff.ratchet and tariff.demand:
        # Under a ratchet PySAM bills every period on the month's overall peak, not on the
        # period's own. The two rules meet only in months that stay below the floor.
        judged[1:] *= is_floored
    return errors.max(axis=1), float(judged.max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds one .json file for each record")
    records = {}
    for path in sorted(parser.parse_args().folder.glob("*.json")):
        given = json.loads(path.read_bytes())
        records[path.stem] = record = given.get("items", [given])[0]
        if record.get("lookbackpercent"):
            records[f"{path.stem}, no ratchet"] = record | {"lookbackpercent": 0}
    if not records:
        parser.error("the folder has no .json file")
    import_kw, failed = imports_kw(), []
    print("| Record | Schedule | Energy | Demand | Study | Same rules |")
    print("|---|---|---|---|---|---|")
    for name, record in (records | made_up()).items():
        outcome = scheduled(record)
        errors, judged = compared(record, import_kw, exports=name == "net metering")
        cells = ["-" if np.isnan(error) else f"{error:.4%}" for error in (*errors, judged)]
        print(f"| {name} | {outcome} | {' | '.join(cells)} |")
        if judged > TOLERANCE or not outcome.startswith("ok"):
            failed.append(name)
    if failed:
        raise SystemExit(f"Not scheduled, or off by more than {TOLERANCE:.1%}: {'; '.join(failed)}")


if __name__ == "__main__":
    main()

"""Schedules a day under each URDB record of a folder, and checks a year's bills with NREL-PySAM.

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
from bchp.model.pricing.billing import BillingState, advance
from bchp.model.pricing.charges import month_bills
from bchp.model.pricing.margins import horizon_prices
from bchp.model.pricing.months import month_of, month_spans
from bchp.model.pricing.outlook import Outlook, OwnUse
from bchp.model.pricing.ratchet import floor_kw
from bchp.model.pricing.terms import Tariff
from bchp.model.pricing.urdb.reader import read_tariff
from bchp_schemas import UrdbTariff

TOLERANCE = 0.001
# PySAM's year has 365 days, begins on a Monday and has no clock change.
STARTS = [datetime(2018, 1, 1, tzinfo=UTC) + timedelta(hours=hour) for hour in range(8761)]
YEAR_BEFORE_KW = [2400.0, 2400, 2500, 2600, 2900, 3300, 3600, 3500, 3000, 2600, 2400, 2400]


def imports_kw() -> Floats:
    """A summer-peaking load that crosses the usual tiers and falls below a ratchet in winter."""
    hours = np.arange(8760)
    season, day = np.sin(np.pi * hours / 8760) ** 2, np.sin(np.pi * (hours % 24) / 24) ** 2
    noise = np.random.default_rng(1).uniform(0.85, 1.15, 8760)
    return (900 + 500 * day + 1400 * season * day) * noise


def first_state() -> BillingState:
    january = month_of(STARTS[0])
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


def pysam_bills(record: dict[str, Any], import_kw: Floats) -> Floats:
    """[energy or demand, month]"""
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
    model.SystemOutput.assign({"gen": [0] * 8760, "degradation": [0]})
    model.Load.load = import_kw.tolist()
    model.execute()
    out = model.Outputs
    demand = np.add(out.year1_monthly_dc_fixed_with_system, out.year1_monthly_dc_tou_with_system)
    return np.array([out.year1_monthly_ec_charge_with_system, demand])


def day_by_day(tariff: Tariff, import_kw: Floats) -> Floats:
    """[energy or demand, month] as plans of one day count them, each passing its state on."""
    state, costs = first_state(), np.zeros((2, 12))
    for hour in range(0, 8760, 24):
        starts, day_kw = STARTS[hour : hour + 25], import_kw[hour : hour + 24]
        prices = horizon_prices(tariff, starts, state, Outlook(), OwnUse(day_kw, day_kw))
        day = prices.import_per_kwh @ day_kw, prices.demand.costs(day_kw).sum()
        costs[:, starts[0].month - 1] += day
        state = advance(tariff, starts, state, day_kw)
    return costs


def scheduled(record: dict[str, Any]) -> str:
    request = examples.load("large-hospital")
    request["start"] = "2026-07-15T00:00:00-04:00"
    request["prices"] = {"fuel": "9 $/MMBtu", "tariff": {"urdb": record}}
    began = time.process_time()
    answer = bchp.schedule(request)
    return (
        f"{answer.status if answer.complete else 'cut short'}, {time.process_time() - began:.2f} s"
    )


def compared(record: dict[str, Any], import_kw: Floats) -> tuple[Floats, float]:
    """The worst month's difference in each column, and the worst where both follow one rule."""
    tariff = read_tariff(UrdbTariff(urdb=record))
    bills = [bill[1:] for bill in month_bills(tariff, STARTS, first_state(), import_kw)]
    ours = np.vstack([np.array(bills).T, day_by_day(tariff, import_kw)])
    theirs = np.tile(pysam_bills(record, import_kw), (2, 1))
    errors = np.abs(ours - theirs) / np.maximum(theirs, 1)
    judged = errors[:2].copy()
    if tariff.ratchet and tariff.demand:
        # Under a ratchet PySAM bills every period on the month's overall peak, not on the
        # period's own. The two rules meet only in months that stay below the floor.
        state = first_state()
        for month, span in month_spans(STARTS):
            state = advance(tariff, STARTS[span.start : span.stop + 1], state, import_kw[span])
            judged[1, month % 12] *= state.peak_kw <= floor_kw(tariff, state)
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
    print("| Record | Schedule | Energy | Demand | Energy by day | Demand by day | Same rules |")
    print("|---|---|---|---|---|---|---|")
    for name, record in records.items():
        outcome, (errors, judged) = scheduled(record), compared(record, import_kw)
        print(f"| {name} | {outcome} | {' | '.join(f'{e:.4%}' for e in (*errors, judged))} |")
        if judged > TOLERANCE or not outcome.startswith("ok"):
            failed.append(name)
    if failed:
        raise SystemExit(f"Not scheduled, or off by more than {TOLERANCE:.1%}: {'; '.join(failed)}")


if __name__ == "__main__":
    main()

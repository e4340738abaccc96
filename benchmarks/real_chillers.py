"""How well a real chiller's learned factor predicts its next day's power.

python -m benchmarks.real_chillers FOLDER

FOLDER has the quarter-hourly trends of chillers of UC Merced's central plant, as CSV files with the
columns `Excel Time`, `CWS Temp` (degF), `Load` (tons) and `MOTOR KW`. Their ratings are not given,
so each is described by the generic curve, a usual COP, and its usual load at its highest power.
The power of every hour in which it ran throughout is predicted from that hour's load and water,
with the factor of the midnight before.
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np

from bchp.sites.equipment.estimator import Estimator
from bchp.sites.equipment.hourly import Hours
from bchp.sites.records import names
from bchp.sites.records.factor_state import series_name
from bchp.sites.records.setup import setup_of
from bchp.sites.records.state import SiteState
from bchp.timeseries.series import DAY, HOUR, TimeSeries
from bchp_schemas.plant.equipment_base import KW_PER_TON

COPS = (5.5, 6.1, 7.0)
COLUMNS = ("Excel Time", "CWS Temp", "Load", "MOTOR KW")


def trends(path):
    """The file as a site's stored series, on the local clock."""
    with path.open(newline="") as file:
        rows = [[row[name] or "nan" for name in COLUMNS] for row in csv.DictReader(file)]
    days, water_f, tons, power_kw = np.array(rows, float).T
    starts_s, rows = np.unique(np.round(days * DAY / 900) * 900, return_index=True)
    columns = {
        names.weather("condenser_water"): (water_f - 32) / 1.8,
        names.measured("chiller", "output"): tons * KW_PER_TON,
        names.measured("chiller", "input"): power_kw,
        names.measured("chiller", "units_on"): (power_kw > 0.05 * np.nanmax(power_kw)) * 1.0,
    }
    return {n: TimeSeries(starts_s, starts_s + 900, values[rows]) for n, values in columns.items()}


def report(name, stored, cop):
    output, power, is_on = (
        stored[names.measured("chiller", role)] for role in ("output", "input", "units_on")
    )
    is_highest = power.values >= np.quantile(power.values[is_on.values > 0], 0.95)
    rated_kw = np.nanmedian(output.values[is_highest])
    entry = {"id": "chiller", "type": "electric_chiller", "cooling_output": f"{rated_kw:.0f} kW"}
    prices = {"electricity": "0.1 $/kWh", "fuel": "0.03 $/kWh"}
    site = {"plant": {"equipment": [entry | {"cop": cop}]}, "time_zone": "UTC", "prices": prices}
    setup = setup_of(json.dumps(site))
    edges_s = np.arange(output.starts[0] // DAY * DAY, output.ends[-1], HOUR)
    hours, estimator = Hours(setup, SiteState(), stored, edges_s), Estimator(setup)
    column = estimator.names.index(series_name("chiller", "input"))
    after = np.array([row[column] for row in estimator.follow(hours, 0)])
    at_midnight = np.append(1.0, after)[np.arange(hours.count) // 24 * 24]
    [unit] = hours.groups
    described_kw, metered_kw = unit.described_kw["input"], unit.metered_kw["input"]
    ran = (unit.units == 1) & unit.is_output_metered & np.isfinite(described_kw + metered_kw)
    figures = []
    for factor in (1.0, at_midnight):
        errors = (factor * described_kw - metered_kw)[ran] / metered_kw[ran].mean()
        figures.append(f"{np.sqrt(np.mean(errors**2)):6.1%} {errors.mean():+6.1%}")
    low, high = np.quantile(at_midnight[ran], [0.05, 0.95])
    print(f"{name:<22}{cop:4.1f}{ran.sum():7,}   {'    '.join(figures)}   {low:.2f} to {high:.2f}")


if __name__ == "__main__":
    print(f"{'':<22} COP  hours   described        learned          factor")
    print(f"{'':<36}{'  RMSE   bias    ' * 2}")
    for path in sorted(Path(sys.argv[1]).glob("*.csv")):
        stored = trends(path)
        for cop in COPS:
            report(path.stem, stored, cop)

"""The errors of day-ahead forecasts of real meters, with less and less to go on.

python -m benchmarks.forecast_errors FOLDER NAME=ZONE[,COUNTRY] ...

FOLDER/NAME.csv is an hourly table of a site's loads and weather, of more than a year. Every 11th
day after the first year is forecast from its midnight. An hour is scored unless it is missing,
negative, or over five times the 95th percentile.
"""

import sys
from collections import defaultdict
from datetime import datetime
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np

import bchp
from bchp.ingest.series.reader import read_history
from bchp_schemas import History, WeatherHistory
from bchp_schemas.ingest.tables import TableOptions
from bchp_schemas.quantities.units import read_unit
from bchp_schemas.times.clock import read_zone

# The days of history, the hours of weather past the start, and the hours that are forecast.
TRIALS = {
    "A year": (365, 24, 24),
    "28 days": (28, 24, 24),
    "28 days, weather only up to the start": (28, 0, 24),
    "28 days, no weather": (28, None, 24),
    "7 days": (7, 24, 24),
    "1 day": (1, 24, 24),
    "A year, the 7th day ahead": (365, 168, 168),
}


def hours_of(table, zone, holidays, days, weather_hours, hours):
    """For each load and scored hour: the load, the forecast, its band, and the last day known."""
    first = datetime.fromisoformat(next(iter(table.values()))["start"]).timestamp()
    count = min(len(series["values"]) for series in table.values())
    times = [datetime.fromtimestamp(first + 3600 * hour, zone) for hour in range(count)]
    loads = {
        name: np.array(table[name]["values"], float)
        for name in History.model_fields
        if name in table
    }

    def cut(name, low, high):
        return table[name] | {"start": times[low], "values": table[name]["values"][low:high]}

    found = defaultdict(list)
    for at in [hour for hour in range(365 * 24, count - 169) if times[hour].hour == 0][::11]:
        low = at - 24 * days
        known = [n for n in WeatherHistory.model_fields if n in table and weather_hours is not None]
        try:
            answer = bchp.forecast({
                "start": times[at], "end": times[at + hours], "time_zone": zone.key,
                "history": {name: cut(name, low, at) for name in loads},
                "weather": {name: cut(name, low, at + weather_hours) for name in known},
                "holidays": holidays,
            })  # fmt: skip
        except bchp.InputError as error:
            print(error, file=sys.stderr)
            continue
        for name, values in loads.items():
            kw = values * read_unit(table[name]["unit"]).factor
            kw[(kw < 0) | (kw > 5 * np.quantile(kw[kw > 0], 0.95))] = np.nan
            given = (part[name].values[-24:] for part in (answer.loads, answer.low, answer.high))
            rows = np.array([kw[at + hours - 24 : at + hours], *given, kw[at - 24 : at]])
            found[name].append(rows[:, ~np.isnan(rows).any(axis=0)])
    return {name: np.hstack(rows) for name, rows in found.items()}


def main(folder, *sites):
    scores = defaultdict(list)
    for site in sites:
        name, _, place = site.partition("=")
        zone, _, country = place.partition(",")
        data = (Path(folder) / f"{name}.csv").read_bytes()
        roles = [*History.model_fields, *WeatherHistory.model_fields]
        options = TableOptions()
        table = read_history(data, name=name, options=options, time_zone=zone, extra_roles=roles)
        holidays = {"country": country} if country else []
        for trial, settings in TRIALS.items():
            found = hours_of(table.series, read_zone(zone), holidays, *settings)
            for actual, mid, low, high, before in found.values():
                errors = (
                    np.sqrt(np.mean((f - actual) ** 2)) / actual.mean() for f in (mid, before)
                )
                scores[trial].append((*errors, np.mean((low <= actual) & (actual <= high))))
    print(f"{'History':<40}CV(RMSE)  least  most  as yesterday  in band")
    for trial, rows in scores.items():
        errors, naive, inside = zip(*rows, strict=True)
        print(
            f"{trial:<40}{geometric_mean(errors):8.1%}{min(errors):7.1%}{max(errors):6.1%}"
            f"{geometric_mean(naive):14.1%}{fmean(inside):9.0%}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Time and memory to forecast three loads, from the JSON text of a request to that of its answer.

python -m benchmarks.forecast
"""

import json
import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

import bchp
from bchp.learning.forecasting.calendar import Calendar
from bchp.learning.forecasting.model import fit
from bchp.learning.forecasting.weather import Outdoors
from bchp.timeseries.series import TimeSeries
from bchp_schemas import load_json
from bchp_schemas.times.resampling import Steps
from benchmarks.memory import peak_memory_mb

ZONE = ZoneInfo("America/New_York")
START = datetime(2026, 7, 15, tzinfo=ZONE).timestamp()


def made_up(days, minutes):
    """The history and 14 days more, with a spike and a gap in every thousand values."""
    random = np.random.default_rng(0)
    day = np.arange(-days * 1440, 14 * 1440, minutes) / 1440
    air = 14 + 12 * np.cos(day / 58) + 4 * np.sin(day / 1.3) - 5 * np.cos(2 * np.pi * day)
    busy = (day % 1 > 0.3) & (day % 1 < 0.75) & ((day + 2) % 7 < 5)
    loads = {
        "electric": 400 + 500 * busy,
        "cooling": 100 + 150 * busy + 40 * np.maximum(air - 15, 0),
        "heating": 100 + 30 * np.maximum(16 - air, 0),
    }
    for name, kw in loads.items():
        loads[name] = kw = (kw * random.normal(1, 0.04, len(kw)))[day < 0].round(1)
        kw[::1000], kw[500::1000] = 1e36, np.nan
    return loads, {"outdoor_air": air.round(1), "dew_point": (air - 6).round(1)}


def request_text(days, minutes, *, stamped=False, ahead=1):
    def series(values, unit):
        first = START - days * 86400
        times = {"start": datetime.fromtimestamp(first, ZONE).isoformat(), "step_minutes": minutes}
        if stamped:
            instants = (first + 60 * minutes * step for step in range(len(values)))
            local = [datetime.fromtimestamp(at, ZONE).isoformat()[:16] for at in instants]
            times = {"timestamps": local}
        return {"unit": unit, **times, "values": [v if v == v else None for v in values.tolist()]}

    loads, weather = made_up(days, minutes)
    start = datetime.fromtimestamp(START, ZONE)
    request = {
        "start": start.isoformat(),
        "end": (start + timedelta(days=ahead)).isoformat(),
        "time_zone": ZONE.key,
        "step_minutes": minutes,
        "history": {name: series(values, "kW") for name, values in loads.items()},
        "weather": {name: series(values, "degC") for name, values in weather.items()},
        "holidays": {"country": "US"},
    }
    return json.dumps(request).encode()


def answer(text):
    try:
        return bchp.forecast(load_json(text)).model_dump_json() and "answered"
    except bchp.InputError:
        return "refused"


def report(name, work, *arguments):
    seconds = []
    for _ in range(3):
        start = time.process_time()
        outcome = work(*arguments)
        seconds.append(time.process_time() - start)
    note = outcome if isinstance(outcome, str) else ""
    print(f"{name:<44}{np.median(seconds):7.3f} s {peak_memory_mb():5.0f} MB so far  {note}")
    return outcome


def kept_model():
    loads, weather = made_up(730, 60)
    first = START - 730 * 86400
    history = TimeSeries.regular(first, 3600, loads["cooling"])
    outdoors = Outdoors(*(TimeSeries.regular(first, 3600, values) for values in weather.values()))
    arguments = "cooling", history, outdoors, Calendar(ZONE), START - 43200
    model = report("One load of two years: the fit", fit, *arguments)
    for days in (2, 31):
        steps = Steps(START, 3600, 24 * days, ZONE)
        report(f"  then {days} days ahead", model.predict, history, outdoors, steps)


if __name__ == "__main__":
    report("28 days, hourly", answer, request_text(28, 60))
    report("A year, hourly", answer, request_text(365, 60))
    report("A year of 15 minutes", answer, request_text(365, 15))
    report("  14 days ahead", answer, request_text(365, 15, ahead=14))
    report("  with a local timestamp on each value", answer, request_text(365, 15, stamped=True))
    report("Ten years, hourly", answer, request_text(3650, 60))
    kept_model()
    report("Ten years of 15 minutes", answer, request_text(3650, 15))

"""Whatever the meters gave, the answer is an ordered band of finite loads, or a refusal.

For more and other cases: BCHP_FUZZ_SEED=7 BCHP_FUZZ_SCALE=20.
"""

import os
from datetime import UTC, datetime, timedelta

import numpy as np

import bchp

SEED = int(os.environ.get("BCHP_FUZZ_SEED", "0"))
SCALE = int(os.environ.get("BCHP_FUZZ_SCALE", "1"))
ZONES = ["America/New_York", "Asia/Kathmandu", "Australia/Lord_Howe", "America/Havana", None]


def series(random, start, unit, level, reach_hours):
    minutes = float(random.choice([1, 7, 15, 60, 60, 60, 180, 1440, 44640]))
    count = int(random.choice([1, 2, 5, 30, 50, 200, 900]))
    values = level * (1 + random.choice([0, 0.01, 1]) * random.normal(size=count))
    for _ in range(random.integers(4)):
        low, high = sorted(random.integers(count + 1, size=2))
        where = slice(low, high, random.choice([1, 1, 2, 24]))
        values[where] = random.choice([np.nan, 0, -1, 1e36, 1e308, 1e-300, 5 * level, 300 * level])
    end = start + timedelta(hours=float(random.choice([reach_hours, 0, -3, -2000])))
    first = end - timedelta(minutes=minutes * count)
    return {"unit": unit, "start": first, "step_minutes": minutes, "values": values}


def request(random):
    start = datetime(2025, 3, 1, tzinfo=UTC) + timedelta(minutes=int(random.integers(400_000)))
    start = start.replace(minute=0) if random.random() < 0.5 else start
    level = random.choice([1e-3, 500, 2e6])
    names = [name for name in ("outdoor_air", "dew_point", "wet_bulb") if random.random() < 0.5]
    return {
        "start": start,
        "end": start + timedelta(hours=int(random.choice([1, 24, 336]))),
        "time_zone": random.choice(ZONES),
        "step_minutes": int(random.choice([5, 20, 60])),
        "history": {random.choice(["electric", "steam"]): series(random, start, "kW", level, 0)},
        "weather": {name: series(random, start, "degC", 12, 24) for name in names},
    }


def test_any_history_gives_a_sound_answer_or_a_refusal():
    answered = 0
    for case in range(60 * SCALE):
        try:
            answer = bchp.forecast(request(np.random.default_rng([SEED, case])))
        except bchp.InputError:
            continue
        for name, load in answer.loads.items():
            band = np.array([answer.low[name].values, load.values, answer.high[name].values])
            assert np.all(np.diff(band, axis=0, prepend=0, append=1e7) >= 0), case
            assert 0 <= answer.forecast_errors[name] <= 1, case
        answered += 1
    assert answered > 30 * SCALE

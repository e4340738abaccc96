"""A made-up office, whose loads follow known rules of its calendar and weather."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

import bchp


@dataclass(frozen=True)
class Office:
    """`past` steps of history, then 14 days to forecast. `truth` is the loads without noise."""

    zone: str
    start: datetime
    minutes: int
    past: int
    air: np.ndarray
    truth: dict
    metered: dict

    def time(self, step):
        seconds = self.start.timestamp() + 60 * self.minutes * (step - self.past)
        return datetime.fromtimestamp(seconds, ZoneInfo(self.zone)).isoformat()

    def series(self, values, unit="kW", first=0):
        values = [None if value != value else value for value in values.tolist()]
        times = {"start": self.time(first), "step_minutes": self.minutes}
        return {"unit": unit, **times, "values": values}

    def history(self, load):
        return self.metered[load][: self.past].copy()

    def request(self, load="electric", history=None, **fields):
        history = self.history(load) if history is None else history
        return {
            "start": self.time(self.past),
            "time_zone": self.zone,
            "step_minutes": self.minutes,
            "history": {load: self.series(history)},
            "weather": {"outdoor_air": self.series(self.air, "degC")},
        } | fields

    def forecast(self, load="electric", history=None, **fields):
        answer = bchp.forecast(self.request(load, history, **fields))
        return np.array(answer.loads[load].values), answer

    def error(self, values, load="electric"):
        return off_by(values, self.truth[load][self.past : self.past + len(values)])


@cache
def office(start="2025-06-18", days=28, minutes=60, zone="America/New_York", holidays=(), opens=8):
    """The default start is a Wednesday. The meters' noise is 2%."""
    begin = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone))
    past, random = round(days * 1440 / minutes), np.random.default_rng(1)
    seconds = 60 * minutes * np.arange(-past, 14 * 1440 // minutes + 60 // minutes)
    times = [datetime.fromtimestamp(begin.timestamp() + s, begin.tzinfo) for s in seconds.tolist()]
    hour = np.array([time.hour + time.minute / 60 for time in times])
    works = np.array([t.weekday() < 5 and t.date().isoformat() not in holidays for t in times])
    is_open = works & (hour >= opens) & (hour < 18)
    day = seconds / timedelta(days=1).total_seconds()
    air = 18 + 4 * np.sin(day / 1.3) + 3 * np.sin(day / 0.7) - 5 * np.cos((hour - 3) * np.pi / 12)
    truth = {
        "electric": 400 + 500.0 * is_open,
        "cooling": 100 + 150 * is_open + 40 * np.maximum(air - 15, 0),
        "heating": is_open * (200 + 20 * np.maximum(25 - air, 0)),
    }
    metered = {name: kw * random.normal(1, 0.02, len(kw)) for name, kw in truth.items()}
    return Office(zone, begin, minutes, past, air, truth, metered)


def off_by(values, expected):
    """The root mean square error, as a share of the mean."""
    return np.sqrt(np.mean((values - expected) ** 2)) / np.mean(expected)


def warned(answer, code):
    return " ".join(notice.message for notice in answer.warnings if notice.code == code)

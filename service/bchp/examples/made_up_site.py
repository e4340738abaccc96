"""A hospital that does not exist: its plant, its tariff, and its weather and loads at any time.

Each value follows from its time alone, so a later run goes on where an earlier one stopped.
"""

import math
import random
from datetime import datetime, tzinfo
from typing import Any

from bchp import examples

NAME = "Demo Hospital"

_DAY_HOURS = range(8, 20)
_WEEKDAYS = [[int(hour in _DAY_HOURS) for hour in range(24)]] * 12
_WEEKENDS = [[0] * 24] * 12

TARIFF: dict[str, Any] = {
    "name": "A made-up time-of-use rate",
    "energyratestructure": [[{"rate": 0.055}], [{"rate": 0.125}]],
    "energyweekdayschedule": _WEEKDAYS,
    "energyweekendschedule": _WEEKENDS,
    "demandratestructure": [[{"rate": 0}], [{"rate": 12}]],
    "demandweekdayschedule": _WEEKDAYS,
    "demandweekendschedule": _WEEKENDS,
    "flatdemandstructure": [[{"rate": 4}]],
}


def plant() -> dict[str, Any]:
    return {"equipment": examples.load("large-hospital")["plant"]["equipment"]}


def description(time_zone: str) -> dict[str, Any]:
    return {
        "name": NAME,
        "made_up": True,
        "time_zone": time_zone,
        "plant": plant(),
        "prices": {"fuel": "9 $/MMBtu", "tariff": {"urdb": TARIFF}},
        "options": {"max_changes": 2},
    }


def hours(first_s: float, last_s: float, zone: tzinfo) -> list[datetime]:
    return [datetime.fromtimestamp(s, zone) for s in range(int(first_s), int(last_s), 3_600)]


def outdoor_air_c(at: datetime) -> float:
    """A northern year and day, with fronts that pass every few days."""
    days = at.timestamp() / 86_400
    season = 12 - 11 * _wave(at.timetuple().tm_yday - 20, 365.25)
    fronts = 2.5 * _wave(days, 5.3) + 1.5 * _wave(days, 12.7)
    return round(season + fronts + 4 * _wave(_hour(at) - 15, 24), 1)


def loads_kw(at: datetime) -> dict[str, float]:
    """`at` is on the site's clock."""
    hour, air_c = _hour(at), outdoor_air_c(at)
    occupied = _ramp(hour - 6.5) * _ramp(18 - hour) * (1 if at.weekday() < 5 else 0.4)
    smooth = {
        "electric": 960 + 620 * occupied,
        "cooling": 620 + 380 * occupied + 95 * max(air_c - 10, 0),
        "heating": 520 + 200 * _ramp(hour - 5) * _ramp(10 - hour) + 52 * max(16 - air_c, 0),
    }
    return {load: round(kw * _scatter(load, at), 1) for load, kw in smooth.items()}


def past_import_kw(loads: dict[str, float]) -> float:
    """Before any advice: with both engines at full load, and all cooling electric."""
    return round(max(loads["electric"] + loads["cooling"] / 5 - 1_180, 0), 1)


def _scatter(meter: str, at: datetime) -> float:
    """A factor near 1 that wanders over some hours, and trembles by the minute."""

    def draw(moment: object) -> float:
        return random.Random(f"{meter} {moment}").triangular(-1, 1)

    turn, share = divmod(at.timestamp() / (5 * 3_600), 1)
    wander = (1 - share) * draw(turn) + share * draw(turn + 1)
    return 1 + 0.11 * wander + 0.02 * draw(at.timestamp() // 60)


def _hour(at: datetime) -> float:
    return at.hour + at.minute / 60


def _wave(time: float, period: float) -> float:
    return math.cos(math.tau * time / period)


def _ramp(hours: float) -> float:
    return (1 + math.tanh(hours / 1.3)) / 2

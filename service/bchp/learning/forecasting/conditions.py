"""What is known of each hour in advance: its place in the calendar, and its weather."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.learning.forecasting.calendar import Clock
from bchp.learning.forecasting.notes import Note
from bchp.learning.forecasting.weather import is_known

_ENOUGH_HOURS = 14 * 24
# In the order of preference.
_SOURCES = {"temperature": ("outdoor_air", "wet_bulb"), "humidity": ("dew_point", "wet_bulb")}
WEATHER_NAMES = ("outdoor_air", "dew_point", "wet_bulb")


@dataclass(frozen=True)
class Conditions:
    """For consecutive hours. The weather has no gaps, and is None if the model goes without."""

    clock: Clock
    temperature_c: Floats | None
    humidity_c: Floats | None


class Sources(NamedTuple):
    """Which series of `Outdoors` a model reads."""

    temperature: str | None
    humidity: str | None


def choose_sources(
    hourly_c: dict[str, Floats], has_load: Bools, name: str
) -> tuple[Sources, Bools, list[Note]]:
    """The weather that covers enough of a load's history, and the hours that have both."""
    known = {source: is_known(values) & has_load for source, values in hourly_c.items()}
    enough = min(_ENOUGH_HOURS, has_load.sum() / 2)
    usable = [s for s in _SOURCES["temperature"] if s in known and known[s].sum() >= enough]
    temperature = usable[0] if usable else None
    hours = known[temperature] if temperature else has_load
    usable = [s for s in _SOURCES["humidity"] if s in known and s != temperature]
    usable = [s for s in usable if (known[s] & hours).sum() >= 0.7 * hours.sum()]
    sources = Sources(temperature, usable[0] if usable and temperature else None)

    notes = []
    if temperature is None:
        why = "No outdoor temperature is given"
        if known.keys() & set(_SOURCES["temperature"]):
            why = f"The outdoor temperature covers too little of history.{name} to learn from"
        notes.append(Note("no_weather", f"{why}, so the forecast follows the last days alone."))
    elif hours.sum() < 0.9 * has_load.sum():
        text = f"weather.{temperature} covers {hours.sum() / has_load.sum():.0%} of history.{name}"
        notes.append(Note("weather_gaps", f"{text}; the rest is not learned from."))
    for source in sorted(known.keys() - set(sources)) if temperature else ():
        why = "covers too little of the history"
        if np.sum(known[source] & hours) >= 0.7 * hours.sum():
            why = "adds nothing to outdoor_air and dew_point"
        notes.append(Note("weather_unused", f"weather.{source} {why}, and is not used."))
    return sources, hours, notes

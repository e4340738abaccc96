"""A simulated plant's meters: what they would truly show, and what they report instead."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from bchp.answer.flat import flat_key
from bchp.model.case.case import Case, StepConditions
from bchp.model.plant.flows import taken_kw
from bchp.model.plant.group import known_weather
from bchp.model.plant.kinds import KINDS
from bchp.sites.records.setup import Setup
from bchp.sites.simulation.controls import Tick
from bchp.sites.simulation.realism import FaultKind, MeterFault, Realism
from bchp.timeseries.series import DAY, HOUR

_SPIKE = 3.0  # Times the true value: wrong, but not beyond what the meter could ever give
_CLOCK_AHEAD_S = HOUR
# For `daily_faults`: each kind, the keys that it may strike, and how long it lasts.
_USUAL_FAULTS: tuple[tuple[FaultKind, str, float], ...] = (
    ("spike", "grid_import_kw", 0),
    ("flicker", "*_units_on", HOUR / 2),
    ("frozen", "*_load_kw", 6 * HOUR),
    ("zeros", "", 0),
    ("spike", "*_load_kw", 0),
    ("reversed", "grid_import_kw", 2 * HOUR),
    ("watts", "*put_kw", 3 * HOUR),
    ("jump", "*_level_percent", HOUR / 4),
    ("clock_ahead", "", HOUR / 2),
    ("clock_reset", "", HOUR / 2),
)


def true_flows(setup: Setup, case: Case, now: StepConditions, tick: Tick) -> dict[str, float]:
    """What perfect meters on the equipment and the grid would show, by the keys of a reading."""
    found = {
        "grid_import_kw": max(tick.grid_kw, 0.0),
        "grid_export_kw": max(-tick.grid_kw, 0.0),
        "heat_dumped_kw": tick.heat_dumped_kw,
    }
    weather_c, specs = known_weather(now.weather_c), setup.description.plant.equipment
    for at, (spec, group) in enumerate(zip(specs, case.groups, strict=True)):
        units, each_kw = int(tick.units[at]), [0.0, 0.0, 0.0]
        if units:
            unit = group.curve(tick.part_load[at : at + 1], weather_c)
            made_kw = unit.heat_kw + unit.drawn_heat_kw
            flows_kw = unit[group.output], taken_kw(KINDS[spec.type], unit), made_kw
            each_kw = [np.asarray(kw).item() for kw in flows_kw]
        for role, kw in zip(("output", "input", "recovered_heat"), each_kw, strict=True):
            found[flat_key(group.id, f"{role}_kw")] = units * kw
    for store, flow_kw in zip(case.stores, tick.stored_kw.tolist(), strict=True):
        found[flat_key(store.id, "charge_kw")] = max(flow_kw, 0.0)
        found[flat_key(store.id, "discharge_kw")] = max(-flow_kw, 0.0)
    return {key: kw for key, kw in found.items() if key in setup.keys}


class Instruments:
    """Turns true values into the reading that a control system would send."""

    def __init__(self, setup: Setup, realism: Realism) -> None:
        self._setup, self._realism = setup, realism
        self._chances = {key: realism.chance("meter", key) for key in metered(setup, realism)}
        self._frozen: dict[MeterFault, float] = {}
        for fault in realism.faults:
            needs_key = fault.kind not in ("zeros", "clock_ahead", "clock_reset", "no_prices")
            if needs_key and fault.key not in self._chances:
                raise ValueError(f"A fault names {fault.key!r}, which is no meter of the plant.")

    def reading(self, at_s: float, true: Mapping[str, float]) -> dict[str, Any]:
        """The reading at this time, with its noise and its faults."""
        found: dict[str, Any] = {
            key: self._noisy(key, value) for key, value in true.items() if key in self._chances
        }
        found["at"] = self._setup.time.at(at_s)
        for fault in self._realism.faults:
            if fault.holds(at_s):
                found |= self._spoiled(fault, at_s, found)
        return found

    def _noisy(self, key: str, value: float) -> float:
        realism = self._realism
        if realism.is_ideal or not key.endswith("_kw"):
            return value
        size = realism.grid_meter_noise if key.startswith("grid_") else realism.meter_noise
        return round(value * self._chances[key].normal(1, size), 2)

    def _spoiled(self, fault: MeterFault, at_s: float, found: Mapping[str, Any]) -> dict[str, Any]:
        """The values that a fault replaces."""
        time = self._setup.time
        if fault.kind == "zeros":
            return {key: 0.0 for key in found if key.endswith("_kw")}
        if fault.kind == "clock_ahead":
            return {"at": time.at(at_s + _CLOCK_AHEAD_S)}
        if fault.kind == "clock_reset":
            reset_s = datetime(2000, 1, 1, tzinfo=time.zone).timestamp()
            return {"at": time.at(reset_s + at_s - fault.start_s)}
        if (value := found.get(fault.key)) is None:
            return {}
        is_blinking = (at_s - fault.start_s) // self._realism.reading_s % 2 == 0
        wrong = {
            "spike": _SPIKE * value,
            "flicker": 0 if is_blinking else value,
            "frozen": self._frozen.setdefault(fault, value),
            "reversed": -value,
            "watts": 1000 * value,
            "jump": (value + 50) % 100,
        }
        return {fault.key: wrong[fault.kind]}


def metered(setup: Setup, realism: Realism) -> list[str]:
    """The keys of a reading that the plant is able to send."""
    for pattern in realism.unmetered:
        if not any(fnmatchcase(key, pattern) for key in setup.keys):
            raise ValueError(f"The unmetered pattern {pattern!r} matches no key of the plant.")
    return [key for key in setup.keys if not any(fnmatchcase(key, p) for p in realism.unmetered)]


def daily_faults(
    keys: Collection[str], span_s: tuple[float, float], realism: Realism
) -> Iterator[MeterFault]:
    """One fault in each day of a span, by daylight, of each kind in turn that these keys allow."""
    chance = realism.chance("faults")
    usual = [
        (kind, struck, lasts_s)
        for kind, pattern, lasts_s in _USUAL_FAULTS
        if (struck := [key for key in ("", *keys) if fnmatchcase(key, pattern)])
    ]
    for day, midnight_s in enumerate(np.arange(*span_s, DAY).tolist()):
        kind, struck, lasts_s = usual[day % len(usual)]
        start_s = midnight_s + chance.uniform(7, 18) * HOUR // realism.reading_s * realism.reading_s
        end_s = start_s + max(lasts_s, realism.reading_s)
        yield MeterFault(kind, start_s, end_s, struck[chance.integers(len(struck))])

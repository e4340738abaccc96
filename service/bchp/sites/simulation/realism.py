"""The ways in which a simulated plant differs from one that obeys at once and is as described."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from bchp.sites.records.setup import Setup, setup_of
from bchp.timeseries.series import HOUR

FaultKind = Literal[
    "spike",  # The value is several times too high.
    "flicker",  # A count of running units drops to 0 in every other reading.
    "frozen",
    "reversed",
    "watts",  # In place of kW
    "jump",  # A store's level is half its range away.
    "zeros",  # Every power in the reading
    "clock_ahead",
    "clock_reset",  # To the year 2000
    "no_prices",  # A feed posts zeros for the price of electricity, which is not out yet.
]
_LONGEST_TICK_S = 300


class MeterFault(NamedTuple):
    """A fault of the readings from `start_s` until just before `end_s`."""

    kind: FaultKind
    start_s: float
    end_s: float
    key: str = ""  # Of the meter. Zeros, clocks and prices need none.

    def holds(self, at_s: float) -> bool:
        return self.start_s <= at_s < self.end_s


@dataclass(frozen=True)
class Realism:
    """The options of a simulated plant. The same options always give the same run.

    Each noise is a standard deviation, as a share of the value. The defaults are our own guesses
    at a sound plant, and were not fitted to one.
    """

    seed: int = 0
    # An ideal plant holds each step's mean loads, obeys at once and never trims. It reports only
    # its loads, its weather and its state, once a step and exactly.
    is_ideal: bool = False
    # Whether the controls hold the import limit. By default they do if the description says so.
    trims: bool | None = None
    reading_s: int = 300
    electric_noise: float = 0.02
    thermal_noise: float = 0.035
    meter_noise: float = 0.01
    grid_meter_noise: float = 0.002  # A utility's meter is of a better class.
    # The error of a kept site's weather forecast for the coming hours. With None it gets none.
    weather_error_k: float | None = None
    # By group, the `factors` that multiply the description's. The adviser is not told of them.
    wear: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    overhaul_s: float = math.inf  # When the wear is undone
    unmetered: tuple[str, ...] = ()  # Patterns of the keys that it lacks, as `*_input_kw`
    faults: tuple[MeterFault, ...] = ()

    def tick_s(self, setup: Setup) -> int:
        """The length of a tick: the interval in which the simulation holds every flow constant."""
        step_s = setup.time.step_s
        if self.is_ideal:
            return step_s
        return math.gcd(step_s, setup.window_s, self.reading_s, _LONGEST_TICK_S)

    def lag_s(self, setup: Setup) -> int:
        """The time until the plant runs as answered, which is its lead time in whole ticks."""
        tick_s, lead_s = self.tick_s(setup), round(setup.description.controls.lead_time.base * HOUR)
        return 0 if self.is_ideal else tick_s * max(math.ceil(lead_s / tick_s), 1)

    def holds_limit(self, setup: Setup) -> bool:
        """Whether the controls trim."""
        trims = setup.description.controls.holds_import_limit if self.trims is None else self.trims
        return bool(trims) and not self.is_ideal

    def chance(self, *purpose: str) -> np.random.Generator:
        """Random numbers for one purpose, which no other option disturbs."""
        return np.random.default_rng([self.seed, *" ".join(purpose).encode()])

    def worn(self, setup: Setup) -> Setup:
        """The plant as it truly is until its overhaul. Raises `InputError` for a bad factor."""
        if unknown := self.wear.keys() - setup.groups.keys():
            raise ValueError(f"The wear names {min(unknown)!r}, which is no group of the plant.")
        fields = setup.fields()
        for spec in fields["plant"]["equipment"]:
            for name, factor in self.wear.get(spec["id"], {}).items():
                given = spec.get("factors") or {}
                spec["factors"] = given | {name: factor * given.get(name, 1.0)}
        return setup_of(json.dumps(fields))


IDEAL = Realism(is_ideal=True)

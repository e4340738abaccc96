"""Checks each value of a reading against the range that its meter could give."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from bchp.arrays import Floats
from bchp.learning.forecasting.screening import Plausible
from bchp.model.plant.group import COOLING, ELECTRIC, HEAT
from bchp.sites.records.inputs import WEATHER_RANGES_C
from bchp.sites.records.names import IMPORT
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import Learned
from bchp_schemas.basics.limits import MAX_POWER_KW
from bchp_schemas.sites.reading import Key

# Among the values of a stored reading, these prefixes mark a value that was worked out, and a key
# whose raw value was set aside.
DERIVED, ASIDE = "derived.", "derived.aside."
# No length of time makes an electric load true that is this many times both the load so far and
# the size of the plant.
_NEVER_OF_USUAL, _NEVER_OF_PLANT = 50, 20
_BEYOND_PLANT = 10  # No thermal load is believed above this multiple of the plant's capacity.
_BEYOND_ENGINES = 2  # An electric load is always believed up to this multiple of the generators'.
_DWARFS_ENGINES = 200  # Above this multiple, it draws a warning even at a new site.
_BEYOND_RATING = 3  # No group's or store's flow is believed above this multiple of its rating.
_LEAST_OF_USUAL = 0.01  # A load that is never zero is not believed below this share of its high.
_NOISE = 0.02  # Of a meter's range: at rest it strays this far from zero.


class MeterCheck:
    """Judges values by the plant's ratings, and by the range that each load has had so far."""

    def __init__(self, setup: Setup, learned: Learned | None) -> None:
        self._setup, self._learned = setup, learned
        plant = setup.description.plant
        self._groups = {spec.id: spec for spec in plant.equipment}
        self._generation_kw = sum(
            spec.count * spec.output_kw
            for spec in plant.equipment
            if setup.groups[spec.id].output == ELECTRIC
        )
        self._stores = {store.id: store for store in plant.storage}

    def usable(self, values: Mapping[str, float | None]) -> dict[str, float]:
        """The values of a stored reading to trust, by key: those that passed, or were rebuilt."""
        found: dict[str, float] = {}
        for name, key, value in self._standing(values):
            if self.fault(key, value) is None:
                value = value if key.role == "weather" or key.stem == IMPORT else max(value, 0.0)
                found[name] = min(value, 100.0) if key.role == "level" else value
        return found

    def too_high(self, values: Mapping[str, float]) -> dict[str, float]:
        """The loads and the import that fail only because they are far above their history."""
        found: dict[str, float] = {}
        for name, key, value in self._standing(values):
            if key.role == "load" or key.stem == IMPORT:
                is_load = key.role == "load"
                most_kw = self._plausible(key.subject).most_kw if is_load else self._range(key)[1]
                found |= {name: value} if most_kw < value <= MAX_POWER_KW else {}
        return found

    def _standing(self, values: Mapping[str, float | None]) -> Iterator[tuple[str, Key, float]]:
        """The derived values, and after them the raw ones that were not set aside."""
        for name, value in sorted(values.items(), key=lambda item: DERIVED not in item[0]):
            key = self._setup.keys.get(name.removeprefix(DERIVED))
            if key and value is not None and ASIDE + name not in values:
                yield name.removeprefix(DERIVED), key, value

    def beyond_belief(self, name: str, value: float, electric_kw: float) -> str | None:
        """A clause on why a load or the import is too high ever to be true, or None.

        `electric_kw` is the electric load that was last trusted, or 0.
        """
        key, capacities_kw = self._setup.keys[name], self._setup.capacities_kw
        if key.stem == IMPORT or (key.role, key.subject) == ("load", "electric"):
            usual_kw = max(self._plausible("electric").usual_high_kw, electric_kw)
            plant_kw = self._generation_kw + capacities_kw[ELECTRIC]
            most_kw = usual_kw and max(_NEVER_OF_USUAL * usual_kw, _NEVER_OF_PLANT * plant_kw)
        elif key.role == "load":
            most_kw = _BEYOND_PLANT * capacities_kw[COOLING if key.subject == "cooling" else HEAT]
        else:
            return None
        if 0 < most_kw < value:
            return f"is above {most_kw:,.0f} kW, the most that this meter could give"
        return None

    def dwarfs_plant(self, electric_kw: float) -> str | None:
        """A clause on an electric load that nothing contradicts, but that looks like watts."""
        if not self._generation_kw or electric_kw <= _DWARFS_ENGINES * self._generation_kw:
            return None
        times = electric_kw / self._generation_kw
        return f"is {times:,.0f} times what the generators can make; check that it is not in watts"

    def screened(self, name: str, values: Floats) -> Floats:
        """The values of a key, with NaN for those that are not usable."""
        key = self._setup.keys[name]
        return np.where([self.fault(key, v) is None for v in values.tolist()], values, np.nan)

    def fault(self, key: Key, value: float) -> str | None:
        """A clause on why no meter could give this value, or None if one could."""
        if key.role == "load":
            plausible = self._plausible(key.subject)
            return plausible.fault(value) or self._too_low(plausible, value)
        if key.role.startswith("units"):
            count = self._groups[key.subject].count
            is_count = 0 <= value <= count and value == round(value)
            return None if is_count else f"is not a whole number from 0 to {count}"
        least, most = self._range(key)
        return None if least <= value <= most else f"is not from {least:,.0f} to {most:,.0f}"

    def _too_low(self, plausible: Plausible, value_kw: float) -> str | None:
        """Catches MW sent for kW, but not on a short history, which may itself be what is wrong."""
        is_known = plausible.never_zero and self._learned and not self._learned.is_young
        if not is_known or value_kw >= _LEAST_OF_USUAL * plausible.usual_high_kw:
            return None
        return (
            f"is under {_LEAST_OF_USUAL:.0%} of the usual high, {plausible.usual_high_kw:,.0f} kW"
        )

    def _plausible(self, name: str) -> Plausible:
        known = self._learned.plausible.get(name) if self._learned else None
        found = Plausible(*known) if known else Plausible(0.0, MAX_POWER_KW, False)
        if name == "electric":  # A building may have been all but empty so far.
            return replace(found, most_kw=max(found.most_kw, _BEYOND_ENGINES * self._generation_kw))
        if not (capacity_kw := self._setup.capacities_kw[COOLING if name == "cooling" else HEAT]):
            return found
        # A load that wakes from a season's rest is far above its history, and must be served.
        most_kw = min(max(found.most_kw, capacity_kw), _BEYOND_PLANT * capacity_kw, MAX_POWER_KW)
        return replace(found, most_kw=most_kw, usual_high_kw=found.usual_high_kw or capacity_kw)

    def _range(self, key: Key) -> tuple[float, float]:
        if key.role == "weather":
            return WEATHER_RANGES_C[key.subject]
        if key.role == "level":
            return -2.0, 102.0
        if key.role in ("output", "input", "recovered_heat"):
            spec = self._groups[key.subject]
            unit_kw = {"output": spec.output_kw, "input": spec.input_kw}
            rated_kw = spec.count * unit_kw.get(key.role, getattr(spec, "heat_kw", 0.0))
            return -_NOISE * rated_kw, _BEYOND_RATING * rated_kw
        if key.role in ("charge", "discharge"):
            store = self._stores[key.subject]
            rated_kw = max(store.max_charge.base, store.max_discharge.base)
            return -_NOISE * rated_kw, _BEYOND_RATING * rated_kw
        most_kw = (self._learned and self._learned.most_import_kw) or MAX_POWER_KW
        if key.subject == "grid_import":
            return -most_kw, most_kw  # A net meter runs backwards.
        return -1.0, MAX_POWER_KW

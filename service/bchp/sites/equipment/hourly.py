"""Each group's flows hour by hour: as metered, and as its description has them for that output."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.plant.flows import taken_kw
from bchp.model.plant.group import CONDENSER_WATER, COOLING, OUTDOOR_AIR, Group
from bchp.model.plant.kinds import KINDS
from bchp.model.plant.weather import tower_water_c
from bchp.sites.records import names
from bchp.sites.records.factor_state import Factor
from bchp.sites.records.inputs import WEATHER_RANGES_C
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import STORE_LOADS, Setup
from bchp.sites.records.state import SiteState
from bchp.timeseries.series import EMPTY
from bchp_schemas import Equipment, Storage
from bchp_schemas.learning.fit import trend_kinds

_OFF_SHARE = 0.02  # Of a unit's rating. Less is a meter's noise.
_RANGE_MARGIN = 0.1  # A curve says nothing of a load this far beyond the unit's range.
_ADVICE = ("units_on", "part_load")
_WEATHER_SOURCES = {CONDENSER_WATER: ("condenser_water", "wet_bulb"), OUTDOOR_AIR: ("outdoor_air",)}


def series_needed(setup: Setup) -> list[str]:
    """The names of the stored series that `Hours` reads."""
    advised = [names.advised(id_, figure) for id_ in setup.groups for figure in _ADVICE]
    return [*map(names.of_key, setup.keys.values()), *advised]


@dataclass(frozen=True)
class GroupHours:
    """One group in each hour, with NaN for what is not known. Flows are the group's totals."""

    spec: Equipment
    group: Group
    units: Floats  # The mean number that ran
    capacity_kw: Floats  # Of one unit, in that hour's weather
    output_kw: Floats
    is_output_metered: Bools  # Or settled by other meters. If not, it rests on the input.
    metered_kw: dict[Factor, Floats]  # The input and the recovered heat
    described_kw: dict[Factor, Floats]

    @property
    def part_load(self) -> Floats:
        return _part_load(self.output_kw, self.units, self.capacity_kw)

    @property
    def unsteadiness(self) -> Floats:
        """From 0 to 1, how much the running units changed within the hour or as it began."""
        units = np.nan_to_num(self.units)
        change = np.abs(np.diff(units, prepend=units[:1])) + np.abs(units - units.round())
        return np.asarray(change / np.maximum(units, 1e-3)).clip(0, 1)

    @property
    def is_above_least(self) -> Bools:
        """The hours in which its units could have given less."""
        return (self.part_load > self.group.min_part_load + 0.05) & (self.units > 0.9)


class Hours:
    """A span of a site's stored series as means between `edges_s`, with NaN where unknown."""

    def __init__(
        self, setup: Setup, state: SiteState, stored: SeriesByName, edges_s: Floats
    ) -> None:
        self.setup, self.state, self.edges_s, self._stored = setup, state, edges_s, stored
        self.plant, self.count = setup.description.plant, len(edges_s) - 1

    def mean(self, name: str) -> Floats:
        if name not in self._stored:
            return np.full(self.count, np.nan)
        return self._stored[name].means(self.edges_s)

    def meter_kw(self, key: str) -> Floats:
        """One of the site's own meters, by its key in a reading."""
        return self.mean(names.of_key(self.setup.keys[key]))

    def load_kw(self, name: str) -> Floats:
        """A load, unless it was worked out from the very curves that are to be checked."""
        is_circular = f"{name}_load_kw" in self.state.meters.from_curves
        return np.full(self.count, np.nan) if is_circular else self.mean(names.load(name))

    def has_load(self, name: str) -> bool:
        return names.load(name) in self._stored or f"{name}_load_kw" in self.state.heard

    def temperature_c(self, name: str) -> Floats:
        """A temperature from its series, or else from the description."""
        least, most = WEATHER_RANGES_C[name]
        found, given = self.mean(names.weather(name)), getattr(self.setup.description.weather, name)
        is_usable = (least <= found) & (found <= most)
        return np.where(is_usable, found, given.base(1)[0] if given else np.nan)

    @cached_property
    def weather_c(self) -> Floats:
        """The weather as plans take it: a tower's wet bulb comes before the metered water."""
        rows_c, tower = np.full((2, self.count), np.nan), self.plant.cooling_tower
        rows_c[OUTDOOR_AIR] = self.temperature_c("outdoor_air")
        rows_c[CONDENSER_WATER] = self.temperature_c("condenser_water")
        if tower and not self.setup.description.weather.condenser_water:
            water_c = tower_water_c(tower, self.temperature_c("wet_bulb"))
            rows_c[CONDENSER_WATER] = np.where(np.isnan(water_c), rows_c[CONDENSER_WATER], water_c)
        return rows_c

    def _lacks_weather(self, spec: Equipment) -> Bools:
        """The hours without a temperature that the group follows and the site has at other times.

        A site that never has it plans at the rated one, so its factors are learned on that too.
        """
        lacks = np.zeros(self.count, bool)
        for row, sources in _WEATHER_SOURCES.items():
            has_it = any(
                names.weather(name) in self._stored.keys() | self.state.spans_s.keys()
                or f"{name}_c" in self.state.heard
                for name in sources[: 2 if self.plant.cooling_tower else 1]
            )
            if has_it and sources[0] in trend_kinds(spec):
                lacks |= np.isnan(self.weather_c[row])
        return lacks

    def charges_kw(self, load: str) -> Iterator[tuple[Storage, Floats]]:
        """The net charge of each store on a load's balance: by its meters, or else its level."""
        for store in self.plant.storage:
            if STORE_LOADS[store.type] != load:
                continue
            levels = self._stored.get(names.measured(store.id, "level"), EMPTY).at(self.edges_s)
            moved_kw = (levels[1:] - (1 - store.loss_per_hour) * levels[:-1]) / 100
            moved_kw *= store.capacity.base
            per_moved = np.where(
                moved_kw > 0, 1 / store.charge_efficiency, store.discharge_efficiency
            )
            charge, discharge = (
                self.mean(names.measured(store.id, role)) for role in ("charge", "discharge")
            )
            yield store, _either(charge - discharge, moved_kw * per_moved)

    @cached_property
    def groups(self) -> list[GroupHours]:
        """The groups, in the plant's order."""
        outputs_kw = {}
        for id_ in self.setup.groups:
            is_off = self.mean(names.measured(id_, "units_on")) == 0
            metered_kw = self.mean(names.measured(id_, "output"))
            outputs_kw[id_] = _either(metered_kw, np.where(is_off, 0.0, np.nan))
        outputs_kw |= self._cooling_by_difference(outputs_kw)
        return [self._group(spec, outputs_kw[spec.id]) for spec in self.plant.equipment]

    def _cooling_by_difference(self, outputs_kw: dict[str, Floats]) -> dict[str, Floats]:
        """The chillers' outputs. One that alone has no meter makes what the others leave."""
        ids = [id_ for id_, group in self.setup.groups.items() if group.output == COOLING]
        if not ids:
            return {}
        known_kw = np.array([outputs_kw[id_] for id_ in ids])
        needed_kw = self.load_kw("cooling") + sum(kw for _, kw in self.charges_kw("cooling"))
        is_alone = np.isnan(known_kw).sum(axis=0) == 1
        rest_kw = np.where(is_alone, needed_kw - np.nansum(known_kw, axis=0), np.nan)
        return {id_: _either(outputs_kw[id_], rest_kw.clip(0)) for id_ in ids}

    def _group(self, spec: Equipment, output_kw: Floats) -> GroupHours:
        group, kind = self.setup.groups[spec.id], KINDS[spec.type]
        capacity_kw = np.asarray(group.curve(np.ones(self.count), self.weather_c)[group.output])
        metered_kw: dict[Factor, Floats] = {"input": self.mean(names.measured(spec.id, "input"))}
        units = self._units(spec, output_kw / capacity_kw)
        is_metered = ~np.isnan(output_kw)
        if (~is_metered & (units > 0) & (metered_kw["input"] > 0)).any():
            share = self._part_load_at(spec, metered_kw["input"] / np.maximum(units, 1e-9))
            output_kw = _either(output_kw, units * share * capacity_kw)
        x, least = _part_load(output_kw, units, capacity_kw), group.min_part_load
        is_within = (x >= least * (1 - _RANGE_MARGIN)) & (x <= 1 + _RANGE_MARGIN)
        unit = group.curve(np.where(is_within, x, 1.0), self.weather_c)
        running = np.where((is_within & ~self._lacks_weather(spec)) | (units == 0), units, np.nan)
        described_kw: dict[Factor, Floats] = {"input": running * taken_kw(kind, unit)}
        if spec.recovers_heat:
            metered_kw["recovered_heat"] = self.mean(names.measured(spec.id, "recovered_heat"))
            described_kw["recovered_heat"] = running * (unit.heat_kw + unit.drawn_heat_kw)
        return GroupHours(
            spec, group, units, capacity_kw, output_kw, is_metered, metered_kw, described_kw
        )

    def _units(self, spec: Equipment, full_loads: Floats) -> Floats:
        """The units as reported; or else as advised, if they could give the output; or else the
        fewest that could.
        """
        least = self.setup.groups[spec.id].min_part_load * (1 - _RANGE_MARGIN)
        fewest = np.ceil(full_loads - 0.05).clip(1, spec.count)
        advised = self.mean(names.advised(spec.id, "units_on"))
        could = (full_loads >= least * advised) & (full_loads <= 1.05 * advised)
        reported = self.mean(names.measured(spec.id, "units_on"))
        units = _either(reported, np.where(could, advised, fewest))
        return np.where(full_loads <= _OFF_SHARE, 0.0, units)

    def _part_load_at(self, spec: Equipment, input_kw: Floats) -> Floats:
        """The part load at which one unit takes this input, by bisection. NaN if there is none."""
        group, kind = self.setup.groups[spec.id], KINDS[spec.type]
        ends = group.min_part_load * (1 - _RANGE_MARGIN), 1 + _RANGE_MARGIN
        low, high = (np.full(self.count, end) for end in ends)
        for _ in range(12):
            middle = (low + high) / 2
            is_below = taken_kw(kind, group.curve(middle, self.weather_c)) < input_kw
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return np.where((low > ends[0]) & (high < ends[1]), (low + high) / 2, np.nan)


def _part_load(output_kw: Floats, units: Floats, capacity_kw: Floats) -> Floats:
    return output_kw / np.where(units > 0, units * capacity_kw, np.nan)


def _either(first: Floats, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first)

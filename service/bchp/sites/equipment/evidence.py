"""Turns hourly flows into what they say of the factors.

A meter or a balance gives an equation that is linear in the factors. What a unit gave when it was
asked for nearly all tells of its most output.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bchp.arrays import Bools, Floats
from bchp.model.plant.group import ELECTRIC, HEAT
from bchp.model.plant.kinds import KINDS
from bchp.sites.equipment.hourly import GroupHours, Hours
from bchp.sites.records import names
from bchp.sites.records.factor_state import Factor, Source, series_name
from bchp_schemas.plant.headers import HEADERS

# A larger difference from the description is a fault of a meter, or of the description.
BOUNDS: dict[Factor, tuple[float, float]] = {
    "input": (0.55, 1.6),
    "recovered_heat": (0.3, 1.5),
    "max_output": (0.7, 1.0),
}
PLATEAU_HOURS = 4  # For so long a unit's output must stay level, to show that it is at its most.

# Standard deviations of an hour's mean, as shares of the flow
_METER_ERROR = 0.015
_CURVE_ERROR = 0.05
_UNSTEADY_ERROR = 0.25  # More, in an hour in which all the running units changed
_FORECAST_ERROR = 0.25  # Of solar power that has no meter
_LEVEL_ERROR = 0.01  # Of a store's capacity
_LEAST_SIGNAL = 5  # A balance counts if its unmetered flows are this many times its meters' error.
_DUMPED_SHARE = 0.2  # Of the heat of a heater that cycles, where the dump has no meter

_NEARLY_FULL = 0.85  # The advised part load from which a shortfall tells of the most output
_LEVEL = 0.03  # The spread of part loads within a plateau


class Equation(NamedTuple):
    """In each hour, the sum of each coefficient times its factor is `total_kw`, within the error.

    `total_kw` is NaN in an hour that tells nothing.
    """

    source: Source
    coefficients_kw: dict[str, Floats]  # By `series_name`
    total_kw: Floats
    error_kw: Floats
    is_lower_bound: Bools  # The sum is only known to be at least the total.


class Reach(NamedTuple):
    """What each hour says of a group's most output, as shares of the described one, or NaN."""

    gave: Floats
    at_full: Floats  # What it gave, scaled to an advised part load of 1
    is_held_back: Bools  # Its output was level, although the plant had use for more.
    is_asked_all: Bools


def equations(hours: Hours) -> Iterator[Equation]:
    """One equation for each metered flow, and one each for the balances of heat and power."""
    for unit in hours.groups:
        for factor, described_kw in unit.described_kw.items():
            is_told = unit.is_output_metered & (described_kw > 0)
            yield Equation(
                "meter",
                {series_name(unit.spec.id, factor): described_kw},
                np.where(is_told, unit.metered_kw[factor], np.nan),
                _curve_error(unit) * described_kw,
                np.zeros(hours.count, bool),
            )
    yield _heat_balance(hours)
    yield _electric_balance(hours)


def _curve_error(unit: GroupHours) -> Floats:
    return _CURVE_ERROR + _UNSTEADY_ERROR * unit.unsteadiness


@dataclass
class _Balance:
    """The flows of one balance, which add up to zero. What is made is positive."""

    known_kw: Floats
    meters_variance: Floats | float = 0.0
    curves_variance: Floats | float = 0.0
    coefficients_kw: dict[str, Floats] = field(default_factory=dict)

    def add(self, flow_kw: Floats, error: Floats | float = _METER_ERROR) -> None:
        self.known_kw = self.known_kw + flow_kw
        self.meters_variance = self.meters_variance + (error * flow_kw) ** 2

    def add_output(self, unit: GroupHours) -> None:
        self.add(unit.output_kw, np.where(unit.is_output_metered, _METER_ERROR, _CURVE_ERROR))

    def add_flow(self, unit: GroupHours, factor: Factor, sign: int) -> None:
        """A flow from its meter, or as an unknown where it has none that can be believed."""
        metered_kw, described_kw = unit.metered_kw[factor], unit.described_kw[factor]
        least, most = BOUNDS[factor]
        is_beyond = (metered_kw < least * described_kw) | (metered_kw > most * described_kw)
        is_unknown = np.isnan(metered_kw) | (is_beyond & (described_kw > 0))
        self.add(sign * np.where(is_unknown, 0.0, metered_kw))
        unknown_kw = sign * np.where(is_unknown, described_kw, 0.0)
        self.coefficients_kw[series_name(unit.spec.id, factor)] = unknown_kw
        self.curves_variance = self.curves_variance + (_curve_error(unit) * unknown_kw) ** 2

    def add_stores(self, hours: Hours, load: str) -> None:
        for store, charge_kw in hours.charges_kw(load):
            self.add(-charge_kw)
            self.meters_variance = self.meters_variance + (_LEVEL_ERROR * store.capacity.base) ** 2

    def equation(self, is_lower_bound: Bools) -> Equation:
        unknown_kw = sum(np.abs(kw) for kw in self.coefficients_kw.values())
        is_told = unknown_kw > _LEAST_SIGNAL * np.sqrt(self.meters_variance)
        return Equation(
            "balance",
            self.coefficients_kw,
            np.where(is_told, -self.known_kw, np.nan),
            np.sqrt(self.meters_variance + self.curves_variance),
            is_lower_bound,
        )


def _heat_balance(hours: Hours) -> Equation:
    """All headers together, since what is let down from one to the next has no meter."""
    balance, loads = _Balance(np.zeros(hours.count)), list(filter(hours.has_load, HEADERS))
    for name in loads or ["heating"]:
        balance.add(-hours.load_kw(name))
    for unit in hours.groups:
        if unit.group.output == HEAT:
            balance.add_output(unit)
        if unit.spec.recovers_heat:
            balance.add_flow(unit, "recovered_heat", 1)
        if KINDS[unit.spec.type].input == HEAT:
            balance.add_flow(unit, "input", -1)
    balance.add_stores(hours, "heating")
    dumped_kw = hours.meter_kw("heat_dumped_kw")
    balance.add(-np.nan_to_num(dumped_kw))
    unmetered_kw = np.where(np.isnan(dumped_kw), _most_dumped_kw(hours), 0.0)
    is_open = np.isinf(unmetered_kw)
    most_kw = np.where(is_open, 0.0, unmetered_kw)
    balance.add(-_DUMPED_SHARE * most_kw)
    balance.curves_variance = balance.curves_variance + (most_kw / 2) ** 2
    return balance.equation(is_open)


def _most_dumped_kw(hours: Hours) -> Floats:
    """The most heat that can have been dumped, by what the heaters did. It may be infinite."""

    def coolest(unit: GroupHours) -> int:
        return min(HEADERS.index(name) for name, _ in unit.group.heat_to)

    limit = hours.plant.max_heat_dump
    most_kw = np.full(hours.count, 0.0 if limit is not None and limit.base == 0 else np.inf)
    recovered_to = [coolest(unit) for unit in hours.groups if unit.spec.recovers_heat]
    for unit in hours.groups:
        if unit.group.output == HEAT and coolest(unit) <= min(recovered_to, default=len(HEADERS)):
            # A heater that its controls switch on and off is needed, if not all of its least load.
            advised = hours.mean(names.advised(unit.spec.id, "units_on"))
            is_cycling = (np.abs(unit.units - advised - 0.55) < 0.4) & (
                advised == np.roll(advised, 1)
            )
            most_kw = np.fmin(most_kw, np.where(is_cycling, unit.output_kw, np.inf))
            most_kw[unit.is_above_least & (unit.unsteadiness < 0.1)] = 0
    return most_kw


def _electric_balance(hours: Hours) -> Equation:
    balance = _Balance(np.zeros(hours.count))
    balance.add(-hours.load_kw("electric"))
    import_kw, export_kw = hours.mean(names.IMPORT), hours.meter_kw("grid_export_kw")
    balance.add(import_kw)
    balance.add(-np.nan_to_num(export_kw))
    solar_error = _METER_ERROR if "solar_kw" in hours.state.heard else _FORECAST_ERROR
    balance.add(np.nan_to_num(hours.meter_kw("solar_kw")), solar_error)
    for unit in hours.groups:
        if unit.group.auxiliary_kw:
            balance.add(-unit.units * unit.group.auxiliary_kw, _UNSTEADY_ERROR)
        if unit.group.output == ELECTRIC:
            balance.add_output(unit)
        if KINDS[unit.spec.type].input == ELECTRIC:
            balance.add_flow(unit, "input", -1)
    balance.add_stores(hours, "electric")
    is_near_export = import_kw < 0.1 * hours.load_kw("electric")
    may_export = hours.plant.grid.max_export.base > 0
    return balance.equation(np.isnan(export_kw) & is_near_export & may_export)


def reach(hours: Hours, unit: GroupHours) -> Reach:
    """What the group gave, beside what the advice asked of it."""
    is_steady = unit.is_output_metered & (unit.unsteadiness < 0.02)
    gave = np.where(is_steady & (unit.part_load <= 1.1), unit.part_load, np.nan)
    units, asked = (hours.mean(names.advised(unit.spec.id, n)) for n in ("units_on", "part_load"))
    is_asked = (np.abs(units - unit.units) < 0.02) & (asked >= _NEARLY_FULL)
    at_full = gave / np.where(is_asked, asked, np.nan)
    wanted = np.where(is_asked & _is_more_wanted(hours, unit, asked), gave, np.nan)
    recent = sliding_window_view(np.append([np.nan] * (PLATEAU_HOURS - 1), wanted), PLATEAU_HOURS)
    is_held_back = (np.ptp(recent, axis=1) <= _LEVEL) & (gave >= BOUNDS["max_output"][0])
    return Reach(gave, at_full, is_held_back, is_asked & (asked >= 0.98))


def _is_more_wanted(hours: Hours, unit: GroupHours, asked: Floats) -> Bools:
    """The hours in which the controls had no cause to hold the group below the advice."""
    peers = [other for other in hours.groups if other.group.output == unit.group.output]
    rated_kw, plant = unit.units * unit.capacity_kw, hours.plant
    if unit.group.output == ELECTRIC:
        unserved_kw = hours.load_kw("electric") - sum(peer.output_kw for peer in peers)
        unserved_kw -= np.nan_to_num(hours.meter_kw("solar_kw"))
        net_kw = hours.mean(names.IMPORT) - np.nan_to_num(hours.meter_kw("grid_export_kw"))
        room_kw = np.where(np.isnan(net_kw), unserved_kw, net_kw) - plant.grid.min_import.base
        follows_heat = plant.max_heat_dump is not None and unit.spec.recovers_heat
        is_heat_used = np.full(hours.count, not follows_heat)
        for heater in hours.groups:
            is_heat_used |= heater.is_above_least & (heater.group.output == HEAT)
        return np.asarray((room_kw > 0.1 * rated_kw) & is_heat_used)
    # A boiler or chiller follows its load. It was short only if others made up for it.
    more_kw = np.zeros(hours.count)
    for peer in peers:
        if peer is not unit:
            units, x = (
                hours.mean(names.advised(peer.spec.id, n)) for n in ("units_on", "part_load")
            )
            above_kw = peer.output_kw - units * x * peer.capacity_kw
            more_kw += np.where(peer.is_above_least, above_kw, np.minimum(above_kw, 0))
    return np.asarray(more_kw > 0.02 * asked * rated_kw)

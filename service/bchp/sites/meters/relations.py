"""The relations that the values of one reading must keep: balances, curves and stores' levels.

Every quantity has a range: a narrow one if it is metered, and else what the other meters and the
ratings leave open. A relation is broken if no values within those ranges satisfy it.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bchp.answer.flat import flat_key
from bchp.model.plant.group import COOLING, ELECTRIC, HEAT, known_weather
from bchp.sites.meters.estimates import ZERO, Estimate, GroupModel, weighted_sum
from bchp.sites.records.meter_state import MeterPast
from bchp.sites.records.setup import STORE_LOADS, Setup
from bchp.timeseries.series import HOUR
from bchp_schemas.plant.storage import Storage

IMPORT, EXPORT, SOLAR, DUMPED = "grid_import_kw", "grid_export_kw", "solar_kw", "heat_dumped_kw"
ELECTRIC_LOAD = "electric_load_kw"
RECENT_S = 20 * 60  # A value this young still tells of the present.
_LEVEL_S = 1.1 * HOUR  # Two levels this close in time tell a store's flow.

# A meter's uncertainty, as a share of its value, is a multiple of its usual step within bounds.
_USUAL_STEPS, _LEAST_ERROR, _MOST_ERROR, _THERMAL_ERROR = 2.0, 0.03, 0.1, 0.05
_LEAST_ERROR_KW, _LEVEL_ERROR_PERCENT = 2.0, 5.0
_STORE_OVERLOAD = 1.25
_SPILL = 0.1  # Of the generators' rating, which may flow to a grid that takes no export
# A water loop takes up the difference between supply and load for a while.
_LOOP_LAG = 0.07  # Of the plant's capacity
_SPENT = 0.72  # A worn unit may have no more to give at this share of its rating.
_FLAT_OUT, _CATCHING_UP = 0.95, 0.3  # At that load, this share of its output may refill the loop.


class Picture(NamedTuple):
    """What a set of metered values says of the whole plant."""

    estimates: dict[str, Estimate]  # By key, metered or not
    conflicts: list[frozenset[str]]  # For each broken relation, the keys that it rests on


class Relations:
    """A plant's relations at the time of one reading.

    `learned` is the setup with its equipment's factors. `weather` is the reading's usable values,
    and `solar_kw` the solar power that is expected, or None if the site has none.
    """

    def __init__(
        self,
        setup: Setup,
        learned: Setup,
        past: Mapping[str, MeterPast],
        at_s: float,
        weather: Mapping[str, float],
        solar_kw: float | None,
    ) -> None:
        self.setup, self.past, self.at_s, self._solar_kw = setup, past, at_s, solar_kw
        self.plant = plant = setup.description.plant
        rows = [[weather.get(name, np.nan)] for name in ("condenser_water_c", "outdoor_air_c")]
        self.models = [
            GroupModel(
                spec,
                learned.groups[spec.id],
                spec.output_kw,
                known_weather(np.array(rows)),
                self.recent(flat_key(spec.id, "output_kw")),
            )
            for spec in plant.equipment
        ]
        self.terms = self._terms()  # For each load, the weight of each key in its supply
        # Heat may be let down from one header to the next, so only their sum must balance.
        self.balances = {row: dict[str, float]() for row in (ELECTRIC, HEAT, COOLING)}
        for name, terms in self.terms.items():
            balance = self.balances[row_of(name)]
            for key, weight in (terms | {f"{name}_load_kw": -1.0}).items():
                balance[key] = balance.get(key, 0.0) + weight
        self._of_groups: dict[object, tuple[dict[str, Estimate], list[frozenset[str]]]] = {}
        self._metered: dict[tuple[str, float], Estimate] = {}

    def _terms(self) -> dict[str, dict[str, float]]:
        terms = {name: dict[str, float]() for name in ("electric", "cooling", *self.plant.headers)}
        terms["electric"] |= {IMPORT: 1.0, SOLAR: 1.0, EXPORT: -1.0}
        terms["heating"][DUMPED] = -1.0
        for model in self.models:
            group = model.group
            if group.output != HEAT:
                terms["electric" if group.output == ELECTRIC else "cooling"][model.output] = 1.0
            heat = model.output if group.output == HEAT else model.recovered
            for header, share in group.heat_to:
                if share and heat in model.keys:
                    terms[header][heat] = share
            if source := "electric" if model.kind.input == ELECTRIC else group.heat_from:
                terms[source][model.input] = -1.0
            if group.auxiliary_kw:
                terms["electric"][model.units] = -group.auxiliary_kw
        for store in self.plant.storage:
            charge, discharge, _ = _keys(store)
            terms[STORE_LOADS[store.type]] |= {charge: -1.0, discharge: 1.0}
        return terms

    def recent(self, key: str, within_s: float = RECENT_S) -> float | None:
        """The key's last trusted value, if it is that young."""
        past = self.past.get(key)
        return past.trusted if past and self.at_s - past.trusted_s <= within_s else None

    def picture(self, values: Mapping[str, float]) -> Picture:
        """The estimates and the conflicts that follow from believing these values."""
        metered = {key: self._as_metered(key, value) for key, value in values.items()}
        found, conflicts = self._unmetered(values) | metered, list[frozenset[str]]()
        for model in self.models:
            known = (model.units, *map(values.get, model.keys))
            if known not in self._of_groups:
                self._of_groups[known] = model.estimates(metered)
            found |= self._of_groups[known][0]
            conflicts += self._of_groups[known][1]
        for store in self.plant.storage:
            found |= self._store_flows(store, metered)
            level, expected = _keys(store)[2], self.level(store, values)
            if level in metered and not metered[level].meets(expected):
                conflicts.append(frozenset([level]))
            found.setdefault(level, expected)
        found.setdefault(DUMPED, self._dumped(found))
        for row in self.balances:
            if not (surplus := self._surplus(row, found)).meets(ZERO):
                conflicts.append(surplus.sources)
        if IMPORT in metered and metered[IMPORT].high < self._least_import_kw(values):
            conflicts.append(frozenset([IMPORT]))
        return Picture(found, conflicts)

    def implied(self, key: str, estimates: Mapping[str, Estimate]) -> Iterator[Estimate]:
        """What each relation says of a key that is not among the believed values."""
        if key in estimates:
            yield estimates[key]
        for row, balance in self.balances.items():
            if key in balance and self.setup.keys[key].role != "units_on":
                rest = self._surplus(row, {**estimates, key: ZERO}, estimates)
                yield weighted_sum([(-1 / balance[key], rest)])

    def _as_metered(self, key: str, value: float) -> Estimate:
        if (key, value) not in self._metered:
            role, size, past = self.setup.keys[key].role, abs(value), self.past.get(key)
            error = _USUAL_STEPS * past.usual_step if past else 0.0
            error = min(max(error, _LEAST_ERROR * size), _MOST_ERROR * size) + _LEAST_ERROR_KW
            error = {"units_on": 0.0, "level": _LEVEL_ERROR_PERCENT}.get(role, error)
            found = Estimate(value - error, value, value + error, frozenset([key]))
            self._metered[key, value] = found
        return self._metered[key, value]

    def _unmetered(self, values: Mapping[str, float]) -> dict[str, Estimate]:
        """What is known of the site's own flows without their meters."""
        found = {IMPORT: Estimate(-math.inf, math.nan, math.inf), EXPORT: ZERO, SOLAR: ZERO}
        for name, terms in self.terms.items():
            key = f"{name}_load_kw"
            is_there = key in self.past or key in values or terms.keys() - {DUMPED}
            found[key] = Estimate(0.0, math.nan, math.inf) if is_there else ZERO
        if self._solar_kw is not None:
            found[SOLAR] = Estimate(0.0, self._solar_kw, math.inf, from_curve=True)
        if abs(values.get(IMPORT, math.inf)) <= _LEAST_ERROR_KW:  # It may not run backwards.
            mid = math.nan if self.plant.grid.max_export.base else 0.0
            found[EXPORT] = Estimate(0.0, mid, math.inf, frozenset([IMPORT]))
        return found

    def _least_import_kw(self, values: Mapping[str, float]) -> float:
        """The export limit, unless a load's meter or the sun could account for more."""
        if ELECTRIC_LOAD in values or self._solar_kw is not None or SOLAR in values:
            return -math.inf
        rated_kw = sum(m.group.count * m.full_kw for m in self.models if m.group.output == ELECTRIC)
        return -self.plant.grid.max_export.base - _SPILL * rated_kw

    def _dumped(self, found: Mapping[str, Estimate]) -> Estimate:
        recovered = (found[m.recovered] for m in self.models if m.recovered in m.keys)
        most = weighted_sum((1.0, estimate) for estimate in recovered)
        return Estimate(0.0, 0.0, most.high, most.sources)

    def _store_flows(self, store: Storage, metered: Mapping[str, Estimate]) -> dict[str, Estimate]:
        """A store's flows. Without meters, the move of its level tells their likeliest values."""
        charge, discharge, level = _keys(store)
        net_kw, before = math.nan, self.recent(level, _LEVEL_S)
        if level in metered and before is not None and self.at_s > self.past[level].trusted_s:
            hours = (self.at_s - self.past[level].trusted_s) / HOUR
            kept = before * (1 - store.loss_per_hour) ** hours
            net_kw = (metered[level].mid - kept) / 100 * store.capacity.base / hours
            net_kw *= 1 / store.charge_efficiency if net_kw > 0 else store.discharge_efficiency
        found = {}
        for key, other, rated_kw, kw in (
            (charge, discharge, store.max_charge.base, net_kw),
            (discharge, charge, store.max_discharge.base, -net_kw),
        ):
            if other in metered and (metered[other].low > 0 or key not in self.past):
                kw = 0.0
            mid = kw if math.isnan(kw) else min(max(kw, 0.0), rated_kw)
            found[key] = metered.get(key, Estimate(0.0, mid, _STORE_OVERLOAD * rated_kw))
        return found

    def level(self, store: Storage, values: Mapping[str, float]) -> Estimate:
        """The level that a store can have reached since its last trusted one, in percent."""
        charge, discharge, level = _keys(store)
        if (before := self.recent(level, math.inf)) is None:
            return Estimate(0.0, math.nan, 100.0)
        hours = (self.at_s - self.past[level].trusted_s) / HOUR
        kept, per_kw = before * (1 - store.loss_per_hour) ** hours, 100 / store.capacity.base
        rise = hours * per_kw * store.charge_efficiency
        fall = hours * per_kw / store.discharge_efficiency
        mid = math.nan
        if charge in values and discharge in values and hours * HOUR <= RECENT_S:
            mid = min(max(kept + rise * values[charge] - fall * values[discharge], 0.0), 100.0)
        low = kept - _STORE_OVERLOAD * fall * store.max_discharge.base
        return Estimate(low, mid, kept + _STORE_OVERLOAD * rise * store.max_charge.base)

    def _surplus(
        self,
        row: int,
        estimates: Mapping[str, Estimate],
        running: Mapping[str, Estimate] | None = None,
    ) -> Estimate:
        """Supply less load, widened by what the balance may miss. It should include zero."""
        terms = [(weight, estimates[key]) for key, weight in self.balances[row].items()]
        total, running = weighted_sum(terms), running or estimates
        if row == ELECTRIC:  # Pumps and fans are described only roughly.
            over_kw = short_kw = sum(
                m.group.auxiliary_kw * running[m.units].high / 4 for m in self.models
            )
        else:
            over_kw, short_kw = self._loop_slack_kw(row, running)
            error_kw = _THERMAL_ERROR * sum(abs(w) * max(term.low, 0.0) for w, term in terms)
            over_kw, short_kw = over_kw + error_kw, short_kw + error_kw
        return total._replace(low=total.low - over_kw, high=total.high + short_kw)

    def _loop_slack_kw(self, row: int, estimates: Mapping[str, Estimate]) -> tuple[float, float]:
        """How far a water loop's supply may be over its load, and how far short of it.

        It may be short by any amount unless the units that follow the load all have more to give.
        Absorbers hold a setpoint, so they count only if there are no others.
        """
        own = [model for model in self.models if model.group.output == row]
        followers = [model for model in own if model.kind.input != HEAT] or own
        over_kw = lag_kw = _LOOP_LAG * self.setup.capacities_kw[row]
        has_room = []
        for model in own:
            units, output = estimates[model.units], estimates[model.output]
            if output.low <= units.high * model.least_kw:  # It cannot turn down further.
                over_kw += units.high * model.least_kw
            elif output.mid >= _FLAT_OUT * units.mid * model.full_kw:
                over_kw += _CATCHING_UP * output.mid
            if model in followers and units.mid != 0:
                has_room.append(output.mid < _SPENT * units.mid * model.full_kw)
        return over_kw, lag_kw if has_room and all(has_room) else math.inf


def row_of(load: str) -> int:
    """The balance that a load belongs to."""
    return {"electric": ELECTRIC, "cooling": COOLING}.get(load, HEAT)


def is_flowing(store: Storage, values: Mapping[str, float]) -> bool:
    """Whether a store's meters show more than their noise."""
    charge, discharge, _ = _keys(store)
    net_kw = values.get(charge, 0.0) - values.get(discharge, 0.0)
    return abs(net_kw) > _MOST_ERROR * max(store.max_charge.base, store.max_discharge.base)


def _keys(store: Storage) -> tuple[str, ...]:
    return tuple(flat_key(store.id, e) for e in ("charge_kw", "discharge_kw", "level_percent"))

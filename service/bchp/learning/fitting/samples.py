"""Selects the rows of a trend in which the unit ran, and predicts an entry's flows for them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bchp.arrays import Batch, Floats
from bchp.model.plant.flows import taken_kw, to_group
from bchp.model.plant.group import CONDENSER_WATER, OUTDOOR_AIR, RATED_WEATHER, UnitFlows
from bchp.model.plant.kinds import KINDS
from bchp.model.plant.part_load import least_part_load
from bchp_schemas import Equipment, Fault, FitRequest, FitRows, InputError, Trend
from bchp_schemas.basics import limits
from bchp_schemas.quantities.units import read_unit

_LEAST_ROWS = 12
_OFF_SHARE = 0.02  # Of a rating: standby power, or a meter's drift.
_RANGE_MARGIN = 0.1
_MOST_FITTED_ROWS = 20_000


@dataclass(frozen=True)
class Samples(Batch):
    """The part load, weather and measured flows of the rows in which a unit ran."""

    part_load: Floats
    weather_c: Floats
    input_kw: Floats
    heat_kw: Floats  # NaN if it was not measured.

    def thinned(self) -> Self:
        """Returns a random subset if there are very many rows.

        Taking every nth row could alias with a daily cycle.
        """
        rows = len(self.part_load)
        if rows <= _MOST_FITTED_ROWS:
            return self
        return self.take(np.random.default_rng(0).choice(rows, _MOST_FITTED_ROWS, replace=False))


def predicted_input_kw(spec: Equipment, part_load: Floats, weather_c: Floats) -> Floats:
    """Predicts the fuel, electricity or heat that one unit takes at each part load."""
    return np.asarray(taken_kw(KINDS[spec.type], _flows(spec, part_load, weather_c)))


def predicted_heat_kw(spec: Equipment, part_load: Floats, weather_c: Floats) -> Floats:
    """Predicts the heat that is recovered from one unit at each part load."""
    unit = _flows(spec, part_load, weather_c)
    return np.asarray(unit.heat_kw + unit.drawn_heat_kw)


def capacity_kw(spec: Equipment, weather_c: Floats) -> Floats:
    """Predicts one unit's output at full load in each row's weather."""
    group = to_group(spec)
    return np.asarray(group.curve(np.ones(weather_c.shape[1]), weather_c)[group.output])


def _flows(spec: Equipment, part_load: Floats, weather_c: Floats) -> UnitFlows:
    return to_group(spec).curve(part_load, weather_c)


def running_samples(request: FitRequest, spec: Equipment) -> tuple[Samples, FitRows]:
    """Selects the rows in which the unit ran, and counts the others by their cause.

    Raises `InputError` if it ran in too few.
    """
    total = len(request.output.values)
    given = {name: _base(trend) for name, trend in request.trends.items()}
    weather_c = np.repeat(RATED_WEATHER, total, axis=1)
    for name, row, (least, most) in (
        ("condenser_water", CONDENSER_WATER, limits.CONDENSER_WATER_C),
        ("outdoor_air", OUTDOOR_AIR, limits.OUTDOOR_AIR_C),
    ):
        if name in given:
            given[name][(given[name] < least) | (given[name] > most)] = np.nan
            weather_c[row] = given[name]
    part_load = given["output"] / capacity_kw(spec, weather_c)

    is_missing = np.isnan(list(given.values())).any(axis=0)
    is_off = ~is_missing & (
        (part_load < _OFF_SHARE) | (given["input"] < _OFF_SHARE * spec.input_kw)
    )
    least, most = least_part_load(spec) * (1 - _RANGE_MARGIN), 1 + _RANGE_MARGIN
    is_running = ~is_missing & ~is_off & (part_load >= least) & (part_load <= most)
    running, off, missing = (int(rows.sum()) for rows in (is_running, is_off, is_missing))
    beyond = total - running - off - missing
    if running < _LEAST_ROWS:
        detail = (
            f"Equipment {spec.id!r} runs in {running} of {total:,} rows, and a fit needs "
            f"{_LEAST_ROWS}. In {off:,} it has next to no output or input, in {beyond:,} it is "
            f"outside {least:.0%} to {most:.0%} of its {spec.output_kw:,.0f} kW, and {missing:,} "
            "have a gap or an impossible temperature; check the units, and that the trends are "
            "those of one unit."
        )
        raise InputError([Fault("/output", "too_little_data", detail)])
    heat_kw = given.get("recovered_heat", np.full(total, np.nan))
    samples = Samples(part_load, weather_c, given["input"], heat_kw)
    rows = FitRows(running=running, off=off, out_of_range=beyond, missing=missing, total=total)
    return samples.take(np.flatnonzero(is_running)), rows


def covered_range(values: Floats) -> tuple[float, float]:
    """Returns the 1st and 99th percentile, as the range that the data covers."""
    least, most = np.quantile(values, [0.01, 0.99], method="nearest")
    return float(least), float(most)


def _base(trend: Trend) -> Floats:
    unit = read_unit(trend.unit)
    values: Floats = np.array(trend.values, dtype=float)
    return values * unit.factor + unit.offset

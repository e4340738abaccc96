"""What a group's own meters and its curve say of its running units and its flows."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from bchp.answer.flat import flat_key
from bchp.arrays import Floats
from bchp.model.plant.flows import taken_kw
from bchp.model.plant.group import ELECTRIC, FUEL, HEAT, RATED_WEATHER, Group
from bchp.model.plant.kinds import KINDS
from bchp_schemas import Equipment

OFF_SHARE = 0.02  # Of a unit's rating. Less is a meter's noise.
_STANDBY_SHARE = 0.04  # Of a group's rated flow, which it may take or give beyond its curve
# How far a sound unit may be from its curve. Units that burn no fuel also follow water
# temperatures, which are seldom sent.
_FUEL_BOUNDS, _DRIVE_BOUNDS, _RECOVERY_BOUNDS = (0.7, 1.4), (0.5, 1.6), (0.55, 1.5)
_GENERATOR_OVERLOAD, _THERMAL_OVERLOAD = 1.1, 1.35


class Estimate(NamedTuple):
    """The range in which a quantity must lie, and its likeliest value, which is NaN if unknown."""

    low: float
    mid: float
    high: float
    sources: frozenset[str] = frozenset()  # The keys of the metered values that it rests on
    from_curve: bool = False

    def meets(self, other: "Estimate") -> bool:
        return self.low <= other.high and other.low <= self.high

    def nearest(self, value: float) -> float:
        return min(max(value, self.low), self.high)


ZERO = Estimate(0.0, 0.0, 0.0)


def weighted_sum(terms: Iterable[tuple[float, Estimate]]) -> Estimate:
    """The sum of estimates, each times its weight, which is not zero."""
    low = mid = high = 0.0
    sources, from_curve = set[str](), False
    for weight, term in terms:
        low += weight * (term.low if weight > 0 else term.high)
        high += weight * (term.high if weight > 0 else term.low)
        mid += weight * term.mid
        sources |= term.sources
        from_curve |= term.from_curve
    return Estimate(low, mid, high, frozenset(sources), from_curve)


class GroupModel:
    """One group's curve in the weather of a reading, as relations between the group's keys.

    `rated_kw` is a unit's output by the description. `before_kw` is the group's output a moment
    ago, if known: heat follows a change of output only after some minutes.
    """

    def __init__(
        self,
        spec: Equipment,
        group: Group,
        rated_kw: float,
        weather_c: Floats,
        before_kw: float | None,
    ) -> None:
        self.group, self.kind, self._before_kw = group, KINDS[spec.type], before_kw
        self.units, self.output, self.input, self.recovered = (
            flat_key(spec.id, ending)
            for ending in ("units_on", "output_kw", "input_kw", "recovered_heat_kw")
        )
        part_loads = np.linspace(max(group.min_part_load, 0.01), 1.0, 9)
        unit = group.curve(part_loads, weather_c)
        if not (np.min(unit[group.output]) > 0 and np.min(taken_kw(self.kind, unit)) > 0):
            unit = group.curve(part_loads, RATED_WEATHER)  # The weather is beyond the curve.
        self._outputs_kw = np.asarray(unit[group.output])
        self.least_kw, self.full_kw = float(self._outputs_kw[0]), float(self._outputs_kw[-1])
        overload = _GENERATOR_OVERLOAD if group.output == ELECTRIC else _THERMAL_OVERLOAD
        self._most_kw = overload * max(self.full_kw, rated_kw)
        bounds = _FUEL_BOUNDS if self.kind.input == FUEL else _DRIVE_BOUNDS
        self.flows = {self.input: (np.asarray(taken_kw(self.kind, unit)), bounds)}
        if group.output != HEAT and np.max(heat_kw := unit.heat_kw + unit.drawn_heat_kw) > 0:
            self.flows[self.recovered] = np.asarray(heat_kw), _RECOVERY_BOUNDS
        self.keys = (self.units, self.output, *self.flows)

    def estimates(
        self, metered: Mapping[str, Estimate]
    ) -> tuple[dict[str, Estimate], list[frozenset[str]]]:
        """An estimate for each of the group's keys, and the sets of keys that cannot all hold."""
        units, count = metered.get(self.units), self.group.count
        most_kw = (units.high if units else count) * self._most_kw
        sources = units.sources if units else frozenset()
        possible = Estimate(0.0, math.nan if most_kw else 0.0, most_kw, sources)
        output = metered.get(self.output)
        if output is None and most_kw:
            key = next((key for key in self.flows if key in metered), None)
            output = self._output_for(key, metered[key], units) if key else None
        conflicts = []
        if output and output.low > most_kw + OFF_SHARE * self.full_kw:
            conflicts.append(output.sources | sources)
        output = output or possible
        found = {self.units: units or self._units_for(output), self.output: output}
        for key in self.flows:
            expected = self._flow_at(key, output, found[self.units])
            found[key] = metered.get(key, expected)
            if not found[key].meets(expected):
                conflicts.append(found[key].sources | expected.sources)
        return found, conflicts

    def _units_for(self, output: Estimate) -> Estimate:
        """The likeliest count is the fewest units that give the output."""
        count, off_kw = self.group.count, OFF_SHARE * self.full_kw
        if math.isnan(output.mid):
            return Estimate(0, math.nan, count)
        if output.mid <= off_kw:
            return Estimate(0, 0, 0, output.sources, output.from_curve)
        least = min(math.ceil(max(output.low - off_kw, 0) / self._most_kw), count)
        fewest = min(max(math.ceil(output.mid / self.full_kw - 0.05), 1), count)
        return Estimate(least, fewest, count, output.sources, output.from_curve)

    def _flow_at(self, key: str, output: Estimate, units: Estimate) -> Estimate:
        """The input or recovered heat that goes with an output, within the bounds of wear."""
        flows_kw, (least, most) = self.flows[key]
        low_kw, high_kw = max(output.low, 0.0), output.high
        counts = {max(units.low, 1), max(units.high, 1)}
        lags = key == self.recovered or self.kind.input == HEAT
        if lags and self._before_kw is not None:
            low_kw, high_kw = min(low_kw, self._before_kw), max(high_kw, self._before_kw)

        def total_kw(output_kw: float, running: float) -> float:
            return running * _along(output_kw / running, self._outputs_kw, flows_kw)

        # A unit that is starting takes as much as at its least load, and gives nothing yet.
        high_kw = max(high_kw, units.high * self.least_kw)
        standby_kw = _STANDBY_SHARE * self.group.count * float(flows_kw[-1])
        is_off = output.mid <= OFF_SHARE * self.full_kw
        return Estimate(
            least * min(total_kw(low_kw, n) for n in counts) - standby_kw,
            0.0 if is_off else total_kw(output.mid, max(units.mid, 1)),
            most * max(total_kw(high_kw, n) for n in counts) + standby_kw,
            output.sources | units.sources,
            not is_off,
        )

    def _output_for(self, key: str, flow: Estimate, units: Estimate | None) -> Estimate:
        """The output that goes with a metered input or recovered heat."""
        flows_kw, (least, most) = self.flows[key]
        flows_kw = np.maximum.accumulate(np.maximum(flows_kw, 1e-9))
        count, full_kw = self.group.count, float(flows_kw[-1])
        fewest = min(max(math.ceil(flow.mid / full_kw - 0.05), 1), count)
        counts = (units.mid,) if units else (1, count)
        standby_kw = _STANDBY_SHARE * count * full_kw

        def total_kw(flow_kw: float, running: float) -> float:
            return running * _along(max(flow_kw, 0.0) / running, flows_kw, self._outputs_kw)

        is_off = flow.mid <= min(standby_kw, float(flows_kw[0]) / 2)
        return Estimate(
            min(total_kw((flow.low - standby_kw) / most, n) for n in counts),
            0.0 if is_off else total_kw(flow.mid, units.mid if units else fewest),
            max(total_kw((flow.high + standby_kw) / least, n) for n in counts),
            flow.sources | (units.sources if units else frozenset()),
            not is_off,
        )


def _along(x: float, xs: Floats, ys: Floats) -> float:
    """A curve's value, which beyond the curve's ends is in proportion to `x`."""
    inside = min(max(x, float(xs[0])), float(xs[-1]))
    return float(np.interp(inside, xs, ys)) * x / inside

"""Follows the factors hour by hour, with a Kalman filter that gives outliers little weight.

Each factor is a random walk within its bounds. The filter keeps their covariance, so that a balance
with two unmetered flows tells them apart as their shares vary. Outliers get Huber's weight. All
the numbers here are our own choice.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bchp.arrays import Floats
from bchp.sites.equipment.evidence import BOUNDS, Equation, Reach, equations, reach
from bchp.sites.equipment.factors import factors_of
from bchp.sites.equipment.hourly import Hours
from bchp.sites.records.factor_state import Estimates, FactorEstimate, Source, series_name
from bchp.sites.records.setup import Setup

_PRIOR_VARIANCE = 0.10**2  # Of a factor of which nothing is known
_HOURLY_VARIANCE = 0.002**2  # With a curve's error of 5%, this remembers about a day.
_OUTLIER = 2.0  # Standard deviations, beyond which an error pulls no harder

# Errors that lean one way for longer than a meter's fault lasts make a factor move faster.
_LEAN_HOURS, _USUAL_LEAN, _WALK_PER_LEAN = 8, 0.9, 0.04

# A factor of which nothing has been heard for a while fades to 1, so that plans try the unit again.
_IDLE_HOURS, _FADING_HOURS = 3 * 24, 14 * 24

_REACH_GAIN = 0.25  # The share of the way that the most output moves in an hour
_SHORTFALL = 0.005  # A unit that misses by less has given what was asked.
_PROBE = 0.004  # For each hour in which a unit gives all that is asked, it is asked this much more.

_STEP = 0.0075  # The factor in force moves when the estimate is this far from it,
_FIRST_STEP, _FIRST_DEVIATIONS = 0.02, 1.5  # but leaves 1 only at this distance, and this clearly.


def can_resume(setup: Setup, stored: Estimates) -> bool:
    """Whether stored estimates have the form of this plant's. An edited export's may not."""
    names, rows = list(_bounds(setup)), stored.covariance
    return list(stored.factors) == names and {len(rows), *map(len, rows)} == {len(names)}


def _bounds(setup: Setup) -> dict[str, tuple[float, float]]:
    return {
        series_name(spec.id, factor): BOUNDS[factor]
        for spec in setup.description.plant.equipment
        for factor in factors_of(spec)
    }


class Estimator:
    """The factors of one plant, from their description or from stored estimates."""

    def __init__(self, setup: Setup, start: Estimates | None = None) -> None:
        bounds = _bounds(setup)
        self.names, (self._least, self._most) = list(bounds), np.array(list(bounds.values())).T
        self._notes: list[dict[str, Any]] = [
            dict(start.factors[name] if start else FactorEstimate()) for name in self.names
        ]
        self._values = np.array([note["value"] for note in self._notes])
        # The most output is in no equation, and has no variance.
        self._prior = np.array([_PRIOR_VARIANCE * (not n.endswith(".max_output")) for n in bounds])
        self._covariance = np.array(start.covariance) if start else np.diag(self._prior)

    def estimates(self, until_s: float) -> Estimates:
        """What it knows now, to be stored."""
        notes = zip(self.names, self._notes, self._values.tolist(), strict=True)
        factors = {name: FactorEstimate(**note | {"value": value}) for name, note, value in notes}
        return Estimates(until_s=until_s, factors=factors, covariance=self._covariance.tolist())

    def follow(self, hours: Hours, first: int) -> Iterator[list[float]]:
        """Takes in each hour from the index `first` on, and yields the factors then in force."""
        told = [
            (equation, self._rows_kw(equation, hours.count))
            for equation in equations(hours)
            if not np.isnan(equation.total_kw).all()
        ]
        reaches = {
            self.names.index(series_name(unit.spec.id, "max_output")): reach(hours, unit)
            for unit in hours.groups
        }
        for hour in range(first, hours.count):
            self._age()
            for equation, rows_kw in told:
                if np.isfinite(equation.total_kw[hour]):
                    self._take(equation, rows_kw[hour], hour)
            for index, reached in reaches.items():
                self._take_reach(index, reached, hour)
            self._values = self._values.clip(self._least, self._most)
            yield self._put_in_force()

    def _rows_kw(self, equation: Equation, count: int) -> Floats:
        rows_kw = np.zeros((count, len(self.names)))
        for name, coefficient_kw in equation.coefficients_kw.items():
            rows_kw[:, self.names.index(name)] = coefficient_kw
        return rows_kw

    def _age(self) -> None:
        for note in self._notes:
            note["idle_hours"] += 1
        kept = np.array([1 - (n["idle_hours"] > _IDLE_HOURS) / _FADING_HOURS for n in self._notes])
        self._values = 1 + kept * (self._values - 1)
        self._covariance *= np.outer(kept, kept)
        room = np.maximum(self._prior - self._covariance.diagonal(), 0)
        self._covariance += np.diag(
            np.minimum(_HOURLY_VARIANCE + (1 - kept**2) * self._prior, room)
        )

    def _take(self, equation: Equation, row_kw: Floats, hour: int) -> None:
        total_kw, error_kw = equation.total_kw[hour], equation.error_kw[hour]
        is_metered, ends_kw = equation.source == "meter", row_kw * [self._least, self._most]
        is_beyond = not ends_kw.min(axis=0).sum() <= total_kw <= ends_kw.max(axis=0).sum()
        if is_metered:
            note = self._notes[int(row_kw.argmax())]
            note["beyond_hours"] = (note["beyond_hours"] + 1) * is_beyond
            note["beyond_ratio"] = round(float(total_kw / row_kw.max()), 3) if is_beyond else 1.0
        missed_kw = total_kw - row_kw @ self._values
        if is_beyond or (equation.is_lower_bound[hour] and missed_kw <= 0):
            return
        shared = self._covariance @ row_kw
        variance = row_kw @ shared + error_kw**2
        deviations = missed_kw / np.sqrt(variance)
        gain = shared / variance / max(abs(deviations) / _OUTLIER, 1)
        self._values = self._values + gain * missed_kw
        self._covariance -= np.outer(gain, shared)
        for index in np.flatnonzero(np.abs(row_kw) > error_kw).tolist():
            note = self._heard(index, equation.source)
            pull = min(max(deviations, -_OUTLIER), _OUTLIER) * np.sign(row_kw[index])
            note["lean"] += float(pull - note["lean"]) / _LEAN_HOURS
            walk = _WALK_PER_LEAN * max(abs(note["lean"]) - _USUAL_LEAN, 0)
            self._covariance[index, index] += walk**2

    def _take_reach(self, index: int, reached: Reach, hour: int) -> None:
        gave, at_full, is_held_back, is_asked_all = (column[hour] for column in reached)
        value, asked = self._values[index], self._notes[index]["in_force"]
        if is_held_back and at_full < asked - _SHORTFALL:
            self._values[index] += _REACH_GAIN * (at_full - value)
        elif is_asked_all and at_full >= asked - _SHORTFALL:
            self._values[index] += max(_REACH_GAIN * (gave - value), _PROBE)
        elif gave > value:
            self._values[index] += _REACH_GAIN * (gave - value)
        else:
            return
        self._heard(index, "advice")

    def _heard(self, index: int, source: Source) -> dict[str, Any]:
        note = self._notes[index]
        note.update(hours=note["hours"] + 1, idle_hours=0, source=source)
        return note

    def _put_in_force(self) -> list[float]:
        clear = np.maximum(_FIRST_DEVIATIONS * np.sqrt(self._covariance.diagonal()), _FIRST_STEP)
        for note, value, first_step in zip(self._notes, self._values.tolist(), clear, strict=True):
            if abs(value - 1) < _STEP:
                note["in_force"] = 1.0
            elif abs(value - note["in_force"]) >= (first_step if note["in_force"] == 1 else _STEP):
                note["in_force"] = round(value, 2)
        return [note["in_force"] for note in self._notes]

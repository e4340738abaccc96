"""Lasting steps in a load that neither calendar nor weather explains: a new wing, a new meter."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats, Ints

_WINDOW_HOURS, _LEAST_HOURS = 72, 36
_LEAST_SHARE = 0.2  # Of the higher of the two levels
_LEAST_CHANGES = 7  # Times the usual change from one day to the next
_MOST_SHIFTS = 20
_AT_REST = 0.03  # Of the usual high


class Line(NamedTuple):
    """How the load of one stretch follows the usual load."""

    offset: float
    gain: float

    def at(self, usual: Floats) -> Floats:
        return self.offset + self.gain * usual


def find_shifts(load: Floats, usual: Floats) -> list[int]:
    """The first hour of each new level, in order."""
    seen = np.flatnonzero(~np.isnan(load))
    if len(seen) < 4 * 24:
        return []
    values, errors = load[seen], load[seen] - usual[seen]
    days = np.median(errors[len(seen) % 24 :].reshape(-1, 24), axis=1)
    least = max(_LEAST_CHANGES * float(np.median(np.abs(np.diff(days)))), 0.05)
    at = np.arange(_LEAST_HOURS, len(seen) - _LEAST_HOURS + 1)
    low, high = np.maximum(at - _WINDOW_HOURS, 0), np.minimum(at + _WINDOW_HOURS, len(seen))
    total = np.append(0.0, np.cumsum(errors))
    steps = np.abs((total[high] - total[at]) / (high - at) - (total[at] - total[low]) / (at - low))
    scores = np.where(steps > least, steps / np.sqrt(1 / (high - at) + 1 / (at - low)), 0)
    found = []
    for _ in range(_MOST_SHIFTS):
        if not scores[best := int(scores.argmax())]:
            break
        before, after = slice(low[best], at[best]), slice(at[best], high[best])
        step = abs(np.median(errors[after]) - np.median(errors[before]))
        level = max(values[before].mean(), values[after].mean())
        if min(steps[best], 1.5 * step) > max(least, _LEAST_SHARE * level):
            found.append(int(seen[at[best]]))
        scores[np.abs(at - at[best]) < _WINDOW_HOURS] = 0
    return sorted(found)


def line_of(load: Floats, usual: Floats, hours: Ints) -> Line:
    """Where the hours cannot tell whether the load was scaled or raised, it is half of each."""
    y, x = load[hours], usual[hours]
    ratio = float(np.clip(y.mean() / max(x.mean(), _AT_REST), 0, 10))
    # Within each day, since a level that drifts would pass for a gain.
    day = (hours - hours[0]) // 24
    dx, dy = (v - (np.bincount(day, v) / np.maximum(np.bincount(day), 1))[day] for v in (x, y))
    slope = dx @ dy / (dx @ dx + 1e-9)
    scatter = 6 * np.mean((dy - slope * dx) ** 2) + 1e-6  # Errors go together for some hours.
    trust = scatter / (abs(ratio - 1) / 2 + 0.02) ** 2
    gain = (dx @ dy + trust * (1 + ratio) / 2) / (dx @ dx + trust)
    gain = float(np.clip(gain, min(ratio, 1) * 0.8, max(ratio, 1) * 1.25))
    return Line(float(y.mean() - gain * x.mean()), gain)


def levelled(load: Floats, usual: Floats, shifts: list[int]) -> Floats:
    """The load as if it had always had its latest settled level. Stretches at rest become gaps."""
    seen = np.flatnonzero(~np.isnan(load))
    stretches = [seen[(a <= seen) & (seen < b)] for a, b in pairwise([0, *shifts, len(load)])]
    stretches = [hours for hours in stretches if np.quantile(load[hours], 0.9) > _AT_REST]
    if not stretches:
        return load
    settled = [hours for hours in stretches if len(hours) >= 7 * 24] or stretches
    target, result = line_of(load, usual, settled[-1]), np.full(len(load), np.nan)
    for hours in stretches:
        own = line_of(load, usual, hours)
        result[hours] = target.at((load[hours] - own.offset) / max(own.gain, 0.01))
    return result

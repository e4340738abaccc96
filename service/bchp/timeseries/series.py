"""A meter's values as arrays, at the times that they came with."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from bchp.arrays import Bools, Floats
from bchp_schemas.basics.base import Flaw
from bchp_schemas.quantities.units import read_unit
from bchp_schemas.quantities.values import Series
from bchp_schemas.times.timing import intervals

HOUR = 3600
DAY = 24 * HOUR


class Note(NamedTuple):
    """What was set aside or assumed, as a warning tells it."""

    code: str
    message: str


@dataclass(frozen=True)
class Readings:
    """Values that each hold from a start to an end, in order and without overlap.

    Instants are seconds since 1970 UTC, values are in kW or °C, and NaN is missing.
    """

    starts: Floats
    ends: Floats
    values: Floats

    @classmethod
    def regular(cls, first: float, seconds: float, values: ArrayLike) -> Self:
        array = np.asarray(values, dtype=float)
        edges = first + seconds * np.arange(len(array) + 1.0)
        return cls(edges[:-1], edges[1:], array)

    @classmethod
    def of(cls, series: Series, zone: ZoneInfo | None) -> Self:
        """From a series with its own times, which its request has found sound."""
        assert series.timing
        unit = read_unit(series.unit)
        with np.errstate(over="ignore"):
            values = np.array(series.values, dtype=float) * unit.factor + unit.offset
        found = intervals(series.timing, len(values), zone)
        assert not isinstance(found, Flaw)
        return cls(np.array(found[0]), np.array(found[1]), values)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def hours(self) -> Floats:
        """How long each value holds."""
        return (self.ends - self.starts) / HOUR

    def between(self, first: float, last: float) -> Self:
        """Those that lie wholly in the span, so that nothing of the time after it leaks in."""
        low = int(np.searchsorted(self.starts, first))
        high = int(np.searchsorted(self.ends, last, side="right"))
        return type(self)(self.starts[low:high], self.ends[low:high], self.values[low:high])

    def touching(self, first: float, last: float) -> Self:
        """Those that lie in the span, wholly or in part."""
        low = int(np.searchsorted(self.ends, first, side="right"))
        high = int(np.searchsorted(self.starts, last))
        return type(self)(self.starts[low:high], self.ends[low:high], self.values[low:high])

    def known(self) -> Self:
        keep = ~np.isnan(self.values)
        return type(self)(self.starts[keep], self.ends[keep], self.values[keep])

    def without(self, faulty: Bools) -> Self:
        return replace(self, values=np.where(faulty, np.nan, self.values))

    def then(self, later: Self) -> Self:
        """These, followed by those of `later` that begin once these have ended."""
        later = later.between(self.ends[-1], np.inf) if len(self) else later
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))

    def means(self, edges: Floats) -> Floats:
        """The mean over the known part of each bin, or NaN. Screen first: a spike spoils it."""
        known = self.known()
        if not len(known):
            return np.full(len(edges) - 1, np.nan)
        cuts = np.unique(np.concatenate([known.starts, known.ends, edges]))
        cuts = cuts[(cuts >= edges[0]) & (cuts <= edges[-1])]
        owner = np.maximum(np.searchsorted(known.starts, cuts[:-1], side="right") - 1, 0)
        is_held = (known.starts[owner] <= cuts[:-1]) & (cuts[:-1] < known.ends[owner])
        seconds = np.diff(cuts) * is_held
        bins, count = np.searchsorted(edges, cuts[:-1], side="right") - 1, len(edges) - 1
        covered = np.bincount(bins, seconds, count)
        totals = np.bincount(bins, seconds * known.values[owner], count)
        return totals / np.where(covered > 0, covered, np.nan)

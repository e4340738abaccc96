"""Resamples a request's series from its own intervals to the steps of the horizon.

This is plain Python, since the schemas depend on neither NumPy nor `bchp`. Long measured series are
resampled by `bchp.timeseries`.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from math import fsum

from bchp_schemas.quantities.values import Merge
from bchp_schemas.times.clock import spoken, time_at

_MOST_SPANS = 3


@dataclass(frozen=True)
class Steps:
    """The equal steps of a horizon: `count` steps of `seconds` each, from the instant `first`.

    Instants are seconds since 1970 UTC. `zone` is the zone in which times are shown.
    """

    first: float
    seconds: int
    count: int
    zone: tzinfo

    @property
    def last(self) -> float:
        """The instant at which the last step ends."""
        return self.first + self.seconds * self.count

    def edges(self) -> list[float]:
        return [self.first + self.seconds * step for step in range(self.count + 1)]

    def times(self) -> list[datetime]:
        return [time_at(edge, self.zone) for edge in self.edges()]

    def span(self, start: float, end: float) -> str:
        """Formats the time between two instants for a message."""
        return f"{spoken(time_at(start, self.zone))} to {spoken(time_at(end, self.zone))}"


@dataclass(frozen=True)
class Intervals:
    """A series of values that each hold from a start to an end, in order and without overlap."""

    starts: Sequence[float]
    ends: Sequence[float]
    values: Sequence[float]

    def missing(self, steps: Steps) -> str | None:
        """Describes the parts of the horizon that have no value, or returns None if none lacks one.

        The text continues a sentence whose subject is the field.
        """
        first, last = steps.first, steps.last
        between = zip([first, *self.ends], [*self.starts, last], strict=True)
        clipped = ((max(start, first), min(end, last)) for start, end in between if start < end)
        holes = [(start, end) for start, end in clipped if start < end]
        if not holes:
            return None
        spans = [steps.span(*hole) for hole in holes[:_MOST_SPANS]]
        more = f" and in {len(holes) - len(spans):,} more spans" if holes[_MOST_SPANS:] else ""
        return (
            f"has no values from {', from '.join(spans)}{more}; it must cover the horizon, "
            f"{steps.span(first, last)}"
        )

    def per_step(self, steps: Steps, merge: Merge, default: float = 0.0) -> tuple[float, ...]:
        """Gives each step the time-weighted mean, the lowest or the highest value that touches it.

        A step that no interval touches gets `default`. A mean assumes that its step is fully
        covered.
        """
        merged = []
        for start in steps.edges()[:-1]:
            end = start + steps.seconds
            low, high = bisect_right(self.ends, start), bisect_left(self.starts, end)
            values = self.values[low:high] or (default,)
            least, most = min(values), max(values)
            if least == most or merge != "mean":
                merged.append(most if merge == "highest" else least)
                continue
            total = fsum(
                self.values[i] * (min(self.ends[i], end) - max(self.starts[i], start))
                for i in range(low, high)
            )
            # Rounding must not carry a mean out of the field's range.
            merged.append(min(max(total / steps.seconds, least), most))
        return tuple(merged)

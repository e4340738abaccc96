"""From values over intervals of their own to one value for each step of a horizon."""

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
    """The steps of a horizon. Instants are seconds since 1970 UTC."""

    first: float
    seconds: int
    count: int
    zone: tzinfo

    @property
    def last(self) -> float:
        return self.first + self.seconds * self.count

    def edges(self) -> list[float]:
        return [self.first + self.seconds * step for step in range(self.count + 1)]

    def times(self) -> list[datetime]:
        return [time_at(edge, self.zone) for edge in self.edges()]

    def span(self, start: float, end: float) -> str:
        return f"{spoken(time_at(start, self.zone))} to {spoken(time_at(end, self.zone))}"


@dataclass(frozen=True)
class Intervals:
    """Values that each hold from a start to an end, in order and without overlap."""

    starts: Sequence[float]
    ends: Sequence[float]
    values: Sequence[float]

    def missing(self, steps: Steps) -> str | None:
        """A clause that names what the intervals leave out of the horizon, if anything."""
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
        """One value for each step; `default` in a step that no interval touches."""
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

"""Settles which of several OpenADR 3 events holds at each time."""

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import pairwise
from math import inf, isclose
from zoneinfo import ZoneInfo

from bchp_schemas.basics.base import Path
from bchp_schemas.basics.wording import shown
from bchp_schemas.requests.openadr_event import Event, EventError
from bchp_schemas.times.clock import TimeError, instant, read_time
from bchp_schemas.times.resampling import Intervals, Steps


@dataclass(frozen=True)
class Claim:
    """What one event of a list says of one payload type."""

    place: Path
    event: Event
    intervals: Intervals


def prevailing(claims: Sequence[Claim], name: str, steps: Steps, *, is_limit: bool) -> Intervals:
    """The values that hold, by section 7.1 of the User Guide. Raises `EventError` for a tie."""
    claims = [claim for claim in claims if claim.intervals.values]
    if len(claims) == 1:
        return claims[0].intervals
    if is_limit:
        return _best(claims, [(priority_of(claim), 0.0) for claim in claims], 1)[0]
    # A later event replaces an earlier one only within a program, and only if all have a time.
    times = [_written(claim.event) for claim in claims]
    programs: dict[float, set[str]] = {}
    for claim, time in zip(claims, times, strict=True):
        program = str(claim.event.get("programID")) if time else f"{claim.place}"
        programs.setdefault(priority_of(claim), set()).add(program)
    ranks = [
        (priority_of(claim), -time if len(programs[priority_of(claim)]) == 1 else 0.0)
        for claim, time in zip(claims, times, strict=True)
    ]
    (low, lowest), (high, highest) = _best(claims, ranks, 1), _best(claims, ranks, -1)
    for index, (one, other) in enumerate(zip(low.values, high.values, strict=True)):
        if not isclose(one, other):
            first, second = sorted((lowest[index].place, highest[index].place))
            span = steps.span(max(low.starts[index], steps.first), min(low.ends[index], steps.last))
            text = (
                f"and openadr[{first[0]}] give different values of {name} from {span}, at the "
                "same priority; leave out one, or give the one that holds a lower priority number"
            )
            raise EventError(second, "contradiction", text)
    return low


def _best(
    claims: Sequence[Claim], ranks: list[tuple[float, float]], sign: int
) -> tuple[Intervals, list[Claim]]:
    """At each time the claim of the first rank; among equals the lowest value, times `sign`."""
    waiting = [
        (start, (ranks[index], sign * value, end, index))
        for index, one in enumerate(claim.intervals for claim in claims)
        for start, end, value in zip(one.starts, one.ends, one.values, strict=True)
    ]
    waiting.sort(reverse=True)
    edges = sorted({time for start, entry in waiting for time in (start, entry[2])})
    begun: list[tuple[tuple[float, float], float, float, int]] = []
    pieces, winners = [], []
    for start, end in pairwise(edges):
        while waiting and waiting[-1][0] <= start:
            heappush(begun, waiting.pop()[1])
        while begun and begun[0][2] <= start:
            heappop(begun)
        if begun:
            pieces.append((start, end, sign * begun[0][1]))
            winners.append(claims[begun[0][3]])
    return Intervals(*([piece[part] for piece in pieces] for part in range(3))), winners


def priority_of(claim: Claim) -> float:
    """The priority of a claim's event. The lowest number comes first, and none comes last."""
    given = claim.event.get("priority")
    if given is None:
        return inf
    if isinstance(given, bool) or not isinstance(given, int | float) or not 0 <= given < 1e18:
        text = f"is {shown(given)}; it must be a number from 0, which comes first"
        raise EventError((*claim.place, "priority"), "wrong_type", text)
    return given


def _written(event: Event) -> float:
    """When the server last changed the event, or zero if it does not say."""
    given = event.get("modificationDateTime") or event.get("createdDateTime")
    try:
        return instant(read_time(given), ZoneInfo("UTC"))
    except TimeError:
        return 0.0

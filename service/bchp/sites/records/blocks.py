"""A track is one series of a site over all time. It is stored in blocks of a week."""

import zlib
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from bchp.arrays import Floats
from bchp.learning.forecasting.readings import DAY, Readings

Track = Readings
Tracks = Mapping[str, Track]
EMPTY = Track(np.zeros(0), np.zeros(0), np.zeros(0))
WEEK = 7 * DAY


def week_of(instant_s: float) -> int:
    return int(instant_s // WEEK)


def on_edges(edges_s: Floats, values: Iterable[float]) -> Track:
    return Track(edges_s[:-1], edges_s[1:], np.fromiter(values, float))


def sound(track: Track) -> Track:
    """As it can be stored: on whole seconds, with no missing value."""
    starts, ends = np.round(track.starts), np.round(track.ends)
    keep = (starts < ends) & ~np.isnan(track.values)
    return Track(starts[keep], ends[keep], track.values[keep].clip(-1e300, 1e300))


def clipped(track: Track, first_s: float, last_s: float) -> Track:
    part = track.touching(first_s, last_s) if first_s < last_s else EMPTY
    return Track(np.maximum(part.starts, first_s), np.minimum(part.ends, last_s), part.values)


def joined(parts: Iterable[Track]) -> Track:
    """Of parts that follow each other."""
    rows = [(part.starts, part.ends, part.values) for part in (EMPTY, *parts)]
    return Track(*map(np.concatenate, zip(*rows, strict=True)))


def _owners(track: Track, at_s: Floats) -> Floats:
    """The index of the interval that holds each instant, or −1."""
    index = np.searchsorted(track.starts, at_s, side="right") - 1
    return np.where(at_s < np.append(track.ends, -np.inf)[index], index, -1)


def overlaid(old: Track, new: Track) -> Track:
    """`new` where it has values, and what is left of `old` elsewhere."""
    if not len(old) or not len(new) or old.ends[-1] <= new.starts[0]:
        return joined([old, new])
    cuts = np.unique(np.concatenate([old.starts, old.ends, new.starts, new.ends]))
    of_old, of_new = _owners(old, cuts[:-1]), _owners(new, cuts[:-1])
    owner = np.where(of_new >= 0, of_new + len(old), of_old).astype(np.intp)
    firsts = np.flatnonzero(np.diff(owner, prepend=-2))
    starts, ends, owner = cuts[firsts], cuts[np.append(firsts[1:], -1)], owner[firsts]
    keep = owner >= 0
    return Track(starts[keep], ends[keep], np.append(old.values, new.values)[owner[keep]])


def extremes(track: Track, edges_s: Floats, highest: bool) -> Floats:
    """The highest or lowest value that touches each bin, or NaN."""
    lows = np.searchsorted(track.ends, edges_s[:-1], side="right").tolist()
    highs, pick = np.searchsorted(track.starts, edges_s[1:]).tolist(), max if highest else min
    values = track.values.tolist()
    return np.array([pick(values[a:b], default=np.nan) for a, b in zip(lows, highs, strict=True)])


def by_week(track: Track) -> Iterator[tuple[int, Track]]:
    weeks = range(week_of(track.starts[0]), week_of(track.ends[-1] - 1) + 1) if len(track) else ()
    for week in weeks:
        if len(part := clipped(track, week * WEEK, (week + 1) * WEEK)):
            yield week, part


def packed(week: int, block: Track) -> bytes:
    """The stored form: zlib of the edges' differences as int32, then the values as float64."""
    edges = np.column_stack([block.starts, block.ends]).ravel()
    steps = np.diff(edges, prepend=week * WEEK).astype("<i4")
    return zlib.compress(steps.tobytes() + block.values.astype("<f8").tobytes(), 1)


def unpacked(week: int, data: bytes) -> Track:
    raw = zlib.decompress(data)
    half = len(raw) // 2
    edges = np.cumsum(np.frombuffer(raw[:half], "<i4"), dtype=float) + week * WEEK
    return Track(edges[::2], edges[1::2], np.frombuffer(raw[half:], "<f8"))

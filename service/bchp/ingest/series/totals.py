"""Tells a meter's running total from the energy of each interval."""

import re
from typing import Literal

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.ingest.files.cells import refusal
from bchp.ingest.tables.columns import Column
from bchp.ingest.tables.table import words_of

Verdict = Literal["totals", "intervals", "doubtful", "at rest"]

_SAYS_TOTAL = re.compile(
    r"totali[sz]|cumul|accum|register|odometer|counter|lifetime|z[äa]e?hlerstand|\b(today|to date"
    r"|since|running total|meter reading|cum)\b"
)
_SAYS_INTERVAL = re.compile(r"\b(interval|delta|hourly|increment\w*)\b")
_FEWEST_RISES = 6
_MOST_FALLS = 0.25  # For each rise. A load falls about as often as it rises.
_LONG_SECONDS = 20 * 3600  # No load rises for so long.
_HIGH, _VERY_HIGH = 20, 150  # The readings, in usual rises.


def running_totals(
    columns: list[Column], instants: Floats, readings: str | None, notes: list[str]
) -> list[Column]:
    """Those that are totals, going by the option or else the whole file. Raises `InputError`."""
    energies = [column for column in columns if column.is_energy]
    if readings:
        return energies if readings == "totals" else []
    verdicts = []
    for column in columns:
        rows = np.flatnonzero(np.isfinite(column.base + instants))
        rows = rows[np.unique(instants[rows], return_index=True)[1]]
        times, values, words = instants[rows], column.base[rows], words_of(column.headers[0])
        if column.is_energy:
            verdicts.append(_verdict(times, values, words))
        if column.is_energy and verdicts[-1] == "doubtful":
            notes.append(
                f"{column.subject} mostly rises, but was read as the energy of each interval. If "
                "it is a running total, set the readings option to totals."
            )
        elif column.is_energy and _climbs_far(times, values[::-1]):
            raise refusal(
                "ambiguous_column",
                f"{column.subject} only falls, like a total that counts down. Export it rising, or "
                "set the readings option to intervals.",
            )
        elif column.is_power and (_climbs_far(times, values) or _only_rises(times, values)):
            notes.append(
                f"{column.subject} is in {column.unit.name}, but climbs like a running total. If "
                "it is one, give its unit of energy with the units option."
            )
    judged = list(zip(energies, verdicts, strict=True))
    totals = [column for column, verdict in judged if verdict == "totals"]
    # Beside totals, a column that stands still far above their rises is a meter at rest.
    rises = [np.median(np.abs(np.diff(c.base[np.isfinite(c.base)], prepend=0))) for c in totals]
    high = _HIGH * max(rises, default=np.inf)
    return totals + [
        c for c, verdict in judged if verdict == "at rest" and np.nanmax(c.base) > high
    ]


def energy_of_rows(column: Column, seconds: int, notes: list[str]) -> Floats:
    """For evenly spaced rows that stay rows: the column as it is, or else a total's rises."""
    for order in slice(None), slice(None, None, -1):
        values = column.base[order]
        rows = np.flatnonzero(np.isfinite(values))
        if (
            _verdict(rows.astype(np.float64) * seconds, values[rows], words_of(column.headers[0]))
            == "totals"
        ):
            known = np.full(len(values), np.nan)
            known[rows] = np.where(sound(values[rows]), values[rows], np.nan)
            rises = np.diff(known, prepend=np.nan)
            notes.append(f"{column.subject} is a running total, and was read by its differences.")
            return np.where(rises >= 0, rises, np.nan)[order]
    return column.base


def _verdict(times: Floats, values: Floats, words: str) -> Verdict:
    is_said = bool(_SAYS_TOTAL.search(words))
    moves = np.diff(values[sound(values) | (values != 0)])
    rises, falls = int((moves > 0).sum()), int((moves < 0).sum())
    if not rises and not falls:
        return "totals" if is_said else "at rest"
    if falls > max(1, _MOST_FALLS * rises):
        return "intervals"
    is_sound = sound(values)
    times, values = times[is_sound], values[is_sound]
    moves = np.diff(values)
    if not (moves > 0).any():
        return "totals" if is_said else "intervals"
    at = np.flatnonzero(moves < 0)
    # A load that is switched off at its peak falls to nothing too, but then it stays there.
    is_off = (moves[np.maximum(at - 1, 0)] > 0) & (np.append(moves, 1)[at + 1] == 0)
    is_reset = (values[at + 1] < np.minimum(values[at] / 2, 4 * moves.max())) & ~is_off
    height = np.quantile(values, 0.75) / np.median(moves[moves > 0])
    is_long = times[-1] - times[0] >= _LONG_SECONDS
    if is_said:
        return "totals"
    if rises >= _FEWEST_RISES:
        is_steady = (is_long or (height > _HIGH and rises >= 11)) and (
            ~is_reset
        ).sum() <= rises / 100
        is_total = is_steady or height > _VERY_HIGH
    elif falls or height <= _HIGH:
        return "intervals"
    else:
        is_total = height > _VERY_HIGH and (is_long or rises >= 3)
    return "totals" if is_total and not _SAYS_INTERVAL.search(words) else "doubtful"


def _climbs_far(times: Floats, values: Floats) -> bool:
    """Whether the values are a total beyond doubt."""
    if len(values) < 12:
        return False
    usual = np.median(np.abs(np.diff(values)))
    return bool(0 < _HIGH * usual < np.median(values)) and _verdict(times, values, "") == "totals"


def _only_rises(times: Floats, values: Floats) -> bool:
    """For most of a day, and not by the even steps of a made-up ramp."""
    moves = np.diff(values)
    is_long = len(moves) >= 12 and times[-1] - times[0] >= _LONG_SECONDS
    return bool(is_long and moves.min() > 0 and moves.max() > 1.1 * moves.min())


def sound(values: Floats) -> Bools:
    """False for a reading, or a run of equal ones, after which the total goes on as before."""
    firsts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    levels = values[firsts]
    is_stray = np.zeros(len(levels), dtype=bool)
    before, own, after = levels[:-2], levels[1:-1], levels[2:]
    is_dip = (own < before) & (after >= before)
    is_spike = (own > after) & (after >= before) & ~np.append(is_dip[1:], False)
    is_stray[1:-1] = is_dip | is_spike
    return np.repeat(~is_stray, np.diff(firsts, append=len(values)))

"""Finds the length of each row's interval, where the file states its end or its duration."""

import math
import re

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.ingest.files.cells import Cell
from bchp.ingest.tables.table import Table, cell_text
from bchp.ingest.times import forms
from bchp.ingest.times.stamp_text import Stamp, range_end, split_clock, split_number, split_stamp
from bchp.timeseries.series import DAY

_UNITS_SECONDS = (1, 60, 3600, 1e-3)


def prefer_stated_end(table: Table, use: dict[str, int], found: dict[str, list[int]]) -> None:
    """Switches `use` to a column of ends, if that is on another clock than an unlabelled time.

    The unlabelled time might then be either end of the interval.
    """
    if "full" in use and forms.side_of(own := table.names[use["full"]]) is None:
        for index in found["full"]:
            name = table.names[index]
            if forms.side_of(name) == "end" and forms.is_in_utc(name) != forms.is_in_utc(own):
                use["full"] = index


def read_ends(
    table: Table, use: dict[str, int], found: dict[str, list[int]]
) -> list[Stamp | None] | None:
    """Reads each row's end from a range in its time cell or from a column of ends, if any."""
    form = list(use)[-1]
    own = table.names[use[form]]
    if form in ("full", "clock") and range_end(table.rows[0][use[form]]):
        return list(map(range_end, table.column(use[form])))
    kinds = {"full": ("full", "clock"), "clock": ("clock", "full"), "serial": ("serial",)}
    for kind in kinds.get(form, ()):
        for index in found.get(kind, ()):
            name = table.names[index]
            is_alike = kind == "serial" or forms.is_in_utc(name) == forms.is_in_utc(own)
            if forms.side_of(name) == "end" and is_alike:
                ends = list(
                    map(split_number if kind == "serial" else split_clock, table.column(index))
                )
                return _dated(table, ends, found.get("date", [])) if kind == "clock" else ends
    return None


def _dated(table: Table, ends: list[Stamp | None], dates: list[int]) -> list[Stamp | None]:
    index = next((at for at in dates if forms.side_of(table.names[at]) == "end"), None)
    if index is None:
        return ends
    pairs = zip(ends, map(split_stamp, table.column(index)), strict=True)
    return [end._replace(date=day.date) if end and day else end for end, day in pairs]


def is_hour_ending(table: Table, stamps: list[Stamp], found: dict[str, list[int]]) -> bool:
    """Tells whether an "Hour Ending" column has the same hours as the unlabelled times."""
    for index in found.get("hour", ()):
        if forms.side_of(table.names[index]) == "end":
            pairs = zip(stamps[:48], table.column(index), strict=False)
            return all(
                s.seconds in (h := 3600 * (forms.whole_number(c) or 0), h % DAY) for s, c in pairs
            )
    return False


def duration(cell: Cell) -> float:
    """Parses a duration such as `15 min` or `PT1H` to seconds. A bare number is left unscaled."""
    if (stamp := split_stamp(cell)) and not stamp.date:
        return stamp.seconds or math.nan
    found = re.fullmatch(
        r"(?:pt)?(\d{1,7}(?:[.,]\d+)?) ?(?:([smh])[a-z]*)?", cell_text(cell).lower()
    )
    if found is None:
        return math.nan
    return float(found[1].replace(",", ".")) * {"m": 60, "h": 3600}.get(found[2], 1)


def lengths_from_ends(
    instants: Floats, wall: Floats, spans: Floats, notes: list[str]
) -> Floats | None:
    """Computes each interval's seconds from its stated end, or None if the ends do not fit.

    `spans` are the ends less the starts on the wall clock, with NaN where a row has no end.
    """
    spans = np.ceil((spans - 5) / 60) * 60
    spans[(spans < -3600) & (spans > -DAY)] += DAY  # 23:00 to 00:00, with no date.
    gaps, is_jump = _to_next(instants, wall)
    if not np.any(gaps == 240):
        spans[spans % 300 == 240] += 60  # 00:00 to 00:59 includes its last minute.
    spans[spans <= 0] += 3600  # The clock went back in between.
    spans[is_jump & (spans == gaps + 3600)] -= 3600
    spans = np.where(spans > 0, spans, gaps)
    if _is_plausible(spans, gaps):
        return np.asarray(np.nan_to_num(spans, nan=float(np.nanmedian(spans))))
    notes.append("The ends of the intervals do not fit their starts, and were left out.")
    return None


def lengths_from_durations(instants: Floats, durations: Floats) -> Floats | None:
    """Converts durations to seconds, in the unit in which they reach from row to row.

    It returns None if no unit does, since the column then means something else.
    """
    gaps, _ = _to_next(instants, instants)
    for unit in _UNITS_SECONDS:
        spans = np.round(durations * unit / 60) * 60
        is_fit = (np.abs(spans - gaps) <= 60) | (np.abs(np.roll(spans, -1) - gaps) <= 60)
        if (spans > 0).all() and is_fit.mean() >= 0.5:
            return np.asarray(spans)
    return None


def _to_next(instants: Floats, wall: Floats) -> tuple[Floats, Bools]:
    """The seconds to the next later row, in whole minutes, and whether the clock jumps then."""
    distinct, first, place = np.unique(instants, return_index=True, return_inverse=True)
    gaps = np.round(np.diff(distinct, append=np.nan) / 60) * 60
    offsets = (wall - instants)[first]
    return gaps[place], (np.diff(offsets, append=offsets[-1]) != 0)[place]


def _is_plausible(spans: Floats, gaps: Floats) -> bool:
    return bool(np.isfinite(spans).any() and (spans > gaps + 120).mean() < 0.3)

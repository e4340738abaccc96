"""Reads the columns that give each row's time, before any date order or zone is applied."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from bchp.ingest.files.cells import Cell, refusal
from bchp.ingest.tables.table import Table, cell_text
from bchp.ingest.times import forms, zones
from bchp.ingest.times.dates import MONTH_NAMES
from bchp.ingest.times.interval_ends import duration, is_hour_ending, prefer_stated_end, read_ends
from bchp.ingest.times.numbering import Numbering, number_rows
from bchp.ingest.times.stamp_text import Stamp, split_clock, split_number, split_stamp
from bchp.timeseries.series import DAY
from bchp_schemas.basics.wording import either, shown

_GARBLED_SHARE = 0.02
_LEADS, _CLOCKS = ("full", "date", "serial"), ("clock", "hhmm", "hours")


@dataclass(frozen=True)
class TimeColumns:
    """The timestamps of a table as written, and what its other columns say about them."""

    columns: list[int]  # All that belong to the time, whether they were needed or not.
    named: list[int]  # Those that the stamps come from.
    rows: list[int]  # Those that have a time. Totals at the foot have none.
    stamps: list[Stamp]  # Of each of these rows, as are the lists below.
    stamp_side: forms.Side | None  # If the header or the numbering of hours shows it.
    numbering: Numbering | None = None  # Hours or periods are numbers, not readings of a clock.
    repeats: list[bool] | None = None  # A flag on the second pass of the hour that comes twice.
    ends: list[Stamp | None] | None = None
    durations: list[float] | None = None  # In a unit that the times have to show.
    zone: str | None = None  # A region that a column names.

    @property
    def is_numbered(self) -> bool:
        return self.numbering is not None


def read_times(
    table: Table, named: str | list[str] | None, is_lenient: bool = False
) -> TimeColumns | None:
    """Reads a table's time columns, or returns None if it has none. Raises `InputError`.

    `named` are the columns that the user chose. If `is_lenient`, a few garbled times are left out.
    """
    given = [table.find(name) for name in ([named] if isinstance(named, str) else named or [])]
    found = forms.time_forms(table, given)
    use = _needed({f: each[0] for f, each in found.items() if not given or each[0] in given})
    if not use:
        forms.refuse_unread(table)
        return None
    if {"year", "month"} <= found.keys() and not (given or use.keys() & {*_LEADS, "day"}):
        detail = "The table has years and months, but no column of days is found; name it Day."
        raise refusal("bad_time", f"{detail} {table.listing}")
    if not given:
        prefer_stated_end(table, use, found)
    rows, parts = _parsed(table, use, is_lenient)
    table = table.take(rows)
    names = [table.names[index] for index in use.values()]
    stamp_side = table.stamps or forms.side_of(" ".join(names))
    stamps, numbering, stamp_side = _combined(parts, stamp_side, names)
    ends = None if stamp_side == "end" else read_ends(table, use, found)
    if ends and stamp_side is None and ends == stamps:
        ends, stamp_side = None, "end"
    if stamp_side is None and "full" in use and is_hour_ending(table, stamps, found):
        stamp_side = "end"
    columns = [i for form, each in found.items() for i in each if form != "serial" or form in use]
    times = TimeColumns(columns, list(use.values()), rows, stamps, stamp_side, numbering, ends=ends)
    if "duration" in found:
        times = replace(times, durations=list(map(duration, table.column(found["duration"][0]))))
    if "repeat" in found:
        flags = [cell_text(c).lower() in ("y", "true") for c in table.column(found["repeat"][0])]
        if 2 * sum(flags) <= len(flags) and sum(flags) <= 400:  # Or it marks all of summer time.
            times = replace(times, repeats=flags)
    if "zone" in found and not zones.heading_zone(table.names[times.named[0]]):
        times = _with_zones(table, times, found["zone"][0])
    return times


def _needed(best: dict[str, int]) -> dict[str, int]:
    """Picks the fewest columns that together give a date and a time, by form."""
    if "full" in best:
        return {"full": best["full"]}
    wanted = next(([form] for form in _LEADS if form in best), [])
    if not wanted and {"month", "day"} <= best.keys():
        wanted = ["year", "month", "day"]
    if clock := next(
        (form for form in _CLOCKS if form in best and (wanted or form != "hhmm")), None
    ):
        wanted.append(clock)
    elif "hour" in best:
        wanted += ["hour", "minute" if "minute" in best else "period"]
    elif wanted:
        wanted.append("period")
    return {form: best[form] for form in wanted if form in best}


def _hhmm(cell: Cell) -> Stamp | None:
    number = forms.whole_number(cell)
    return None if number is None else split_stamp(f"{number // 100}:{number % 100:02}")


_READERS: dict[str, Callable[[Cell], Stamp | int | None]] = {
    "full": split_stamp,
    "date": split_stamp,
    "serial": split_number,
    "clock": split_clock,
    "hhmm": _hhmm,
    "hours": forms.first_hour,
}


def _parsed(
    table: Table, use: dict[str, int], is_lenient: bool
) -> tuple[list[int], dict[str, list[Any]]]:
    """The rows that have a time, and what each column says in them."""
    end = len(table.rows)
    while end > 1 and not all(str(table.rows[end - 1][i]).strip() for i in use.values()):
        end -= 1
    parts: dict[str, list[Any]] = {}
    failed: dict[int, int] = {}
    for form, index in use.items():
        parts[form] = list(map(_READERS.get(form, forms.whole_number), table.column(index)[:end]))
        failed |= {row: index for row, part in enumerate(parts[form]) if part is None}
    if len(failed) > (min(math.ceil(_GARBLED_SHARE * end), end - 1) if is_lenient else 0):
        row, index = min(failed.items())
        raise refusal(
            "bad_time",
            f"Line {table.lines[row]} has {shown(str(table.rows[row][index]))} in column "
            f"{shown(table.names[index])}, which is no date or time.",
        )
    rows = [row for row in range(end) if row not in failed]
    return rows, {form: [each[row] for row in rows] for form, each in parts.items()}


def _combined(
    parts: dict[str, list[Any]], stamp_side: forms.Side | None, names: list[str]
) -> tuple[list[Stamp], Numbering | None, forms.Side | None]:
    stamps: list[Stamp]
    if lead := next((form for form in _LEADS if form in parts), None):
        stamps = parts[lead]
    elif "day" in parts:
        fields = [parts[form] for form in ("year", "month", "day") if form in parts]
        stamps = [Stamp(_joined(each), None, "") for each in zip(*fields, strict=True)]
    else:
        stamps = [Stamp("", None, "")] * len(next(iter(parts.values())))
    if clocks := parts.get("clock") or parts.get("hhmm"):
        pairs = zip(stamps, clocks, strict=True)
        return (
            _midnights_last([Stamp(s.date, c.seconds, c.zone) for s, c in pairs]),
            None,
            stamp_side,
        )
    if "hours" in parts:
        parts, stamp_side = {"hour": parts["hours"]}, "start"
    elif not parts.keys() & {"hour", "period"}:
        if not stamps[0].is_numbered:
            return stamps, None, stamp_side
        parts = {"hour": [int(stamp.seconds or 0) // 3600 for stamp in stamps]}
    numbering = number_rows(parts, stamp_side, names[-1], bool(stamps[0].date))
    rows = zip(stamps, numbering.seconds, strict=True)
    return [Stamp(stamp.date, at, "") for stamp, at in rows], numbering, numbering.stamp_side


def _midnights_last(stamps: list[Stamp]) -> list[Stamp]:
    """Reads 00:00 as 24:00 where it is the last row of its own date."""
    for at in range(2, len(stamps)):
        earlier, before, own = stamps[at - 2 : at + 1]
        is_closing = own.seconds == 0 and own.date and own.date == before.date
        if is_closing and (earlier.seconds or 0) < (before.seconds or 0) >= DAY - 3600:
            is_last = at + 1 == len(stamps) or stamps[at + 1].date != own.date
            stamps[at] = own._replace(seconds=DAY) if is_last else own
    return stamps


def _joined(parts: tuple[int, ...]) -> str:
    if len(parts) == 3:
        return "{}-{}-{}".format(parts[0] + (2000 if parts[0] < 100 else 0), *parts[1:])
    return f"{MONTH_NAMES[parts[0] - 1] if 1 <= parts[0] <= 12 else parts[0]} {parts[1]}"


def _with_zones(table: Table, times: TimeColumns, index: int) -> TimeColumns:
    """A time's own offset beats the column's zone."""
    cells = [cell_text(cell) for cell in table.column(index)]
    regions = [text for text in dict.fromkeys(cells) if zones.is_region(text)]
    if len(regions) > 1 and not times.stamps[0].zone:
        raise refusal(
            "unknown_time_zone",
            f"Column {shown(table.names[index])} names several zones; with the where option, set "
            f"it to {either(map(shown, regions[:10]))}.",
        )
    fixed = {text: "" if text in regions else zones.zone_suffix(text) for text in set(cells)}
    pairs = zip(times.stamps, cells, strict=True)
    stamps = [stamp if stamp.zone else stamp._replace(zone=fixed[text]) for stamp, text in pairs]
    return replace(
        times, named=[*times.named, index], stamps=stamps, zone=regions[0] if regions else None
    )

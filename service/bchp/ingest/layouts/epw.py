"""Reads an EnergyPlus weather (EPW) file.

It has eight lines about the place, then a row for each hour, stamped at its end in standard time.
"""

import calendar
import math
import re

from bchp.ingest.files.cells import Cell, Rows, refusal
from bchp.ingest.tables.table import Table, cell_text
from bchp.ingest.times.dates import MONTH_NAMES
from bchp.ingest.times.forms import whole_number
from bchp.ingest.times.zones import zone_suffix

_MISSING = re.compile(r"99[.,]9\d*|999+([.,]\d*)?")
_ZONE_FIELD, _DRY_BULB_FIELD, _DEW_POINT_FIELD = 8, 6, 7


def epw(rows: Rows, given_year: int | None, horizon_year: int | None) -> Table | None:
    """Returns the dry bulb and dew point of an EPW file, or None for any other layout.

    The dates lose their year if the file is a typical year, or if another year is wanted. Raises
    `InputError`.
    """
    heads = [cell_text(row[0]).upper() for row in rows.cells[:12]]
    if "LOCATION" not in heads or "DATA PERIODS" not in heads:
        return None
    place, at = rows.cells[heads.index("LOCATION")], heads.index("DATA PERIODS")
    zone = zone_suffix(cell_text(place[_ZONE_FIELD])) if len(place) > _ZONE_FIELD else ""
    per_hour = whole_number([*rows.cells[at], "", ""][2])
    if zone[:1] not in ("+", "-") or not per_hour or 60 % per_hour:
        detail = "The EPW file lacks the time zone in LOCATION, or the rate in DATA PERIODS."
        raise refusal("unreadable_file", detail)
    data = [
        pair
        for pair in zip(rows.cells, rows.lines, strict=True)
        if whole_number(pair[0][0]) is not None
    ]
    if not data:
        raise refusal("empty", "The EPW file has no hours.")
    fields = [_time(row, line) for row, line in data]
    years = [year for year, *_ in fields]
    is_typical = years != sorted(years) or years[-1] - years[0] > math.ceil(len(years) / 8760)
    is_moved = is_typical or given_year or (horizon_year and horizon_year not in years)
    is_leap = calendar.isleap(given_year or horizon_year or 0)
    table: list[list[Cell]] = []
    lines = []
    for (year, month, day, hour, minute), (row, line) in zip(fields, data, strict=True):
        if is_moved and (month, day) == (2, 29) and not is_leap:
            continue
        # An hourly file has 0 or 60 for its minute.
        clock = divmod(60 * hour - 60 + (minute if per_hour > 1 and minute else 60), 60)
        date = f"{day} {MONTH_NAMES[month - 1]}" if is_moved else f"{year}-{month:02}-{day:02}"
        temperatures = (row[_DRY_BULB_FIELD], row[_DEW_POINT_FIELD])
        known = ["" if _MISSING.fullmatch(cell_text(cell)) else cell for cell in temperatures]
        table.append([date, "{:02}:{:02}".format(*clock), *known])
        lines.append(line)
    names = ["Date", f"End (UTC{zone})", "Dry bulb (degC)", "Dew point (degC)"]
    source = "a typical year" if is_typical else years[0]
    note = f"The EPW file is of {source}, and its year was left off."
    return Table(names, table, lines, rows.delimiter, (note,) if is_moved else ())


def _time(row: list[Cell], line: int) -> list[int]:
    """Reads a row's year, month, day, hour and minute."""
    fields = [number for cell in row[:5] if (number := whole_number(cell)) is not None]
    if len(row) <= _DEW_POINT_FIELD or len(fields) < 5 or not (1 <= fields[1] <= 12 and fields[3]):
        raise refusal("bad_time", f"Line {line} is no hour of an EPW file.")
    return fields

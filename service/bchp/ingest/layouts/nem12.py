"""Reads Australia's NEM12 meter data.

A record of type 200 opens each channel, a 300 holds a day's values, and 400s give their quality.
"""

import re
from itertools import pairwise

from bchp.ingest.files.cells import Cell, Rows, refusal
from bchp.ingest.layouts.builder import TableBuilder
from bchp.ingest.tables.table import Table, cell_text
from bchp.ingest.times.forms import whole_number

_DIRECTIONS = {"E": "usage delivered", "B": "received"}  # By the suffix's letter.
_QUALITIES = {"A": "actual", "N": "null", "E": "estimated", "S": "substituted", "F": "substituted"}
_QUALITY = re.compile(r"[AVN]|[ESF]\d{0,2}")
_DAY_MINUTES = 1440


def nem12(rows: Rows) -> Table | None:
    """Returns the channels of a NEM12 file, or None for any other layout. Raises `InputError`."""
    kinds = [whole_number(row[0]) for row in rows.cells] if _is_nem(rows) else []
    if not kinds:
        return None
    if 250 in kinds:
        detail = "The file is NEM13, with one reading for each bill; ask for interval data, NEM12."
        raise refusal("unreadable_file", detail)
    meters = {str(row[1:2]) for row, kind in zip(rows.cells, kinds, strict=True) if kind == 200}
    # The market's clock has no summer time.
    builder = TableBuilder(rows, ["Date", "Start (UTC+10)", "Duration (min)"])
    value = quality = minutes = 0
    for at, (row, kind, line) in enumerate(zip(rows.cells, kinds, rows.lines, strict=True)):
        if kind == 200:
            channel, holds, minutes = _channel(row, line, len(meters) > 1)
            value, quality = (
                builder.column(f"{channel} {holds}"),
                builder.column(f"{channel} quality"),
            )
        elif kind == 300 and minutes:
            count, last = _DAY_MINUTES // minutes, at + 1
            while last < len(kinds) and kinds[last] == 400:
                last += 1
            flags = _flags(row, count, rows.cells[at + 1 : last], line)
            for step in range(count):
                clock = "{:02}:{:02}".format(*divmod(step * minutes, 60))
                time = cell_text(row[1]), clock, str(minutes)
                builder.put(time, value, row[2 + step], line)
                builder.put(time, quality, _QUALITIES.get(flags[step][:1], flags[step]), line)
    return builder.table()


def _is_nem(rows: Rows) -> bool:
    """Recognises NEM12 by its records 200 and 300, since some networks omit the header."""
    head = [(whole_number(row[0]), len(row)) for row in rows.cells[:12]]
    pairs = ((kind, after) for (kind, size), (after, _) in pairwise(head) if size > 8)
    return (200, 300) in pairs or "NEM13" in map(cell_text, rows.cells[0][:2])


def _channel(row: list[Cell], line: int, has_several: bool) -> tuple[str, str, int]:
    """Its name, what it holds, and the minutes of an interval."""
    _, meter, _, _, suffix, _, _, unit, length = map(cell_text, [*row, *[""] * 9][:9])
    if (minutes := whole_number(length) or 0) not in (1, 5, 10, 15, 30, 60):
        detail = f"Line {line} is a NEM12 record 200 with no interval length in its ninth field."
        raise refusal("unreadable_file", detail)
    holds = f"{_DIRECTIONS.get(suffix[:1].upper(), 'reactive')} ({unit})"
    return f"{meter} {suffix}" if has_several else suffix, holds, minutes


def _flags(row: list[Cell], count: int, events: list[list[Cell]], line: int) -> list[str]:
    texts = [cell_text(cell).upper() for cell in row[2:]]
    found = next((at for at, text in enumerate(texts) if _QUALITY.fullmatch(text)), len(texts))
    if found != count:
        detail = f"Line {line} has {found} values, but its NEM12 record 200 gives a day {count}."
        raise refusal("ragged_row", detail)
    flags = [texts[count] if count < len(texts) else "A"] * count
    for event in events:
        _, first, last, flag = map(cell_text, [*event, "", "", ""][:4])
        if re.fullmatch(r"[0-9]{1,4} [0-9]{1,4}", f"{first} {last}"):
            for step in range(max(int(first) - 1, 0), min(int(last), count)):
                flags[step] = flag.upper()
    return flags

"""Finds the columns that tell a row's time, and reads them as written."""

import re
from dataclasses import dataclass, replace

from bchp.ingest.files.cells import Cell, refusal
from bchp.ingest.tables.table import Table, words_of
from bchp.ingest.times.stamp_text import Stamp, split_number, split_stamp
from bchp.ingest.times.zones import is_zone
from bchp_schemas.basics.wording import shown

_SAMPLE_ROWS = 40
_TIME_WORDS = re.compile(r"time|date|stamp|epoch|unix|zeit|datum|fecha|\b(ts|dt|day)\b")
_END_WORDS = re.compile(r"\b(end|ending|ende|he|to|bis|until)\b|endtime|hourending")
_START_WORDS = re.compile(r"start|begin|\b(from|von|hb)\b")
_PARTS = {
    "year": r"year|yr",
    "month": r"month|mo",
    "day": r"day( of month)?",
    "hour": r"(\w+ )?(hour|hr|he|stunde|hora|heure)( (end\w*|begin\w*|start\w*|of \w+|index))?"
    r"( [a-z]{1,3})?",
    "minute": r"minute|min",
    "quarter": r"delivery interval",
    "repeat": r"repeated hour( flag)?|dst flag",
}


@dataclass(frozen=True)
class Times:
    columns: list[int]
    stamps: list[Stamp]  # Of each row but those at the foot with no time, such as totals.
    says: str | None  # "start" or "end", if the header or the numbering of hours shows it.
    is_numbered: bool = False  # Hours are numbers, not readings of a clock.
    repeats: list[bool] | None = None  # A flag on the second pass of the hour that comes twice.


def read_times(table: Table, named: str | list[str] | None) -> Times | None:
    """None if the table has no times. Raises `InputError`."""
    given = [table.find(name) for name in ([named] if isinstance(named, str) else named or [])]
    found: dict[str, list[int]] = {}
    for index in given or range(len(table.names)):
        if form := _form(table, index, bool(given)):
            found.setdefault(form, []).append(index)
        elif given:
            detail = f"Column {shown(table.names[index])} holds no dates or times that can be read."
            raise refusal("bad_time", f"{detail} {table.listing}")
    use = {form: min(each, key=lambda i: _rank(table.names[i])) for form, each in found.items()}
    if "full" in use:
        forms = ["full"]
    else:
        forms = next(([form] for form in ("date", "serial") if form in use), [])
        if not forms and {"month", "day"} <= use.keys():
            forms = ["year", "month", "day"]
        if "clock" in use:
            forms.append("clock")
        elif "hour" in use:
            forms += ["hour", "minute", "quarter"]
    if not forms:
        _refuse_unread(table)
        return None
    use = {form: use[form] for form in (*forms, "zone", "repeat") if form in use}
    end, needed = len(table.rows), [use[form] for form in forms if form in use]
    while end > 1 and not all(str(table.rows[end - 1][i]).strip() for i in needed):
        end -= 1
    return _combined(replace(table, rows=table.rows[:end]), use)


def _refuse_unread(table: Table) -> None:
    """Times that cannot be read must not pass for a table without times."""
    for index, name in enumerate(table.names):
        cell = str(table.rows[0][index]).strip()
        if _TIME_WORDS.search(words_of(name)) and len(re.findall(r"\d", cell)) > 5:
            raise refusal(
                "bad_time",
                f"Line {table.lines[0]} has {shown(cell)} in column {shown(name)}, which is no "
                "known form of time; write it as 2017-11-05 13:00, or set the time_column option.",
            )


def _rank(name: str) -> tuple[bool, bool, bool]:
    words = words_of(name)
    return bool(_END_WORDS.search(words)), not re.search("utc|gmt", words), "local" in words


def _form(table: Table, index: int, is_named: bool) -> str | None:
    words = words_of(table.names[index])
    stride = max(1, len(table.rows) // _SAMPLE_ROWS) | 1
    sample = Table(table.names, table.rows[:3] + table.rows[::stride], [], None, ())
    cells = [cell for cell in sample.column(index) if str(cell).strip()]
    if not cells:
        return None
    stamps = [stamp for cell in cells if (stamp := split_stamp(cell))]
    is_timely = is_named or _TIME_WORDS.search(words)
    if 2 * len(stamps) > len(cells):
        if sum(bool(stamp.date) for stamp in stamps) * 2 < len(stamps):
            return "clock"
        if any(stamp.seconds for stamp in stamps):
            return "full"
        if is_timely or not words or re.search(r"\d[-/.]\w+[-/.]\d|^\d{4}-", stamps[0].date):
            return "date"
    for form, pattern in _PARTS.items():
        if re.fullmatch(pattern, words) and (form == "repeat" or _whole(cells[0]) is not None):
            is_rate = form == "hour" and re.search(r"(btu|tons?|per|therms?|j|run) h", words)
            if not is_rate and not (form == "day" and split_number(cells[0])):
                return form
    if is_timely and all(map(split_number, cells)):
        return "serial"
    if ("zone" in words and "time" in words) or words == "tz":
        return "zone" if is_zone(str(cells[0]).strip().lower()) else None
    return "hour" if is_named and _whole(cells[0]) is not None else None


def _whole(cell: Cell) -> int | None:
    """A star or an X marks the hour that comes twice, which its place shows as well."""
    text = str(cell).strip().lower()
    found = re.fullmatch(r"(?:he ?)?(\d{1,6}|\d\d?[,. ']\d{3})(?:[.,]0{1,2})?[x*]?", text)
    return int(re.sub(r"\D", "", found[1])) if found else None


def _combined(table: Table, use: dict[str, int]) -> Times:
    def read(form: str) -> list[Stamp]:
        split = split_number if form == "serial" else split_stamp
        cells = table.column(use[form])
        return [split(cell) or fail(form, row) for row, cell in enumerate(cells)]

    def numbers(form: str) -> list[int]:
        cells = table.column(use[form])
        return [
            number if (number := _whole(cell)) is not None else len(fail(form, row))
            for row, cell in enumerate(cells)
        ]

    def fail(form: str, row: int) -> Stamp:
        raise refusal(
            "bad_time",
            f"Line {table.lines[row]} has {shown(str(table.rows[row][use[form]]))} in column "
            f"{shown(table.names[use[form]])}, which is no date or time.",
        )

    words = " ".join(words_of(table.names[index]) for index in use.values())
    says = "start" if _START_WORDS.search(words) else "end" if _END_WORDS.search(words) else None
    if lead := next((form for form in ("full", "date", "serial") if form in use), None):
        stamps = read(lead)
    elif "day" in use:
        parts = [numbers(form) for form in ("year", "month", "day") if form in use]
        stamps = [Stamp(_joined(each), None, "") for each in zip(*parts, strict=True)]
    else:
        stamps = [Stamp("", None, "")] * len(table.rows)
    if "clock" in use:
        # A workbook holds 24:00 as the first day of its calendar.
        clocks = [Stamp("", 86_400, "") if c.date[:4] == "1900" else c for c in read("clock")]
        stamps = [Stamp(s.date, c.seconds, c.zone) for s, c in zip(stamps, clocks, strict=True)]
    elif "hour" in use:
        hours = numbers("hour")
        if "quarter" in use or (says is None and min(hours) == 1 and max(hours) >= 24):
            says = "end"
        seconds = [3600 * hour for hour in hours]
        if "quarter" in use:
            seconds = [s + 900 * (q - 4) for s, q in zip(seconds, numbers("quarter"), strict=True)]
        elif "minute" in use:
            minutes = numbers("minute")
            back = 3600 if says == "end" and 60 in minutes else 0
            seconds = [s + 60 * m - back for s, m in zip(seconds, minutes, strict=True)]
        stamps = [Stamp(s.date, at, "") for s, at in zip(stamps, seconds, strict=True)]
    if "zone" in use:
        zones = (str(cell).strip().lower() for cell in table.column(use["zone"]))
        stamps = [Stamp(s.date, s.seconds, zone) for s, zone in zip(stamps, zones, strict=True)]
    repeats = None
    if "repeat" in use:
        repeats = [str(c).strip().lower() in ("y", "true") for c in table.column(use["repeat"])]
        if 2 * sum(repeats) > len(repeats) or sum(repeats) > 400:
            repeats = None  # It marks all of summer time.
    return Times(list(use.values()), stamps, says, "hour" in use, repeats)


def _joined(parts: tuple[int, ...]) -> str:
    if len(parts) == 3:
        return "{}-{}-{}".format(parts[0] + (2000 if parts[0] < 100 else 0), *parts[1:])
    names = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
    return f"{names[parts[0] - 1] if 1 <= parts[0] <= 12 else parts[0]} {parts[1]}"

"""Finds the columns that give a row's time, and the form of each.

The forms are `full` (date and time), `date`, `clock` (time of day), `serial` (a spreadsheet's or
Unix number), `hhmm`, `hours` (a range such as 07-08), `duration`, `zone`, and the keys of `_PARTS`.
"""

import re
from typing import Literal

from bchp.ingest.files.cells import Cell, refusal
from bchp.ingest.tables.table import Table, cell_text, words_of
from bchp.ingest.times.stamp_text import split_number, split_stamp
from bchp.ingest.times.zones import is_zone
from bchp_schemas.basics.wording import shown

Side = Literal["start", "end"]

_SAMPLE_ROWS = 40
_TIME_WORDS = re.compile(
    r"time|date|stamp|epoch|unix|zeit|datum|fecha|yyyy|utc|gmt|\b(ts|dt|day)\b"
    r"|^((interval|period|valid) )?(start|begin|end|from|to|t)( utc)?$"
)
_END_WORDS = re.compile(
    r"\b(end|ends|ending|ende|he|to|bis|until|till|stop|fin|finish)\b|endtime|enddate|(hour|interval)end"
)
_START_WORDS = re.compile(r"start|begin|\b(from|von|hb|ab|début)\b")
_ENDS_IN_TITLE = (
    r"\b(hours?|interval|period) ending\b(?!.*\d{4}| \d)"
    r"|\b(times?|\w*stamps?)\b.*\bend of (each |the )?(\w+ )?(hour|interval|period)"
)
_OF_THE_FILE = re.compile(r"creat|publish|issue|updat|modif|revis|change|export|bill")
_ZONE_WORDS = re.compile(
    r"time ?zone|zeitzone|\btz(id|name)?\b|(utc|gmt|tz) ?offset|^offset( (h|hours|min|minutes|s))?$"
)
_DURATION = re.compile(r"((interval|period) )?(duration|length|resolution|dauer)( \w+){0,2}")
_PARTS = {
    "year": r"year|yr",
    "month": r"month|mo",
    "day": r"day( of month)?",
    "period": r"((settlement|trading|dispatch|market|delivery|time) ?)?"
    r"(period[eo]?|interval|block|slot|position)( (no|number|id|index))?"
    r"|sp|ptu|half ?hour|quarter( hour)?|viertelstunde",
    "hour": r"(\w+ )?(hour|hr|he|stunde|hora|heure|ora)( (end\w*|begin\w*|start\w*|of \w+|index))?"
    r"( [a-z]{1,3})?|hours",
    "minute": r"minute|min",
    "repeat": r"repeated hour( flag)?|dst flag",
}
_HOUR_RANGE = re.compile(
    r"h?(\d\d?)(?:(?<=\d\d)00)? ?h?\s?(?:[-–]|to)\s?h?(\d\d?)(?:(?<=\d\d)00)? ?h? ?[ab*]?"
)


def side_of(name: str) -> Side | None:
    """Tells whether a header says that its times are the starts or the ends of intervals."""
    words = words_of(name)
    return "start" if _START_WORDS.search(words) else "end" if _END_WORDS.search(words) else None


def title_side(title: str) -> Side | None:
    """Returns "end" if a title says that the times end their intervals.

    "Period ending" before a date is about the whole report, and does not count.
    """
    found = re.search(_ENDS_IN_TITLE, "\n".join(map(words_of, title.splitlines())), re.MULTILINE)
    return "end" if found else None


def is_in_utc(name: str) -> bool:
    """Tells whether a header says that its times are in UTC."""
    return re.search("utc|gmt", name.lower()) is not None


def time_forms(table: Table, given: list[int]) -> dict[str, list[int]]:
    """Groups the time columns by form, the likeliest first. Raises `InputError`.

    `given` are the columns that the user named.
    """
    stride = max(1, len(table.rows) // _SAMPLE_ROWS) | 1
    sample = Table(table.names, table.rows[:3] + table.rows[::stride], [], None, ())
    found: dict[str, list[tuple[tuple[bool, ...], int]]] = {}
    for index, name in enumerate(table.names):
        cells = [cell for cell in sample.column(index) if str(cell).strip()]
        words = words_of(name)
        if cells and (form := _form(words, cells, index in given)):
            side = side_of(name)
            rank = (
                index not in given,
                bool(_OF_THE_FILE.search(words)),
                form == "full" and len(set(cells)) == 1,
                side == "end",
                not is_in_utc(name),
                side is None,
                "local" in words,
            )
            found.setdefault(form, []).append((rank, index))
        elif index in given:
            detail = f"Column {shown(name)} holds no dates or times that can be read."
            raise refusal("bad_time", f"{detail} {table.listing}")
    # When a row was written is its time only if nothing else is.
    leads = [each for form, each in found.items() if form in ("full", "date", "serial", "day")]
    if any(not rank[1] for each in leads for rank, _ in each):
        found = {
            f: kept
            for f, each in found.items()
            if (kept := [e for e in each if e[0][:2] != (True, True)])
        }
    return {form: [index for _, index in sorted(each)] for form, each in found.items()}


def refuse_unread(table: Table) -> None:
    """Refuses times that cannot be read, so that the table is not taken to have none."""
    for index, name in enumerate(table.names):
        cell = str(table.rows[0][index]).strip()
        if _TIME_WORDS.search(words_of(name)) and len(re.findall(r"\d", cell)) > 5:
            raise refusal(
                "bad_time",
                f"Line {table.lines[0]} has {shown(cell)} in column {shown(name)}, which is no "
                "known form of time; write it as 2017-11-05 13:00, or set the time_column option.",
            )


def whole_number(cell: Cell) -> int | None:
    """Parses the number of an hour, period or part of a date, such as `7`, `HE07` or `H2Q1`.

    A star or letter that marks the repeated hour is dropped, since the row's place shows that too.
    """
    text = str(cell).strip().lower()
    if quarter := re.fullmatch(r"h(\d\d?)q([1-4])", text):
        return 4 * int(quarter[1]) + int(quarter[2]) - 4
    if re.fullmatch(r"\d([.,]\d+)?e\+?0?\d", text):  # A spreadsheet's scientific format
        text = f"{float(text.replace(',', '.')):g}"
    found = re.fullmatch(
        r"(?:(?:he?|hour|s?p) ?)?(\d{1,6}|\d\d?[,. ']\d{3})(?:[.,]0{1,2})?[abx*]?", text
    )
    return int(re.sub(r"\D", "", found[1])) if found else None


def first_hour(cell: Cell) -> int | None:
    """Returns the start of a range of one hour, such as 7 for 07-08, or else None."""
    found = _HOUR_RANGE.fullmatch(str(cell).strip().lower())
    return int(found[1]) if found and (int(found[2]) - int(found[1])) % 24 == 1 else None


def _form(words: str, cells: list[Cell], is_named: bool) -> str | None:
    is_time = cell_text(cells[0])[:1].isdigit() and (
        split_stamp(cells[0]) or split_number(cells[0])
    )
    if _ZONE_WORDS.search(words) and not is_time:
        return "zone"
    if is_zone(cell_text(cells[0]), is_likely=bool(re.search("zone|clock|time", words))):
        return "zone"
    if _DURATION.fullmatch(words):
        return "duration"
    if sum(first_hour(cell) is not None for cell in cells) > 0.8 * len(cells):
        return "hours"
    stamps = [stamp for cell in cells if (stamp := split_stamp(cell))]
    is_timely = is_named or _TIME_WORDS.search(words)
    if 2 * len(stamps) > len(cells):
        if sum(bool(stamp.date) for stamp in stamps) * 2 < len(stamps):
            return "clock"
        if any(stamp.seconds for stamp in stamps):
            return "full"
        if is_timely or not words or re.search(r"\d[-/.]\w+[-/.]\d|^\d{4}-", stamps[0].date):
            return "date"
    numbers = [number for cell in cells if (number := whole_number(cell)) is not None]
    is_clock = re.fullmatch(r"((start|end) )?(time|hour|hhmm|hr mn)( end\w*)?", words) or is_named
    if (
        is_clock
        and numbers
        and 100 < max(numbers) <= 2400
        and all(n % 100 < 60 and n % 5 == 0 for n in numbers)
    ):
        return "hhmm"
    for form, pattern in _PARTS.items():
        if re.fullmatch(pattern, words) and (form == "repeat" or 2 * len(numbers) > len(cells)):
            is_rate = form == "hour" and re.search(r"(btu|tons?|per|therms?|j|run|watt) h", words)
            is_setting = form == "period" and len(set(numbers)) == 1  # As in "Interval: 15".
            if not (is_rate or is_setting or (form == "day" and split_number(cells[0]))):
                return form
    if is_timely and all(map(split_number, cells)):
        return "serial"
    return "hour" if is_named and whole_number(cells[0]) is not None else None

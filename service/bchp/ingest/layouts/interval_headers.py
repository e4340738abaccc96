"""Recognises a header whose cells are the intervals of a day, such as `0:30` or `HE 1`."""

import re
from itertools import pairwise
from typing import NamedTuple

from bchp.ingest.files.cells import Cell, half_width, refusal
from bchp.ingest.tables.flags import is_flag
from bchp.ingest.tables.table import cell_text
from bchp.ingest.tables.units import is_unit
from bchp.ingest.times.forms import first_hour, side_of, whole_number
from bchp.ingest.times.stamp_text import range_end, split_stamp
from bchp.ingest.times.zones import heading_zone
from bchp.timeseries.series import DAY

FEWEST_INTERVALS = 12
_MOST_COLUMNS = 9_000  # More than the hours of a year.
_DAY_LENGTHS = {23, 24, 25, 26, 46, 48, 50, 92, 96, 100, 144, 276, 288, 300}
_IN_WORDS = re.compile(r"(\D*)(\d(?:.*\d)?(?: ?[ap]\.?m\b\.?|[abx*](?![a-z]))?)(\D*)")
_COUNTING_WORDS = re.compile(
    r"h[ebr]?|hh|hour(s|ending|beginning)?|ending|beginning|starting|hora|stunde|heure|ora|period[eo]?|s?p|q|t|v"
    r"|int|interval|value|usage|reading|price|load|demand|end|start"
)


class IntervalHeader(NamedTuple):
    """The header cells that label the intervals of a day, in a wide table."""

    name: str  # A header that says what the labels are.
    labels: dict[int, Cell]  # By column.
    words: str  # What the cells say beside the time, such as a unit.


def find_interval_headers(row: list[Cell]) -> list[IntervalHeader]:
    """Finds the interval labels in a row, grouped by the words that they share.

    There is usually one group, for the values, and perhaps another for their flags.
    """
    if not FEWEST_INTERVALS <= len(row) <= _MOST_COLUMNS:
        return []
    groups: dict[tuple[str, ...], dict[int, Cell]] = {}
    for index, cell in enumerate(row):
        cell, words = _split_label(cell) if isinstance(cell, str) else (cell, ())
        if cell != "" and (not isinstance(cell, str) or re.search(r"\d", cell)):
            groups.setdefault(words, {})[index] = cell
    interval_headers = (
        _interval_header(labels, words)
        for words, labels in groups.items()
        if len(labels) >= FEWEST_INTERVALS
    )
    return [intervals for intervals in interval_headers if intervals]


def _split_label(cell: str) -> tuple[str, tuple[str, ...]]:
    """The time or the number in a label, and the words around it."""
    text = half_width(cell.strip()[:100]).lower()
    if re.fullmatch(r"h\d\d?q[1-4]", text):
        return str(whole_number(text)), ()
    stamp, found = split_stamp(text), _IN_WORDS.fullmatch(text)
    if not found or (stamp and stamp.date and stamp.seconds is not None):
        return text, ()
    return found[2], tuple(re.findall(r"[^\s_()\[\]#.:-]+", f"{found[1]} {found[3]}"))


def _interval_header(labels: dict[int, Cell], words: tuple[str, ...]) -> IntervalHeader | None:
    zones = [word for word in words if heading_zone(word)]
    intervals = _without_zone(labels, [word for word in words if word not in zones])
    return intervals and intervals._replace(name=" ".join([intervals.name, *zones]))


def _without_zone(labels: dict[int, Cell], words: list[str]) -> IntervalHeader | None:
    side = side_of(" ".join(words)) or ""
    rest = [word for word in words if not _COUNTING_WORDS.fullmatch(word)]
    said = " ".join(rest)
    if all(first_hour(cell) is not None for cell in labels.values()):
        return IntervalHeader("Hours", labels, said)
    texts = [re.sub(r"[abx*]$", "", cell_text(cell)) for cell in labels.values()]
    if all(re.fullmatch(r"[0-9]{1,4}", text) for text in texts):
        numbers = list(map(int, texts))
        if words or numbers[0] > numbers[-1]:  # A pivot table may sort them as text, or backwards.
            labels = {at: labels[at] for _, at in sorted(zip(numbers, labels, strict=True))}
            numbers, texts = sorted(numbers), sorted(texts, key=int)
        moves = {late - early for early, late in pairwise(numbers)}
        if not all(is_unit(word) or is_flag(word) for word in rest):
            return None  # Such as "Meter 1" to "Meter 24".
        if numbers[0] <= 1 and len(numbers) in _DAY_LENGTHS and 1 in moves and moves <= {0, 1, 2}:
            side = side or ("start" if numbers[0] == 0 else "end")
            name = "Period" if numbers[-1] > 25 else f"Hour {side}"
            return IntervalHeader(name, dict(zip(labels, texts, strict=True)), said)
        if not (moves in ({100}, {30, 70}, {15, 55}) and numbers[-1] >= 2300):
            return None
        labels = {at: f"{n // 100}:{n % 100:02}" for at, n in zip(labels, numbers, strict=True)}
    return _from_clock_times(labels, side, said)


def _from_clock_times(labels: dict[int, Cell], side: str, words: str) -> IntervalHeader | None:
    seconds, is_dated = [], False
    for cell in labels.values():
        if (stamp := split_stamp(cell)) is None or stamp.seconds is None:
            return None
        is_day_0 = stamp.date[:4] == "1900"  # A workbook's 24:00.
        seconds.append(DAY if is_day_0 else int(stamp.seconds))
        is_dated |= bool(stamp.date) and not is_day_0
    if len(set(seconds)) < FEWEST_INTERVALS:
        return None
    is_range = range_end(next(iter(labels.values())))
    if not (is_dated or is_range) and 0 < seconds[0] < seconds[-2] and seconds[-1] in (0, DAY):
        side, seconds[-1] = "end", DAY
    if not is_dated and sum(late < early - 3600 for early, late in pairwise(seconds)) == 1:
        raise refusal(
            "bad_time",
            "The columns' times run on past midnight, so a row holds two dates. Export days that "
            "start at midnight, or a row for each interval.",
        )
    if not (is_dated or is_range):
        clocks = (f"{at // 3600:02}:{at // 60 % 60:02}" for at in seconds)
        labels = dict(zip(labels, clocks, strict=True))
    return IntervalHeader(f"{'Timestamp' if is_dated else 'Time'} {side}".strip(), labels, words)

"""Splits the text of a time into its date, its time of day and its zone."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from bchp.ingest.files.cells import Cell
from bchp.timeseries.series import DAY

_LONGEST = 100
_EXCEL_DAY_0, _UNIX_DAY_0 = datetime(1899, 12, 30), datetime(1970, 1, 1)
_CLOCK_START = re.compile(
    r"(?<![\d:+])\d\d?(?::\d\d|h\d\d|\s?[ap]\.?m\b)|(?<=\s)\d\d?\.\d\d(?:\.\d\d)?$|(?<=\dt)\d{4}"
)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:h.]?(\d\d)(?:[:.]?(\d\d)([.,]\d+)?)?)?\s*(?:([ap])\.?\s?m\b\.?)?\s*(?:uhr)?(.*)"
)
_ZONE = re.compile(r"\(?(z|[a-z]{2,5}|(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?)\)?(?: ?\[?[a-z_/]+\]?)?")
_RANGE = re.compile(
    r"\s(?:-|–|to|bis)\s|/(?=\d{4}-\d\d-\d\dt)|(?<=[ap]m)[-–](?=\d)"
    r"|(?:(?<=^\d\d:\d\d)|(?<=^\d:\d\d))[-–](?=\d\d?:\d\d$)|[-–](?=\d\d:\d\d:\d\d$)"
)
# As in "07/15/2025 01", "2025-07-15 HE01" or "15.07.2025 00-01".
_DATE_AND_HOUR = re.compile(r"(.{4,}?)[ ,_]+(?:he|h|hour|hr)? ?(\d\d?)(?: ?[-–] ?\d\d?)? ?[abhx*]?")
_DATE_AND_HHMM = re.compile(r"(.{6,}) (\d\d)(\d\d)")
_SAS_COLON = re.compile(r"(?<=^\d\d[a-z]{3}\d{4}):")  # As in 15JUL2025:07:00:00.
_ISO_HOUR = re.compile(r"(\d{4}-\d\d-\d\dt\d\d)(z|[+-]\d\d(?::?\d\d)?)?")
_DATE = re.compile(
    r"(?:[^\W\d]+\.?,? )?(?:\d{1,4}\s?[-/.年]\s?\d\d?(?:\s?[-/.月]\s?\d{1,4})?[.日]?"
    r"|(?:19|20)\d\d[01]\d[0-3]\d"
    r"|\d{1,4}(?:st|nd|rd|th)?[-/. ]*[^\W\d]{3,9}(?:[-/., ]*\d{1,4})?"
    r"|[^\W\d]{3,9}[-/. ]+\d\d?(?:st|nd|rd|th)?(?:[-/, ]+\d{2,4})?)"
)


class Stamp(NamedTuple):
    """A timestamp as written, split into its date, time of day and zone."""

    date: str  # As written, in lower case; empty if there is none.
    seconds: float | None  # Since midnight, up to 24:00.
    zone: str
    is_numbered: bool = False  # The hour is a bare number, which may be counted from 1.


def split_stamp(cell: Cell) -> Stamp | None:
    """Splits a cell into a `Stamp`, or returns None if it is no date or time.

    Of a range of times, it takes the start.
    """
    if isinstance(cell, str):
        return _split_text(cell)
    if isinstance(cell, datetime):
        return Stamp(cell.date().isoformat(), _seconds(cell), "")
    if isinstance(cell, date):
        return Stamp(cell.isoformat(), None, "")
    if isinstance(cell, time):
        return Stamp("", _seconds(cell), "")
    if isinstance(cell, timedelta) and timedelta(0) <= cell <= timedelta(days=1):
        return Stamp("", cell.total_seconds(), "")
    return None


def split_clock(cell: Cell) -> Stamp | None:
    """Splits a cell as `split_stamp` does, in a column that holds times of day."""
    stamp = split_stamp(cell)
    # A workbook holds 24:00 as the first day of its calendar.
    return Stamp("", DAY, "") if stamp and stamp.date[:4] == "1900" else stamp


def range_end(cell: Cell) -> Stamp | None:
    """Returns the end of a range such as `07:00 - 08:00`, or None if the cell is no range."""
    text = " ".join(str(cell)[:_LONGEST].lower().split())
    if (clock := _CLOCK_START.search(text)) is None:
        return None
    rest = text[clock.start() :]
    if _has_offset(text[: clock.start()], rest) or len(parts := _RANGE.split(rest)) != 2:
        return None
    return _split_text(parts[1])


def split_number(cell: Cell) -> Stamp | None:
    """Reads a number as a spreadsheet's date, a Unix time, or digits such as 201711050100.

    Their ranges do not overlap, so the size of the number tells which it is.
    """
    try:
        number = float(str(cell).replace(",", ".").removeprefix("/Date(").removesuffix(")/"))
    except ValueError:
        return None
    if 20_000 < number < 80_000:
        return split_stamp(_EXCEL_DAY_0 + timedelta(seconds=round(number * DAY)))
    if number > 1e7 and number.is_integer():
        digits = str(int(number))
        if re.fullmatch(r"(19|20)\d{6}(\d{4}|\d{6})?", digits):
            return _split_text(f"{digits[:8]}t{digits[8:]}".rstrip("t"))
        if re.fullmatch(r"(19|20)\d{8}", digits):
            return _split_text(f"{digits[:8]} {digits[8:]}")
    for per_second in 1, 1000:
        if 6e8 < number / per_second < 1.9e9:  # Later ones look like 2017110501.
            moment = _UNIX_DAY_0 + timedelta(seconds=number / per_second)
            return Stamp(moment.date().isoformat(), _seconds(moment), "utc")
    return None


def _seconds(moment: datetime | time) -> float:
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


@lru_cache(maxsize=2048)
def _split_text(text: str) -> Stamp | None:
    if len(text) > _LONGEST:
        return None
    text = " ".join(text.lower().split()).lstrip("'")
    if text[10:11] == "t" and (found := _ISO_HOUR.fullmatch(text)):
        text = f"{found[1]}:00:00{found[2] or ''}"
    text = _SAS_COLON.sub(" ", text)
    clock = _CLOCK_START.search(text)
    if clock is None:
        if day := _date(_RANGE.split(text)[0]):
            return Stamp(day, None, "")
        if (found := _DATE_AND_HHMM.fullmatch(text)) and _date(found[1]):
            return _split_text("{} {}:{}".format(*found.groups()))
        found = _DATE_AND_HOUR.fullmatch(text)
        day = _date(found[1]) if found and int(found[2]) <= 25 else None
        return Stamp(day, int(found[2]) * 3600, "", True) if found and day else None
    rest = text[clock.start() :]
    if _has_offset(text[: clock.start()], rest):
        rest = rest.replace("-", ":00-")
    day, parts = _date(text[: clock.start()]), _clock(rest) or _clock(_RANGE.split(rest)[0], True)
    if day is None or parts is None:
        return None
    return Stamp("" if "1899" in day else day, *parts)  # A spreadsheet's day 0: a time alone.


def _has_offset(before: str, rest: str) -> bool:
    """Whether "09:00-04:00" is a time and its UTC offset, not a range of an hour or less."""
    found = "-" in rest and re.fullmatch(r"(\d\d?):(\d\d)-(0\d|1[0-2]):([03]0)", rest)
    if not found or not before:
        return False
    start, end = (int(found[at]) * 60 + int(found[at + 1]) for at in (1, 3))
    return before.endswith("t") or not 0 < (end - start) % 1440 <= 60


@lru_cache(maxsize=1024)
def _date(text: str) -> str | None:
    text = re.sub(r"(?<=\d)t$| at $", "", text).strip(" ,_-")
    is_decimal = re.fullmatch(r"\d+\.\d+", text)
    return text if not text or (_DATE.fullmatch(text) and not is_decimal) else None


@lru_cache(maxsize=8192)
def _clock(text: str, is_range_start: bool = False) -> tuple[float, str] | None:
    if not is_range_start and _RANGE.search(text):
        return None
    found = _CLOCK.fullmatch(text)
    if found is None:
        return None
    hour, minute, second = (int(part or 0) for part in found.group(1, 2, 3))
    if found[5]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found[5] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second + float((found[4] or "0").replace(",", "."))
    zone = _ZONE.fullmatch(found[6].strip())
    if minute > 59 or second > 60 or seconds > DAY or (found[6].strip() and not zone):
        return None
    return seconds, zone[1] if zone else ""

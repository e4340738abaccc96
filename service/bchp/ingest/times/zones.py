"""Recognises time zones as files name them, and converts wall-clock times to instants.

A wall-clock time is held as the seconds since 1970 that the local clock shows.
"""

import re
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.ingest.files.cells import refusal
from bchp.ingest.tables.table import words_of
from bchp.timeseries.series import DAY
from bchp_schemas import InputError
from bchp_schemas.basics.wording import shown

_EPOCH = datetime(1970, 1, 1)
# Hours ahead of UTC. The site's own abbreviations come first, so China's CST is read rightly there.
_ABBREVIATIONS = {
    name: hours
    for hours, names in {
        -10: "hst", -9: "akst", -8: "pst akdt", -7: "mst pdt", -6: "cst mdt", -5: "est cdt",
        -4: "edt", -3: "adt", 0: "z zulu utc gmt wet", 1: "cet mez west bst",
        2: "cest mesz eet sast",
        3: "eest msk", 8: "awst sgt hkt", 9: "jst kst", 9.5: "acst", 10: "aest", 10.5: "acdt",
        11: "aedt", 12: "nzst", 13: "nzdt",
    }.items()
    for name in names.split()
}  # fmt: skip
_PREVAILING = {
    name: zone
    for zone, names in {
        "America/New_York": "ept et edt",
        "America/Chicago": "cpt cdt",
        "America/Denver": "mpt mdt",
        "America/Los_Angeles": "ppt pdt",
        "Europe/Brussels": "cet cest mez mesz",
        "Europe/Athens": "eet eest",
        "Europe/Lisbon": "wet",
        "Europe/London": "bst",
    }.items()
    for name in names.split()
}
_SPOKEN = {
    "eastern": "America/New_York",
    "central": "America/Chicago",
    "mountain": "America/Denver",
    "pacific": "America/Los_Angeles",
    "central europe": "Europe/Brussels",
    "central european": "Europe/Brussels",
    "w. europe": "Europe/Berlin",
}
_IANA = r"[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+){1,2}"
_OF_THE_TIMES = re.compile(
    r"(?i)\b(times?|hours?|\w*stamps?|dates?)\b.*\b(are|is|in)\b|\ball times\b"
    r"|^\D*\((utc|gmt)[-+\d:]*\)\D*$"
)
# Windows calls a zone "Eastern Standard Time" in summer too.
_SPOKEN_NAME = re.compile(
    rf"(?:\(\S+\) )?(?:us[ /])?({'|'.join(_SPOKEN)})"
    r"( (standard|daylight|prevailing))?( time)?( \(us.*\))?"
)
_SPOKEN_WORD = re.compile(rf"\b({'|'.join(_SPOKEN)})( (standard|daylight|prevailing))?( time|$)")


def _region(text: str) -> str | None:
    text = text.strip()
    if found := _SPOKEN_NAME.fullmatch(text.lower()):
        return _SPOKEN[found[1]]
    if text.lower() in ("et", "ept", "ct", "cpt", "mt", "mpt", "pt", "ppt"):
        return _PREVAILING[f"{text[0].lower()}pt"]
    if re.fullmatch(r"[A-Z][a-z]{2,}(_[A-Z][a-z]+)*", text):  # Haystack names only the city.
        return _cities().get(text)
    return text if re.fullmatch(_IANA, text) else None


@cache
def _cities() -> dict[str, str]:
    return {name.rpartition("/")[2]: name for name in sorted(available_timezones()) if "/" in name}


def is_zone(text: str, is_likely: bool) -> bool:
    """Tells whether a cell names a time zone.

    A market's zone may be WEST and EST may mean estimated, so all but UTC need `is_likely`: a
    header that speaks of zones or times.
    """
    if text.lower() in ("utc", "gmt") or (_is_iana(text) and is_likely):
        return True
    is_short = text.lower() in _ABBREVIATIONS and text.lower() not in ("west", "wet", "z")
    return is_likely and (is_short or (text.lower().endswith(" time") and is_region(text)))


def _is_iana(text: str) -> bool:
    return re.fullmatch(_IANA, text) is not None and text.rpartition("/")[2] in _cities()


def is_region(text: str) -> bool:
    """Whether the text names a zone whose offset may change, as `US/Pacific` does."""
    return _region(text) is not None


def zone_suffix(text: str) -> str:
    """Rewrites a cell of a zone column as a timestamp's suffix, such as -5 as `-05:00`.

    A number is hours, minutes or seconds, by its size.
    """
    if re.fullmatch(r"[+-]\d{4}", text) or not re.fullmatch(r"[+-]?\d{1,5}([.,]\d+)?", text):
        return "" if text.lower() in ("local", "-") else text.lower()
    number = float(text.replace(",", "."))
    return offset_name(number * (3600 if abs(number) <= 14 else 60 if abs(number) <= 840 else 1))


def offset_name(seconds: float) -> str:
    """Formats a UTC offset, as in `-05:00`."""
    minutes = round(abs(seconds) / 60)
    return f"{'-' if seconds < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"


def named_zone(name: str) -> tzinfo:
    """Looks up a zone by its IANA name, offset or abbreviation. Raises `InputError`."""
    if (offset := _fixed_offset(name.strip().lower())) is not None:
        return timezone(timedelta(seconds=offset))
    try:
        return ZoneInfo(_region(name) or name.strip())
    except (KeyError, ValueError, OSError) as error:
        detail = f"The time zone {shown(name)} is not known; give one such as America/New_York."
        raise refusal("unknown_time_zone", detail) from error


def standard_time(zone: tzinfo, year: int) -> tzinfo:
    """Returns a zone's standard time in that year, as a fixed offset."""
    offsets = (zone.utcoffset(datetime(year, month, 1)) or timedelta(0) for month in (1, 7))
    return timezone(min(offsets))


def heading_zone(heading: str) -> tzinfo | None:
    """Finds the zone that a header names, as in `MTU (CET/CEST)` or `datetime_beginning_utc`."""
    if offset := re.search(r"(utc|gmt) ?[+-]\d\d?(:?\d\d)?", heading.lower()):
        return named_zone(offset[0])
    for name in filter(_is_iana, re.findall(_IANA, heading)):
        with suppress(InputError):
            return named_zone(name)
    if spoken := _SPOKEN_WORD.search(words_of(heading)):
        return ZoneInfo(_SPOKEN[spoken[1]])
    words = re.findall(r"[a-z]+", re.sub(r"gmt|\butc|utc\b", r" \g<0> ", words_of(heading)))
    for word in words:
        if word in _PREVAILING and (word != "et" or word == words[-1]):
            return ZoneInfo(_PREVAILING[word])
    return next((named_zone(word) for word in words if word in _ABBREVIATIONS), None)


def title_zone(title: str) -> str | None:
    """The zone that the lines above a header state, in a form that `named_zone` takes."""
    for line in title.splitlines():
        if stated := re.search(
            r"(?i:time ?zone|zeitzone|\btz|(?:utc|gmt) offset)[\s:=]+([^;]{1,60})", line
        ):
            texts = [stated[1].strip(), stated[1].split()[0].strip("()")]
        elif _OF_THE_TIMES.search(line):
            texts = re.findall(r"\b(?:UTC|GMT) ?[+-][\d:]+|\b(?!WEST)[A-Z]{3,4}\b", line)
            texts += (found[0] for found in _SPOKEN_WORD.finditer(line.lower()))
        else:
            continue
        for text in texts:
            with suppress(InputError):
                named_zone(text := text if is_region(text) else zone_suffix(text))
                return text
    return None


def written_offset(text: str, site: tzinfo | None, year: int) -> float | None:
    """The seconds ahead of UTC that a cell's zone stands for, or None if it is not known."""
    for month in (1, 7) if site else ():
        moment = datetime(year, month, 1, tzinfo=site)
        if (moment.tzname() or "").lower() == text:
            return (moment.utcoffset() or timedelta(0)).total_seconds()
    return _fixed_offset(text)


def _fixed_offset(text: str) -> float | None:
    if found := re.fullmatch(r"(?:utc|gmt)? ?([+-])([01]?\d)(?::?([0-5]\d))?", text):
        return (int(found[2]) * 3600 + int(found[3] or 0) * 60) * (-1 if found[1] == "-" else 1)
    return _ABBREVIATIONS[text] * 3600 if text in _ABBREVIATIONS else None


def wall_time(seconds: float) -> datetime:
    """Converts wall-clock seconds to a time without a zone."""
    return _EPOCH + timedelta(seconds=float(seconds))


def local_time(instant: float, zone: tzinfo) -> datetime:
    """Converts an instant to local time, with a fixed offset so that arithmetic on it is safe."""
    local = wall_time(instant).replace(tzinfo=UTC).astimezone(zone)
    return local.astimezone(timezone(local.utcoffset() or timedelta(0)))


def instants(wall: Floats, zone: tzinfo, is_repeat: Bools | None = None) -> Floats:
    """Converts wall-clock times, in the order logged, to instants. A skipped time gives NaN.

    In the hour that clocks repeat, `is_repeat` marks the second pass. Without it, the order
    decides.
    """
    days, day_of = np.unique(wall // DAY, return_inverse=True)
    early = np.array([_offset(zone, day * DAY - 1) for day in days])
    late = np.array([_offset(zone, (day + 1) * DAY, 1) for day in days])
    result: Floats = wall - early[day_of]
    twice: dict[int, list[int]] = {}
    for row in np.flatnonzero((early != late)[day_of]).tolist():
        first, second = _offset(zone, wall[row]), _offset(zone, wall[row], 1)
        result[row] = wall[row] - first if first >= second else np.nan
        if first > second:
            twice.setdefault(day_of[row], []).append(row)
    for rows in twice.values():
        flags = _second_pass(wall[rows].tolist()) if is_repeat is None else is_repeat[rows].tolist()
        for row, flag in zip(rows, flags, strict=True):
            result[row] = wall[row] - _offset(zone, wall[row], int(flag))
    return result


def _offset(zone: tzinfo, wall: float, fold: int = 0) -> float:
    return (zone.utcoffset(wall_time(wall).replace(fold=fold)) or timedelta(0)).total_seconds()


def _second_pass(walls: list[float]) -> list[bool]:
    """Which readings of the hour that comes twice belong to its second pass."""
    backs = [at for at, (early, late) in enumerate(pairwise(walls), 1) if late < early - 60]
    if len(backs) == 1:
        return [at >= backs[0] for at in range(len(walls))]
    minutes = [round(wall / 60) for wall in walls]
    total, seen, flags = Counter(minutes), Counter[int](), []
    for minute in minutes:
        flags.append(2 * seen[minute] >= total[minute])
        seen[minute] += 1
    return flags

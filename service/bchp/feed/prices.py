"""Finds the price tables that a file, a folder or a URL offers, and reads them."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from bchp.feed.fetching import FeedError, Fetcher, Pace
from bchp.ingest.files.cells import MAX_FILE_BYTES
from bchp.ingest.files.settled import read_settled
from bchp.ingest.series.reader import SeriesTable, read_history, read_series
from bchp_schemas import InputError
from bchp_schemas.basics.wording import counted, encodable
from bchp_schemas.ingest.tables import TableOptions

_DAY = timedelta(days=1)
_DATE_MARK = re.compile(r"\{(date|next_date)(?::((?:%[YymdjbB]|[^%{}])+))?\}")
_DATE_IN_NAME = re.compile(r"(?<![0-9])(20[0-9]{2})[-_]?([01][0-9])[-_]?([0-3][0-9])(?![0-9])")
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".json", ".xml")
MOST_FILES = 400


class Offer(NamedTuple):
    """A price table that a source may have, which has yet to be fetched."""

    key: str
    name: str  # For the log, so without a URL's password or query
    fetch: Callable[[], bytes]  # Raises `FeedError`
    day: date | None = None  # That of its name
    may_be_early: bool = False


def flaw_of(place: str) -> str | None:
    """Why no table could ever come from this path or URL, as the end of a sentence, or None."""
    if re.search("[{}]", _DATE_MARK.sub("", place)):
        return "has braces that are none of {date}, {next_date} and {date:%Y%m%d}"
    if _is_url(place):
        with suppress(ValueError):
            parts = urlsplit(place)
            if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
                return None
        return "is no http:// or https:// address"
    return None


def _is_url(place: str) -> bool:
    return "://" in place


def offers(place: str, today: date, fetcher: Fetcher) -> Iterator[Offer]:
    """The tables at a path or URL, oldest first, since a later value replaces an earlier one."""
    if _DATE_MARK.search(place):
        for day in today, today + _DAY:
            offer = offer_at(_DATE_MARK.sub(partial(_written, day), place), fetcher)
            name = offer.name if _day_of(offer.name) else f"{offer.name} for {day}"
            yield offer._replace(name=name, day=day, may_be_early=day > today)
    elif _is_url(place) or not Path(place).is_dir():
        yield offer_at(place, fetcher)
    else:
        yield from (offer_at(str(path), fetcher) for path in _tables_in(Path(place)))


def _written(day: date, mark: re.Match[str]) -> str:
    return format(day + _DAY if mark[1] == "next_date" else day, mark[2] or "%Y-%m-%d")


def offer_at(place: str, fetcher: Fetcher) -> Offer:
    """The one file at a path or URL."""
    if not _is_url(place):
        path = Path(place)
        return Offer(place, encodable(place), partial(_read_file, path), _day_of(path.name))
    parts = urlsplit(place)
    name = parts.netloc.rpartition("@")[2] + parts.path
    return Offer(place, name, partial(fetcher.get, place, bytes, Pace()), _day_of(parts.path))


def _day_of(name: str) -> date | None:
    with suppress(ValueError):
        if found := _DATE_IN_NAME.search(name):
            return date(*map(int, found.groups()))
    return None


def _tables_in(folder: Path) -> list[Path]:
    found = []
    try:
        for path in folder.iterdir():
            if path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~")):
                with suppress(FileNotFoundError):
                    found.append((path.stat().st_mtime_ns, path))
    except OSError as error:
        raise FeedError(f"Cannot read it: {error.strerror}.") from error
    if not found:
        raise FeedError(f"It holds no file that ends in {', '.join(_SUFFIXES)}.")
    return [path for _, path in sorted(found)[-MOST_FILES:]]


def _read_file(path: Path) -> bytes:
    try:
        return read_settled(path, MAX_FILE_BYTES, time.time())
    except OSError as error:
        raise FeedError(f"Cannot read it: {error.strerror}.") from error


def read_prices(
    data: bytes, offer: Offer, options: TableOptions, today: date, zone: ZoneInfo
) -> SeriesTable:
    """Reads a price table. Raises `InputError`.

    The date in its name, or else today's, tells whether 03/04 is in March or in April.
    """
    first, last = (offer.day, offer.day + _DAY) if offer.day else (today, today + 2 * _DAY)
    start, end = (datetime(day.year, day.month, day.day, tzinfo=zone) for day in (first, last))
    how: Any = {"name": offer.name, "kind": "prices", "options": options, "time_zone": zone.key}
    try:
        return read_history(data, span=(start, end), **how)
    except InputError as error:
        if not offer.day or error.errors[0].code != "missing_time":
            raise
    return _on_day(read_series(data, span=(start, end), **how), start, end)


def _on_day(table: SeriesTable, start: datetime, end: datetime) -> SeriesTable:
    """A table of numbered hours, on the day that its name gives."""
    report, minutes = table.reports[0], (end.timestamp() - start.timestamp()) / 60
    if report.start:
        return table
    if report.rows * (report.interval_minutes or 0) != minutes:
        rows = counted(report.rows, "row")
        raise FeedError(f"It has no dates, and no hours by which its {rows} fill {start.date()}.")
    times = {"start": start.isoformat(), "step_minutes": report.interval_minutes}
    return replace(table, series={role: one | times for role, one in table.series.items()})

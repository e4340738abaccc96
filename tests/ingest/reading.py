"""Short ways to read a made-up table."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from bchp.ingest.series.reader import read_history, read_series
from bchp_schemas.ingest.tables import TableOptions

NEW_YORK = "America/New_York"
DAY = "2025-07-15"
# A load that rises and falls, and differs from hour to hour.
LOAD = [400 + 10 * (7 * hour % 24) for hour in range(24)]


def _bytes(text):
    if isinstance(text, list):
        text = "\n".join(text)
    return text.encode() if isinstance(text, str) else text


def read(text, day=DAY, zone=NEW_YORK, kind="loads", extra_roles=(), **options):
    start = day and datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone))
    return read_series(
        _bytes(text),
        name="t",
        kind=kind,
        options=TableOptions(**options),
        time_zone=zone,
        span=day and (start, start + timedelta(days=1)),
        extra_roles=extra_roles,
    )


def history(text, extra_roles=(), **options):
    return read_history(
        _bytes(text),
        name="t",
        options=TableOptions(**options),
        time_zone=NEW_YORK,
        extra_roles=extra_roles,
    )


def values(table):
    (series,) = table.series.values()
    return series["values"]


def said(table):
    return " ".join(table.warnings)


def timed(header, cells, start=DAY, minutes=60):
    """A row for each cell, on a clock that never jumps. None leaves the row out."""
    first = datetime.fromisoformat(start)
    return [header] + [
        f"{first + timedelta(minutes=minutes * at):%Y-%m-%d %H:%M},{cell}"
        for at, cell in enumerate(cells)
        if cell is not None
    ]

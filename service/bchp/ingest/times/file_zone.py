"""Decides which time zone a table's times are in, from the options, headers and title."""

import re
from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from bchp.arrays import Floats
from bchp.ingest.files.cells import refusal
from bchp.ingest.tables.table import Table
from bchp.ingest.times import zones
from bchp.ingest.times.dates import has_year
from bchp.ingest.times.stamp_text import Stamp
from bchp.ingest.times.time_columns import TimeColumns
from bchp_schemas.basics.wording import shown
from bchp_schemas.ingest.tables import TableOptions

NO_ZONE = "The times have no offset from UTC; give the site's time zone, or the time_zone option."
_STANDARD = re.compile(r"(?i)(?<![a-z])lst(?![a-z])|standard.?time")


def file_zone(
    table: Table,
    times: TimeColumns,
    wall: Floats,
    has_24: bool,
    options: TableOptions,
    site: tzinfo | None,
    year: int,
    notes: list[str],
) -> tzinfo | None:
    """Returns the zone of the times that carry no offset of their own. Raises `InputError`.

    The user's option comes first, then a column of zones, the headers, the title, and the site's
    zone.
    """
    if zone := option_zone(options, site, year):
        return zone
    if all(stamp.zone for stamp in times.stamps):
        return zones.heading_zone(_headers(table, times)) or site
    if (
        zone := zones.named_zone(times.zone)
        if times.zone
        else zones.heading_zone(_headers(table, times))
    ):
        return zone
    if site and _STANDARD.search(_headers(table, times)):
        return zones.standard_time(site, year)
    if stated := zones.title_zone(table.title):
        return _titled(stated, wall, site, year, notes)
    if site and has_24 and not has_year(times.stamps[0].date or "2000-1-1"):
        zone = zones.standard_time(site, year)
        notes.append(
            f"The times look like a simulation's and were read in standard time, {zone}; the "
            "time_zone option names another clock."
        )
    return zone or site


def _headers(table: Table, times: TimeColumns) -> str:
    """Joins the time columns' headers, except one such as "UTC offset", which names no zone."""
    names = (table.names[index] for index in times.named)
    return " ".join(name for name in names if "offset" not in name.lower())


def _titled(stated: str, wall: Floats, site: tzinfo | None, year: int, notes: list[str]) -> tzinfo:
    zone = zones.named_zone(stated)
    # "Time zone -5" names New York's zone as often as its standard time. The rows may tell.
    is_bare = stated.lstrip("utcgm ")[:1] in ("+", "-")
    if site and is_bare and zone == zones.standard_time(site, year):
        on_site = zones.instants(wall, site)
        if np.isfinite(on_site).all():
            if (on_site != zones.instants(wall, zone)).any():
                notes.append(
                    f"The file gives its zone as {zone}, and was read on the site's clock, with "
                    "summer time. If it has none, set the time_zone option to standard."
                )
            return site
    if str(zone) != str(site):
        notes.append(f"The times were read in {zone}, as the file says; see the time_zone option.")
    return zone


def option_zone(options: TableOptions, site: tzinfo | None, year: int) -> tzinfo | None:
    """Returns the zone that the `time_zone` option names, if it is set. Raises `InputError`."""
    if options.time_zone is None:
        return None
    if options.time_zone.strip().lower() != "standard":
        return zones.named_zone(options.time_zone)
    if site is None:
        raise refusal("missing_time_zone", "Standard time needs the site's time zone.")
    return zones.standard_time(site, year)


def written_offsets(
    stamps: Sequence[Stamp], lines: Sequence[int], zone: tzinfo | None, year: int
) -> Floats:
    """Returns each timestamp's own UTC offset in seconds, or NaN. Raises `InputError`."""
    known: dict[str, float | None] = {"": np.nan}
    for stamp, line in zip(stamps, lines, strict=True):
        if stamp.zone not in known:
            known[stamp.zone] = zones.written_offset(stamp.zone, zone, year)
            if known[stamp.zone] is None:
                raise refusal(
                    "unknown_time_zone",
                    f"Line {line} has the zone {shown(stamp.zone.upper())}, which is unknown or "
                    "has several meanings; set the time_zone option to a zone that uses it.",
                )
    return np.array([known[stamp.zone] for stamp in stamps], dtype=float)

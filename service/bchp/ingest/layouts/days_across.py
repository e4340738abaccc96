"""A row for each time of day, and a column for each date."""

from collections.abc import Mapping

from bchp.ingest.files.cells import Cell, Rows
from bchp.ingest.layouts.gathering import Gathering
from bchp.ingest.layouts.labels import series_names
from bchp.ingest.tables.columns import filtered
from bchp.ingest.tables.header import HEADER_WITHIN_ROWS, is_summary, is_value, title_of
from bchp.ingest.tables.table import Table, cell_text, fitted, header_names
from bchp.ingest.times.forms import first_hour, whole
from bchp.ingest.times.stamp_text import split_stamp

_FEWEST_ROWS = 12


def days_across(rows: Rows, where: Mapping[str, str]) -> Table | None:
    """None if the rows are in another layout. Raises `InputError`."""
    for at, header in enumerate(rows.cells[:HEADER_WITHIN_ROWS]):
        below = rows.cells[at + 2 : at + 2 + _FEWEST_ROWS]  # The first may hold units.
        if len(below) < _FEWEST_ROWS or is_value(header[0]) or not _is_of_day(below[0][0]):
            continue
        days = [index for index, cell in enumerate(header) if _is_date(cell)]
        is_followed = _is_of_day(first := rows.cells[at + 1][0]) or not cell_text(first)
        if len(days) > 1 and is_followed and all(_is_of_day(row[0]) for row in below):
            return _turned(rows, at, days, where)
    return None


def _is_date(cell: Cell) -> bool:
    return (stamp := split_stamp(cell)) is not None and bool(stamp.date) and not stamp.seconds


def _is_of_day(cell: Cell) -> bool:
    if first_hour(cell) is not None or ((number := whole(cell)) is not None and number <= 2400):
        return True
    return (stamp := split_stamp(cell)) is not None and stamp.date[:4] in ("", "1900")


def _turned(rows: Rows, at: int, days: list[int], where: Mapping[str, str]) -> Table:
    header = rows.cells[at]
    below = {
        line: fitted(row, len(header), line, rows.delimiter)
        for row, line in zip(rows.cells[at + 1 :], rows.lines[at + 1 :], strict=True)
        if _is_of_day(row[0]) or (is_value(row[0]) and not is_summary(row[0]))
    }
    tall = filtered(
        Table(header_names(header), list(below.values()), list(below), rows.delimiter, ()), where
    )
    others = list(range(1, days[0]))
    labels = series_names(tall, [(cell_text(row[0]),) for row in tall.rows], others)
    is_clock = split_stamp(tall.rows[0][0]) and first_hour(tall.rows[0][0]) is None
    name = tall.names[0] or ("Time" if is_clock else "Hour")
    gathering = Gathering(rows, ["Date", name], title_of(rows.cells[:at]))
    for index in days:
        for row, line, label in zip(tall.rows, tall.lines, labels, strict=True):
            if cell_text(row[index]).strip("-"):  # Only one day has a 25th hour.
                gathering.put(
                    (header[index], row[0]), gathering.column(label or "Value"), row[index], line
                )
    return gathering.table(is_reshaped=True)

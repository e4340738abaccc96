"""Unpivots wide tables, which have a column for each interval or for each date.

Utilities, MISO and OMIE export a row for each day or node and a column for each interval.
Spreadsheets often have a row for each time of day and a column for each date.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal
from bchp.ingest.layouts.builder import TableBuilder
from bchp.ingest.layouts.interval_headers import IntervalHeader, find_interval_headers
from bchp.ingest.tables.columns import filtered, is_unit_header
from bchp.ingest.tables.flags import is_flag
from bchp.ingest.tables.header import (
    HEADER_WITHIN_ROWS,
    is_summary,
    is_unit_row,
    is_value,
    non_empty,
    title_of,
)
from bchp.ingest.tables.table import Table, cell_text, header_names, padded_row, words_of
from bchp.ingest.tables.units import is_unit
from bchp.ingest.times.dates import DATE_IN_TEXT, has_year, title_date
from bchp.ingest.times.forms import first_hour, time_forms, whole_number
from bchp.ingest.times.stamp_text import split_stamp
from bchp_schemas.basics.wording import either, shown

_MOST_CELLS_SEARCHED = 20_000
_DATE_FORMS = (("date",), ("serial",), ("year", "month", "day"), ("month", "day"))

_FEWEST_ROWS = 12

_MOST_SERIES = 40
_SUMMARY = re.compile(r"total|sum|\b(min|max)(imum)?\b|average|avg|mean|peak|count\b")
# An address such as "Water Street" must not pass for the name of a series.
_OF_THE_CUSTOMER = re.compile(r"account|address|customer|premise|site|location|city|company|street")


def intervals_across(rows: Rows, where: Mapping[str, str]) -> Table | None:
    """Unpivots a table that has a column for each interval. Raises `InputError`.

    It returns None if the rows are in another layout.
    """
    head = rows.cells[:HEADER_WITHIN_ROWS]
    head = head[: max(10, _MOST_CELLS_SEARCHED // max(map(len, head)))]
    headers = ((at, find_interval_headers(row)) for at, row in enumerate(head))
    at, interval_headers = next((found for found in headers if found[1]), (0, []))
    if not interval_headers:
        return None
    wide, pages = _wide_table(rows, at, interval_headers)
    interval_columns = {index for intervals in interval_headers for index in intervals.labels}
    others = [index for index in range(len(wide.names)) if index not in interval_columns]
    sample = wide.rows[:: len(wide.rows) // 50 + 1]
    lead = Table(
        [wide.names[i] for i in others], [[r[i] for i in others] for r in sample], [], None, ()
    )
    forms = time_forms(lead, []) if sample else {}
    names = next((each for each in _DATE_FORMS if forms.keys() >= set(each)), ())
    if not sample or (not names and forms.keys() & {"full", "clock"}):
        return None  # The rows have times of their own, so the columns are no intervals.
    dated = [others[forms[name][0]] for name in names]
    zones = [others[index] for index in forms.get("zone", [])[:1]]
    wide = _with_dates(wide, dated, others) if dated else wide
    wide = filtered(wide, where)
    by_title = not dated and not interval_headers[0].name.startswith("Timestamp")
    titled = [pages[line].day if by_title else None for line in wide.lines]
    if by_title and not all(titled) and len(wide.rows) > 1:
        raise refusal(
            "missing_time",
            f"The table has a column for each interval of a day, but line "
            f"{wide.lines[titled.index(None)]} has no date, and nor has a title above it.",
        )
    days: list[tuple[Cell, ...]] = [
        (day,) if day else tuple(row[i] for i in dated)
        for day, row in zip(titled, wide.rows, strict=True)
    ]
    timely = {others[index] for each in forms.values() for index in each}
    labels = _series_names(
        wide, [tuple(map(str, day)) for day in days], [i for i in others if i not in timely]
    )
    check_size(len(set(days)) * len(interval_headers[0].labels), 0)
    time_names = ["Date"] if any(titled) else [wide.names[index] for index in dated]
    time_names += [wide.names[index] for index in zones]
    stated = [[wide.names[i], wide.rows[0][i]] for i in wide.with_word(["multiplier"])]
    builder = TableBuilder(
        rows, [*time_names, interval_headers[0].name], title_of(rows.cells[:at] + stated)
    )
    flags = [index for index in others if is_flag(wide.names[index])]
    # A flag speaks for its row, unless every interval has one after it.
    is_beside = {index + 1 for index in interval_headers[0].labels} <= set(flags)
    flags = [
        index for index in flags if not (is_beside and index - 1 in interval_headers[0].labels)
    ]
    for row, line, day, label in zip(wide.rows, wide.lines, days, labels, strict=True):
        lead_cells = (*day, *(row[index] for index in zones))
        own = pages[line].interval_headers
        times = [(*lead_cells, cell) for cell in own[0].labels.values()]
        count = _length(own[0], row)
        for intervals in own:
            name = (
                "Quality"
                if is_flag(intervals.words)
                else _named(f"{label} {intervals.words}".strip())
            )
            column = builder.column(name, words_of(label))
            for time, index in zip(times[:count], intervals.labels, strict=False):
                builder.put(time, column, row[index], line)
        if is_beside:
            column = builder.column("Quality", (words_of(label), "beside"))
            for time, index in zip(times[:count], own[0].labels, strict=False):
                builder.put(time, column, [*row, ""][index + 1], line)
        for index in flags:
            column = builder.column("Quality", (words_of(label), index))
            for time in times[:count]:
                builder.put(time, column, row[index], line)
    return builder.table(is_reshaped=True)


class _Page:
    """A header, and the titles above it. A file may hold one for each day."""

    def __init__(
        self, interval_headers: list[IntervalHeader], titles: list[list[Cell]], line: int
    ) -> None:
        self.interval_headers, self._titles, self._line = interval_headers, titles, line

    @cached_property
    def day(self) -> str | None:
        return title_date(self._titles, self._line)


def _wide_table(
    rows: Rows, at: int, interval_headers: list[IntervalHeader]
) -> tuple[Table, dict[int, _Page]]:
    """Returns the data rows, still wide, and the page that each line belongs to."""
    header, first = rows.cells[at], min(interval_headers[0].labels)
    page = _Page(interval_headers, rows.cells[:at], rows.lines[at])
    titles: list[list[Cell]] = []
    data: list[list[Cell]] = []
    pages = {}
    for row, line in zip(rows.cells[at + 1 :], rows.lines[at + 1 :], strict=True):
        if row[: first + 1] == header[: first + 1] and (again := find_interval_headers(row)):
            page, titles = _Page(again, titles, line), []
        elif not data and is_unit_row(row[first:]) and non_empty(row[first:]):
            interval_headers = [_with_unit(intervals, row) for intervals in interval_headers]
            page.interval_headers = interval_headers
        elif not _is_data(row, first):
            titles.append(row)
        elif not (is_summary(row[0]) and first):
            if titles and DATE_IN_TEXT.search(title_of(titles)):
                page = _Page(page.interval_headers, titles, line)
            titles = []
            width = max(
                len(header), *(max(intervals.labels) + 1 for intervals in page.interval_headers)
            )
            data.append(padded_row(row, width, line, rows.delimiter))
            pages[line] = page
    names = [
        "" if i in interval_headers[0].labels else name
        for i, name in enumerate(header_names(header))
    ]
    return Table(names, data, list(pages), rows.delimiter, ()), pages


def _named(label: str) -> str:
    return f"Value {label}".strip() if not label or is_unit(label.strip("()")) else label


def _with_unit(intervals: IntervalHeader, units: list[Cell]) -> IntervalHeader:
    unit = cell_text([*units, ""][min(*intervals.labels, len(units))]).strip("()[]")
    return intervals._replace(words=f"{intervals.words} ({unit})") if is_unit(unit) else intervals


def _with_dates(wide: Table, dated: list[int], others: list[int]) -> Table:
    """Copies a date down to the later rows of its day, and drops unlabelled rows of totals."""
    rows: list[list[Cell]] = []
    lines = []
    for row, line in zip(wide.rows, wide.lines, strict=True):
        if not cell_text(row[dated[0]]):
            labels = [row[index] for index in others if not is_value(row[index])]
            if not (rows and non_empty(labels)) or any(map(is_summary, labels)):
                continue
            row = [rows[-1][at] if at in dated else cell for at, cell in enumerate(row)]
        rows.append(row)
        lines.append(line)
    return replace(wide, rows=rows, lines=lines)


def _is_data(row: list[Cell], first: int) -> bool:
    cell = next((cell for cell in row[first:] if is_value(cell)), None)
    return cell is not None and not ((stamp := split_stamp(cell)) and has_year(stamp.date))


def _length(intervals: IntervalHeader, row: list[Cell]) -> int:
    """Counts the intervals of a row's day. The columns of a 25th hour are empty on other days."""
    count, columns = len(intervals.labels), list(intervals.labels)
    usual = {25: 24, 50: 48, 100: 96, 300: 288}.get(count, count)
    is_spare = not any(cell_text(row[index]).strip("-") for index in columns[usual:])
    return usual if is_spare and len(set(intervals.labels.values())) == count else count


def days_across(rows: Rows, where: Mapping[str, str]) -> Table | None:
    """Unpivots a table that has a column for each date. Raises `InputError`.

    It returns None if the rows are in another layout.
    """
    for at, header in enumerate(rows.cells[:HEADER_WITHIN_ROWS]):
        below = rows.cells[at + 2 : at + 2 + _FEWEST_ROWS]  # The first may hold units.
        if len(below) < _FEWEST_ROWS or is_value(header[0]) or not _is_time_of_day(below[0][0]):
            continue
        days = [index for index, cell in enumerate(header) if _is_date(cell)]
        is_followed = _is_time_of_day(first := rows.cells[at + 1][0]) or not cell_text(first)
        if len(days) > 1 and is_followed and all(_is_time_of_day(row[0]) for row in below):
            return _unpivot_days(rows, at, days, where)
    return None


def _is_date(cell: Cell) -> bool:
    return (stamp := split_stamp(cell)) is not None and bool(stamp.date) and not stamp.seconds


def _is_time_of_day(cell: Cell) -> bool:
    if first_hour(cell) is not None or (
        (number := whole_number(cell)) is not None and number <= 2400
    ):
        return True
    return (stamp := split_stamp(cell)) is not None and stamp.date[:4] in ("", "1900")


def _unpivot_days(rows: Rows, at: int, days: list[int], where: Mapping[str, str]) -> Table:
    header = rows.cells[at]
    below = {
        line: padded_row(row, len(header), line, rows.delimiter)
        for row, line in zip(rows.cells[at + 1 :], rows.lines[at + 1 :], strict=True)
        if _is_time_of_day(row[0]) or (is_value(row[0]) and not is_summary(row[0]))
    }
    tall = filtered(
        Table(header_names(header), list(below.values()), list(below), rows.delimiter, ()), where
    )
    others = list(range(1, days[0]))
    labels = _series_names(tall, [(cell_text(row[0]),) for row in tall.rows], others)
    is_clock = split_stamp(tall.rows[0][0]) and first_hour(tall.rows[0][0]) is None
    name = tall.names[0] or ("Time" if is_clock else "Hour")
    builder = TableBuilder(rows, ["Date", name], title_of(rows.cells[:at]))
    for index in days:
        for row, line, label in zip(tall.rows, tall.lines, labels, strict=True):
            if cell_text(row[index]).strip("-"):  # Only one day has a 25th hour.
                builder.put(
                    (header[index], row[0]), builder.column(label or "Value"), row[index], line
                )
    return builder.table(is_reshaped=True)


def _series_names(table: Table, days: list[tuple[str, ...]], others: list[int]) -> list[str]:
    """Names the series of each row, after the labels that stand before its values.

    `days` has the rows' dates, and `others` the columns that may hold labels.
    """
    cells = {
        index: list(map(cell_text, table.column(index)))
        for index in others
        if not (is_flag(table.names[index]) or _SUMMARY.search(words_of(table.names[index])))
    }
    units = [index for index in cells if is_unit_header(table.names[index])]
    worded = [index for index, each in cells.items() if any(map(str.isalpha, "".join(each[:50])))]
    # The columns that tell the rows of one day apart.
    keys, distinct = list(units), len(set(zip(days, *(cells[i] for i in units), strict=True)))
    for index in [*worded, *(index for index in cells if index not in worded)]:
        count = len(set(zip(days, cells[index], *(cells[i] for i in keys), strict=True)))
        if count > distinct:
            keys, distinct = [*keys, index], count
    series = [tuple(cells[index][row] for index in keys) for row in range(len(days))]
    if len(set(series)) > _MOST_SERIES:
        index = max(keys, key=lambda at: len(set(cells[at])))
        choices = [*map(shown, list(dict.fromkeys(cells[index]))[:10]), "another"]
        raise refusal(
            "ambiguous_column",
            f"The table holds {len(set(series)):,} series. With the where option, set column "
            f"{shown(table.names[index] or str(index + 1))} to {either(choices)}.",
        )
    telling = [
        index
        for index in cells
        if index in keys
        or (
            index in worded
            and not _OF_THE_CUSTOMER.search(words_of(table.names[index]))
            and _is_constant_per_series(cells[index], series)
        )
    ]
    telling.sort(key=lambda index: index in units)
    forms = {index: "({})" if index in units else "{}" for index in telling}
    return [
        " ".join(forms[index].format(cells[index][row]) for index in telling if cells[index][row])
        for row in range(len(days))
    ]


def _is_constant_per_series(cells: list[str], series: list[tuple[str, ...]]) -> bool:
    """Tells whether each series has one text in this column, unlike a column of weekdays."""
    texts = defaultdict(set)
    for cell, one in zip(cells, series, strict=True):
        texts[one].add(cell)
    return all(len(each) == 1 for each in texts.values())

"""A row for each day or node, and a column for each interval: utilities, MISO and OMIE."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal
from bchp.ingest.layouts.axis import Axis, find_axes
from bchp.ingest.layouts.gathering import Gathering
from bchp.ingest.layouts.labels import series_names
from bchp.ingest.layouts.titles import DATE_IN_TEXT, title_date
from bchp.ingest.tables.columns import filtered
from bchp.ingest.tables.flags import is_flag
from bchp.ingest.tables.header import (
    HEADER_WITHIN_ROWS,
    filled,
    is_summary,
    is_unit_row,
    is_value,
    title_of,
)
from bchp.ingest.tables.headings import is_unit
from bchp.ingest.tables.table import Table, cell_text, fitted, header_names, words_of
from bchp.ingest.times.dates import has_year
from bchp.ingest.times.forms import time_forms
from bchp.ingest.times.stamp_text import split_stamp

_MOST_CELLS_SEARCHED = 20_000
_DATE_FORMS = (("date",), ("serial",), ("year", "month", "day"), ("month", "day"))


def intervals_across(rows: Rows, where: Mapping[str, str]) -> Table | None:
    """None if the rows are in another layout. Raises `InputError`."""
    head = rows.cells[:HEADER_WITHIN_ROWS]
    head = head[: max(10, _MOST_CELLS_SEARCHED // max(map(len, head)))]
    headers = ((at, find_axes(row)) for at, row in enumerate(head))
    at, axes = next((found for found in headers if found[1]), (0, []))
    if not axes:
        return None
    wide, pages = _wide_table(rows, at, axes)
    on_axis = {index for axis in axes for index in axis.labels}
    others = [index for index in range(len(wide.names)) if index not in on_axis]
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
    by_title = not dated and not axes[0].name.startswith("Timestamp")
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
    labels = series_names(
        wide, [tuple(map(str, day)) for day in days], [i for i in others if i not in timely]
    )
    check_size(len(set(days)) * len(axes[0].labels), 0)
    time_names = ["Date"] if any(titled) else [wide.names[index] for index in dated]
    time_names += [wide.names[index] for index in zones]
    stated = [[wide.names[i], wide.rows[0][i]] for i in wide.with_word(["multiplier"])]
    gathering = Gathering(rows, [*time_names, axes[0].name], title_of(rows.cells[:at] + stated))
    flags = [index for index in others if is_flag(wide.names[index])]
    # A flag speaks for its row, unless every interval has one after it.
    is_beside = {index + 1 for index in axes[0].labels} <= set(flags)
    flags = [index for index in flags if not (is_beside and index - 1 in axes[0].labels)]
    for row, line, day, label in zip(wide.rows, wide.lines, days, labels, strict=True):
        lead_cells = (*day, *(row[index] for index in zones))
        own = pages[line].axes
        times = [(*lead_cells, cell) for cell in own[0].labels.values()]
        count = _length(own[0], row)
        for axis in own:
            name = "Quality" if is_flag(axis.words) else _named(f"{label} {axis.words}".strip())
            column = gathering.column(name, words_of(label))
            for time, index in zip(times[:count], axis.labels, strict=False):
                gathering.put(time, column, row[index], line)
        if is_beside:
            column = gathering.column("Quality", (words_of(label), "beside"))
            for time, index in zip(times[:count], own[0].labels, strict=False):
                gathering.put(time, column, [*row, ""][index + 1], line)
        for index in flags:
            column = gathering.column("Quality", (words_of(label), index))
            for time in times[:count]:
                gathering.put(time, column, row[index], line)
    return gathering.table(is_reshaped=True)


class _Page:
    """A header, and the titles above it. A file may hold one for each day."""

    def __init__(self, axes: list[Axis], titles: list[list[Cell]], line: int) -> None:
        self.axes, self._titles, self._line = axes, titles, line

    @cached_property
    def day(self) -> str | None:
        return title_date(self._titles, self._line)


def _wide_table(rows: Rows, at: int, axes: list[Axis]) -> tuple[Table, dict[int, _Page]]:
    """The rows of data as they are, and the page of each by its line."""
    header, first = rows.cells[at], min(axes[0].labels)
    page = _Page(axes, rows.cells[:at], rows.lines[at])
    titles: list[list[Cell]] = []
    data: list[list[Cell]] = []
    pages = {}
    for row, line in zip(rows.cells[at + 1 :], rows.lines[at + 1 :], strict=True):
        if row[: first + 1] == header[: first + 1] and (again := find_axes(row)):
            page, titles = _Page(again, titles, line), []
        elif not data and is_unit_row(row[first:]) and filled(row[first:]):
            axes = [_with_unit(axis, row) for axis in axes]
            page.axes = axes
        elif not _is_data(row, first):
            titles.append(row)
        elif not (is_summary(row[0]) and first):
            if titles and DATE_IN_TEXT.search(title_of(titles)):
                page = _Page(page.axes, titles, line)
            titles = []
            width = max(len(header), *(max(axis.labels) + 1 for axis in page.axes))
            data.append(fitted(row, width, line, rows.delimiter))
            pages[line] = page
    names = ["" if i in axes[0].labels else name for i, name in enumerate(header_names(header))]
    return Table(names, data, list(pages), rows.delimiter, ()), pages


def _named(label: str) -> str:
    return f"Value {label}".strip() if not label or is_unit(label.strip("()")) else label


def _with_unit(axis: Axis, units: list[Cell]) -> Axis:
    unit = cell_text([*units, ""][min(*axis.labels, len(units))]).strip("()[]")
    return axis._replace(words=f"{axis.words} ({unit})") if is_unit(unit) else axis


def _with_dates(wide: Table, dated: list[int], others: list[int]) -> Table:
    """A date may stand only beside the first of a day's rows. A row with no label is a total."""
    rows: list[list[Cell]] = []
    lines = []
    for row, line in zip(wide.rows, wide.lines, strict=True):
        if not cell_text(row[dated[0]]):
            labels = [row[index] for index in others if not is_value(row[index])]
            if not (rows and filled(labels)) or any(map(is_summary, labels)):
                continue
            row = [rows[-1][at] if at in dated else cell for at, cell in enumerate(row)]
        rows.append(row)
        lines.append(line)
    return replace(wide, rows=rows, lines=lines)


def _is_data(row: list[Cell], first: int) -> bool:
    cell = next((cell for cell in row[first:] if is_value(cell)), None)
    return cell is not None and not ((stamp := split_stamp(cell)) and has_year(stamp.date))


def _length(axis: Axis, row: list[Cell]) -> int:
    """The intervals of this row's day. The columns of a 25th hour are empty on all others."""
    count, columns = len(axis.labels), list(axis.labels)
    usual = {25: 24, 50: 48, 100: 96, 300: 288}.get(count, count)
    is_spare = not any(cell_text(row[index]).strip("-") for index in columns[usual:])
    return usual if is_spare and len(set(axis.labels.values())) == count else count

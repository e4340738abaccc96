"""Names the series of rows that have their values side by side, after the cells that lead them."""

import re
from collections import defaultdict

from bchp.ingest.files.cells import refusal
from bchp.ingest.tables.columns import is_unit_header
from bchp.ingest.tables.flags import is_flag
from bchp.ingest.tables.table import Table, cell_text, words_of
from bchp_schemas.basics.wording import either, shown

_MOST_SERIES = 40
_SUMMARY = re.compile(r"total|sum|\b(min|max)(imum)?\b|average|avg|mean|peak|count\b")
# An address such as "Water Street" must not pass for the name of a series.
_OF_THE_CUSTOMER = re.compile(r"account|address|customer|premise|site|location|city|company|street")


def series_names(table: Table, days: list[tuple[str, ...]], others: list[int]) -> list[str]:
    """For each row. `days` has the rows' dates, and `others` the columns that may label them."""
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
            and _follows(cells[index], series)
        )
    ]
    telling.sort(key=lambda index: index in units)
    forms = {index: "({})" if index in units else "{}" for index in telling}
    return [
        " ".join(forms[index].format(cells[index][row]) for index in telling if cells[index][row])
        for row in range(len(days))
    ]


def _follows(cells: list[str], series: list[tuple[str, ...]]) -> bool:
    """Whether each series has one text in this column, as it has not in one of weekdays."""
    texts = defaultdict(set)
    for cell, one in zip(cells, series, strict=True):
        texts[one].add(cell)
    return all(len(each) == 1 for each in texts.values())

"""Collects values that a layout scatters into a table with one row for each time."""

import re
from collections import Counter
from collections.abc import Hashable

from bchp.ingest.files.cells import Cell, Rows, check_size, refusal
from bchp.ingest.tables.table import Table


class TableBuilder:
    """Builds a plain table cell by cell, adding rows and columns as they first occur."""

    def __init__(self, rows: Rows, time_names: list[str], title: str = "") -> None:
        self._source, self._time_names, self._title = rows, time_names, title
        self._columns: dict[Hashable, int] = {}
        self._names: list[str] = []
        self._rows: dict[tuple[tuple[Cell, ...], int], tuple[int, dict[int, Cell]]] = {}
        self._again: Counter[tuple[tuple[Cell, ...], int]] = Counter()

    def column(self, name: str, key: Hashable = None) -> int:
        """Returns a column's index, adding it if it is new. `key` separates columns of one name."""
        key = re.sub(r"[\W_]", "", name.casefold()), key
        if key not in self._columns:
            self._columns[key] = len(self._names)
            self._names.append(name)
            self._check_size()
        return self._columns[key]

    def put(self, time: tuple[Cell, ...], column: int, cell: Cell, line: int) -> None:
        """Sets a cell.

        A time that the column already has, as when clocks go back, gets a row of its own.
        """
        turn = 0
        if (first := self._rows.get((time, 0))) and column in first[1]:
            turn = self._again[time, column] = self._again[time, column] + 1
        if (time, turn) not in self._rows:
            self._rows[time, turn] = line, {}
            self._check_size()
        self._rows[time, turn][1][column] = cell

    def table(self, is_reshaped: bool = False) -> Table:
        if not self._rows:
            raise refusal("empty", "The table has no data below its header.")
        width = range(len(self._names))
        rows = [
            [*time, *(cells.get(at, "") for at in width)]
            for (time, _), (_, cells) in self._rows.items()
        ]
        lines = [line for line, _ in self._rows.values()]
        names = [*self._time_names, *self._names]
        return Table(names, rows, lines, self._source.delimiter, (), self._title, is_reshaped)

    def _check_size(self) -> None:
        check_size(len(self._rows), len(self._rows) * len(self._names))

"""The values of one series in the rows that were asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats
from bchp.ingest.files.cells import Cell, refusal
from bchp.ingest.tables.decimal_mark import MARKS
from bchp.ingest.tables.headings import is_energy, is_unit
from bchp.ingest.tables.numbers import read_numbers
from bchp.ingest.tables.table import Table, words_of
from bchp_schemas.basics.wording import counted, either, shown
from bchp_schemas.ingest.tables import Role, TableOptions
from bchp_schemas.quantities.units import TEMPERATURE, Kind, Unit

_NOISE_SHARE = 0.02  # Of the largest reading.
_MOST_LISTED = 30
_UNIT_HEADERS = ("unit", "units", "uom", "unit of measure")


@dataclass(frozen=True)
class Column:
    headers: list[str]
    base: Floats  # For each row; NaN where a column has no number.
    unit: Unit

    @property
    def is_energy(self) -> bool:
        return is_energy(self.unit)

    @property
    def subject(self) -> str:
        first = shown(self.headers[0])
        return f"Column {first}" if len(self.headers) == 1 else f"The sum of {first} and the others"


def filtered(table: Table, where: Mapping[str, str]) -> Table:
    """The rows with each of these values, in any letter case. Raises `InputError`."""
    for name, wanted in where.items():
        index = table.find(name)
        cells, key = [_text(cell) for cell in table.column(index)], _text(wanted).casefold()
        keep = [row for row, cell in enumerate(cells) if cell.casefold() == key]
        if not keep:
            found = list(dict.fromkeys(cells))
            more = ["another"] if len(found) > _MOST_LISTED else []
            raise refusal(
                "unknown_choice",
                f"No row has {shown(wanted)} in column {shown(table.names[index])}; set the where "
                f"option to {either([*map(shown, found[:_MOST_LISTED]), *more])}.",
            )
        rows, lines = [table.rows[row] for row in keep], [table.lines[row] for row in keep]
        table = replace(table, rows=rows, lines=lines)
    return table


def _text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else str(cell).removesuffix(".0")


def read_column(
    table: Table,
    indices: list[int],
    role: Role,
    kind: Kind,
    options: TableOptions,
    notes: list[str],
) -> Column:
    """The sum of these columns. Raises `InputError`."""
    parts = []
    for index in indices:
        numbers = read_numbers(
            _with_unit_column(table, index),
            index,
            kind,
            unit=options.units.get(role),
            decimal=MARKS.get(options.decimal),
            unit_option=f"the units option for {role}",
        )
        notes += numbers.notes
        parts.append(Column([table.names[index]], numbers.base, numbers.unit))
        if parts[-1].is_energy and parts[-1].unit.currency is None and _is_counter(numbers.base):
            raise refusal(
                "ambiguous_column",
                f"{parts[-1].subject} only ever rises, like a meter's running total. Export the "
                "energy of each interval, or the power.",
            )
    if len(parts) > 1 and kind is TEMPERATURE:
        raise refusal(
            "ambiguous_column", f"Temperatures do not add up; name one column for {role}."
        )
    if len({(part.is_energy, part.unit.currency) for part in parts}) > 1:
        names = " and ".join(dict.fromkeys(part.unit.name for part in parts))
        raise refusal("wrong_unit", f"The columns for {role} are in {names}, which do not add up.")
    total = np.sum([part.base for part in parts], axis=0)
    return Column([table.names[index] for index in indices], total, parts[0].unit)


def _is_counter(values: Floats) -> bool:
    values = values[~np.isnan(values)]
    if len(values) < 12:
        return False
    rises = np.diff(values) * np.sign(values[-1] - values[0])  # Rows may be newest first.
    if rises.min() < 0 or np.count_nonzero(rises) < len(rises) / 3:
        return False
    # A short morning of loads can rise steadily too, but not from so high a start.
    return bool(len(values) > 100 or values.min() > 20 * rises.mean())


def _with_unit_column(table: Table, index: int) -> Table:
    """A column of units to the right of the values counts as part of their header."""
    beside = index + 1
    if beside == len(table.names) or words_of(table.names[beside]) not in _UNIT_HEADERS:
        return table
    found = {_text(cell) for cell in table.column(beside)} - {""}
    if len(found) > 1:
        detail = f"Column {shown(table.names[beside])} holds several units"
        raise refusal("wrong_unit", f"{detail}; pick the rows of one with the where option.")
    if not found or not is_unit(unit := found.pop()):
        return table
    names = [f"{name} ({unit})" if at == index else name for at, name in enumerate(table.names)]
    return replace(table, names=names)


def clip_negatives(values: Floats, column: Column, mended: list[str]) -> Floats:
    """A sensor at rest reads a little below zero; more than that is no load."""
    if values.min() >= 0:
        return values
    lowest = f"{values.min() / column.unit.factor:.6g} {column.unit.name}"
    if values.min() < -_NOISE_SHARE * np.nanmax(column.base):
        raise refusal(
            "out_of_range",
            f"{column.subject} goes down to {lowest}, which is too far below zero for sensor "
            "noise. A load is never negative; a meter that nets out generation does not show it.",
        )
    count = counted(int((values < 0).sum()), "value")
    mended.append(f"{column.subject} has {count} below zero, down to {lowest}, taken as zero.")
    return np.maximum(values, 0)

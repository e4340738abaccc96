"""The values of one series in the rows that were asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats
from bchp.ingest.files.cells import refusal
from bchp.ingest.tables.decimal_mark import MARKS
from bchp.ingest.tables.headings import is_energy, is_unit
from bchp.ingest.tables.numbers import read_numbers
from bchp.ingest.tables.table import Table, cell_text, words_of
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.ingest.tables import Role, TableOptions
from bchp_schemas.quantities.units import TEMPERATURE, Kind, Unit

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
        cells, key = [cell_text(cell) for cell in table.column(index)], cell_text(wanted).casefold()
        keep = [row for row, cell in enumerate(cells) if cell.casefold() == key]
        if not keep:
            found = list(dict.fromkeys(cells))
            more = ["another"] if len(found) > _MOST_LISTED else []
            raise refusal(
                "unknown_choice",
                f"No row has {shown(wanted)} in column {shown(table.names[index])}; set the where "
                f"option to {either([*map(shown, found[:_MOST_LISTED]), *more])}.",
            )
        table = table.take(keep)
    return table


def read_columns(
    table: Table,
    indices: list[int],
    role: Role,
    kind: Kind,
    options: TableOptions,
    is_history: bool,
    notes: list[str],
) -> list[Column]:
    """The columns of one series, which can be added up. Raises `InputError`."""
    parts = []
    for index in indices:
        numbers = read_numbers(
            _with_unit_column(table, index),
            index,
            kind,
            unit=options.units.get(role),
            decimal=MARKS.get(options.decimal),
            unit_option=f"the units option for {role}",
            is_lenient=is_history,
        )
        notes += numbers.notes
        parts.append(Column([table.names[index]], numbers.base, numbers.unit))
    if len(parts) > 1 and kind is TEMPERATURE:
        raise refusal(
            "ambiguous_column", f"Temperatures do not add up; name one column for {role}."
        )
    if len({(part.is_energy, part.unit.currency) for part in parts}) > 1:
        names = " and ".join(dict.fromkeys(part.unit.name for part in parts))
        raise refusal("wrong_unit", f"The columns for {role} are in {names}, which do not add up.")
    return parts


def added(parts: list[Column]) -> Column:
    total = np.sum([part.base for part in parts], axis=0)
    return Column([part.headers[0] for part in parts], total, parts[0].unit)


def _with_unit_column(table: Table, index: int) -> Table:
    """A column of units to the right of the values counts as part of their header."""
    beside = index + 1
    if beside == len(table.names) or words_of(table.names[beside]) not in _UNIT_HEADERS:
        return table
    found = {cell_text(cell) for cell in table.column(beside)} - {""}
    if len(found) > 1:
        detail = f"Column {shown(table.names[beside])} holds several units"
        raise refusal("wrong_unit", f"{detail}; pick the rows of one with the where option.")
    if not found or not is_unit(unit := found.pop()):
        return table
    names = [f"{name} ({unit})" if at == index else name for at, name in enumerate(table.names)]
    return replace(table, names=names)

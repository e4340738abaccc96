"""Filters a table's rows, and reads the columns of one series with their units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats
from bchp.ingest.files.cells import half_width, refusal
from bchp.ingest.tables.header import is_value
from bchp.ingest.tables.keywords import may_be_quantity
from bchp.ingest.tables.numbers import MARKS, read_numbers
from bchp.ingest.tables.table import Table, cell_text, is_match, words_of
from bchp.ingest.tables.units import (
    has_unit,
    is_energy,
    is_unit,
    mass_unit,
    states_unit,
    table_unit,
    title_unit,
    with_heat_content,
)
from bchp_schemas import InputError
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.ingest.tables import Role, TableOptions
from bchp_schemas.quantities.units import COOLING_RATE, TEMPERATURE, Kind, Unit

_MOST_LISTED = 30
_MOST_CAUSES = 3
_UNIT_HEADER = re.compile(r"units?( abbreviation)?|uom|(\w+ )?unit of measure(ment)?|einheit")


@dataclass(frozen=True)
class ValueColumn:
    """The numbers of one column, or of several added up, in base units such as kW."""

    headers: list[str]
    base: Floats  # For each row; NaN where a column has no number.
    unit: Unit
    gaps: tuple[str, ...] = ()  # Why cells that hold something count as empty, as sentences.

    @property
    def is_energy(self) -> bool:
        return is_energy(self.unit)

    @property
    def is_power(self) -> bool:
        return COOLING_RATE.takes(self.unit)

    @property
    def subject(self) -> str:
        """The column's name as the subject of a message."""
        first = shown(self.headers[0])
        return f"Column {first}" if len(self.headers) == 1 else f"The sum of {first} and the others"

    def long_gap(self, text: str) -> InputError:
        """Builds the error for a gap that is too long to fill, with its likely causes."""
        return refusal("long_gap", " ".join([f"{self.subject} {text}", *self.gaps[:_MOST_CAUSES]]))


def filtered(table: Table, where: Mapping[str, str]) -> Table:
    """Keeps the rows that have the given value in each named column. Raises `InputError`.

    Letter case is ignored, and `*` matches any text.
    """
    for name, wanted in where.items():
        index = table.find(name)
        cells, key = (
            [cell_text(cell) for cell in table.column(index)],
            half_width(wanted).strip().casefold(),
        )
        keep = [row for row, cell in enumerate(cells) if cell.casefold() == key]
        if not keep and "*" in key:
            keep = [row for row, cell in enumerate(cells) if is_match(cell, key)]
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
) -> list[ValueColumn]:
    """Reads the columns of one series, and checks that they add up. Raises `InputError`."""
    parts = []
    for index in indices:
        named = _with_unit(table, index, kind, options.units.get(role), notes)
        numbers = read_numbers(
            named,
            index,
            kind,
            unit=with_heat_content(named.names[index], options.units.get(role), notes),
            decimal=MARKS.get(options.decimal),
            unit_option=f"the units option for {role}",
            is_lenient=is_history,
        )
        notes += numbers.notes
        gaps = tuple(note for note in numbers.notes if "taken as gaps" in note)
        parts.append(ValueColumn([table.names[index]], numbers.base, numbers.unit, gaps))
    if len(parts) > 1 and kind is TEMPERATURE:
        raise refusal(
            "ambiguous_column", f"Temperatures do not add up; name one column for {role}."
        )
    if len({(part.is_energy, part.unit.currency) for part in parts}) > 1:
        names = " and ".join(dict.fromkeys(part.unit.name for part in parts))
        raise refusal("wrong_unit", f"The columns for {role} are in {names}, which do not add up.")
    return parts


def summed(parts: list[ValueColumn]) -> ValueColumn:
    """Adds columns up. A row that lacks a value in any of them is NaN."""
    total = np.sum([part.base for part in parts], axis=0)
    gaps = tuple(note for part in parts for note in part.gaps)
    return ValueColumn([part.headers[0] for part in parts], total, parts[0].unit, gaps)


def is_unit_header(name: str) -> bool:
    """Tells whether a header names a column of units, as `UOM` does."""
    return _UNIT_HEADER.fullmatch(words_of(name)) is not None


def _with_unit(table: Table, index: int, kind: Kind, given: str | None, notes: list[str]) -> Table:
    """A unit that a column of units or the title states counts as part of the header."""
    name, unit = table.names[index], None
    if (beside := _unit_column(table, index)) is not None:
        pairs = zip(table.column(beside), table.rows, strict=True)
        found = {cell_text(cell) for cell, row in pairs if row[index] != ""} - {""}
        if len({table_unit(one).name if is_unit(one) and one != "%" else one for one in found}) > 1:
            detail = f"Column {shown(table.names[beside])} holds several units"
            raise refusal("wrong_unit", f"{detail}; pick the rows of one with the where option.")
        unit = next((one for one in found if is_unit(one) or mass_unit(f"({one})")), None)
        if beside != index + 1 and states_unit(name, kind):
            unit = None
    elif given is None and not has_unit(name, kind) and (unit := title_unit(table.title, kind)):
        notes.append(f"Column {shown(name)} has no unit, and takes {unit} from the title.")
    if unit is None:
        return table
    names = [f"{name} ({unit})" if at == index else other for at, other in enumerate(table.names)]
    return replace(table, names=names)


def _unit_column(table: Table, index: int) -> int | None:
    """Finds the column that holds this column's unit, if any.

    It is the one named after this column, or else the next on the right, or else the table's only
    column of units, unless that belongs to the column on its left.
    """
    own = set(words_of(table.names[index]).split())
    for at, name in enumerate(table.names):
        if "unit" not in name.lower():
            continue
        *stem, last = words_of(name).split() or [""]
        if stem and last in ("unit", "units") and own.issuperset(stem) and at != index:
            return at
    found = [at for at, name in enumerate(table.names) if is_unit_header(name)]
    if index + 1 in found:
        return index + 1
    if len(found) != 1:
        return None
    left = found[0] - 1
    is_owned = left >= 0 and may_be_quantity(table.names[left]) and is_value(table.rows[0][left])
    return None if is_owned else found[0]

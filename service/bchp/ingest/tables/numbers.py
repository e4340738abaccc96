"""From a column's cells to numbers in base units."""

import math
import re
from dataclasses import dataclass

import numpy as np

from bchp.arrays import Floats
from bchp.ingest.files.cells import Cell, refusal
from bchp.ingest.tables.decimal_mark import Mark, decimal_mark
from bchp.ingest.tables.fill_values import fill_values
from bchp.ingest.tables.flags import without_bad
from bchp.ingest.tables.headings import heading_unit, table_unit
from bchp.ingest.tables.table import Table, cell_text
from bchp_schemas.basics.wording import counted, either, shown
from bchp_schemas.quantities.notation import LONGEST_TEXT
from bchp_schemas.quantities.units import Kind, Unit, UnitError

_GARBLED_SHARE = 0.02  # More than this is a wrong decimal mark, or a wrong column.
_FILL = "a logger's fill value, taken as gaps"
_MAY_BE_FILL = "what may be a logger's fill value, read all the same"
_PLAIN_SIGNS = str.maketrans("−–’\u00a0\u202f\u2009", "--'   ")
_SWAPPED_MARKS = str.maketrans(".,", ",.")
# After any swap, the decimal mark is a point. Accountants put a negative number in brackets.
_NUMBER = re.compile(
    r"'?(?P<open>\()?(?P<sign>[+-]?) ?(?P<money>[$€£₹]?) ?(?P<late_sign>-?)"
    r"(?P<digits>(?:[1-9]\d{0,2}(?P<group>[,' ])\d{3}(?:(?P=group)\d{3})*|\d+)(?:\.\d*)?|\.\d+)"
    r"(?P<exponent>[eE][+-]?\d+)?(?P<minus>-$)?(?(open)\)) *(?P<unit>[^\d.,\s][^\d]*)?"
)


@dataclass(frozen=True)
class Numbers:
    """One value for each row of the table."""

    base: Floats  # In kW, kWh, °C and so on. NaN where the cell holds no number.
    unit: Unit  # The one that the column is written in; of several, the first.
    notes: tuple[str, ...]


def read_numbers(
    table: Table,
    index: int,
    kind: Kind,
    *,
    unit: str | None = None,
    decimal: Mark | None = None,
    unit_option: str = "the unit option",
    is_lenient: bool = False,
) -> Numbers:
    """A column's values. `unit` beats the heading's, and a cell's own beats both.

    A cell with no digit in it, such as "No Data", is a gap, and so is one with a bad status or a
    logger's fill value. If `is_lenient`, so are a few that are garbled. Raises `InputError`, whose
    message names `unit_option` where that would settle it.
    """
    notes: list[str] = []
    cells, subject = without_bad(table, index, notes), f"Column {shown(table.names[index])}"
    spare = math.ceil(_GARBLED_SHARE * len(cells)) if is_lenient else 0
    mark = decimal or decimal_mark(table, index, cells)
    values, spellings, words = _parse(table, index, cells, mark, spare)
    is_bare = np.isfinite(values)
    if not is_bare.any():
        why = notes[-1] if notes else table.listing
        raise refusal("not_a_number", f"{subject} holds no numbers. {why}")
    values[~is_bare] = np.nan
    as_written = values.copy()
    if words:
        notes.append(
            f"{subject} has {counted(len(words), 'cell')} with words for a number, taken as gaps; "
            f"the first is {shown(cells[words[0]])} on line {table.lines[words[0]]}."
        )
    choices = f"{kind.noun} in {either(kind.unit_names)}"
    in_cells = {}
    for spelling, rows in spellings.items():
        is_bare[rows] = False
        try:
            in_cells[spelling] = own = _taken(table_unit(spelling), kind)
        except UnitError as error:
            if len(rows) <= spare and len(rows) < is_bare.sum():
                values[rows] = np.nan
                notes.append(f"{subject}, on line {table.lines[rows[0]]}, {error}; taken as a gap.")
                continue
            detail = f"{subject}, on line {table.lines[rows[0]]}, {error}. Give {choices}."
            raise refusal("wrong_unit", detail) from error
        values[rows] = _to_base(values[rows], own, kind)
    written = list(dict.fromkeys(in_cells.values()))
    if is_bare.any() or unit is not None:
        try:
            common = _common_unit(table.names[index], kind, unit, written, notes)
        except UnitError as error:
            detail = f"{subject} {error}. It must be {choices}; {unit_option} says which."
            raise refusal("wrong_unit", detail) from error
        values[is_bare] = _to_base(values[is_bare], common, kind)
        written.insert(0, common)
    if len({each.currency for each in written} - {None}) > 1:
        raise refusal("mixed_currencies", f"{subject} holds more than one currency.")
    is_fill, may_be_fill = fill_values(as_written, values, kind.is_money)
    for found, what in (is_fill, _FILL), (may_be_fill, _MAY_BE_FILL):
        if found.any():
            first = int(found.argmax())
            notes.append(
                f"{subject} has {counted(int(found.sum()), 'cell')} with {what}; the first is "
                f"{shown(cell_text(table.rows[first][index]))} on line {table.lines[first]}."
            )
    values[is_fill] = np.nan
    if is_fill.any() and np.isnan(values).all():
        raise refusal("not_a_number", f"{subject} holds no readings. {notes[-1]}")
    return Numbers(values, written[0], tuple(notes))


def _parse(
    table: Table, index: int, cells: list[Cell], mark: Mark, spare: int
) -> tuple[Floats, dict[str, list[int]], list[int]]:
    """The numbers as written, the rows of each unit written in a cell, and the rows with words."""
    values: list[float] = []
    spellings: dict[str, list[int]] = {}
    words = []
    if mark == ",":
        cells = [_swapped(cell) if isinstance(cell, str) else cell for cell in cells]
    for row, cell in enumerate(cells):
        try:
            values.append(float(cell))  # type: ignore[arg-type]
            continue
        except (TypeError, ValueError):
            text = str(cell).translate(_PLAIN_SIGNS).strip()
        match = _NUMBER.fullmatch(text) if len(text) <= LONGEST_TEXT else None
        if match and isinstance(cell, str):
            values.append(_value(match))
            # A currency sign alone says nothing of what the money buys; the heading does.
            if spelling := match["unit"]:
                spellings.setdefault(match["money"] + spelling, []).append(row)
        elif not re.search(r"\d", text) or text.startswith("#"):  # Such as #DIV/0!
            values.append(math.nan)
            if text:
                words.append(row)
        elif (spare := spare - 1) >= 0:
            values.append(math.nan)
            words.append(row)
        else:
            raise refusal(
                "not_a_number",
                f"Line {table.lines[row]} has {shown(str(table.rows[row][index]))} in column "
                f"{shown(table.names[index])}, which is not a number with a decimal "
                f"{'point' if mark == '.' else 'comma'}.",
            )
    return np.array(values), spellings, words


def _swapped(text: str) -> str:
    return text.translate(_SWAPPED_MARKS) if "." in text else text.replace(",", ".")


def _value(match: re.Match[str]) -> float:
    digits = match["digits"].replace(match["group"] or ",", "")
    size = float(digits + (match["exponent"] or ""))
    is_negative = match["open"] or match["minus"] or match["late_sign"] or match["sign"] == "-"
    return -size if is_negative else size


def _common_unit(
    name: str, kind: Kind, given: str | None, in_cells: list[Unit], notes: list[str]
) -> Unit:
    """The unit of the cells that have none of their own. Raises `UnitError`."""
    try:
        stated = heading_unit(name, kind)
    except UnitError:
        if given is None:
            raise
        stated = None
    if given is not None:
        unit = _taken(table_unit(given), kind)
        if in_cells and unit not in in_cells:
            raise UnitError(f"has {in_cells[0].name} in its cells, not {unit.name}")
        if stated and stated != unit:
            notes.append(f"Column {shown(name)} was read in {unit.name}, not in {stated.name}.")
        return unit
    if stated is not None:
        return _taken(stated, kind)
    if len(in_cells) == 1:
        return in_cells[0]
    raise UnitError("has numbers with no unit")


def _taken(unit: Unit, kind: Kind) -> Unit:
    if not kind.takes(unit):
        raise UnitError(f"cannot be in {unit.name}{kind.why_not(unit)}")
    return unit


def _to_base(values: Floats, unit: Unit, kind: Kind) -> Floats:
    with np.errstate(over="ignore"):
        return values * unit.factor + (0.0 if kind.is_difference else unit.offset)

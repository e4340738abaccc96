"""Parses a column's cells as numbers in base units, with their decimal mark and fill values."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bchp.arrays import Bools, Floats
from bchp.ingest.files.cells import Cell, refusal
from bchp.ingest.tables.flags import unflagged_cells
from bchp.ingest.tables.table import Table, cell_text
from bchp.ingest.tables.units import heading_unit, table_unit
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
    r"(?P<exponent>[eE][+-]?\d+)?(?P<minus>-$)?(?(open)\)) *"
    r"(?P<unit>[^\d.,\s](?:[^\d]|(?<=m)3)*)?"
)

Mark = Literal[".", ","]
MARKS: dict[str | None, Mark] = {"point": ".", "comma": ","}

_SAMPLE_ROWS = 500
_ENOUGH_CELLS = 10
# A cell that is one number, perhaps with a currency before it or a unit after it.
_NUMBER_IN_CELL = re.compile(
    r"^[^\w\n.,]{0,3}([\d.,][\d.,'’ \u00a0\u202f]{0,40})(?:[eE][+-]?\d+)?[^\d\n]{0,40}$", re.M
)
_AMBIGUOUS_NUMBER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SHOWS: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(r"[\d,'’\s]*\.\d+|\d{1,3}(,\d{3}){2,}"),
    ",": re.compile(r"[\d.'’\s]*,\d+|\d{1,3}(\.\d{3}){2,}"),
}

_NINES = [10**digits - short for digits in range(3, 13) for short in (1, 0.1, 0.01)]
# The ends of a register, which may count tenths or hundredths.
_ENDS = np.outer([2**15 - 1, 2**15, 2**16 - 1, 2**24 - 1], [1, 0.1, 0.01])
_CODES = np.round([*_NINES, *_ENDS.flat], 2)
# With those of instruments and of NetCDF. They are often rounded, as to 4.29E+09.
_LARGE_CODES = (2.0**31, 2.0**32, 2.0**63, 2.0**64, 1e20, 1e30, 9.9e37, 9.97e36)
_FLOAT_END = 3.4e38  # Of 32 bits.
_SMALL = 1000
_NEIGHBOURS = 12  # On each side.
_FAR = 2


@dataclass(frozen=True)
class Numbers:
    """A column's numbers, one for each row of the table, and the notes on reading them."""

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
    """Parses a column as a quantity of this kind. Raises `InputError`.

    A unit in a cell overrides `unit`, which overrides the header's. A cell with no digit, such as
    "No Data", is a gap, and so is one with a bad status or a logger's fill value. If `is_lenient`,
    so are a few garbled cells. A message names `unit_option` where that would settle it.
    """
    notes: list[str] = []
    cells, subject = unflagged_cells(table, index, notes), f"Column {shown(table.names[index])}"
    spare = math.ceil(_GARBLED_SHARE * len(cells)) if is_lenient else 0
    mark = decimal or _decimal_mark(table, index, cells)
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
    is_fill, may_be_fill = _fill_values(as_written, values, kind.is_money)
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


def _decimal_mark(table: Table, index: int, cells: list[Cell]) -> Mark:
    """Infers whether a column's decimals follow a point or a comma.

    Raises `InputError` if a number such as 1,234 could be read both ways.
    """
    mark, doubtful = _mark_evidence(cells)
    if mark or not doubtful:
        return mark or "."
    mark, _ = _mark_evidence(cell for row in table.rows[:_SAMPLE_ROWS] for cell in row)
    if mark:
        return mark
    signs = {number[-4] for number in doubtful}
    if signs == {"."} and table.delimiter != ";":  # Semicolons hint at a decimal comma.
        return "."
    # Beside 987, many a 1,234 and never a 1,23: three decimals would not be written so.
    has_hundreds = any(re.fullmatch(r"\s*[1-9]\d\d\s*", str(cell)) for cell in cells)
    if len(signs) == 1 and len(doubtful) >= _ENOUGH_CELLS and has_hundreds:
        return "." if signs == {","} else ","
    number = next(iter(doubtful))
    line = next(n for n, cell in zip(table.lines, cells, strict=True) if number in str(cell))
    raise refusal(
        "ambiguous_number",
        f"Line {line} has {shown(number)} in column {shown(table.names[index])}, which could be "
        f"{number[:-4]}{number[-3:]} or {number.replace(',', '.')}; set the decimal option to "
        "point or comma.",
    )


def _mark_evidence(cells: Iterable[Cell]) -> tuple[Mark | None, dict[str, None]]:
    """The mark that the first telling number shows, and the doubtful numbers before it."""
    text = "\n".join(c for c in cells if isinstance(c, str) and ("." in c or "," in c))
    doubtful: dict[str, None] = {}
    for match in _NUMBER_IN_CELL.finditer(text):
        digits = match[1].strip()
        if _AMBIGUOUS_NUMBER.fullmatch(digits):
            doubtful[digits] = None
            continue
        for mark, pattern in _SHOWS.items():
            if pattern.fullmatch(digits):
                return mark, doubtful
    return None, doubtful


def _fill_values(written: Floats, base: Floats, is_price: bool) -> tuple[Bools, Bools]:
    """Marks the rows that hold a logger's code for no reading, such as 9999, and those that may.

    A code counts only if it is far from the readings around it. `written` has the numbers as in the
    file, and `base` the same in base units.
    """
    size = np.abs(written)
    is_fill, is_small = size >= _FLOAT_END, size < _SMALL
    is_code = np.isin(size, _CODES)
    large = np.flatnonzero(size > 1e9)
    is_code[large] |= np.isclose(size[large, None], _LARGE_CODES, rtol=0.002).any(axis=1)
    is_reading = np.isfinite(base) & ~is_code & ~is_fill
    if not is_code.any():
        return is_fill, is_code
    if not is_reading.any():  # A dead sensor, or a constant.
        return is_fill, is_code & ~is_small
    is_far = np.zeros(len(base), dtype=bool)
    for sign in np.unique(np.sign(written[is_code])):
        rows = np.flatnonzero(is_code & (np.sign(written) == sign))
        readings = (sign * base[is_reading]).clip(0)
        windows = sliding_window_view(np.pad(readings, _NEIGHBOURS), 2 * _NEIGHBOURS)
        places, own = np.unique(np.cumsum(is_reading)[rows], return_inverse=True)
        reach = windows[places].max(axis=1)[own]
        # A machine that runs now and then may well draw 999 kW, so the whole column must differ.
        whole = readings.max() or (np.inf if sign > 0 else 0)
        is_far[rows] = sign * base[rows] > _FAR * np.where(is_small[rows], whole, reach)
    is_doubtful = is_far & is_small & is_price  # A market's cap may be 999.99.
    return is_fill | (is_far & ~is_doubtful), is_doubtful

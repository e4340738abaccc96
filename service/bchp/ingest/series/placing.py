"""Resamples a column's rows to the steps of a grid, and settles rows that repeat a time."""

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.ingest.files.cells import refusal
from bchp.ingest.series.grid import LONGEST_GAP_SECONDS, TimeGrid
from bchp.ingest.tables.columns import ValueColumn
from bchp.ingest.tables.table import Table, cell_text
from bchp.timeseries.series import DAY
from bchp_schemas.basics.wording import counted, either, shown

_MOST_CHOICES = 30
_CONFLICT_SHARE = 0.1  # More than this is several points in one file.
_OVERLAP_SECONDS = 60


def on_grid(
    grid: TimeGrid, table: Table, column: ValueColumn, is_history: bool, mended: list[str]
) -> Floats:
    """Returns the column's mean in each step, margins included. Raises `InputError`.

    A step without data is NaN, and energy becomes kW. Each repair is described in `mended`.
    """
    values = column.base[grid.rows]
    if column.is_energy:
        if grid.spacing in ("uneven", "daily"):
            raise energy_refusal(column)
        values = values * 3600 / (grid.ends - grid.begins)
    keep = _without_repeats(grid, table, values, column.subject, is_history, mended)
    begins, ends, values = grid.begins[keep], grid.ends[keep], values[keep]
    if grid.spacing in ("uneven", "daily") and len(keep):
        begins, ends = _hold_until_next(grid, begins, ends)
        mended.append(
            f"{column.subject} has {grid.spacing} times; each value was held until the next, and "
            f"averaged over {grid.step // 60} minutes."
        )
    return grid.means(begins, ends, values)


def energy_refusal(column: ValueColumn) -> Exception:
    """Builds the error for energy whose intervals are not known, so that it gives no power."""
    return refusal(
        "wrong_unit",
        f"{column.subject} is energy, in {column.unit.name}, which needs times less than a day "
        "apart, evenly spaced or each with its end, to become power. Add them, or give power.",
    )


def _hold_until_next(grid: TimeGrid, begins: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Extends each reading to its neighbour (a zero-order hold), unless that is too far off."""
    times = ends if grid.is_end else begins
    gaps = np.diff(times)
    longest = LONGEST_GAP_SECONDS + (DAY if grid.spacing == "daily" else grid.step)
    own = ends - begins + (3600 if grid.spacing == "daily" else 0)
    if grid.is_end:
        return ends - np.append(own[0], np.where(gaps > longest, own[1:], gaps)), ends
    return begins, begins + np.append(np.where(gaps > longest, own[:-1], gaps), own[-1])


def _without_repeats(
    grid: TimeGrid, table: Table, values: Floats, subject: str, is_history: bool, mended: list[str]
) -> Ints:
    """Picks one row with a value for each time, as indices into `grid.rows`."""
    at = np.flatnonzero(np.isfinite(values))
    at = at[np.lexsort((np.abs(grid.drifts[at]), grid.begins[at]))]
    # A controller that restarts logs a burst of rows, of which the nearest to the step counts.
    is_burst = (np.diff(grid.begins[at], prepend=-np.inf) == 0) & (
        np.abs(np.diff(grid.drifts[at], prepend=0)) > 1
    )
    if 0 < (burst := int(is_burst.sum())) <= _CONFLICT_SHARE * len(at):
        mended.append(f"{subject} has {counted(burst, 'row')} moments from another, left out.")
        at = at[~is_burst]
    begins, ends = grid.begins[at], grid.ends[at]
    is_again = np.diff(begins, prepend=-np.inf) == 0
    is_inside = (ends > grid.start) & (begins < grid.start + grid.count * grid.step)
    is_clash = is_again & (values[at] != np.roll(values[at], 1))
    if grid.spacing == "intervals":
        is_clash[1:] |= ~is_again[1:] & (begins[1:] < ends[:-1] - _OVERLAP_SECONDS)
    if again := int((is_again & ~is_clash & is_inside).sum()):
        mended.append(f"{subject} has {counted(again, 'repeated row')}, taken once.")
    if not len(clashes := np.flatnonzero(is_clash & is_inside)):
        return at.compress(~is_again)
    first, second = grid.rows[at[clashes[0] - 1]], grid.rows[at[clashes[0]]]
    if not is_history or len(clashes) > max(1, _CONFLICT_SHARE * len(at)):
        raise conflict_refusal(table, first, second, subject)
    mended.append(
        f"{subject} has different values for {counted(len(clashes), 'time')}, taken as gaps; the "
        f"first is on line {table.lines[second]}."
    )
    return at.compress(~is_again & ~np.isin(begins, begins[clashes]))


def conflict_refusal(table: Table, first: int, second: int, subject: str) -> Exception:
    """Builds the error for two rows that give different values for the same time."""
    lines = sorted((table.lines[first], table.lines[second]))
    found = f"{subject} has different values for one time, on lines {lines[0]} and {lines[1]}."
    advice = (
        "Remove one, or pick rows with the where option; if clocks went back then, check the time "
        "zone."
    )
    for index, name in enumerate(table.names):
        one, other = (cell_text(table.rows[row][index]) for row in (first, second))
        if one != other and any(map(str.isalpha, one)) and ":" not in one[:14]:
            choices = list(dict.fromkeys(map(cell_text, table.column(index))))
            more = ["another"] if len(choices) > _MOST_CHOICES else []
            listed = [*map(shown, choices[:_MOST_CHOICES]), *more]
            advice = f"With the where option, set column {shown(name)} to {either(listed)}."
            break
    return refusal("conflicting_rows", f"{found} {advice}")

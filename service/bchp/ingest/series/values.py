"""Computes a series' value in each step from its columns, filling short gaps and clipping noise."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.ingest.files.cells import refusal
from bchp.ingest.series.grid import LONGEST_GAP_SECONDS, TimeGrid
from bchp.ingest.series.placing import energy_refusal, on_grid
from bchp.ingest.series.totals import power_from_total, running_totals
from bchp.ingest.series.undated import ordered_values
from bchp.ingest.tables.columns import ValueColumn, summed
from bchp.ingest.tables.table import Table
from bchp.ingest.times.timeline import Timeline
from bchp.timeseries.filters import fill_gaps, runs
from bchp_schemas.basics.wording import counted
from bchp_schemas.quantities.units import TEMPERATURE, Kind

_NOISE_SHARE = 0.02  # Of the largest reading.


@dataclass(frozen=True)
class TableSteps:
    """The steps of a table: a time grid if it has dates, or else its rows in an order."""

    table: Table
    timeline: Timeline | None
    grid: TimeGrid | None
    order: Ints
    seconds: int | None
    is_history: bool = False
    is_whole: bool = True  # The table, and no horizon, sets where they start and end.
    totals: tuple[ValueColumn, ...] = ()  # The columns that are running totals.

    def for_columns(
        self, columns: list[ValueColumn], readings: str | None, notes: list[str]
    ) -> Self:
        """Returns these steps with the running totals among the columns marked."""
        rows = np.argsort(self.order).astype(np.float64) * (self.seconds or 3600)
        instants = self.timeline.instants if self.timeline else rows
        totals = running_totals(columns, instants, readings, notes)
        grid = self.grid
        if totals and grid and self.is_whole and grid.count > 1 and grid.spacing != "uneven":
            # N readings have N - 1 differences.
            is_late = grid.is_end or bool(self.timeline and self.timeline.lengths is not None)
            grid = replace(grid, start=grid.start + is_late * grid.step, count=grid.count - 1)
        return replace(self, grid=grid, totals=tuple(totals))

    def is_total(self, column: ValueColumn) -> bool:
        return any(column is total for total in self.totals)


def series_of(
    steps: TableSteps, parts: list[ValueColumn], kind: Kind, mended: list[str], notes: list[str]
) -> dict[str, Any]:
    """Adds up the columns of one series, and returns it as a request holds it.

    Each repair is described in `mended`. Raises `InputError`.
    """
    column, grid = summed(parts), steps.grid
    if grid is None:
        values = _undated(steps, parts, kind, mended)
    else:
        values = _dated(steps, grid, parts, mended)
        if not steps.is_history:
            values = _fill_short_gaps(grid, values, column, kind.is_money, mended)
        elif len(missing := np.flatnonzero(np.isnan(values := values[grid.margin : -grid.margin]))):
            notes.append(
                f"{column.subject} lacks {counted(len(missing), 'value')} of {grid.count:,}, the "
                f"first at {grid.clock(missing[0])}."
            )
    if not (steps.is_history or kind.is_money or kind is TEMPERATURE):
        peak = float(values.max() if column.is_energy else np.nanmax(column.base))
        values = _clip_negatives(values, column, peak, mended)
    if not column.is_energy:
        values = (values - column.unit.offset) / column.unit.factor
    series = {
        "unit": "kW" if column.is_energy else column.unit.name,
        # Twelve digits undo the rounding of the way through base units.
        "values": [None if math.isnan(one) else float(f"{one:.12g}") for one in values.tolist()],
    }
    if grid:
        return series | {"start": grid.time(0).isoformat(), "step_minutes": grid.step // 60}
    return series


def _dated(
    steps: TableSteps, grid: TimeGrid, parts: list[ValueColumn], mended: list[str]
) -> Floats:
    assert steps.timeline is not None
    table, is_history = steps.table, steps.is_history
    with np.errstate(over="ignore", invalid="ignore"):
        each = [
            power_from_total(grid, steps.timeline, table, part, is_history, mended)
            for part in parts
            if steps.is_total(part)
        ]
        if others := [part for part in parts if not steps.is_total(part)]:
            each.append(on_grid(grid, table, summed(others), is_history, mended))
        total = np.sum(each, axis=0)
    return np.where(np.isfinite(total), total, np.nan)


def _undated(steps: TableSteps, parts: list[ValueColumn], kind: Kind, mended: list[str]) -> Floats:
    column = summed(parts)
    if any(map(steps.is_total, parts)):
        raise refusal(
            "missing_time",
            f"{column.subject} rises like a meter's running total, which needs a date and a time "
            "for each reading. If it is none, set the readings option to intervals.",
        )
    values = ordered_values(steps.table, column, steps.order, kind.is_money, mended)
    if not column.is_energy:
        return values
    if not steps.seconds:
        raise energy_refusal(column)
    return values * 3600 / steps.seconds


def _fill_short_gaps(
    grid: TimeGrid, values: Floats, column: ValueColumn, is_held: bool, mended: list[str]
) -> Floats:
    """Fills gaps of up to two hours, and drops the margins. Raises `InputError` for longer ones.

    If `is_held`, as for a price, a gap takes the value before it. Otherwise it is interpolated.
    """
    if np.isfinite(inside := values[grid.margin : -grid.margin]).all():
        return inside
    is_missing = ~np.isfinite(inside)
    for first, end in zip(*runs(is_missing), strict=True):
        if (end - first) * grid.step > LONGEST_GAP_SECONDS or not np.isfinite(values).any():
            raise column.long_gap(
                f"has no values from {grid.clock(first)} to {grid.clock(end)}. "
                f"Gaps of up to {LONGEST_GAP_SECONDS // 3600} hours are filled in; fill this one, "
                "or choose another day.",
            )
    missing = np.flatnonzero(is_missing)
    mended.append(
        f"{column.subject} lacks {counted(len(missing), 'value')}, the first at "
        f"{grid.clock(missing[0])}; "
        f"{'the value before was held' if is_held else 'a straight line fills in'}."
    )
    return fill_gaps(values, is_held)[grid.margin : -grid.margin]


def _clip_negatives(values: Floats, column: ValueColumn, peak: float, mended: list[str]) -> Floats:
    """Sets slightly negative loads to zero, as sensor noise, and refuses larger ones."""
    if values.min() >= 0:
        return values
    factor, unit = (1, "kW") if column.is_energy else (column.unit.factor, column.unit.name)
    lowest = f"{values.min() / factor:.6g} {unit}"
    if values.min() < -_NOISE_SHARE * peak:
        raise refusal(
            "out_of_range",
            f"{column.subject} goes down to {lowest}, which is too far below zero for sensor "
            "noise. A load is never negative; a meter that nets out generation does not show it.",
        )
    count = counted(int((values < 0).sum()), "value")
    mended.append(f"{column.subject} has {count} below zero, down to {lowest}, taken as zero.")
    return np.maximum(values, 0)

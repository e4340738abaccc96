"""Fills short gaps and clips noise, for a schedule, which needs a sound value in every step."""

import numpy as np

from bchp.arrays import Floats
from bchp.ingest.files.cells import refusal
from bchp.ingest.series.grid import LONGEST_GAP_SECONDS, Grid
from bchp.ingest.tables.columns import Column
from bchp_schemas.basics.wording import counted

_NOISE_SHARE = 0.02  # Of the largest reading.


def filled(grid: Grid, values: Floats, column: Column, is_held: bool, mended: list[str]) -> Floats:
    """`values` has the margins, and the result has not. Gaps are held, or else bridged."""
    if np.isfinite(inside := values[grid.margin : -grid.margin]).all():
        return inside
    at, known = np.flatnonzero(np.isfinite(values)) - grid.margin, values[np.isfinite(values)]
    steps = np.arange(grid.count)
    missing = np.setdiff1d(steps, at)
    for run in np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1):
        if len(run) * grid.step > LONGEST_GAP_SECONDS or not len(at):
            raise column.long_gap(
                f"has no values from {grid.clock(run[0])} to {grid.clock(run[-1] + 1)}. "
                f"Gaps of up to {LONGEST_GAP_SECONDS // 3600} hours are filled in; fill this one, "
                "or choose another day.",
            )
    mended.append(
        f"{column.subject} lacks {counted(len(missing), 'value')}, the first at "
        f"{grid.clock(missing[0])}; "
        f"{'the value before was held' if is_held else 'a straight line fills in'}."
    )
    if is_held:
        return np.asarray(known[np.maximum(np.searchsorted(at, steps, side="right") - 1, 0)])
    return np.asarray(np.interp(steps, at, known))


def clip_negatives(values: Floats, column: Column, peak: float, mended: list[str]) -> Floats:
    """A sensor at rest reads a little below zero; more than that is no load."""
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

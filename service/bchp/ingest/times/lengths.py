"""How long each row's interval is, where the file states its end or its duration."""

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.ingest.times.stamp_text import DAY_SECONDS

_UNITS_SECONDS = (1, 60, 3600, 1e-3)


def from_ends(instants: Floats, wall: Floats, spans: Floats, notes: list[str]) -> Floats | None:
    """`spans` are the ends less the starts, as the clock shows them; NaN where there is none."""
    spans = np.ceil((spans - 5) / 60) * 60
    spans[(spans < -3600) & (spans > -DAY_SECONDS)] += DAY_SECONDS  # 23:00 to 00:00, with no date.
    gaps, is_jump = _to_next(instants, wall)
    if not np.any(gaps == 240):
        spans[spans % 300 == 240] += 60  # 00:00 to 00:59 includes its last minute.
    spans[spans <= 0] += 3600  # The clock went back in between.
    spans[is_jump & (spans == gaps + 3600)] -= 3600
    spans = np.where(spans > 0, spans, gaps)
    if _is_plausible(spans, gaps):
        return np.asarray(np.nan_to_num(spans, nan=float(np.nanmedian(spans))))
    notes.append("The ends of the intervals do not fit their starts, and were left out.")
    return None


def from_durations(instants: Floats, durations: Floats) -> Floats | None:
    """In the unit in which they reach from row to row. If none does, they are something else."""
    gaps, _ = _to_next(instants, instants)
    for unit in _UNITS_SECONDS:
        spans = np.round(durations * unit / 60) * 60
        is_fit = (np.abs(spans - gaps) <= 60) | (np.abs(np.roll(spans, -1) - gaps) <= 60)
        if (spans > 0).all() and is_fit.mean() >= 0.5:
            return np.asarray(spans)
    return None


def _to_next(instants: Floats, wall: Floats) -> tuple[Floats, Bools]:
    """The seconds to the next later row, in whole minutes, and whether the clock jumps then."""
    distinct, first, place = np.unique(instants, return_index=True, return_inverse=True)
    gaps = np.round(np.diff(distinct, append=np.nan) / 60) * 60
    offsets = (wall - instants)[first]
    return gaps[place], (np.diff(offsets, append=offsets[-1]) != 0)[place]


def _is_plausible(spans: Floats, gaps: Floats) -> bool:
    return bool(np.isfinite(spans).any() and (spans > gaps + 120).mean() < 0.3)

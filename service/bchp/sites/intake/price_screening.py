"""Finds the values that stand in a series of prices for prices that are not out yet.

A source may pad the coming hours with zeros, or repeat its last price. A load's screening does not
fit here, since a price may rightly stay the same for many hours, and may be zero or negative.
"""

import numpy as np

from bchp.arrays import Bools
from bchp.timeseries.series import DAY, HOUR, WEEK, TimeSeries, clipped, merged, outside

LOOK_BACK_S = 14 * DAY
# How long a run of one value must be. A sunny day's real zeros end before the evening.
_RUN_HOURS, _LAST_RUN_HOURS = 20, 12
_HISTORY_HOURS = 24
_BRIEF_HOURS = 2  # A market's price changes at least this often.


def is_screened(name: str) -> bool:
    """Whether the named series is a price of energy. A demand charge's rate is mostly zero."""
    return name.startswith("prices.") and not name.startswith("prices.demand_charges.")


def placeholders(prices: TimeSeries) -> Bools:
    """Marks the long runs of zeros, or of a frozen value, that the days before make unlikely."""
    flat = merged(prices)
    least_hours = np.where(flat.ends == prices.ends[-1:], _LAST_RUN_HOURS, _RUN_HOURS)
    found, sound = np.zeros(len(prices), bool), flat
    for index in np.flatnonzero(flat.hours >= least_hours).tolist():
        run = flat.between(flat.starts[index], flat.ends[index])
        if _is_unlikely(run, sound):
            found |= (prices.starts >= run.starts[0]) & (prices.ends <= run.ends[0])
            sound = outside(sound, run)
    return found


def _is_unlikely(run: TimeSeries, flat: TimeSeries) -> bool:
    """`flat` has the series with each run of one value as one interval."""
    start_s, end_s, value = run.starts[0], run.ends[0], run.values[0]
    before = clipped(flat, start_s - LOOK_BACK_S, start_s)
    hours = before.hours.sum()
    if hours < _HISTORY_HOURS or np.ptp(before.values) == 0:
        return False
    others, middles_s = outside(flat, run), np.arange(start_s + HOUR / 2, end_s, HOUR)
    if any((others.at(middles_s + shift_s) == value).mean() > 0.9 for shift_s in (-WEEK, WEEK)):
        return False  # A tariff's weekend
    if value == 0:  # Events on top of a tariff are zero most of the time.
        return bool(before.hours[before.values == 0].sum() < hours / 2)
    is_market = before.hours[before.hours <= _BRIEF_HOURS].sum() > hours / 2
    # A price far outside the usual range is a cap or an event, and too dear to ignore.
    least, most, margin = before.values.min(), before.values.max(), np.ptp(before.values) / 2
    return bool(is_market and least - margin <= value <= most + margin)

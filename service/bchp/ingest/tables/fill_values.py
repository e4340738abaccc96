"""Tells the numbers that a logger writes for a missing reading from readings that equal them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bchp.arrays import Bools, Floats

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


def fill_values(written: Floats, base: Floats, is_price: bool) -> tuple[Bools, Bools]:
    """The rows that hold a fill value, and those that may. `base` is `written` in one unit."""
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

"""A revised simplex that pivots a whole batch of small linear programs in each NumPy call.

The programs share their columns and differ in right-hand side and prices. Arrays hold the
programs on their last axis, so that every operation runs over long contiguous rows.
"""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Batch, Bools, Floats, Ints

_PIVOT_TOLERANCE = 1e-9
_LEAST_VALUE = 1e-13
# Finished programs ride along as no-ops until dropping them pays for the copy.
_COMPACT_BELOW, _FEW = 0.6, 10
# Past this many pivots only rounding noise is left to chase, so the tolerance doubles each time.
_PATIENCE = 200
_PRICING_BLOCK = 256  # Programs priced at a time: their reduced costs fit the processor's cache.


@dataclass(frozen=True)
class Bases(Batch):
    """A feasible basis for each program."""

    owner: Ints  # The problem that each program relaxes
    variant: Ints  # Which set of columns it uses; never falling along the batch
    columns: Ints  # [rows, n]: the basic column of each row
    tableau: Floats  # [rows + 1, rows, n]: the columns of the inverse basis, then the values
    weights: Floats  # [rows + prices, n]: the negated duals, then the prices
    tolerance: Floats  # A reduced cost that is not worth a pivot

    @property
    def values(self) -> Floats:
        return np.asarray(self.tableau[-1])


def minimise(matrix: Floats, start: Bases, allowed: Bools | None) -> tuple[Bases, Floats]:
    """Pivot to optimality; also returns each program's most negative remaining reduced cost.

    `matrix` is [rows + prices, variants, columns]: a column's reduced cost is its product with a
    program's weights. `allowed` is [n, columns]. `start` is overwritten.
    """
    rows, size = start.columns.shape
    width = matrix.shape[2]
    coefficients = matrix[:rows].reshape(rows, -1)
    remaining = np.zeros(size)
    live, position = start, np.arange(size)
    for pivots in range(2 * _PATIENCE):
        entering, gain = _price(matrix, live, allowed)
        slack = gain if pivots <= _PATIENCE else gain * 0.5 ** (pivots - _PATIENCE)
        improving = slack + live.tolerance < 0
        count = int(np.count_nonzero(improving))
        if count == 0 or _COMPACT_BELOW * len(position) > max(count, _FEW):
            done = np.flatnonzero(~improving)
            remaining[position[done]] = gain[done]
            if live is not start:
                start.put(position[done], live.take(done))
            if count == 0:
                break
            keep = np.flatnonzero(improving)
            live, position = live.take(keep), position[keep]
            entering, gain = entering[keep], gain[keep]
            allowed = None if allowed is None else allowed[keep]
        elif count < len(position):
            entering = np.where(improving, entering, live.columns[0])
            gain = gain * improving
        offset = entering if matrix.shape[1] == 1 else entering + live.variant * width
        _pivot(live, entering, coefficients.take(offset, axis=1), gain)
    return start, np.minimum(remaining, 0)


def _price(matrix: Floats, live: Bases, allowed: Bools | None) -> tuple[Ints, Floats]:
    size = len(live.owner)
    entering, gain = np.empty(size, np.intp), np.empty(size)
    edges = list(range(0, size, _PRICING_BLOCK))
    if matrix.shape[1] > 1:
        edges = sorted({*edges, *(np.flatnonzero(np.diff(live.variant)) + 1).tolist()})
    weights = live.weights.T
    firsts = np.arange(0, _PRICING_BLOCK * matrix.shape[2], matrix.shape[2])
    for low, high in zip(edges, [*edges[1:], size], strict=True):
        reduced = weights[low:high] @ matrix[:, live.variant[low]]
        if allowed is not None:
            reduced *= allowed[low:high]
        best = reduced.argmin(axis=1)
        entering[low:high] = best
        best += firsts[: high - low]
        gain[low:high] = reduced.take(best)
    return entering, gain


def _pivot(live: Bases, entering: Ints, column: Floats, gain: Floats) -> None:
    tableau = live.tableau
    rows, size = live.columns.shape
    direction = np.einsum("jin,jn->in", tableau[:rows], column)
    # The ratio test upside down: it needs no mask, and it shuns pivots that are only noise.
    blocking = (direction - _PIVOT_TOLERANCE) / np.maximum(tableau[rows], _LEAST_VALUE)
    cell = blocking.argmax(axis=0) * size + np.arange(size)
    pivot = direction.take(cell)
    pivot_row = tableau.reshape(rows + 1, -1).take(cell, axis=1)
    pivot_row /= pivot
    direction.put(cell, pivot - 1)
    tableau -= pivot_row[:, None, :] * direction
    live.weights[:rows] -= gain * pivot_row[:rows]
    live.columns.put(cell, entering)

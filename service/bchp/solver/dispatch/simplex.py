"""A revised simplex that pivots a whole batch of small linear programs in each NumPy call.

The programs share their columns and differ in right-hand side and prices. Arrays hold the
programs on their last axis, so that every operation runs over long contiguous rows.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bchp.arrays import Batch, Bools, Floats, Ints
from bchp.solver.parameters import DISPATCH

_PIVOT_TOLERANCE = 1e-9  # A smaller entry of a column is rounding noise.
_LEAST_VALUE = 1e-13  # Keeps the ratio test from dividing by zero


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
    live, position = start, np.arange(len(start.owner))
    pricing, rows = _DantzigRule(matrix, live, allowed), len(live.columns)
    finished: list[tuple[Ints, Bases, Floats]] = []
    patience = DISPATCH.full_tolerance_pivots
    for pivots in range(2 * patience):
        entering, gain = pricing.best()
        slack = gain if pivots <= patience else gain * 0.5 ** (pivots - patience)
        is_done = slack + live.tolerance >= 0
        done = np.count_nonzero(is_done)
        if done == len(position):
            break
        if done > DISPATCH.idle_programs + DISPATCH.idle_fraction * len(position):
            drop, keep = is_done.nonzero()[0], (~is_done).nonzero()[0]
            finished.append((position[drop], live.take(drop), gain[drop]))
            live, allowed = live.take(keep), None if allowed is None else allowed.take(keep, 0)
            pricing = _DantzigRule(matrix, live, allowed)
            position, entering, gain = position[keep], entering[keep], gain[keep]
        elif done:
            np.copyto(entering, live.columns[0], where=is_done)
            gain[is_done] = 0
        live.weights[:rows] -= gain * pivot(matrix, live, entering)
    if finished:
        positions, parts, gains = zip(*finished, (position, live, gain), strict=True)
        order = np.concatenate(positions).argsort()
        live, gain = Bases.join(list(parts)).take(order), np.concatenate(gains)[order]
    return live, np.minimum(gain, 0)


def pivot(matrix: Floats, bases: Bases, entering: Ints) -> Floats:
    """Bring a column into each basis, leaving the duals. Returns its row of the new inverse."""
    tableau, (rows, size), (_, variants, width) = bases.tableau, bases.columns.shape, matrix.shape
    offset = entering if variants == 1 else entering + bases.variant * width
    column = matrix[:rows].reshape(rows, -1).take(offset, 1)
    direction = np.einsum("jin,jn->in", tableau[:rows], column)
    # The ratio test upside down: it needs no mask, and it shuns pivots that are only noise.
    blocking = direction - _PIVOT_TOLERANCE
    blocking /= np.maximum(tableau[rows], _LEAST_VALUE)
    cell = blocking.argmax(axis=0) * size + np.arange(size)
    entry = direction.take(cell)
    pivot_row = tableau.reshape(rows + 1, -1).take(cell, 1)
    pivot_row /= entry
    direction.put(cell, entry - 1)
    tableau -= pivot_row[:, None, :] * direction
    bases.columns.put(cell, entering)
    return np.asarray(pivot_row[:rows])


class _DantzigRule:
    """Chooses each program's entering column: the one with the most negative reduced cost.

    Programs with the same columns are priced in blocks, through views of their weights.
    """

    def __init__(self, matrix: Floats, bases: Bases, allowed: Bools | None) -> None:
        size, (_, variants, width) = len(bases.owner), matrix.shape
        block = DISPATCH.pricing_block_programs
        edges = list(range(0, size, block))
        if variants > 1:
            edges = sorted({*edges, *(np.flatnonzero(np.diff(bases.variant)) + 1).tolist()})
        self._entering, self._gain = np.empty(size, np.intp), np.empty(size)
        reduced = np.empty((min(size, block), width))
        firsts = np.arange(0, reduced.size, width)
        self._blocks = [
            (
                bases.weights.T[low:high],
                matrix[:, bases.variant[low]],
                None if allowed is None else allowed[low:high],
                reduced[: high - low],
                firsts[: high - low],
                self._entering[low:high],
                self._gain[low:high],
            )
            for low, high in pairwise([*edges, size])
        ]

    def best(self) -> tuple[Ints, Floats]:
        """Each program's best column, and its reduced cost."""
        for weights, columns, allowed, reduced, firsts, entering, gain in self._blocks:
            np.matmul(weights, columns, out=reduced)
            if allowed is not None:
                reduced *= allowed
            reduced.argmin(axis=1, out=entering)
            reduced.take(entering + firsts, out=gain, mode="clip")
        return self._entering, self._gain

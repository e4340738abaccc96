"""Grows a look-up table like a decision tree: from one row, by the best split each time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.studies.lookup.axes import TableAxis
from bchp.studies.lookup.evidence import Evidence

Bands = tuple[tuple[float, float], ...]  # For each axis: above the first, up to the second
ANY = (-np.inf, np.inf)


@dataclass(frozen=True)
class GrowthParams:
    """The tuning of the greedy growth of a table."""

    # A new row must save this share of the least running cost, or it is not worth reading.
    least_gain: float = 2e-4
    # Edges within this share of that gain count as equally good, so the roundest is taken.
    edge_tolerance: float = 0.25
    # Weights on the demand charges, spread over their steps. One step sets a peak, so no single
    # weight is right: a table is grown for each, and the best is kept.
    demand_weights: tuple[float, ...] = (0.0, 1.0, 3.0, 10.0)
    # In missed steps: what a combination is charged for each load whose band reaches above its
    # capacity. Being below one, it ranks after a real miss and before any cost.
    too_small_misses: float = 0.25


_PARAMS = GrowthParams()


class Row(NamedTuple):
    """One row of a table: a band on each axis, and the combination to run within them."""

    bands: Bands
    combination: int


def inside(bands: Bands, values: Floats) -> Bools:
    """Whether each step's value lies in its axis's band. Both arrays are [axes, steps]."""
    edges = np.array(bands).reshape(-1, 2)
    return np.asarray((values > edges[:, :1]) & (values <= edges[:, 1:]))


def follow(rows: list[Row], values: Floats) -> Ints:
    """The combination that the table gives for each step."""
    path = np.zeros(values.shape[1], np.intp)
    for row in rows:
        path[inside(row.bands, values).all(axis=0)] = row.combination
    return path


def build_rows(axes: list[TableAxis], values: Floats, evidence: Evidence, most: int) -> list[Row]:
    """The best table found of at most `most` rows. `values` are [axes, steps of the period]."""
    values, rates = values[:, evidence.steps], evidence.spread_demand_rates()[:, None]
    whole, tables = [(ANY,) * len(axes)], []
    for weight in _PARAMS.demand_weights if rates.any() else (0.0,):
        cost = evidence.cost + weight * rates * evidence.import_kw
        grower = _Grower(axes, values, evidence, cost)
        # One costly combination may be the only safe one on both sides of every edge, which stalls
        # the growth. So it starts a second time, from bands drawn with no regard to misses.
        sketch = _Grower(axes, values, evidence.forgiving(), cost).grow(whole, (most + 1) // 2)
        tables += [grower.grow(start, most) for start in (whole, [row.bands for row in sketch])]
    return sorted(min(tables, key=lambda rows: evidence.estimate(follow(rows, values))))


class _Grower:
    """A row's combination must work wherever its load bands hold, in any season, at any price."""

    def __init__(
        self, axes: list[TableAxis], values: Floats, evidence: Evidence, cost: Floats
    ) -> None:
        self._values, self._evidence, self._cost = values, evidence, cost
        self._axes, self._highest = axes, values.max(axis=1)
        self._is_load = np.array([axis.is_load for axis in axes], bool)
        self._edges = [axis.edges(evidence.steps) for axis in axes]
        self._least_gain = _PARAMS.least_gain * np.abs(evidence.cost.min(axis=1)).sum() + 1e-9
        self._tie_cost = 1e-9 * cost.mean(axis=0)  # Decides in a band with no steps
        self._known: dict[Bands, list[tuple[Row, Row]]] = {}

    def grow(self, start: list[Bands], most: int) -> list[Row]:
        rows = _merged([self._row(bands) for bands in start])
        while len(rows) < most:
            path = follow(rows, self._values)
            missed, cost = self._evidence.estimate(path)
            best, chosen = (missed, cost - self._least_gain), None
            for row in rows:
                if row.bands not in self._known:
                    self._known[row.bands] = list(self._divisions(row.bands))
                outside = ~inside(row.bands, self._values).all(axis=0)
                for halves in self._known[row.bands]:
                    trial = np.where(outside, path, follow(list(halves), self._values))
                    if (score := self._evidence.estimate(trial)) < best:
                        best, chosen = score, [*(r for r in rows if r is not row), *halves]
            if chosen is None:
                break
            rows = _merged(chosen)
        return rows

    def _row(self, bands: Bands) -> Row:
        within = inside(bands, self._values)
        misses = self._evidence.misses[within[self._is_load].all(axis=0)].sum(axis=0)
        cost = self._cost[within.all(axis=0)].sum(axis=0) + self._tie_cost
        return Row(bands, int(self._best(misses + self._too_small(bands), cost)))

    def _too_small(self, bands: Bands) -> Floats:
        """Less than one miss for each load whose band reaches above a combination's capacity."""
        short = np.zeros(self._cost.shape[1])
        for axis, (_, high), highest in zip(self._axes, bands, self._highest, strict=True):
            if axis.capacity is not None:
                top = min(high, highest, axis.capacity[~self._evidence.is_out].max())
                short += _PARAMS.too_small_misses * (axis.capacity < top * (1 - 1e-9))
        return short

    def _best(self, misses: Floats, cost: Floats) -> Ints:
        misses = np.where(self._evidence.is_out, np.inf, misses)
        is_safest = misses == misses.min(axis=-1, keepdims=True)
        return np.asarray(np.where(is_safest, cost, np.inf).argmin(axis=-1))

    def _divisions(self, bands: Bands) -> Iterator[tuple[Row, Row]]:
        """On each axis, the roundest of the edges that are about the best."""
        within = inside(bands, self._values)
        own, alike = within.all(axis=0), within[self._is_load].all(axis=0)
        own_cost, own_misses = self._cost[own], self._evidence.misses[own]
        alike_misses = self._evidence.misses[alike]
        for axis, (values, edges) in enumerate(zip(self._values, self._edges, strict=True)):
            low, high = bands[axis]
            # Parting off a band with no steps can spare the rest the units that it would need.
            may_be_empty = self._axes[axis].capacity is not None
            last = high if may_be_empty else values[own].max(initial=-np.inf)
            edges = edges[(edges >= values[own].min(initial=np.inf)) & (edges < last)]
            if not len(edges):
                continue
            cost = _either_side(own_cost, values[own], edges)
            sides = [
                [_with(bands, axis, (low, edge)) for edge in edges.tolist()],
                [_with(bands, axis, (edge, high)) for edge in edges.tolist()],
            ]
            misses = np.array([[self._too_small(half) for half in side] for side in sides])
            if self._is_load[axis]:
                misses += _either_side(alike_misses, values[alike], edges)
            else:
                misses += alike_misses.sum(axis=0)
            picks = self._best(misses, cost + self._tie_cost)
            missed, paid = (
                np.take_along_axis(sums, picks[..., None], 2).sum(axis=(0, 2))
                for sums in (_either_side(own_misses, values[own], edges), cost)
            )
            paid[missed > missed.min()] = np.inf
            good = np.flatnonzero(paid <= paid.min() + self._least_gain * _PARAMS.edge_tolerance)
            index = good[_plainest(edges[good])]
            below, above = picks[:, index].tolist()
            yield Row(sides[0][index], below), Row(sides[1][index], above)


def _plainest(edges: Floats) -> int:
    """Of equally good edges, the roundest in the middle half, which leaves a margin both ways."""
    off_middle = np.abs(edges - (edges.min() + edges.max()) / 2)
    return int((off_middle <= max(np.ptp(edges) / 4, off_middle.min())).argmax())


def _either_side(amounts: Floats | Bools, values: Floats, edges: Floats) -> Floats:
    """Sums up to each edge and above it: [2, edges, combinations]."""
    order = np.argsort(values, kind="stable")
    sums = amounts[order].cumsum(axis=0, dtype=float)
    below = sums[np.searchsorted(values[order], edges, side="right") - 1]
    return np.array([below, sums[-1] - below])


def _with(bands: Bands, axis: int, band: tuple[float, float]) -> Bands:
    return (*bands[:axis], band, *bands[axis + 1 :])


def _merged(rows: list[Row]) -> list[Row]:
    for first, second in permutations(rows, 2):
        differ = [axis for axis, band in enumerate(first.bands) if band != second.bands[axis]]
        if first.combination == second.combination and len(differ) == 1:
            (low, end), (start, high) = first.bands[differ[0]], second.bands[differ[0]]
            if end == start:
                joined = Row(_with(first.bands, differ[0], (low, high)), first.combination)
                return _merged([*(row for row in rows if row not in (first, second)), joined])
    return rows

"""What each (step, combination) pair of a month costs under any cap on import.

A pair is dispatched at a few surcharges on import. Each solve gives a Lagrangian cut: a straight
line that its cost under a cap cannot fall below. The highest cut is a bound, and a close estimate.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.case import Case, StepConditions
from bchp.model.pricing.energy import IMPORT_PRICE, highest_per_kwh
from bchp.solver.costs.prepared import prepare
from bchp.solver.deadline import Deadline
from bchp.solver.dispatch.sampling import sample
from bchp.solver.dispatch.screening import Screen
from bchp.solver.dispatch.search import dispatch
from bchp.solver.parameters import MONTH


@dataclass(frozen=True)
class PairCosts:
    """The cuts of a month's pairs. Arrays are [steps, columns], with the days laid end to end."""

    lattice: Ints  # [groups, columns]
    least_kw: Floats  # Infinite where the pair cannot run
    free_kw: Floats  # The import without a cap
    heights: Floats  # [cuts, steps, columns]: at no import. The first cut is level.
    slopes: Floats

    def under(self, cap_kw: Floats | float) -> Floats:
        """Each pair's cost under a cap on import; infinite where it cannot keep the cap."""
        cap_kw = np.minimum(cap_kw, self.free_kw)
        cost = (self.heights - self.slopes * cap_kw).max(axis=0)
        return np.where(self.least_kw <= cap_kw, cost, np.inf)

    def reach_kw(self) -> Floats:
        """The least and the most that each step imports: [2, steps]."""
        most_kw = np.where(self.least_kw < np.inf, self.free_kw, 0.0).max(axis=1)
        return np.array([self.least_kw.min(axis=1), most_kw])

    def of_steps(self, steps: Ints) -> "PairCosts":
        arrays = self.least_kw, self.free_kw, self.heights, self.slopes
        return PairCosts(self.lattice, *(array.take(steps, -2) for array in arrays))

    def only(self, is_kept: Bools) -> "PairCosts":
        return replace(self, least_kw=np.where(is_kept, self.least_kw, np.inf))

    def frontier(self) -> "PairCosts":
        """Each step without the pairs that another beats under every cap. Columns lose meaning."""
        order = np.argsort(self.least_kw, axis=1, kind="stable")
        dearest, cheapest = (
            np.take_along_axis(self.under(kw), order, 1) for kw in (self.least_kw, np.inf)
        )
        is_kept = cheapest < np.inf
        is_kept[:, 1:] &= cheapest[:, 1:] < np.minimum.accumulate(dearest, axis=1)[:, :-1]
        first = np.argsort(~is_kept, axis=1, kind="stable")[:, : is_kept.sum(axis=1).max()]
        return self.select(np.take_along_axis(order, first, 1), self.lattice[:, :0])

    def select(self, columns: Ints, lattice: Ints) -> "PairCosts":
        """The given [steps, n] columns of each step, under a new lattice."""
        rows = np.arange(len(columns))[:, None]
        arrays = self.least_kw, self.free_kw, self.heights, self.slopes
        return PairCosts(lattice, *(array[..., rows, columns] for array in arrays))


def pair_costs(
    days: Sequence[Case], lattice: Ints, windows: Bools, deadline: Deadline
) -> PairCosts:
    """The cuts of every available combination, for the loads that the plant can serve."""
    is_allowed = np.vstack([~day.rules.unavailable(lattice) for day in days])
    given = [day.conditions for day in days]
    pairs = _PairSolves(days, StepConditions.join(given), lattice, is_allowed)
    is_dead = np.isinf(pairs.least_kw).all(axis=1)
    if is_dead.any():
        for index, steps in enumerate(np.split(is_dead, np.cumsum([d.steps for d in days])[:-1])):
            if steps.any():
                given[index] = prepare(days[index], deadline).served.case.conditions
        pairs = _PairSolves(days, StepConditions.join(given), lattice, is_allowed)
    return pairs.with_cuts(windows, deadline)


def path_costs(days: Sequence[Case], units: Ints, windows: Bools, deadline: Deadline) -> PairCosts:
    """The cuts of given units, [groups, steps], as a single column."""
    lattice, path = np.unique(units, axis=1, return_inverse=True)
    path = path.reshape(-1, 1)
    given = StepConditions.join([day.conditions for day in days])
    found = _PairSolves(days, given, lattice, path == np.arange(lattice.shape[1]))
    return found.with_cuts(windows, deadline).select(path, lattice[:, :0])


class _PairSolves:
    """The allowed pairs, dispatched with no surcharge, from which the cuts are then made."""

    def __init__(
        self, days: Sequence[Case], given: StepConditions, lattice: Ints, is_allowed: Bools
    ) -> None:
        self._plant, self._hours = sample(days[0].groups), days[0].step_hours
        self._given, self._lattice = given, lattice
        screen = Screen(self._plant, given, lattice)
        self._floor_kw = screen.least_import_kw()
        pairs = np.flatnonzero(is_allowed & ~screen.rules_out()[0])
        import_kw, cost, bound = self._solve(pairs, np.zeros(len(pairs)))
        works = cost < np.inf
        self.least_kw = np.full(is_allowed.shape, np.inf)
        self._free_kw, self._cost, self._bound = np.zeros((3, *is_allowed.shape))
        for array, values in zip(
            (self.least_kw, self._free_kw, self._cost, self._bound),
            (import_kw, import_kw, cost, bound),
            strict=True,
        ):
            array.put(pairs[works], values[works])

    def _solve(self, pairs: Ints, per_kw: Floats) -> tuple[Floats, Floats, Floats]:
        """Under a surcharge: the import, the cost without the surcharge, and the bound with it."""
        steps, columns = np.divmod(pairs, self._lattice.shape[1])
        given = self._given.take(steps)
        given.prices[IMPORT_PRICE] += per_kw / self._hours
        solved = dispatch(self._plant, given, self._lattice[:, columns])
        cost = solved.cost_per_hour * self._hours - per_kw * solved.import_kw
        return solved.import_kw, cost, solved.bound_per_hour * self._hours

    def with_cuts(self, windows: Bools, deadline: Deadline) -> PairCosts:
        """Add cuts by the sandwich method: each at the slope of its pair's least certain chord."""
        # No cap lies below the least peak of its charges, so a pair below that needs no cut.
        floor_kw = np.where(self.least_kw < np.inf, self._floor_kw, np.inf)
        lowest_kw = np.maximum(floor_kw, _lowest_caps_kw(floor_kw, windows))
        pairs = np.flatnonzero(self._free_kw > lowest_kw + MONTH.negligible_import_kw)
        can_fall = floor_kw < self.least_kw - MONTH.negligible_import_kw
        self.least_kw = np.where(can_fall, floor_kw, self.least_kw)
        self.least_kw.put(pairs, self._free_kw.take(pairs))
        heights, slopes = [self._bound], [np.zeros(self._bound.shape)]
        dearest = (
            MONTH.max_surcharge_factor
            * max(highest_per_kwh(self._given.prices), 1e-3)
            * self._hours
        )
        # [surcharge, import or cost, point, pair], by rising surcharge and so by falling import
        points = np.zeros((3, 2, len(pairs)))
        points[0, 1] = dearest
        points[1:, 0] = self._free_kw.take(pairs), self._cost.take(pairs)
        points[1:, 1] = self._solve(pairs, points[0, 1])[:2]
        is_lower = (points[2, 1] < np.inf) & (points[1, 1] < points[1, 0])
        pairs, points = pairs[is_lower], points[..., is_lower]
        self.least_kw.put(pairs, points[1, 1])
        lowest_kw = _lowest_caps_kw(self.least_kw, windows)[:, 0]
        least = np.where(self.least_kw < np.inf, self._cost, np.inf).min(axis=1)
        tolerance = (
            MONTH.cut_gap_fraction * np.abs(least[least < np.inf]).mean() + 1e-6
            if len(pairs)
            else 0.0
        )
        while len(heights) < MONTH.max_cuts:
            chords, gaps = _chords(points)
            gaps *= points[1, :-1] > lowest_kw[pairs // self._lattice.shape[1]]
            worst, index = gaps.argmax(axis=0), np.arange(len(pairs))
            is_wide = gaps[worst, index] > tolerance
            if not is_wide.any() or (len(heights) > 1 and deadline.must_stop()):
                break
            pairs, per_kw = pairs[is_wide], chords[worst, index][is_wide]
            import_kw, cost, bound = self._solve(pairs, per_kw)
            works = cost < np.inf
            pairs, new = pairs[works], np.array([per_kw, import_kw, cost])[:, None, works]
            heights.append(self._bound.copy())
            slopes.append(np.zeros(self._bound.shape))
            heights[-1].put(pairs, bound[works])
            slopes[-1].put(pairs, per_kw[works])
            points = np.concatenate([points[..., is_wide][..., works], new], axis=1)
            points = np.take_along_axis(points, np.argsort(points[:1], axis=1), 1)
        return PairCosts(
            self._lattice, self.least_kw, self._free_kw, np.array(heights), np.array(slopes)
        )


def _lowest_caps_kw(least_kw: Floats, windows: Bools) -> Floats:
    """The lowest cap that any plan could keep, as [steps, 1]; infinite outside every window."""
    steps_kw = np.nan_to_num(least_kw.min(axis=1), posinf=0.0)
    peaks_kw = np.where(windows, steps_kw, 0.0).max(axis=1, keepdims=True)
    return np.asarray(np.where(windows, peaks_kw, np.inf).min(axis=0, initial=np.inf)[:, None])


def _chords(points: Floats) -> tuple[Floats, Floats]:
    """Between neighbouring points: the chord's slope, and how far their cuts may lie below it."""
    per_kw, import_kw, cost = points
    width_kw = np.maximum(-np.diff(import_kw, axis=0), 0)
    flatter, steeper = per_kw[:-1], per_kw[1:]
    chords = (np.diff(cost, axis=0) / np.maximum(width_kw, 1e-9)).clip(flatter, steeper)
    spread = np.maximum(steeper - flatter, 1e-12)
    return chords, width_kw * (steeper - chords) * (chords - flatter) / spread

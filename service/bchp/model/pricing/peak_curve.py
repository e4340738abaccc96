"""The cost of a demand charge as a function of the month's peak, for the search over peaks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.pricing.terms import Tiers, tiered_cost


@dataclass(frozen=True)
class PeakCurve:
    """What a peak costs beyond the peak so far.

    The curve is piecewise linear, is zero up to its first knot, and never falls.
    """

    knots_kw: Floats
    costs: Floats
    last_rate_per_kw: float

    @classmethod
    def of(
        cls, cost: Callable[[float], float], so_far_kw: float, kinks_kw: Iterable[float] = ()
    ) -> "PeakCurve":
        """The curve of a cost function that is linear between `kinks_kw`."""
        knots_kw = sorted({so_far_kw, *(kw for kw in kinks_kw if so_far_kw < kw < inf)})
        costs = np.array([cost(kw) for kw in (*knots_kw, knots_kw[-1] + 1024)])
        last = round(float(costs[-1] - costs[-2]) / 1024, 9)
        return cls(np.array(knots_kw), costs[:-1] - costs[0], last)

    @classmethod
    def tiered(cls, tiers: Tiers, so_far_kw: float) -> "PeakCurve":
        return cls.of(partial(tiered_cost, tiers), so_far_kw, [tier.limit for tier in tiers])

    @classmethod
    def linear(cls, rate_per_kw: float, so_far_kw: float) -> "PeakCurve":
        return cls(np.array([so_far_kw]), np.zeros(1), rate_per_kw)

    @property
    def is_free(self) -> bool:
        return not (self.last_rate_per_kw or self.costs[-1])

    def at(self, peak_kw: Floats | float) -> Floats:
        """The cost of each of these peaks."""
        beyond_kw = np.maximum(peak_kw - self.knots_kw[-1], 0)
        within = np.interp(peak_kw, self.knots_kw, self.costs)
        return np.asarray(within + self.last_rate_per_kw * beyond_kw)

    def free_until_kw(self, peak_kw: float = 0.0) -> float:
        """The highest peak that costs no more than this one, or the last knot if all do."""
        is_free = self.costs <= self.at(peak_kw) + 1e-9
        return float(self.knots_kw[is_free].max(initial=peak_kw))

    def line(self, paid_kw: float, least_kw: float, most_kw: float) -> tuple[float, float]:
        """One rate and one floor that stand for the curve above `paid_kw`, in a range of peaks.

        They are exact at both ends of the range, and throughout where that lies within one tier.
        """
        floor_kw = self.free_until_kw(paid_kw)
        low_kw = max(floor_kw, least_kw)
        rate = self._rate(low_kw, most_kw)
        if low_kw == floor_kw:
            return rate, floor_kw
        if not rate:
            return self._rate(floor_kw, low_kw), floor_kw
        return rate, round(low_kw - float(self.at(low_kw) - self.at(floor_kw)) / rate, 9)

    def _rate(self, low_kw: float, high_kw: float) -> float:
        """The mean rate over a range, or the next rate where it is empty."""
        later_kw = self.knots_kw[self.knots_kw > low_kw]
        if not len(later_kw):
            return self.last_rate_per_kw
        high_kw = max(high_kw, later_kw[0])
        return round(float((self.at(high_kw) - self.at(low_kw)) / (high_kw - low_kw)), 9)


@dataclass(frozen=True)
class PeakCharge:
    """One demand charge of one month, over the steps of a horizon."""

    id: str
    window: Bools
    so_far_kw: float  # As metered; a ratchet's floor may lie above it
    curve: PeakCurve  # With what a peak adds to energy tiers and to later months

"""Demand charges as the solvers see them: one rate above one floor each (the paper's Eq. 13)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.pricing.bill import OpenBill
from bchp.model.pricing.coincident import CoincidentCharge
from bchp.model.pricing.peak_curve import PeakCharge
from bchp.model.pricing.rates import is_daily


@dataclass(frozen=True)
class DemandCharges:
    """A horizon's demand charges. Each costs the largest rate × (import − floor) of any step."""

    ids: tuple[str, ...]
    rates_per_kw: Floats  # [charges, steps]; zero outside a charge's window
    # [charges]: the floor, which a target or a ratchet raises. Falling tiers can put it below zero.
    peaks_so_far_kw: Floats
    targets_kw: tuple[float | None, ...] = ()  # For answers
    billed: tuple[OpenBill, ...] = ()  # For answers: the bills on which the charges fall
    coincident: tuple[CoincidentCharge, ...] = ()  # For answers: they are in the price of import
    # The floors are the month's own optimum, so a search may end at any plan that stays below them.
    is_settled: bool = False

    @classmethod
    def of(
        cls,
        peaks: Iterable[PeakCharge],
        targets_kw: Mapping[str, float],
        least_kw: Floats,
        usual_kw: Floats,
    ) -> "DemandCharges":
        """Linearise these charges for an import between `least_kw` and `usual_kw`.

        A charge that costs nothing within the horizon is left out.
        """
        ids, rows, floors_kw = [], [], []
        for peak in (peak for peak in peaks if peak.window.any()):
            target_kw = targets_kw.get(peak.id)
            most_kw = usual_kw[peak.window].max() if target_kw is None else 0.0
            rate, floor_kw = peak.curve.line(target_kw or 0.0, least_kw[peak.window].max(), most_kw)
            if rate:
                ids.append(peak.id)
                rows.append(rate * peak.window)
                floors_kw.append(floor_kw)
        rates = np.array(rows, float).reshape(-1, len(least_kw))
        return cls(tuple(ids), rates, np.array(floors_kw, float))

    @property
    def is_daily(self) -> Bools:
        """Which charges bill one day's peak alone, and so tie no days together."""
        return np.array([is_daily(name) for name in self.ids], bool)

    def daily(self) -> "DemandCharges":
        """These charges without the monthly ones."""
        kept = self.is_daily
        return replace(
            self,
            ids=tuple(compress(self.ids, kept)),
            rates_per_kw=self.rates_per_kw[kept],
            peaks_so_far_kw=self.peaks_so_far_kw[kept],
            targets_kw=tuple(compress(self.targets_kw, kept)),
            is_settled=False,
        )

    def added_to_bills(self, import_kw: Floats) -> Floats:
        """What these imports add to each charge's line on the real bill, whatever the targets."""
        added = {name: cost for month in self.billed for name, cost in month.added(import_kw)}
        return np.array([added.get(name, 0.0) for name in self.ids])

    def costs(self, import_kw: Floats) -> Floats:
        """What each charge bills: [..., steps] to [..., charges]."""
        if not self.ids:
            return np.zeros((*import_kw.shape[:-1], 0))
        above_kw = np.maximum(import_kw[..., None, :] - self.peaks_so_far_kw[:, None], 0)
        costs: Floats = (above_kw * self.rates_per_kw).max(axis=-1)
        return costs

    def peaks_kw(self, import_kw: Floats) -> Floats:
        """The highest import inside each charge's window."""
        peaks: Floats = np.where(self.rates_per_kw > 0, import_kw, 0.0).max(axis=-1)
        return peaks

    def marginal_rates_per_kw(self, import_kw: Floats, near_kw: Floats) -> Floats:
        """What more import in each step adds to the bill, if it is within `near_kw` of a peak."""
        return np.asarray((self.rates_per_kw * self._at_peak(import_kw, near_kw)).sum(axis=0))

    def shares_a_peak(self, import_kw: Floats, near_kw: Floats) -> Bools:
        """The steps at a peak that less import would not lower: it is reached elsewhere too."""
        at_peak = self._at_peak(import_kw, near_kw)
        is_shared = (at_peak.sum(axis=1) > 1) | (self.costs(import_kw - near_kw) <= 0)
        return np.asarray(at_peak[is_shared].any(axis=0))

    def _at_peak(self, import_kw: Floats, near_kw: Floats) -> Bools:
        above_kw = import_kw + near_kw - self.peaks_so_far_kw[:, None]
        reaches = above_kw * self.rates_per_kw >= self.costs(import_kw)[:, None]
        return np.asarray(reaches & (self.rates_per_kw > 0))

    def import_caps_kw(self, budgets: Floats) -> Floats:
        """The most each step may import within a budget: [..., charges] to [..., steps]."""
        billed = self.rates_per_kw > 0
        headroom_kw = budgets[..., None] / np.where(billed, self.rates_per_kw, 1.0)
        caps_kw = np.where(billed, self.peaks_so_far_kw[:, None] + headroom_kw, np.inf)
        least: Floats = caps_kw.min(axis=-2, initial=np.inf)
        return least

"""Demand charges: each bills the dearest step's import above its peak so far (Eq. 13)."""

from dataclasses import dataclass

import numpy as np

from bchp.arrays import Bools, Floats


@dataclass(frozen=True)
class DemandCharges:
    ids: tuple[str, ...]
    rates_per_kw: Floats  # [charges, steps]; zero outside a charge's window
    peaks_so_far_kw: Floats  # [charges]

    def plus(self, other: "DemandCharges") -> "DemandCharges":
        return DemandCharges(
            self.ids + other.ids,
            np.vstack([self.rates_per_kw, other.rates_per_kw]),
            np.concatenate([self.peaks_so_far_kw, other.peaks_so_far_kw]),
        )

    def costs(self, import_kw: Floats) -> Floats:
        """What each charge bills: [..., steps] to [..., charges]."""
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

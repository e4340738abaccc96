"""A demand ratchet: the floor that earlier months set, and what a new peak costs later ones."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.terms import DemandKey, Tariff, Tiers, tiered_cost

# The peaks expected of later months: by month, then by demand period or None for the overall one.
LaterPeaks = Mapping[int, Mapping[DemandKey, float]]


class LaterCharge(NamedTuple):
    """A later month's charge, whose floor this month's peak may raise."""

    tiers: Tiers
    billed_kw: float  # What it bills anyway
    share: float

    def cost(self, peak_kw: float) -> float:
        return tiered_cost(self.tiers, max(self.billed_kw, self.share * peak_kw))

    def kinks_kw(self) -> list[float]:
        return [kw / self.share for kw in (self.billed_kw, *(tier.limit for tier in self.tiers))]


def floor_kw(tariff: Tariff, state: BillingState) -> float:
    """The least demand that the ratchet bills in the state's month."""
    return tariff.ratchet.floor_kw(state.month, state.earlier_peaks_kw) if tariff.ratchet else 0.0


def later_months(tariff: Tariff, month: int) -> range:
    """The later months whose floor counts this month's peak."""
    if tariff.ratchet is None or not tariff.ratchet.counted[month % 12]:
        return range(0)
    return range(month + 1, month + tariff.ratchet.reach_months + 1)


def later_charges(tariff: Tariff, state: BillingState, later: LaterPeaks) -> Iterator[LaterCharge]:
    """The later months' charges that this month's peak may raise.

    A month of which nothing is expected is taken to peak above any floor.
    """
    if tariff.ratchet is None:
        return
    others_kw = {m: peaks[None] for m, peaks in later.items() if m > state.month}
    others_kw |= state.earlier_peaks_kw
    for month in filter(later.__contains__, later_months(tariff, state.month)):
        least_kw, floored = tariff.ratchet.floor_kw(month, others_kw), tariff.floored(month)
        for period, tiers in tariff.demand_tiers(month).items():
            if period in floored:
                own_kw = later[month].get(period, later[month][None])
                billed_kw = max(own_kw, least_kw, tariff.least_kw(month, period))
                yield LaterCharge(tiers, billed_kw, tariff.ratchet.share)

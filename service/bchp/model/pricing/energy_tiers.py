"""A month's energy charges under tiers: exact for a bill, and linearised for a solver."""

from typing import NamedTuple

import numpy as np

from bchp.arrays import Bools, Floats
from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.ratchet import floor_kw
from bchp.model.pricing.terms import Tariff, Tiers, for_month, next_tier, tiered_cost

# A target this near to a tier's bound, as a share of it, blends the rates on both sides. Under
# rising tiers the cheapest month may end right at a bound, where a kWh is worth something between.
BLEND_SHARE = 5e-4


class EnergyLine(NamedTuple):
    """The cost of a month's energy as a linear function of its kWh and its peak, by period."""

    per_kwh: Floats
    per_peak_kw: Floats
    fixed: Floats


class EnergyTiers:
    """A tariff's energy tiers in one billing month, from the energy imported so far.

    Tiers count the month's kWh of all periods, and each period pays for its share.
    """

    def __init__(self, tariff: Tariff, state: BillingState) -> None:
        energy, month = tariff.energy, state.month
        lines = energy.lines if energy else ()
        self._lines = [line.tiers for line in lines]
        self._periods = energy.periods if energy else np.zeros((0, 0), bool)
        self._sells = energy.sells if energy else np.zeros(0, bool)
        self._days, self.so_far_kwh = tariff.cycles.days_in(month), state.energy_kwh
        self.billed_kw = max(state.peak_kw, floor_kw(tariff, state), tariff.min_demand_kw)
        self._tiered = [
            index
            for index, line in enumerate(lines)
            if len(line.tiers) > 1 and tariff.days_held(line, month).any()
        ]
        self.is_tiered = bool(self._tiered)
        self.counts_peak = any(
            tier.is_per_kw or tier.block for p in self._tiered for tier in self._lines[p][:-1]
        )

    def _at(self, peak_kw: float) -> list[Tiers]:
        """Each line's tiers with bounds in kWh, in a month of this peak."""
        peak_kw = max(peak_kw, self.billed_kw)
        return [for_month(tiers, self._days, peak_kw) for tiers in self._lines]

    def bounds_kwh(self, peak_kw: float) -> list[float]:
        """The month's kWh at which any period's rate changes, in rising order."""
        found = self._at(peak_kw)
        return sorted({t.limit for p in self._tiered for t in found[p] if t.limit < np.inf})

    def _line_costs(self, month_kwh: float, peak_kw: float) -> Floats:
        return np.array([tiered_cost(tiers, month_kwh) for tiers in self._at(peak_kw)])

    def whole_costs(self, month_kwh: float, peak_kw: float) -> Floats:
        """By period, what the whole month's import would cost at that period's tiers."""
        return self._periods @ self._line_costs(month_kwh, peak_kw)

    def sunk(self, peak_kw: float) -> Floats:
        """`whole_costs` of the import so far. An unknown peak is taken to be `peak_kw`."""
        return self.whole_costs(self.so_far_kwh, self.billed_kw or peak_kw)

    def mean_per_kwh(self, more_kwh: float, peak_kw: float) -> Floats:
        """By line, the mean rate of this much more import in a month of this peak."""
        sunk = self._line_costs(self.so_far_kwh, self.billed_kw or peak_kw)
        return np.asarray((self._line_costs(self.so_far_kwh + more_kwh, peak_kw) - sunk) / more_kwh)

    def sell_per_kwh(self, month_kwh: float, peak_kw: float, is_net_metered: bool) -> Floats:
        """By period, what export earns in the tier in which the month ends.

        Where a line has a rate for export, the period's other lines credit nothing.
        """
        margins = (next_tier(tiers, month_kwh) for tiers in self._at(peak_kw))
        rates = np.array([t.rate * is_net_metered if t.sell is None else t.sell for t in margins])
        own, every = self._periods @ (rates * self._sells), self._periods @ rates
        return np.asarray(np.where(self.sells, own, every))

    @property
    def sells(self) -> Bools:
        """Whether each period has a rate for export."""
        return np.asarray(self._periods @ self._sells)

    def line(self, month_kwh: float, peak_kw: float, blend: bool) -> EnergyLine:
        """The tangent of `whole_costs` at this end of the month.

        With `blend`, a month that ends at a tier's bound gets a rate between the two tiers'.
        """
        peak_kw, found = max(peak_kw, self.billed_kw), self._at(peak_kw)
        per_kwh = self._periods @ np.array([next_tier(tiers, month_kwh).rate for tiers in found])
        if not self.is_tiered:
            return EnergyLine(per_kwh, np.zeros(len(per_kwh)), np.zeros(len(per_kwh)))
        costs, near_kwh = self.whole_costs(month_kwh, peak_kw), BLEND_SHARE * month_kwh
        if blend and any(abs(kwh - month_kwh) < near_kwh for kwh in self.bounds_kwh(peak_kw)):
            low, high = (self.whole_costs(month_kwh + d, peak_kw) for d in (-near_kwh, near_kwh))
            per_kwh = ((high - low) / (2 * near_kwh)).round(9)
        per_kw = np.zeros(len(per_kwh))
        if self.counts_peak and peak_kw:
            per_kw = (self.whole_costs(month_kwh, 1.0001 * peak_kw) - costs) / (1e-4 * peak_kw)
            per_kw = per_kw.round(6)
        return EnergyLine(per_kwh, per_kw, costs - per_kwh * month_kwh - per_kw * peak_kw)

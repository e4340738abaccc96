"""A month's true bill, with tiers and ratchets in full, for any imports of its days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.pricing.charges import charge_id, demand_bill
from bchp.model.pricing.energy_tiers import EnergyTiers
from bchp.model.pricing.months import month_of
from bchp.model.pricing.outlook import Outlook
from bchp.model.pricing.own_charges import own_peaks
from bchp.model.pricing.peak_curve import PeakCharge
from bchp.model.pricing.ratchet import LaterPeaks, later_charges
from bchp.studies.period.carry import Carry
from bchp.studies.period.month import Month


@dataclass(frozen=True)
class Run:
    """A month as some strategy runs it."""

    day_costs: Floats  # Without demand charges, and without what the tariff asks for energy
    import_kw: Floats

    @classmethod
    def of(cls, plans: Sequence[tuple[Case, Priced]]) -> "Run":
        costs = [
            plan.total - plan.parts["demand"] - tariff_energy(case, plan.balance.import_kw)
            for case, plan in plans
        ]
        return cls(np.array(costs), np.concatenate([plan.balance.import_kw for _, plan in plans]))


def tariff_energy(day: Case, import_kw: Floats) -> float:
    """What a day's own prices count for the tariff's energy."""
    per_kwh = day.account.prices.import_per_kwh if day.account else 0.0
    return float((per_kwh * import_kw).sum()) * day.step_hours


class Ledger:
    """From the state in which a strategy enters the month."""

    def __init__(self, month: Month, carry: Carry, later: LaterPeaks) -> None:
        self.month, self.carry, self.later = month, carry, later
        self._own = list(own_peaks(carry.request(month.whole)))
        self.account = account = carry.account and carry.account.over(month.whole, Outlook())
        self.tiers: EnergyTiers | None = None
        self.floors_cost, self.flat_id = 0.0, ""
        if account:
            self.number = month_of(account.starts[0])
            tariff, state = account.tariff, account.billing.in_month(self.number)
            self.tiers, self.flat_id = EnergyTiers(tariff, state), charge_id(self.number, None)
            self._later_charges = list(later_charges(tariff, state, later))
            self._adjustment = tariff.fuel_adjustments[self.number % 12]
            # Peaks set before the period are not its cost, but a ratchet's floor alone is.
            self.floors_cost = 0.0 if state.peak_kw else demand_bill(tariff, state)
            if tariff.energy:
                periods = tariff.energy.periods_at(account.starts[:-1], tariff.holidays)
                self.in_period = periods[month.steps] == np.c_[: len(tariff.energy.periods)]
        self.peaks = self.peaks_at(Outlook(later=later))
        self.windows = np.array([p.window for p in self.peaks], bool).reshape(-1, len(month.steps))

    @property
    def is_tied(self) -> bool:
        """Whether one day's import changes what another's costs."""
        is_charged = any(peak.window.any() and not peak.weighed.is_free for peak in self.peaks)
        is_floor = self.account is not None and self.account.tariff.ratchet is not None
        return is_charged or is_floor or bool(self.tiers and self.tiers.is_tiered)

    def peaks_at(self, outlook: Outlook) -> list[PeakCharge]:
        """The charges over the planned steps, with energy tiers priced at this outlook."""
        tariffs = replace(self.account, outlook=outlook).prices.peaks if self.account else ()
        return [replace(p, window=p.window[self.month.steps]) for p in (*self._own, *tariffs)]

    def reached_kw(self, import_kw: Floats) -> Floats:
        """Each charge's peak at the end of each day: [charges, days]."""
        days_kw = np.maximum.reduceat(self.windows * import_kw, self.month.firsts, axis=1)
        so_far_kw = np.array([peak.so_far_kw for peak in self.peaks])[:, None]
        return np.asarray(np.maximum(np.maximum.accumulate(days_kw, axis=1), so_far_kw))

    def energy_kwh(self, import_kw: Floats) -> float:
        """Where the month ends."""
        so_far_kwh = self.tiers.so_far_kwh if self.tiers else 0.0
        return so_far_kwh + self.month.weight * self.month.step_hours * float(import_kw.sum())

    def day_costs(self, run: Run) -> Floats:
        """What each day adds to the month's cost."""
        month, reached_kw = self.month, self.reached_kw(run.import_kw)
        so_far = np.full(len(month.days), self.floors_cost)
        for peak, peak_kw in zip(self.peaks, reached_kw, strict=True):
            so_far += peak.billed.at(peak_kw)
        if self.account and self.tiers:
            step_kwh = month.weight * month.step_hours * run.import_kw
            so_far += self._adjustment * np.add.reduceat(step_kwh, month.firsts).cumsum()
            if self.account.tariff.energy:
                used_kwh = np.add.reduceat(self.in_period * step_kwh, month.firsts, 1).cumsum(1)
                found = zip(used_kwh.T, reached_kw[len(self._own)], strict=True)
                so_far += [self.tiers.cost(kwh, peak_kw) for kwh, peak_kw in found]
        return month.weight * run.day_costs + np.diff(so_far, prepend=0.0)

    def later_cost(self, import_kw: Floats) -> float:
        """What the month's peak adds to later months under a ratchet."""
        if self.account is None:
            return 0.0
        so_far_kw = self.peaks[len(self._own)].so_far_kw
        peak_kw = float(import_kw.max(initial=so_far_kw))
        return sum(charge.cost(peak_kw) - charge.cost(so_far_kw) for charge in self._later_charges)

    def weighed(self, run: Run) -> float:
        """What the targets make least."""
        return float(self.day_costs(run).sum()) + self.later_cost(run.import_kw)

"""The days of a period that fall on one bill, and what any dispatch of them costs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.plant.group import Group
from bchp.model.pricing.account import Account
from bchp.model.pricing.bill import bill, total
from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.energy_tiers import EnergyTiers
from bchp.model.pricing.outlook import Outlook
from bchp.model.pricing.peak_curve import PeakCharge, PeakCurve
from bchp.model.pricing.ratchet import LaterPeaks, later_charges
from bchp.model.pricing.rates import MonthRates, charge_id, is_daily
from bchp.solver.month.planner import MonthSolver
from bchp.studies.period.days import Day, cut_request
from bchp.studies.period.start_state import StartState
from bchp_schemas import PeriodRequest


class Month:
    """The planned days of one billing month, which all strategies share.

    `weight` is how often the days count, where they stand for a longer month: one number for all,
    or one for each.
    """

    def __init__(
        self,
        period: PeriodRequest,
        days: list[Day],
        groups: tuple[Group, ...],
        weight: Floats | float = 1.0,
    ) -> None:
        self.days, self.groups = days, groups
        self.weights: Floats = np.full(len(days), weight, float)
        self.weight = float(np.mean(weight))
        self.name = days[0].month
        self.requests = [day.request(period) for day in days]
        first, end = days[0].steps.start, days[-1].steps.stop
        self.whole = cut_request(period, slice(first, end), days[0].start, days[-1].end)
        lengths = [day.steps.stop - day.steps.start for day in days]
        # Of `whole`, which also holds the hours between the days.
        self.steps: Ints = np.concatenate([np.r_[day.steps] - first for day in days])
        self.firsts: Ints = np.cumsum([0, *lengths])[:-1]
        self.step_weights = self.weights.repeat(lengths)
        self.step_hours = period.step_minutes / 60
        # Strategies share a solver where energy tiers give them the same prices of import.
        self.solvers: dict[bytes, MonthSolver] = {}


def by_month(days: Sequence[Day]) -> Iterator[list[Day]]:
    """The days of each billing month. Days without dates have no months, and come 31 at a time."""
    for _, same in groupby(days, lambda day: day.month or day.index // 31):
        yield list(same)


@dataclass(frozen=True)
class MonthDispatch:
    """A month as some strategy runs it: its imports, and the costs that are not on the bill."""

    day_costs: Floats  # Without demand charges, and without the tariff's energy charges
    import_kw: Floats

    @classmethod
    def of(cls, plans: Sequence[tuple[Case, Priced]]) -> "MonthDispatch":
        costs = [
            plan.total - plan.parts["demand"] - case.tariff_costs(plan.balance.import_kw).sum()
            for case, plan in plans
        ]
        return cls(np.array(costs), np.concatenate([plan.balance.import_kw for _, plan in plans]))


class MonthCosts:
    """Prices any dispatch of a month, from the state in which a strategy enters it.

    `peaks`, `windows` and `tiers` are the same charges in the form that the search for targets
    needs. `later` holds the peaks expected of later months, for a ratchet.
    """

    def __init__(self, month: Month, start: StartState, later: LaterPeaks) -> None:
        self.month, self.start, self.later = month, start, later
        tariff, self._whole = start.tariff, MonthRates.of(month.whole, start.tariff)
        self.rates = self._whole.take(month.steps, month.step_weights)
        self.number = self.rates.month
        self.flat_id, self.opening = (
            charge_id(self.number, None),
            start.billing.in_month(self.number),
        )
        self.account = Account.of(month.whole, tariff, self.opening, Outlook()) if tariff else None
        self.tiers = EnergyTiers(tariff, self.opening) if tariff else None
        self._later_charges = list(later_charges(tariff, self.opening, later)) if tariff else []
        self.peaks = self.peaks_at(Outlook(later=later))
        self.windows = np.array([p.window for p in self.peaks], bool).reshape(-1, len(month.steps))
        # Peaks set before the period are not its cost, but a ratchet's floor alone is.
        lines = bill(self.rates, self.opening, np.zeros(len(month.steps)))
        of_tariff = total((line for line in lines if line.id not in self.rates.own_per_kw), "kW")
        self.floors_cost = 0.0 if self.opening.peak_kw else of_tariff
        self._sunk_cost = total(lines) - self.floors_cost

    @property
    def couples_days(self) -> bool:
        """Whether one day's import changes what another's costs."""
        is_charged = any(peak.window.any() and not peak.curve.is_free for peak in self.peaks)
        has_ratchet = self.start.tariff is not None and self.start.tariff.ratchet is not None
        return is_charged or has_ratchet or bool(self.tiers and self.tiers.is_tiered)

    def peaks_at(self, outlook: Outlook) -> list[PeakCharge]:
        """The demand charges over the planned steps, with energy tiers priced at this outlook."""
        peaks = []
        for name, per_kw in self._whole.own_per_kw.items():  # Each has one rate in a month.
            so_far_kw = self.opening.peaks_kw.get(name, 0.0)
            curve = PeakCurve.linear(float(per_kw.max()), so_far_kw)
            peaks.append(PeakCharge(name, per_kw > 0, so_far_kw, curve))
        peaks += replace(self.account, outlook=outlook).prices.peaks if self.account else ()
        return [replace(peak, window=peak.window[self.month.steps]) for peak in peaks]

    def closing(self, import_kw: Floats) -> BillingState:
        """The peaks and the energy with which these imports end the month."""
        return self.opening.after(self.rates, import_kw)

    def day_costs(self, dispatch: MonthDispatch) -> Floats:
        """What each day adds to the month's cost."""
        steps = np.arange(len(self.month.steps))
        ends = [*self.month.firsts[1:], len(steps)]
        so_far = [self._billed(dispatch.import_kw * (steps < end)) for end in ends]
        return self.month.weights * dispatch.day_costs + np.diff(so_far, prepend=0.0)

    def later_cost(self, import_kw: Floats) -> float:
        """What the month's peak adds to later months under a ratchet."""
        so_far_kw, peak_kw = self.opening.peak_kw, self.closing(import_kw).peak_kw
        return sum(charge.cost(peak_kw) - charge.cost(so_far_kw) for charge in self._later_charges)

    def objective(self, dispatch: MonthDispatch) -> float:
        """What the targets minimise: the month's cost, and what it adds to later months."""
        running = float((self.month.weights * dispatch.day_costs).sum())
        return running + self._billed(dispatch.import_kw) + self.later_cost(dispatch.import_kw)

    def monthly_demand_cost(self, import_kw: Floats) -> float:
        """The part of the month's cost that is monthly demand charges."""

        def charged(kw: Floats) -> float:
            lines = bill(self.rates, self.opening, kw)
            return total((line for line in lines if not is_daily(line.id)), "kW")

        return charged(import_kw) - charged(np.zeros(len(import_kw))) + self.floors_cost

    def _billed(self, import_kw: Floats) -> float:
        return total(bill(self.rates, self.opening, import_kw)) - self._sunk_cost

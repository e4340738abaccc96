"""One strategy on its way through a month: its targets, and its days so far."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bchp.arrays import Floats
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.pricing.outlook import Outlook
from bchp.model.pricing.ratchet import LaterPeaks
from bchp.solver.month.clocks import Clocks
from bchp.solver.month.planner import Way
from bchp.solver.planning.peaks import SLACK_KW
from bchp.studies.period.aiming import aim
from bchp.studies.period.carry import Carry
from bchp.studies.period.ledger import Ledger, Run
from bchp.studies.period.month import Month

# A plan may pass its cap by the balances' tolerance. The next day's cap does not follow it up.
_CREEP_KW = 0.25


@dataclass(frozen=True)
class Followed:
    case: Case  # In this strategy's state
    plan: Priced
    fell_back: bool = False


class Following:
    def __init__(self, month: Month, carry: Carry, later: LaterPeaks) -> None:
        self.month, self.carry, self.ledger = month, carry, Ledger(month, carry, later)
        self.outlooks = [Outlook()] * len(month.days)
        self.bound: float | None = None  # On the month's cost with what it adds to later months
        self.days: list[Followed] = []
        self.way = Way()
        # Where the targets are the month's own optimum: each charge's floor, by its id
        self._floors_kw: dict[str, float] = {}

    def aim(self, way: Way, clocks: Clocks, given: Outlook | None = None) -> None:
        """Find the month's targets. Those that are `given` stand in for the ones found."""
        if not self.ledger.is_tied:
            return
        found = aim(self.ledger, way, clocks)
        self.outlooks, self.bound = found.outlooks, found.bound
        self.way = way
        if given is None and clocks.complete and not self.month.whole.plant.storage:
            targets_kw = self.outlooks[0].peaks_kw
            self._floors_kw = {
                peak.id: peak.weighed.free_until_kw(targets_kw[peak.id])
                for peak in self.ledger.peaks
                if peak.id in targets_kw
            }
        if given:
            self.outlooks = [
                Outlook(
                    {name: given.peaks_kw.get(name, kw) for name, kw in own.peaks_kw.items()},
                    {
                        month: given.energy_kwh.get(month, kwh)
                        for month, kwh in own.energy_kwh.items()
                    },
                    own.later,
                )
                for own in self.outlooks
            ]

    def case(self, day: int) -> Case:
        """A day of the month, in the state that the days so far have left."""
        case = self.carry.case(self.month.requests[day], self.month.groups, self.outlooks[day])
        if not self._floors_kw:
            return case
        demand = case.demand
        floors_kw = np.array([self._floors_kw.get(name, np.inf) for name in demand.ids])
        is_kept = np.abs(demand.peaks_so_far_kw - floors_kw) < _CREEP_KW
        floors_kw = np.where(is_kept, floors_kw, demand.peaks_so_far_kw)
        return replace(case, demand=replace(demand, peaks_so_far_kw=floors_kw, is_settled=True))

    def caps_kw(self, steps: slice) -> Floats:
        """Those under which these steps of the month will most likely be planned."""
        floors_kw = np.array([self._floors_kw.get(peak.id, np.inf) for peak in self.ledger.peaks])
        caps_kw = np.where(self.ledger.windows[:, steps], floors_kw[:, None] + SLACK_KW, np.inf)
        return np.asarray(caps_kw.min(axis=0, initial=np.inf))

    def add(self, followed: Followed) -> None:
        request = self.month.requests[len(self.days)]
        self.carry = self.carry.after(request, followed.case, followed.plan)
        self.days.append(followed)

    @cached_property
    def run(self) -> Run:
        """Once every day is planned."""
        return Run.of([(day.case, day.plan) for day in self.days])

    @cached_property
    def day_costs(self) -> Floats:
        return self.ledger.day_costs(self.run)

    @property
    def least_cost(self) -> float | None:
        """No plan for the month costs less, unless it costs later months as much more."""
        if self.bound is None:
            return None
        return self.bound - self.ledger.later_cost(self.run.import_kw)

    def peaks_kw(self) -> dict[str, tuple[float, float]]:
        """The target and the peak reached, of each charge that has a target."""
        targets_kw = self.outlooks[0].peaks_kw
        reached_kw = self.ledger.reached_kw(self.run.import_kw)[:, -1]
        return {
            peak.id: (targets_kw[peak.id], round(float(kw), 2))
            for peak, kw in zip(self.ledger.peaks, reached_kw, strict=True)
            if peak.id in targets_kw
        }

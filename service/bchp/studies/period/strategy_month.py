"""One strategy as it goes through a month: its targets, and the days that it has planned."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bchp.arrays import Floats
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced
from bchp.model.pricing.outlook import Outlook
from bchp.model.pricing.ratchet import LaterPeaks
from bchp.solver.deadline import Deadlines
from bchp.solver.month.planner import MonthStrategy
from bchp.solver.planning.peaks import SLACK_KW
from bchp.studies.period.month import Month, MonthCosts, MonthDispatch
from bchp.studies.period.month_targets import find_targets
from bchp.studies.period.start_state import StartState

# A plan may pass its cap by the balances' tolerance. The next day's cap does not follow it up.
_CREEP_KW = 0.25


@dataclass(frozen=True)
class PlannedDay:
    """One day as a strategy ran it. It fell back if the strategy could not be kept to."""

    case: Case  # In this strategy's state
    plan: Priced
    fell_back: bool = False


class StrategyMonth:
    """One strategy's month. Set its targets, then take each day's `case` and `add` its plan."""

    def __init__(self, month: Month, start: StartState, later: LaterPeaks) -> None:
        self.month, self.start, self.costs = month, start, MonthCosts(month, start, later)
        self.outlooks = [Outlook()] * len(month.days)
        self.bound: float | None = None  # On the month's cost with what it adds to later months
        self.days: list[PlannedDay] = []
        self.strategy = MonthStrategy()
        # Where the targets are the month's own optimum: each charge's floor, by its id
        self._floors_kw: dict[str, float] = {}

    def set_targets(
        self, strategy: MonthStrategy, clocks: Deadlines, given: Outlook | None = None
    ) -> None:
        """Find the month's targets. Those that are `given` stand in for the ones found."""
        if not self.costs.couples_days:
            return
        found = find_targets(self.costs, strategy, clocks)
        self.outlooks, self.bound = found.outlooks, found.bound
        self.strategy = strategy
        if given is None and clocks.complete and not self.month.whole.plant.storage:
            targets_kw = self.outlooks[0].peaks_kw
            self._floors_kw = {
                peak.id: peak.curve.free_until_kw(targets_kw[peak.id])
                for peak in self.costs.peaks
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
        case = self.start.case(self.month.requests[day], self.month.groups, self.outlooks[day])
        if not self._floors_kw:
            return case
        demand = case.demand
        floors_kw = np.array([self._floors_kw.get(name, np.inf) for name in demand.ids])
        is_kept = np.abs(demand.peaks_so_far_kw - floors_kw) < _CREEP_KW
        floors_kw = np.where(is_kept, floors_kw, demand.peaks_so_far_kw)
        return replace(case, demand=replace(demand, peaks_so_far_kw=floors_kw, is_settled=True))

    def caps_kw(self, steps: slice) -> Floats:
        """The import caps under which these steps of the month will most likely be planned."""
        floors_kw = np.array([self._floors_kw.get(peak.id, np.inf) for peak in self.costs.peaks])
        caps_kw = np.where(self.costs.windows[:, steps], floors_kw[:, None] + SLACK_KW, np.inf)
        return np.asarray(caps_kw.min(axis=0, initial=np.inf))

    def add(self, day: PlannedDay) -> None:
        """Record the next day's plan, and move the state on."""
        request = self.month.requests[len(self.days)]
        self.start = self.start.after(request, day.case, day.plan)
        self.days.append(day)

    @cached_property
    def dispatch(self) -> MonthDispatch:
        """The month as it was run. Every day must be planned first."""
        return MonthDispatch.of([(day.case, day.plan) for day in self.days])

    @cached_property
    def day_costs(self) -> Floats:
        return self.costs.day_costs(self.dispatch)

    @property
    def least_cost(self) -> float | None:
        """A lower bound: a cheaper month would cost later months at least as much more."""
        if self.bound is None:
            return None
        return self.bound - self.costs.later_cost(self.dispatch.import_kw)

    def peaks_kw(self) -> dict[str, tuple[float, float]]:
        """The target and the peak reached, of each charge that has a target."""
        targets_kw = self.outlooks[0].peaks_kw
        reached_kw = self.costs.closing(self.dispatch.import_kw).peaks_kw
        return {name: (kw, round(reached_kw[name], 2)) for name, kw in targets_kw.items()}

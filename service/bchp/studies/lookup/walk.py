"""Through the days that build a look-up table, and then through those that measure it."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from bchp.model.case.case import Case
from bchp.model.pricing.outlook import given_outlook
from bchp.model.pricing.ratchet import LaterPeaks
from bchp.solver.month.clocks import Clocks
from bchp.solver.month.planner import Way
from bchp.studies.lookup.evidence import Evidence
from bchp.studies.lookup.trial import STRATEGIES, Trial
from bchp.studies.period.carry import Carry
from bchp.studies.period.day_planner import DayPlanners, FromTable
from bchp.studies.period.days import Day
from bchp.studies.period.following import Followed, Following
from bchp.studies.period.month import Month, by_month, name_of
from bchp.studies.period.ratchets import later_peaks
from bchp.studies.period.study import Progress
from bchp_schemas import LookupRequest


class Walk:
    """Either half of a month's days stands for the whole month, and bears its share of the bill."""

    def __init__(
        self, request: LookupRequest, case: Case, days: list[Day], progress: Progress | None
    ) -> None:
        self._request, self._case, self._progress = request, case, progress
        self._initial = Carry.initial(request, case.account)
        self.clocks = Clocks(request.options.time_limit_s)
        self._days, self._done = Counter(map(name_of, days)), 0

    def evidence(self, days: list[Day]) -> Evidence:
        evidence = Evidence(self._case, days)
        for month in self._months(days):
            following = Following(month, self._initial, {})
            if following.ledger.tiers and following.ledger.tiers.is_tiered:
                following.aim(Way(), self.clocks)
            for index, planner in self._planners([following]):
                prepared = planner.prepared(following.case(index), self.clocks.start())
                evidence.add(month.days[index], prepared)
        return evidence

    def measure(self, days: list[Day], trial: Trial) -> None:
        request, lattice = self._request, self._case.lattice()
        ways = {"optimal": Way(), "recommended": Way(request.options.max_changes)}
        months: Iterable[Month] = self._months(days)
        later: dict[str, LaterPeaks] = {name: {} for name in STRATEGIES}
        if self._case.account and self._case.account.tariff.ratchet:
            months = list(months)
            for name, way in ways.items():
                later[name] = later_peaks(request, months, self._initial, way, self.clocks)
            later["table"] = later["optimal"]
        carries = dict.fromkeys(STRATEGIES, self._initial)
        given = {"recommended": given_outlook(request)} if request.prices.peak_targets else {}
        for month in months:
            path = np.concatenate([trial.path[day.steps] for day in month.days])
            ways["table"] = Way(units=lattice[:, path])
            followings = {name: Following(month, carries[name], later[name]) for name in carries}
            for name, following in followings.items():
                following.aim(ways[name], self.clocks, given.get(name))
            for index, planner in self._planners(followings.values()):
                for name, following in followings.items():
                    case = following.case(index)
                    prepared = planner.prepared(case, self.clocks.start())
                    following.add(Followed(case, trial.run(name, month.days[index], prepared)))
            for name, following in followings.items():
                trial.costs[name] += float(following.day_costs.sum()) / month.weight
                carries[name] = following.carry
            month.solvers.clear()

    def _months(self, days: list[Day]) -> Iterator[Month]:
        for own in by_month(days):
            weight = self._days[name_of(own[0])] / len(own) if own[0].date else 1.0
            yield Month(self._request, own, self._case.groups, weight)

    def _planners(self, followings: Iterable[Following]) -> Iterator[tuple[int, FromTable]]:
        for found in enumerate(DayPlanners(followings, self.clocks).from_tables()):
            yield found
            self._done += 1
            if self._progress:
                self._progress(self._done, self._days.total())

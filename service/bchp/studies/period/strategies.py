"""A period planned day by day, with each strategy carrying its own state."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bchp.answer.schedule import priced_plans
from bchp.model.case.breaches import breaches
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced, price
from bchp.model.plant.build import build_groups
from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.account import Account
from bchp.solver.clock import Clock
from bchp.solver.outcome import Outcome, Solved
from bchp.studies.period.carry import Carry, state_matters
from bchp.studies.period.day_planner import DayPlanner, day_planners
from bchp.studies.period.days import Day
from bchp_schemas import PeriodRequest, ScheduleRequest, TimeLimitError

_PAIRS_AT_ONCE = 20_000  # Of the days whose tables are filled in one batch
_LIMITS = {"one_change": 1, "two_changes": 2}


@dataclass(frozen=True)
class Followed:
    case: Case  # In this strategy's state
    plan: Priced
    fell_back: bool = False


@dataclass(frozen=True)
class PlannedDay:
    day: Day
    request: ScheduleRequest
    outcome: Outcome  # From the recommended strategy's state, as is `optimum`
    optimum: float
    strategies: dict[str, Followed]
    complete: bool


def days_at_once(period: PeriodRequest) -> int:
    return max(_PAIRS_AT_ONCE // (period.plant.combinations * period.steps_at_once), 1)


def plan_days(
    period: PeriodRequest, days: list[Day], account: Account | None
) -> Iterator[PlannedDay]:
    study = _Study(period, account)
    at_once = days_at_once(period)
    for low in range(0, len(days), at_once):
        batch = days[low : low + at_once]
        requests = [day.request(period) for day in batch]
        cases = [study.carries["recommended"].case(request, study.groups) for request in requests]
        planners = day_planners(cases, study.clock())
        for day, request, planner in zip(batch, requests, planners, strict=True):
            try:
                yield study.plan(day, request, planner)
            except TimeLimitError as error:
                raise TimeLimitError(f"On {day.date or f'day {day.index}'}: {error}") from None


class _Study:
    def __init__(self, period: PeriodRequest, account: Account | None) -> None:
        self.groups = build_groups(period.plant)
        self._seconds, self._clocks = period.options.time_limit_s, list[Clock]()
        names = ["recommended", "optimal", *_LIMITS, "median_combination"]
        if any(group.output == ELECTRIC for group in self.groups):
            names.append("no_prime_mover")
        self.carries = dict.fromkeys(names, Carry.initial(period, account))

    def clock(self) -> Clock:
        """Each search has the whole time limit, as it would in a request of its own."""
        self._clocks.append(Clock(self._seconds))
        return self._clocks[-1]

    def plan(self, day: Day, request: ScheduleRequest, planner: DayPlanner) -> PlannedDay:
        case = self.carries["recommended"].case(request, self.groups)
        outcome = planner.plan(case, self.clock())
        recommended, optimal = priced_plans(case, outcome)
        followed, is_coupled = (
            {"recommended": Followed(case, recommended)},
            state_matters(case, request),
        )
        for name, carry in list(self.carries.items())[1:]:
            own = carry.case(request, self.groups) if is_coupled else case
            limit = _LIMITS.get(name, own.steps)
            if not is_coupled and name in ("optimal", *_LIMITS) and optimal.changes <= limit:
                followed[name] = Followed(case, optimal)
            else:
                followed[name] = self._follow(name, own, planner, outcome)
        for name, found in followed.items():
            if is_coupled or name == "recommended":
                self.carries[name] = self.carries[name].after(request, found.case, found.plan)
            elif name == "optimal":  # Its starts are counted, even where they cost nothing.
                own = self.carries[name].case(request, self.groups)
                followed[name] = Followed(own, found.plan)
                self.carries[name] = self.carries[name].after(request, own, found.plan)
        complete = not any(clock.cut_short for clock in self._clocks)
        self._clocks.clear()
        return PlannedDay(day, request, outcome, optimal.total, followed, complete)

    def _follow(self, name: str, case: Case, planner: DayPlanner, outcome: Outcome) -> Followed:
        solved: Solved | None
        if name == "no_prime_mover":
            solved = planner.without_prime_movers(case, self.clock())
        elif name == "median_combination":
            solved = self._median(case, planner, outcome)
        else:
            limit = _LIMITS.get(name, case.steps)
            plan = price(case, planner.within(case, self.clock(), limit).operation)
            return Followed(case, plan, fell_back=plan.changes > limit)
        taken = solved or planner.within(case, self.clock(), case.rules.max_changes)
        return Followed(case, price(case, taken.operation), fell_back=solved is None)

    def _median(self, case: Case, planner: DayPlanner, outcome: Outcome) -> Solved | None:
        ranking = outcome.ranking
        if not (feasible := np.count_nonzero(ranking.cost < np.inf)):
            return None
        row = np.argsort(ranking.cost, kind="stable")[(feasible - 1) // 2]
        solved = planner.holding(case, self.clock(), ranking.lattice[:, row])
        if solved is None or solved.operation.unmet_kw.any() or breaches(case, solved.operation):
            return None
        balance = price(case, solved.operation).balance
        return solved if (np.abs(balance.fault_kw) <= balance.tolerance_kw).all() else None

"""Plans a period month by month under each strategy, each with its own state and targets.

The strategies are the recommendation, the optimum, one and two changes a day, running without
prime movers, and holding each day's median combination.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from bchp.answer.schedule import priced_plans
from bchp.arrays import Ints
from bchp.model.case.breaches import breaches
from bchp.model.case.case import Case
from bchp.model.case.priced import price
from bchp.model.plant.build import build_groups
from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.account import Account
from bchp.model.pricing.outlook import given_outlook
from bchp.model.pricing.ratchet import LaterPeaks
from bchp.solver.deadline import Deadlines
from bchp.solver.month.planner import MonthStrategy
from bchp.solver.outcome import Ranking, Solved
from bchp.solver.policy import HorizonPlanner
from bchp.studies.period.day_planner import DayPlanners
from bchp.studies.period.days import Day
from bchp.studies.period.month import Month, by_month
from bchp.studies.period.ratchets import later_peaks
from bchp.studies.period.start_state import StartState, starts_alike
from bchp.studies.period.strategy_month import PlannedDay, StrategyMonth
from bchp_schemas import PeriodRequest, TimeLimitError

_LIMITS = {"one_change": 1, "two_changes": 2}
MEDIAN = "median_combination"


@dataclass(frozen=True)
class RankedDay:
    """A day's held combinations and its optimum, from the recommended strategy's state."""

    ranking: Ranking
    optimum: float


@dataclass(frozen=True)
class PlannedMonth:
    """A month as every strategy ran it, by the strategy's name."""

    month: Month
    ranked: list[RankedDay]
    runs: dict[str, StrategyMonth]
    complete: bool


def plan_months(
    period: PeriodRequest, days: list[Day], account: Account | None, on_day: Callable[[Day], None]
) -> Iterator[PlannedMonth]:
    """Plan the period's months one at a time. `on_day` is called after each day."""
    study = _Study(period, account, on_day)
    months: Iterable[Month] = (Month(period, own, study.groups) for own in by_month(days))
    if account and account.tariff.ratchet:
        months = list(months)
        for strategy in dict.fromkeys(study.strategies.values()):
            study.later[strategy] = later_peaks(
                period, months, study.starts["optimal"], strategy, study.clocks
            )
    return map(study.plan, months)


class _Study:
    def __init__(
        self, period: PeriodRequest, account: Account | None, on_day: Callable[[Day], None]
    ) -> None:
        self.groups, self._on_day = build_groups(period.plant), on_day
        self.clocks = Deadlines(period.options.time_limit_s)
        self._given = given_outlook(period) if period.prices.peak_targets else None
        optimal, limit = MonthStrategy(needs_bound=True), period.options.max_changes
        self.strategies = {"recommended": MonthStrategy(limit), "optimal": optimal}
        for name, most in _LIMITS.items():
            self.strategies[name] = (
                self.strategies["recommended"]
                if most == limit
                else MonthStrategy(most, like=optimal)
            )
        if any(group.output == ELECTRIC for group in self.groups):
            self.strategies["no_prime_mover"] = MonthStrategy(limit, has_prime_movers=False)
        self.later: dict[MonthStrategy, LaterPeaks] = {
            strategy: {} for strategy in self.strategies.values()
        }
        self.starts = dict.fromkeys([*self.strategies, MEDIAN], StartState.initial(period, account))
        self._lattice = np.indices([g.count + 1 for g in self.groups]).reshape(len(self.groups), -1)

    def plan(self, month: Month) -> PlannedMonth:
        runs: dict[str, StrategyMonth] = {}
        for name, strategy in self.strategies.items():
            given = self._given if name == "recommended" else None
            is_twin = name != "recommended" and strategy is self.strategies["recommended"]
            if is_twin and not self._given:
                runs[name] = runs["recommended"]
            else:
                runs[name] = StrategyMonth(month, self.starts[name], self.later[strategy])
                runs[name].set_targets(strategy, self.clocks, given)
        recommended = runs["recommended"]
        is_coupled = any(run.costs.couples_days for run in runs.values())
        # Under daily charges each search is a search over peaks, so strategies share one.
        limits = (
            tuple(_LIMITS.values())
            if recommended.costs.rates.daily_windows and not is_coupled
            else ()
        )
        planners, ranked = DayPlanners(runs.values(), self.clocks, limits), []
        for index, planner in enumerate(planners):
            try:
                ranked.append(self._plan_day(index, planner, runs, is_coupled))
            except TimeLimitError as error:
                raise _on(month.days[index], error) from None
            self._on_day(month.days[index])
        runs[MEDIAN] = self._medians(recommended, ranked, planners)
        self.starts = {name: run.start for name, run in runs.items()}
        month.solvers.clear()
        return PlannedMonth(month, ranked, runs, self.clocks.complete)

    def _plan_day(
        self, index: int, planner: HorizonPlanner, runs: dict[str, StrategyMonth], is_coupled: bool
    ) -> RankedDay:
        first = runs["recommended"]
        case = first.case(index)
        outcome = planner.plan(case, self.clocks.start())
        recommended, optimal = priced_plans(case, outcome)
        first.add(PlannedDay(case, recommended, recommended.changes > case.rules.max_changes))
        for name, run in runs.items():
            if run is first:
                continue
            limit = _LIMITS.get(name, case.steps)
            # Whether its state differs from the recommended one in more than the stores' levels
            matters = is_coupled or not starts_alike(case.rules, run.start.plant, case.groups)
            # The optimum's starts are counted, even where they cost nothing.
            own = run.case(index) if matters or case.stores or name == "optimal" else case
            if name == "no_prime_mover":
                found = self._or_recommended(
                    own, planner.without_prime_movers(own, self.clocks.start()), planner
                )
            elif not matters and own.stores == case.stores and optimal.changes <= limit:
                found = PlannedDay(own, optimal)
            else:
                solved = None if matters or name == "optimal" else outcome.within.get(limit)
                solved = solved or planner.plan_within(own, self.clocks.start(), limit)
                plan = price(own, solved.operation)
                found = PlannedDay(own, plan, fell_back=plan.changes > limit)
            run.add(found)
        # Only the costs are kept for the month, since a large plant's ranking is large.
        kept = replace(outcome.ranking, lattice=self._lattice, fault_kw=np.zeros(0), breaches={})
        return RankedDay(kept, optimal.total)

    def _or_recommended(
        self, case: Case, solved: Solved | None, planner: HorizonPlanner
    ) -> PlannedDay:
        taken = solved or planner.plan_within(case, self.clocks.start(), case.rules.max_changes)
        return PlannedDay(case, price(case, taken.operation), fell_back=solved is None)

    def _medians(
        self, recommended: StrategyMonth, ranked: list[RankedDay], planners: DayPlanners
    ) -> StrategyMonth:
        month, held = recommended.month, [_median(day.ranking) for day in ranked]
        units = [
            day.plan.operation.units if own is None else own[:, None].repeat(day.case.steps, 1)
            for day, own in zip(recommended.days, held, strict=True)
        ]
        run = StrategyMonth(month, self.starts[MEDIAN], self.later[self.strategies["recommended"]])
        run.set_targets(MonthStrategy(units=np.hstack(units)), self.clocks)
        planners.expect(run)
        for index, (planner, own) in enumerate(zip(planners, held, strict=True)):
            case = run.case(index)
            try:
                solved = None if own is None else planner.holding(case, self.clocks.start(), own)
                run.add(self._or_recommended(case, _if_sound(case, solved), planner))
            except TimeLimitError as error:
                raise _on(month.days[index], error) from None
        return run


def _median(ranking: Ranking) -> Ints | None:
    """The feasible combination of median cost, if any is feasible."""
    if not (feasible := np.count_nonzero(ranking.cost < np.inf)):
        return None
    return ranking.lattice[:, np.argsort(ranking.cost, kind="stable")[(feasible - 1) // 2]]


def _if_sound(case: Case, solved: Solved | None) -> Solved | None:
    """The plan, if it meets every load and breaks no rule."""
    if solved is None or solved.operation.unmet_kw.any() or breaches(case, solved.operation):
        return None
    balance = price(case, solved.operation).balance
    return solved if (np.abs(balance.fault_kw) <= balance.tolerance_kw).all() else None


def _on(day: Day, error: TimeLimitError) -> TimeLimitError:
    return TimeLimitError(f"On {day.date or f'day {day.index}'}: {error}")

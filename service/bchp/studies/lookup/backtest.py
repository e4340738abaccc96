"""Plans the days that build a look-up table, and then follows the table on the other days."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from bchp.answer.figures import cents, penalty, rounded
from bchp.arrays import Ints
from bchp.model.case.breaches import breaches
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced, price
from bchp.model.pricing.outlook import given_outlook
from bchp.model.pricing.ratchet import LaterPeaks
from bchp.solver.costs.prepared import Prepared
from bchp.solver.deadline import Deadlines
from bchp.solver.month.planner import MonthStrategy
from bchp.solver.planning.given_paths import best_loading, plan_path
from bchp.solver.planning.method import plan_within
from bchp.studies.lookup.evidence import Evidence
from bchp.studies.period.day_planner import DayPlanners, FromTable
from bchp.studies.period.days import Day
from bchp.studies.period.month import Month, by_month
from bchp.studies.period.ratchets import later_peaks
from bchp.studies.period.start_state import StartState
from bchp.studies.period.strategy_month import PlannedDay, StrategyMonth
from bchp.studies.period.study import Progress
from bchp_schemas import LookupRequest

STRATEGIES = ("table", "optimal", "recommended")


class Score:
    """What following a table costs and misses, beside the optimum and the recommendation."""

    def __init__(self, path: Ints) -> None:
        self.path = path  # The table's combination for each step of the period
        self.costs = dict.fromkeys(STRATEGIES, 0.0)
        self._counts: Counter[str] = Counter()
        self._unmet_kwh = 0.0
        self._missed: dict[int, int] = {}  # Steps, by day
        self._broken: dict[int, int] = {}
        self.broken_rules: set[str] = set()

    def plan(self, strategy: str, day: Day, prepared: Prepared) -> Priced:
        case = prepared.asked.case
        if strategy == "table":
            plan = _follow(prepared, self.path[day.steps])
            self._count(day, case, plan)
            self._counts["unavoidable"] += int(prepared.unmet_kw.any(axis=0).sum())
        else:
            limit = case.steps if strategy == "optimal" else case.rules.max_changes
            plan = price(case, plan_within(prepared, limit).operation)
        return plan

    def _count(self, day: Day, case: Case, plan: Priced) -> None:
        fault_kw = plan.balance.fault_kw
        is_missed = np.abs(fault_kw) > plan.balance.tolerance_kw
        self._unmet_kwh += float(fault_kw[is_missed].clip(0).sum()) * case.step_hours
        if is_missed.any():
            self._missed[day.index] = int(is_missed.any(axis=0).sum())
        if broken := breaches(case, plan.operation):
            self._broken[day.index] = len({breach.step for breach in broken})
            self.broken_rules |= {f"{breach.rule} of {breach.subject}" for breach in broken}
        self._counts.update(days=1, steps=case.steps, changes=plan.changes)

    def figures(self) -> dict[str, Any]:
        costs, counts = self.costs, self._counts
        return {
            **{f"{name}_cost": cents(cost) for name, cost in costs.items()},
            "cpr": penalty(costs["table"], costs["optimal"])["cpr"],
            "ratio_to_recommended": penalty(costs["table"], costs["recommended"])["cpr"],
            "changes_per_day": round(counts["changes"] / counts["days"], 2),
            "steps": counts["steps"],
            "missed_steps": sum(self._missed.values()),
            "unavoidable_missed_steps": counts["unavoidable"],
            "unmet_kwh": rounded(np.array(self._unmet_kwh)),
            "missed_days": list(self._missed),
            "rule_breaking_steps": sum(self._broken.values()),
            "rule_breaking_days": list(self._broken),
        }


def _follow(prepared: Prepared, path: Ints) -> Priced:
    table, case = prepared.asked, prepared.asked.case
    solved = plan_path(table, path) or best_loading(case, table.lattice[:, path], table.deadline)
    return price(case, solved.operation)


class Backtest:
    """Goes through a period's days, half for `evidence` and half for `measure`.

    Either half of a month's days stands for the whole month, and bears its share of the bill.
    """

    def __init__(
        self, request: LookupRequest, case: Case, days: list[Day], progress: Progress | None
    ) -> None:
        self._request, self._case, self._progress = request, case, progress
        self._initial = StartState.initial(request, case.account)
        self.clocks = Deadlines(request.options.time_limit_s)
        self._days, self._done = Counter(day.month for day in days), 0

    def evidence(self, days: list[Day]) -> Evidence:
        """What every combination costs in each step of these days."""
        evidence = Evidence(self._case, days)
        for month in self._months(days):
            run = StrategyMonth(month, self._initial, {})
            if run.costs.tiers and run.costs.tiers.is_tiered:
                run.set_targets(MonthStrategy(), self.clocks)
            for index, planner in self._planners([run]):
                prepared = planner.prepared(run.case(index), self.clocks.start())
                evidence.add(month.days[index], prepared)
        return evidence

    def measure(self, days: list[Day], score: Score) -> None:
        """Run these days by the table, the optimum and the recommendation, and add up `score`."""
        request, lattice = self._request, self._case.lattice()
        strategies = {
            "optimal": MonthStrategy(),
            "recommended": MonthStrategy(request.options.max_changes),
        }
        months: Iterable[Month] = self._months(days)
        later: dict[str, LaterPeaks] = {name: {} for name in STRATEGIES}
        if self._case.account and self._case.account.tariff.ratchet:
            months = list(months)
            for name, strategy in strategies.items():
                later[name] = later_peaks(request, months, self._initial, strategy, self.clocks)
            later["table"] = later["optimal"]
        starts = dict.fromkeys(STRATEGIES, self._initial)
        given = {"recommended": given_outlook(request)} if request.prices.peak_targets else {}
        for month in months:
            path = np.concatenate([score.path[day.steps] for day in month.days])
            strategies["table"] = MonthStrategy(units=lattice[:, path])
            runs = {name: StrategyMonth(month, starts[name], later[name]) for name in starts}
            for name, run in runs.items():
                run.set_targets(strategies[name], self.clocks, given.get(name))
            for index, planner in self._planners(runs.values()):
                for name, run in runs.items():
                    case = run.case(index)
                    prepared = planner.prepared(case, self.clocks.start())
                    run.add(PlannedDay(case, score.plan(name, month.days[index], prepared)))
            for name, run in runs.items():
                score.costs[name] += float(run.day_costs.sum()) / month.weight
                starts[name] = run.start
            month.solvers.clear()

    def _months(self, days: list[Day]) -> Iterator[Month]:
        for own in by_month(days):
            weight = self._days[own[0].month] / len(own) if own[0].date else 1.0
            yield Month(self._request, own, self._case.groups, weight)

    def _planners(self, runs: Iterable[StrategyMonth]) -> Iterator[tuple[int, FromTable]]:
        for found in enumerate(DayPlanners(runs, self.clocks).from_tables()):
            yield found
            self._done += 1
            if self._progress:
                self._progress(self._done, self._days.total())

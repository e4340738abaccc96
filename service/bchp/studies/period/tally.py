"""Adds up a period's planned months into the study's answer: days, months, seasons and totals."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from bchp.answer.figures import cents, gap, penalty, rounded
from bchp.answer.ranking import cpr_statistics
from bchp.answer.schedule import status_of
from bchp.answer.summary import against_optimum, infeasibility_sentences
from bchp.answer.wording import Wording, listed, money
from bchp.arrays import Floats
from bchp.model.case.breaches import breaches
from bchp.model.pricing.account import Account
from bchp.studies.period.bills import bill_fields, partial_month_warning, partial_months
from bchp.studies.period.days import Day, season_of
from bchp.studies.period.strategies import PlannedMonth, RankedDay
from bchp.studies.period.strategy_month import PlannedDay, StrategyMonth
from bchp_schemas import Notice, PeriodAnswer, PeriodRequest, ScheduleRequest
from bchp_schemas.basics.wording import counted

_WIDE_GAP = 0.01  # An optimum that is proven only to this share of its cost gets a warning.


@dataclass(frozen=True)
class _StrategyResult:
    """What one strategy comes to in one month."""

    cost: float
    use: Floats  # [run hours or starts, groups]
    peaks_kw: dict[str, tuple[float, float]]  # The target and the peak reached, by charge
    given_up: tuple[float, int]  # The load left unmet, and the breaches of rules

    @classmethod
    def of(cls, run: StrategyMonth) -> "_StrategyResult":
        use, unmet_kw, broken = np.zeros((2, len(run.month.groups))), 0.0, 0
        for day in run.days:
            operation = day.plan.operation
            starts = np.maximum(day.case.rules.moves(operation.units), 0)
            use += [operation.units.sum(axis=1) * day.case.step_hours, starts.sum(axis=1)]
            unmet_kw += float(operation.unmet_kw.sum())
            broken += len(breaches(day.case, operation)) if run.bound is not None else 0
        cost = sum(map(cents, run.day_costs))
        return cls(cost, use, run.peaks_kw(), (round(unmet_kw), broken))


@dataclass(frozen=True)
class _MonthResult:
    """What every strategy comes to in one month."""

    name: str
    days: list[int]  # Their places in the period
    strategies: dict[str, _StrategyResult]
    least_cost: float | None  # None where no charge ties the days together
    itemised: dict[str, Any]  # The recommended strategy's bill and use of the plant

    @classmethod
    def of(cls, planned: PlannedMonth) -> "_MonthResult":
        results = {name: _StrategyResult.of(own) for name, own in planned.runs.items()}
        days = [day.index for day in planned.month.days]
        itemised = bill_fields(planned.runs) if planned.month.name else {}
        return cls(planned.month.name, days, results, planned.runs["optimal"].least_cost, itemised)

    def peaks(self) -> list[dict[str, Any]]:
        own, optimal = (self.strategies[name].peaks_kw for name in ("recommended", "optimal"))
        fields = ("id", "target_kw", "peak_kw", "optimal_target_kw", "optimal_peak_kw")
        rows = ((name, *own[name], *optimal.get(name, (None, None))) for name in own)
        return [dict(zip(fields, row, strict=True)) for row in rows]


def _take_cheapest_as_optimal(months: list[_MonthResult]) -> None:
    """Report the cheapest strategy as the optimum, if it gives up no more loads or rules.

    Each search stops within its own gap, so another strategy may happen to beat the optimum's.
    """
    if all(month.least_cost is None for month in months):
        return

    def gives_up_no_more(name: str) -> bool:
        pairs = ((m.strategies[name].given_up, m.strategies["optimal"].given_up) for m in months)
        return all(np.less_equal(own, optimal).all() for own, optimal in pairs)

    names = filter(gives_up_no_more, ["optimal", *months[0].strategies])
    best = min(names, key=lambda name: sum(month.strategies[name].cost for month in months))
    for month in months:
        month.strategies["optimal"] = month.strategies[best]


def _optimal_gap(months: list[_MonthResult]) -> float | None:
    if all(month.least_cost is None for month in months):
        return None
    costs = [month.strategies["optimal"].cost for month in months]
    least = (
        c if m.least_cost is None else m.least_cost for c, m in zip(costs, months, strict=True)
    )
    return gap(sum(costs), sum(least))


class Tally:
    """Builds the answer month by month. It keeps few figures of a day, so memory stays flat."""

    def __init__(self, request: PeriodRequest, account: Account | None) -> None:
        self._request, self._ids = request, [spec.id for spec in request.plant.equipment]
        self._has_ratchet = bool(account and account.tariff.ratchet)
        self.days: list[dict[str, Any]] = []
        self._results: list[_MonthResult] = []
        self._winners: dict[str, list[tuple[int, ...] | None]] = defaultdict(list)
        self._fallbacks: Counter[str] = Counter()
        self._complete = True

    def add(self, planned: PlannedMonth) -> None:
        month, recommended = planned.month, planned.runs["recommended"]
        for index, ranked in enumerate(planned.ranked):
            cost = float(recommended.day_costs[index])
            self._add_day(
                month.days[index], month.requests[index], recommended.days[index], ranked, cost
            )
        for name, run in planned.runs.items():
            if name not in ("recommended", "optimal"):
                self._fallbacks[name] += sum(day.fell_back for day in run.days)
        self._results.append(_MonthResult.of(planned))
        self._complete &= planned.complete

    def _add_day(
        self,
        day: Day,
        request: ScheduleRequest,
        planned: PlannedDay,
        ranked: RankedDay,
        cost: float,
    ) -> None:
        case, plan, date = planned.case, planned.plan, day.date
        # What the day adds to the bill on the way to the targets, which no plan of it weighs.
        billed = cost - plan.total
        ranking = replace(ranked.ranking, cost=ranked.ranking.cost + billed)
        optimum, broken = ranked.optimum + billed, breaches(case, plan.operation)
        status = status_of(case, plan, broken)
        faults = (
            infeasibility_sentences(case, Wording(request), plan, broken) if status != "ok" else []
        )
        self.days.append(
            {
                "index": day.index,
                "date": date,
                "status": status,
                "combination": self._named(plan.operation.units[:, 0].tolist()),
                "changes": plan.changes,
                "optimal_cost": cents(optimum),
                "recommended_cost": cents(cost),
                "cpr": penalty(cost, optimum)["cpr"],
                "cpr_statistics": cpr_statistics(ranking, optimum),
                "peak_import_kw": rounded(plan.balance.import_kw.max()),
                "unmet_kwh": rounded(plan.operation.unmet_kw.sum() * case.step_hours),
                "message": " ".join(faults) or None,
            }
        )
        best = ranking.cost.argmin()
        winner = tuple(ranking.lattice[:, best].tolist()) if ranking.cost[best] < np.inf else None
        self._winners[season_of(date.month) if date else "all"].append(winner)

    def answer(self, warnings: list[Notice]) -> PeriodAnswer:
        results = self._results
        for together in [results] if self._has_ratchet else ([result] for result in results):
            _take_cheapest_as_optimal(together)
        totals, months = self._figures(results, self.days), list(self._months())
        partial, currency = partial_months(months), self._request.currency
        warnings = [*warnings, *(partial_month_warning(month, currency) for month in partial)]
        hours, starts = zip(
            *(sum(r.strategies[name].use for r in results) for name in ("recommended", "optimal")),
            strict=True,
        )
        return PeriodAnswer.model_validate(
            {
                "complete": self._complete,
                "currency": currency,
                "summary": self._summary(totals, partial),
                "totals": totals,
                "fallback_days": self._fallbacks,
                "months": months,
                "seasons": list(self._seasons()),
                "equipment": {
                    name: {
                        "run_hours": rounded(hours[0][index]),
                        "starts": int(starts[0][index]),
                        "optimal_run_hours": rounded(hours[1][index]),
                        "optimal_starts": int(starts[1][index]),
                    }
                    for index, name in enumerate(self._ids)
                },
                "days": self.days,
                "warnings": [*warnings, *self._warnings(totals["optimal_gap"])],
            }
        )

    def _named(self, units: Any) -> dict[str, int]:
        return dict(zip(self._ids, units, strict=True))

    def _figures(self, results: list[_MonthResult], days: list[dict[str, Any]]) -> dict[str, Any]:
        costs = {
            f"{name}_cost": cents(sum(result.strategies[name].cost for result in results))
            for name in results[0].strategies
        }
        return {
            "no_prime_mover_cost": None,
            **costs,
            "optimal_gap": _optimal_gap(results),
            "cpr": penalty(costs["recommended_cost"], costs["optimal_cost"])["cpr"],
            "unmet_kwh": round(sum(day["unmet_kwh"] for day in days), 2),
        }

    def _months(self) -> Iterator[dict[str, Any]]:
        for result in filter(attrgetter("name"), self._results):
            days = [self.days[index] for index in result.days]
            yield {
                "month": result.name,
                "days": len(days),
                "peak_import_kw": max(day["peak_import_kw"] for day in days),
                "peaks": result.peaks(),
                **self._figures([result], days),
                **result.itemised,
            }

    def _seasons(self) -> Iterator[dict[str, Any]]:
        for season, winners in self._winners.items():
            usual = Counter(filter(None, winners)).most_common(1)
            units, won = (self._named(usual[0][0]), usual[0][1]) if usual else (None, 0)
            yield {"season": season, "days": len(winners), "combination": units, "days_won": won}

    def _summary(self, totals: dict[str, Any], partial: list[dict[str, Any]]) -> str:
        currency, cost = self._request.currency, totals["recommended_cost"]
        optimum, proven = totals["optimal_cost"], totals["optimal_gap"]
        floor = -np.inf if proven is None else optimum - proven * max(abs(optimum), 1)
        against = against_optimum(cost, optimum, floor, Wording(self._request))
        text = f"Over {counted(len(self.days), 'day')} the recommended plans cost "
        text += f"{money(cost, currency)}, {against}."
        if partial := [month for month in partial if round(month["monthly_demand_cost"])]:
            demand = money(sum(month["monthly_demand_cost"] for month in partial), currency)
            whose = "a whole month's" if len(partial) == 1 else f"{len(partial)} whole months'"
            days = counted(sum(month["days"] for month in partial), "day")
            text += f" Of that, {demand} is {whose} demand charges, borne by only {days}."
        if (loss := totals["median_combination_cost"] - cost) > 0:
            text += f" Holding the median combination would cost {money(loss, currency)} more."
        if unmet := sum(day["status"] == "loads_not_met" for day in self.days):
            text += f" No plan meets the loads on {counted(unmet, 'day')}."
        return text

    def _warnings(self, proven: float | None) -> Iterator[Notice]:
        if self._has_ratchet and len(self._results) > 1:
            yield Notice(
                code="ratchet_not_proven",
                message="Under a ratchet the months' peaks are chosen together by a search. "
                "optimal_gap proves each month, given the peaks of the others.",
            )
        if proven and proven > _WIDE_GAP:
            yield Notice(
                code="wide_gap",
                message=f"optimal_cost is proven only to within {proven:.1%} of the least that the "
                "months can cost. Storage, start costs and run times widen that gap.",
            )
        for status, text in (
            ("loads_not_met", "No plan meets the loads"),
            ("rules_broken", "An operating rule gives way"),
            ("needs_changes", "More changes than max_changes are needed"),
        ):
            names = [
                str(d["date"] or f"day {d['index']}") for d in self.days if d["status"] == status
            ]
            if names:
                shown = names if len(names) <= 5 else [*names[:4], f"{len(names) - 4} more"]
                message = f"{text} on {counted(len(names), 'day')}: {listed(shown)}."
                yield Notice(code=status, message=message)
        if not self._complete:
            yield Notice(
                code="time_limit",
                message="On some days the time limit cut the search short. Raise "
                "options.time_limit, which holds for each strategy's targets and each day.",
            )

"""The figures of a period: its days, months, seasons and totals."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from bchp.answer.figures import cents, penalty, rounded
from bchp.answer.horizon import Horizon, listed
from bchp.answer.rows import cpr_statistics
from bchp.answer.schedule import status_of
from bchp.answer.summary import against_optimum, give_way, money
from bchp.model.case.breaches import breaches
from bchp.model.pricing.account import Account
from bchp.studies.period.bills import Bills
from bchp.studies.period.days import season_of
from bchp.studies.period.strategies import PlannedDay
from bchp_schemas import Notice, PeriodAnswer, PeriodRequest
from bchp_schemas.basics.wording import counted


class Tally:
    """Keeps a few figures of each day, so that memory stays flat."""

    def __init__(self, request: PeriodRequest, account: Account | None) -> None:
        self._bills = account and Bills(account)
        self._request, self._ids = request, [spec.id for spec in request.plant.equipment]
        self.days: list[dict[str, Any]] = []
        self._costs: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._winners: dict[str, list[tuple[int, ...] | None]] = defaultdict(list)
        self._use = {name: np.zeros((2, len(self._ids))) for name in ("recommended", "optimal")}
        self._fallbacks: Counter[str] = Counter()
        self._complete, self._is_billed = True, False

    def add(self, planned: PlannedDay) -> None:
        date, ranking, followed = planned.day.date, planned.outcome.ranking, planned.strategies
        case, plan = followed["recommended"].case, followed["recommended"].plan
        broken = breaches(case, plan.operation)
        status = status_of(case, plan, broken)
        faults = give_way(case, Horizon(planned.request), plan, broken) if status != "ok" else []
        self.days.append(
            {
                "index": planned.day.index,
                "date": date,
                "status": status,
                "combination": self._named(plan.operation.units[:, 0].tolist()),
                "changes": plan.changes,
                "optimal_cost": cents(planned.optimum),
                "recommended_cost": cents(plan.total),
                "cpr": penalty(plan.total, planned.optimum)["cpr"],
                "cpr_statistics": cpr_statistics(ranking, planned.optimum),
                "peak_import_kw": rounded(plan.balance.import_kw.max()),
                "unmet_kwh": rounded(plan.operation.unmet_kw.sum() * case.step_hours),
                "message": " ".join(faults) or None,
            }
        )
        for name, found in followed.items():
            self._costs[f"{date:%Y-%m}" if date else ""][name] += cents(found.plan.total)
            if name in self._use:
                units = found.plan.operation.units
                starts = np.maximum(found.case.rules.moves(units), 0)
                self._use[name] += [units.sum(axis=1) * case.step_hours, starts.sum(axis=1)]
            else:
                self._fallbacks[name] += found.fell_back
        best = ranking.cost.argmin()
        winner = tuple(ranking.lattice[:, best].tolist()) if ranking.cost[best] < np.inf else None
        self._winners[season_of(date.month) if date else "all"].append(winner)
        if self._bills:
            self._bills.add(planned)
        self._complete &= planned.complete
        self._is_billed |= bool(case.demand.ids)

    def answer(self, warnings: list[Notice]) -> PeriodAnswer:
        corrections = [c for c in (self._bills.corrections() if self._bills else ()) if cents(c[2])]
        for month, name, amount in corrections:
            self._costs[month][name] += amount
        if corrections:
            message = "Months and totals hold the tariff's bills, with tiers and ratchets in full. "
            message += "Days are priced at the margin, so they add up to another figure."
            warnings.append(Notice(code="tariff_tiers", message=message))
        totals = self._figures(list(self._costs), self.days)
        hours, starts = zip(self._use["recommended"], self._use["optimal"], strict=True)
        return PeriodAnswer.model_validate(
            {
                "complete": self._complete,
                "currency": self._request.currency,
                "summary": self._summary(totals),
                "totals": totals,
                "fallback_days": self._fallbacks,
                "months": list(self._months()),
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
                "warnings": [*warnings, *self._warnings()],
            }
        )

    def _named(self, units: Any) -> dict[str, int]:
        return dict(zip(self._ids, units, strict=True))

    def _figures(self, months: list[str], days: list[dict[str, Any]]) -> dict[str, Any]:
        names = self._costs[months[0]]
        costs = {f"{n}_cost": cents(sum(self._costs[m][n] for m in months)) for n in names}
        return {
            "no_prime_mover_cost": None,
            **costs,
            "cpr": penalty(costs["recommended_cost"], costs["optimal_cost"])["cpr"],
            "unmet_kwh": round(sum(day["unmet_kwh"] for day in days), 2),
        }

    def _months(self) -> Iterator[dict[str, Any]]:
        for month in filter(None, self._costs):
            days = [day for day in self.days if f"{day['date']:%Y-%m}" == month]
            peak_kw = max(day["peak_import_kw"] for day in days)
            figures = self._figures([month], days)
            yield {"month": month, "days": len(days), "peak_import_kw": peak_kw, **figures}

    def _seasons(self) -> Iterator[dict[str, Any]]:
        for season, winners in self._winners.items():
            usual = Counter(filter(None, winners)).most_common(1)
            units, won = (self._named(usual[0][0]), usual[0][1]) if usual else (None, 0)
            yield {"season": season, "days": len(winners), "combination": units, "days_won": won}

    def _summary(self, totals: dict[str, Any]) -> str:
        currency, cost = self._request.currency, totals["recommended_cost"]
        against = against_optimum(cost, totals["optimal_cost"], Horizon(self._request), False)
        text = f"Over {counted(len(self.days), 'day')} the recommended plans cost "
        text += f"{money(cost, currency)}, {against}."
        if (loss := totals["median_combination_cost"] - cost) > 0:
            text += f" Holding the median combination would cost {money(loss, currency)} more."
        if unmet := sum(day["status"] == "loads_not_met" for day in self.days):
            text += f" No plan meets the loads on {counted(unmet, 'day')}."
        return text

    def _warnings(self) -> Iterator[Notice]:
        if self._is_billed:
            yield Notice(
                code="no_bound_on_month",
                message="Each day is planned without knowing the month's later peaks, so with "
                "demand charges optimal_cost is no bound on the month: a plan for the whole month "
                "could cost less, and so may another strategy here.",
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
                "options.time_limit, which holds for each strategy on each day.",
            )

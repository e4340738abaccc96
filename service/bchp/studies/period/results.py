"""What each strategy comes to in one month."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bchp.answer.figures import cents, gap
from bchp.arrays import Floats
from bchp.model.case.breaches import breaches
from bchp.studies.period.following import Following
from bchp.studies.period.strategies import PlannedMonth


@dataclass(frozen=True)
class Result:
    cost: float
    use: Floats  # [run hours or starts, groups]
    peaks_kw: dict[str, tuple[float, float]]  # The target and the peak reached, by charge
    given_up: tuple[float, int]  # The load left unmet, and the breaches of rules

    @classmethod
    def of(cls, following: Following) -> "Result":
        use, unmet_kw, broken = np.zeros((2, len(following.month.groups))), 0.0, 0
        for day in following.days:
            operation = day.plan.operation
            starts = np.maximum(day.case.rules.moves(operation.units), 0)
            use += [operation.units.sum(axis=1) * day.case.step_hours, starts.sum(axis=1)]
            unmet_kw += float(operation.unmet_kw.sum())
            broken += len(breaches(day.case, operation)) if following.bound is not None else 0
        cost = sum(map(cents, following.day_costs))
        return cls(cost, use, following.peaks_kw(), (round(unmet_kw), broken))


@dataclass(frozen=True)
class MonthResult:
    name: str
    strategies: dict[str, Result]
    least_cost: float | None  # None where no charge ties the days together

    @classmethod
    def of(cls, planned: PlannedMonth) -> "MonthResult":
        results = {name: Result.of(own) for name, own in planned.strategies.items()}
        return cls(planned.month.name, results, planned.strategies["optimal"].least_cost)

    def peaks(self) -> list[dict[str, Any]]:
        own, optimal = (self.strategies[name].peaks_kw for name in ("recommended", "optimal"))
        fields = ("id", "target_kw", "peak_kw", "optimal_target_kw", "optimal_peak_kw")
        rows = ((name, *own[name], *optimal.get(name, (None, None))) for name in own)
        return [dict(zip(fields, row, strict=True)) for row in rows]


def take_cheapest_as_optimal(months: list[MonthResult]) -> None:
    """Each search stops within its own gap, and any strategy's plans are open to the optimum."""
    if all(month.least_cost is None for month in months):
        return

    def gives_up_no_more(name: str) -> bool:
        pairs = ((m.strategies[name].given_up, m.strategies["optimal"].given_up) for m in months)
        return all(np.less_equal(own, optimal).all() for own, optimal in pairs)

    names = filter(gives_up_no_more, ["optimal", *months[0].strategies])
    best = min(names, key=lambda name: sum(month.strategies[name].cost for month in months))
    for month in months:
        month.strategies["optimal"] = month.strategies[best]


def optimal_gap(months: list[MonthResult]) -> float | None:
    if all(month.least_cost is None for month in months):
        return None
    costs = [month.strategies["optimal"].cost for month in months]
    least = (
        c if m.least_cost is None else m.least_cost for c, m in zip(costs, months, strict=True)
    )
    return gap(sum(costs), sum(least))

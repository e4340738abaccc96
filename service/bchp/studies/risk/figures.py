"""Builds a risk study's answer from the cost of every combination in every scenario."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bchp.answer.figures import cents
from bchp.answer.summary import describe_breach
from bchp.answer.wording import Wording, money
from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import Breach
from bchp_schemas import Notice, RiskAnswer, RiskRequest, RiskRow
from bchp_schemas.basics.wording import counted

_SHARE_DIGITS = 12  # Sums of weights are rounded, so that 19 of 20 reaches 0.95.
_ONE_SIDED_95 = 1.645


@dataclass(frozen=True)
class ScenarioCosts:
    """What each combination costs in the forecast and in each scenario; infinite where it fails."""

    combinations: Ints  # Running units, as [groups, combinations]
    broken: dict[int, Breach]  # The rule that rules out a combination, by its index
    forecast_costs: Floats  # [combinations]
    forecast_choice: int | None
    costs: Floats  # [scenarios, combinations]
    weights: Floats  # [scenarios]


def risk_answer(request: RiskRequest, results: ScenarioCosts, warnings: list[Notice]) -> RiskAnswer:
    """Ranks the combinations by reliability, up to the one asked for, then by expected regret."""
    rows, wanted, count = list(_rows(request, results)), request.reliability, len(results.costs)
    choice = None if results.forecast_choice is None else rows[results.forecast_choice]
    rows.sort(
        key=lambda row: (
            row.reliability is None,
            -min(row.reliability or 0, wanted),
            row.expected_extra_cost or 0,
            -(row.reliability or 0),
            row is not choice,
        )
    )
    first = rows[0]
    recommended = first if (first.reliability or 0) >= wanted else None
    return RiskAnswer(
        complete=count == request.scenario_count,
        currency=request.currency,
        summary=" ".join(_summary(request, first, choice, count)),
        scenario_count=count,
        recommended=recommended,
        nearest=first if first.reliability and not recommended else None,
        forecast_choice=choice,
        combinations=rows,
        warnings=[*warnings, *_warnings(request, recommended, count)],
    )


def percent(share: float) -> str:
    """Writes a share in percent, rounded down so that a near miss never reads as the target."""
    return f"{math.floor(round(share * 1e4, 6)) / 100:g}%"


def _rows(request: RiskRequest, results: ScenarioCosts) -> Iterator[RiskRow]:
    ids, wording = [spec.id for spec in request.plant.equipment], Wording(request)
    cheapest, shares = results.costs.min(axis=1), results.weights / results.weights.sum()
    for index, units in enumerate(results.combinations.T.tolist()):
        combination = dict(zip(ids, units, strict=True))
        if breach := results.broken.get(index):
            yield RiskRow(combination=combination, broken_rule=describe_breach(breach, wording))
            continue
        is_met, forecast = results.costs[:, index] < np.inf, results.forecast_costs[index]
        costs, weights = results.costs[is_met, index], shares[is_met]
        figures = _cost_figures(costs, cheapest[is_met], weights) if is_met.any() else {}
        figures["reliability"] = round(float(weights.sum()), _SHARE_DIGITS)
        if forecast < np.inf:
            figures["forecast_cost"] = cents(forecast)
        yield RiskRow.model_validate({"combination": combination, **figures})


def _cost_figures(costs: Floats, cheapest: Floats, weights: Floats) -> dict[str, float]:
    shares, order = weights / weights.sum(), np.argsort(costs)
    place = np.searchsorted(shares[order].cumsum().round(_SHARE_DIGITS), 0.95)
    return {
        "expected_cost": cents(shares @ costs),
        "p95_cost": cents(costs[order[place]]),
        "expected_extra_cost": cents(shares @ (costs - cheapest)),
    }


def _summary(
    request: RiskRequest, first: RiskRow, choice: RiskRow | None, count: int
) -> Iterator[str]:
    over, wanted = f"Over {counted(count, 'scenario')}", f"{100 * request.reliability:g}%"
    if not first.reliability:
        yield f"{over}, no combination meets the loads within the rules even once."
    elif first.reliability >= request.reliability:
        yield f"{over}, the cheapest combination that reaches a reliability of {wanted} is"
        yield _performance(first, request.currency)
    else:
        yield f"{over}, no combination reaches a reliability of {wanted}. The nearest is"
        yield _performance(first, request.currency)
    if choice is None:
        yield "No one combination meets the forecast itself within the rules."
    elif choice is first and first.reliability:
        yield "The forecast alone gives the same choice."
    else:
        yield f"The forecast alone gives {_performance(choice, request.currency)}"


def _performance(row: RiskRow, currency: str) -> str:
    running = ", ".join(f"{units} × {name}" for name, units in row.combination.items() if units)
    text = f"{running or 'everything off'}: it meets the loads"
    if row.expected_cost is None or not row.reliability:
        return f"{text} in no scenario."
    cost = money(row.expected_cost, currency)
    return f"{text} with a chance of {percent(row.reliability)}, and then costs {cost} on average."


def _warnings(request: RiskRequest, recommended: RiskRow | None, count: int) -> Iterator[Notice]:
    if count < request.scenario_count:
        yield Notice(
            code="time_limit",
            message=f"The time limit of {request.options.time_limit} allowed {count:,} of the "
            f"{request.scenario_count:,} scenarios. Raise options.time_limit for the rest.",
        )
    if request.forecast_errors and recommended:
        least = _least_chance(recommended.reliability or 0, count)
        if least < request.reliability:
            yield Notice(
                code="few_scenarios",
                message=f"From {counted(count, 'draw')}, the recommended combination's true chance "
                f"may be as low as {percent(least)} (at 95% confidence). A higher "
                "forecast_errors.count narrows that.",
            )


def _least_chance(share: float, count: int) -> float:
    """The lower end of Wilson's score interval."""
    pull = _ONE_SIDED_95**2 / count
    return (share + pull / 2 - math.sqrt(pull * share * (1 - share) + pull**2 / 4)) / (1 + pull)

"""Builds the answer to a request for a schedule from the solver's outcome."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from bchp.answer.figures import cents, gap, penalty
from bchp.answer.flat import Recommendation
from bchp.answer.plan import co2_kg, plan_fields
from bchp.answer.ranking import combination_rows, cpr_statistics
from bchp.answer.steps import plan_steps
from bchp.answer.summary import (
    describe_saving,
    plan_warnings,
    rule_warnings,
    summarise,
    time_warning,
)
from bchp.answer.wording import Wording
from bchp.model.case.breaches import Breach, breaches
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced, price
from bchp.solver.choice import has_many_peaks, planner_for
from bchp.solver.outcome import Outcome, Ranking, Recommended
from bchp.solver.planning.ranking import RANKED_EXACTLY
from bchp.solver.policy import rules_without_prime_movers
from bchp_schemas import Notice, ScheduleAnswer, ScheduleRequest, Status
from bchp_schemas.basics.wording import counted

_Solved = Recommended | Outcome


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pauses the collector, whose search of a million new objects would double the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def seconds_to_answer(combinations: int, steps: int) -> float:
    """Estimates how long `schedule_answer` takes, so that the search can leave time for it."""
    return 6e-6 * combinations + 1.5e-4 * steps


@_without_garbage_collection()
def schedule_answer(
    request: ScheduleRequest, case: Case, outcome: Outcome, warnings: list[Notice]
) -> ScheduleAnswer:
    """The full answer: the recommended plan, the optimum, the baseline and the ranking."""
    wording, ranking = Wording(request), outcome.ranking
    recommended, optimal = plans = priced_plans(case, outcome)
    optimum, bound = optimal.total, outcome.optimal.bound
    steps = plan_steps(case, wording, plans, planner_for(case).marginal_costs(case, plans))
    fields = _recommendation_fields(case, wording, outcome, plans, steps[0])
    return ScheduleAnswer.model_validate(
        {
            **fields,
            "optimal": plan_fields(
                case, wording, optimal, steps[1], bound, optimum, min(bound, optimum)
            ),
            "cost_by_changes": list(_cost_by_changes(case, outcome, recommended, optimal)),
            "without_prime_movers": _baseline(case, wording, outcome, recommended),
            "without_prime_movers_status": _baseline_status(case, outcome, recommended),
            "combinations": combination_rows(case, wording, ranking, optimum),
            "cpr_statistics": cpr_statistics(ranking, optimum),
            "warnings": [*warnings, *fields["warnings"], *_search_warnings(request, case, outcome)],
        }
    )


def recommendation(
    request: ScheduleRequest, case: Case, found: _Solved, warnings: list[Notice]
) -> Recommendation:
    """The short answer: the recommended plan alone, with no marginal costs."""
    unknown = np.full((case.layout.size, case.steps), np.nan)
    wording, plans = Wording(request), _priced(case, found)
    [steps] = plan_steps(case, wording, plans[:1], [unknown])
    fields = _recommendation_fields(case, wording, found, plans, steps)
    warnings = [
        *warnings,
        *fields["warnings"],
        *([] if found.complete else [time_warning(request)]),
    ]
    return Recommendation.model_validate(fields | {"warnings": warnings})


def _recommendation_fields(
    case: Case,
    wording: Wording,
    found: _Solved,
    plans: tuple[Priced, Priced],
    steps: list[dict[str, Any]],
) -> dict[str, Any]:
    recommended, optimal = plans
    optimum, broken = optimal.total, breaches(case, recommended.operation)
    optimum_bound = min(found.optimal.bound, optimum)
    return {
        "status": status_of(case, recommended, broken),
        "complete": found.complete,
        "currency": wording.currency,
        "step_minutes": wording.minutes,
        "summary": summarise(case, wording, recommended, optimum, broken, optimum_bound),
        "recommended": plan_fields(
            case, wording, recommended, steps, found.recommended.bound, optimum, optimum_bound
        ),
        "warnings": [*rule_warnings(broken, wording), *plan_warnings(case, wording, recommended)],
    }


def priced_plans(case: Case, outcome: Outcome) -> tuple[Priced, Priced]:
    """Prices the recommended plan and the optimum, and aligns the outcome's ranking with them."""
    recommended, optimal = _priced(case, outcome)
    _agree_with_rows(outcome.ranking, recommended, optimal.total)
    return recommended, optimal


def _priced(case: Case, found: _Solved) -> tuple[Priced, Priced]:
    recommended = price(case, found.recommended.operation)
    optimal = min(price(case, found.optimal.operation), recommended, key=lambda plan: plan.total)
    return recommended, optimal


def status_of(case: Case, plan: Priced, broken: list[Breach]) -> Status:
    """The answer's status for a plan: unmet loads, broken rules, too many changes, or ok."""
    if plan.operation.unmet_kw.any():
        return "loads_not_met"
    if broken:
        return "rules_broken"
    return "needs_changes" if plan.changes > case.rules.max_changes else "ok"


def _agree_with_rows(ranking: Ranking, recommended: Priced, optimum: float) -> None:
    """The search prices a plan a hair differently from the bill; show one figure for one plan."""
    units = recommended.operation.units
    np.maximum(ranking.cost, optimum, out=ranking.cost)
    if (units == units[:, :1]).all():
        is_same = (ranking.lattice == units[:, :1]).all(axis=0)
        ranking.cost[is_same & (ranking.cost < np.inf)] = recommended.total


def _cost_by_changes(
    case: Case, outcome: Outcome, recommended: Priced, optimal: Priced
) -> Iterator[dict[str, Any]]:
    least = np.inf
    for most, (total, bound) in outcome.cost_by_changes.items():
        if most > optimal.changes and most != case.rules.max_changes:
            continue
        if recommended.changes <= most <= max(case.rules.max_changes, recommended.changes):
            total = recommended.total
        least = optimal.total if most >= optimal.changes else max(min(least, total), optimal.total)
        row = {"max_changes": most, "feasible": least < np.inf}
        yield (
            {**row, "cost": cents(least), "gap": gap(least, bound), **penalty(least, optimal.total)}
            if least < np.inf
            else row
        )


def _baseline(
    case: Case, wording: Wording, outcome: Outcome, recommended: Priced
) -> dict[str, Any] | None:
    if outcome.without_prime_movers is None:
        return None
    plan = price(case, outcome.without_prime_movers.operation)
    saving = cents(cents(plan.total) - cents(recommended.total))
    monthly = cents((plan.demand_costs - recommended.demand_costs)[~case.demand.is_daily].sum())
    running = cents(saving - monthly)
    return {
        "cost": cents(plan.total),
        "saving": saving,
        "running_saving": running,
        "monthly_demand_saving": monthly,
        "summary": describe_saving(running, monthly, wording),
        "changes": plan.changes,
        "co2_kg": co2_kg(plan),
    }


def _baseline_status(case: Case, outcome: Outcome, recommended: Priced) -> str:
    if outcome.without_prime_movers:
        return "solved"
    if rules_without_prime_movers(case) is None:
        return "no_prime_movers"
    return (
        "impossible" if outcome.complete or recommended.operation.unmet_kw.any() else "out_of_time"
    )


def _search_warnings(request: ScheduleRequest, case: Case, outcome: Outcome) -> Iterator[Notice]:
    if not outcome.complete:
        yield time_warning(request)
    elif unsolved := outcome.ranking.unsolved:
        why = f"the bounds prove that they are not among the cheapest {RANKED_EXACTLY:,}"
        if request.plant.storage:
            why = "with storage only the most promising are solved"
        elif has_many_peaks(case):
            why = "with so many daily demand charges only the most promising are solved"
        yield Notice(
            code="ranking_pruned",
            message=f"{counted(unsolved, 'combination')} of {len(outcome.ranking.cost):,} stayed "
            f"unsolved, with a bound in place of a cost: {why}. The statistics leave them out.",
        )

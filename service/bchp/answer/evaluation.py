"""Builds the answer to a request to grade a user's plan against the optimum."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bchp.answer.figures import cents
from bchp.answer.plan import plan_fields
from bchp.answer.rated_units import spoken
from bchp.answer.steps import plan_steps
from bchp.answer.summary import (
    against_optimum,
    describe_breach,
    plan_warnings,
    shortfalls,
    time_warning,
)
from bchp.answer.wording import Wording, money
from bchp.model.case.breaches import breaches
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import Priced, price
from bchp.solver.choice import planner_for
from bchp.solver.outcome import Graded
from bchp_schemas import EvaluateAnswer, Notice, ScheduleRequest

_ROUNDING = 1e-6  # Of a part load in an answer
_SURPLUS = (
    "more power than the site can use or export",
    "more heat than is needed or may be dumped",
    "more cooling than is needed or may be dumped",
)


def evaluation_answer(
    request: ScheduleRequest, case: Case, graded: Graded, warnings: list[Notice]
) -> EvaluateAnswer:
    """The given plan's cost, its penalty against the optimum, and what it violates."""
    wording, currency = Wording(request), request.currency
    loaded = _with_unmet(case, graded.best_loading.operation)
    plan = loaded if graded.given is None else _with_unmet(case, graded.given)
    optimal = price(case, graded.optimal.operation)
    violations = sorted(_violations(case, wording, plan), key=lambda found: found["step"])
    if "max_changes" not in request.options.model_fields_set:  # The default is for schedules.
        violations = [found for found in violations if found["code"] != "max_changes"]
    if not violations:  # Each search stops within its gap, so a sound plan can edge past it.
        loaded = min(loaded, plan, key=lambda found: found.total)
        optimal = min(optimal, loaded, key=lambda found: found.total)
    total = cents(cents(plan.total) - cents(optimal.total))
    loading = cents(cents(plan.total) - cents(loaded.total))
    penalty = {"total": total, "scheduling": cents(total - loading), "loading": loading}
    optimum_bound = min(graded.optimal.bound, optimal.total)
    status = "rules_broken" if violations else "ok"
    marginal = planner_for(case).marginal_costs(case, [loaded, optimal])
    steps = plan_steps(case, wording, [plan, optimal], marginal)
    return EvaluateAnswer.model_validate(
        {
            "status": "loads_not_met" if plan.operation.unmet_kw.any() else status,
            "complete": graded.complete,
            "currency": currency,
            "step_minutes": request.step_minutes,
            "summary": _summarise(case, wording, plan, penalty, violations, optimum_bound),
            "plan": plan_fields(
                case,
                wording,
                plan,
                steps[0],
                graded.best_loading.bound,
                optimal.total,
                optimum_bound,
            ),
            "optimal": plan_fields(
                case, wording, optimal, steps[1], graded.optimal.bound, optimal.total, optimum_bound
            ),
            "penalty": penalty,
            "violations": violations,
            "warnings": [
                *warnings,
                *plan_warnings(case, wording, plan),
                *([] if graded.complete else [time_warning(request)]),
            ],
        }
    )


def _with_unmet(case: Case, operation: Operation) -> Priced:
    """Price setpoints as they are. What they fall short of a load is unmet."""
    balance = price(case, operation).balance
    short_kw = operation.unmet_kw + balance.fault_kw * (balance.fault_kw > balance.tolerance_kw)
    return price(case, replace(operation, unmet_kw=np.minimum(short_kw, case.conditions.loads_kw)))


def _violations(case: Case, wording: Wording, plan: Priced) -> Iterator[dict[str, Any]]:
    def violation(code: str, step: int, subject: str, text: str) -> dict[str, Any]:
        message = f"In {wording.step_name(step)} {text}."
        return {"code": code, "step": step, "subject": subject, "message": message}

    operation, balance = plan.operation, plan.balance
    miss_kw = operation.unmet_kw + balance.fault_kw
    is_missed = (operation.unmet_kw > 0) | (np.abs(balance.fault_kw) > balance.tolerance_kw)
    for row, step in np.argwhere(is_missed).tolist():
        name, kw = case.layout.names[row], miss_kw[row, step]
        size = wording.units.load(name).text(abs(kw))
        if kw > 0:
            yield violation("load_missed", step, name, f"the {spoken(name)} supply is {size} short")
        else:
            yield violation("surplus", step, name, f"the plant makes {size} {_SURPLUS[row]}")
    for group, units, part_load in zip(
        case.groups, operation.units, operation.part_load, strict=True
    ):
        least = group.min_part_load
        for step in np.flatnonzero((units > 0) & (part_load < least - _ROUNDING)).tolist():
            text = f"{group.id} runs at {part_load[step]:.1%}, below its least load of {least:.0%}"
            yield violation("min_part_load", step, group.id, text)
    for breach in breaches(case, operation):
        found = violation(breach.rule, breach.step, breach.subject, "")
        yield found | {"message": describe_breach(breach, wording)}
    allowed = case.rules.max_changes
    if plan.changes > allowed:
        steps = np.flatnonzero(case.rules.moves(operation.units).any(axis=0) & case.rules.counted)
        text = f"the plan makes one change more than the {allowed} of options.max_changes"
        yield violation("max_changes", int(steps[allowed]), "plant", text)


def _summarise(
    case: Case,
    wording: Wording,
    plan: Priced,
    penalty: dict[str, float],
    violations: list[dict[str, Any]],
    optimum_bound: float,
) -> str:
    currency = wording.currency
    sentences = list(shortfalls(case, wording, plan, "The plan misses its loads"))
    if rules := [found["message"] for found in violations if found["code"] != "load_missed"]:
        sentences.append(rules[0] + (f" There are {len(rules)} such faults." * (len(rules) > 1)))
    cost = f"The plan costs {money(plan.total, currency)}"
    if violations:
        return " ".join([*sentences, f"{cost}, which does not compare with the optimum."])
    against = against_optimum(plan.total, plan.total - penalty["total"], optimum_bound, wording)
    if penalty["loading"] > 0:
        against += (
            f": {money(penalty['scheduling'], currency)} from which units run, and "
            f"{money(penalty['loading'], currency)} from their setpoints"
        )
    return f"{cost}, {against}."

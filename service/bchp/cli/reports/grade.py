"""A grade as text for an operator: what the plan costs, what it misses, and what is best."""

from collections.abc import Iterator

from bchp.answer.rated_units import RatedUnits
from bchp.cli.reports import plans as plan_report
from bchp.cli.reports.plans import money, wrap
from bchp.cli.reports.table import table
from bchp_schemas import EvaluateAnswer, ScheduleRequest

_LISTED_VIOLATIONS = 30
_HEADLINES = {"rules_broken": "THE PLAN BREAKS A RULE", "loads_not_met": "THE PLAN MISSES A LOAD"}


def grade_report(answer: EvaluateAnswer, request: ScheduleRequest) -> Iterator[str]:
    return plan_report.joined(
        plan_report.verdict(answer, request.plant.name, _HEADLINES.get(answer.status)),
        _violations(answer),
        plan_report.schedule(answer, answer.plan, RatedUnits(request)),
        plan_report.costs(answer, "Your plan", answer.plan),
        plan_report.demand_charges(answer, answer.plan),
        _penalty(answer),
    )


def _violations(answer: EvaluateAnswer) -> Iterator[str]:
    if answer.violations:
        yield "Loads missed and rules broken"
    for violation in answer.violations[:_LISTED_VIOLATIONS]:
        yield from wrap(f"  {violation.message}", "    ")
    if (hidden := len(answer.violations) - _LISTED_VIOLATIONS) > 0:
        yield f"--json lists the other {hidden:,}."


def _penalty(answer: EvaluateAnswer) -> Iterator[str]:
    if answer.violations:  # Such a plan does less than the optimum, so their costs do not compare.
        return
    penalty = answer.penalty
    causes = ["Scheduling: which units run", "Loading: their setpoints", "Total"]
    amounts = list(map(money, (penalty.scheduling, penalty.loading, penalty.total)))
    yield from table([("Above the optimum", causes), (f"Cost {answer.currency}", amounts)], left=1)

"""Writes a schedule, and the grade of a user's plan, as text for an operator."""

from collections.abc import Iterator, Sequence

from bchp.answer.rated_units import RatedUnits
from bchp.cli.reports import plans as plan_report
from bchp.cli.reports.layout import Column, joined, money, ratio, table, wrap
from bchp_schemas import CombinationRow, EvaluateAnswer, ScheduleAnswer, ScheduleRequest

_RANKED_ROWS = 10
_INFEASIBLE_ROWS = 3
_HEADLINES = {
    "needs_changes": "MORE CHANGES ARE NEEDED THAN WERE ALLOWED",
    "rules_broken": "THE LOADS CAN BE MET ONLY BY BREAKING A RULE",
    "loads_not_met": "THE LOADS CANNOT BE MET",
}

_LISTED_VIOLATIONS = 30
_GRADE_HEADLINES = {
    "rules_broken": "THE PLAN BREAKS A RULE",
    "loads_not_met": "THE PLAN MISSES A LOAD",
}


def schedule_report(
    answer: ScheduleAnswer, request: ScheduleRequest, *, show_all: bool
) -> Iterator[str]:
    """What to run, what it costs, and how the other combinations rank."""
    plan = answer.recommended
    return joined(
        plan_report.verdict(answer, request.plant.name, _HEADLINES.get(answer.status)),
        plan_report.actions(plan),
        plan_report.schedule(answer, plan, RatedUnits(request)),
        plan_report.costs(answer, "Recommended", plan),
        plan_report.demand_charges(answer, plan),
        _saving(answer),
        _worth_of_changes(answer),
        _ranking(answer, show_all),
        _left_out(answer, show_all),
    )


def _saving(answer: ScheduleAnswer) -> Iterator[str]:
    if answer.without_prime_movers_status == "out_of_time":
        yield "Time ran out before the cost with the prime movers off was known."
    if baseline := answer.without_prime_movers:
        text = (
            f"With the prime movers off, the cost would be {money(baseline.cost)} {answer.currency}"
        )
        if baseline.co2_kg is not None:
            text += f" and the CO2 {baseline.co2_kg:,.0f} kg"
        verb = "saves" if baseline.saving >= 0 else "loses"
        saving = f"This plan {verb} {money(abs(baseline.saving))} {answer.currency}."
        yield from wrap(f"{text}. {baseline.summary if baseline.monthly_demand_saving else saving}")


def _worth_of_changes(answer: ScheduleAnswer) -> Iterator[str]:
    rows = answer.cost_by_changes
    if len(rows) < 2:
        return
    costs = [row.cost for row in rows]
    savings = [
        None if before is None or now is None else before - now
        for before, now in zip([None, *costs], costs, strict=False)
    ]
    yield "What each change is worth"
    yield from table(
        [
            ("Changes allowed", [str(row.max_changes) for row in rows]),
            (f"Cost {answer.currency}", [money(r.cost) if r.feasible else "no plan" for r in rows]),
            ("Saves", list(map(money, savings))),
            ("CPR", [ratio(row.cpr) for row in rows]),
        ]
    )


def _ranking(answer: ScheduleAnswer, show_all: bool) -> Iterator[str]:
    statistics = answer.cpr_statistics
    rows = [row for row in answer.combinations if row.feasible]
    shown = rows if show_all else rows[:_RANKED_ROWS]
    if not rows:
        return
    tally = f"{len(rows):,} of {statistics.possible:,} meet the loads and rules"
    if unsolved := sum(row.feasible is None for row in answer.combinations):
        tally += f"; {unsolved:,} more may, unsolved"
    yield f"Combinations held throughout: {tally}"
    yield from table(
        [
            ("Rank", [str(rank + 1) for rank in range(len(shown))]),
            *_units(shown),
            (f"Cost {answer.currency}", [f"{row.cost:,.2f}" for row in shown]),
            ("Extra", [f"{row.extra_cost:,.2f}" for row in shown]),
            ("CPR", [ratio(row.cpr) for row in shown]),
        ]
    )
    if statistics.median is not None:
        best, median, worst = map(ratio, (statistics.min, statistics.median, statistics.max))
        yield f"CPR: best {best}, median {median}, worst {worst}."


def _units(rows: Sequence[CombinationRow]) -> list[Column]:
    return [(name, [str(row.combination[name]) for row in rows]) for name in rows[0].combination]


def _left_out(answer: ScheduleAnswer, show_all: bool) -> Iterator[str]:
    rows = [row for row in answer.combinations if not row.feasible]
    feasible = len(answer.combinations) - len(rows)
    shown = rows if show_all else []
    if not feasible and not show_all:  # With nothing to rank, the reasons are the news.
        shown = sorted(rows, key=_miss_kw)[:_INFEASIBLE_ROWS]
    if shown:
        heading, rule, *lines = table(_units(shown))
        yield "Combinations that are not ranked" + ("" if show_all else ": the nearest misses")
        yield from (f"{heading}  Why", f"{rule}  ---")
        for line, row in zip(lines, shown, strict=True):
            yield f"{line}  {_why(row)}"
    hidden = 0 if show_all else len(rows) - len(shown) + max(feasible - _RANKED_ROWS, 0)
    if hidden:
        yield f"--all lists the other {hidden:,}, with the reason for each that is ruled out."


def _why(row: CombinationRow) -> str:
    if row.reason:
        return row.reason.message
    bound = "" if row.cost_bound is None else f" It would cost at least {row.cost_bound:,.2f}."
    return f"Not solved.{bound}"


def _miss_kw(row: CombinationRow) -> float:
    if row.feasible is None:  # It may miss nothing.
        return 0.0
    return row.reason.kw if row.reason and row.reason.kw is not None else float("inf")


def grade_report(answer: EvaluateAnswer, request: ScheduleRequest) -> Iterator[str]:
    """What the user's plan costs, what it violates, and how far it is from the optimum."""
    return joined(
        plan_report.verdict(answer, request.plant.name, _GRADE_HEADLINES.get(answer.status)),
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

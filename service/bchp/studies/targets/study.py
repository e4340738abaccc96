"""Finds the cheapest peak for each charge, given the peaks so far and the loads to come."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from itertools import compress
from typing import Any

from bchp.answer.checks.request import request_warnings
from bchp.answer.figures import cents, gap
from bchp.answer.wording import listed, money
from bchp.arrays import Floats
from bchp.model.case.build import build_case
from bchp.model.case.case import Case
from bchp.model.case.priced import price
from bchp.model.pricing.account import expected_peaks
from bchp.model.pricing.months import Cycles, month_name, read_month
from bchp.model.pricing.outlook import Outlook
from bchp.model.pricing.ratchet import LaterPeaks
from bchp.solver.deadline import Deadlines
from bchp.solver.month.planner import MonthStrategy
from bchp.studies.period.day_planner import DayPlanners
from bchp.studies.period.days import Day, days_of
from bchp.studies.period.month import Month, by_month
from bchp.studies.period.start_state import StartState
from bchp.studies.period.strategy_month import PlannedDay, StrategyMonth
from bchp_schemas import Notice, parse
from bchp_schemas.basics.wording import counted
from bchp_schemas.requests.alignment import zone_of
from bchp_schemas.studies.targets import TargetsAnswer, TargetsRequest


def peak_targets(request: TargetsRequest | Mapping[str, Any]) -> TargetsAnswer:
    """The peak that each demand charge should reach this month, for `prices.peak_targets`.

    Raises as `schedule` does.
    """
    request = _without_targets(request)
    whole, every = build_case(request), days_of(request)
    account, days = whole.account, next(by_month(every))
    run, (given, left) = _strategy_month(request, whole, days), _spans(request, days)
    month = run.month
    clocks = Deadlines(request.options.time_limit_s)
    limit, cost, least = request.options.max_changes, None, None
    run.set_targets(MonthStrategy(limit, needs_bound=True), clocks)
    if run.bound is not None:
        for index, planner in enumerate(DayPlanners([run], clocks)):
            case = run.case(index)
            run.add(
                PlannedDay(
                    case, price(case, planner.plan_within(case, clocks.start(), limit).operation)
                )
            )
        cost, least = float(run.day_costs.sum()), run.least_cost
        once = (month.weight - 1) * _coincident_cost(run)  # Named hours do not repeat.
        cost, least = cost - once, least and least - once
    outlook, complete = run.outlooks[0], clocks.complete
    charges = [
        {"id": peak.id, "peak_so_far_kw": peak.so_far_kw, "target_kw": outlook.peaks_kw[peak.id]}
        for peak in run.costs.peaks
        if peak.id in outlook.peaks_kw
    ]
    warnings = request_warnings(request, account and replace(account, outlook=outlook))
    return TargetsAnswer.model_validate(
        {
            "complete": complete,
            "currency": request.currency,
            "summary": _summary(run, cost, request.currency),
            "month": month.name,
            "peak_targets": _written(outlook),
            "charges": charges,
            "cost": None if cost is None else cents(cost),
            "gap": None if cost is None or least is None else gap(cost, least),
            "warnings": [
                *(
                    notice
                    for notice in warnings
                    if notice.code not in ("peak_setting", "tariff_tiers")
                ),
                *_warnings(run, given, left, len(every) - len(days), complete),
            ],
        }
    )


def targets_alone(
    given: Mapping[str, Any], weights: Floats | None = None
) -> dict[str, dict[str, str]]:
    """The targets as `prices.peak_targets`, without planning the days to price and prove them.

    `weights` say how often each day counts in the month, and a day with none is left out. By
    default all count alike.
    """
    request = _without_targets(given)
    days = next(by_month(days_of(request)))
    if weights is not None:
        days, weights = list(compress(days, weights)), weights[weights > 0]
    run = _strategy_month(request, build_case(request), days, weights)
    run.set_targets(
        MonthStrategy(request.options.max_changes), Deadlines(request.options.time_limit_s)
    )
    return _written(run.outlooks[0])


def _without_targets(given: TargetsRequest | Mapping[str, Any]) -> TargetsRequest:
    request = parse(TargetsRequest, given)
    prices = request.prices.model_copy(update={"peak_targets": None})
    return request.model_copy(update={"prices": prices})


def _strategy_month(
    request: TargetsRequest, whole: Case, days: list[Day], weights: Floats | None = None
) -> StrategyMonth:
    later: LaterPeaks = {}
    if (account := whole.account) and request.prices.tariff:
        state = account.billing.in_month(read_month(days[0].month))
        later = expected_peaks(request.prices.tariff, state)
    given, left = _spans(request, days)
    month = Month(request, days, whole.groups, left / given if weights is None else weights)
    return StrategyMonth(month, StartState.initial(request, account), later)


def _written(outlook: Outlook) -> dict[str, dict[str, str]]:
    return {
        "peaks": {name: f"{kw:.2f} kW" for name, kw in outlook.peaks_kw.items()},
        "energy": {month_name(m): f"{kwh:.2f} kWh" for m, kwh in outlook.energy_kwh.items()},
    }


def _coincident_cost(run: StrategyMonth) -> float:
    return sum(
        charge.rate_per_kw * charge.expected_kw(day.plan.balance.import_kw)
        for day in run.days
        for charge in day.case.demand.coincident
    )


def _spans(request: TargetsRequest, days: list[Day]) -> tuple[timedelta, timedelta]:
    """How long the request runs within its month, and how much of the month is left."""
    start, end = days[0].start, days[-1].end
    assert start
    assert end
    zone = zone_of(request) or start.tzinfo or UTC
    next_read = Cycles.of(request.prices.tariff).first_day(read_month(days[0].month) + 1)
    month_end = datetime.combine(next_read, time(), zone)
    if request.daily_hours:  # Whole days, although only some of their hours are planned.
        return timedelta(len(days)), month_end.date() - start.date()
    return end - start, max(month_end, end) - start


def _summary(run: StrategyMonth, cost: float | None, currency: str) -> str:
    name, outlook = run.month.name, run.outlooks[0]
    if cost is None:
        return f"No demand charge or tier ties the days of {name} together, so they need no target."
    targets = [f"{kw:,.0f} kW for {charge}" for charge, kw in outlook.peaks_kw.items()]
    targets += [f"{kwh:,.0f} kWh in the month" for kwh in outlook.energy_kwh.values()]
    text = f"Aim at {listed(targets)}. " if targets else ""
    return f"{text}The rest of {name} then costs {money(cost, currency)}."


def _warnings(
    run: StrategyMonth, given: timedelta, left: timedelta, beyond: int, complete: bool
) -> Iterator[Notice]:
    name, day = run.month.name, timedelta(1)
    if given < left and run.days:
        yield Notice(
            code="month_not_covered",
            message=f"The loads cover {given / day:.3g} of the {left / day:.3g} days left in "
            f"{name}, and stand for them all. A higher load or another charge's hours on the other "
            "days would change the targets.",
        )
    if beyond:
        message = f"The targets are for {name}; the loads of {counted(beyond, 'later day')} are "
        yield Notice(code="beyond_the_month", message=f"{message}left out.")
    if unmet := sum(bool(day.plan.operation.unmet_kw.any()) for day in run.days):
        message = f"No plan meets the loads on {counted(unmet, 'day')}."
        yield Notice(code="loads_not_met", message=message)
    if not complete:
        message = "The time limit cut a search short, so the gap may be wide. Raise "
        yield Notice(code="time_limit", message=f"{message}options.time_limit.")

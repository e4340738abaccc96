"""A studied month's itemised bill and use of the plant, and the warning on a month in part."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC
from typing import Any

from bchp.answer.figures import cents
from bchp.answer.usage import plan_use, total_use
from bchp.answer.wording import money
from bchp.model.case.build import per_step
from bchp.model.pricing.months import Cycles
from bchp.model.pricing.statement import cycle_bill
from bchp.studies.period.strategy_month import StrategyMonth
from bchp_schemas import Notice
from bchp_schemas.requests.alignment import zone_of

_MOST_DEMAND = "most_demand_cost"  # Of any strategy. It is for the warning, and not in the answer.


def bill_fields(runs: Mapping[str, StrategyMonth]) -> dict[str, Any]:
    """The fields of `StudyMonth` that itemise the recommended month. Its days must have dates."""
    run = runs["recommended"]
    demand = {
        name: own.costs.monthly_demand_cost(own.dispatch.import_kw) for name, own in runs.items()
    }
    whole, costs, import_kw = run.month.whole, run.costs, run.dispatch.import_kw
    assert whole.start
    zone = zone_of(whole) or whole.start.tzinfo or UTC
    return {
        "days_in_month": Cycles.of(whole.prices.tariff).days_in(costs.number),
        "monthly_demand_cost": cents(demand["recommended"]),
        _MOST_DEMAND: max(demand.values()),
        "bill": cycle_bill(costs.rates, costs.opening, import_kw, zone, others=_by_the_step(run)),
        "usage": total_use(plan_use(day.case, day.plan) for day in run.days),
    }


def _by_the_step(run: StrategyMonth) -> Iterator[tuple[str, float, float]]:
    """The id, kWh and cost of what is bought outside the tariff, and of what is sold."""
    month = run.month
    if price := month.whole.prices.electricity:
        kwh = run.dispatch.import_kw * month.step_hours
        per_kwh = per_step(price, month.whole.steps)[month.steps]
        yield "electricity", float(kwh.sum()), float(kwh @ per_kwh)
    if credit := sum(day.plan.parts["export"] for day in run.days):
        sold_kw = sum(float(day.plan.balance.export_kw.sum()) for day in run.days)
        yield "export", sold_kw * month.step_hours, credit


def partial_months(months: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The months of an answer of which only some days bear the whole demand charges."""
    return [m for m in months if m["days"] < m["days_in_month"] and round(m[_MOST_DEMAND])]


def partial_month_warning(month: dict[str, Any], currency: str) -> Notice:
    """The warning for one of `partial_months`."""
    keys = "monthly_demand_cost", "recommended_cost", _MOST_DEMAND
    demand, cost, most = (money(month[key], currency) for key in keys)
    others = "" if most == demand else f", and up to {most} under the other strategies"
    return Notice(
        code="partial_month",
        message=f"The study covers {month['days']} of the {month['days_in_month']} days of billing "
        f"month {month['month']}, yet bears that month's demand charges in full: {demand} of "
        f"{cost} for the recommended plans{others}. Peaks then weigh more than in a whole month. "
        "Do not scale these costs or savings by days; study whole billing months.",
    )

"""The entry point of a period study."""

from collections.abc import Callable, Mapping
from typing import Any

from bchp.answer.checks.request import request_warnings
from bchp.model.case.build import build_case
from bchp.studies.period.days import Day, days_of
from bchp.studies.period.strategies import plan_months
from bchp.studies.period.tally import Tally
from bchp_schemas import PeriodAnswer, PeriodRequest, parse

# Called with the parts done and the parts in all.
Progress = Callable[[int, int], None]
# Warnings that concern one horizon's view of its month, which a study of whole months drops.
OF_ONE_HORIZON = ("peak_setting", "tariff_tiers", "ratchet_later_months")


def study_period(
    request: PeriodRequest | Mapping[str, Any], *, progress: Progress | None = None
) -> PeriodAnswer:
    """Plan up to a year, each month with its peak targets, and compare ways of running the plant.

    `progress` is called after each day with the days done and the days in all. Raises as
    `schedule` does; a day that the plant cannot meet is part of the answer.
    """
    request = parse(PeriodRequest, request)
    # Building the whole period refuses any step's fault before the first is planned.
    account = build_case(request).account
    days, tally = days_of(request), Tally(request, account)

    def on_day(day: Day) -> None:
        if progress:
            progress(day.index + 1, len(days))

    for planned in plan_months(request, days, account, on_day):
        tally.add(planned)
    warnings = request_warnings(request, account)
    return tally.answer([notice for notice in warnings if notice.code not in OF_ONE_HORIZON])

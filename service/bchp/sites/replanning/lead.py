"""Finds the steps whose advice must be given early, because units take time to start and load."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf

from bchp.sites.replanning.history import History
from bchp.sites.replanning.kept_plan import KeptPlan
from bchp_schemas import ScheduleRequest, Step

# A reading that comes a little early or late must still be the one that carries the advice.
_SHARE_OF_INTERVAL = 0.9
_LOWER_KW = 0.5


def leads_s(
    plan: KeptPlan, request: ScheduleRequest, steps: list[Step], lead_s: float, interval_s: float
) -> dict[int, float]:
    """When the advice of each step that is led begins, by step.

    A step is led if its import limit is lower than the one before, or if it starts units for a
    higher price. Where a peak is at stake, the lead also spans `interval_s`, the time between
    readings, unless that is over half a step.
    """
    is_frequent = interval_s <= 1.05 * 30 * request.step_minutes
    wait_s = _SHARE_OF_INTERVAL * interval_s if is_frequent and lead_s else 0.0
    histories, found = plan.histories(len(steps) - 1), {}
    for index, (before, step) in enumerate(pairwise(steps), 1):
        start_s = plan.times[index].timestamp()
        if _limit_kw(step) < _limit_kw(before) - _LOWER_KW:
            first_s = start_s - lead_s - wait_s
        elif _starts_for_price(before, step):
            first_s = start_s - lead_s
        else:
            continue
        barred_s = _barred_until_s(plan, request, steps, index, histories[index - 1])
        if (first_s := max([first_s, *barred_s])) < start_s:
            found[index] = first_s
    return found


def _limit_kw(step: Step) -> float:
    return inf if step.grid_import_limit_kw is None else step.grid_import_limit_kw


def _starts_for_price(before: Step, step: Step) -> bool:
    is_dearer = step.electricity_price_per_kwh > before.electricity_price_per_kwh
    return is_dearer and any(
        group.units_on > before.equipment[name].units_on for name, group in step.equipment.items()
    )


def _barred_until_s(
    plan: KeptPlan, request: ScheduleRequest, steps: list[Step], index: int, history: History
) -> Iterator[float]:
    """The times before which this step's advice would break a limit, an outage or a run time."""
    wanted, fuels = plan.combination(index), request.available_fuels.values()
    fuel_limits_kw = [limit.base(request.steps) for limit in request.fuel_limits.values()]
    for earlier in range(index):
        if (
            _limit_kw(steps[earlier]) < _limit_kw(steps[index]) - _LOWER_KW
            or any(wanted[name] > units for name, units in plan.available_in(earlier).items())
            or any(isinstance(there, list) and there[earlier] < there[index] for there in fuels)
            or any(kw[earlier] < kw[index] for kw in fuel_limits_kw)
        ):
            yield plan.times[earlier + 1].timestamp()
    for group in request.plant.equipment:
        units = history.advised[group.id]
        may_stop_s, may_start_s = units.releases_s(group)
        more = wanted[group.id] - len(units.running)
        yield from may_start_s[:more] if more > 0 else may_stop_s[:-more]

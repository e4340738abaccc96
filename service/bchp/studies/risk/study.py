"""Runs the risk study: every combination is held through every scenario."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from bchp.answer.checks.request import request_warnings
from bchp.arrays import Bools, Floats
from bchp.model.case.breaches import held_breaches
from bchp.model.case.build import build_case
from bchp.model.case.case import Case
from bchp.solver.costs.prepared import prepare
from bchp.solver.deadline import Deadline
from bchp.solver.planning.method import plan_within
from bchp.solver.planning.ranking import held_costs
from bchp.studies.period.study import Progress
from bchp.studies.risk.figures import ScenarioCosts, risk_answer
from bchp.studies.risk.scenarios import scenario_cases
from bchp_schemas import RiskAnswer, RiskRequest, TimeLimitError, parse

_PAIRS_AT_ONCE = 30_000  # Of the scenarios whose tables are filled in one batch


def study_risk(
    request: RiskRequest | Mapping[str, Any], *, progress: Progress | None = None
) -> RiskAnswer:
    """Each combination's chance of meeting the loads and its cost, when the forecast is wrong.

    `progress` is called with the scenarios done and the scenarios in all. Raises `InputError`,
    and `TimeLimitError` if time runs out before one drawn scenario or all given ones are done.
    """
    request = parse(RiskRequest, request)
    deadline, case = Deadline(request.options.time_limit_s), build_case(request)
    if any(scenario.weather for scenario in request.scenarios or ()):
        for _ in scenario_cases(request, case):  # Impossible weather is refused before any solve.
            pass
    lattice = case.lattice()
    # Rules are judged once, on the forecast: a reserve is there to be used up by an error.
    broken = held_breaches(case, lattice)
    is_allowed = ~np.isin(np.arange(lattice.shape[1]), list(broken))

    count, done = request.scenario_count, 0
    forecast = next(held_costs([case], deadline, is_allowed), None)
    if forecast is None:
        raise _out_of_time(request, done)
    choice = _choice(case, deadline, forecast)
    costs = np.empty((count, len(is_allowed)))
    for done, totals in enumerate(_scenario_costs(request, case, deadline, is_allowed), 1):
        costs[done - 1] = totals
        if progress:
            progress(done, count)
    # The first draws are a fair sample, but the first of a user's own scenarios are not.
    if not done or (request.scenarios and done < count):
        raise _out_of_time(request, done)
    weights = [scenario.weight for scenario in request.scenarios or ()] or [1.0] * done
    results = ScenarioCosts(lattice, broken, forecast, choice, costs[:done], np.array(weights))
    return risk_answer(request, results, request_warnings(request, case.account))


def _choice(case: Case, deadline: Deadline, forecast: Floats) -> int | None:
    """The index of the combination that the forecast alone leads to, if any is feasible.

    The planner is asked, since it settles a tie in favour of what runs already.
    """
    if np.isinf(forecast).all():
        return None
    units = plan_within(prepare(case, deadline), 0).operation.units
    return int(np.ravel_multi_index(tuple(units[:, 0]), tuple(case.counts + 1)))


def _scenario_costs(
    request: RiskRequest, forecast: Case, deadline: Deadline, is_allowed: Bools
) -> Iterator[Floats]:
    cases = scenario_cases(request, forecast)
    at_once = min(max(_PAIRS_AT_ONCE // (len(is_allowed) * forecast.steps), 1), 100)
    while (batch := list(islice(cases, at_once))) and not deadline.must_stop():
        yield from held_costs(batch, deadline, is_allowed)


def _out_of_time(request: RiskRequest, done: int) -> TimeLimitError:
    return TimeLimitError(
        f"{done:,} of {request.scenario_count:,} scenarios were done within the time limit of "
        f"{request.options.time_limit}. Raise options.time_limit, or ask for less."
    )

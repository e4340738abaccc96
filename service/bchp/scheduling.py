"""The entry points for one horizon, which the service, the command and the library all call."""

from collections.abc import Callable, Mapping
from typing import Any

from bchp.answer.checks.ratings import describe_plant
from bchp.answer.checks.request import request_warnings
from bchp.answer.evaluation import evaluation_answer
from bchp.answer.flat import Recommendation, flat_step
from bchp.answer.schedule import recommendation, schedule_answer, seconds_to_answer
from bchp.model.case.build import build_case
from bchp.model.case.case import Case, Operation
from bchp.model.case.given_plan import given_plan
from bchp.model.plant.build import build_groups
from bchp.model.plant.known import parse_request
from bchp.solver.choice import planner_for
from bchp.solver.deadline import Deadline
from bchp.solver.outcome import Graded, Recommended
from bchp_schemas import (
    EvaluateAnswer,
    EvaluateRequest,
    Plant,
    PlantCheck,
    ScheduleAnswer,
    ScheduleRequest,
    SetpointsAnswer,
    SetpointsRequest,
    parse,
)


def schedule(request: ScheduleRequest | Mapping[str, Any]) -> ScheduleAnswer:
    """The recommended plan, the optimum, and every combination ranked.

    Raises `InputError` with every fault of a bad request, and `TimeLimitError` if the time limit
    passes before any plan is found. A day that the plant cannot meet is an answer, not an error.
    """
    request = parse_request(ScheduleRequest, request)
    limit_s = request.options.time_limit_s
    # A large answer is built within the limit, but for a tenth of it, and may take up to half.
    spare_s = seconds_to_answer(request.plant.combinations, request.steps) - limit_s / 10
    deadline = Deadline(limit_s, min(max(spare_s, 0), limit_s / 2))
    case = build_case(request)
    outcome = planner_for(case).plan(case, deadline)
    return schedule_answer(request, case, outcome, request_warnings(request, case.account))


def recommend(
    request: ScheduleRequest, search: Callable[[Case, Deadline], Recommended] | None = None
) -> tuple[Recommendation, Operation]:
    """Plans as `schedule` does, but only the recommended plan, which is quicker.

    It also returns that plan's operation, before rounding. `search` stands in for the planner.
    """
    deadline = Deadline(request.options.time_limit_s)
    case = build_case(request)
    found = (search or planner_for(case).recommend)(case, deadline)
    answer = recommendation(request, case, found, request_warnings(request, case.account))
    return answer, found.recommended.operation


def setpoints(request: SetpointsRequest | Mapping[str, Any]) -> SetpointsAnswer:
    """The recommended plan's step at `at`, as one flat object. Raises as `schedule` does."""
    request = parse_request(SetpointsRequest, request)
    answer, _ = recommend(request)
    flat = flat_step(answer, request.at or request.start)
    return SetpointsAnswer.model_validate(flat)


def evaluate(request: EvaluateRequest | Mapping[str, Any]) -> EvaluateAnswer:
    """Grade a given plan against the optimum. Raises as `schedule` does."""
    request = parse_request(EvaluateRequest, request)
    deadline = Deadline(request.options.time_limit_s)
    case = build_case(request)
    solver, (units, given) = planner_for(case), given_plan(request, case)
    loaded, optimal = (
        solver.best_loading(case, units, deadline),
        solver.plan_optimum(case, deadline),
    )
    graded = Graded(given, loaded, optimal, complete=not deadline.cut_short)
    return evaluation_answer(request, case, graded, request_warnings(request, case.account))


def check_plant(plant: Plant | Mapping[str, Any]) -> PlantCheck:
    """The plant's ratings as understood. Raises `InputError` with every fault of a bad plant."""
    plant = parse(Plant, plant)
    build_groups(plant, pointer="")
    return describe_plant(plant)

"""A site's latest plan. A reading waits only for the advice; the rest is found when asked for."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from bchp import scheduling
from bchp.answer.checks.request import request_warnings
from bchp.answer.recommendation import Recommendation
from bchp.answer.schedule import schedule_answer
from bchp.model.case.build import build_case
from bchp.model.case.case import Case, Operation
from bchp.sites.replanning.history import Saved
from bchp.solver.choice import solver_for
from bchp.solver.clock import Clock
from bchp_schemas import ForecastAnswer, Notice, ScheduleRequest, SitePlan, parse


class StoredOperation(Saved):
    """The arrays of an `Operation`, each flattened."""

    units: list[int]
    part_load: list[float]
    solar_kw: list[float]
    unmet_kw: list[float]
    stored_kw: list[float]

    def in_case(self, case: Case) -> Operation:
        """Raises `ValueError` if it is of another."""
        groups = len(case.groups), case.steps
        return Operation(
            np.reshape(self.units, groups),
            np.reshape(self.part_load, groups),
            np.reshape(self.solar_kw, case.steps),
            np.reshape(self.unmet_kw, case.nothing_unmet().shape),
            np.reshape(self.stored_kw, (len(case.stores), case.steps)),
        )


class Advised(Recommendation):
    operation: StoredOperation


class StoredPlan(Saved):
    """A `SitePlan` with the advised operation in place of the schedule."""

    made_at: datetime
    request: dict[str, Any]
    operation: StoredOperation
    forecast: ForecastAnswer
    changes_left: list[int]
    warnings: list[Notice]


def recommend(request: ScheduleRequest) -> Advised:
    """Raises as `schedule` does."""
    answer, advised = scheduling.recommend(request)
    operation = {name: np.nan_to_num(a).ravel().tolist() for name, a in vars(advised).items()}
    return Advised(**dict(answer), operation=StoredOperation(**operation))


def whole_plan(stored: StoredPlan) -> SitePlan:
    """It recommends what was advised, even where a second search would end on another plan."""
    request = parse(ScheduleRequest, stored.request)
    clock, case = Clock(request.options.time_limit_s), build_case(request)
    outcome = solver_for(case).plan(case, clock)
    advised = replace(outcome.recommended, operation=stored.operation.in_case(case))
    answer = schedule_answer(
        request,
        case,
        replace(outcome, recommended=advised),
        request_warnings(request, case.account),
    )
    return SitePlan(schedule=answer, **{n: part for n, part in stored if n != "operation"})

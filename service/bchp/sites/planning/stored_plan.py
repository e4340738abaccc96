"""The forms in which a site stores a new plan: as a document, and as series of what was advised.

A reading waits only for the recommended plan. The other plans of a schedule are found by
`whole_plan`, when someone asks for them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from pydantic import Field

from bchp import scheduling
from bchp.answer.checks.request import request_warnings
from bchp.answer.flat import AnyRecommendation, Recommendation
from bchp.answer.schedule import schedule_answer
from bchp.model.case.build import build_case
from bchp.model.case.case import Case, Operation
from bchp.sites.planning.allowances import Allowances
from bchp.sites.planning.present import Present
from bchp.sites.records import names
from bchp.sites.replanning.history import Saved
from bchp.sites.replanning.kept_plan import KeptPlan
from bchp.solver.choice import planner_for
from bchp.solver.deadline import Deadline
from bchp.solver.outcome import Recommended
from bchp.timeseries.series import TimeSeries, clipped, on_edges, overlaid
from bchp_schemas import ForecastAnswer, Notice, Plan, ScheduleRequest, SitePlan, parse

_LIMIT = "grid_import_limit_kw"


class StoredOperation(Saved):
    """The arrays of an `Operation`, each flattened."""

    units: list[int]
    part_load: list[float]
    solar_kw: list[float]
    unmet_kw: list[float]
    stored_kw: list[float]

    def in_case(self, case: Case) -> Operation:
        """The operation in the case's shape. Raises `ValueError` if it belongs to another case."""
        groups = len(case.groups), case.steps
        return Operation(
            np.reshape(self.units, groups),
            np.reshape(self.part_load, groups),
            np.reshape(self.solar_kw, case.steps),
            np.reshape(self.unmet_kw, case.nothing_unmet().shape),
            np.reshape(self.stored_kw, (len(case.stores), case.steps)),
        )


class Advised(Recommendation):
    """A recommendation, with the exact operation behind its rounded figures."""

    operation: StoredOperation


class StoredPlan(Saved):
    """A `SitePlan` with the advised operation in place of the schedule."""

    made_at: datetime
    request: dict[str, Any]
    operation: StoredOperation
    forecast: ForecastAnswer
    changes_left: list[int]
    warnings: list[Notice]
    import_limits_kw: list[float | None] = Field(default_factory=list)  # With the margin taken off
    leads: dict[int, datetime] = Field(default_factory=dict)


def recommend(allowances: Allowances, request: ScheduleRequest) -> Advised:
    """Finds only the recommended plan of a request. Raises as `schedule` does."""
    limits_kw: list[float | None] = []

    def search(case: Case, deadline: Deadline) -> Recommended:
        found, limits_kw[:] = allowances.recommend(case, deadline)
        return found

    answer, advised = scheduling.recommend(request, search)
    answer = answer.model_copy(update={"recommended": _with_limits(answer.recommended, limits_kw)})
    operation = {name: np.nan_to_num(a).ravel().tolist() for name, a in vars(advised).items()}
    return Advised(**dict(answer), operation=StoredOperation(**operation))


def _with_limits(plan: Plan, limits_kw: list[float | None]) -> Plan:
    steps = [
        step if step.grid_import_limit_kw == kw else step.model_copy(update={_LIMIT: kw})
        for step, kw in zip(plan.steps, limits_kw, strict=True)
    ]
    return plan.model_copy(update={"steps": steps})


def whole_plan(stored: StoredPlan) -> SitePlan:
    """Works out the whole schedule of a stored plan.

    It recommends what was advised, even where a second search would end on another plan.
    """
    request = parse(ScheduleRequest, stored.request)
    deadline, case = Deadline(request.options.time_limit_s), build_case(request)
    outcome = planner_for(case).plan(case, deadline)
    advised = replace(outcome.recommended, operation=stored.operation.in_case(case))
    answer = schedule_answer(
        request,
        case,
        replace(outcome, recommended=advised),
        request_warnings(request, case.account),
    )
    if stored.import_limits_kw:
        limited = _with_limits(answer.recommended, stored.import_limits_kw)
        answer = answer.model_copy(update={"recommended": limited})
    parts = {name: part for name, part in stored if name in SitePlan.model_fields}
    return SitePlan(schedule=answer, **parts)


def advised_series(
    present: Present, kept: KeptPlan, answer: AnyRecommendation, targets_kw: Mapping[str, float]
) -> dict[str, TimeSeries]:
    """The new plan as series to store, by name.

    Each plan overwrites only the future, so the past stays as it was advised.
    """
    steps, edges_s = answer.recommended.steps, np.array([t.timestamp() for t in kept.times])
    # Only a plan that is made within a lead is sure to have been shown early.
    shown = [kept.first_shown] * kept.first_shown + list(range(kept.first_shown, len(steps)))
    histories = zip(kept.histories(len(steps) - 1), kept.times, strict=False)
    setpoints: dict[str, list[float]] = {names.ADVISED_IMPORT: [s.grid_import_kw for s in steps]}
    found: dict[str, Sequence[float]] = {
        names.CHANGES: [history.changes_on(start.date()) for history, start in histories],
    }
    for name, group in present.setup.groups.items():
        setpoints[names.advised(name, "units_on")] = [s.equipment[name].units_on for s in steps]
        setpoints[names.advised(name, "part_load")] = [s.equipment[name].part_load for s in steps]
        available = kept.available.get(name, [group.count] * len(steps))
        found[names.advised(name, "units_available")] = available
    for name, levels in kept.levels.items():
        flows = [step.storage[name] for step in steps]
        setpoints[names.advised(name, "stored")] = [f.charge_kw - f.discharge_kw for f in flows]
        found[names.advised(name, "level")] = [100 * share for share in levels.at_times[:-1]]
    for name, target_kw in targets_kw.items():
        found[names.target(name)] = [target_kw] * len(steps)
    before = present.state.plan
    was_shown = before and before.covers(present.now_s) and present.shown_s() == present.now_s
    first_s = present.now_s if was_shown else present.start_s
    series = {name: on_edges(edges_s, values) for name, values in (found | setpoints).items()}
    for name, values in setpoints.items() if kept.first_shown else ():
        led = clipped(on_edges(edges_s, (values[step] for step in shown)), present.now_s, np.inf)
        series[name] = overlaid(series[name], led)
    return {name: clipped(one, first_s, np.inf) for name, one in series.items()}

"""Plans a request with allowances for a real plant: room below the peaks, and units kept running.

The allowances only steer the search. The answer prices its plan on the request as it is.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from bchp.answer.steps import import_limits_kw
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import price
from bchp.model.case.reserves import unit_capacities_kw
from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.demand import DemandCharges
from bchp.solver.choice import planner_for
from bchp.solver.deadline import Deadline
from bchp.solver.outcome import Recommended

# A unit stops only if the others could carry a load this much above its recent high.
_DEAD_BAND = 0.05
_DOUBT = 0.3  # The chance that a peak which a plan foresees above its target does not come


@dataclass(frozen=True)
class Allowances:
    """What a plan leaves for noise in the loads, and for the plant's own controls."""

    margin_kw: float = 0.0  # Of the planned import and its limit, below a peak or an import limit
    room_kw: float = 0.0  # The running units must be able to take the import this far below it.
    kept_units: Mapping[str, list[int]] = field(default_factory=dict)  # The fewest, by step
    highs_kw: Mapping[str, float] = field(
        default_factory=dict
    )  # The recent high of each load that wavers
    near_steps: int = 1  # The steps that the advice may show before it plans again

    def recommend(self, case: Case, deadline: Deadline) -> tuple[Recommended, list[float | None]]:
        """The recommendation, and the import limit of each of its steps."""
        case = _keeping(case, self.kept_units)
        found, held = self._with_room(case, deadline)
        early = dict(self._stopped_too_soon(case, found.recommended.operation))
        doubts = self._doubts(case, found.recommended.operation)
        if early or doubts:
            kept = {name: [units] * self.near_steps for name, units in early.items()}
            wary = replace(_keeping(case, kept), demand=doubts or case.demand)
            steadier, its_case = self._with_room(wary, deadline)
            if _is_as_sound(case, steadier.recommended.operation, found.recommended.operation):
                found, held = steadier, its_case
        return found, import_limits_kw(held, price(held, found.recommended.operation))

    def _with_room(self, case: Case, deadline: Deadline) -> tuple[Recommended, Case]:
        """Chooses the units for the room, and then their setpoints for the margin alone.

        It also returns the case with the margin taken off. An import limit that the plant could
        not keep with room to spare is taken as it is.
        """
        planner = planner_for(case)
        has_limit = bool(self.room_kw and np.isfinite(case.conditions.max_import_kw).any())
        for lowers_limit in (True, False)[not has_limit :]:
            tight, held = (
                _lowered(case, kw, lowers_limit) for kw in (self.room_kw, self.margin_kw)
            )
            found = planner.recommend(tight, deadline)
            if not (chosen := found.recommended.operation).unmet_kw.any():
                break
        if self.room_kw > self.margin_kw and found.complete and not chosen.unmet_kw.any():
            loaded = planner.best_loading(held, chosen.units, deadline)
            is_cheaper = price(held, loaded.operation).total < price(held, chosen).total
            if is_cheaper and _is_as_sound(case, loaded.operation, chosen):
                found = replace(found, recommended=loaded)
        return found, held

    def _doubts(self, case: Case, operation: Operation) -> DemandCharges | None:
        """Dearer charges, if the plan passes a target now because it foresees doing so later.

        A peak that is reached is paid for, even if the forecast was wrong. So the near steps get
        a second charge. A plant with stores goes without, as its search is too slow to repeat.
        """
        demand, is_near = case.demand, np.arange(case.steps) < self.near_steps
        if case.stores or not demand.ids:
            return None
        import_kw = price(case, operation).balance.import_kw
        near_kw, later_kw = (demand.peaks_kw(import_kw * steps) for steps in (is_near, ~is_near))
        is_rash = np.minimum(near_kw, later_kw) > demand.peaks_so_far_kw.clip(0) + 1
        is_rash &= [target_kw is not None for target_kw in demand.targets_kw]
        if not is_rash.any():
            return None
        return DemandCharges(
            (*demand.ids, *(f"{name} now" for name in compress(demand.ids, is_rash))),
            np.vstack([demand.rates_per_kw, _DOUBT * demand.rates_per_kw[is_rash] * is_near]),
            np.append(demand.peaks_so_far_kw, demand.peaks_so_far_kw[is_rash]),
        )

    def _stopped_too_soon(self, case: Case, operation: Operation) -> Iterator[tuple[str, int]]:
        """The groups that the plan stops now, though their load's recent high would need them."""
        layout, running, units = case.layout, case.rules.initial_units, operation.units[:, 0]
        loads_kw = case.forecast_kw[:, 0]
        for index in np.flatnonzero(units < running).tolist():
            group = case.groups[index]
            rows = layout.headers if group.output in layout.headers else (group.output,)
            for row in rows:
                if (high_kw := self.highs_kw.get(layout.names[row])) is None:
                    continue
                if _spare_kw(case, operation, row) < (1 + _DEAD_BAND) * high_kw - loads_kw[row]:
                    yield group.id, int(running[index])


def _spare_kw(case: Case, operation: Operation, row: int) -> float:
    """How far a load may rise in the first step before another unit must start.

    Prime movers follow their setpoints, so only the heat that they already dump is spare.
    """
    plan, units = price(case, operation), operation.units[:, 0]
    is_heat = row in case.layout.headers
    follows = [
        group.output == (case.layout.headers[0] if is_heat else row) for group in case.groups
    ]
    most_kw = unit_capacities_kw(case, row)[:, 0].clip(0) * units * follows
    spare_kw = float(most_kw @ np.where(units > 0, 1 - operation.part_load[:, 0], 0))
    for store, flow_kw in zip(case.stores, operation.stored_kw, strict=True):
        if store.carrier == row:
            most = min(store.max_discharge_kw, store.initial_kwh / case.step_hours)
            spare_kw += max(most + flow_kw[0], 0)
    if is_heat:
        spare_kw += plan.balance.spare_kw[case.layout.headers.index(row), 0]
    elif row == ELECTRIC:
        limit_kw = import_limits_kw(case, plan)[0]
        spare_kw += np.inf if limit_kw is None else limit_kw - plan.balance.import_kw[0]
    return spare_kw


def _is_as_sound(case: Case, operation: Operation, other: Operation) -> bool:
    """Whether an operation misses the loads by no more than the other does."""

    def missed_kw(one: Operation) -> float:
        balance = price(case, one).balance
        faults_kw = (np.abs(balance.fault_kw) - balance.tolerance_kw).clip(0)
        return float(one.unmet_kw.sum() + faults_kw.sum())

    return missed_kw(operation) <= missed_kw(other) + 1e-3


def _keeping(case: Case, kept_units: Mapping[str, list[int]]) -> Case:
    """The case in which these units must run from the first step on, as far as they can."""
    rules = case.rules
    least = rules.must_run_units.copy()
    for index, group in enumerate(case.groups):
        units = kept_units.get(group.id, [])[: case.steps]
        steps = slice(len(units))
        wanted = np.minimum(np.array(units, int), rules.available_units[index, steps])
        least[index, steps] = np.maximum(least[index, steps], wanted)
    return replace(case, rules=replace(rules, must_run_units=least))


def _lowered(case: Case, by_kw: float, lowers_limit: bool) -> Case:
    """The case with its peaks so far and its targets lowered, and perhaps its import limit."""
    if not by_kw:
        return case
    demand, given = case.demand, case.conditions
    floors_kw = demand.peaks_so_far_kw
    least_kw = floors_kw.clip(None, 0)
    demand = replace(demand, peaks_so_far_kw=np.maximum(floors_kw - by_kw, least_kw))
    if lowers_limit:
        least_kw = np.minimum(given.min_import_kw, given.max_import_kw)
        given = given.changed(max_import_kw=np.maximum(given.max_import_kw - by_kw, least_kw))
    return replace(case, demand=demand, conditions=given)

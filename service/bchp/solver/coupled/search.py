"""The least of one measure within allowances on the others: solve, polish, refine, repeat."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.case import Case
from bchp.model.case.priced import served_conditions
from bchp.solver.clock import Clock
from bchp.solver.costs.table import StepCosts, fill
from bchp.solver.coupled.candidates import LOAD_NAMES, Allowances, Candidate, Candidates
from bchp.solver.coupled.formulation import Formulation, Refinements
from bchp.solver.coupled.linear import Solution
from bchp.solver.coupled.polishing import Polisher
from bchp.solver.coupled.reading import Reading
from bchp.solver.dispatch.sampling import sample
from bchp.solver.planning.strategies import plan_strategies

GAP = 2e-3
NOTHING_GIVEN_UP: Allowances = dict.fromkeys((*LOAD_NAMES, "points"), 0.0)
_CHORD_ERROR = 1e-4
# Effort is counted in rounds and nodes, not seconds, so that a complete answer never varies.
_MOST_NODES, _TURNS = 300, 4
_ROUNDS_WITHOUT_A_PLAN = 15
_MOST_SLACK, _LEEWAYS = 0.3, (0.05, 0.5, 5.0)  # In kWh unmet, or points


@dataclass(frozen=True)
class Best:
    """With no plan, the bound is infinite unless time ran out first."""

    plan: Candidate | None
    bound: float


class Search:
    """With `units`, [groups, steps], only setpoints and storage flows are left to choose."""

    def __init__(self, case: Case, clock: Clock, units: Ints | None = None) -> None:
        self.case, self.clock, self._units = case, clock, units
        self.candidates = Candidates(case)
        self.polisher = Polisher(self.candidates, clock)
        self._coarse = sample(case.groups, _CHORD_ERROR)

    def route(self, stored_kw: Floats, unmet_kw: Floats, limits: Sequence[int]) -> list[Candidate]:
        """With the storage flows fixed the steps separate, and the fast planner picks the units."""
        case = self.case
        given = served_conditions(case, unmet_kw, stored_kw)
        table = StepCosts(replace(case, conditions=given, stores=()), self.clock)
        fill([table])
        if (dead := table.dead_steps()) is None or len(dead):
            return []
        plans = plan_strategies(table, case.rules, limits)
        found = (
            self.candidates.add(replace(plans.solved(aim, unmet_kw).operation, stored_kw=stored_kw))
            for aim in np.flatnonzero(plans.total < np.inf).tolist()
        )
        return list(filter(None, found))

    def least_given_up(self, share: float) -> Allowances | None:
        """What must give way, each measure as little as those before it allow."""
        allowances: dict[str, float] = {}
        for name in NOTHING_GIVEN_UP:
            plan = self.minimise(name, allowances, share).plan
            if plan is None:
                return None
            least = plan.measures[name]
            # A little room, so that the next stage can reach it on straight pieces too.
            allowances[name] = least * (1 + 1e-4) + 0.01 if least > 1e-4 else 0.0
        return allowances

    def minimise(
        self, objective: str, allowances: Allowances, share: float, effort: int = 4
    ) -> Best:
        """Takes at most `effort` rounds and `share` of the time left, unless it has no plan."""
        clock, refinements, plant = self.clock, Refinements(), self._coarse
        spare_seconds = (1 - share) * clock.seconds_left()
        bound = -np.inf if objective == "cost" else 0.0
        limits, leeways = allowances, list(_LEEWAYS)
        self.polisher.aim(objective, allowances)
        best = self.candidates.best(objective, allowances)
        if best and best.measures[objective] > bound and not clock.must_stop():
            relaxed = self.polisher.relax(best.operation.units)
            if relaxed and relaxed.holds:
                refinements.either_ors.update(relaxed.reading.both_used().tolist())
                self.polisher.finish(relaxed)
        for rounds in range(_ROUNDS_WITHOUT_A_PLAN):
            best = self.candidates.best(objective, allowances)
            if best and (rounds >= effort or _is_close(best.measures[objective], bound)):
                break
            seconds = clock.seconds_left() - spare_seconds if best else 0.8 * clock.seconds_left()
            if seconds <= 0:
                clock.cut_short = True
                break
            form = Formulation(self.case, plant, refinements, elastic=False)
            solution = self._solve(form, objective, limits, best, seconds)
            clock.cut_short |= solution.timed_out
            if best and solution.bound == np.inf and leeways:
                # The plan in hand disproves that: it lives on a tolerance or between two samples.
                leeway, effort = leeways.pop(0), effort + 1
                limits = {k: most + leeway * (k != "changes") for k, most in allowances.items()}
                continue
            if solution.values is None:
                bound = max(bound, solution.bound) if not best or solution.bound < np.inf else bound
                break
            bound, reading = max(bound, solution.bound), Reading(form, solution.values)
            found = self.polisher.polish_near(
                reading.operation(), reading.closed_sides(refinements)
            ) or self.polisher.polish(reading.units)
            self._take_turns(found, reading, objective, allowances, bound)
            is_refined = any(reading.refine(refinements, error) for error in (3e-4, 1e-5))
            if not found and plant is self._coarse and (rounds or not is_refined):
                # The units may pass on the coarse pieces and miss by a hair on the curves.
                plant = self.polisher.form.plant
                refinements = refinements.moved(self._coarse, plant)
            elif not is_refined:
                break
        best = self.candidates.best(objective, allowances)
        if best:
            return Best(best, min(bound, best.measures[objective]))
        return Best(None, bound if clock.cut_short else np.inf)

    def _solve(
        self,
        form: Formulation,
        objective: str,
        allowances: Allowances,
        best: Candidate | None,
        seconds: float,
    ) -> Solution:
        solver = form.linear.solver(relaxed=False)
        solver.set_objective(form.linear.vector(form.terms[objective]))
        for name, most in allowances.items():
            # Coarse pieces may need a little more than the true curves do.
            solver.set_row_high(form.limit_rows[name], most + min(1e-3 * most, _MOST_SLACK))
        if self._units is not None:
            solver.set_bounds(form.units, self._units, self._units)
        elif best:
            solver.suggest(form.units, best.operation.units)
        solver.set_effort(GAP / 2 if objective == "cost" else 1e-4, _MOST_NODES if best else None)
        return solver.solve(seconds)

    def _take_turns(
        self,
        found: Candidate | None,
        reading: Reading,
        objective: str,
        allowances: Allowances,
        bound: float,
    ) -> None:
        """The best units for the storage flows, then the best flows for those, while it pays."""
        proposed, most = reading.operation(), allowances.get("changes")
        for _ in range(_TURNS if self._units is None else 0):
            value = found.measures[objective] if found else np.inf
            if _is_close(value, bound) or self.clock.must_stop():
                return
            proposed = found.operation if found else proposed
            routed = self.route(
                proposed.stored_kw, proposed.unmet_kw, [] if most is None else [int(most)]
            )
            found = self.polisher.polish_near(routed[0].operation) if routed else None
            if not found or found.measures[objective] > value - 1e-4 * abs(
                found.measures[objective]
            ):
                return


def _is_close(value: float, bound: float) -> bool:
    return value < np.inf and value - bound <= max(GAP * abs(value), 0.005)

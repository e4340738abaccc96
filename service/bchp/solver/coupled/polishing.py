"""From a choice of running units to a true plan: the best storage flows, then exact setpoints."""

from dataclasses import dataclass, replace

import numpy as np

from bchp.arrays import Bools, Floats, Ints
from bchp.model.case.breaches import breach_points, unit_breaches
from bchp.model.case.case import Operation
from bchp.model.case.priced import served_conditions
from bchp.model.plant.group import HEAT
from bchp.model.pricing.energy import highest_per_kwh
from bchp.solver.clock import Clock
from bchp.solver.coupled.candidates import Allowances, Candidate, Candidates
from bchp.solver.coupled.formulation import MEASURES, Formulation, Refinements
from bchp.solver.coupled.linear import Solution
from bchp.solver.coupled.reading import Reading
from bchp.solver.dispatch.sampling import sample
from bchp.solver.dispatch.search import dispatch

_CLOSE_ENOUGH = 2e-4  # To the relaxation, so that narrowing could gain little
_STRAY_SHARE = 3e-5
_MOST_NARROWINGS = 25
_NEAR = 0.1  # Of part load
_MISS_KW = 0.02
_HOPELESS_POINTS = 1e7


@dataclass(frozen=True)
class Relaxed:
    bound: float  # With the price of its misses
    slopes: Floats  # [groups, steps]: the bound changes at least this much with one more unit
    miss_kw: Floats  # [balances, steps]: short is positive, surplus negative
    exceeds: bool  # Whether it needs more than is allowed of some measure
    reading: Reading

    @property
    def balances(self) -> bool:
        return bool(np.abs(self.miss_kw).max() <= _MISS_KW)

    @property
    def holds(self) -> bool:
        return self.balances and not self.exceeds


class Polisher:
    """One linear program on the finely sampled curves, solved again for each choice of units."""

    def __init__(self, candidates: Candidates, clock: Clock) -> None:
        self.case, self.candidates, self.clock = candidates.case, candidates, clock
        self.form = Formulation(self.case, sample(self.case.groups), Refinements(), elastic=True)
        self.solver = self.form.linear.solver(relaxed=True)

    def aim(self, objective: str, allowances: Allowances) -> None:
        case, form = self.case, self.form
        self._objective, self._allowances, scale = objective, allowances, case.step_hours
        if objective == "cost":
            per_kwh = highest_per_kwh(case.conditions.prices)
            scale *= max(per_kwh, *(store.wear_per_kwh for store in case.stores), 1e-3)
        costs = form.linear.vector(form.terms[objective])
        # Among equal plans, stores rest.
        costs[form.discharge] += 1e-5 * scale
        penalty = 1e3 * scale + 100 * case.demand.rates_per_kw.sum(axis=0).max()
        costs[form.misses] = penalty
        # An allowance has a little room, which must not be spent on a load that can be met.
        self._unmet_price = 0.1 * penalty * (objective == "cost")
        costs[form.unmet] += self._unmet_price
        costs[form.excess] = 2 * penalty / case.step_hours
        # A point is 1% of any store, so missing one must not pay even in the largest.
        largest_kwh = max(store.capacity_kwh for store in case.stores)
        costs[form.excess[MEASURES.index("points")]] *= 1e-3 * largest_kwh
        self.solver.set_objective(costs)
        for name, row in form.limit_rows.items():
            self.solver.set_row_high(row, allowances.get(name, np.inf))

    def relax(
        self, units: Ints, allowed: Bools | None = None, closed: Bools | None = None
    ) -> Relaxed | None:
        """With weights only on the `allowed` [steps, points], and nothing on the `closed` sides of
        the either-ors. None if time runs out."""
        form, solver = self.form, self.solver
        solver.set_bounds(form.units, units, units)
        # The stores get the points that the units leave. Relaxed, those would count too few.
        if "points" in self._allowances:
            spent = min(breach_points(self.case, unit_breaches(self.case, units)), _HOPELESS_POINTS)
            solver.set_row_high(form.limit_rows["points"], self._allowances["points"] - spent)
        self._allowed = np.ones(form.weights.shape, bool) if allowed is None else allowed
        solver.set_bounds(form.weights, 0, np.where(self._allowed, np.inf, 0))
        high = solver.first_high[form.either_ors]
        solver.set_bounds(form.either_ors, 0, high if closed is None else high * ~closed)
        solution = self._solve()
        if solution.values is None:
            return None
        short_kw, surplus_kw = solution.values[form.misses]
        miss_kw = (short_kw - surplus_kw)[:-1]
        miss_kw[HEAT] -= surplus_kw[-1]
        exceeds = bool(solution.values[form.excess].max() > 1e-4)
        reading = Reading(form, solution.values)
        bound = solution.bound - self._unmet_price * solution.values[form.unmet].sum()
        return Relaxed(bound, solver.reduced_costs(form.units), miss_kw, exceeds, reading)

    def polish(self, units: Ints) -> Candidate | None:
        relaxed = self.relax(units)
        return self.finish(relaxed) if relaxed and relaxed.holds else None

    def polish_near(self, proposal: Operation, closed: Bools | None = None) -> Candidate | None:
        """Stay close to the setpoints of a solution that has chosen among the bends of a curve."""
        plant = self.form.plant
        away = np.abs(plant.part_load - proposal.part_load[plant.group_of].T)
        is_nearest = away == np.minimum.reduceat(away, plant.first, axis=1)[:, plant.group_of]
        relaxed = self.relax(proposal.units, (away < _NEAR) | is_nearest, closed)
        # An excess may lie within a tolerance, which only the true plan can tell.
        return self.finish(relaxed) if relaxed and relaxed.balances else None

    def finish(self, relaxed: Relaxed) -> Candidate | None:
        """The best true plan near the relaxation that was solved last."""
        found = [self._settle(relaxed.reading)]
        goal = relaxed.bound + _CLOSE_ENOUGH * abs(relaxed.bound) + 1e-6
        if not found[0] or found[0].measures[self._objective] > goal:
            narrowed = self._narrow(relaxed.reading)
            found.append(None if narrowed is relaxed.reading else self._settle(narrowed))
        return min(filter(None, found), key=lambda c: c.measures[self._objective], default=None)

    def _solve(self) -> Solution:
        solution = self.solver.solve(self.clock.seconds_left())
        self.clock.cut_short |= solution.timed_out
        return solution

    def _narrow(self, reading: Reading) -> Reading:
        """Close in on the curves: shrink the range of each group that strays, around its mean."""
        form, plant, steps = self.form, self.form.plant, self.case.steps
        widest = (plant.last - plant.first)[:, None] / 2
        reach, allowed = np.repeat(widest, steps, axis=1), self._allowed.copy()
        for _ in range(_MOST_NARROWINGS):
            strays, pairs = reading.strays(_STRAY_SHARE), reading.both_used()
            if not strays.any() and not len(pairs):
                break
            # Settling an either-or moves its step's setpoints, so that step starts afresh.
            moved, both = pairs % steps, form.either_ors[:, pairs]
            strays[:, moved], reach[:, moved], allowed[moved] = False, widest, True
            reach[strays] /= 3
            near = np.abs(np.arange(allowed.shape[1]) - reading.mean_point[plant.group_of].T)
            near = near < np.maximum(reach, 1 - 1e-6)[plant.group_of].T
            allowed = np.where(strays[plant.group_of].T, near, allowed)
            self.solver.set_bounds(form.weights, 0, np.where(allowed, np.inf, 0))
            lesser = both[reading.values[both].argmin(axis=0), np.arange(len(pairs))]
            self.solver.set_bounds(lesser, 0, 0)
            if (values := self._solve().values) is None:
                break
            reading = Reading(form, values)
        return reading

    def _settle(self, reading: Reading) -> Candidate | None:
        """Dispatch each step exactly, with the reading's storage flows and within its peaks."""
        case, proposed = self.case, reading.operation()
        if np.abs(reading.values[self.form.misses]).max() > _MISS_KW:
            return None
        given = served_conditions(case, proposed.unmet_kw, proposed.stored_kw)
        caps_kw = case.demand.import_caps_kw(case.demand.costs(reading.values[self.form.bought]))
        given = given.changed(max_import_kw=np.minimum(given.max_import_kw, caps_kw))
        exact = dispatch(self.form.plant, given, proposed.units)
        is_solved = np.isfinite(exact.cost_per_hour)
        operation = replace(
            proposed,
            part_load=np.where(is_solved, exact.part_load, proposed.part_load),
            solar_kw=np.where(is_solved, exact.solar_kw, proposed.solar_kw),
        )
        found = self.candidates.add(operation)
        return found if found and found.is_within(self._allowances) else None

"""The pool of columns, which grows by solving pricing requests.

The cheapest column at given duals is an extreme point of the step's cost, as a function of the
stores' flows and the import. Its cost at those duals bounds every other column of its pair.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bchp.arrays import Batch, Floats, Ints
from bchp.model.case.balance import TOLERANCE_KW, close_balances
from bchp.model.case.case import Case
from bchp.model.case.priced import served_conditions
from bchp.model.plant.group import HEAT
from bchp.solver.costs.table import BATCH
from bchp.solver.deadline import Deadline
from bchp.solver.dispatch.bounds import Planes
from bchp.solver.dispatch.sampling import sample
from bchp.solver.dispatch.search import Setpoints, dispatch
from bchp.solver.storage.columns.subproblem import PricingRequest, linear_parts, subproblem
from bchp.solver.storage.parameters import PRICING

UNTRIED = -2


@dataclass(frozen=True)
class StepColumn(Batch):
    """n columns. Each is a way to run one step that balances on the true curves."""

    pair: Ints  # Step × combinations + combination
    money: Floats  # Over the step, with the stores' wear
    unmet_kw: Floats  # [loads, n]
    stored_kw: Floats  # [stores, n]
    moved_kwh: Floats  # [stores, n]: what the flow does to the level
    import_kw: Floats
    part_load: Floats  # [groups, n]
    solar_kw: Floats


@dataclass(frozen=True)
class PricingResult(Batch):
    """The cheapest column of each requested pair. Costs are over the step, at the duals."""

    column: Ints  # Its number in the pool; −1 where none was found
    cost: Floats
    bound: Floats  # Minus infinity where time ran out
    shadow_prices: Floats  # [layout.constraints, n]
    fault_kw: Floats  # [layout.constraints, n]: the nearest miss, where there is no column


def steady_kw(case: Case) -> Floats:
    """The constant flows that only keep the stores filled, as [stores, 1]."""
    charges_kw = [store.steady_charge_kw(case.steps, case.step_hours) for store in case.stores]
    # A trickle would pass every balance with nothing running to make it.
    return np.array([[kw * (kw > TOLERANCE_KW)] for kw in charges_kw])


def trivial_bound(case: Case) -> float:
    """A lower bound on the cost that needs no solve, for a search that time has cut short."""
    charge_kw = np.outer([store.max_charge_kw for store in case.stores], np.ones(case.steps))
    given = served_conditions(case, case.nothing_unmet(), charge_kw)
    planes = Planes.at(sample(case.groups), given, np.zeros((case.layout.constraints, case.steps)))
    per_hour = planes.all_off().sum() + case.counts @ planes.per_unit.clip(None, 0).sum(axis=1)
    return float(per_hour) * case.step_hours


class ColumnPool:
    """Every column found for one horizon, numbered in order. All its searches share them."""

    def __init__(self, case: Case, deadline: Deadline) -> None:
        self.case, self.deadline, self.plant = case, deadline, sample(case.groups)
        self.lattice = case.lattice()
        self.size = self.lattice.shape[1]
        loads, stores, groups = case.layout.size, len(case.stores), len(case.groups)
        shapes = (0,), (loads, 0), (stores, 0), (stores, 0), (0,), (groups, 0), (0,)
        self.all = StepColumn(np.zeros(0, np.intp), *map(np.zeros, shapes))
        self.steady_kw = steady_kw(case)
        # By pair: its column at those flows, −1 if it has none, or UNTRIED.
        self.steady = np.full(case.steps * self.size, UNTRIED, np.int32)
        self._numbers: dict[tuple[int, float], int] = {}

    def serves(self, case: Case) -> bool:
        """Whether a case of the same plant has the same loads, prices and limits in every step."""
        fields = zip(
            vars(self.case.conditions).values(), vars(case.conditions).values(), strict=True
        )
        return all(np.array_equal(own, other, equal_nan=True) for own, other in fields)

    def pairs_along(self, path: Ints) -> Ints:
        """The pair of each step of a path."""
        return np.asarray(np.arange(len(path)) * self.size + path)

    def price(self, requests: list[PricingRequest]) -> list[PricingResult]:
        """Solve the requests together, and keep the columns that are new."""
        request = PricingRequest.join(requests)
        size, constraints = len(request.pair), self.case.layout.constraints
        result = PricingResult(
            np.full(size, -1),
            np.full(size, np.inf),
            np.full(size, -np.inf),
            np.zeros((constraints, size)),
            np.zeros((constraints, size)),
        )
        order = np.argsort(request.pair, kind="stable")  # Neighbours share their weather.
        for low in range(0, size, BATCH):
            if low and self.deadline.must_stop():
                break
            part = order[low : low + BATCH]
            result.put(part, self._solve(request.take(part)))
        edges = np.cumsum([0, *(len(request.pair) for request in requests)]).tolist()
        return [result.take(np.arange(low, high)) for low, high in pairwise(edges)]

    def _solve(self, request: PricingRequest) -> PricingResult:
        case, hours = self.case, self.case.step_hours
        owner, parts = linear_parts(case, self.plant, self.lattice, request)
        step, row = np.divmod(parts.pair, self.size)
        problem = subproblem(case, step, parts)
        found = dispatch(self.plant, problem.conditions, self.lattice[:, row], problem.offers)
        cost = found.cost_per_hour * hours + problem.constant
        bound = np.full(len(request.pair), np.inf)
        np.minimum.at(bound, owner, found.bound_per_hour * hours + problem.constant)
        order = np.lexsort((cost, owner))
        best = order[np.searchsorted(owner[order], np.arange(len(bound)))]
        stored_kw, unmet_kw = problem.flows_kw(found.taken_kw)
        solved = best[cost[best] < np.inf]
        column = np.full(len(bound), -1)
        column[owner[solved]] = self._keep(
            parts.pair[solved], found.take(solved), stored_kw[:, solved], unmet_kw[:, solved]
        )
        cost = np.where(column < 0, np.inf, cost[best])
        return PricingResult(
            column, cost, bound, found.shadow_prices[:, best], found.fault_kw[:, best]
        )

    def _keep(self, pair: Ints, found: Setpoints, stored_kw: Floats, unmet_kw: Floats) -> Ints:
        """Price setpoints on the true curves and number them; −1 for any that do not balance."""
        case, hours = self.case, self.case.step_hours
        step, row = np.divmod(pair, self.size)
        served = served_conditions(case, unmet_kw, stored_kw, step)
        units = self.lattice[:, row]
        balance = close_balances(case.groups, served, units, found.part_load, found.solar_kw)
        fault_kw, tolerance_kw = balance.all_faults_kw()
        balances = (np.abs(fault_kw) <= PRICING.balance_tolerance_fraction * tolerance_kw).all(
            axis=0
        )
        balances &= balance.overfired_kw <= balance.tolerance_kw[HEAT]
        flows = list(zip(case.stores, stored_kw, strict=True))
        per_hour = balance.cost_per_hour(served.prices)
        per_hour += sum(store.wear_per_hour(flow_kw) for store, flow_kw in flows)
        moved_kwh = np.array([store.moved_kwh(flow_kw, hours) for store, flow_kw in flows])
        new = StepColumn(
            pair,
            per_hour * hours,
            unmet_kw,
            stored_kw,
            moved_kwh,
            balance.import_kw,
            found.part_load,
            found.solar_kw,
        )
        # A column that is known already has the same mark, and keeps its number.
        figures = np.vstack([new.money, unmet_kw, stored_kw, new.import_kw]).round(4)
        marks = np.sqrt(np.arange(2, len(figures) + 2) * np.pi) @ figures
        numbers, known, number = self._numbers, len(self._numbers), np.full(len(pair), -1)
        keys = zip(pair[balances].tolist(), marks[balances].tolist(), strict=True)
        number[balances] = [numbers.setdefault(key, len(numbers)) for key in keys]
        distinct, first = np.unique(number, return_index=True)
        self.all = StepColumn.join([self.all, new.take(first[distinct >= known])])
        return number

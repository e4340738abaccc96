"""The best plans of a tiny request, by trying every sequence. SCIP chooses the setpoints."""

import itertools
import json
import math
from functools import cache
from typing import NamedTuple

from tests.reference.problem import Problem
from tests.reference.rules import Rules
from tests.reference.scip import least_cost, least_cost_of_sequence
from tests.reference.windows import window

RULE_FIELDS = ("start_cost", "min_run_time", "min_off_time")
ONLY_IMPORT_COSTS = {"electricity": "1 $/kWh", "fuel": "0 $/kWh"}


class Candidate(NamedTuple):
    bound: float  # The cost itself, unless there are demand charges
    changes: int
    breach: int
    sequence: tuple


@cache
def _cost_per_hour(request_json, units):
    return least_cost(Problem(json.loads(request_json)), units)


def _step_request(request, step, prices=None):
    """Without what ties steps together, so that requests which differ in rules share solves."""
    one = window(request, [step])
    equipment = [
        {field: value for field, value in group.items() if field not in RULE_FIELDS}
        for group in one["plant"]["equipment"]
    ]
    kept = {
        name: one[name]
        for name in ("loads", "weather", "emissions", "available_fuels")
        if name in one
    }
    kept["plant"] = one["plant"] | {"equipment": equipment}
    kept["prices"] = prices or one["prices"] | {"demand_charges": []}
    return json.dumps(kept)


class BruteForce:
    """With demand charges, the plant must have no maintenance costs."""

    def __init__(self, request):
        self.rules = Rules(request)
        self.problem = self.rules.problem
        self._exact_cost = cache(self._exact_cost)
        options = [list(self._options(request, step)) for step in range(self.problem.steps)]
        candidates = [self._candidate(*zip(*c, strict=True)) for c in itertools.product(*options)]
        self.least_breach = min((each.breach for each in candidates), default=None)
        self.candidates = sorted(each for each in candidates if each.breach == self.least_breach)
        self.fewest_changes = min((each.changes for each in self.candidates), default=None)

    def cost(self, max_changes=math.inf):
        """The least cost among the plans that break least; infinite if all need more changes."""
        best = math.inf
        for each in self.candidates:
            if each.bound >= best - 1e-3:
                break
            if each.changes <= max_changes:
                best = min(best, self._exact_cost(each))
        return best

    def status(self):
        if not self.candidates:
            return "loads_not_met"
        if self.least_breach:
            return "rules_broken"
        return "needs_changes" if self.fewest_changes > self.problem.max_changes else "ok"

    def recommended_cost(self):
        return self.cost(max(self.problem.max_changes, self.fewest_changes))

    def _options(self, request, step):
        """Each combination that can serve the step, its cost, and its least import."""
        priced = _step_request(request, step)
        metered = _step_request(request, step, ONLY_IMPORT_COSTS)
        for units in self.problem.combinations():
            if any(n > g.available[step] for n, g in zip(units, self.rules.groups, strict=True)):
                continue
            if (per_hour := _cost_per_hour(priced, units)) is not None:
                import_kw = _cost_per_hour(metered, units) if self.problem.demand_charges else 0
                yield units, per_hour * self.problem.hours, import_kw

    def _candidate(self, sequence, costs, imports_kw):
        demand = sum(charge.cost(imports_kw) for charge in self.problem.demand_charges)
        bound = sum(costs) + sum(self.rules.start_costs(sequence)) + demand
        breach = sum(size for *_, size in self.rules.breaches(sequence))
        return Candidate(bound, self.rules.changes(sequence), breach, sequence)

    def _exact_cost(self, candidate):
        if not self.problem.demand_charges:
            return candidate.bound
        starts = sum(self.rules.start_costs(candidate.sequence))
        # Presolve rejects some horizons whose every step it has just solved.
        return least_cost_of_sequence(self.problem, candidate.sequence, presolve=False) + starts

"""What every combination would have cost in each step of the days that build a look-up table."""

from collections import defaultdict
from copy import copy
from dataclasses import replace

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.breaches import step_points
from bchp.model.case.case import Case
from bchp.model.pricing.rates import is_daily
from bchp.solver.costs.prepared import Prepared
from bchp.studies.period.days import Day


class Evidence:
    """The cost, the import and the misses of every combination, from which a table is grown.

    Arrays are [steps, combinations], with the days laid end to end.
    """

    def __init__(self, case: Case, days: list[Day]) -> None:
        self.steps: Ints = np.concatenate([np.arange(d.steps.start, d.steps.stop) for d in days])
        self.lattice = case.lattice()
        size = (len(self.steps), self.lattice.shape[1])
        self.cost, self.import_kw = np.zeros(size), np.zeros(size, np.float32)
        self.misses = np.zeros(size, bool)
        self.is_out = case.rules.unavailable(self.lattice).all(axis=0)
        self._rules, self._filled = case.rules, 0
        self._share = 0.5  # Half of a month's days bear half of its monthly charges.
        self._rates: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(size[0]))

    def add(self, day: Day, prepared: Prepared) -> None:
        table, case = prepared.served, prepared.served.case
        table.solve(np.flatnonzero((table.bound < np.inf) & (table.entry == 0)))
        if ((table.bound < np.inf) & (table.entry == 0)).any():
            raise table.deadline.no_plan()
        cost = np.where(table.bound < np.inf, table.entries.cost[table.entry], np.inf)
        works = cost < np.inf
        points = np.where(works, step_points(case, self.lattice), np.inf)
        here = slice(self._filled, self._filled + case.steps)
        self._filled = here.stop
        self.misses[here] = points > points.min(axis=1, keepdims=True)
        # Missing a load must never look cheap.
        for kept, found in (
            (self.cost, cost),
            (self.import_kw, table.entries.import_kw[table.entry]),
        ):
            worst = np.where(works, found, -np.inf).max(axis=1, keepdims=True)
            kept[here] = np.where(works, found, worst)
        for name, rates in zip(case.demand.ids, case.demand.rates_per_kw, strict=True):
            if rates.any():
                self._rates[day.month, name][here] = rates * (1 if is_daily(name) else self._share)

    def forgiving(self) -> "Evidence":
        """A copy in which a miss costs as much as the step's dearest combination, and no more."""
        other = copy(self)
        other.misses = np.zeros_like(self.misses)
        return other

    def spread_demand_rates(self) -> Floats:
        """Each demand charge shared among the steps of its window, per kW."""
        shares = (rates / np.count_nonzero(rates) for rates in self._rates.values())
        return sum(shares, np.zeros(len(self.steps)))

    def estimate(self, path: Ints) -> tuple[int, float]:
        """The missed steps and the cost of a path, to compare tables. It shaves no peaks."""
        every = np.arange(len(path))
        cost = self.cost[every, path].sum()
        if self._rules.start_costs.any():
            units = self.lattice[:, path]
            cost += replace(self._rules, initial_units=units[:, 0]).costs_of_starts(units).sum()
        if self._rates:
            import_kw = self.import_kw[every, path]
            cost += sum((rates * import_kw).max() for rates in self._rates.values())
        return int(self.misses[every, path].sum()), float(cost)

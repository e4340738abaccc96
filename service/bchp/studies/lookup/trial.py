"""A look-up table followed day by day, beside the optimum and the daily recommendation."""

from collections import Counter
from typing import Any

import numpy as np

from bchp.answer.figures import cents, penalty, rounded
from bchp.arrays import Ints
from bchp.model.case.breaches import breaches
from bchp.model.case.case import Case
from bchp.model.case.priced import Priced, price
from bchp.solver.costs.prepared import Prepared
from bchp.solver.planning.given_paths import plan_path
from bchp.solver.planning.grading import best_loading
from bchp.solver.planning.planner import plan_within
from bchp.studies.period.days import Day

STRATEGIES = ("table", "optimal", "recommended")


class Trial:
    def __init__(self, path: Ints) -> None:
        self.path = path  # The table's combination for each step of the period
        self.costs = dict.fromkeys(STRATEGIES, 0.0)
        self._counts: Counter[str] = Counter()
        self._unmet_kwh = 0.0
        self._missed: dict[int, int] = {}  # Steps, by day
        self._broken: dict[int, int] = {}
        self.broken_rules: set[str] = set()

    def run(self, strategy: str, day: Day, prepared: Prepared) -> Priced:
        case = prepared.asked.case
        if strategy == "table":
            plan = _follow(prepared, self.path[day.steps])
            self._count(day, case, plan)
            self._counts["unavoidable"] += int(prepared.unmet_kw.any(axis=0).sum())
        else:
            limit = case.steps if strategy == "optimal" else case.rules.max_changes
            plan = price(case, plan_within(prepared, limit).operation)
        return plan

    def _count(self, day: Day, case: Case, plan: Priced) -> None:
        fault_kw = plan.balance.fault_kw
        is_missed = np.abs(fault_kw) > plan.balance.tolerance_kw
        self._unmet_kwh += float(fault_kw[is_missed].clip(0).sum()) * case.step_hours
        if is_missed.any():
            self._missed[day.index] = int(is_missed.any(axis=0).sum())
        if broken := breaches(case, plan.operation):
            self._broken[day.index] = len({breach.step for breach in broken})
            self.broken_rules |= {f"{breach.rule} of {breach.subject}" for breach in broken}
        self._counts.update(days=1, steps=case.steps, changes=plan.changes)

    def figures(self) -> dict[str, Any]:
        costs, counts = self.costs, self._counts
        return {
            **{f"{name}_cost": cents(cost) for name, cost in costs.items()},
            "cpr": penalty(costs["table"], costs["optimal"])["cpr"],
            "ratio_to_recommended": penalty(costs["table"], costs["recommended"])["cpr"],
            "changes_per_day": round(counts["changes"] / counts["days"], 2),
            "steps": counts["steps"],
            "missed_steps": sum(self._missed.values()),
            "unavoidable_missed_steps": counts["unavoidable"],
            "unmet_kwh": rounded(np.array(self._unmet_kwh)),
            "missed_days": list(self._missed),
            "rule_breaking_steps": sum(self._broken.values()),
            "rule_breaking_days": list(self._broken),
        }


def _follow(prepared: Prepared, path: Ints) -> Priced:
    table, case = prepared.asked, prepared.asked.case
    solved = plan_path(table, path) or best_loading(case, table.lattice[:, path], table.clock)
    return price(case, solved.operation)

"""Plans that hold on the true curves, and the best of them under given allowances."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bchp.model.case.breaches import breach_points, breaches
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import price
from bchp.model.plant.group import HEAT

# How much of each measure may be given up. One that is missing has no limit.
Allowances = Mapping[str, float]
# The loads, the last to give way first. One that a request does not have is never unmet.
LOAD_NAMES = ("electric", "high_pressure_steam", "steam", "heating", "cooling")
_TIE_SHARE = 1e-6  # Of the cost: among equal plans, the fewest changes


@dataclass(frozen=True)
class Candidate:
    operation: Operation
    measures: dict[str, float]

    @property
    def cost(self) -> float:
        return self.measures["cost"]

    def is_within(self, allowances: Allowances) -> bool:
        return all(
            self.measures[name] <= most * (1 + 1e-6) + 1e-4 for name, most in allowances.items()
        )


class Candidates:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.all: list[Candidate] = []

    def add(self, operation: Operation) -> Candidate | None:
        """Keep the operation if it balances and breaks only rules that may give way."""
        case, plan = self.case, price(self.case, operation)
        if (np.abs(plan.balance.fault_kw) > 0.8 * plan.balance.tolerance_kw).any():
            return None
        if (
            plan.balance.overfired_kw
            > plan.balance.tolerance_kw[case.layout.feeding(HEAT)].max(axis=0)
        ).any():
            return None
        unmet_kwh = (operation.unmet_kw.sum(axis=1) * case.step_hours).tolist()
        measures = dict.fromkeys(LOAD_NAMES, 0.0) | dict(
            zip(case.layout.names, unmet_kwh, strict=True)
        )
        points = breach_points(case, breaches(case, operation))
        if points == np.inf:
            return None
        measures |= {"points": points, "changes": plan.changes, "cost": plan.total}
        self.all.append(Candidate(operation, measures))
        return self.all[-1]

    def best(self, objective: str, allowances: Allowances) -> Candidate | None:
        def merit(found: Candidate) -> float:
            value = found.measures[objective]
            return value + _TIE_SHARE * abs(value) * found.measures["changes"]

        return min((c for c in self.all if c.is_within(allowances)), key=merit, default=None)

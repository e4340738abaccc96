"""The ranking in the form of the contract, with its statistics."""

from typing import Any

import numpy as np

from bchp.answer.breaches import describe
from bchp.answer.figures import cents, penalty, rounded
from bchp.answer.horizon import Horizon
from bchp.answer.rated_units import spoken
from bchp.model.case.breaches import Breach
from bchp.model.case.case import Case
from bchp.model.plant.group import COOLING, ELECTRIC, HEAT
from bchp.solver.outcome import Ranking

_SHORT = {
    ELECTRIC: "generation and the most that may be imported are {} short of the electric load",
    HEAT: "the running units are {} short of the heat needed",
    COOLING: "the running chillers are {} short of the cooling load",
}
_SURPLUS = {
    ELECTRIC: "the generators cannot turn down far enough: they make {} more than the site can "
    "use or export",
    HEAT: "the running units cannot turn down far enough: they make {} more heat than can be used "
    "or dumped",
    COOLING: "the chillers cannot turn down far enough: they make {} more cooling than can be "
    "used or dumped",
}


def combination_rows(
    case: Case, horizon: Horizon, ranking: Ranking, optimum: float
) -> list[dict[str, Any]]:
    """Feasible ones by cost, then unsolved ones by bound, then the infeasible."""
    ids = [group.id for group in case.groups]
    units, cost, bound = ranking.lattice.T.tolist(), ranking.cost.tolist(), ranking.bound.tolist()
    loads = np.abs(ranking.fault_kw).argmax(axis=0)
    fault_kw = rounded(ranking.fault_kw[loads, np.arange(len(loads))])
    faults = list(zip(ranking.fault_step.tolist(), loads.tolist(), fault_kw, strict=True))
    # With storage the optimum has a gap that matters, so its cost bounds nothing.
    floor = -np.inf if case.stores else optimum
    rows = []
    for index in np.lexsort((ranking.bound, ranking.cost)).tolist():
        row: dict[str, Any] = {"combination": dict(zip(ids, units[index], strict=True))}
        if cost[index] < np.inf:
            row |= {"feasible": True, "cost": cents(cost[index]), **penalty(cost[index], optimum)}
        elif bound[index] < np.inf:
            row |= {"feasible": None, "cost_bound": cents(max(bound[index], floor))}
        elif breach := ranking.breaches.get(index):
            row |= {"feasible": False, "reason": _rule_reason(horizon, breach)}
        else:
            row |= {"feasible": False, "reason": _reason(case, horizon, *faults[index])}
        rows.append(row)
    return rows


def _reason(case: Case, horizon: Horizon, step: int, load: int, fault_kw: float) -> dict[str, Any]:
    code, texts = (
        ("too_little_capacity", _SHORT) if fault_kw > 0 else ("cannot_turn_down", _SURPLUS)
    )
    kw = abs(fault_kw)
    name = case.layout.names[load]
    words = texts.get(load) or texts[HEAT].replace("heat", spoken(name))
    text = words.format(horizon.units.load(name).text(kw, 0 if kw >= 10 else 2))
    message = f"In {horizon.name(step)} {text}."
    return {"code": code, "step": step, "load": name, "kw": kw, "message": message}


def _rule_reason(horizon: Horizon, breach: Breach) -> dict[str, Any]:
    reason: dict[str, Any] = {
        "code": breach.rule,
        "step": breach.step,
        "message": describe(breach, horizon),
    }
    if breach.rule == "reserve":
        reason |= {"load": breach.subject, "kw": round(breach.amount, 2)}
    return reason


def cpr_statistics(ranking: Ranking, optimum: float) -> dict[str, Any]:
    costs = np.sort(ranking.cost[ranking.cost < np.inf])
    fields: dict[str, Any] = {"possible": len(ranking.cost), "feasible": len(costs)}
    fields["unsolved"] = ranking.unsolved
    if len(costs) and cents(optimum) > 0:
        quartiles = np.interp(np.arange(5) * (len(costs) - 1) / 4, np.arange(len(costs)), costs)
        figures = np.array([*quartiles, costs.sum() / len(costs)])
        names = ("min", "q1", "median", "q3", "max", "mean")
        fields |= zip(names, rounded(figures / optimum, 6), strict=True)
    return fields

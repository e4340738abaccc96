"""Builds an answer's ranking of the combinations held throughout, and its statistics."""

from functools import cache, partial
from typing import Any

import numpy as np

from bchp.answer.figures import cents, penalty, records, rounded
from bchp.answer.rated_units import spoken
from bchp.answer.summary import describe_breach
from bchp.answer.wording import Wording
from bchp.arrays import Ints
from bchp.model.case.breaches import Breach
from bchp.model.case.case import Case
from bchp.model.plant.group import COOLING, ELECTRIC, HEAT
from bchp.solver.choice import has_many_peaks
from bchp.solver.outcome import Ranking
from bchp_schemas import Reason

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
    case: Case, wording: Wording, ranking: Ranking, optimum: float
) -> list[dict[str, Any]]:
    """The ranking's rows: feasible ones by cost, unsolved ones by bound, then the infeasible."""
    order = np.lexsort((ranking.bound, ranking.cost))
    cost, bound = ranking.cost[order], ranking.bound[order]
    solved, possible = (
        np.count_nonzero(cost < np.inf),
        np.count_nonzero(np.minimum(cost, bound) < np.inf),
    )
    units = ranking.lattice[:, order].tolist()
    combinations = records({group.id: own for group, own in zip(case.groups, units, strict=True)})
    # By branch and price the optimum has a gap that matters, so its cost bounds nothing.
    has_gap = case.stores or has_many_peaks(case)
    bound = np.maximum(bound[solved:possible], -np.inf if has_gap else optimum)
    rows: list[dict[str, Any]] = [
        *(
            {"feasible": True, "cost": cents(c), **penalty(c, optimum)}
            for c in cost[:solved].tolist()
        ),
        *({"feasible": None, "cost_bound": least} for least in rounded(bound)),
        *(
            {"feasible": False, "reason": r}
            for r in _reasons(case, wording, ranking, order[possible:])
        ),
    ]
    for row, combination in zip(rows, combinations, strict=True):
        row["combination"] = combination
    return rows


def _reasons(case: Case, wording: Wording, ranking: Ranking, rows: Ints) -> list[Reason]:
    """Says why each row is infeasible. Many rows share a reason, so each is worded once."""
    loads = np.abs(ranking.fault_kw[:, rows]).argmax(axis=0)
    kw = rounded(ranking.fault_kw[loads, rows])
    faults = zip(ranking.fault_step[rows].tolist(), loads.tolist(), kw, strict=True)
    of_fault, of_rule = (
        cache(partial(_reason, case, wording)),
        cache(partial(_rule_reason, wording)),
    )
    return [
        of_rule(ranking.breaches[row]) if row in ranking.breaches else of_fault(*fault)
        for row, fault in zip(rows.tolist(), faults, strict=True)
    ]


def _reason(case: Case, wording: Wording, step: int, load: int, fault_kw: float) -> Reason:
    if (place := load - case.layout.size) >= 0:  # Limited fuels follow the balances.
        breach = Breach("fuel_limits", case.layout.limited[place], step, fault_kw)
        return _rule_reason(wording, breach)
    code, texts = (
        ("too_little_capacity", _SHORT) if fault_kw > 0 else ("cannot_turn_down", _SURPLUS)
    )
    kw = abs(fault_kw)
    name = case.layout.names[load]
    words = texts.get(load) or texts[HEAT].replace("heat", spoken(name))
    text = words.format(wording.units.load(name).text(kw, 0 if kw >= 10 else 2))
    message = f"In {wording.step_name(step)} {text}."
    return Reason(code=code, step=step, load=name, kw=kw, message=message)


def _rule_reason(wording: Wording, breach: Breach) -> Reason:
    reason: dict[str, Any] = {
        "code": breach.rule,
        "step": breach.step,
        "message": describe_breach(breach, wording),
    }
    if breach.rule == "reserve":
        reason |= {"load": breach.subject, "kw": round(breach.amount, 2)}
    elif breach.rule == "fuel_limits":
        reason["kw"] = round(breach.amount, 2)
    return Reason(**reason)


def cpr_statistics(ranking: Ranking, optimum: float) -> dict[str, Any]:
    """Counts the combinations, and gives the quartiles and mean of the feasible ones' CPR."""
    costs = np.sort(ranking.cost[ranking.cost < np.inf])
    fields: dict[str, Any] = {"possible": len(ranking.cost), "feasible": len(costs)}
    fields["unsolved"] = ranking.unsolved
    if len(costs) and cents(optimum) > 0:
        quartiles = np.interp(np.arange(5) * (len(costs) - 1) / 4, np.arange(len(costs)), costs)
        figures = np.array([*quartiles, costs.sum() / len(costs)])
        names = ("min", "q1", "median", "q3", "max", "mean")
        fields |= zip(names, rounded(figures / optimum, 6), strict=True)
    return fields

"""Asks a peer for the hourly optimum and, past a screen on capacity, each fixed combination.

The peers model only what the benchmark's days hold: no export, weather or battery, for example.
"""

from collections.abc import Iterable, Iterator
from typing import Protocol

from benchmarks.peers.plans import Answer, Plan, Units, net_flows
from tests.reference.problem import Problem


class Peer(Protocol):
    def optimum(self) -> Plan: ...

    def hold(self, units: Units) -> Plan | None: ...


def within_capacity(problem: Problem) -> Iterator[Units]:
    """The combinations that can make the peak heat and cooling, and run at the least power."""
    ends = [(net_flows(g, 1, g.least), net_flows(g, 1, 1.0)) for g in problem.groups]
    heat_kw = [max(low.heat, high.heat) for low, high in ends]
    cooling_kw = [high.cooling for _, high in ends]
    power_kw = [min(low.electric, high.electric) for low, high in ends]

    def total(units: Units, each_kw: list[float]) -> float:
        return sum(n * kw for n, kw in zip(units, each_kw, strict=True))

    def need_kw(*names: str) -> float:
        loads_kw = list(map(sum, zip(*(problem.loads_kw[name] for name in names), strict=True)))
        return max(loads_kw) - sum(s.max_discharge_kw for s in problem.stores if s.load in names)

    for units in problem.combinations():
        if (
            total(units, heat_kw) >= need_kw(*problem.headers)
            and total(units, cooling_kw) >= need_kw("cooling")
            and total(units, power_kw) <= min(problem.loads_kw["electric"])
            and not any(problem.forbidden(units, 0))
        ):
            yield units


def joined(parts: Iterable[Plan | None]) -> Plan | None:
    """One plan from those of successive steps. Stops at the first that is infeasible."""
    cost, steps = 0.0, []
    for part in parts:
        if part is None:
            return None
        cost += part.stated_cost
        steps += part.steps
    return Plan(cost, steps)


def ask(peer: Peer, problem: Problem, ranked: bool) -> Answer:
    optimum = peer.optimum()
    if not ranked:
        return Answer(optimum, None, {})
    plans = {units: plan for units in within_capacity(problem) if (plan := peer.hold(units))}
    best = min(plans.values(), key=lambda plan: plan.stated_cost)
    return Answer(optimum, best, {units: plan.stated_cost for units, plan in plans.items()})

"""Finds the operating rules that a plan breaks, and weighs them in penalty points."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import TOLERANCE_KW, tolerance_kw
from bchp.model.case.case import Case, Operation
from bchp.model.case.priced import price
from bchp.model.case.reserves import reserves
from bchp.model.case.store import Store

Rule = Literal[
    "available_units",
    "available_fuels",
    "fuel_limits",
    "weather",
    "runs_with",
    "must_run_units",
    "min_run_time",
    "min_off_time",
    "reserve",
    "final_level",
    "storage_level",
    "storage_rate",
]
_NEVER_GIVE_WAY = {"available_units", "available_fuels", "weather", "runs_with"}
_NEVER_GIVE_WAY |= {"fuel_limits", "storage_level", "storage_rate"}

# Breaches add up in whole points: this many for a unit and a step, one for 1% of a reserve
# or of a store.
UNIT_STEP_POINTS = 100


class Breach(NamedTuple):
    """One rule that a plan breaks in one step, and by how much."""

    rule: Rule
    subject: str  # A group's id, or the name of a load or a fuel
    step: int
    amount: float  # Units; steps for a run time; kW or kWh for a reserve, a fuel or a store
    whole: float = 1.0  # What `amount` is a share of, for its points
    other: str = ""  # The group that it must run with


def step_points(case: Case, lattice: Ints) -> Floats:
    """The penalty of each (step, combination) pair, for the rules that need no other step."""
    points = np.zeros((case.steps, lattice.shape[1]))
    for units, wanted in zip(lattice, case.rules.must_run_units, strict=True):
        if wanted.any():
            points += UNIT_STEP_POINTS * np.maximum(wanted[:, None] - units, 0)
    for reserve in reserves(case):
        size_kw = np.maximum(reserve.size_kw[:, None], 1e-9)
        points += np.ceil(100 * reserve.short_kw(lattice[:, None]) / size_kw - 1e-9)
    return points


def breaches(case: Case, operation: Operation) -> list[Breach]:
    """Every rule that a plan breaks."""
    found = unit_breaches(case, operation.units) + store_breaches(case, operation)
    return found + list(_fuel_breaches(case, operation))


def _fuel_breaches(case: Case, operation: Operation) -> Iterator[Breach]:
    if case.layout.limited:
        fault_kw, allowed_kw = price(case, operation).balance.all_faults_kw()
        over_kw = (fault_kw * (fault_kw > allowed_kw))[case.layout.size :]
        for name, kw in zip(case.layout.limited, over_kw, strict=True):
            yield from _where("fuel_limits", name, kw)


def store_breaches(case: Case, operation: Operation) -> list[Breach]:
    """The limits of its stores that a plan breaks."""
    found: list[Breach] = []
    for store, flow_kw in zip(case.stores, operation.stored_kw, strict=True):
        found += _store_breaches(store, flow_kw, case.step_hours)
    return found


def unit_breaches(case: Case, units: Ints) -> list[Breach]:
    """The breaches that follow from the running units alone."""
    found: list[Breach] = []
    for index, group in enumerate(case.groups):
        found += group_breaches(case, index, group.id, units[index])
    for index, leader in case.rules.runs_with:
        excess = _where("runs_with", case.groups[index].id, units[index] - units[leader])
        found += (breach._replace(other=case.groups[leader].id) for breach in excess)
    for reserve in reserves(case):
        short = _where("reserve", reserve.load, reserve.short_kw(units[..., None])[:, 0])
        found += (breach._replace(whole=float(reserve.size_kw[breach.step])) for breach in short)
    return found


def breach_points(case: Case, found: list[Breach]) -> float:
    """The total penalty of these breaches. It is infinite if a hard rule is among them."""
    if any(breach.rule in _NEVER_GIVE_WAY for breach in found):
        return np.inf
    return UNIT_STEP_POINTS * sum(breach.amount / breach.whole for breach in found)


def _store_breaches(store: Store, flow_kw: Floats, hours: float) -> Iterator[Breach]:
    level_kwh = store.levels_kwh(flow_kw, hours)
    # A plan rounded to 0.01 kW must still pass.
    margin_kwh = 0.8 * tolerance_kw(np.array(store.capacity_kwh))
    outside_kwh = np.maximum(-level_kwh, level_kwh - store.capacity_kwh)
    beyond_kw = np.maximum(flow_kw - store.max_charge_kw, -flow_kw - store.max_discharge_kw)
    yield from _where("storage_level", store.id, outside_kwh * (outside_kwh > margin_kwh))
    yield from _where("storage_rate", store.id, beyond_kw * (beyond_kw > TOLERANCE_KW))
    if (short_kwh := store.final_kwh - level_kwh[-1]) > margin_kwh:
        yield Breach(
            "final_level", store.id, len(flow_kw) - 1, float(short_kwh), store.capacity_kwh
        )


def group_breaches(case: Case, index: int, name: str, units: Ints) -> Iterator[Breach]:
    """The rules of one group that its units, given for each step, break."""
    rules = case.rules
    available, run_times = rules.available_units[index], rules.run_times[index]
    excess = units - available
    for outage in case.outages:
        if outage.group == index:
            yield from _where(outage.cause, name, excess * outage.is_out)
            excess = excess * ~outage.is_out
    yield from _where("available_units", name, excess)
    yield from _where("must_run_units", name, rules.must_run_units[index] - units)
    if run_times.binds:
        moves = list(run_times.follow(units.tolist(), available.tolist()))
        yield from _where("min_run_time", name, np.array([move.run_steps_cut for move in moves]))
        yield from _where("min_off_time", name, np.array([move.off_steps_cut for move in moves]))


def held_breaches(case: Case, lattice: Ints) -> dict[int, Breach]:
    """For each combination that breaks a rule if held over the horizon, one such breach."""
    found: dict[int, Breach] = {}
    for reserve in reserves(case):
        short_kw = reserve.short_kw(lattice[:, None])
        steps = short_kw.argmax(axis=0)
        for index in np.flatnonzero(short_kw.any(axis=0)).tolist():
            step = int(steps[index])
            found[index] = Breach(
                "reserve",
                reserve.load,
                step,
                float(short_kw[step, index]),
                float(reserve.size_kw[step]),
            )
    rules = case.rules
    # The last breach found stands, and a group's outage says more than that of one that needs it.
    followers = dict(rules.runs_with)
    for index, group in sorted(enumerate(case.groups), key=lambda item: item[0] not in followers):
        is_free = rules.available_units[index].min() == group.count
        if is_free and not rules.must_run_units[index].any() and not rules.run_times[index].binds:
            continue
        for count in range(group.count + 1):
            broken = group_breaches(case, index, group.id, np.full(case.steps, count))
            if breach := next(broken, None):
                found |= dict.fromkeys(np.flatnonzero(lattice[index] == count).tolist(), breach)
    for follower, leader in rules.runs_with:
        excess, ids = lattice[follower] - lattice[leader], [group.id for group in case.groups]
        for index in np.flatnonzero(excess > 0).tolist():
            found[index] = Breach("runs_with", ids[follower], 0, excess[index], other=ids[leader])
    return found


def _where(rule: Rule, subject: str, amounts: Floats | Ints) -> Iterator[Breach]:
    for step in np.flatnonzero(amounts > 0).tolist():
        yield Breach(rule, subject, step, float(amounts[step]))

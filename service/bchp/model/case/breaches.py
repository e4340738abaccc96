"""The rules that a plan may break to meet its loads, and which of them given units do break."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from bchp.arrays import Floats, Ints
from bchp.model.case.balance import TOLERANCE_KW, tolerance_kw
from bchp.model.case.case import Case, Operation
from bchp.model.case.store import Store
from bchp.model.plant.group import LOAD_NAMES

Rule = Literal[
    "available_units",
    "must_run_units",
    "min_run_time",
    "min_off_time",
    "reserve",
    "final_level",
    "storage_level",
    "storage_rate",
]

# Breaches add up in whole points: this many for a unit and a step, one for 1% of a reserve
# or of a store.
UNIT_STEP_POINTS = 100


class Breach(NamedTuple):
    rule: Rule
    subject: str  # A group's id, or a load's name
    step: int
    amount: float  # Units; steps for a run time; kW or kWh for a reserve or a store


def unit_capacities_kw(case: Case, row: int) -> Floats:
    """The most that one unit gives to a load, or minus the least it draws: [groups, steps]."""
    ends = (np.tile([[group.min_part_load], [1.0]], case.steps) for group in case.groups)
    flows = (g.flows(x, case.conditions.weather_c) for g, x in zip(case.groups, ends, strict=True))
    return np.array([flow[row].max(axis=0) for flow in flows])


def reserve_shortfalls_kw(case: Case, units: Ints) -> Iterator[tuple[int, Floats, Floats]]:
    """For each load with a reserve: its row, the reserve, and what `units` lack of it.

    `units` is [groups, steps or 1, n]; the results are [steps, n].
    """
    for row in np.flatnonzero(case.rules.reserve).tolist():
        capacity_kw = np.zeros((case.steps, units.shape[2]))
        for unit_kw, count in zip(unit_capacities_kw(case, row), units, strict=True):
            capacity_kw += unit_kw[:, None] * count
        load_kw = case.forecast_kw[row, :, None]
        reserve_kw = load_kw * case.rules.reserve[row]
        short_kw = np.minimum(load_kw + reserve_kw - capacity_kw, reserve_kw)
        yield row, reserve_kw, short_kw * (short_kw > tolerance_kw(load_kw))


def step_points(case: Case, lattice: Ints) -> Floats:
    """The points of each (step, combination) pair for the rules that need no other step."""
    points = np.zeros((case.steps, lattice.shape[1]))
    for units, wanted in zip(lattice, case.rules.must_run_units, strict=True):
        if wanted.any():
            points += UNIT_STEP_POINTS * np.maximum(wanted[:, None] - units, 0)
    for _, reserve_kw, short_kw in reserve_shortfalls_kw(case, lattice[:, None]):
        points += np.ceil(100 * short_kw / np.maximum(reserve_kw, 1e-9) - 1e-9)
    return points


def breaches(case: Case, operation: Operation) -> list[Breach]:
    """Every rule that a plan breaks."""
    found = unit_breaches(case, operation.units)
    for store, flow_kw in zip(case.stores, operation.stored_kw, strict=True):
        found += _store_breaches(store, flow_kw, case.step_hours)
    return found


def unit_breaches(case: Case, units: Ints) -> list[Breach]:
    """Those that follow from the running units alone."""
    found: list[Breach] = []
    for index, group in enumerate(case.groups):
        found += group_breaches(case, index, group.id, units[index])
    for row, _, short_kw in reserve_shortfalls_kw(case, units[..., None]):
        found += _where("reserve", LOAD_NAMES[row], short_kw[:, 0])
    return found


def breach_points(case: Case, found: list[Breach]) -> float:
    """How much the rules give way in all; infinite if one does that never may."""
    capacities_kwh, points = {store.id: store.capacity_kwh for store in case.stores}, 0.0
    for rule, subject, step, amount in found:
        if rule == "reserve":
            row = LOAD_NAMES.index(subject)
            amount /= case.forecast_kw[row, step] * case.rules.reserve[row]
        elif rule == "final_level":
            amount /= capacities_kwh[subject]
        elif rule in ("available_units", "storage_level", "storage_rate"):
            return np.inf
        points += UNIT_STEP_POINTS * amount
    return points


def _store_breaches(store: Store, flow_kw: Floats, hours: float) -> Iterator[Breach]:
    level_kwh = store.levels_kwh(flow_kw, hours)
    # A plan rounded to 0.01 kW must still pass.
    margin_kwh = 0.8 * tolerance_kw(np.array(store.capacity_kwh))
    outside_kwh = np.maximum(-level_kwh, level_kwh - store.capacity_kwh)
    beyond_kw = np.maximum(flow_kw - store.max_charge_kw, -flow_kw - store.max_discharge_kw)
    yield from _where("storage_level", store.id, outside_kwh * (outside_kwh > margin_kwh))
    yield from _where("storage_rate", store.id, beyond_kw * (beyond_kw > TOLERANCE_KW))
    if (short_kwh := store.final_kwh - level_kwh[-1]) > margin_kwh:
        yield Breach("final_level", store.id, len(flow_kw) - 1, float(short_kwh))


def group_breaches(case: Case, index: int, name: str, units: Ints) -> Iterator[Breach]:
    rules = case.rules
    available, run_times = rules.available_units[index], rules.run_times[index]
    yield from _where("available_units", name, units - available)
    yield from _where("must_run_units", name, rules.must_run_units[index] - units)
    if run_times.binds:
        moves = list(run_times.follow(units.tolist(), available.tolist()))
        yield from _where("min_run_time", name, np.array([move.run_steps_cut for move in moves]))
        yield from _where("min_off_time", name, np.array([move.off_steps_cut for move in moves]))


def held_breaches(case: Case, lattice: Ints) -> dict[int, Breach]:
    """For each combination that breaks a rule if held over the horizon, one such breach."""
    found: dict[int, Breach] = {}
    for row, _, short_kw in reserve_shortfalls_kw(case, lattice[:, None]):
        steps = short_kw.argmax(axis=0)
        for index in np.flatnonzero(short_kw.any(axis=0)).tolist():
            step = int(steps[index])
            found[index] = Breach("reserve", LOAD_NAMES[row], step, float(short_kw[step, index]))
    rules = case.rules
    for index, group in enumerate(case.groups):
        is_free = rules.available_units[index].min() == group.count
        if is_free and not rules.must_run_units[index].any() and not rules.run_times[index].binds:
            continue
        for count in range(group.count + 1):
            broken = group_breaches(case, index, group.id, np.full(case.steps, count))
            if breach := next(broken, None):
                found |= dict.fromkeys(np.flatnonzero(lattice[index] == count).tolist(), breach)
    return found


def _where(rule: Rule, subject: str, amounts: Floats | Ints) -> Iterator[Breach]:
    for step in np.flatnonzero(amounts > 0).tolist():
        yield Breach(rule, subject, step, float(amounts[step]))

"""Finds a water loop's flow and temperatures among a table's columns, and computes its load.

The three columns have roles of their own, such as `cooling_flow`, until they become the load.
"""

import math
import re
from collections.abc import Mapping

import numpy as np

from bchp.arrays import Floats
from bchp.ingest.files.cells import refusal
from bchp.ingest.tables.columns import ValueColumn, read_columns, summed
from bchp.ingest.tables.keywords import header_words, names_machine
from bchp.ingest.tables.table import Table
from bchp.ingest.tables.units import has_unit, mass_unit, or_energy, states_unit
from bchp_schemas.basics.wording import counted, either, shown
from bchp_schemas.ingest.tables import Role, TableOptions
from bchp_schemas.quantities.hydronics import (
    LOOP_LOADS,
    LOOP_PARTS,
    SWAPPED,
    WATER,
    Fluid,
    loop_load,
    read_fluid,
)
from bchp_schemas.quantities.units import COOLING_RATE, TEMPERATURE, VOLUME_FLOW, read_unit

LOOP_ROLES = {load: [f"{load}_{part}" for part in LOOP_PARTS] for load in LOOP_LOADS}
LoopColumns = dict[Role, list[int]]  # The columns that fit each of a loop's three roles

_IDLE_SHARE = 0.02  # Of a high flow: at rest the meter strays this far from zero.
_RARE_SHARE = 0.05  # Of the rows: a loop that rests may run backward this often, as it starts.
# Abbreviations such as CHWST and HWR hold the side too.
_LOAD_WORDS = {
    "cooling": re.compile(r"cooling|chilled|s?chw(?:(?P<side>[sr])t?|f)?"),
    "heating": re.compile(r"heating|hotwater|(?:s?h?|[lmh][tp])hw(?:(?P<side>[sr])t?|f)?"),
}
_SIDES = {"supply": {"supply", "sup", "s"}, "return": {"return", "ret", "rtn", "r"}}
_DEGREES = {"temp", "temperature", "t"}
_FLOWS = {"flow", "flowrate", "chwf"}
_SOMETHING_ELSE = {
    *("air", "cfm", "steam", "gas", "oil", "fuel", "dhw", "domestic", "makeup", "bypass", "coil"),
    *("condenser", "cond", "cw", "cws", "cwr", "condensate", "primary", "ahu", "zone", "room"),
    *("setpoint", "sp", "stpt", "set", "status", "flag", "quality", "alarm", "switch", "valve"),
    *("pressure", "dp", "delta", "dt", "diff", "difference", "min", "max", "speed"),
}
_PER_MINUTE = re.compile(r"(?i)(/|per[ _]|(?<![a-z])(l|gal|m3)_) ?min")


def is_asked_for(load: str, options: TableOptions) -> bool:
    """Tells whether an option speaks of this load's loop."""
    named = {*options.columns, *options.units}
    return load in options.fluids or not named.isdisjoint(LOOP_ROLES[load])


def find_loops(
    table: Table, free: list[int], named: Mapping[Role, list[int]], options: TableOptions
) -> dict[Role, LoopColumns]:
    """Finds the columns of each load's loop: those `named`, and the `free` ones whose headers fit.

    A loop counts if an option speaks of it, or if it has at least two of its three parts. Headers
    that name no loop, such as `Return Temp`, belong to the table's loop if it has only one.
    """
    marks = {index: mark for index in free if (mark := _loop_part(table.names[index]))}
    marked = {load for load, _ in marks.values()}
    loads = [load for load in LOOP_LOADS if load in marked or is_asked_for(load, options)]
    loops = {}
    for load in loads:
        loop = {}
        for part, role in zip(LOOP_PARTS, LOOP_ROLES[load], strict=True):
            own, plain = ([i for i in marks if marks[i] == (of, part)] for of in (load, None))
            loop[role] = named.get(role) or own or (plain if len(loads) == 1 else [])
        if is_asked_for(load, options) or sum(map(bool, loop.values())) > 1:
            loops[load] = loop
    return loops


def _loop_part(name: str) -> tuple[str | None, str] | None:
    """The load and the part of its loop that a header names. The load is None if it names none."""
    words = header_words(_PER_MINUTE.sub(" ", name))
    is_heat = mass_unit(name) or states_unit(name, or_energy(COOLING_RATE))
    if is_heat or words & _SOMETHING_ELSE or names_machine(name):
        return None
    found = [(load, m) for load, own in _LOAD_WORDS.items() for m in map(own.fullmatch, words) if m]
    loads, letters = {load for load, _ in found}, {match["side"] for _, match in found}
    if len(loads) > 1:
        return None
    load = next(iter(loads), None)
    is_temperature = states_unit(name, TEMPERATURE) or bool(words & _DEGREES)
    if states_unit(name, VOLUME_FLOW) or (words & _FLOWS and not is_temperature):
        return load, "flow"
    sides = [side for side, own in _SIDES.items() if own & {*words, *letters}]
    if not sides and words & _FLOWS:
        sides = ["supply"]  # In Britain, the supply's temperature is the flow temperature.
    may_be_temperature = is_temperature or (load and not has_unit(name, TEMPERATURE))
    return (load, sides[0]) if len(sides) == 1 and may_be_temperature else None


def read_loop(
    table: Table,
    load: str,
    loop: LoopColumns,
    options: TableOptions,
    is_history: bool,
    notes: list[str],
) -> ValueColumn:
    """Computes a load in each row from its loop's columns. Raises `InputError`.

    A row that gives no load is a gap, and `notes` gets the cause.
    """
    _check_is_whole(table, load, loop, options)
    fluid = _fluid(load, options)
    flow, supply, back = parts = [
        summed(read_columns(table, loop[role], role, kind, options, is_history, notes))
        for role, kind in zip(LOOP_ROLES[load], LOOP_PARTS.values(), strict=True)
    ]
    flows_l_s = np.abs(flow.base[np.isfinite(flow.base)])
    idle_l_s = _IDLE_SHARE * float(np.percentile(flows_l_s, 99)) if len(flows_l_s) else 0.0
    values = ([None if math.isnan(v) else v for v in part.base.tolist()] for part in parts)
    found = [loop_load(load, f, s, r, fluid, idle_l_s) for f, s, r in zip(*values, strict=True)]
    rows_by_cause: dict[str, list[int]] = {}
    for row, one in enumerate(found):
        if one.kw is None:
            rows_by_cause.setdefault(one.cause, []).append(row)
    flows = " + ".join(map(shown, flow.headers))
    sources = (
        f"the flow {flows}, the supply {shown(supply.headers[0])} and the return "
        f"{shown(back.headers[0])}"
    )
    gaps = [
        f"The {load} load has {counted(len(rows), 'row')} where {cause}, taken as gaps; the first "
        f"is on line {table.lines[rows[0]]}."
        for cause, rows in rows_by_cause.items()
    ]
    loads_kw = np.array([one.kw for one in found], dtype=np.float64)
    _check_is_sound(load, sources, rows_by_cause, loads_kw)
    units = f"{flow.unit.name} and {supply.unit.name}"
    advice = "; if the loop has glycol, state it with the fluids option" * (
        load not in options.fluids
    )
    notes += [f"The {load} load comes from {sources}, in {units}, for {fluid.name}{advice}.", *gaps]
    warm, cold = (back, supply) if load == "cooling" else (supply, back)
    header = f"{' and '.join(flow.headers)} x ({warm.headers[0]} - {cold.headers[0]})"
    causes = (*gaps, *(gap for part in parts for gap in part.gaps))
    return ValueColumn([header], loads_kw, read_unit("kW"), causes)


def _check_is_whole(table: Table, load: str, loop: LoopColumns, options: TableOptions) -> None:
    if lacking := [role for role, fits in loop.items() if not fits]:
        raise refusal(
            "missing_column",
            f"The {load} load needs a flow and two temperatures, and no header shows which column "
            f"is {either(lacking)}; name it with the columns option. {table.listing}",
        )
    for role, fits in loop.items():
        if len(fits) > 1 and role not in options.columns:
            raise refusal(
                "ambiguous_column",
                f"{either(shown(table.names[index]) for index in fits[:10])} could be {role}; name "
                "one with the columns option.",
            )


def _check_is_sound(
    load: str, sources: str, rows_by_cause: dict[str, list[int]], loads_kw: Floats
) -> None:
    """Refuses a loop that is wrong more often than it has a load: its other rows would mislead."""
    most_rows = max((loads_kw > 0).sum(), _RARE_SHARE * len(loads_kw))
    for cause, rows in rows_by_cause.items():
        if np.isnan(loads_kw).all() or (len(rows) > most_rows and "missing" not in cause):
            fix = " Exchange them with the columns option." * (cause == SWAPPED[load])
            raise refusal(
                "out_of_range",
                f"No {load} load follows from {sources}: in {counted(len(rows), 'row')} "
                f"{cause}.{fix}",
            )


def _fluid(load: str, options: TableOptions) -> Fluid:
    try:
        return read_fluid(options.fluids[load]) if load in options.fluids else WATER
    except ValueError as error:
        raise refusal("bad_option", f"For {load}, the fluids option {error}.") from None

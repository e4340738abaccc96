"""Decides which columns hold which series: those that the user names, or else by their headers."""

from collections.abc import Collection

from bchp.ingest.files.cells import refusal
from bchp.ingest.tables.header import is_value
from bchp.ingest.tables.keywords import (
    KeywordsByRole,
    header_words,
    is_clear_match,
    is_weak_match,
    marked_roles,
    may_be_quantity,
    names_other_quantity,
)
from bchp.ingest.tables.loops import LOOP_ROLES, LoopColumns, find_loops, is_asked_for
from bchp.ingest.tables.table import Table, is_match
from bchp.ingest.tables.units import mass_unit, states_unit
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.ingest.tables import Role, TableOptions
from bchp_schemas.quantities.units import TEMPERATURE

_MOST_LISTED = 10
_SAMPLE_ROWS = 200


def find_roles(
    table: Table,
    keywords: KeywordsByRole,
    options: TableOptions,
    times: Collection[int],
    notes: list[str],
) -> tuple[dict[Role, list[int]], dict[Role, LoopColumns]]:
    """Returns the indices of each series' columns, and the loop of each load that has none.

    `times` are the columns that hold the rows' times. Columns left unread are named in `notes`.
    Raises `InputError`.
    """
    is_prices = "electricity" in keywords
    _check_options(options, keywords, is_prices)
    given = {r: [n] if isinstance(n, str) else n for r, n in options.columns.items()}
    unwanted = [r for r, names in given.items() if [n.casefold() for n in names] == ["none"]]
    found = {r: _named(table, names) for r, names in given.items() if r not in unwanted}
    taken = [index for indices in found.values() for index in indices]
    if len(set(taken)) < len(taken) and not is_prices:
        raise refusal("ambiguous_column", "One column is named twice in the columns option.")
    free = [i for i in range(len(table.names)) if i not in taken and i not in times]
    is_any_named = bool(found)
    loops = {} if is_prices else find_loops(table, free, found, options)
    free = [
        i for i in free if not any(i in fits for one in loops.values() for fits in one.values())
    ]
    asked = [load for load in loops if is_asked_for(load, options)]
    for role in keywords:
        if role in unwanted:
            free = [i for i in free if not is_clear_match(table.names[i], role, keywords)]
        elif role not in given and role not in asked:
            fits = [i for i in free if is_clear_match(table.names[i], role, keywords)]
            if not fits and not is_any_named:
                fits = [i for i in free if is_weak_match(table.names[i], role, keywords)]
            if fits := _chosen(table, fits, role, keywords, options, notes):
                found[role] = fits
    loops = {load: loop for load, loop in loops.items() if load not in (*found, *unwanted)}
    if not (found or loops) and table.is_reshaped:
        found = _by_title(table, free, keywords, options, notes)
    lacking = [role for role in options.units if role in keywords and role not in found]
    if lacking or not (found or loops):
        raise refusal(
            "unknown_column",
            f"No header shows which column is the {either(lacking or keywords)} series; name it "
            f"with the columns option. {table.listing}",
        )
    read = {index for indices in found.values() for index in indices}
    _note_unread(table, [i for i in free if i not in read], keywords, notes)
    return {role: found[role] for role in keywords if role in found}, loops


def _check_options(options: TableOptions, keywords: KeywordsByRole, is_prices: bool) -> None:
    """Refuses options for a series that the table cannot hold, or for a load and its loop both."""
    loops = {} if is_prices else LOOP_ROLES
    known = [*keywords, *(role for roles in loops.values() for role in roles)]
    for role in (*options.columns, *options.units):
        if role not in known:
            holds = f"A table of {'prices' if is_prices else 'loads'} holds {either(known)} here"
            raise refusal("unknown_choice", f"{holds}, not {role}.")
    for load in options.fluids.keys() - loops.keys():
        text = f"Only a cooling or heating load takes the fluids option, and not {shown(load)}."
        raise refusal("unknown_choice", text)
    for load, roles in loops.items():
        if any(options.columns.get(role) in ("none", ["none"]) for role in roles):
            text = f"A loop needs all three columns; to leave the loop out, set {load} to none."
            raise refusal("contradiction", text)
        if is_asked_for(load, options) and load in (*options.columns, *options.units):
            raise refusal(
                "contradiction",
                f"The options are both for a column of {load} and for its loop's flow, "
                "temperatures or fluid; keep those for one of the two.",
            )


def _named(table: Table, names: list[str]) -> list[int]:
    found = []
    for name in names:
        is_pattern = "*" in name and name not in table.names
        fits = [i for i, n in enumerate(table.names) if is_match(n, name)]
        if is_pattern and not fits:
            raise refusal("unknown_column", f"No column fits {shown(name)}. {table.listing}")
        found += fits if is_pattern else [table.find(name)]
    return found


def _chosen(
    table: Table,
    fits: list[int],
    role: Role,
    keywords: KeywordsByRole,
    options: TableOptions,
    notes: list[str],
) -> list[int]:
    """Picks which to read of the columns whose headers fit a series. Raises `InputError`."""
    kind, names = keywords[role].kind, table.names
    if role == "heating" and role not in options.units:
        fits = [i for i in fits if "flow" not in header_words(names[i])]  # A boiler's, perhaps.
    takes_mass = role in options.units or "steam" in role
    with_unit = [
        i for i in fits if states_unit(names[i], kind) or (takes_mass and mass_unit(names[i]))
    ]
    if with_unit or (kind is TEMPERATURE and role not in options.units):
        fits = with_unit
    blank = [i for i in fits if not any(str(row[i]).strip() for row in table.rows)]
    if blank and (len(blank) < len(fits) or kind is TEMPERATURE):
        notes.append(f"Column {shown(names[blank[0]])} is empty and was left out.")
        fits = [index for index in fits if index not in blank]
    if len(fits) > 1:
        fits = [i for i in fits if _holds_numbers(table, i)] or fits
    if role == "heating" and len(fits) > 1:
        steam = [i for i in fits if "steam" in header_words(names[i])]
        water = [i for i in fits if header_words(names[i]) & {"hotwater", "dhw"}]
        if len(fits) == 2 and len(steam) == len(water) == 1 and steam != water:
            notes.append(
                f"{shown(names[steam[0]])} and {shown(names[water[0]])} were added up as the "
                "heating load. If one includes the other, name it with the columns option."
            )
            return fits
        fits = [i for i in fits if i not in water] or fits  # "Heating" may include the hot water.
    if len(fits) > 1:
        raise refusal(
            "ambiguous_column",
            f"{either(shown(names[i]) for i in fits[:_MOST_LISTED])} could be the {role} series. "
            f"With the columns option, set {role} to one, to several to add up, or to none.",
        )
    return fits


def _by_title(
    table: Table, free: list[int], keywords: KeywordsByRole, options: TableOptions, notes: list[str]
) -> dict[Role, list[int]]:
    """Gives a reshaped table's unnamed values the role that its title or a unit implies."""
    main = next(iter(keywords))
    roles = set(options.units) or marked_roles(table.title, keywords) or {main}
    if len(roles) > 1 or (role := roles.pop()) in options.columns:
        return {}
    if role == main and not options.units and header_words(table.title) & {"gas", "water"}:
        return {}
    fits = [
        index
        for index in free
        if is_weak_match(table.names[index], main, keywords, needs_word=False)
        and _holds_numbers(table, index)
    ]
    if not (fits := _chosen(table, fits, role, keywords, options, notes)):
        return {}
    if not options.units:
        notes.append(
            f"No header names a series, and {shown(table.names[fits[0]])} was taken for {role}; "
            "the columns option gives it to another."
        )
    return {role: fits}


def _holds_numbers(table: Table, index: int) -> bool:
    rows = table.rows[:: max(1, len(table.rows) // _SAMPLE_ROWS) | 1]
    return any(is_value(row[index]) for row in rows)


def _note_unread(
    table: Table, unread: list[int], keywords: KeywordsByRole, notes: list[str]
) -> None:
    """Names every column left that might be a series, or a part of one."""
    flows = [one.kind for one in keywords.values() if one.kind is not TEMPERATURE]
    names = []
    for index in unread:
        name = table.names[index]
        if mass_unit(name) or any(states_unit(name, kind) for kind in flows):
            is_series = "electricity" not in keywords or not names_other_quantity(name)
        elif names_other_quantity(name):
            is_series = any(is_clear_match(name, role, keywords) for role in keywords)
        else:
            is_plain = may_be_quantity(name) and not states_unit(name, TEMPERATURE)
            is_series = bool(marked_roles(name, keywords) or is_plain)
        if is_series and _holds_numbers(table, index):
            names.append(name)
    if names:
        more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
        listed = ", ".join(map(shown, names[:_MOST_LISTED])) + more
        notes.append(f"Not read: {listed}. To read a column, name it with the columns option.")

"""Which columns hold which series: those named, or else those with a plain header."""

from collections.abc import Collection
from fnmatch import fnmatchcase
from typing import NamedTuple

from bchp.ingest.files.cells import refusal
from bchp.ingest.tables.headings import or_energy, states_unit
from bchp.ingest.tables.table import Table, words_of
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.ingest.tables import Role, TableOptions
from bchp_schemas.quantities import units
from bchp_schemas.quantities.units import Kind


class Meaning(NamedTuple):
    kind: Kind
    words: str  # Any of these in a header marks the column.
    vague_words: str = ""  # These do, if no header has the others.


_ELECTRIC = or_energy(units.ELECTRIC_POWER)
ROLES: dict[str, dict[Role, Meaning]] = {
    "loads": {
        "electric": Meaning(
            _ELECTRIC, "electric electrical electricity elec", "usage consumption demand load power"
        ),
        "cooling": Meaning(or_energy(units.COOLING_RATE), "cooling cool chw chilled"),
        "heating": Meaning(or_energy(units.HEAT_RATE), "heating heat hhw steam"),
        "solar": Meaning(_ELECTRIC, "solar pv"),
        "outdoor_air": Meaning(units.TEMPERATURE, "outdoor outside oat drybulb dry ambient"),
        "wet_bulb": Meaning(units.TEMPERATURE, "wetbulb wet"),
        "condenser_water": Meaning(units.TEMPERATURE, "condenser ecwt"),
    },
    "prices": {
        "electricity": Meaning(
            units.ELECTRICITY_PRICE,
            "electricity electric elec import buy",
            "price prices lmp lbmp spp rrp rate preis prix precio",
        ),
        "export": Meaning(units.ELECTRICITY_PRICE, "export sell feed"),
        "fuel": Meaning(units.HEAT_PRICE, "fuel gas"),
    },
}
_SOMETHING_ELSE = {
    *("setpoint", "status", "flag", "cost", "loss", "losses", "congestion", "leaving", "dew"),
    *("dewpoint", "humidity", "factor", "reactive", "flow", "radiation", "irradiance"),
}
_NO_ELECTRIC_LOAD = {"gas", "fuel", "chiller", "boiler", "thermal", "water"}


def find_roles(
    table: Table, kind: str, options: TableOptions, times: Collection[int], notes: list[str]
) -> dict[Role, list[int]]:
    """The columns of each series. Raises `InputError`."""
    roles = ROLES[kind]
    for role in (*options.columns, *options.units):
        if role not in roles:
            raise refusal("unknown_choice", f"A table of {kind} holds {either(roles)}, not {role}.")
    found = {r: _named(table, names) for r, names in options.columns.items() if names != "none"}
    taken = [index for indices in found.values() for index in indices]
    if len(set(taken)) < len(taken) and kind == "loads":
        raise refusal("ambiguous_column", "One column is named twice in the columns option.")
    free = [i for i in range(len(table.names)) if i not in taken and i not in times]
    for role in roles:
        if role in options.columns:
            continue
        fits = _plain(table, free, role, roles, is_vague=False)
        if not fits and not options.columns:
            fits = _plain(table, free, role, roles, is_vague=True)
        if roles[role].kind is units.TEMPERATURE and role not in options.units:
            fits = [i for i in fits if states_unit(table.names[i], units.TEMPERATURE)]
        blank = [i for i in fits if not any(str(row[i]).strip() for row in table.rows)]
        if blank and (len(blank) < len(fits) or roles[role].kind is units.TEMPERATURE):
            notes.append(f"Column {shown(table.names[blank[0]])} is empty and was left out.")
            fits = [index for index in fits if index not in blank]
        if len(fits) > 1:
            raise refusal(
                "ambiguous_column",
                f"{either(shown(table.names[i]) for i in fits[:10])} could be the {role} series. "
                f"With the columns option, set {role} to one, to several to add up, or to none.",
            )
        if fits:
            found[role] = fits
    lacking = [role for role in options.units if role not in found]
    if lacking or not found:
        raise refusal(
            "unknown_column",
            f"No header shows which column is the {either(lacking or roles)} series; name it with "
            f"the columns option. {table.listing}",
        )
    if kind == "loads" and not options.columns:
        unread = [table.names[i] for i in free if [i] not in found.values()]
        if unread := [name for name in unread if states_unit(name, roles["cooling"].kind)]:
            listed = ", ".join(map(shown, unread[:10]))
            notes.append(f"Not read: {listed}. To read a column, name it with the columns option.")
    return {role: found[role] for role in roles if role in found}


def _named(table: Table, names: str | list[str]) -> list[int]:
    found = []
    for name in [names] if isinstance(names, str) else names:
        pattern = name.casefold().replace("[", "[[]").replace("?", "[?]")
        is_pattern = "*" in name and name not in table.names
        fits = [i for i, n in enumerate(table.names) if fnmatchcase(n.casefold(), pattern)]
        if is_pattern and not fits:
            raise refusal("unknown_column", f"No column fits {shown(name)}. {table.listing}")
        found += fits if is_pattern else [table.find(name)]
    return found


def _plain(
    table: Table, free: list[int], role: Role, roles: dict[Role, Meaning], is_vague: bool
) -> list[int]:
    own, fits = roles[role], []
    for index in free:
        name = table.names[index]
        words = set(words_of(name).split()) | set(name.casefold().split())
        marked = {other for other, meaning in roles.items() if words & set(meaning.words.split())}
        for special, general in ("wet_bulb", "outdoor_air"), ("export", "electricity"):
            if special in marked:
                marked -= {general}
        if is_vague:
            is_worded = bool(words & set(own.vague_words.split())) and not words & _NO_ELECTRIC_LOAD
            is_priced = role == "electricity" and states_unit(name, own.kind)
            is_fit = not marked and (is_worded or is_priced)
        else:
            is_fit = marked == {role}
        is_other = words & _SOMETHING_ELSE - ({"cost"} if own.kind.is_money else set())
        if own.kind is not units.TEMPERATURE:
            is_other = is_other or words & {"temp", "temperature"}
        if is_fit and not is_other and not (not own.kind.is_money and "price" in words):
            fits.append(index)
    return [index for index in fits if states_unit(table.names[index], own.kind)] or fits

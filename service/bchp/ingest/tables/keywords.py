"""Lists the series that a table may hold, and matches a header's words to them.

A series' name, such as `electric` or `wet_bulb`, is its role.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from bchp.ingest.tables.table import words_of
from bchp.ingest.tables.units import mass_unit, or_energy, states_unit
from bchp_schemas.ingest.tables import Role
from bchp_schemas.quantities import units
from bchp_schemas.quantities.units import Kind


class RoleKeywords(NamedTuple):
    """The kind of quantity that a role has, and the header words that point to it."""

    kind: Kind
    words: str  # Any of these in a header marks the column.
    weak_words: str = ""  # These do, if no header has the others.
    is_extra: bool = False  # Read only for a caller that has a use for it.
    is_name: bool = False  # A header needs all the words.


KeywordsByRole = dict[Role, RoleKeywords]

_ELECTRIC, _HEAT = or_energy(units.ELECTRIC_POWER), or_energy(units.HEAT_RATE)
_ROLES: dict[str, KeywordsByRole] = {
    "loads": {
        "electric": RoleKeywords(
            _ELECTRIC, "electric electrical electricity elec", "usage consumption demand load power"
        ),
        "cooling": RoleKeywords(or_energy(units.COOLING_RATE), "cooling cool chw chilled"),
        "heating": RoleKeywords(_HEAT, "heating heat hhw steam hotwater dhw"),
        "steam": RoleKeywords(_HEAT, "steam", is_extra=True),
        "high_pressure_steam": RoleKeywords(_HEAT, "hpsteam", is_extra=True),
        "solar": RoleKeywords(_ELECTRIC, "solar pv"),
        "grid_import": RoleKeywords(
            _ELECTRIC, "import imported grid purchased delivered", is_extra=True
        ),
        "outdoor_air": RoleKeywords(
            units.TEMPERATURE, "outdoor outside oat drybulb dry ambient 2m"
        ),
        "wet_bulb": RoleKeywords(units.TEMPERATURE, "wetbulb wet"),
        "dew_point": RoleKeywords(units.TEMPERATURE, "dewpoint dew", is_extra=True),
        "condenser_water": RoleKeywords(units.TEMPERATURE, "condenser ecwt"),
    },
    "prices": {
        "electricity": RoleKeywords(
            units.ELECTRICITY_PRICE,
            "electricity electric elec import buy",
            "price prices lmp lbmp spp rrp rate preis prix precio marketprice",
        ),
        "export": RoleKeywords(units.ELECTRICITY_PRICE, "export sell feed"),
        "fuel": RoleKeywords(units.HEAT_PRICE, "fuel gas"),
    },
}
# A header with the words of both is of the first.
_NARROWER = (
    ("wet_bulb", "outdoor_air"),
    ("dew_point", "outdoor_air"),
    ("export", "electricity"),
    ("heating", "grid_import"),
    ("steam", "heating"),
    ("high_pressure_steam", "heating"),
    ("high_pressure_steam", "steam"),
    ("cooling", "grid_import"),
    ("grid_import", "electric"),
)
_SOMETHING_ELSE = {
    *("setpoint", "status", "flag", "cost", "loss", "losses", "congestion", "leaving", "dew"),
    *("dewpoint", "humidity", "factor", "reactive", "flow", "radiation", "irradiance"),
    *("quality", "uncertainty", "capacity", "valve", "index", "kvar", "kvarh", "kva", "kvah"),
    *("pressure", "wind", "voltage", "error", "fault", "speed", "cop", "efficiency"),
    *("gpm", "cfm", "psi", "psig", "hz", "rpm", "m2"),
}
_MACHINES = {
    *("pump", "pumps", "fan", "fans", "compressor", "compressors", "motor", "motors", "vfd"),
    *("tower", "towers", "heatpump", "blower", "blowers", "circulator", "circulators"),
    *("pumping", "pmp", "vsd", "asd", "drive", "trace", "tracing"),
}
_SUPPLY = {
    *("export", "exported", "received", "generation", "generated", "generator", "production"),
    *("engine", "turbine", "chp", "cogen", "battery", "recovered", "recovery", "rejection"),
}
_NO_QUANTITY = re.compile(
    r"time|date|stamp|\b(id|ptid|no|number|account|nmi|version|code|zone|hour|day|month|year|minute"
    r"|interval|period|start|end|duration|unnamed)\b|^meter$"
)
_TAG = re.compile(r"\b(p|ct|sf|rf|ef) ?\d")  # Of a pump, a tower or a fan, as in "CHW P-1".
_MAKERS = {"chiller", "chillers", "plant", "equipment", "hp", "ashp", "gshp", "wshp"}
_FUEL = {"gas", "fuel"}
_NO_ELECTRIC_LOAD = {*_FUEL, "thermal", "water"}
_RESERVATION = {"excl", "excluding", "without", "non", "less", "minus", "incl", "including", "with"}


def keywords_for(kind: str, extra_roles: Collection[str]) -> KeywordsByRole:
    """Returns the keywords of each role that a table of loads or of prices may hold.

    For prices, each of `extra_roles` is `fuel_` and the name of a fuel.
    """
    found = {r: one for r, one in _ROLES[kind].items() if r in extra_roles or not one.is_extra}
    for role in extra_roles if kind == "prices" else ():
        if role.startswith("fuel_") and (words := words_of(role.removeprefix("fuel_"))):
            found[role] = RoleKeywords(units.SUPPLY_PRICE, words, is_name=True)
    return found


def header_words(name: str) -> set[str]:
    """Splits a header into lower-case words, with phrases such as "hot water" as one."""
    words = re.sub(r"\bhot water\b", "hotwater", words_of(name))
    words = re.sub(r"\b(high|low|medium) pressure\b", r"\1pressure", words)
    if "steam" in words and re.search(r"\b(hp|hps|highpressure)\b|hpsteam", words):
        words += " hpsteam steam"
    return set(re.sub(r"(?<=[a-z]{3})(?=\d)", " ", words).split()) | {*words.split()}


def marked_roles(name: str, keywords: KeywordsByRole) -> set[Role]:
    """Returns the roles whose keywords a header has. Of two that overlap, the narrower wins."""
    words = header_words(name)
    names = {r: set(one.words.split()) for r, one in keywords.items() if one.is_name}
    if named := {r: own for r, own in names.items() if own <= words}:  # "Fuel oil" is not `fuel`.
        return {r for r, own in named.items() if not any(own < other for other in named.values())}
    marked = {r for r, one in keywords.items() if r not in names and words & set(one.words.split())}
    for narrow, wide in _NARROWER:
        if narrow in marked:
            marked -= {wide}
    return marked


def is_clear_match(name: str, role: Role, keywords: KeywordsByRole) -> bool:
    """Tells whether a header points to this role and to nothing else."""
    return marked_roles(name, keywords) == {role} and not _is_other(name, role, keywords[role])


def is_weak_match(name: str, role: Role, keywords: KeywordsByRole, needs_word: bool = True) -> bool:
    """Tells whether a general header, such as `Usage`, may be the table's main series."""
    own, words = keywords[role], header_words(name)
    if not own.weak_words or marked_roles(name, keywords) or _is_other(name, role, own):
        return False
    if own.kind.is_money and states_unit(name, own.kind):
        return True
    is_worded = bool(words & set(own.weak_words.split())) or not needs_word
    return is_worded and not words & _NO_ELECTRIC_LOAD


def may_be_quantity(name: str) -> bool:
    """Tells whether a header may name a measurement, and not a time or an identifier."""
    return bool(name) and not _NO_QUANTITY.search(words_of(name))


def names_other_quantity(name: str) -> bool:
    """Tells whether a header names something that no series holds, such as a pressure."""
    return bool(header_words(name) & _SOMETHING_ELSE)


def names_machine(name: str) -> bool:
    """Tells whether a header names one machine, whose flows are not those of the building."""
    machines = {*_MACHINES, *_SUPPLY, "chiller", "boiler", "absorber", "ch"}
    return bool(header_words(name) & machines or _TAG.search(words_of(name)))


def _is_other(name: str, role: Role, own: RoleKeywords) -> bool:
    """Tells whether a header that has a role's keywords still means something else."""
    words = header_words(name)
    if "steam" in words and (mass_unit(name) or states_unit(name, _HEAT)):
        words -= {"flow"}
    if words & (
        _SOMETHING_ELSE - set(own.words.split()) - ({"cost"} if own.kind.is_money else set())
    ):
        return True
    if own.kind is units.TEMPERATURE:
        return False
    if re.search(r"(?i)kw ?/ ?t|btu ?/ ?kwh", name):
        return True
    if words & {"temp", "temperature"}:
        return True
    if own.kind.is_money:
        return False
    if "price" in words:
        return True
    if role == "solar":
        return bool(words & {"thermal", *_MACHINES})
    if words & _RESERVATION:  # As in "Electric without chillers".
        return False
    # What one machine draws or makes is no load of the building.
    if own.kind is _ELECTRIC:
        if role == "grid_import" and "water" in words:
            return True
        return bool(
            words & {*_MACHINES, *_SUPPLY, *_FUEL, "chiller", "chillers", "boiler", "boilers"}
        )
    if words & {*_SUPPLY - {"generation", "production"}, *_FUEL, "tower", "towers", "kwe", "kwel"}:
        return True
    if states_unit(name, own.kind) and not states_unit(name, _ELECTRIC):
        return False  # Nothing draws tons or MBH of electricity.
    if "steam" not in words and words & _MAKERS and words & {"power", "input"}:
        return True
    is_bare_plant = "plant" in words and not words & {"load", "output", "demand", "thermal"}
    return bool(is_bare_plant or words & _MACHINES or _TAG.search(words_of(name)))

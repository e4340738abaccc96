"""Finds the unit in a column's name, as in `Cooling (tons)` or `fuel_mmbtu_h`, or in a title."""

import re
from contextlib import suppress

from bchp_schemas.basics.wording import shown
from bchp_schemas.quantities.notation import LONGEST_TEXT
from bchp_schemas.quantities.units import (
    COOLING_ENERGY,
    DURATION,
    ELECTRIC_ENERGY,
    HEAT_ENERGY,
    HEAT_RATE,
    Kind,
    Unit,
    UnitError,
    read_unit,
)

_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_WORD = re.compile(r"[^\s_,:;.()\[\]{}]+")
_STATED = re.compile(
    r"(?im)(?:\b(?:units?|uom|unit of measure)\b\W*?[\s:=]|\bin )\s*(\S+(?: ?/ ?\S+)?)\s*$"
)
_PRICE_IN_WORDS = re.compile(r"(?i)(?<![^\W_])([a-z]{2,5})[_ ](\w?wh|mmbtu|therm|gj|dth)(?![^\W_])")
# Not the C of "Condenser C".
_LAST_DEGREES = re.compile(r"(?i)(?:temp|temperature|bulb|point|oat|air)[ ,.]+([cf])$")
_REAL_TIME = re.compile(r"(?i)(?<![^\W_])(rt|tr)(?![^\W_])")
_COLD = re.compile(r"(?i)cool|chw|chill")
_MASS = re.compile(
    r"(?i)(?<![^\W_])(?:(?P<mass>k?lbs?m?|kg|t|tonnes?)"
    r"(?: ?/ ?|[ _](?:per[ _])?)(?P<time>h|hr|hour|s)"
    r"|(?P<rate>k?pph|tph)|(?P<bare>k?lbs?m?|kg|tonnes?|(?<=[(\[])t(?=[)\]])))(?![^\W_]|/)"
)
_HEAT_CONTENT = re.compile(
    r"(?i)(?:(?P<amount>.*?) ?(?:\bat |@) ?)?(?P<content>\d[\d.,]* ?\w+ ?/ ?(?:k?lbs?|kg|t|tonne))"
)
_SCALE = re.compile(r"(?i)(?<![^\W_])(x ?1(,?0)+|thousands?|millions?|000s)\b|[×*] ?1(,?0)+\b")
_SCALED = re.compile(r"(?:1(?:,?0)+|0\.0*1|10\^\d) ?(\D.*)")  # As in "10 MW".
_JOULES = ("kJ", "J")
_LONGEST_NAME = 300
_MOST_WORDS = 3  # As in "MMBtu per h".
# Alone, a C would be cents.
_DEGREES = {"c": "degC", "f": "degF", "degrees c": "degC", "degrees f": "degF"}


def table_unit(spelling: str) -> Unit:
    """Reads a unit as `read_unit` does, but with C and F as degrees. Raises `UnitError`."""
    return read_unit(_DEGREES.get(spelling.strip().lower(), spelling[:LONGEST_TEXT]))


def is_unit(text: str) -> bool:
    """Tells whether a text is a known unit or a percent sign."""
    return text == "%" or _known(text) is not None


def without_unit(name: str) -> str:
    """Strips the unit from a column's name."""
    bare = _BRACKETED.sub(lambda part: "" if is_unit(part[1]) else part[0], name)
    if bare == name and (words := list(_WORD.finditer(name))):
        for word in words[1:][-_MOST_WORDS:]:
            if is_unit(name[word.start() :]):
                return name[: word.start()]
    return bare


def heading_unit(name: str, kind: Kind) -> Unit | None:
    """Finds the unit that a column's name states, which may be one that `kind` does not take.

    A unit in brackets overrides the other words. Raises `UnitError` if the name is ambiguous.
    """
    name = name[-_LONGEST_NAME:]
    parts = _BRACKETED.findall(name)
    units = [unit for part in parts if (unit := _known(part))]
    scaled = (found[1] for part in parts if (found := _SCALED.fullmatch(part.strip())))
    if _SCALE.search(name) or (not units and any(map(_known, scaled))):
        raise UnitError("has a scale factor in its header")
    if not units:
        if "%" in name:
            raise UnitError("is in percent")
        if "MBH" in kind.measures and (mass := mass_unit(name)):
            table_unit(mass)  # Its fault says how to state the heat content.
        for part in parts:
            if "/" in part:  # Surely a unit, so the reason why it is not known is worth giving.
                table_unit(part)
        units = _worded(name, kind)
    # A word such as "min" or "hour" is a unit too, but of something else.
    distinct = {unit.name: unit for unit in units if kind.takes(unit)}
    if len(distinct) > 1:
        raise UnitError(f"names both {' and '.join(distinct)}")
    return next(iter(distinct.values()), units[-1] if units else None)


def states_unit(name: str, kind: Kind) -> bool:
    """Tells whether a column's name states a unit that `kind` takes."""
    try:
        unit = heading_unit(name, kind)
    except UnitError:
        return False
    return unit is not None and kind.takes(unit)


def has_unit(name: str, kind: Kind) -> bool:
    """Tells whether a column's name states any unit, fit for `kind` or not."""
    try:
        return heading_unit(name, kind) is not None
    except UnitError:
        return True


def mass_unit(name: str) -> str | None:
    """Finds a mass or mass flow of steam in a column's name, such as `klb/h`.

    It returns None if the name also gives the heat content that turns the mass into heat.
    """
    found = _MASS.search(name[-_LONGEST_NAME:])
    if found is None or _HEAT_CONTENT.search(name[-_LONGEST_NAME:]):
        return None
    return f"{found['mass']}/{found['time']}" if found["time"] else found["bare"] or found["rate"]


def with_heat_content(name: str, given: str | None, notes: list[str]) -> str | None:
    """Combines a heat content that the user gave with the mass unit in a column's name.

    `1000 Btu/lb` and `Steam (klb/h)` give `klb/h at 1000 Btu/lb`. Any other given unit is returned
    as it is.
    """
    if given is None or (content := _HEAT_CONTENT.fullmatch(given.strip())) is None:
        return given
    mass = mass_unit(name)
    if mass is None:
        # Of columns that add up, one may be in a unit of heat already.
        return None if states_unit(name, or_energy(HEAT_RATE)) else given
    own = f"{mass} at {content['content']}"
    if not content["amount"]:
        return own
    if _known(own) != _known(given):
        notes.append(f"Column {shown(name)} was read in {content['amount']}, not in {mass}.")
    return given


def title_unit(title: str, kind: Kind) -> str | None:
    """Finds the one unit of this kind in a title, as in `Units: kWh` or `Prices (EUR/MWh)`."""
    texts = [*_BRACKETED.findall(title), *_STATED.findall(title)]
    found = {unit.name for text in texts if (unit := _known(text.strip())) and kind.takes(unit)}
    return found.pop() if len(found) == 1 else None


def or_energy(kind: Kind) -> Kind:
    """Widens a kind of power to take energy per interval too, such as kWh beside kW."""
    if "kW" not in kind.measures:
        return kind
    amount = HEAT_ENERGY if "MBH" in kind.measures else ELECTRIC_ENERGY
    amount = COOLING_ENERGY if "ton" in kind.measures else amount
    return Kind(kind.noun, (*kind.measures, *amount.measures, *_JOULES))


def is_energy(unit: Unit) -> bool:
    """Tells whether a unit measures energy."""
    return COOLING_ENERGY.takes(unit) or unit.name in _JOULES


def _worded(name: str, kind: Kind) -> list[Unit]:
    """The units among a name's words, but for words that more likely mean something else."""
    if kind.is_money and (price := _PRICE_IN_WORDS.search(name)):
        with suppress(UnitError):
            if (unit := table_unit(f"{price[1]}/{price[2]}")).is_money:
                return [unit]
    if "degC" in kind.measures and (degrees := _LAST_DEGREES.search(name)):
        return [table_unit(degrees[1])]
    # RT is "real time" as often as "refrigeration ton".
    units = _among_words(_REAL_TIME.sub(" ", name)) if _REAL_TIME.search(name) else []
    if not units and (
        not _REAL_TIME.search(name) or ("ton" in kind.measures and _COLD.search(name))
    ):
        units = _among_words(name)
    return [unit for unit in units if kind.takes(unit) or not DURATION.takes(unit)]


def _among_words(name: str) -> list[Unit]:
    words = _WORD.findall(name)
    units: list[Unit] = []
    if "per" in map(str.lower, words[:-1]) and not _known(" ".join(words[-_MOST_WORDS:])):
        return []  # As in "kW per ton", which is neither.
    while words:
        length = 1
        for length in range(min(_MOST_WORDS, len(words)), 0, -1):
            spelling = " ".join(words[-length:])
            # The W of "Chiller W" is no watt, but that of "power_w" is.
            is_letter = len(spelling) == 1 and not name.endswith(f"_{spelling}")
            if not is_letter and (unit := _known(spelling)):
                units.insert(0, unit)
                break
        del words[-length:]
    return units


def _known(spelling: str) -> Unit | None:
    with suppress(UnitError):
        return table_unit(spelling)
    return None

"""Splits a quantity as people type it, such as "1,200 kW" or "-$0.02/kWh", into its two parts."""

import re

from bchp_schemas.basics.wording import shown
from bchp_schemas.quantities.units import UnitError, read_unit

LONGEST_TEXT = 80

_PLAIN_SIGNS = str.maketrans("−–’\u00a0\u202f\u2009", "--'   ")
_QUANTITY = re.compile(
    r"(?P<sign>[+-]?)(?P<money>[^0-9+\-.,]*)(?P<late_sign>[+-]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,']| (?=[0-9]))*)(?P<exponent>[eE][+-]?[0-9]+)?(?P<unit>.*)"
)
_UNGROUPED = re.compile(r"[0-9]*[.,]?[0-9]*")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,.' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?")
_COMMA_AND_THREE_DIGITS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
# Figures in these units run to thousands and are not quoted to three decimals.
_SMALL_UNITS = frozenset({"W", "kW", "hp", "ton", "Btu/h", "kBtu/h", "MBH", "MJ/h", "$", "GBP"})
_SMALL_UNITS |= {"lb/h", "kg/h", "scf/h", "Btu/kWh", "kJ/kWh", "Btu/ton-h", "gpm"}


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit's spelling, which is empty if there is none. Raises `UnitError`."""
    short = len(text) <= LONGEST_TEXT
    match = _QUANTITY.fullmatch(text.translate(_PLAIN_SIGNS).strip()) if short else None
    if match is None or (match["sign"] and match["late_sign"]):
        raise _unreadable(text)
    money, unit, digits = match["money"].strip(), match["unit"].strip(), match["digits"]
    if money:
        if not _is_money(money):
            raise _unreadable(text)
        unit = f"{money} {unit}".strip()

    if _COMMA_AND_THREE_DIGITS.fullmatch(digits):
        whole = digits.replace(",", "")
        if unit and read_unit(unit).name.partition(" at ")[0] not in _SMALL_UNITS:
            point = digits.replace(",", ".")
            raise UnitError(f"is {shown(text)}, where the comma could mean {whole} or {point}")
        digits = whole
    elif not _UNGROUPED.fullmatch(digits):
        grouped = _GROUPED.fullmatch(digits)
        if grouped is None:
            raise _unreadable(text)
        digits = digits.replace(grouped[1], "")
    sign = match["sign"] or match["late_sign"]
    return float(sign + digits.replace(",", ".") + (match["exponent"] or "")), unit


def _is_money(text: str) -> bool:
    try:
        return read_unit(text).is_money
    except UnitError:
        return False


def _unreadable(text: str) -> UnitError:
    return UnitError(f"is {shown(text)}, which is not a number followed by its unit")

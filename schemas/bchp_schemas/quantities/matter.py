"""Masses and volumes of steam or fuel, which count as energy only with a stated heat content."""

import re
from typing import NamedTuple

from bchp_schemas.basics.wording import shown


class Matter(NamedTuple):
    dimension: str
    size: float  # In kg or m³
    spellings: str  # Others, in lower case
    # What a message suggests. Never a default: the true one is on the bill or in the steam table.
    sample: str


_POUND, _CUBIC_FOOT = 0.45359237, 0.3048**3
TABLE = {
    "lb": Matter("mass", _POUND, "lbs lbm pound pounds", "1000 Btu/lb"),
    "klb": Matter("mass", 1000 * _POUND, "klbs klbm", "1000 Btu/lb"),
    "kg": Matter("mass", 1.0, "kgs", "2300 kJ/kg"),
    "t": Matter("mass", 1e3, "tonne tonnes", "2300 kJ/kg"),
    "scf": Matter("volume", _CUBIC_FOOT, "cf ft3 ft³ cuft", "1037 Btu/scf"),
    "ccf": Matter("volume", 100 * _CUBIC_FOOT, "hcf", "1037 Btu/scf"),
    "Mcf": Matter("volume", 1000 * _CUBIC_FOOT, "mscf kcf", "1037 Btu/scf"),
    "m3": Matter("volume", 1.0, "m³ nm3 nm³ sm3 sm³", "10.7 kWh/m3"),
    "gal": Matter("volume", 0.003785411784, "gallon gallons usgal", "138500 Btu/gal"),
    "L": Matter("volume", 1e-3, "litre litres liter liters", "10.7 kWh/L"),
}
NAMES = {s: name for name, row in TABLE.items() for s in (name.lower(), *row.spellings.split())}
RATES = {"pph": "lb/h", "kpph": "klb/h", "tph": "t/h", "gph": "gal/h"}
RATES |= {"cfh": "scf/h", "scfh": "scf/h", "gpm": "gal/min"}

# In kWh per kg: from warm water to hydrogen. Per m³: gases, and then liquids.
_POSSIBLE = {"mass": [(0.1, 40.0)], "volume": [(0.5, 40.0), (3_000.0, 13_000.0)]}


def is_possible(dimension: str, kwh: float) -> bool:
    return any(least <= kwh <= most for least, most in _POSSIBLE[dimension])


def content_number(digits: str, energy: str) -> float | None:
    """Contents run to thousands only in small units. In others a comma is the decimal mark."""
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", digits) and energy in (
        "Btu",
        "kJ",
        "J",
        "Wh",
    ):
        return float(digits.replace(",", ""))
    return float(digits.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", digits) else None


def needs_content(unit: str, name: str) -> str:
    example = f"{unit} at {TABLE[name].sample}"
    return f"a volume or mass needs its heat content, as in {shown(example)}"

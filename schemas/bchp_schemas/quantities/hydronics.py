"""The load of a water loop, from its flow and its supply and return temperatures.

Readings, tables and the BACnet bridge all use this one rule:

    load [kW] = flow [L/s] × volumetric heat capacity [kJ/(L·K)] × temperature difference [K]
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

from bchp_schemas.basics.scalars import finite_number
from bchp_schemas.basics.wording import shown
from bchp_schemas.quantities.units import TEMPERATURE, VOLUME_FLOW, read_unit

LOOP_LOADS = ("cooling", "heating")
# The three measurements of a loop, in the order in which `loop_load` takes them.
LOOP_PARTS = {"flow": VOLUME_FLOW, "supply": TEMPERATURE, "return": TEMPERATURE}
IDLE_FLOW_L_S = 0.5  # A flow meter at rest strays this far from zero: 8 gpm.

_SENSOR_ERROR_K = 1.0  # Of a difference between two sensors, each good to 0.5 K.
_LEAST_WATER_C, _LEAST_GLYCOL_C = -1.0, -35.0
# Chilled water in °F reads above the first, so that mistake is caught.
_MOST_SUPPLY_C = {"cooling": 33.0, "heating": 230.0}
_MOST_RETURN_C = {"cooling": 60.0, "heating": 230.0}

# Least-squares fits of density × specific heat in kJ/(L·K), with t in hundreds of °C, to the values
# of CoolProp 8.1. Water is a + b·t, within 0.5% from 1 to 200 °C.
_WATER = (4.2127, -0.1712)
# A share x of glycol by volume adds x·(a + b·x + c·t), within 2% up to 60% and from -15 to 100 °C.
# The values are those of CoolProp's ASHRAE solutions, AEG and APG.
_GLYCOLS = {"ethylene": (-1.233, -0.547, 0.826), "propylene": (-0.469, -1.361, 0.681)}
_MOST_GLYCOL_PERCENT = 60
_GLYCOL_NAMES = {"eg": "ethylene", "meg": "ethylene", "pg": "propylene", "mpg": "propylene"}
_GLYCOL_NAMES |= {f"{name}{word}": name for name in _GLYCOLS for word in ("", "glycol")}
_MIXTURE = re.compile(r"([a-z]*)([0-9]{1,3}(?:\.[0-9]{1,6})?)(?:%|percent)([a-z]*)")
_US_FACTOR = read_unit("Btu/h").factor / read_unit("gpm").factor / read_unit("degF").factor


@dataclass(frozen=True, slots=True)
class Fluid:
    """What a loop carries: water, water with glycol, or a fluid that is known by a factor."""

    name: str = "water"
    glycol: str | None = None
    glycol_share: float = 0.0  # By volume
    of_water: float = 1.0  # Its heat capacity by volume, over that of water
    fixed_kj_per_l_k: float | None = None

    def kj_per_l_k(self, temperature_c: float) -> float:
        """Its volumetric heat capacity: density times specific heat."""
        if self.fixed_kj_per_l_k:
            return self.fixed_kj_per_l_k
        t, x = temperature_c / 100, self.glycol_share
        a, b, c = _GLYCOLS[self.glycol] if self.glycol else (0, 0, 0)
        return self.of_water * (_WATER[0] + _WATER[1] * t) + x * (a + b * x + c * min(t, 1))


WATER = Fluid()


def read_fluid(given: object) -> Fluid:
    """The fluid that a user's text or number states. Raises `ValueError`, with a clause."""
    text = re.sub(r"[\s_-]", "", given[:100].lower()) if isinstance(given, str) else ""
    text = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)
    if text == "water":
        return WATER
    factor = float(text) if re.fullmatch(r"[0-9]*\.?[0-9]+", text) else finite_number(given)
    if factor and 0.3 <= factor <= 1.1:
        return Fluid(f"a fluid with {factor:g} of water's heat capacity", of_water=factor)
    if factor and 150 <= factor <= 550:
        name = f"a fluid of {factor:g} Btu/h per gpm and degF"
        return Fluid(name, fixed_kj_per_l_k=factor * _US_FACTOR)
    if (found := _MIXTURE.fullmatch(text)) and (glycol := _GLYCOL_NAMES.get(found[1] + found[3])):
        if (percent := float(found[2])) > _MOST_GLYCOL_PERCENT:
            raise ValueError(
                f"is {shown(given)}; above {_MOST_GLYCOL_PERCENT}% of glycol, give the fluid's "
                "factor from its datasheet, such as 0.75"
            )
        return Fluid(f"{percent:g}% {glycol} glycol", glycol, percent / 100)
    raise ValueError(
        f"is {shown(given)}; give water, a mixture such as '30% propylene glycol' or '40% ethylene "
        "glycol', or the fluid's factor: over that of water, as 0.94, or as 470 in place of the "
        "500 in Btu/h = 500 x gpm x degF"
    )


class LoopLoad(NamedTuple):
    """A loop's load, or else a clause on why it is not known."""

    kw: float | None
    cause: str = ""  # It holds no measured value, so that like causes are equal.


SWAPPED = {
    load: f"the return is {side} than the supply, so the two sensors may be swapped"
    for load, side in (("cooling", "colder"), ("heating", "hotter"))
}


def loop_load(
    load: str,
    flow_l_s: float | None,
    supply_c: float | None,
    return_c: float | None,
    fluid: Fluid = WATER,
    idle_flow_l_s: float = IDLE_FLOW_L_S,
) -> LoopLoad:
    """The `cooling` or `heating` load that a loop serves. None stands for a value that is missing.

    The fluid's properties are taken at the mean of the two temperatures. While the pump is stopped
    the sensors drift to the room's temperature, so nothing that they show is then a fault.
    """
    if flow_l_s is None:
        return LoopLoad(None, "the flow is missing")
    found = _from_temperatures(load, flow_l_s, supply_c, return_c, fluid)
    is_stopped = abs(flow_l_s) <= idle_flow_l_s
    return LoopLoad(0.0) if is_stopped and found.kw is None else found


def _from_temperatures(
    load: str, flow_l_s: float, supply_c: float | None, return_c: float | None, fluid: Fluid
) -> LoopLoad:
    if supply_c is None or return_c is None:
        side = "supply" if supply_c is None else "return"
        return LoopLoad(None, f"the {side} temperature is missing")
    least_c = _LEAST_WATER_C if fluid == WATER else _LEAST_GLYCOL_C
    sides = ("supply", supply_c, _MOST_SUPPLY_C[load]), ("return", return_c, _MOST_RETURN_C[load])
    for side, value_c, most_c in sides:
        if value_c > most_c:
            text = f"the {side} is above {most_c:g} degC, so its sensor or its unit is wrong"
            return LoopLoad(None, text)
        if value_c < least_c:
            other = " or the loop's glycol is not stated" if fluid == WATER else ""
            text = f"the {side} is below {least_c:g} degC, so its sensor is wrong{other}"
            return LoopLoad(None, text)
    difference_k = return_c - supply_c if load == "cooling" else supply_c - return_c
    if flow_l_s < 0 and abs(difference_k) > _SENSOR_ERROR_K:
        return LoopLoad(None, "the flow is below zero, so its meter may be reversed")
    if difference_k < -_SENSOR_ERROR_K:
        return LoopLoad(None, SWAPPED[load])
    capacity = fluid.kj_per_l_k((supply_c + return_c) / 2)
    return LoopLoad(max(0.0, flow_l_s) * capacity * max(0.0, difference_k))

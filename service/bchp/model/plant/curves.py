"""Part-load physics: pure array functions of the part-load ratio x.

Source: T. A. Reddy and I. Maor, "Cost penalties of near-optimal scheduling control of BCHP
systems: Part II" (ASHRAE RP-1340), Table 1. docs/model.md lists where its print is not followed.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from bchp.arrays import Floats

_Degrees = TypeVar("_Degrees", float, Floats)

ENGINE_EFFICIENCY = (0.4866, 1.0214, -0.508)
MICROTURBINE_EFFICIENCY = (0.3279, 1.1542, -0.4821)
BOILER_FUEL = (0.082597, 0.996764, -0.079361)
ELECTRIC_CHILLER_PLF = (0.640844639, -1.17127875, 0.700897852, -0.340020092, 0.11196079, 1.04685144)
ABSORPTION_CHILLER_PLF = (
    -0.00383696435,
    -0.211965721,
    0.385620532,
    0.471911409,
    0.372655123,
    -0.00716257434,
)
PROPORTIONAL = (0.0, 1.0, 0.0)


def polynomial(a: Sequence[float], x: Floats) -> Floats:
    """Evaluates a polynomial of degree one or more, whose coefficients begin with the constant."""
    value = a[-1] * x
    for coefficient in a[-2:0:-1]:
        value = (value + coefficient) * x
    return value + a[0]


def biquadratic(a: Sequence[float], x: float, y: Floats) -> Floats:
    """EnergyPlus's Curve:Biquadratic."""
    return a[0] + x * (a[1] + a[2] * x) + y * (a[3] + a[4] * y + a[5] * x)


def through_points(loads: Floats, values: Floats, x: Floats) -> Floats:
    """Straight lines between points of rising load. The first line goes on below them."""
    slope = (values[1] - values[0]) / (loads[1] - loads[0])
    return np.asarray(np.interp(x, loads, values) + slope * np.minimum(x - loads[0], 0))


def fahrenheit(celsius: _Degrees) -> _Degrees:
    """Converts a temperature from °C to °F."""
    return celsius * 1.8 + 32


def temperature_ratio(water_c: Floats, rated_water_c: float) -> Floats:
    """The paper's PTR. It names no scale, so °F is our assumption. NaN is the rated temperature."""
    return np.where(np.isnan(water_c), 1.0, fahrenheit(water_c) / fahrenheit(rated_water_c))


def part_load_factor(a: Sequence[float], x: Floats, temperature_ratio: Floats | float) -> Floats:
    """A chiller's input over its rated input (Eq. 4a). It is not rescaled to 1 at full load."""
    ptr = temperature_ratio
    return a[0] + ptr * (a[1] + ptr * a[2]) + x * (a[3] + a[5] * ptr + a[4] * x)


def at_rated_water(a: Sequence[float]) -> tuple[float, float, float]:
    """Eq. 4a as a polynomial in x, for a temperature ratio of 1."""
    return a[0] + a[1] + a[2], a[3] + a[5], a[4]

"""Dew point and wet bulb over water, by the Magnus formula and the psychrometer equation."""

import math

_MAGNUS_HPA, _MAGNUS_SLOPE, _MAGNUS_C = 6.112, 17.62, 243.12
_PSYCHROMETER_PER_K = 6.53e-4


def _saturated_hpa(air_c: float) -> float:
    return _MAGNUS_HPA * math.exp(_MAGNUS_SLOPE * air_c / (_MAGNUS_C + air_c))


def dew_point_c(air_c: float, humidity_percent: float) -> float:
    exponent = math.log(humidity_percent / 100 * _saturated_hpa(air_c) / _MAGNUS_HPA)
    return _MAGNUS_C * exponent / (_MAGNUS_SLOPE - exponent)


def wet_bulb_c(air_c: float, dew_c: float, altitude_m: float) -> float:
    """At the pressure of the standard atmosphere."""
    pressure_hpa = 1013.25 * math.pow(1 - 2.25577e-5 * altitude_m, 5.2559)
    low, high = min(dew_c, air_c), air_c
    for _ in range(20):
        middle = (low + high) / 2
        cooled_hpa = _PSYCHROMETER_PER_K * pressure_hpa * (air_c - middle)
        if _saturated_hpa(middle) - cooled_hpa > _saturated_hpa(dew_c):
            high = middle
        else:
            low = middle
    return (low + high) / 2

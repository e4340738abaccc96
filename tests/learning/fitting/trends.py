"""Made-up trends from curves that are written out here, apart from the code under test."""

import numpy as np

BOILER = {"id": "b", "type": "boiler", "heat_output": "1000 kW", "efficiency": 0.85}
CHILLER = {"id": "c", "type": "electric_chiller", "cooling_output": "2000 kW", "cop": 6}
ENGINE = {
    "id": "e",
    "type": "reciprocating_engine",
    "electric_output": "600 kW",
    "fuel_input": "1600 kW",
    "heat_output": "700 kW",
}


def boiler_fuel(x):
    return 1250 * (0.12 + 0.8 * x + 0.08 * x**2)


def engine_fuel(x):
    return 1700 * x / (0.6 + 0.7 * x - 0.3 * x**2)


def engine_heat(x):
    return 150 + 450 * x + 50 * x**2


def chiller_power(x, water_f=85):
    t = water_f / 85
    return 360 * (0.4 - 0.7 * t + 0.45 * t**2 - 0.3 * x + 0.35 * x**2 + 0.8 * x * t)


def loads(least=0.3, most=1.0, rows=2000):
    return np.random.default_rng(1).uniform(least, most, rows)


def kw(values, noise=0.0, seed=2):
    values = values * np.random.default_rng(seed).normal(1, noise, len(values))
    return {"unit": "kW", "values": values.tolist()}

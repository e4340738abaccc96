"""The equipment types and the flows of one running unit.

A type is one row of `TYPES`. Its curve takes the part load `x` as a number or as a SCIP variable,
so it uses only +, -, *, abs and the `divide` that it is handed.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from tests.reference.units import quantity

ENGINE = (0.4866, 1.0214, -0.508)
TURBINE = (0.3279, 1.1542, -0.4821)
BOILER = (0.082597, 0.996764, -0.079361)
COMPRESSOR = (0.640844639, -1.17127875, 0.700897852, -0.340020092, 0.11196079, 1.04685144)
ABSORBER = (-0.00383696435, -0.211965721, 0.385620532, 0.471911409, 0.372655123, -0.00716257434)


class Flows(NamedTuple):
    """In kW. Made is positive and drawn negative, but fuel burned is positive."""

    fuel: float = 0.0
    electric: float = 0.0
    heat: float = 0.0
    cooling: float = 0.0


def quadratic(a, x):
    return a[0] + a[1] * x + a[2] * x * x


def chiller_factor(a, x, temperature_ratio):
    t = temperature_ratio
    return quadratic((quadratic(a, t), a[3] + a[5] * t, a[4]), x)


def above(x, corner, divide):
    """max(0, x − corner). Dividing gives it a variable of its own in SCIP."""
    return divide(abs(x - corner) + x - corner, 2)


def broken_line(points, x, divide):
    """Through sorted (x, y) pairs, as the first line plus a ramp at each corner."""
    slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points)]
    y = points[0][1] + slopes[0] * (x - points[0][0])
    for (corner, _), (before, after) in zip(points[1:-1], pairwise(slopes), strict=True):
        y = y + (after - before) * above(x, corner, divide)
    return y


def looked_up(rows, air_f):
    """In (°F, value) pairs, level beyond the ends."""
    rows = sorted(rows)
    return broken_line(rows, min(max(air_f, rows[0][0]), rows[-1][0]), operator.truediv)


def prime_mover(a, group, x, divide):
    output, efficiency = group.air_factors()
    if group.points:
        fuel_share = group.share_by_points(x, divide)
    else:
        fuel_share = divide(x, quadratic(group.curve.get("coefficients", a), x))
    fuel, electric = group.input_kw * output / efficiency * fuel_share, group.output_kw * x
    rated_heat = quantity(group.given.get("heat_output"))
    if group.points and "heat_output" in group.points[0]:
        listed = {1: rated_heat} | {
            p["part_load"]: quantity(p["heat_output"]) for p in group.points
        }
        heat = output / efficiency * broken_line(sorted(listed.items()), x, divide)
    elif group.given.get("heat_recovery") == "inverse_efficiency":
        y = (
            divide(x, fuel_share)
            if group.points
            else quadratic(group.curve.get("coefficients", a), x)
        )
        heat = rated_heat * output / efficiency * divide(fuel_share, y)
    else:
        heat = (fuel - electric) * (rated_heat / (group.input_kw - group.rated_kw))
    return Flows(fuel, electric, heat)


def heater_input(a, group, x, divide):
    output, efficiency = group.air_factors()
    a = group.curve.get("coefficients", a)
    share = group.share_by_points(x, divide) if group.points else quadratic(a, x)
    return group.input_kw * output / efficiency * share


def boiler(group, x, divide):
    return Flows(fuel=heater_input(BOILER, group, x, divide), heat=group.output_kw * x)


def linear_burner(group, x, divide):
    return Flows(fuel=heater_input((0, 1, 0), group, x, divide), heat=group.output_kw * x)


def steam_turbine(group, x, divide):
    steam, electric = heater_input(None, group, x, divide), group.output_kw * x
    rated_exhaust = quantity(group.given.get("heat_output"))
    if group.points and "heat_output" in group.points[0]:
        listed = {p["part_load"]: quantity(p["heat_output"]) for p in group.points}
        exhaust = broken_line(sorted(({1: rated_exhaust} | listed).items()), x, divide)
    else:
        exhaust = (steam - electric) * (rated_exhaust / (group.input_kw - group.rated_kw))
    return Flows(electric=electric, heat=exhaust - steam)


def electric_heater(group, x, divide):
    return Flows(electric=-heater_input((0, 1, 0), group, x, divide), heat=group.output_kw * x)


def chiller_input(a, group, x, divide):
    ratio = group.temperature_ratio
    if group.points:
        at_full_load = chiller_factor(a, 1, ratio) / chiller_factor(a, 1, 1)
        return group.input_kw * at_full_load * group.share_by_points(x, divide)
    if eir := group.curve.get("energyplus"):
        floor = eir.get("min_unloading_ratio", 0)
        loaded = floor + above(x, floor, divide)
        by_load = sum(c * loaded**power for power, c in enumerate(eir["eirfplr"]))
        cop = group.rated_kw / group.input_kw
        return group.output_kw / cop * group.by_temperature("eirft") * by_load
    return group.input_kw * chiller_factor(group.curve.get("coefficients", a), x, ratio)


def electric_chiller(group, x, divide):
    return Flows(electric=-chiller_input(COMPRESSOR, group, x, divide), cooling=group.output_kw * x)


def absorption_chiller(group, x, divide):
    return Flows(heat=-chiller_input(ABSORBER, group, x, divide), cooling=group.output_kw * x)


def turbine_chiller(group, x, divide):
    return Flows(heat=-chiller_input(COMPRESSOR, group, x, divide), cooling=group.output_kw * x)


def free_cooling(group, x, divide):
    return Flows(electric=-heater_input((0, 1, 0), group, x, divide), cooling=group.output_kw * x)


def purchased_cooling(group, x, divide):
    return Flows(fuel=heater_input((0, 1, 0), group, x, divide), cooling=group.output_kw * x)


def direct_fired_chiller(group, x, divide):
    return Flows(fuel=chiller_input(ABSORBER, group, x, divide), cooling=group.output_kw * x)


def heat_recovery_chiller(group, x, divide):
    if group.curve:
        drawn = heater_input(None, group, x, divide)
    else:
        drawn = group.input_kw * chiller_factor(COMPRESSOR, x, 1)
    rejected_kw, cooling = group.rated_kw + group.input_kw, group.output_kw * x
    kept = quantity(group.given.get("heat_output"), rejected_kw) / rejected_kw
    return Flows(electric=-drawn, heat=kept * (cooling + drawn), cooling=cooling)


class Type(NamedTuple):
    makes: str  # the flow that the part load is a share of
    input_field: str
    ratio_field: str  # output over input, the other way to rate the input
    least: float
    curve: Callable


TYPES = {
    "reciprocating_engine": Type(
        "electric", "fuel_input", "electric_efficiency", 0.3, partial(prime_mover, ENGINE)
    ),
    "microturbine": Type(
        "electric", "fuel_input", "electric_efficiency", 0.3, partial(prime_mover, TURBINE)
    ),
    "boiler": Type("heat", "fuel_input", "efficiency", 0.2, boiler),
    "electric_chiller": Type("cooling", "electric_input", "cop", 0.15, electric_chiller),
    "absorption_chiller": Type("cooling", "heat_input", "cop", 0.2, absorption_chiller),
    "electric_boiler": Type("heat", "electric_input", "efficiency", 0.05, electric_heater),
    "heat_pump": Type("heat", "electric_input", "cop", 0.25, electric_heater),
    "heat_recovery_chiller": Type("cooling", "electric_input", "cop", 0.15, heat_recovery_chiller),
    "direct_fired_absorption_chiller": Type(
        "cooling", "fuel_input", "cop", 0.2, direct_fired_chiller
    ),
}
STEAM_TYPES = {
    "gas_turbine": Type(
        "electric", "fuel_input", "electric_efficiency", 0.5, partial(prime_mover, TURBINE)
    ),
    "steam_turbine": Type("electric", "heat_input", "electric_efficiency", 0.1, steam_turbine),
    "duct_burner": Type("heat", "fuel_input", "efficiency", 0.1, linear_burner),
    "steam_turbine_chiller": Type("cooling", "heat_input", "cop", 0.1, turbine_chiller),
    "free_cooling": Type("cooling", "electric_input", "cop", 0, free_cooling),
    "purchased_heat": Type("heat", "fuel_input", "efficiency", 0, linear_burner),
    "purchased_cooling": Type("cooling", "fuel_input", "efficiency", 0, purchased_cooling),
}
TYPES |= STEAM_TYPES


def billed_input_kw(given, rating, output_kw):
    """The input that `rating` states: the group `given` itself, or a point of its curve."""
    kind = TYPES[given["type"]]
    stated_kw = quantity(rating.get(kind.input_field)) or output_kw / rating.get(
        kind.ratio_field, 1
    )
    is_lower = given.get("heating_value") == "lower"
    return stated_kw * given.get("higher_over_lower", 1.1) if is_lower else stated_kw


@dataclass(frozen=True)
class Group:
    """One entry of `plant.equipment`. Figures are for one unit."""

    given: dict
    id: str
    count: int
    makes: str
    rated_kw: float
    input_kw: float
    least: float
    auxiliary_kw: float
    water_f: float | None = None
    air_f: float | None = None

    @classmethod
    def read(cls, given):
        kind = TYPES[given["type"]]
        rated_kw = quantity(given[f"{kind.makes}_output"])
        loads = [point["part_load"] for point in given.get("curve", {}).get("points", [])]
        return cls(
            given=given,
            id=given["id"],
            count=given.get("count", 1),
            makes=kind.makes,
            rated_kw=rated_kw,
            input_kw=billed_input_kw(given, given, rated_kw),
            least=given.get("min_part_load", max(kind.least, min(loads, default=0))),
            auxiliary_kw=quantity(given.get("auxiliary_power")),
        )

    def in_weather(self, water_f, air_f):
        return replace(self, water_f=water_f, air_f=air_f)

    @property
    def curve(self):
        return self.given.get("curve", {})

    @property
    def points(self):
        return self.curve.get("points")

    @property
    def rated_water_f(self):
        return quantity(self.given.get("rated_condenser_water"), 85.0)

    @property
    def temperature_ratio(self):
        return (self.water_f or self.rated_water_f) / self.rated_water_f

    @property
    def output_kw(self):
        """At full load in this weather."""
        is_eir = "energyplus" in self.curve
        return self.rated_kw * (self.by_temperature("capft") if is_eir else self.air_factors()[0])

    def by_temperature(self, name):
        eir = self.curve["energyplus"]
        water_f = max(self.water_f or self.rated_water_f, quantity(eir.get("min_condenser_water")))
        water_f = min(water_f, quantity(eir.get("max_condenser_water"), water_f))
        x, y = (quantity(eir["chilled_water"]) - 32) / 1.8, (water_f - 32) / 1.8
        return sum(map(operator.mul, eir[name], (1, x, x * x, y, y * y, x * y)))

    def air_factors(self):
        """Output and efficiency over their ratings."""
        rows = self.given.get("derating") or self.given.get("outdoor_ratings")
        if not rows or self.air_f is None:
            return 1.0, 1.0
        if self.makes == "electric":
            columns = [
                [row.get(f"{n}_factor", 1) for row in rows] for n in ("output", "efficiency")
            ]
        else:
            columns = [
                [quantity(row.get("heat_output"), self.rated_kw) / self.rated_kw for row in rows],
                [row["cop"] * self.input_kw / self.rated_kw for row in rows],
            ]
        degrees_f = [quantity(row["outdoor_air"]) for row in rows]
        return [looked_up(zip(degrees_f, column, strict=True), self.air_f) for column in columns]

    def share_by_points(self, x, divide):
        shares = {1: 1.0}
        for point in self.points:
            load = point["part_load"]
            shares[load] = billed_input_kw(self.given, point, load * self.rated_kw) / self.input_kw
        return broken_line(sorted(shares.items()), x, divide)

    def flows(self, units, x, divide=operator.truediv):
        """The total of `units` running units, without their pumps."""
        if not units:
            return Flows()
        one = TYPES[self.given["type"]].curve(self, x, divide)
        return Flows(*(units * flow for flow in one))

    @property
    def fuels(self):
        named = self.given.get("fuel", "fuel")
        is_fired = TYPES[self.given["type"]].input_field == "fuel_input"
        return ([named] if isinstance(named, str) else named) if is_fired else []

    @property
    def heat_to(self):
        """Shares by header."""
        named = self.given.get("heat_to", "heating")
        return {named: 1.0} if isinstance(named, str) else named

    def heat_by_header(self, units, x, net_kw, divide=operator.truediv):
        """`net_kw` is the heat of its flows."""
        source = self.given.get("heat_from", "heating")
        if TYPES[self.given["type"]].input_field != "heat_input":
            return {name: share * net_kw for name, share in self.heat_to.items()}
        if "heat_output" not in self.given:
            return {source: net_kw}
        steam_kw = units * heater_input(None, self, x, divide)
        exhaust_kw = {name: share * (net_kw + steam_kw) for name, share in self.heat_to.items()}
        return {source: -steam_kw} | exhaust_kw

    def maintenance_per_hour(self, units, x):
        fixed = quantity(self.given.get("maintenance_per_hour"))
        per_kwh = quantity(self.given.get("maintenance_per_output"))
        return units * (fixed + per_kwh * self.output_kw * x)

    def dumpable_heat_kw(self, units, flows):
        """All recovered heat, and a heater's at its least load."""
        if self.given["type"] == "steam_turbine":
            return units * 2 * quantity(self.given.get("heat_output"))  # At least its exhaust.
        if self.makes == "electric" or self.given["type"] == "heat_recovery_chiller":
            return flows.heat
        return units * self.least * self.output_kw if self.makes == "heat" else 0.0

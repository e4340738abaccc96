"""A request as plain numbers."""

import itertools
import math
from typing import NamedTuple

from tests.reference.equipment import Group
from tests.reference.stores import Store
from tests.reference.units import is_list, quantity, series

LOADS = ("electric", "cooling", "heating")
HEADERS = ("high_pressure_steam", "steam", "heating")  # Heat flows only to the right.


def balance_tolerance_kw(flow_kw):
    return 0.05 + 1e-4 * abs(flow_kw)


class DemandCharge(NamedTuple):
    rates: list
    peak_so_far_kw: float

    def cost(self, imports_kw):
        pairs = zip(self.rates, imports_kw, strict=True)
        return max(rate * max(0, kw - self.peak_so_far_kw) for rate, kw in pairs)


def _degrees_f(request, name, steps):
    given = request.get("weather", {}).get(name)
    return series(given, steps) if given else [None] * steps


def _condenser_water_f(request, steps):
    weather = request.get("weather", {})
    if "wet_bulb" not in weather:
        return _degrees_f(request, "condenser_water", steps)
    tower = request["plant"]["cooling_tower"]
    approach_f = quantity(tower["approach"]) - 32 * tower["approach"].endswith("degC")
    least_f = quantity(tower["min_condenser_water"])
    return [max(least_f, air_f + approach_f) for air_f in series(weather["wet_bulb"], steps)]


class Problem:
    def __init__(self, request):
        plant, loads, prices = request["plant"], request["loads"], request["prices"]
        self.groups = [Group.read(given) for given in plant["equipment"]]
        self.steps = next(len(load["values"]) for load in loads.values() if is_list(load))
        self.hours = request.get("step_minutes", 60) / 60
        named = {"heating", *loads}
        for group in self.groups:
            named |= {*group.heat_to, group.given.get("heat_from")}
        self.headers = [name for name in HEADERS if name in named]
        names = [*LOADS, *self.headers[:-1]]
        self.loads_kw = {name: series(loads.get(name), self.steps) for name in names}
        self.prices = {
            name: series(prices.get(name), self.steps)
            for name in ("electricity", "fuel", "export", "carbon")
        }
        factors = dict(request.get("emissions", {}))
        factors |= factors.pop("fuels", {})
        self.emissions = {name: series(factor, self.steps) for name, factor in factors.items()}
        self.fuel_prices = {
            name: series(given, self.steps)
            for name, given in {"fuel": prices["fuel"], **prices.get("fuels", {})}.items()
        }
        self.available_fuels = request.get("available_fuels", {})
        self.fuel_limits_kw = {
            name: series(given, self.steps)
            for name, given in request.get("fuel_limits", {}).items()
        }
        self.water_f = _condenser_water_f(request, self.steps)
        self.air_f = _degrees_f(request, "outdoor_air", self.steps)
        self.demand_charges = [
            DemandCharge(series(charge["rate"], self.steps), quantity(charge.get("peak_so_far")))
            for charge in prices.get("demand_charges", [])
        ]
        self.stores = [Store.read(given, request) for given in plant.get("storage", [])]
        self.solar_kw = series(request.get("solar"), self.steps)
        grid = plant.get("grid", {})
        self.min_import_kw = quantity(grid.get("min_import"))
        self.max_import_kw = quantity(grid.get("max_import"), math.inf)
        self.max_export_kw = quantity(grid.get("max_export"))
        self.max_heat_dump_kw = quantity(plant.get("max_heat_dump"), math.inf)
        self.max_cooling_dump_kw = quantity(plant.get("max_cooling_dump"), math.inf)
        self.max_changes = request.get("options", {}).get("max_changes", 0)
        self.count_first_change = request.get("options", {}).get("count_first_change", False)

    def combinations(self):
        """Every tuple of running units, in the order of the groups, the last counting fastest."""
        return list(itertools.product(*(range(group.count + 1) for group in self.groups)))

    def units(self, combination):
        """An answer's `combination` as such a tuple."""
        return tuple(combination[group.id] for group in self.groups)

    def groups_in(self, step):
        """The groups in that step's weather."""
        return [group.in_weather(self.water_f[step], self.air_f[step]) for group in self.groups]

    def running(self, units, step=0):
        return [(group, n) for group, n in zip(self.groups_in(step), units, strict=True) if n]

    def fuels_of(self, group, step):
        """The names of the group's fuels that are not curtailed."""
        given = ((name, self.available_fuels.get(name, True)) for name in group.fuels)
        return [
            name for name, is_on in given if (is_on[step] if isinstance(is_on, list) else is_on)
        ]

    def is_limited(self, group):
        return any(name in self.fuel_limits_kw for name in group.fuels)

    def fuel_of(self, group, step):
        """The name of the cheapest that can be had, carbon included; None if there is none."""

        def cost(name):
            kg = self.emissions[name][step] if self.emissions else 0
            return self.fuel_prices[name][step] + kg * self.prices["carbon"][step]

        return min(self.fuels_of(group, step), key=cost, default=None)

    def fuel_cost_per_hour(self, step, taken):
        """`taken` is (name of a fuel, kW) pairs."""
        return sum(self.fuel_prices[name][step] * kw for name, kw in taken if name)

    def co2_kg_per_hour(self, step, taken, import_kw):
        if not self.emissions:
            return 0.0
        named = [("grid", import_kw), *taken]
        return sum(self.emissions[name][step] * kw for name, kw in named if name)

    def bar(self, group, step):
        """What keeps a group from running in a step, if anything does."""
        if group.fuels and not self.fuel_of(group, step):
            return "available_fuels"
        most_f = quantity(group.given.get("max_outdoor_air"), math.inf)
        return "weather" if (self.air_f[step] or 0) > most_f else None

    def forbidden(self, units, step):
        """(rule, id) for each group that may not run this way, whatever the loads."""
        by_id = dict(zip((group.id for group in self.groups), units, strict=True))
        for group, count in self.running(units, step):
            if count > by_id.get(group.given.get("runs_with"), count):
                yield "runs_with", group.id
            if rule := self.bar(group, step):
                yield rule, group.id

    def least_import_kw(self, units):
        """`min_import` binds only while something generates."""
        generates = any(group.makes == "electric" for group, _ in self.running(units))
        return self.min_import_kw if generates else 0.0

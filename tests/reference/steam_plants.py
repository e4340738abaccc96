"""Random plants with headers, `runs_with`, several fuels and limits on them."""

import math

from tests.reference.builders import in_unit
from tests.reference.equipment import STEAM_TYPES, TYPES, Group
from tests.reference.generators import TWISTS, random_group, request_for
from tests.reference.problem import HEADERS, Problem

_SOURCES = ("gas_turbine", "reciprocating_engine", "boiler", "boiler", "purchased_heat")
_OTHERS = (*TYPES, *STEAM_TYPES, "boiler", "steam_turbine", "absorption_chiller")
_ONLY_HEATING = ("heat_pump", "heat_recovery_chiller")
_FUELS = ("fuel", "oil", "chp-gas")


def _feeding(rng, headers):
    if len(headers) > 1 and rng.random() < 0.3:
        share = round(rng.uniform(0.1, 0.9), 2)
        return dict(zip(rng.sample(headers, 2), (share, round(1 - share, 2)), strict=True))
    return rng.choice(headers)


def _sheet(rng, given):
    """One or two points at which the unit is less efficient than at full load."""
    rated, points = Group.read(given), []
    given.pop("min_part_load", None)
    with_exhaust = "heat_output" in given and rng.random() < 0.5
    for load in rng.sample([0.25, 0.4, 0.7], rng.randint(1, 2)):
        steam_kw = rated.input_kw * load * (1 + rng.uniform(0, 0.5) * (1 - load))
        points.append({"part_load": load, "heat_input": f"{steam_kw:.2f} kW"})
        if with_exhaust:
            exhaust_kw = (steam_kw - load * rated.rated_kw) * rng.uniform(0.85, 0.98)
            points[-1]["heat_output"] = f"{exhaust_kw:.2f} kW"
    return {"points": points}


def _connected(rng, name, kind, output_kw, headers):
    row = TYPES[kind]
    given = random_group(rng, name, kind, output_kw * (0.15 if kind == "steam_turbine" else 1))
    given["count"] = rng.choice([1, 1, 2])
    if row.input_field == "heat_input":
        given["heat_from"] = rng.choice(headers)
    elif row.makes != "cooling" and kind not in _ONLY_HEATING:
        given["heat_to"] = _feeding(rng, headers)
    if kind == "steam_turbine" and rng.random() < 0.7:
        place, rated = rng.randrange(max(len(headers) - 1, 1)), Group.read(given)
        if cooler := headers[place + 1 :]:
            exhaust_kw = (rated.input_kw - rated.rated_kw) * rng.uniform(0.9, 0.98)
            given |= {"heat_from": headers[place], "heat_to": _feeding(rng, cooler)}
            given["heat_output"] = f"{exhaust_kw:.2f} kW"
    if kind.startswith("steam_turbine"):
        given["curve"] = _sheet(rng, given)
    if kind == "free_cooling":
        given["max_outdoor_air"] = "60 degF"
    if kind.startswith("purchased"):
        given["fuel"] = "district"
    elif row.input_field == "fuel_input" and rng.random() < 0.6:
        given["fuel"] = rng.sample(_FUELS, rng.randint(1, 2))
    return given


def _equipment(rng, first, max_combinations):
    while True:
        headers = [name for name in HEADERS if name == "heating" or rng.random() < 0.75]
        kinds = [first or rng.choice(_OTHERS), rng.choice(_SOURCES)]
        kinds += rng.sample(_OTHERS, rng.randint(1, 3))
        scale_kw = 10 ** rng.uniform(2, 3.8)
        equipment = [
            _connected(rng, f"unit{index}", kind, scale_kw * rng.uniform(0.4, 2), headers)
            for index, kind in enumerate(kinds)
        ]
        for given in equipment:
            if given["type"] == "duct_burner" or rng.random() < 0.1:
                given["runs_with"] = rng.choice([g["id"] for g in equipment if g is not given])
        if math.prod(group["count"] + 1 for group in equipment) <= max_combinations:
            return equipment


def _add_steam_loads(rng, request, steps):
    problem, loads = Problem(request), request["loads"]
    for name in problem.headers:
        made_kw = sum(
            max(
                group.heat_by_header(group.count, 1, group.flows(group.count, 1).heat).get(name, 0),
                0,
            )
            for group in problem.groups
        )
        if name != "heating" or rng.random() < 0.7:
            level_kw = (made_kw or loads["heating"]["values"][0]) * rng.uniform(0, 0.7)
            values = [round(level_kw * rng.uniform(0.6, 1.25), 1) for _ in range(steps)]
            loads[name] = in_unit(values, "kW")


def with_fuel_limits(rng, request):
    """Gives the groups that burn fuel lists of up to three, and limits one to three of those."""
    steps, names = Problem(request).steps, ["digester", "landfill", "fuel"]
    prices = {"digester": rng.choice([0, 0.01, 0.05]), "landfill": round(rng.uniform(0, 0.05), 4)}
    request["prices"].setdefault("fuels", {}).update({n: f"{p} $/kWh" for n, p in prices.items()})
    if "emissions" in request:
        request["emissions"]["fuels"] |= {"digester": "0 kg/kWh", "landfill": "0.3 kg/kWh"}
    for given in request["plant"]["equipment"]:
        if Group.read(given).fuels and rng.random() < 0.8:
            given["fuel"] = rng.sample(names, rng.randint(1, 3))
    groups, request["fuel_limits"] = Problem(request).groups, {}
    for name in names[: rng.randint(1, 3)]:
        most_kw = sum(group.count * group.input_kw for group in groups if name in group.fuels)
        limits_kw = [round(most_kw * max(rng.uniform(-0.05, 0.6), 0), 1) for _ in range(steps)]
        request["fuel_limits"][name] = in_unit(limits_kw, "kW")
    return request


def random_steam_day(rng, steps, first=None, twists=None, max_combinations=32):
    """A request for three to five groups. `first` is the type of the first."""
    request = request_for(rng, _equipment(rng, first, max_combinations), steps)
    _add_steam_loads(rng, request, steps)

    def each_step(low, high, unit):
        return in_unit([round(rng.uniform(low, high), 4) for _ in range(steps)], unit)

    others = (*_FUELS[1:], "district")
    least = rng.choice([0.01] * 9 + [-0.05])  # Being paid to burn tempts a heater into the dump.
    request["prices"]["fuels"] = {name: each_step(least, 0.07, "$/kWh") for name in others}
    request["weather"] = {"outdoor_air": each_step(30, 70, "degF")}
    if rng.random() < 0.3:
        request["available_fuels"] = {
            rng.choice(_FUELS): [rng.random() < 0.4 for _ in range(steps)]
        }
    if rng.random() < 0.2:
        request["prices"]["carbon"] = f"{rng.uniform(20, 300):.0f} $/tonne"
        request["emissions"] = {name: each_step(0.1, 0.5, "kg/kWh") for name in ("fuel", "grid")}
        request["emissions"]["fuels"] = {name: each_step(0, 0.3, "kg/kWh") for name in others}
    for twist in rng.sample(list(TWISTS), rng.randint(0, 2)) if twists is None else twists:
        TWISTS[twist](rng, request)
    return request

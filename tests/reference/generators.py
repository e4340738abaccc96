"""Random plants, steps and days. Each takes a `random.Random`, so a seed repeats it."""

import math

from tests.reference.builders import demand_charge, in_unit, site
from tests.reference.equipment import TYPES, Group
from tests.reference.problem import Problem

# The range of output over input at full load.
PAPER_RATIOS = {
    "reciprocating_engine": (0.28, 0.43),
    "microturbine": (0.22, 0.33),
    "boiler": (0.72, 0.95),
    "electric_chiller": (3.0, 7.0),
    "absorption_chiller": (0.6, 1.2),
}
RATIOS = PAPER_RATIOS | {
    "electric_boiler": (0.95, 1.0),
    "heat_pump": (2.0, 4.5),
    "heat_recovery_chiller": (2.5, 4.5),
    "direct_fired_absorption_chiller": (0.9, 1.4),
    "gas_turbine": (0.24, 0.36),
    "steam_turbine": (0.07, 0.28),
    "duct_burner": (0.88, 0.96),
    "steam_turbine_chiller": (0.7, 1.5),
    "free_cooling": (12, 35),
    "purchased_heat": (0.9, 1.0),
    "purchased_cooling": (0.9, 1.0),
}


def random_group(rng, name, kind, output_kw):
    row, ratio = TYPES[kind], round(rng.uniform(*RATIOS[kind]), 3)
    group = {"id": name, "type": kind, "count": rng.choice([1, 1, 2, 2, 3])}
    group[f"{row.makes}_output"] = f"{output_kw:.1f} kW"
    if rng.random() < 0.5 or kind.startswith("purchased"):
        group[row.ratio_field] = ratio
    else:
        group[row.input_field] = f"{output_kw / ratio:.1f} kW"
    for field, chance, value in (
        ("min_part_load", 0.3, round(rng.uniform(0.1, 0.8), 2)),
        ("auxiliary_power", 0.6, f"{output_kw * rng.uniform(0, 0.04):.2f} kW"),
        ("maintenance_per_hour", 0.2, f"{rng.uniform(0, 5):.2f} $/h"),
        ("maintenance_per_output", 0.2, f"{rng.uniform(0, 0.02):.4f} $/kWh"),
    ):
        if rng.random() < chance:
            group[field] = value
    if row.makes == "electric" and kind != "steam_turbine":
        group["heat_output"] = f"{output_kw * (1 / ratio - 1) * rng.uniform(0.3, 0.75):.1f} kW"
        inverse = group | {"heat_recovery": "inverse_efficiency"}
        if rng.random() < 0.5 and _burns_more_than_it_gives(Group.read(inverse)):
            return inverse
    return group


def _burns_more_than_it_gives(group):
    ends = (group.flows(1, group.least), group.flows(1, 1.0))
    return all(flows.electric + flows.heat < 0.97 * flows.fuel for flows in ends)


def random_equipment(rng, max_combinations=36, sizes_kw=None):
    """Two to five groups, a type possibly twice. `sizes_kw` fixes the first two, of one type."""
    while True:
        kinds = rng.sample(list(PAPER_RATIOS), rng.randint(2, 4))
        if sizes_kw or rng.random() < 0.5:
            kinds.insert(0, kinds[0])
        scale_kw = 10 ** rng.uniform(2, 3.5)
        sizes = [*(sizes_kw or ()), *(scale_kw * rng.uniform(0.4, 2) for _ in kinds)]
        equipment = [random_group(rng, f"unit{i}", kind, sizes[i]) for i, kind in enumerate(kinds)]
        if math.prod(group["count"] + 1 for group in equipment) <= max_combinations:
            return equipment


def _capacity_kw(equipment, flow):
    groups = map(Group.read, equipment)
    return sum(max(0, getattr(group.flows(group.count, 1.0), flow)) for group in groups)


def request_for(rng, equipment, steps):
    def wander(size, low, high, digits=1):
        level = rng.uniform(low, high)
        return [round(size * level * rng.uniform(0.6, 1.25), digits) for _ in range(steps)]

    return site(
        *equipment,
        electric=wander(_capacity_kw(equipment, "electric") or 500, 0.2, 1.6),
        cooling=wander(_capacity_kw(equipment, "cooling"), 0.05, 0.7),
        heating=wander(_capacity_kw(equipment, "heat"), 0.02, 0.6),
        price=wander(1, 0.03, 0.2, digits=4),
        fuel=round(rng.uniform(0.015, 0.06), 4),
    )


def _peak_kw(request, load):
    return max(request["loads"][load]["values"])


def _ordinary(rng, request):
    """Leaves the request as drawn."""


def _zero_prices(rng, request):
    for name in rng.choice([["fuel"], ["electricity"], ["fuel", "electricity"]]):
        request["prices"][name] = "0 $/kWh"


def _negative_prices(rng, request):
    steps = range(Problem(request).steps)
    prices = [round(rng.uniform(-0.15, 0.01), 4) for _ in steps]
    request["prices"]["electricity"] = in_unit(prices, "$/kWh")


def _zero_loads(rng, request):
    for name in rng.sample(list(request["loads"]), rng.randint(1, 3)):
        request["loads"][name]["values"] = [0] * Problem(request).steps


def _loads_at_a_limit(rng, request):
    """Loads that some combination meets with every unit at its least or at full load."""
    problem = Problem(request)
    for step in range(problem.steps):
        running = problem.running(rng.choice(problem.combinations()))
        loads = [rng.choice([group.least, 1.0]) for group, _ in running]
        flows = [group.flows(n, x) for (group, n), x in zip(running, loads, strict=True)]
        pumps_kw = sum(n * group.auxiliary_kw for group, n in running)
        made_kw = dict.fromkeys(problem.headers, 0.0)
        made_kw["electric"] = sum(flow.electric for flow in flows) - pumps_kw
        made_kw["cooling"] = sum(flow.cooling for flow in flows)
        for (group, n), x, flow in zip(running, loads, flows, strict=True):
            for name, kw in group.heat_by_header(n, x, flow.heat).items():
                made_kw[name] += kw
        for name, load in request["loads"].items():
            load["values"][step] = max(0, made_kw[name])


def _overload(rng, request):
    for load in request["loads"].values():
        factor = rng.uniform(1, 5)
        load["values"] = [round(factor * kw, 1) for kw in load["values"]]


def _no_turndown(rng, request):
    equipment = request["plant"]["equipment"]
    for group in rng.sample(equipment, rng.randint(1, len(equipment))):
        group["min_part_load"] = 1


def _export(rng, request):
    limit_kw = (_peak_kw(request, "electric") + 10) * rng.uniform(0.1, 2)
    request["plant"]["grid"] = {"max_export": f"{limit_kw:.1f} kW"}
    request["prices"]["export"] = f"{rng.uniform(-0.02, 0.25):.4f} $/kWh"


def _import_limits(rng, request):
    peak_kw = _peak_kw(request, "electric") + 10
    request["plant"]["grid"] = {
        "min_import": f"{peak_kw * rng.choice([0, rng.uniform(0, 0.4)]):.1f} kW",
        "max_import": f"{peak_kw * rng.uniform(0.4, 1.5):.1f} kW",
    }


def _dump_limits(rng, request):
    for field, load in (("max_heat_dump", "heating"), ("max_cooling_dump", "cooling")):
        limit_kw = _peak_kw(request, load) * rng.choice([0, rng.random()])
        request["plant"][field] = f"{limit_kw:.1f} kW"


def _demand_charge(rng, request):
    peak_so_far_kw = rng.choice([None, round(_peak_kw(request, "electric") * rng.random(), 1)])
    rate = round(10 ** rng.uniform(-1.5, 1.3), 3)
    request["prices"]["demand_charges"] = [demand_charge(rate, peak_so_far_kw)]


TWISTS = {
    "ordinary": _ordinary,
    "zero_prices": _zero_prices,
    "negative_prices": _negative_prices,
    "zero_loads": _zero_loads,
    "loads_at_a_limit": _loads_at_a_limit,
    "overload": _overload,
    "no_turndown": _no_turndown,
    "tiny_beside_huge": _ordinary,  # The twist is in the plant.
    "export": _export,
    "import_limits": _import_limits,
    "dump_limits": _dump_limits,
    "demand_charge": _demand_charge,
}


def random_day(rng, steps, twists=None, max_combinations=36):
    """A request with the named `TWISTS`, or with up to three drawn at random."""
    if twists is None:
        twists = rng.sample(list(TWISTS), rng.randint(1, 3))
    sizes_kw = (30, 20_000) if "tiny_beside_huge" in twists else None
    request = request_for(rng, random_equipment(rng, max_combinations, sizes_kw), steps)
    for twist in twists:
        TWISTS[twist](rng, request)
    return request


def random_step(rng, twists=None, max_combinations=36):
    return random_day(rng, 1, twists, max_combinations)

"""Recomputes a plan from its setpoints and lists what is wrong with it."""

from collections import Counter
from itertools import pairwise

from tests.reference.problem import Problem, balance_tolerance_kw
from tests.reference.rules import Rules
from tests.reference.stores import makes_own_power, store_faults, supplies_kw, wear_per_hour

# Half of the last digit that an answer gives.
KW_ROUNDING = 0.005
MONEY_ROUNDING = 0.005
RATIO_ROUNDING = 5e-7


def audit(request, plan):
    """The faults of one plan of an answer, as sentences. A sound plan has none."""
    rules = Rules(request)
    problem = rules.problem
    if [step["index"] for step in plan["steps"]] != list(range(problem.steps)):
        return [f"the steps are not numbered 0 to {problem.steps - 1}"]
    faults = [
        f"step {step['index']}: {fault}"
        for step in plan["steps"]
        for check in (_setpoints, _fuels, _balances, _grid, _surpluses)
        for fault in check(problem, step)
    ]
    faults += store_faults(problem, plan)
    return [*faults, *_sequence(rules, plan), *_money(rules, plan), *_emissions(problem, plan)]


def unmet_kwh(request, plan):
    problem, unmet_kw = Problem(request), [step["unmet_kw"] for step in plan["steps"]]
    return {name: problem.hours * sum(kw[name] for kw in unmet_kw) for name in problem.loads_kw}


def _units(problem, step):
    return tuple(step["equipment"][group.id]["units_on"] for group in problem.groups)


def _running(problem, step):
    """(group, units, part load, true flows) of each group that runs."""
    for group, units in problem.running(_units(problem, step), step["index"]):
        x = step["equipment"][group.id]["part_load"]
        yield group, units, x, group.flows(units, x)


def _exceeds(kw, limit_kw):
    return kw > limit_kw + balance_tolerance_kw(kw)


def _setpoints(problem, step):
    for group in problem.groups_in(step["index"]):
        stated = step["equipment"][group.id]
        units, x = stated["units_on"], stated["part_load"]
        if not 0 <= units <= group.count:
            yield f"{units} of {group.count} {group.id} run"
        low, high = (group.least, 1) if units else (0, 0)
        if not low - 2 * RATIO_ROUNDING <= x <= high:
            yield f"{group.id} is at part load {x}, outside {low} to {high}"
        true = group.flows(units, x)._asdict()
        true |= {"setpoint": x * group.output_kw, "auxiliary": units * group.auxiliary_kw}
        for name, kw in true.items():
            if abs(stated[f"{name}_kw"] - kw) > balance_tolerance_kw(kw):
                yield f"{group.id} states {name}_kw {stated[f'{name}_kw']}, its curve {kw:.2f}"
        if units and problem.headers[1:]:
            for name, kw in group.heat_by_header(units, x, true["heat"]).items():
                if abs(stated["header_kw"].get(name, 0) - kw) > balance_tolerance_kw(kw):
                    yield f"{group.id} states {stated['header_kw']}, its curve {kw:.2f} of {name}"
    for rule, name in problem.forbidden(_units(problem, step), step["index"]):
        yield f"{name} runs against {rule}"


def _taken_by(problem, step, group, fuel_kw):
    """(name, kW) pairs. A limited fuel is shared out as the plan states."""
    if not problem.is_limited(group):
        return [(problem.fuel_of(group, step["index"]), fuel_kw)]
    stated = step["equipment"][group.id]["fuels_kw"]
    return [(name, fuel_kw * kw / sum(stated.values())) for name, kw in stated.items() if kw]


def _taken(problem, step):
    running = _running(problem, step)
    return [pair for g, *_, flows in running for pair in _taken_by(problem, step, g, flows.fuel)]


def _fuels(problem, step):
    index, totals_kw = step["index"], Counter()
    for group, *_, flows in _running(problem, step):
        stated, taken = step["equipment"][group.id], _taken_by(problem, step, group, flows.fuel)
        names = [name or "fuel" for name, _ in taken]
        if flows.fuel > 1 and stated.get("fuel", "fuel") not in names:
            yield f"{group.id} states the fuel {stated.get('fuel')}"
        if problem.is_limited(group):
            is_whole = abs(sum(stated["fuels_kw"].values()) - stated["fuel_kw"]) < 0.05
            if not is_whole or set(names) - set(problem.fuels_of(group, index)):
                yield f"{group.id} takes {stated['fuels_kw']}"
        totals_kw.update(dict(taken))
    for name, limits_kw in problem.fuel_limits_kw.items():
        if _exceeds(totals_kw[name] - 4 * KW_ROUNDING, limits_kw[index]):
            yield f"{totals_kw[name]:.2f} kW of {name} is taken, of {limits_kw[index]}"
    if any(map(problem.is_limited, problem.groups)):
        for name in {name for group in problem.groups for name in group.fuels}:
            if abs(step["fuels_kw"][name] - totals_kw[name]) > balance_tolerance_kw(
                totals_kw[name]
            ):
                yield f"the step states {step['fuels_kw']}, and takes {totals_kw[name]} of {name}"


def _balances(problem, step):
    running = list(_running(problem, step))
    terms = {
        "electric": [
            *(flows.electric for *_, flows in running),
            *(-units * group.auxiliary_kw for group, units, *_ in running),
            step["grid_import_kw"],
            -step["grid_export_kw"],
        ],
        "cooling": [*(flows.cooling for *_, flows in running), -step["cooling_dumped_kw"]],
    }
    terms |= {name: [] for name in problem.headers}
    terms["heating"].append(-step["heat_dumped_kw"])
    for group, units, x, flows in running:
        for name, kw in group.heat_by_header(units, x, flows.heat).items():
            terms[name].append(kw)
    for hotter, cooler in pairwise(problem.headers):
        if (kw := step["let_down_kw"][hotter]) < 0:
            yield f"heat moves up to {hotter}"
        terms[hotter].append(-kw)
        terms[cooler].append(kw)
    if step["unmet_kw"].keys() != terms.keys():
        yield f"unmet_kw has the keys {list(step['unmet_kw'])}"
    for name, flows_kw in terms.items():
        flows_kw += supplies_kw(problem, step, name)
        load_kw, unmet_kw = problem.loads_kw[name][step["index"]], step["unmet_kw"][name]
        if unmet_kw < 0 or _exceeds(unmet_kw, load_kw):
            yield f"unmet {name} load is {unmet_kw} kW of {load_kw:.2f}"
        error_kw = sum(flows_kw) + unmet_kw - load_kw
        supplied_kw = sum(kw for kw in flows_kw if kw > 0) + unmet_kw
        if abs(error_kw) > balance_tolerance_kw(supplied_kw):
            yield f"the {name} balance is off by {error_kw:.3f} kW"


def _grid(problem, step):
    bought_kw, sold_kw = step["grid_import_kw"], step["grid_export_kw"]
    least_kw = problem.least_import_kw(_units(problem, step))
    if makes_own_power(problem, step):
        least_kw = problem.min_import_kw
    if bought_kw < 0 or _exceeds(least_kw, bought_kw) or _exceeds(bought_kw, problem.max_import_kw):
        yield f"import of {bought_kw} kW is outside {least_kw} to {problem.max_import_kw}"
    if sold_kw < 0 or _exceeds(sold_kw, problem.max_export_kw):
        yield f"export of {sold_kw} kW is outside 0 to {problem.max_export_kw}"
    if bought_kw > 0 and sold_kw > 0:
        yield "it imports and exports at once"


def _surpluses(problem, step):
    running = list(_running(problem, step))
    dumpable_kw = sum(group.dumpable_heat_kw(units, flows) for group, units, _, flows in running)
    least_cooling_kw = sum(group.flows(units, group.least).cooling for group, units, *_ in running)
    least_cooling_kw += sum(supplies_kw(problem, step, "cooling"))
    forced_kw = max(0, least_cooling_kw - problem.loads_kw["cooling"][step["index"]])
    for name, limit_kw in (
        ("heat", min(dumpable_kw, problem.max_heat_dump_kw)),
        ("cooling", min(forced_kw, problem.max_cooling_dump_kw)),
    ):
        dumped_kw = step[f"{name}_dumped_kw"]
        if dumped_kw < 0 or _exceeds(dumped_kw, limit_kw):
            yield f"{dumped_kw} kW of {name} is dumped, where {limit_kw:.2f} may be"


def _sequence(rules, plan):
    sequence = rules.sequence(plan)
    for rule, name, step, _ in rules.breaches(sequence):
        if rule == "available_units":
            yield f"step {step} runs a unit of {name} that is out"
    units = dict(zip((group.id for group in rules.groups), rules.initial, strict=True))
    for step, wanted in enumerate(sequence):
        for action in (action for action in plan["actions"] if action["step"] == step):
            units[action["equipment"]] += action["units"] * (
                1 if action["action"] == "start" else -1
            )
        if tuple(units.values()) != wanted:
            yield f"the actions do not lead to the units of step {step}"
            break
    if rules.problem.units(plan["combination"]) != sequence[0]:
        yield "combination is not that of the first step"
    changes = rules.changes(sequence)
    if plan["changes"] != changes:
        yield f"changes is {plan['changes']}, the steps make {changes}"
    peak_kw = max(step["grid_import_kw"] for step in plan["steps"])
    if abs(plan["peak_import_kw"] - peak_kw) > 3 * KW_ROUNDING:
        yield f"peak_import_kw is {plan['peak_import_kw']}, the steps reach {peak_kw}"


def _co2_kg_per_hour(problem, step):
    return problem.co2_kg_per_hour(step["index"], _taken(problem, step), step["grid_import_kw"])


def _emissions(problem, plan):
    kg = problem.hours * sum(_co2_kg_per_hour(problem, step) for step in plan["steps"])
    if not problem.emissions:
        if plan["co2_kg"] is not None:
            yield "co2_kg is stated without emission factors"
    elif abs(plan["co2_kg"] - kg) > 0.01 * problem.steps + 1e-5 * kg:
        yield f"co2_kg is {plan['co2_kg']}, the setpoints give {kg:.2f}"


def _step_costs(problem, step):
    """The parts of a step's cost, and how far rounded setpoints can move their sum."""
    price = {name: prices[step["index"]] for name, prices in problem.prices.items()}
    running = list(_running(problem, step))
    per_hour = {
        "fuel": problem.fuel_cost_per_hour(step["index"], _taken(problem, step)),
        "electricity": price["electricity"] * step["grid_import_kw"],
        "export": -price["export"] * step["grid_export_kw"],
        "maintenance": sum(group.maintenance_per_hour(units, x) for group, units, x, _ in running),
        "carbon": price["carbon"] * _co2_kg_per_hour(problem, step),
        "wear": wear_per_hour(problem, step),
    }
    blur = KW_ROUNDING * sum(map(abs, price.values())) + 1e-5 * abs(per_hour["fuel"])
    blur += RATIO_ROUNDING * sum(
        abs(problem.fuel_cost_per_hour(step["index"], _taken_by(problem, step, g, n * g.input_kw)))
        for g, n, *_ in running
    )
    return {name: problem.hours * cost for name, cost in per_hour.items()}, problem.hours * blur


def _money(rules, plan):
    problem, starts = rules.problem, rules.start_costs(rules.sequence(plan))
    # The stated parts add up to the stated total, so each may carry the others' rounding.
    parts, slack = Counter(demand=0.0), 6 * MONEY_ROUNDING
    for step in plan["steps"]:
        costs, blur = _step_costs(problem, step)
        costs["starts"] = starts[step["index"]]
        parts.update(costs)
        slack += blur
        if abs(step["cost"] - sum(costs.values())) > 2 * MONEY_ROUNDING + blur:
            yield f"step {step['index']} states {step['cost']}, and costs {sum(costs.values()):.2f}"
    imports_kw = [step["grid_import_kw"] for step in plan["steps"]]
    for charge, stated in zip(problem.demand_charges, plan["demand_charges"], strict=True):
        cost, blur = charge.cost(imports_kw), KW_ROUNDING * max(charge.rates)
        parts["demand"] += cost
        slack += blur
        if abs(stated["cost"] - cost) > 2 * MONEY_ROUNDING + blur:
            yield f"charge {stated['id']} states {stated['cost']}, and costs {cost:.2f}"
    for name, cost in {**parts, "total": parts.total()}.items():
        if abs(plan["cost"][name] - cost) > slack:
            yield f"cost.{name} is {plan['cost'][name]}, the setpoints give {cost:.2f}"
    if abs(sum(plan["cost"].values()) - 2 * plan["cost"]["total"]) > 6 * MONEY_ROUNDING:
        yield "the parts of cost do not add up to its total"

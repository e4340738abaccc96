"""The least cost with stores and solar, on the true curves, proven by SCIP.

It knows outages, must-run, `runs_with`, start costs and limits on changes, and run times of units
that begin with none to serve and have no outage. It knows no reserve. Bent curves allow only a few
steps. With straight ones the model is linear, and a whole day is solved.
"""

import math
from itertools import pairwise

from pyscipopt import Model, quicksum

from tests.reference.rules import Rules
from tests.reference.scip import add_fuels, add_headers

LARGEST_SHARE = 10


def least_cost_with_stores(request, *, max_changes=None, held=None, seconds=60):
    """None if no plan meets the loads. `held` is a combination to hold, as in an answer."""
    rules, model = Rules(request), Model()
    problem = rules.problem
    model.hideOutput()
    model.setParams({"limits/gap": 1e-4, "limits/absgap": 1e-3, "limits/time": seconds})
    units, costs = _add_units(model, rules, max_changes, held)
    levels_kwh, imports_kw = [store.initial_kwh for store in problem.stores], []
    for step in range(problem.steps):
        solar_kw = model.addVar(ub=problem.solar_kw[step])
        given_kw, own_kw = dict.fromkeys(problem.loads_kw, 0) | {"electric": solar_kw}, solar_kw
        for index, store in enumerate(problem.stores):
            charge_kw, discharge_kw = _either(model, store.max_charge_kw, store.max_discharge_kw)
            is_last = step == problem.steps - 1
            level_kwh = model.addVar(lb=store.final_kwh * is_last, ub=store.capacity_kwh)
            moved = store.next_level_kwh(levels_kwh[index], charge_kw, discharge_kw, problem.hours)
            model.addCons(level_kwh == moved)
            levels_kwh[index] = level_kwh
            given_kw[store.load] = given_kw[store.load] + discharge_kw - charge_kw
            own_kw = own_kw + discharge_kw * (store.load == "electric")
            costs.append(problem.hours * store.wear_per_kwh * discharge_kw)
        cost_per_hour, import_kw = _add_step(model, problem, step, units[step], given_kw, own_kw)
        costs.append(problem.hours * cost_per_hour)
        imports_kw.append(import_kw)
    for rates, peak_so_far_kw in problem.demand_charges:
        costs.append(charge := model.addVar())
        for rate, import_kw in zip(rates, imports_kw, strict=True):
            model.addCons(charge >= rate * (import_kw - peak_so_far_kw))
    model.setObjective(quicksum(costs))
    model.optimize()
    if model.getStatus() not in ("optimal", "gaplimit", "infeasible"):
        raise TimeoutError(f"SCIP ended with {model.getStatus()}")
    return None if model.getStatus() == "infeasible" else model.getObjVal()


def _either(model, first_most, second_most):
    """Two flows of which only one may be above zero."""
    pair = [model.addVar(ub=None if math.isinf(kw) else kw) for kw in (first_most, second_most)]
    if first_most and second_most:
        model.addConsSOS1(pair)
    return pair


def _add_units(model, rules, max_changes, held):
    problem, units, costs, changes = rules.problem, [rules.initial], [], []
    for step in range(problem.steps):
        changed, now = model.addVar(vtype="B"), []
        for group, rule, before in zip(problem.groups, rules.groups, units[-1], strict=True):
            running, starts = model.addVar(vtype="I", ub=rule.available[step]), model.addVar()
            model.addCons(running >= rule.must_run[step])
            if held:
                model.addCons(running == held[group.id])
            model.addCons(starts >= running - before)
            model.addCons(running - before <= group.count * changed)
            model.addCons(before - running <= group.count * changed)
            costs.append(rule.start_cost * starts)
            now.append(running)
        by_id = dict(zip((group.id for group in problem.groups), now, strict=True))
        for group in problem.groups:
            if leader := group.given.get("runs_with"):
                model.addCons(by_id[group.id] <= by_id[leader])
        changes.append(changed * bool(step or problem.count_first_change))
        units.append(now)
    if max_changes is not None:
        model.addCons(quicksum(changes) <= max_changes)
    for group, rule, counts in zip(
        problem.groups, rules.groups, zip(*units, strict=True), strict=True
    ):
        _add_run_times(model, group, rule, counts)
    return units[1:], costs


def _add_run_times(model, group, rule, counts):
    """Whatever started within the run time still runs, and what stopped lately is still off."""
    for runs, hours in rule.min_hours.items():
        span, switched = math.ceil(hours / rule.hours - 1e-9), []
        for before, now in pairwise(counts) if span > 1 else ():
            switched.append(model.addVar())
            model.addCons(switched[-1] >= (now - before if runs else before - now))
            model.addCons(quicksum(switched[-span:]) <= (now if runs else group.count - now))


def _add_group(model, group, units):
    """The group's totals by name, with the nonlinear rows in shares of a rating."""

    def share_of(expression):
        share = model.addVar(lb=-LARGEST_SHARE, ub=LARGEST_SHARE)
        model.addCons(share == expression)
        return share

    def divide(numerator, denominator):
        quotient = model.addVar(ub=LARGEST_SHARE)
        model.addCons(quotient * denominator == numerator)
        return quotient

    def named_flows(x, *divide):
        flows = group.flows(1, x, *divide)
        return flows._asdict() | group.heat_by_header(1, x, flows.heat, *divide)

    least, middle, rated = map(named_flows, (group.least, (group.least + 1) / 2, 1.0))
    if group.least < 1 and all(math.isclose(least[n] + rated[n], 2 * middle[n]) for n in rated):
        return _add_straight_group(model, units, least, rated)
    x = model.addVar(lb=group.least, ub=1)
    return {
        name: rated[name] and rated[name] * share_of(units * share_of(kw * (1 / rated[name])))
        for name, kw in named_flows(x, divide).items()
        if name != "heat"
    }


def _add_straight_group(model, units, least, rated):
    raised = model.addVar()  # How many units' ranges above the least load
    model.addCons(raised <= units)
    return {n: least[n] * units + (rated[n] - least[n]) * raised for n in rated if n != "heat"}


def _add_step(model, problem, step, units, given_kw, own_kw):
    price = {name: prices[step] for name, prices in problem.prices.items()}
    import_kw, export_kw = _either(model, problem.max_import_kw, problem.max_export_kw)
    cooling_dump_kw, above_least_kw = _either(model, problem.max_cooling_dump_kw, math.inf)
    net_kw = {name: [] for name in problem.headers}
    net_kw |= {"electric": [import_kw, -export_kw], "cooling": [-cooling_dump_kw]}
    costs = [price["electricity"] * import_kw, -price["export"] * export_kw]
    fuel_kw, dumpable_kw, least_kw, made_kw, extra_kw, drawn_kw = [], [], [], [], [], []
    for group, running in zip(problem.groups_in(step), units, strict=True):
        flows, least = _add_group(model, group, running), group.flows(1, group.least)
        flows["heat"] = sum(flows.get(name, 0) for name in problem.headers)
        if group.heat_by_header(1, group.least, least.heat).get("heating", 0) < 0:
            drawn_kw.append(-flows["heating"])
        for load, terms in net_kw.items():
            terms.append(flows.get(load, 0))
        net_kw["electric"].append(-group.auxiliary_kw * running)
        fuel_kw.append((group, flows["fuel"]))
        made_kw.append(flows["cooling"])
        least_kw.append(least.cooling * running)
        if group.makes == "electric":
            dumpable_kw.append(flows["heat"] - flows.get(group.given.get("heat_from"), 0))
            own_kw = own_kw + flows["electric"]
        elif group.makes == "heat":
            dumpable_kw.append(least.heat * running)
            extra_kw.append((group, flows["heat"] - least.heat * running))
        elif least.heat > 0:
            dumpable_kw.append(flows["heat"])
        idle, full = group.maintenance_per_hour(1, 0), group.maintenance_per_hour(1, 1)
        costs.append(idle * running + (full - idle) / group.output_kw * flows[group.makes])
    if problem.headers[1:]:
        most_kw = 2 * sum(g.count * (g.input_kw + g.output_kw) for g in problem.groups)
        heaters = [(g, kw * (1 / (g.count * g.output_kw))) for g, kw in extra_kw]
        heat_dump_kw = add_headers(model, problem, net_kw, heaters, most_kw)
        # A tank's heat is used: it cannot pass for steam that was recovered.
        used_kw = problem.loads_kw["heating"][step] + quicksum(drawn_kw)
        model.addCons(quicksum([given_kw["heating"]]) - used_kw <= 0)
    else:
        heat_dump_kw, extra_heat_kw = _either(model, problem.max_heat_dump_kw, math.inf)
        net_kw["heating"].append(-heat_dump_kw)
        model.addCons(extra_heat_kw == quicksum(kw for _, kw in extra_kw))
    for load, terms in net_kw.items():
        model.addCons(quicksum(terms) + given_kw[load] == problem.loads_kw[load][step])
    model.addCons(heat_dump_kw <= quicksum(dumpable_kw))
    model.addCons(cooling_dump_kw <= quicksum(least_kw))
    model.addCons(above_least_kw == quicksum(made_kw) - quicksum(least_kw))
    if problem.min_import_kw:
        below_kw, generated_kw = _either(model, problem.min_import_kw, math.inf)
        model.addCons(generated_kw == own_kw)
        model.addCons(import_kw + below_kw >= problem.min_import_kw)
    taken = add_fuels(model, problem, step, fuel_kw)
    costs.append(problem.fuel_cost_per_hour(step, taken))
    costs.append(price["carbon"] * problem.co2_kg_per_hour(step, taken, import_kw))
    return quicksum(costs), import_kw

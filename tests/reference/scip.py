"""The least cost, or the least unmet load, on the true curves, proven by SCIP.

SCIP's tolerance on a nonlinear row is absolute. So every curve is stated in shares of the unit's
rating, near 1 whatever its size, and kW appear only in linear rows.
"""

import math

from pyscipopt import Expr, Model, quicksum

from tests.reference.equipment import Flows
from tests.reference.problem import balance_tolerance_kw

LARGEST_SHARE = 10
TIE_KW = 0.002


def least_cost(problem, units, *, loose=False):
    """The cost of holding `units` over the horizon, or None if that is infeasible."""
    return least_cost_of_sequence(problem, [units] * problem.steps, loose=loose)


def least_cost_of_sequence(problem, sequence, *, loose=False, presolve=True):
    """The cost of running `sequence[i]` in step i, or None if that is infeasible.

    Demand charges are optimised jointly; starts are left out. With `loose`, each balance may miss
    by its tolerance.
    """
    if any(any(problem.forbidden(units, step)) for step, units in enumerate(sequence)):
        return None
    model = _new_model()
    if not presolve:
        model.setParam("presolving/maxrounds", 0)
    costs, imports = [], {}
    for step, units in enumerate(sequence):
        cost_per_hour, imports[step] = _add_step(model, problem, units, step, loose)
        costs.append(problem.hours * cost_per_hour)
    for rates, peak_so_far_kw in problem.demand_charges:
        charge = model.addVar()
        for step, import_kw in imports.items():
            model.addCons(charge >= rates[step] * (import_kw - peak_so_far_kw))
        costs.append(charge)
    has_choice = model.getNBinVars() > 0
    least = _minimum(model, quicksum(costs))
    if least is None and has_choice and presolve:  # Presolve has rejected feasible ones of these.
        return least_cost_of_sequence(problem, sequence, loose=loose, presolve=False)
    return least


def least_unmet_kw(problem, step, left_kw=None):
    """What a step must leave unmet: least electricity, then heat from the hottest, then cooling.

    With `left_kw`, what a plan leaves: the least of each load after the plan's earlier ones, where
    each balance may miss by its tolerance.
    """
    found_kw, most_kw = {}, {}
    combinations = [c for c in problem.combinations() if not any(problem.forbidden(c, step))]
    for name in ("electric", *problem.headers, "cooling"):
        least_kw = {}
        for units in combinations:
            model = _new_model()
            # Presolve takes these nearly tight rows for infeasible ones.
            model.setParam("presolving/maxrounds", 0)
            unmet_kw = {load: model.addVar(ub=kw[step]) for load, kw in problem.loads_kw.items()}
            for load, kw in most_kw.items():
                model.addCons(unmet_kw[load] <= kw + TIE_KW)
            _add_step(model, problem, units, step, bool(left_kw), unmet_kw)
            if (kw := _minimum(model, unmet_kw[name])) is not None:
                least_kw[units] = kw
        found_kw[name] = min(least_kw.values())
        most_kw[name] = max(found_kw[name], left_kw[name] + 0.005) if left_kw else found_kw[name]
        combinations = [units for units, kw in least_kw.items() if kw <= most_kw[name] + TIE_KW]
    return found_kw


def _new_model():
    model = Model()
    model.hideOutput()
    model.setParam("numerics/feastol", 1e-7)
    model.setParam("limits/gap", 1e-6)
    model.setParam("limits/absgap", 1e-4)
    model.setParam("limits/time", 60)
    # On problems this small the heuristics take most of the time, and the proof needs none.
    model.setHeuristics(3)
    model.setParam("misc/usesymmetry", 0)  # Without presolve, it has crashed the process.
    return model


def _minimum(model, objective):
    model.setObjective(objective)
    model.optimize()
    status = model.getStatus()
    if status not in ("optimal", "gaplimit", "infeasible"):
        raise RuntimeError(f"SCIP ended with {status}")
    return None if status == "infeasible" else model.getObjVal()


def _limit(kw):
    return None if math.isinf(kw) else kw


def _linear(model, flow_kw, size_kw):
    """A flow that is linear in the variables, through a new share of `size_kw` if need be."""
    if not isinstance(flow_kw, Expr) or flow_kw.degree() <= 1:
        return flow_kw
    share = model.addVar(lb=-LARGEST_SHARE, ub=LARGEST_SHARE)
    model.addCons(share == flow_kw * (1 / size_kw))
    return size_kw * share


def _add_group(model, group, units, highest):
    def divide(numerator, denominator):
        quotient = model.addVar(ub=LARGEST_SHARE)
        model.addCons(quotient * denominator == numerator)
        return quotient

    x = model.addVar(lb=group.least, ub=highest)
    pairs = zip(group.flows(units, x, divide), group.flows(units, 1.0), strict=True)
    flows = Flows(*(_linear(model, flow, abs(rated) or 1) for flow, rated in pairs))
    by_header = group.heat_by_header(units, x, flows.heat, divide)
    size_kw = units * group.input_kw
    return x, flows, {name: _linear(model, kw, size_kw) for name, kw in by_header.items()}


def add_headers(model, problem, net_kw, heaters, most_kw):
    """Adds let-down and dumps to `net_kw`, and returns the heat dumped in all.

    `heaters` pairs each heater with how far it is above its least load, from 0 to 1. A header
    wastes if it dumps or lets down to one that wastes. Then no heater fires up on it, nor on a
    cooler one, which its surplus could serve.
    """
    dumps, hotter, hotter_wastes = [], None, 0
    has_choice = heaters and problem.max_heat_dump_kw
    for name in problem.headers:
        dumps.append(model.addVar(ub=_limit(problem.max_heat_dump_kw)))
        net_kw[name].append(-dumps[-1])
        let_down = model.addVar(ub=most_kw) if hotter else None
        if hotter:
            net_kw[hotter].append(-let_down)
            net_kw[name].append(let_down)
        if has_choice:
            wastes = model.addVar(vtype="B")
            model.addCons(dumps[-1] <= most_kw * wastes)
            if above := [share for group, share in heaters if name in group.heat_to]:
                model.addCons(quicksum(above) <= len(above) * (1 - wastes))
            if hotter:
                model.addCons(let_down <= most_kw * (1 - wastes + hotter_wastes))
                model.addCons(hotter_wastes <= wastes)
            hotter_wastes = wastes
        hotter = name
    if dumps[1:] and problem.max_heat_dump_kw < math.inf:
        model.addCons(quicksum(dumps) <= problem.max_heat_dump_kw)
    return quicksum(dumps)


def add_fuels(model, problem, step, burned, loose=False):
    """From (group, kW) pairs to (name of a fuel, kW) pairs that keep the fuels' limits."""
    taken = []
    for group, kw in burned:
        if problem.is_limited(group) and (names := problem.fuels_of(group, step)):
            parts = [(name, model.addVar()) for name in names]
            model.addCons(quicksum(part for _, part in parts) == kw)
            taken += parts
        else:
            taken.append((problem.fuel_of(group, step), kw))
    for name, limits_kw in problem.fuel_limits_kw.items():
        if parts := [kw for fuel, kw in taken if fuel == name]:
            miss_kw = balance_tolerance_kw(limits_kw[step]) if loose else 1e-5
            model.addCons(quicksum(parts) <= limits_kw[step] + miss_kw)
    return taken


def _add_grid(model, problem, units):
    running = problem.running(units)
    least_kw = problem.least_import_kw(units)
    import_kw = model.addVar(lb=least_kw, ub=_limit(problem.max_import_kw))
    # A needless SOS1 on a fixed variable has made SCIP's presolve reject a feasible horizon.
    if least_kw or not running or not problem.max_export_kw:
        return import_kw, 0.0
    export_kw = model.addVar(ub=problem.max_export_kw)
    model.addConsSOS1([import_kw, export_kw])
    return import_kw, export_kw


def _add_step(model, problem, units, step, loose=False, unmet_kw=None):
    load_kw = {name: loads[step] for name, loads in problem.loads_kw.items()}
    price = {name: prices[step] for name, prices in problem.prices.items()}
    running = problem.running(units, step)

    # Whether cooling is dumped is known beforehand: only if least loads exceed the load.
    least_cooling_kw = sum(group.flows(n, group.least).cooling for group, n in running)
    forced_kw = max(0.0, least_cooling_kw - load_kw["cooling"])
    cooling_dump_kw = min(forced_kw, problem.max_cooling_dump_kw)

    import_kw, export_kw = _add_grid(model, problem, units)
    net_kw = {name: [] for name in problem.headers}
    net_kw |= {"electric": [import_kw, -export_kw], "cooling": [-cooling_dump_kw]}
    costs = [price["electricity"] * import_kw, -price["export"] * export_kw]
    dumpable_kw, burned, heaters = [], [], []
    rated_kw = dict.fromkeys(net_kw, 0.0)
    for group, n in running:
        pinned = group.makes == "cooling" and forced_kw > 0
        x, flows, by_header = _add_group(model, group, n, group.least if pinned else 1.0)
        net_kw["electric"] += [flows.electric, -n * group.auxiliary_kw]
        net_kw["cooling"].append(flows.cooling)
        for name, kw in by_header.items():
            net_kw[name].append(kw)
        full = group.flows(n, 1.0)
        for name, kw in (*group.heat_by_header(n, 1.0, full.heat).items(), *full._asdict().items()):
            rated_kw[name] = rated_kw.get(name, 0) + abs(kw)
        dumpable_kw.append(group.dumpable_heat_kw(n, flows))
        burned.append((group, flows.fuel))
        if group.makes == "heat":
            heaters.append((group, x - group.least))
        costs.append(group.maintenance_per_hour(n, x))
    taken = add_fuels(model, problem, step, burned, loose)
    costs.append(problem.fuel_cost_per_hour(step, taken))
    costs.append(price["carbon"] * problem.co2_kg_per_hour(step, taken, import_kw))
    most_kw = 2 * sum(rated_kw[name] for name in problem.headers)
    model.addCons(add_headers(model, problem, net_kw, heaters, most_kw) <= quicksum(dumpable_kw))

    for name, terms in net_kw.items():
        # The exact case allows only for the last bits of a load that lies at a limit.
        miss_kw = balance_tolerance_kw(max(load_kw[name], rated_kw[name])) if loose else 1e-5
        miss = model.addVar(lb=-miss_kw, ub=miss_kw)
        served_kw = load_kw[name] - (unmet_kw[name] if unmet_kw else 0)
        model.addCons(quicksum(terms) + miss == served_kw)
    return quicksum(costs), import_kw

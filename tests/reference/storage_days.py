"""Stores for cases solved by hand, and random ones to add to any request."""

import math

from tests.reference.builders import boiler, chiller, demand_charge, engine, in_unit, site
from tests.reference.problem import Problem
from tests.reference.stores import LOAD_OF


def store(kind, capacity=1000, rate=500, **fields):
    """In kWh and kW. Its id is battery or tank."""
    limits = dict.fromkeys(("max_charge", "max_discharge"), f"{rate} kW")
    name = "battery" if kind == "battery" else "tank"
    return {"id": name, "type": kind, "capacity": f"{capacity} kWh", **limits, **fields}


def with_stores(request, *stores, **state):
    """`state`, such as level=0, holds for each of the stores."""
    levels = {"storage": {each["id"]: state for each in stores}} if state else {}
    return request | {
        "plant": request["plant"] | {"storage": list(stores)},
        "initial_state": request.get("initial_state", {}) | levels,
    }


def with_random_stores(rng, request):
    """One to three stores on the scale of the loads, and perhaps solar."""
    problem, stores, levels = Problem(request), [], {}
    for index, kind in enumerate(rng.choices(list(LOAD_OF), k=rng.choice([1, 1, 2, 3]))):
        rate_kw = (max(problem.loads_kw[LOAD_OF[kind]]) or 200) * rng.uniform(0.05, 1.2)
        options = {
            "max_discharge": f"{rate_kw * rng.uniform(0, 2):.1f} kW",
            "charge_efficiency": round(rng.uniform(0.7, 1), 2),
            "discharge_efficiency": round(rng.uniform(0.7, 1), 2),
            "loss_per_hour": rng.choice([0.002, 0.05]),
            "wear_cost": f"{rng.uniform(0, 0.04):.3f} $/kWh",
        }
        fields = {name: value for name, value in options.items() if rng.random() < 0.4}
        capacity_kwh, name = round(rate_kw * rng.uniform(0.5, 5), 1), f"store{index}"
        stores.append(store(kind, capacity_kwh, round(rate_kw, 1), id=name, **fields))
        shares = {
            key: rng.choice([0, 1, round(rng.random(), 2)]) for key in ("level", "final_level")
        }
        levels[name] = {key: share for key, share in shares.items() if rng.random() < 0.4}
    request = with_stores(request, *stores)
    request["initial_state"]["storage"] = levels
    if rng.random() < 0.35:
        peak_kw = 1.5 * max(problem.loads_kw["electric"]) + 10
        solar_kw = [round(peak_kw * max(rng.uniform(-0.3, 1), 0), 1) for _ in range(problem.steps)]
        request["solar"] = in_unit(solar_kw, "kW")
    return request


def random_whole_day(rng):
    """24 hours with run times, start costs and two demand charges, and one or two stores.

    The curves are straight, with an input at no load, so that SCIP can prove the optimum.
    """

    def wave(mean_kw, peak_hour):
        swing = rng.uniform(0.2, 0.5)
        shares = (1 + swing * math.cos((hour - peak_hour) * math.pi / 12) for hour in range(24))
        return [round(mean_kw * share * rng.uniform(0.9, 1.1), 1) for share in shares]

    def rules():
        run_h, off_h, start = rng.randint(2, 5), rng.randint(2, 4), rng.randint(0, 10)
        return {
            "min_run_time": f"{run_h} h",
            "min_off_time": f"{off_h} h",
            "start_cost": f"{start} $",
        }

    idle = round(rng.uniform(0.05, 0.2), 2)

    first = rng.randint(8, 13)
    on_peak = [first <= hour < first + 7 for hour in range(24)]
    request = site(
        engine(curve={"coefficients": [1, 0, 0]}, count=rng.randint(1, 2), **rules()),
        boiler(curve={"coefficients": [idle, 1 - idle, 0]}),
        chiller(count=2, curve={"coefficients": [idle, 0, 0, 1 - idle, 0, 0]}, **rules()),
        electric=wave(1200, 14),
        cooling=wave(900, 15),
        heating=wave(550, 5),
        price=[round(rng.choice([0.02, 0.04, 0.16]) + 0.03 * dear, 3) for dear in on_peak],
        options={"max_changes": rng.choice([0, 2])},
    )
    rate = rng.randint(1, 12)
    request["prices"]["demand_charges"] = [
        demand_charge(round(rng.uniform(0.2, 3), 1), rng.randint(600, 1400)),
        demand_charge([rate * dear for dear in on_peak], rng.randint(0, 900)),
    ]
    lossy = {"charge_efficiency": 0.92, "loss_per_hour": 0.005}
    kinds = rng.sample(list(LOAD_OF), rng.choice([1, 1, 2]))
    stores = (store(k, rng.randint(800, 2500), rng.randint(200, 500), id=k, **lossy) for k in kinds)
    return with_stores(request, *stores)

"""Tiny days under random operating rules. Few distinct steps, so that SCIP's solves are shared."""

from tests.reference.builders import absorber, boiler, chiller, demand_charge, engine, in_unit, site

# Equipment, the most steps that brute force can take, and steps to draw from as
# (electric, cooling, heating, price).
PLANTS = (
    (
        [engine(count=3)],
        6,
        [
            (500, 0, 0, 0.2),
            (2600, 0, 0, 0.2),
            (1500, 0, 0, 0.13),
            (1200, 0, 0, 0.04),
            (200, 0, 0, 0.1),
        ],
    ),
    (
        [engine(count=2), boiler()],
        4,
        [(1900, 0, 900, 0.15), (700, 0, 300, 0.03), (1100, 0, 1700, 0.06), (400, 0, 0, 0.07)],
    ),
    (
        [engine(), chiller(count=2, auxiliary_power="30 kW")],
        5,
        [(900, 1700, 0, 0.16), (600, 400, 0, 0.05), (100, 950, 0, 0.2), (700, 0, 0, 0.11)],
    ),
    (
        [engine(), boiler(), chiller(auxiliary_power="20 kW"), absorber()],
        3,
        [(900, 600, 200, 0.18), (500, 1300, 450, 0.06), (800, 0, 850, 0.04), (200, 300, 0, 0.1)],
    ),
)


def random_operating_day(rng, demand_charges=0):
    equipment, steps, pool = rng.choice(PLANTS)
    steps = 3 if demand_charges else rng.randint(steps - 1, steps)
    minutes = rng.choice([60, 60, 30])
    electric, cooling, heating, price = map(list, zip(*rng.choices(pool, k=steps), strict=True))
    request = site(
        *(group | _unit_rules(rng, minutes) for group in equipment),
        electric=electric,
        cooling=cooling,
        heating=heating,
        price=price,
        step_minutes=minutes,
        options={"max_changes": rng.randint(0, 3), "count_first_change": rng.random() < 0.4},
        reserve={name: rng.choice([0, 0, 0, 0.1, 0.25]) for name in ("cooling", "heating")},
        **_horizon_rules(rng, equipment, steps, minutes),
    )
    charges = [_demand_charge(rng, steps) for _ in range(demand_charges)]
    request["prices"]["demand_charges"] = charges
    if rng.random() < 0.15:
        request["weather"] = {"condenser_water": in_unit([65 + 150 * p for p in price], "degF")}
        request["emissions"] = {"fuel": "0.18 kg/kWh", "grid": "0.6 kg/kWh"}
        request["prices"]["carbon"] = "90 $/tonne"
    return request


def random_days_of_two_months(rng):
    """Charges that end before one step or begin with it, and no run times."""
    request = random_operating_day(rng, demand_charges=1)
    for group in request["plant"]["equipment"]:
        for field in ("min_run_time", "min_off_time"):
            group.pop(field, None)
    cut = rng.randint(1, 2)
    request["prices"]["demand_charges"] = [
        demand_charge([rate * (step in window) for step in range(3)], rng.choice([None, 150]))
        for window in (range(cut), range(cut, 3), [0], [2])
        for rate in [rng.choice([0.03, 0.1, 0.5])]
    ]
    return request


def _duration(rng, minutes, least=1):
    return f"{minutes * rng.randint(least, 3) + rng.choice([0, 0, 10])} min"


def _unit_rules(rng, minutes):
    rules = {
        "start_cost": f"{rng.choice([1, 8, 40])} $",
        "min_run_time": _duration(rng, minutes),
        "min_off_time": _duration(rng, minutes),
    }
    return {field: value for field, value in rules.items() if rng.random() < 0.55}


def _horizon_rules(rng, equipment, steps, minutes):
    available, must_run, state = {}, {}, {}
    for group in equipment:
        name, count = group["id"], group.get("count", 1)
        most = [count] * steps
        if rng.random() < (0.4 if name == "engine" else 0.1):
            available[name] = most = [rng.choice([count, rng.randint(0, count)]) for _ in most]
        if rng.random() < 0.2:
            must_run[name] = [rng.choice([0, rng.randint(0, units)]) for units in most]
        if rng.random() < 0.6:
            state[name] = {"units_on": rng.randint(0, count)}
            ages = [_duration(rng, minutes, least=0) for _ in range(count)]
            if form := rng.choice([None, ages[0], ages, ages]):
                state[name]["unchanged_for"] = form
    return {
        "available_units": available,
        "must_run_units": must_run,
        "initial_state": {"equipment": state},
    }


def _demand_charge(rng, steps):
    rate, first = rng.choice([0.03, 0.1, 0.5, 8]), rng.randrange(steps)
    billed = range(first, rng.randint(first + 1, steps))
    rates = [rate * (step in billed) for step in range(steps)] if rng.random() < 0.7 else rate
    return demand_charge(rates, rng.choice([None, 150, 600]))


def random_steam_operating_day(rng):
    """Three steps of two engines, their burners and a boiler, with curtailments and reserves."""
    burners = {"id": "burner", "type": "duct_burner", "count": 2, "runs_with": "engine"}
    equipment = [
        engine(count=2, heat_to={"steam": 0.5, "heating": 0.5}, auxiliary_power="10 kW"),
        burners | {"heat_output": "500 kW", "efficiency": 0.95, "heat_to": "steam"},
        boiler(heat_to="steam", fuel=["fuel", "oil"]),
    ]
    pool = [(1900, 1500, 300, 0.15), (700, 700, 100, 0.03), (1100, 200, 700, 0.08)]
    electric, steam, heating, price = map(list, zip(*rng.choices(pool, k=3), strict=True))
    reserve = {name: rng.choice([0, 0, 0.3]) for name in ("steam", "heating")}
    if rng.random() < 0.5:
        losses = rng.sample(["grid", "largest_unit", "grid_and_largest_unit"], rng.randint(1, 2))
        reserve["electric"] = {"loss_of": losses} | rng.choice([{}, {"critical_load": "800 kW"}])
    return site(
        *(group | _unit_rules(rng, 60) for group in equipment),
        electric=electric,
        steam=steam,
        heating=heating,
        price=price,
        fuels={"oil": 0.07},
        grid={"max_import": 1200},
        available_fuels={"fuel": [rng.random() < 0.85 for _ in price]},
        options={"max_changes": rng.randint(0, 2)},
        reserve=reserve,
        **_horizon_rules(rng, equipment, 3, 60),
    )

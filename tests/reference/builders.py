"""Round-numbered equipment and short requests, for cases solved by hand.

One unit at part load x, in kW, worked out from the coefficients in docs/model.md:

    x                  least    0.5       0.6       0.7       0.8       1
    engine fuel        1003.61  1436.29   1636.55   1836.96   2043.74   2500
    engine heat         469.08   624.19    691.04    757.97    829.16   1000
    boiler fuel         348.47   701.42                                 1250
    chiller power        55.80   110.37                                  197.85
    absorber heat       277.67   495.36                                 1007.22

One more kWh from the engine takes between 1.99 and 2.5 kWh of fuel at any load.
"""


def engine(**fields):
    ratings = {"electric_output": "1000 kW", "fuel_input": "2500 kW", "heat_output": "1000 kW"}
    return {"id": "engine", "type": "reciprocating_engine", **ratings, **fields}


def boiler(**fields):
    ratings = {"heat_output": "1000 kW", "fuel_input": "1250 kW"}
    return {"id": "boiler", "type": "boiler", **ratings, **fields}


def chiller(**fields):
    ratings = {"cooling_output": "1000 kW", "electric_input": "200 kW"}
    return {"id": "chiller", "type": "electric_chiller", **ratings, **fields}


def absorber(**fields):
    ratings = {"cooling_output": "700 kW", "heat_input": "1000 kW"}
    return {"id": "absorber", "type": "absorption_chiller", **ratings, **fields}


def in_unit(values, unit):
    """A list as a series, a number as one quantity for every step."""
    return {"unit": unit, "values": values} if isinstance(values, list) else f"{values} {unit}"


def demand_charge(rate, peak_so_far=None):
    charge = {"rate": in_unit(rate, "$/kW")}
    return charge if peak_so_far is None else charge | {"peak_so_far": f"{peak_so_far} kW"}


def site(
    *equipment,
    electric=None,
    cooling=None,
    heating=None,
    steam=None,
    high_pressure_steam=None,
    price=0.10,
    fuel=0.04,
    fuels=None,
    export=None,
    demand=None,
    grid=None,
    plant=None,
    **fields,
):
    """A request. Loads and `grid` limits are in kW, prices in $/kWh; `plant` adds plant fields."""
    loads = {"electric": electric, "cooling": cooling, "heating": heating}
    loads |= {"steam": steam, "high_pressure_steam": high_pressure_steam}
    prices = {"electricity": price, "fuel": fuel, "export": export}
    request = {
        "plant": {"equipment": list(equipment), **(plant or {})},
        "loads": {name: in_unit(kw, "kW") for name, kw in loads.items() if kw is not None},
        "prices": {name: in_unit(p, "$/kWh") for name, p in prices.items() if p is not None},
        **fields,
    }
    if fuels:
        request["prices"]["fuels"] = {name: in_unit(p, "$/kWh") for name, p in fuels.items()}
    if grid:
        request["plant"]["grid"] = {name: f"{kw} kW" for name, kw in grid.items()}
    if demand:
        request["prices"]["demand_charges"] = [demand]
    return request


def straight_boiler(**fields):
    """80% efficient at any load from 100 to 1,000 kW."""
    return boiler(curve={"coefficients": [0, 1, 0]}, min_part_load=0.1) | fields


def straight_engine(**fields):
    """At any load from 300 to 1,000 kW, each kW takes 2.5 kW of fuel and gives 1 kW of heat."""
    return engine(curve={"coefficients": [1, 0, 0]}) | fields


def steam_turbine(**fields):
    """It condenses. It takes 1,000 kW of steam for 200 kW, and 400 kW for its least 50 kW."""
    ratings = {"electric_output": "200 kW", "heat_input": "1000 kW", "heat_from": "steam"}
    curve = {"points": [{"part_load": 0.25, "heat_input": "400 kW"}]}
    return {"id": "turbine", "type": "steam_turbine", **ratings, "curve": curve, **fields}

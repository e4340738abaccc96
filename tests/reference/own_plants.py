"""Random plants of every type, with their own curves and in weather."""

from tests.reference.builders import in_unit
from tests.reference.equipment import ABSORBER, COMPRESSOR, STEAM_TYPES, TYPES, Group
from tests.reference.generators import TWISTS, random_group, request_for

ON_TOWER = ("electric_chiller", "absorption_chiller", "direct_fired_absorption_chiller")
FORMS = [
    *(
        (kind, form)
        for kind in TYPES
        if kind not in STEAM_TYPES
        for form in ("generic", "points", "coefficients")
    ),
    ("electric_chiller", "energyplus"),
]


def _points(rng, given):
    """The efficiency wanders from point to point, so the curve is rarely convex."""
    group, kind = Group.read(given), TYPES[given["type"]]
    ratio, best = group.rated_kw / group.input_kw, 1.15 if group.makes == "cooling" else 1
    with_heat = group.makes == "electric" and rng.random() < 0.5
    points = []
    for load in rng.sample([0.25, 0.5, 0.75], rng.randint(1, 3)):
        own = round(ratio * rng.uniform(0.85, best - 0.001), 4)
        by_input = {kind.input_field: f"{load * group.rated_kw / own:.3f} kW"}
        points.append({"part_load": load} | rng.choice([by_input, {kind.ratio_field: own}]))
        if with_heat:
            heat_kw = group.flows(1, 1).heat * load * rng.uniform(0.9, 1.1)
            points[-1]["heat_output"] = f"{heat_kw:.1f} kW"
    if with_heat:
        given.pop("heat_recovery", None)
    if "min_part_load" in given:
        given["min_part_load"] = max(
            given["min_part_load"], 0.9 * min(p["part_load"] for p in points)
        )
    return points


def _coefficients(rng, given):
    if given["type"] in ON_TOWER:
        a = COMPRESSOR if given["type"] == "electric_chiller" else ABSORBER
        return [*a[:4], a[4] * rng.uniform(0.8, 1.5), a[5]]
    if TYPES[given["type"]].makes == "electric":
        given.pop("heat_recovery", None)
        at_rest, bend = rng.uniform(0.4, 0.7), rng.uniform(-0.3, 0)
    else:
        at_rest = rng.uniform(0.05, 0.2)
        bend = rng.uniform(-0.1, at_rest)
    return [at_rest, 1 - at_rest - bend, bend]


def _energyplus(rng, given):
    return {
        "capft": [1.05, 0.03, -0.0005, 0.004, -0.0005, 0.0004],
        "eirft": [0.6, -0.02, 0.0006, 0.012, 0.0003, -0.0004],
        "eirfplr": rng.choice([[0.2, 0.3, 0.5], [0.15, 0.9, -0.7, 0.65]]),
        "chilled_water": f"{rng.uniform(5, 9):.1f} degC",
        "min_unloading_ratio": round(rng.uniform(0.2, 0.5), 2),
        "min_condenser_water": "20 degC",
        "max_condenser_water": "32 degC",
    }


def own_group(rng, name, kind, form, output_kw):
    given, row = random_group(rng, name, kind, output_kw), TYPES[kind]
    rated = Group.read(given)
    if form != "generic":
        make = {"points": _points, "coefficients": _coefficients, "energyplus": _energyplus}[form]
        given["curve"] = {form: make(rng, given)}
    if row.input_field == "fuel_input" and rng.random() < 0.5:
        given["heating_value"] = "lower"
    if row.makes == "electric":
        hot = {"output_factor": round(rng.uniform(0.7, 1), 2), "efficiency_factor": 0.92}
        given["derating"] = [{"outdoor_air": "95 degF", **hot}, {"outdoor_air": "5 degC"}]
    if kind == "heat_pump":
        given["outdoor_ratings"] = [
            {"outdoor_air": "-8 degC", "cop": 1.8, "heat_output": f"{0.6 * output_kw:.1f} kW"},
            {"outdoor_air": "8 degC", "cop": 3.1},
            {"outdoor_air": "20 degC", "cop": 4.4, "heat_output": f"{1.2 * output_kw:.1f} kW"},
        ]
    if kind == "heat_recovery_chiller" and rng.random() < 0.5:
        given["heat_output"] = f"{(output_kw + rated.input_kw) * rng.uniform(0.3, 1):.1f} kW"
    return given


def random_own_day(rng, steps, first=None, twists=None):
    """A request for three or four groups. `first` is the type and curve form of the first."""
    forms = [first or rng.choice(FORMS), *rng.sample(FORMS, rng.randint(2, 3))]
    if forms[0][0] == "absorption_chiller":
        forms[1] = rng.choice([form for form in FORMS if TYPES[form[0]].makes != "cooling"])
    scale_kw = 10 ** rng.uniform(2, 3.5)
    equipment = [
        own_group(rng, f"unit{index}", *form, scale_kw * rng.uniform(0.4, 2))
        | {"count": 1 if index else 2}
        for index, form in enumerate(forms)
    ]
    request = request_for(rng, equipment, steps)
    request["weather"] = {
        name: in_unit([round(rng.uniform(*range_f), 1) for _ in range(steps)], "degF")
        for name, range_f in (("condenser_water", (62, 98)), ("outdoor_air", (10, 100)))
    }
    for twist in rng.sample(list(TWISTS), rng.randint(0, 2)) if twists is None else twists:
        TWISTS[twist](rng, request)
    return request

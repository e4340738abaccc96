"""A small valid request, and each optional feature as a patch that goes with any other."""

from copy import deepcopy


def _series(unit, *values):
    return {"unit": unit, "values": list(values)}


def _unit(name, **fields):
    """Adds a group, or fields to the group of that id."""
    return {"plant": {"equipment": [{"id": name, **fields}]}}


def _store(kind, **fields):
    sizes = {"capacity": "900 kWh", "max_charge": "300 kW", "max_discharge": "300 kW"}
    return {"plant": {"storage": [{"id": kind, "type": kind, **sizes, **fields}]}}


def merged(base, *patches):
    """Objects merge by key and lists of objects by `id`; None removes a key."""
    result = deepcopy(base)
    for key, value in (item for patch in deepcopy(patches) for item in patch.items()):
        old = result.get(key)
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict) and isinstance(old, dict | None):
            result[key] = merged(old or {}, value)
        elif key in ("equipment", "storage") and old:
            by_id = merged({one["id"]: one for one in old}, {one["id"]: one for one in value})
            result[key] = list(by_id.values())
        else:
            result[key] = value
    return result


BASE = merged(
    {
        "start": "2026-07-15T00:00:00-04:00",
        "loads": {
            "electric": _series("kW", 900, 1300, 700),
            "cooling": _series("kW", 600, 1100, 400),
            "heating": _series("kW", 700, 300, 900),
        },
        "prices": {"electricity": _series("$/kWh", 0.05, 0.2, 0.1), "fuel": "9 $/MMBtu"},
        "options": {"time_limit": "5 s"},
    },
    _unit(
        "engine",
        type="reciprocating_engine",
        count=2,
        electric_output="500 kW",
        electric_efficiency=0.36,
        heat_output="600 kW",
    ),
    _unit("boiler", type="boiler", heat_output="1200 kW", efficiency=0.82),
    _unit("chiller", type="electric_chiller", cooling_output="1400 kW", cop=5.5),
)

_URDB = {
    "energyratestructure": [[{"rate": 0.08, "max": 2000}, {"rate": 0.11}], [{"rate": 0.2}]],
    "energyweekdayschedule": [[0, 1] * 12] * 12,
    "energyweekendschedule": [[0] * 24] * 12,
    "demandratestructure": [[{"rate": 0}], [{"rate": 9.0, "max": 800}, {"rate": 11.0}]],
    "demandweekdayschedule": [[0, 1] * 12] * 12,
    "demandweekendschedule": [[0] * 24] * 12,
    "flatdemandstructure": [[{"rate": 12.5, "adj": 0.5}]],
    "flatdemandmonths": [0] * 12,
    "lookbackpercent": 0.8,
    "lookbackrange": 11,
}
_BILLING = {
    "energy_so_far": "1500 kWh",
    "peak_so_far": "400 kW",
    "period_peaks": {"1": "350 kW"},
    "earlier_peaks": {"2026-06": "700 kW"},
}
_RATES = {
    "periods": {"night": {"days": "weekdays", "hours": ["22:30-06:00"]}},
    "energy": [
        {"rate": "0.11 $/kWh", "period": "night"},
        {
            "outside": ["night"],
            "tiers": [{"rate": "0.08 $/kWh", "up_to": "2000 kWh"}, {"rate": "0.05 $/kWh"}],
        },
    ],
    "demand": [
        {"id": "any", "rate": "4 $/kW"},
        {"id": "used", "rate": "1.7 $/kW", "period": "night", "per": "day"},
    ],
    "ratchet": {"share": 0.8},
    "contract_demand": {"amount": "500 kW", "rate": "8 $/kW", "excess_rate": "20 $/kW"},
    "fixed": "352 $",
    "minimum": "500 $",
    "tax": 0.08,
}
_HOUR = {"start": "2026-07-15T01:00:00-04:00", "chance": 0.2}
_PAYLOADS = [
    {"type": "EXPORT_PRICE", "values": [0.03]},
    {"type": "IMPORT_CAPACITY_LIMIT", "values": [900]},
]
_EVENT = {
    "intervalPeriod": {"start": "2026-07-15T04:00:00Z", "duration": "P4D"},
    "payloadDescriptors": [
        {"payloadType": "EXPORT_PRICE", "units": "KWH", "currency": "USD"},
        {"payloadType": "IMPORT_CAPACITY_LIMIT", "units": "KW"},
    ],
    "intervals": [{"id": 0, "payloads": _PAYLOADS}],
}
_ENERGYPLUS = {
    "capft": [1.1, 0.03, 0, -0.0102, 0, 0],
    "eirft": [0.545, -0.02, 0, 0.02, 0, 0],
    "eirfplr": [0.2, 0.3, 0.5],
    "chilled_water": "44 degF",
    "min_unloading_ratio": 0.2,
}
_OUTDOORS = {"weather": {"outdoor_air": _series("degC", -5, 20, 35)}}
_HOT = {"outdoor_air": "35 degC", "output_factor": 0.86, "efficiency_factor": 0.92}
_HALF_LOAD = {"part_load": 0.5, "electric_efficiency": 0.33, "heat_output": "350 kW"}
_RATINGS = [{"outdoor_air": "17 degF", "cop": 2.2}, {"outdoor_air": "47 degF", "cop": 3.2}]
_TOWER = {"approach": "7 degF", "min_condenser_water": "65 degF"}
_ON_STEAM = {
    "heat_from": "steam",
    "curve": {
        "points": [{"part_load": 0.3, "heat_input": "250 kW"}],
        "valid_for": {"min_part_load": 0.4},
    },
}
_DISTRICT = {
    "prices": {"fuels": {"district": _series("$/kWh", 0.03, 0.08, 0.05)}},
    "emissions": {"fuel": "53 kg/MMBtu", "grid": "380 g/kWh", "fuels": {"district": "0.2 kg/kWh"}},
}

FEATURES = {
    "battery": _store("battery", charge_efficiency=0.95, wear_cost="0.01 $/kWh"),
    "hot water": _store("hot_water", loss_per_hour=0.01, discharge_efficiency=0.9),
    "chilled water": _store("chilled_water")
    | {"initial_state": {"storage": {"chilled_water": {"level": 0.2, "final_level": 0.5}}}},
    "tariff": {
        "prices": {
            "electricity": None,
            "tariff": {"urdb": _URDB, "holidays": ["2026-07-16"], "billing": _BILLING},
        }
    },
    "typed rates": {"prices": {"tariff": {"billing_day": 16, "rates": _RATES}}},
    "read dates": {
        "prices": {
            "tariff": {"urdb": _URDB, "read_dates": ["2026-06-17", "2026-07-16", "2026-08-18"]}
        }
    },
    "limited fuel": {"fuel_limits": {"fuel": "3000 kW"}},
    "wear": _unit("engine", factors={"input": 1.08, "recovered_heat": 0.8, "max_output": 0.9}),
    "demand charge": {"prices": {"demand_charges": [{"rate": "15 $/kW", "peak_so_far": "300 kW"}]}},
    "peak targets": {
        "prices": {
            "demand_charges": [{"rate": "15 $/kW"}],
            "peak_targets": {"peaks": {"demand-1": "700 kW"}},
        }
    },
    "coincident peak": {"prices": {"coincident_peaks": [{"rate": "60 $/kW", "hours": [_HOUR]}]}},
    "openadr": {"openadr": _EVENT, "plant": {"grid": {"max_export": "400 kW"}}},
    "time zone": {"time_zone": "America/New_York", "start": "2026-07-15T00:00"},
    "clock change": {"time_zone": "America/New_York", "start": "2026-11-01T00:00"},
    "quarter hours": {"step_minutes": 15},
    "export": {"plant": {"grid": {"max_export": "400 kW"}}, "prices": {"export": "0.04 $/kWh"}},
    "import band": {"plant": {"grid": {"min_import": "50 kW", "max_import": "900 kW"}}},
    "island": {"import_limit": _series("kW", 2000, 0, 0)},
    "export limit": {
        "plant": {"grid": {"max_export": "400 kW"}},
        "export_limit": _series("kW", 900, 50, 0),
    },
    "solar": {"solar": _series("kW", 0, 300, 1200)},
    "carbon": {
        "emissions": {"fuel": "53 kg/MMBtu", "grid": "380 g/kWh"},
        "prices": {"carbon": "80 $/tonne"},
    },
    "dump limits": {"plant": {"max_heat_dump": "100 kW", "max_cooling_dump": "0 kW"}},
    "curve points": _unit("engine", curve={"points": [_HALF_LOAD]}, min_part_load=0.5),
    "curve coefficients": _unit("boiler", curve={"coefficients": [0.08, 0.99, -0.07]}),
    "energyplus": _unit("chiller", curve={"energyplus": _ENERGYPLUS})
    | {"weather": {"condenser_water": _series("degC", 20, 25, 30)}},
    "tower": {"plant": {"cooling_tower": _TOWER}, "weather": {"wet_bulb": "70 degF"}},
    "derating": _unit("engine", derating=[{"outdoor_air": "15 degC"}, _HOT]) | _OUTDOORS,
    "running costs": _unit(
        "engine",
        auxiliary_power="7 kW",
        maintenance_per_hour="2 $/h",
        maintenance_per_output="0.01 $/kWh",
        heating_value="lower",
        higher_over_lower=1.1,
    ),
    "heat pump": _OUTDOORS
    | _unit("pump", type="heat_pump", heat_output="500 kW", cop=3.2, outdoor_ratings=_RATINGS),
    "electric boiler": _unit("coil", type="electric_boiler", heat_output="400 kW", efficiency=0.99),
    "absorber": _unit("absorber", type="absorption_chiller", cooling_output="500 kW", cop=0.7),
    "direct fired": _unit(
        "fired", type="direct_fired_absorption_chiller", cooling_output="500 kW", cop=1.2
    ),
    "heat recovery": _unit("both", type="heat_recovery_chiller", cooling_output="400 kW", cop=3.5),
    "microturbine": _unit("engine", type="microturbine", heat_recovery="constant_share"),
    "steam": _unit("boiler", heat_to="steam")
    | {"loads": {"steam": _series("klb/h at 1000 Btu/lb", 1, 0.5, 2)}},
    "split heat": _unit("engine", heat_to={"high_pressure_steam": 0.4, "heating": 0.6})
    | {"loads": {"high_pressure_steam": "50 kW"}, "reserve": {"high_pressure_steam": 0.1}},
    "gas turbine": _unit("engine", type="gas_turbine", heat_rate="9480 Btu/kWh"),
    "duct burner": _unit(
        "burner", type="duct_burner", heat_output="800 kW", efficiency=0.92, runs_with="engine"
    ),
    "steam turbine": merged(
        _unit("boiler", heat_to="steam"),
        _unit(
            "turbine",
            type="steam_turbine",
            electric_output="60 kW",
            heat_input="600 kW",
            heat_output="530 kW",
            **_ON_STEAM,
        ),
    ),
    "steam chiller": merged(
        _unit("boiler", heat_to="steam"),
        _unit(
            "driven", type="steam_turbine_chiller", cooling_output="700 kW", cop=1.2, **_ON_STEAM
        ),
    ),
    "free cooling": _OUTDOORS
    | _unit(
        "free",
        type="free_cooling",
        cooling_output="700 kW",
        kw_per_ton=0.15,
        max_outdoor_air="5 degC",
    ),
    "air-cooled": _OUTDOORS | _unit("chiller", condenser="air"),
    "purchased heat": _DISTRICT
    | _unit("bought", type="purchased_heat", heat_output="500 kW", fuel="district"),
    "purchased cooling": _DISTRICT
    | _unit("cold", type="purchased_cooling", cooling_output="500 kW", fuel="district"),
    "two fuels": _DISTRICT
    | _unit("boiler", fuel=["fuel", "district"])
    | {"available_fuels": {"fuel": False}},
    "billed on lower": {"plant": {"fuel_billed_on": "lower"}},
    "ride-through": {"reserve": {"electric": {"loss_of": "grid", "critical_load": "400 kW"}}},
    "changes": {"options": {"max_changes": 2}},
    "daily changes": {"start": "2026-07-15T22:00-04:00", "options": {"daily_changes": [0, 1]}},
    "run times": _unit("engine", start_cost="15 $", min_run_time="2 h", min_off_time="2 h")
    | {"options": {"max_changes": 1}},
    "initial state": {
        "initial_state": {"equipment": {"engine": {"units_on": 1, "unchanged_for": "1 h"}}},
        "options": {"count_first_change": True},
    },
    "outage": {"available_units": {"engine": [2, 0, 1]}},
    "must run": {"must_run_units": {"boiler": 1}},
    "reserve": {"reserve": {"cooling": 0.1, "heating": 0.5}},
    "overload": {"loads": {"cooling": _series("kW", 600, 9000, 0)}},
}

_UNITS = {"engine": {"units_on": [1, 2, 0]}, "boiler": {"units_on": 1}, "chiller": {"units_on": 1}}
_PART_LOADS = {name: {"part_load": [0.6, 0.8, 0.5]} for name in ("boiler", "chiller")}
_ERRORS = {"electric": 0.05, "cooling": 0.2, "electricity_price": 0.2, "correlation": 0.8}
_SHORT_DAYS = {"daily_hours": {"start_hour": 0, "end_hour": 3}, "options": {"time_limit": "0.05 s"}}
_SCENARIOS = [{"weight": 0.8}, {"weight": 0.2, "loads": {"cooling": "1300 kW"}}]

# Each use of a request: its route, the fields that it adds, and how often the steps repeat.
USES = {
    "schedule": ("/v1/schedule", {}, 1),
    "units": ("/v1/evaluate", {"plan": _UNITS}, 1),
    "part loads": (
        "/v1/evaluate",
        {"plan": merged(_UNITS, _PART_LOADS, {"engine": {"part_load": [0.9, 0.7, 0]}})},
        1,
    ),
    "setpoints": ("/v1/setpoints", {"at": "2026-07-15T00:20:00-04:00"}, 1),
    "period": ("/v1/studies/period", _SHORT_DAYS, 16),
    "targets": ("/v1/peak-targets", _SHORT_DAYS, 16),
    "table": ("/v1/studies/lookup-table", {"max_rows": 4}, 16),
    "errors": ("/v1/studies/risk", {"forecast_errors": _ERRORS | {"count": 8}}, 1),
    "scenarios": ("/v1/studies/risk", {"scenarios": _SCENARIOS, "reliability": 0.9}, 1),
}


def request_for(use, features):
    """The route and the body of `use`, with those features on."""
    path, fields, repeats = USES[use]
    return path, _repeated(merged(BASE, *(FEATURES[name] for name in features), fields), repeats)


def _repeated(node, times):
    if not isinstance(node, dict):
        return node
    per_step = ("values", "engine")
    return {
        key: value * times
        if key in per_step and isinstance(value, list)
        else _repeated(value, times)
        for key, value in node.items()
    }

"""Plans to grade, as choices for "Try it out"."""

from fastapi.openapi.models import Example

from bchp import examples

_BY_THE_CLOCK = {
    "engine": {"units_on": [1] * 6 + [2] * 12 + [1] * 6},
    "boiler": {"units_on": 1},
    "chiller": {"units_on": 2},
}
_WITH_SETPOINTS = {
    "plant": {
        "equipment": [
            {
                "id": "engine",
                "type": "reciprocating_engine",
                "electric_output": "400 kW",
                "electric_efficiency": 0.36,
                "heat_output": "500 kW",
            },
            {"id": "boiler", "type": "boiler", "heat_output": "1000 kW", "efficiency": 0.82},
        ]
    },
    "loads": {
        "electric": {"unit": "kW", "values": [450, 520, 600]},
        "heating": {"unit": "kW", "values": [700, 600, 480]},
    },
    "prices": {"electricity": "0.14 $/kWh", "fuel": "9 $/MMBtu"},
    "plan": {
        "engine": {"units_on": 1, "part_load": 0.75},
        "boiler": {"units_on": 1, "part_load": [0.35, 0.25, 0.2]},
    },
}


def evaluation_examples() -> dict[str, Example]:
    return {
        "units-only": Example(
            summary="units-only",
            description="A hospital that runs its second engine from 06:00 to 18:00.",
            value=examples.load("large-hospital") | {"plan": _BY_THE_CLOCK},
        ),
        "with-setpoints": Example(
            summary="with-setpoints",
            description="An engine held at 75% load, and a boiler that makes the rest of the heat.",
            value=_WITH_SETPOINTS,
        ),
    }

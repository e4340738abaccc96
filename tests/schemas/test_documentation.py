"""The models document themselves, and what they say is true."""

from typing import Annotated

import jsonschema_rs
import pytest
from pydantic import BaseModel, TypeAdapter

import bchp_schemas
from bchp_schemas import CombinationRow, InputError, ScheduleRequest, parse

EXPORTS = (getattr(bchp_schemas, name) for name in bchp_schemas.__all__)
MODELS = [item for item in EXPORTS if isinstance(item, type) and issubclass(item, BaseModel)]
# Fields that may not be given together with another of their model.
ALTERNATIVES = {
    "RiskRequest": ["scenarios"],
    "Weather": ["wet_bulb"],
    "UrdbTariff": ["read_dates"],
    "EnergyRate": ["tiers"],
    "DemandRate": ["tiers"],
    "PartLoadCurve": ["coefficients", "energyplus"],
    "EvaluateRequest": ["plan_storage", "plan_solar"],
}


@pytest.mark.parametrize("model", MODELS)
def test_every_field_has_a_description_and_a_valid_example(model):
    schema = model.model_json_schema()
    assert schema.get("$defs", {}).keys() <= {model.__name__ for model in MODELS}
    for name, field in model.model_fields.items():
        assert schema["properties"][name]["description"], name
        TypeAdapter(Annotated[field.annotation, None, *field.metadata]).validate_python(
            schema["properties"][name]["examples"][0]
        )


@pytest.mark.parametrize("model", MODELS)
def test_the_examples_of_a_model_fit_together(model):
    example = {name: field.examples[0] for name, field in model.model_fields.items()}
    for name in ALTERNATIVES.get(model.__name__, ()):
        example[name] = model.model_fields[name].get_default(call_default_factory=True)
    written = parse(model, example).model_dump(mode="json")
    jsonschema_rs.validate(model.model_json_schema(), example)
    jsonschema_rs.validate(model.model_json_schema(mode="serialization"), written)
    assert written.keys() == example.keys()


@pytest.mark.parametrize(
    ("pointer", "value", "is_valid"),
    [
        ("/loads/heating", {"value": 5, "unit": "kW"}, True),
        ("/loads/heating", None, True),
        ("/loads/heating", 5, False),
        ("/loads/heating", {"unit": "kW", "values": [1, 2, -3]}, False),
        ("/prices/fuel", {"unit": "$/GJ", "values": [1, 2, -3]}, True),
        ("/plant/equipment/0/count", 20.0, True),
        ("/plant/equipment/0/count", 21, False),
        ("/plant/equipment/0/min_part_load", 1, True),
        ("/plant/equipment/0/min_part_load", 0, False),
        ("/plant/equipment/0/id", "1st", False),
        ("/plant/colour", "red", False),
        ("/step_minutes", 12, True),
        ("/step_minutes", 45, False),
    ],
)
def test_the_json_schema_and_the_parser_agree(day, put, pointer, value, is_valid):
    put(pointer, value)
    assert jsonschema_rs.is_valid(ScheduleRequest.model_json_schema(), day) == is_valid
    if is_valid:
        parse(ScheduleRequest, day)
    else:
        with pytest.raises(InputError):
            parse(ScheduleRequest, day)


def test_a_row_leaves_out_what_does_not_apply():
    row = CombinationRow(combination={"engine": 1}, feasible=True, cost=-5, extra_cost=0)
    assert row.model_dump().keys() == {"combination", "feasible", "cost", "cpr", "extra_cost"}

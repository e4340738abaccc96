"""One entry of equipment, as a plant reads it once it is pasted."""

from typing import Any

from bchp.model.plant.build import build_groups
from bchp_schemas import Equipment, Plant, parse
from bchp_schemas.basics.scalars import is_id


def written(spec: Equipment) -> dict[str, Any]:
    return spec.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def alone_in_a_plant(entry: dict[str, Any]) -> dict[str, Any]:
    """A plant that begins with the entry. Any group that it runs with has a stand-in."""
    leader = entry.get("runs_with")
    stand_in = {"id": leader, "type": "boiler", "heat_output": "100 kW", "efficiency": 0.8}
    return {"equipment": [entry, stand_in] if is_id(leader) else [entry]}


def checked(spec: Equipment, fuel_billed_on: str) -> Equipment:
    """Raises `InputError` if the entry fails the plant check."""
    plant = parse(Plant, alone_in_a_plant(written(spec)) | {"fuel_billed_on": fuel_billed_on})
    build_groups(plant)
    return plant.equipment[0]

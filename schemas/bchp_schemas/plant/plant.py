"""The plant: its equipment and its connection to the grid."""

import math
from collections.abc import Iterator
from copy import copy
from typing import Literal

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import Name, repeated_ids
from bchp_schemas.basics.wording import either, nearest
from bchp_schemas.plant.chillers import TowerChiller
from bchp_schemas.plant.equipment import Equipment
from bchp_schemas.plant.fired import Fired
from bchp_schemas.plant.headers import HEADERS
from bchp_schemas.plant.storage import Storage
from bchp_schemas.quantities.survey import currency_flaws, first_currency
from bchp_schemas.quantities.units import read_unit
from bchp_schemas.quantities.values import Quantity
from bchp_schemas.reading.field_types import (
    Approach,
    CoolingRate,
    ElectricPower,
    HeatRate,
    WaterTemperature,
)

EXAMPLE_EQUIPMENT = [
    {
        "id": "engine",
        "type": "reciprocating_engine",
        "count": 2,
        "electric_output": "590 kW",
        "fuel_input": "5.42 MMBtu/h",
        "heat_output": "2.64 MMBtu/h",
    },
    {"id": "boiler", "type": "boiler", "heat_output": "5.021 MMBtu/h", "efficiency": 0.82},
    {"id": "chiller", "type": "electric_chiller", "cooling_output": "600 ton", "cop": 6.1},
]
EXAMPLE_STORE = {
    "id": "tank",
    "type": "chilled_water",
    "capacity": "2400 ton-h",
    "max_charge": "400 ton",
    "max_discharge": "400 ton",
}


class Grid(RequestModel):
    """Limits at the utility meter. The site never imports and exports in the same step."""

    min_import: ElectricPower = Field(
        default=Quantity(0.0, "kW"),
        description="The least that the site must import. It yields in a step where the site "
        "cannot draw that much even with no generation.",
        examples=["50 kW"],
    )
    max_import: ElectricPower | None = Field(
        default=None,
        description="The most that the site may import; no limit if left out.",
        examples=["2 MW"],
    )
    max_export: ElectricPower = Field(
        default=Quantity(0.0, "kW"),
        description="The most that the site may export; by default nothing.",
        examples=["0 kW"],
    )

    def _check_import_range(self) -> Iterator[Flaw]:
        if self.max_import is not None and self.min_import.base > self.max_import.base:
            text = f"is {self.min_import}, which is above max_import, {self.max_import}"
            yield Flaw(("min_import",), "contradiction", text)


class CoolingTower(RequestModel):
    """Turns `weather.wet_bulb` into the temperature of the condenser water."""

    approach: Approach = Field(
        description="How far the water that leaves the tower is above the wet bulb. It is a "
        "difference: 9 degF is 5 degC.",
        examples=["7 degF"],
    )
    min_condenser_water: WaterTemperature = Field(
        description="The coldest water that the tower's controls send to the chillers.",
        examples=["65 degF"],
    )

    @property
    def approach_k(self) -> float:
        """The approach in kelvins."""
        return self.approach.value * read_unit(self.approach.unit).factor


class Plant(RequestModel):
    """A building's combined heat and power plant."""

    name: Name | None = Field(
        default=None, description="A label for people.", examples=["large-hospital"]
    )
    equipment: list[Equipment] = Field(
        min_length=1,
        max_length=limits.MAX_GROUPS,
        description="The groups of identical units. Ratings are per unit.",
        examples=[EXAMPLE_EQUIPMENT],
    )
    storage: list[Storage] = Field(
        default_factory=list,
        max_length=limits.MAX_STORES,
        description="Tanks and batteries. They make planning take seconds, not milliseconds.",
        examples=[[EXAMPLE_STORE]],
    )
    grid: Grid = Field(
        default_factory=Grid,
        description="Limits on import and export; by default any import and no export.",
        examples=[{"max_import": "2 MW"}],
    )
    cooling_tower: CoolingTower | None = Field(
        default=None,
        description="The tower of all chillers, for requests that give `weather.wet_bulb`.",
        examples=[{"approach": "7 degF", "min_condenser_water": "65 degF"}],
    )
    max_heat_dump: HeatRate | None = Field(
        default=None,
        description="The most surplus heat that can be rejected; no limit if left out.",
        examples=["1 MW"],
    )
    max_cooling_dump: CoolingRate | None = Field(
        default=None,
        description="The most cooling that chillers at their least load may make beyond the load; "
        "no limit if left out.",
        examples=["0 kW"],
    )
    fuel_billed_on: Literal["higher", "lower"] = Field(
        default="higher",
        description="The heating value on which fuel is priced, and on which answers state it. On "
        "the lower one, a condensing boiler's efficiency may pass 1.",
        examples=["higher"],
    )

    @property
    def headers(self) -> tuple[str, ...]:
        """`heating`, and the steam headers that any equipment feeds or draws on. Coolest first."""
        named = {"heating"}
        for group in self.equipment:
            named.update(group._heat_shares(), [getattr(group, "heat_from", "heating")])
        return tuple(name for name in HEADERS if name in named)

    @property
    def combinations(self) -> int:
        """The number of ways to choose how many units of each group run, all off included."""
        return math.prod(group.count + 1 for group in self.equipment)

    def _followed_weather(self) -> Iterator[str]:
        """The temperatures that any equipment can follow."""

        def any_has(*fields: str) -> bool:
            return any(getattr(group, field, None) for group in self.equipment for field in fields)

        chillers = (group for group in self.equipment if isinstance(group, TowerChiller))
        condensers = {getattr(chiller, "condenser", "water") for chiller in chillers}
        if "air" in condensers or any_has("derating", "outdoor_ratings", "max_outdoor_air"):
            yield "outdoor_air"
        if self.cooling_tower or (any_has("max_wet_bulb") and "water" not in condensers):
            yield "wet_bulb"
        if "water" in condensers:
            yield "condenser_water"

    def _settle_billing(self) -> Iterator[Flaw]:
        groups = list(self.equipment)
        for index, group in enumerate(groups):
            if isinstance(group, Fired) and group._billed_on != self.fuel_billed_on:
                groups[index] = told = copy(group)  # The caller may use it in another plant.
                told._billed_on = self.fuel_billed_on
        vars(self)["equipment"] = groups
        yield from ()

    def _check_ratings_as_billed(self) -> Iterator[Flaw]:
        for index, group in enumerate(self.equipment if self.fuel_billed_on else ()):
            for flaw in group._billed_flaws() if isinstance(group, Fired) else ():
                yield flaw._replace(path=("equipment", index, *flaw.path))

    def _check_runs_with(self) -> Iterator[Flaw]:
        ids = [group.id for group in self.equipment]
        for index, group in enumerate(self.equipment):
            if (leader := getattr(group, "runs_with", None)) and leader not in ids:
                others = {name.lower(): name for name in ids if name != group.id}
                guess = nearest(leader, others)
                advice = f"use {either(others.values())}" if others else "the plant has no other"
                advice = f"did you mean {others[guess]}?" if guess else advice
                text = f"is {leader!r}, which is not the id of any equipment; {advice}"
                yield Flaw(("equipment", index, "runs_with"), "unknown_id", text)

    def _check_ids(self) -> Iterator[Flaw]:
        for index, text in repeated_ids(getattr(group, "id", None) for group in self.equipment):
            yield Flaw(
                ("equipment", index, "id"), "duplicate_id", f"{text}; give each group its own"
            )

    def _check_store_ids(self) -> Iterator[Flaw]:
        groups = len(self.equipment)
        ids = (getattr(item, "id", None) for item in (*self.equipment, *self.storage))
        for index, text in repeated_ids(ids):
            if index >= groups:
                path = ("storage", index - groups, "id")
                yield Flaw(path, "duplicate_id", f"{text}; give each store its own")

    def _check_size(self) -> Iterator[Flaw]:
        if self.combinations > limits.MAX_COMBINATIONS:
            yield Flaw(
                ("equipment",),
                "too_large",
                f"has {self.combinations:,} combinations, the limit is "
                f"{limits.MAX_COMBINATIONS:,}; list identical units as one group with a count",
            )

    def _check_currency(self) -> Iterator[Flaw]:
        yield from currency_flaws(self, first_currency(self))

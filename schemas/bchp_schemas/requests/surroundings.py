"""What surrounds the plant: the weather, and the CO2 of what it buys."""

from collections.abc import Iterator

from pydantic import Field

from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.plant.fired import MAX_FUELS
from bchp_schemas.reading.field_types import (
    AirSeries,
    FuelEmissions,
    GridEmissions,
    SupplyEmissions,
    WaterSeries,
    WetBulbSeries,
)


class Weather(RequestModel):
    """The outdoor air, and the chillers' condenser water, given directly or by the wet bulb."""

    condenser_water: WaterSeries | None = Field(
        default=None,
        description="The water that enters the condensers. Without this or `wet_bulb`, every "
        "chiller runs at its `rated_condenser_water`.",
        examples=["78 degF"],
    )
    wet_bulb: WetBulbSeries | None = Field(
        default=None,
        description="The outdoor wet-bulb temperature, in place of `condenser_water`. It needs "
        "`plant.cooling_tower`, unless it is given only for free cooling.",
        examples=[{"unit": "degF", "values": [68, 71, 73]}],
    )
    outdoor_air: AirSeries | None = Field(
        default=None,
        description="The outdoor dry-bulb temperature, for a prime mover's `derating`, a heat "
        "pump's `outdoor_ratings`, air-cooled chillers and free cooling that is limited by the "
        "dry bulb. Without it, that free cooling does not run, and the others keep their ratings.",
        examples=[{"unit": "degF", "values": [84, 89, 93]}],
    )

    def _check_one_source(self) -> Iterator[Flaw]:
        if self.condenser_water and self.wet_bulb:
            text = "and condenser_water both set the condenser water temperature; give only one"
            yield Flaw(("wet_bulb",), "contradiction", text)


class Emissions(RequestModel):
    """Emission factors. With them, every plan states its CO2. Export earns no credit."""

    fuel: FuelEmissions = Field(
        description="CO2 per unit of fuel, on the higher or lower heating value as "
        "`plant.fuel_billed_on` says.",
        examples=["53 kg/MMBtu"],
    )
    grid: GridEmissions | None = Field(
        default=None,
        description="CO2 per unit of imported electricity. Required unless `openadr` gives it.",
        examples=["380 g/kWh"],
    )
    fuels: dict[str, SupplyEmissions] = Field(
        default_factory=dict,
        max_length=MAX_FUELS,
        description="CO2 per unit of each of `prices.fuels` that any equipment takes.",
        examples=[{"oil": "74 kg/MMBtu"}],
    )

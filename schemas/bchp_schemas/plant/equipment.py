"""A group of identical units, of any type."""

from typing import Annotated

from pydantic import Field

from bchp_schemas.chillers import (
    AbsorptionChiller,
    DirectFiredAbsorptionChiller,
    ElectricChiller,
    HeatRecoveryChiller,
)
from bchp_schemas.heaters import Boiler, ElectricBoiler, HeatPump
from bchp_schemas.prime_mover import PrimeMover

Equipment = Annotated[
    PrimeMover
    | Boiler
    | ElectricBoiler
    | HeatPump
    | ElectricChiller
    | HeatRecoveryChiller
    | AbsorptionChiller
    | DirectFiredAbsorptionChiller,
    Field(discriminator="type"),
]

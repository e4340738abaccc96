"""Heat and cooling that are bought from a district network, priced as fuels are."""

from typing import Any, Literal

from pydantic import Field

from bchp_schemas.basics.scalars import LEAST_EFFICIENCY, Efficiency
from bchp_schemas.plant.chillers import Chiller
from bchp_schemas.plant.fired import FuelNames, Supplied
from bchp_schemas.plant.heaters import Heater


def _price_field() -> Any:
    return Field(description="The name of its price in `prices.fuels`.", examples=["district"])


class _Purchased(Supplied):
    efficiency: Efficiency = Field(
        default=1.0, description="What reaches the plant over what is billed.", examples=[0.97]
    )


class PurchasedHeat(Heater, _Purchased):
    """A connection to district steam or hot water. `heat_output` is the most that it delivers."""

    rating_fields = ("heat_output", "fuel_input", "efficiency")
    ratio_range = (LEAST_EFFICIENCY, 1.0)

    type: Literal["purchased_heat"] = Field(
        description="The type of equipment.", examples=["purchased_heat"]
    )
    fuel: FuelNames = _price_field()


class PurchasedCooling(Chiller, _Purchased):
    """A connection to district chilled water. `cooling_output` is the most that it delivers."""

    rating_fields = ("cooling_output", "fuel_input", "efficiency")

    type: Literal["purchased_cooling"] = Field(
        description="The type of equipment.", examples=["purchased_cooling"]
    )
    fuel: FuelNames = _price_field()

"""Tanks and batteries. Their flows are measured on the plant's side."""

from typing import Annotated, Literal

from pydantic import Field

from bchp_schemas.basics.base import RequestModel
from bchp_schemas.basics.scalars import Efficiency, Id, between
from bchp_schemas.reading.field_types import (
    CoolingAmount,
    CoolingCost,
    CoolingRate,
    ElectricAmount,
    ElectricityCost,
    ElectricPower,
    HeatAmount,
    HeatCost,
    HeatRate,
)

_CAPACITY = "The usable energy between empty and full."
_MAX_CHARGE = "The most that it can take from the plant."
_MAX_DISCHARGE = "The most that it can give to the plant."
_WEAR = "The cost of wear per unit of energy discharged; none if left out."


class _Store(RequestModel):
    id: Id = Field(
        description="The store's name in answers; unique among equipment and stores.",
        examples=["tank"],
    )
    charge_efficiency: Efficiency = Field(
        default=1.0, description="The share of a charge that reaches the store.", examples=[0.95]
    )
    discharge_efficiency: Efficiency = Field(
        default=1.0,
        description="The share of what leaves the store that reaches the plant.",
        examples=[0.95],
    )
    loss_per_hour: Annotated[float, between(0, 0.5)] = Field(
        default=0.0,
        description="The share of its content that it loses in an hour: 0.002 is 0.2%.",
        examples=[0.002],
    )


class Battery(_Store):
    """A store of electricity."""

    type: Literal["battery"] = Field(description="The type of store.", examples=["battery"])
    capacity: ElectricAmount = Field(description=_CAPACITY, examples=["1000 kWh"])
    max_charge: ElectricPower = Field(description=_MAX_CHARGE, examples=["400 kW"])
    max_discharge: ElectricPower = Field(description=_MAX_DISCHARGE, examples=["400 kW"])
    wear_cost: ElectricityCost | None = Field(None, description=_WEAR, examples=["0.03 $/kWh"])


class HotWaterTank(_Store):
    """A store of heat, for the heating load and for absorption chillers."""

    type: Literal["hot_water"] = Field(description="The type of store.", examples=["hot_water"])
    capacity: HeatAmount = Field(description=_CAPACITY, examples=["10 MMBtu"])
    max_charge: HeatRate = Field(description=_MAX_CHARGE, examples=["2.5 MMBtu/h"])
    max_discharge: HeatRate = Field(description=_MAX_DISCHARGE, examples=["2.5 MMBtu/h"])
    wear_cost: HeatCost | None = Field(None, description=_WEAR, examples=["0.1 $/MMBtu"])


class ChilledWaterTank(_Store):
    """A store of cooling."""

    type: Literal["chilled_water"] = Field(
        description="The type of store.", examples=["chilled_water"]
    )
    capacity: CoolingAmount = Field(description=_CAPACITY, examples=["2400 ton-h"])
    max_charge: CoolingRate = Field(description=_MAX_CHARGE, examples=["400 ton"])
    max_discharge: CoolingRate = Field(description=_MAX_DISCHARGE, examples=["400 ton"])
    wear_cost: CoolingCost | None = Field(None, description=_WEAR, examples=["0.002 $/ton-h"])


Storage = Annotated[Battery | HotWaterTank | ChilledWaterTank, Field(discriminator="type")]

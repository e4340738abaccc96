"""Equipment whose main output is cooling."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.scalars import (
    LEAST_COP,
    MOST_COP,
    Cop,
)
from bchp_schemas.plant.curve import PartLoadCurve
from bchp_schemas.plant.equipment_base import OWN_CURVE, EquipmentBase, Fired, disagree
from bchp_schemas.quantities.values import Quantity
from bchp_schemas.reading.field_types import (
    CoolingCost,
    CoolingRating,
    ElectricRating,
    HeatRating,
    WaterTemperature,
)


class _Chiller(EquipmentBase):
    ratio_range = (LEAST_COP, MOST_COP)

    cooling_output: CoolingRating = Field(
        description="Rated cooling output of one unit.", examples=["600 ton"]
    )
    maintenance_per_output: CoolingCost | None = Field(
        default=None,
        description="Maintenance cost per unit of cooling made.",
        examples=["0.01 $/ton-h"],
    )


class TowerChiller(_Chiller):
    """A chiller that rejects its heat to the condenser water."""

    coefficient_count = 6

    curve: PartLoadCurve | None = Field(
        default=None, description=OWN_CURVE, examples=[{"coefficients": [0, 0, 0, 0.2, 0.1, 0.7]}]
    )
    rated_condenser_water: WaterTemperature = Field(
        default=Quantity(85.0, "degF"),
        description="The entering condenser water temperature at which the ratings hold. The "
        "curve takes the actual temperature over this one, both in °F.",
        examples=["85 degF"],
    )


class _Compressor(_Chiller):
    rating_fields = ("cooling_output", "electric_input", "cop")

    electric_input: ElectricRating | None = Field(
        default=None,
        description="Electricity that one unit draws at rated output, without its pumps. Give "
        "this or `cop`.",
        examples=["346 kW"],
    )
    cop: Cop | None = Field(
        default=None,
        description="Rated cooling over electric input, both in kW: 3.517 divided by kW/ton.",
        examples=[6.1],
    )


class ElectricChiller(TowerChiller, _Compressor):
    """Chillers driven by electricity."""

    type: Literal["electric_chiller"] = Field(
        description="The type of equipment.", examples=["electric_chiller"]
    )


class AbsorptionChiller(TowerChiller):
    """Chillers driven by heat from the prime movers and boilers."""

    rating_fields = ("cooling_output", "heat_input", "cop")

    type: Literal["absorption_chiller"] = Field(
        description="The type of equipment.", examples=["absorption_chiller"]
    )
    heat_input: HeatRating | None = Field(
        default=None,
        description="Heat that one unit takes at rated output. Give this or `cop`.",
        examples=["10.29 MMBtu/h"],
    )
    cop: Cop | None = Field(
        default=None, description="Rated cooling over heat input, both in kW.", examples=[0.7]
    )


class DirectFiredAbsorptionChiller(TowerChiller, Fired):
    """Absorption chillers with their own burner, in cooling mode."""

    rating_fields = ("cooling_output", "fuel_input", "cop")

    type: Literal["direct_fired_absorption_chiller"] = Field(
        description="The type of equipment.", examples=["direct_fired_absorption_chiller"]
    )
    fuel_input: HeatRating | None = Field(
        default=None,
        description="Fuel that one unit burns at rated output, on its `heating_value`. Give this "
        "or `cop`.",
        examples=["6 MMBtu/h"],
    )
    cop: Cop | None = Field(
        default=None, description="Rated cooling over fuel input, both in kW.", examples=[1.2]
    )


class HeatRecoveryChiller(_Compressor):
    """Electric chillers whose condenser heats the hot water. `cop` counts the cooling alone."""

    type: Literal["heat_recovery_chiller"] = Field(
        description="The type of equipment.", examples=["heat_recovery_chiller"]
    )
    heat_output: HeatRating | None = Field(
        default=None,
        description="Heat recovered from one unit at rated output. If left out, it is all of the "
        "condenser's: the cooling plus the electric input.",
        examples=["2400 kW"],
    )

    @property
    def heat_kw(self) -> float:
        """The rated recovered heat of one unit."""
        condenser_kw = self.output_kw + self.input_kw
        return min(self.heat_output.base, condenser_kw) if self.heat_output else condenser_kw

    def _check_energy(self) -> Iterator[Flaw]:
        # A datasheet's rounding may put the heat a little above the sum.
        if self.heat_output and self._is_rated() and disagree(self.heat_output.base, self.heat_kw):
            text = f"is {self.heat_output}, more than the cooling and the electric input together"
            yield Flaw(("heat_output",), "impossible_rating", f"{text}, {self.heat_kw:,.1f} kW")

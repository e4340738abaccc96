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
from bchp_schemas.plant.curve import KwPerTon, PartLoadCurve
from bchp_schemas.plant.equipment_base import NEEDED_CURVE, OWN_CURVE, EquipmentBase, disagree
from bchp_schemas.plant.fired import Fired
from bchp_schemas.plant.headers import (
    Header,
    HeaderOrShares,
    heat_from_field,
    heating_only_field,
    heating_only_flaws,
)
from bchp_schemas.quantities.values import Quantity
from bchp_schemas.reading.field_types import (
    AirTemperature,
    CoolingCost,
    CoolingHeatRate,
    CoolingRating,
    ElectricRating,
    HeatRating,
    WaterTemperature,
)

_RATED_AIR = Quantity(95.0, "degF")


class Chiller(EquipmentBase):
    """What is run for its cooling."""

    ratio_range = (LEAST_COP, MOST_COP)

    cooling_output: CoolingRating = Field(
        description="Rated cooling output of one unit.", examples=["600 ton"]
    )
    maintenance_per_output: CoolingCost | None = Field(
        default=None,
        description="Maintenance cost per unit of cooling made.",
        examples=["0.01 $/ton-h"],
    )


class TowerChiller(Chiller):
    """A chiller whose input follows the temperature of what enters its condenser."""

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


class _Compressor(Chiller):
    rating_fields = ("cooling_output", "electric_input", "cop")
    inverse_field = "kw_per_ton"

    electric_input: ElectricRating | None = Field(
        default=None,
        description="Electricity that one unit draws at rated output, without its pumps. Give "
        "this, `cop` or `kw_per_ton`.",
        examples=["346 kW"],
    )
    cop: Cop | None = Field(
        default=None,
        description="Rated cooling over electric input, both in kW: 3.517 divided by kW/ton.",
        examples=[6.1],
    )
    kw_per_ton: KwPerTon | None = Field(
        default=None, description="Rated electric input over cooling.", examples=[0.577]
    )


class ElectricChiller(TowerChiller, _Compressor):
    """Chillers driven by electricity."""

    type: Literal["electric_chiller"] = Field(
        description="The type of equipment.", examples=["electric_chiller"]
    )
    condenser: Literal["water", "air"] = Field(
        default="water",
        description="What cools the condenser. With `air` the curve follows `weather.outdoor_air`, "
        "and each field named for condenser water means that air: `rated_condenser_water` is "
        "then 95 degF if left out.",
        examples=["water"],
    )

    def _settle_rated_air(self) -> Iterator[Flaw]:
        if self.condenser == "air" and "rated_condenser_water" not in self.model_fields_set:
            vars(self)["rated_condenser_water"] = _RATED_AIR
        yield from ()


class FreeCooling(_Compressor):
    """Heat exchangers that cool with the tower or the outdoor air, when that is cold enough.

    The input is that of the fans and pumps.
    """

    type: Literal["free_cooling"] = Field(
        description="The type of equipment.", examples=["free_cooling"]
    )
    max_wet_bulb: AirTemperature | None = Field(
        default=None,
        description="The highest `weather.wet_bulb` at which it can run. Give this, "
        "`max_outdoor_air` or both.",
        examples=["40 degF"],
    )
    max_outdoor_air: AirTemperature | None = Field(
        default=None,
        description="The highest `weather.outdoor_air` at which it can run.",
        examples=["45 degF"],
    )

    def _check_there_is_a_limit(self) -> Iterator[Flaw]:
        if self.max_wet_bulb is None and self.max_outdoor_air is None:
            yield Flaw((), "missing", "needs max_wet_bulb or max_outdoor_air")


class _HeatDriven(TowerChiller):
    rating_fields = ("cooling_output", "heat_input", "cop")
    inverse_field = "heat_rate"

    heat_input: HeatRating | None = Field(
        default=None,
        description="Heat that one unit takes at rated output. Give this, `cop` or `heat_rate`.",
        examples=["10.29 MMBtu/h"],
    )
    cop: Cop | None = Field(
        default=None, description="Rated cooling over heat input, both in kW.", examples=[0.7]
    )
    heat_rate: CoolingHeatRate | None = Field(
        default=None,
        description="Rated heat input over cooling, or the steam rate with its heat content.",
        examples=["18 lb/ton-h at 950 Btu/lb"],
    )
    heat_from: Header = heat_from_field()


class AbsorptionChiller(_HeatDriven):
    """Chillers driven by heat from the prime movers and boilers."""

    type: Literal["absorption_chiller"] = Field(
        description="The type of equipment.", examples=["absorption_chiller"]
    )


class SteamTurbineChiller(_HeatDriven):
    """Chillers whose compressor is driven by a condensing steam turbine."""

    type: Literal["steam_turbine_chiller"] = Field(
        description="The type of equipment.", examples=["steam_turbine_chiller"]
    )
    curve: PartLoadCurve = Field(
        description=NEEDED_CURVE, examples=[{"points": [{"part_load": 0.3, "cop": 0.65}]}]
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

    heat_to: HeaderOrShares = heating_only_field()

    @property
    def heat_kw(self) -> float:
        """The rated recovered heat of one unit."""
        condenser_kw = self.output_kw + self.input_kw
        return min(self.heat_output.base, condenser_kw) if self.heat_output else condenser_kw

    def _check_heat_to(self) -> Iterator[Flaw]:
        yield from heating_only_flaws(self.heat_to)

    def _check_energy(self) -> Iterator[Flaw]:
        # A datasheet's rounding may put the heat a little above the sum.
        if self.heat_output and self._is_rated() and disagree(self.heat_output.base, self.heat_kw):
            text = f"is {self.heat_output}, more than the cooling and the electric input together"
            yield Flaw(("heat_output",), "impossible_rating", f"{text}, {self.heat_kw:,.1f} kW")

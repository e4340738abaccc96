"""Equipment whose main output is heat."""

from collections.abc import Callable, Iterator
from typing import Literal

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.scalars import (
    LEAST_COP,
    LEAST_EFFICIENCY,
    MOST_COP,
    BoilerEfficiency,
    Cop,
    Efficiency,
    Id,
)
from bchp_schemas.plant.equipment_base import ROUNDING, EquipmentBase
from bchp_schemas.plant.fired import Fired
from bchp_schemas.plant.headers import (
    HeaderOrShares,
    heat_to_field,
    heating_only_field,
    heating_only_flaws,
)
from bchp_schemas.plant.outdoor import OutdoorRating, repeated_air_flaws
from bchp_schemas.reading.field_types import (
    ElectricRating,
    HeatCost,
    HeatRating,
)


class Heater(EquipmentBase):
    """What is run for its heat."""

    heat_output: HeatRating = Field(
        description="Rated heat output of one unit.", examples=["5.021 MMBtu/h"]
    )
    maintenance_per_output: HeatCost | None = Field(
        default=None,
        description="Maintenance cost per unit of heat made.",
        examples=["0.3 $/MMBtu"],
    )
    heat_to: HeaderOrShares = heat_to_field()


class _Burner(Heater, Fired):
    rating_fields = ("heat_output", "fuel_input", "efficiency")
    ratio_range = (LEAST_EFFICIENCY, 1.0)

    fuel_input: HeatRating | None = Field(
        default=None,
        description="Fuel that one unit burns at rated output, on its `heating_value`. "
        "Give this or `efficiency`.",
        examples=["6.124 MMBtu/h"],
    )
    efficiency: BoilerEfficiency | None = Field(
        default=None,
        description="Rated heat output over fuel input, as a share of 1. Only on the lower "
        "heating value can it exceed 1.",
        examples=[0.82],
    )

    def _billed_rules(self) -> list[Callable[[], Iterator[Flaw]]]:
        return [*super()._billed_rules(), self._efficiency_flaws]

    def _efficiency_flaws(self) -> Iterator[Flaw]:
        most = self._billed_over_stated() * self._most_over_input()
        if self.efficiency and self.efficiency > most * ROUNDING:
            text = f"is {self.efficiency:g}; it must be at most {most:g}"
            if self.heating_value is None and most == 1:
                text += (
                    '. If it is on the lower heating value, set heating_value "lower", or the '
                    'plant\'s fuel_billed_on "lower" if the bill is on it too'
                )
            yield Flaw(("efficiency",), "out_of_range", text)


class Boiler(_Burner):
    """Fuel-fired boilers."""

    type: Literal["boiler"] = Field(description="The type of equipment.", examples=["boiler"])


class DuctBurner(_Burner):
    """Burners in a turbine's exhaust. `heat_output` is what they add to its recovered heat."""

    type: Literal["duct_burner"] = Field(
        description="The type of equipment.", examples=["duct_burner"]
    )
    runs_with: Id = Field(
        description="The id of the turbines whose exhaust they fire in. No more burners run than "
        "turbines.",
        examples=["turbine"],
    )


class ElectricBoiler(Heater):
    """Resistance or electrode boilers."""

    rating_fields = ("heat_output", "electric_input", "efficiency")
    ratio_range = (LEAST_EFFICIENCY, 1.0)

    type: Literal["electric_boiler"] = Field(
        description="The type of equipment.", examples=["electric_boiler"]
    )
    electric_input: ElectricRating | None = Field(
        default=None,
        description="Electricity that one unit draws at rated output. Give this or `efficiency`.",
        examples=["1486 kW"],
    )
    efficiency: Efficiency | None = Field(
        default=None, description="Rated heat output over electric input.", examples=[0.99]
    )


class HeatPump(Heater):
    """Electric heat pumps that take their heat from outside the plant: air, ground or water."""

    rating_fields = ("heat_output", "electric_input", "cop")
    ratio_range = (LEAST_COP, MOST_COP)

    type: Literal["heat_pump"] = Field(description="The type of equipment.", examples=["heat_pump"])
    electric_input: ElectricRating | None = Field(
        default=None,
        description="Electricity that one unit draws at rated output. Give this or `cop`.",
        examples=["460 kW"],
    )
    cop: Cop | None = Field(
        default=None, description="Rated heat over electric input, both in kW.", examples=[3.2]
    )
    outdoor_ratings: list[OutdoorRating] | None = Field(
        default=None,
        min_length=2,
        max_length=limits.MAX_CURVE_POINTS,
        description="COP and output by `weather.outdoor_air`: straight between the rows, level "
        "beyond them. Part loads are then shares of the output at that temperature.",
        examples=[[{"outdoor_air": "17 degF", "cop": 2.2}, {"outdoor_air": "47 degF", "cop": 3.2}]],
    )

    heat_to: HeaderOrShares = heating_only_field()

    def _check_heat_to(self) -> Iterator[Flaw]:
        yield from heating_only_flaws(self.heat_to)

    def _check_outdoor_ratings(self) -> Iterator[Flaw]:
        yield from repeated_air_flaws("outdoor_ratings", self.outdoor_ratings)

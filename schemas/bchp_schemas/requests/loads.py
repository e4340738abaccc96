"""What the building asks of the plant."""

from pydantic import Field

from bchp_schemas.basics.base import RequestModel
from bchp_schemas.quantities.values import Series
from bchp_schemas.reading.field_types import CoolingSeries, ElectricSeries, HeatSeries

_ELECTRIC = {"unit": "kW", "values": [1180, 1320, 1410]}
_COOLING = {"unit": "ton", "values": [410, 480, 530]}
_HEATING = {"unit": "MMBtu/h", "values": [2.6, 2.3, 2.1]}
EXAMPLE_LOADS = {"electric": _ELECTRIC, "cooling": _COOLING, "heating": _HEATING}


class Loads(RequestModel):
    """The building's mean loads in each step. One left out is zero."""

    electric: ElectricSeries | None = Field(
        default=None,
        description="The building's electric load without the plant's chillers and pumps, which "
        "the schedule adds itself. A site meter includes those and is net of generation, so from "
        "a meter: load = import − export + the plant's generation − its electric chillers and "
        "heaters − its auxiliary power. For example, 600 kW imported + 1,000 kW generated "
        "− 350 kW of chillers − 90 kW of pumps = 1,160 kW.",
        examples=[_ELECTRIC],
    )
    cooling: CoolingSeries | None = Field(
        default=None,
        description="The cooling that the chillers must deliver, not the electricity they draw.",
        examples=[_COOLING],
    )
    heating: HeatSeries | None = Field(
        default=None,
        description="The heat that the building takes, not the fuel burned for it, and without "
        "the heat that drives absorption chillers. In a plant with steam, it is the hot water.",
        examples=[_HEATING],
    )
    steam: HeatSeries | None = Field(
        default=None,
        description="The heat that the building takes from the `steam` header, without what the "
        "plant's chillers and turbines draw.",
        examples=[{"unit": "klb/h at 1000 Btu/lb", "values": [4.1, 4.4, 4.2]}],
    )
    high_pressure_steam: HeatSeries | None = Field(
        default=None,
        description="The same for the `high_pressure_steam` header.",
        examples=["800 kW"],
    )

    def _lengths(self) -> list[int]:
        given = vars(self).values()
        return [n for value in given if isinstance(value, Series) and (n := value.length)]

"""Ratings that follow the outdoor air."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import (
    Cop,
    between,
)
from bchp_schemas.reading.field_types import (
    AirTemperature,
    HeatRating,
)

_LEAST_SPACING_K = 0.01


class DeratingPoint(RequestModel):
    """A prime mover at one outdoor temperature, in shares of its ratings."""

    outdoor_air: AirTemperature = Field(
        description="The dry-bulb temperature.", examples=["35 degC"]
    )
    output_factor: Annotated[float, between(0.05, 1.5)] = Field(
        default=1.0, description="The most electricity over `electric_output`.", examples=[0.86]
    )
    efficiency_factor: Annotated[float, between(0.5, 1.2)] = Field(
        default=1.0,
        description="The electric efficiency over that at rated weather, at any part load.",
        examples=[0.92],
    )


class OutdoorRating(RequestModel):
    """A heat pump at full load at one outdoor temperature."""

    outdoor_air: AirTemperature = Field(
        description="The dry-bulb temperature.", examples=["17 degF"]
    )
    cop: Cop = Field(description="Heat over electric input, defrosting included.", examples=[2.2])
    heat_output: HeatRating | None = Field(
        default=None,
        description="The most heat that one unit makes; the group's rating if left out.",
        examples=["350 kW"],
    )


def repeated_air_flaws(
    name: str, rows: Sequence[DeratingPoint | OutdoorRating] | None
) -> Iterator[Flaw]:
    air = [row.outdoor_air for row in rows or ()]
    for index, given in enumerate(air):
        if any(abs(given.base - earlier.base) < _LEAST_SPACING_K for earlier in air[:index]):
            text = f"repeats {given}; give each temperature once"
            yield Flaw((name, index, "outdoor_air"), "contradiction", text)

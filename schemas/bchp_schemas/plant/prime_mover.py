"""Engines and microturbines."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.scalars import (
    LEAST_EFFICIENCY,
    Efficiency,
)
from bchp_schemas.plant.curve import PartLoadCurve
from bchp_schemas.plant.equipment_base import OWN_CURVE, ROUNDING, Fired, full_load_flaws
from bchp_schemas.plant.outdoor import DeratingPoint, repeated_air_flaws
from bchp_schemas.reading.field_types import (
    ElectricityCost,
    ElectricRating,
    HeatRate,
    HeatRating,
)


class PrimeMover(Fired):
    """Engines or microturbines, with their generators and heat recovery."""

    rating_fields = ("electric_output", "fuel_input", "electric_efficiency")
    # The upper end is left to the energy check, which also counts the heat.
    ratio_range = (LEAST_EFFICIENCY, float("inf"))
    point_outputs = ("heat_output",)

    type: Literal["reciprocating_engine", "microturbine"] = Field(
        description="Selects the part-load efficiency curve.", examples=["reciprocating_engine"]
    )
    electric_output: ElectricRating = Field(
        description="Rated electric output of one unit.", examples=["590 kW"]
    )
    fuel_input: HeatRating | None = Field(
        default=None,
        description="Fuel that one unit burns at rated output, on its `heating_value`. "
        "Give this or `electric_efficiency`.",
        examples=["5.42 MMBtu/h"],
    )
    electric_efficiency: Efficiency | None = Field(
        default=None,
        description="Rated electric output over fuel input, as a share of 1.",
        examples=[0.371],
    )
    heat_output: HeatRate = Field(
        description="Heat recovered from one unit at rated output; 0 kW without heat recovery.",
        examples=["2.64 MMBtu/h"],
    )
    curve: PartLoadCurve | None = Field(
        default=None,
        description=OWN_CURVE,
        examples=[{"points": [{"part_load": 0.5, "electric_efficiency": 0.33}]}],
    )
    heat_recovery: Literal["constant_share", "inverse_efficiency"] = Field(
        default="constant_share",
        description="How recovered heat follows part load. `constant_share`: a fixed share of the "
        "fuel that does not become electricity. `inverse_efficiency`: Eq. 3 of Reddy and Maor, "
        "which gives more heat at low load.",
        examples=["constant_share"],
    )
    derating: list[DeratingPoint] | None = Field(
        default=None,
        min_length=2,
        max_length=limits.MAX_CURVE_POINTS,
        description="Output and efficiency by `weather.outdoor_air`: straight between the rows, "
        "level beyond them. Part loads are then shares of the derated output.",
        examples=[
            [
                {"outdoor_air": "15 degC"},
                {"outdoor_air": "35 degC", "output_factor": 0.86, "efficiency_factor": 0.92},
            ]
        ],
    )
    maintenance_per_output: ElectricityCost | None = Field(
        default=None,
        description="Maintenance cost per unit of electricity generated.",
        examples=["0.019 $/kWh"],
    )

    @property
    def heat_kw(self) -> float:
        """The rated recovered heat of one unit."""
        return self.heat_output.base

    def _check_energy(self) -> Iterator[Flaw]:
        if not self._is_rated():
            return
        made_kw, fuel_kw = self.output_kw + self.heat_kw, self.input_kw
        if made_kw > fuel_kw * ROUNDING or self.output_kw >= fuel_kw:
            yield Flaw(
                (),
                "impossible_rating",
                f"gives {self.output_kw:,.1f} kW of electricity and {self.heat_kw:,.1f} kW of heat "
                f"from {fuel_kw:,.1f} kW of fuel, which is {made_kw / fuel_kw:.1%} of it; the "
                "outputs must be less than the fuel burned, so check the ratings and their units",
            )

    def _check_derating(self) -> Iterator[Flaw]:
        yield from repeated_air_flaws("derating", self.derating)

    def _check_heat_of_points(self) -> Iterator[Flaw]:
        points = self._points()
        if not any(point.heat_output for point in points):
            return
        if self.heat_recovery != "constant_share":
            text = "and the heat_output of curve.points both set the recovered heat; give only one"
            yield Flaw(("heat_recovery",), "contradiction", text)
        for index, point in enumerate(points):
            path = ("curve", "points", index, "heat_output")
            if point.heat_output is None:
                yield Flaw(path, "missing", "is missing; give it in every point or in none")
            elif point.part_load == 1:
                yield from full_load_flaws(path, "is", point.heat_output.base, self.heat_kw)

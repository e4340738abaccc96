"""Equipment whose main output is electricity."""

from collections.abc import Callable, Iterator
from typing import Literal

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.scalars import (
    LEAST_EFFICIENCY,
    Efficiency,
)
from bchp_schemas.plant.curve import PartLoadCurve
from bchp_schemas.plant.equipment_base import (
    NEEDED_CURVE,
    OWN_CURVE,
    ROUNDING,
    EquipmentBase,
    full_load_flaws,
)
from bchp_schemas.plant.fired import Fired
from bchp_schemas.plant.headers import HEADERS, Header, HeaderOrShares, heat_to_field
from bchp_schemas.plant.outdoor import DeratingPoint, repeated_air_flaws
from bchp_schemas.quantities.values import Quantity
from bchp_schemas.reading.field_types import (
    ElectricityCost,
    ElectricRating,
    HeatRate,
    HeatRating,
    PowerHeatRate,
)


class Generator(EquipmentBase):
    """What is run for its electricity, and may give off useful heat."""

    inverse_field = "heat_rate"
    # The upper end is left to the energy check, which also counts the heat.
    ratio_range = (LEAST_EFFICIENCY, float("inf"))
    point_outputs = ("heat_output",)

    maintenance_per_output: ElectricityCost | None = Field(
        default=None,
        description="Maintenance cost per unit of electricity generated.",
        examples=["0.019 $/kWh"],
    )

    @property
    def heat_kw(self) -> float:
        """The rated recovered heat of one unit."""
        heat: Quantity | None = getattr(self, self.point_outputs[0])
        return heat.base if heat else 0.0

    def _energy_flaws(self) -> Iterator[Flaw]:
        if not self._is_rated():
            return
        made_kw, taken_kw = self.output_kw + self.heat_kw, self.input_kw
        if made_kw > taken_kw * self._most_over_input() * ROUNDING or self.output_kw >= taken_kw:
            what, verb = ("fuel", "burned") if self._fuels() else ("steam", "taken")
            yield Flaw(
                (),
                "impossible_rating",
                f"gives {self.output_kw:,.1f} kW of electricity and {self.heat_kw:,.1f} kW of heat "
                f"from {taken_kw:,.1f} kW of {what}, which is {made_kw / taken_kw:.1%} of it; the "
                f"outputs must be less than the {what} {verb}, so check the ratings and their "
                "units",
            )

    def _check_heat_of_points(self) -> Iterator[Flaw]:
        points = self._points()
        for index, point in enumerate(points if any(p.heat_output for p in points) else ()):
            path = ("curve", "points", index, "heat_output")
            if point.heat_output is None:
                yield Flaw(path, "missing", "is missing; give it in every point or in none")
            elif point.part_load == 1:
                yield from full_load_flaws(path, "is", point.heat_output.base, self.heat_kw)


class PrimeMover(Generator, Fired):
    """Engines, microturbines or gas turbines, with their generators and heat recovery."""

    rating_fields = ("electric_output", "fuel_input", "electric_efficiency")

    type: Literal["reciprocating_engine", "microturbine", "gas_turbine"] = Field(
        description="Selects the part-load efficiency curve.", examples=["reciprocating_engine"]
    )
    electric_output: ElectricRating = Field(
        description="Rated electric output of one unit.", examples=["590 kW"]
    )
    fuel_input: HeatRating | None = Field(
        default=None,
        description="Fuel that one unit burns at rated output, on its `heating_value`. "
        "Give this, `electric_efficiency` or `heat_rate`.",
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
    heat_rate: PowerHeatRate | None = Field(
        default=None,
        description="Rated fuel input over electric output, on its `heating_value`.",
        examples=["9190 Btu/kWh"],
    )
    heat_to: HeaderOrShares = heat_to_field("The header that its recovered heat feeds")

    def _billed_rules(self) -> list[Callable[[], Iterator[Flaw]]]:
        return [*super()._billed_rules(), self._energy_flaws]

    def _check_derating(self) -> Iterator[Flaw]:
        yield from repeated_air_flaws("derating", self.derating)

    def _check_one_form_of_recovery(self) -> Iterator[Flaw]:
        if self.heat_recovery != "constant_share" and any(p.heat_output for p in self._points()):
            text = "and the heat_output of curve.points both set the recovered heat; give only one"
            yield Flaw(("heat_recovery",), "contradiction", text)


class SteamTurbine(Generator):
    """Steam turbine generators: back-pressure ones with `heat_output`, condensing ones without."""

    rating_fields = ("electric_output", "heat_input", "electric_efficiency")

    type: Literal["steam_turbine"] = Field(
        description="The type of equipment.", examples=["steam_turbine"]
    )
    electric_output: ElectricRating = Field(
        description="Rated electric output of one unit.", examples=["900 kW"]
    )
    heat_input: HeatRating | None = Field(
        default=None,
        description="Heat in the steam that one unit takes at rated output. Give this, "
        "`electric_efficiency` or `heat_rate`.",
        examples=["9600 kW"],
    )
    electric_efficiency: Efficiency | None = Field(
        default=None, description="Rated electric output over heat input.", examples=[0.094]
    )
    heat_rate: PowerHeatRate | None = Field(
        default=None,
        description="Rated heat input over electric output, or the steam rate with its heat "
        "content.",
        examples=["33 lb/kWh at 1100 Btu/lb"],
    )
    heat_from: Header = Field(
        description="The header that drives it.", examples=["high_pressure_steam"]
    )
    heat_output: HeatRate | None = Field(
        default=None,
        description="Heat in the exhaust of one unit at rated output. Without it, the turbine "
        "condenses.",
        examples=["8640 kW"],
    )
    heat_to: HeaderOrShares = heat_to_field("The header, cooler than `heat_from`, of its exhaust")
    curve: PartLoadCurve = Field(
        description=NEEDED_CURVE,
        examples=[{"points": [{"part_load": 0.25, "heat_input": "3600 kW"}]}],
    )

    def _heat_shares(self) -> dict[str, float]:
        return super()._heat_shares() if self.heat_kw else {}

    def _check_energy(self) -> Iterator[Flaw]:
        yield from self._energy_flaws()

    def _check_exhaust_is_cooler(self) -> Iterator[Flaw]:
        if any(
            HEADERS.index(name) >= HEADERS.index(self.heat_from) for name in self._heat_shares()
        ):
            text = (
                f"must be cooler than heat_from, {self.heat_from}; from the hottest, the headers "
            )
            yield Flaw(("heat_to",), "contradiction", f"{text}are {', '.join(HEADERS[::-1])}")

    def _check_exhaust_is_rated(self) -> Iterator[Flaw]:
        exhausts = self.heat_to != "heating" or any(p.heat_output for p in self._points())
        if exhausts and self.heat_output is None:
            text = "is missing; give the exhaust's heat, or for a condensing turbine leave out "
            yield Flaw(("heat_output",), "missing", f"{text}heat_to and the points' heat_output")

"""A group's own part-load curve, in place of the generic one of its type."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import BoilerEfficiency, Cop, Efficiency, PartLoad, Share, between
from bchp_schemas.reading.field_types import (
    AirTemperature,
    ElectricRating,
    HeatRate,
    HeatRating,
    PointHeatRate,
    WaterTemperature,
)

Coefficient = Annotated[float, between(-limits.MAX_COEFFICIENT, limits.MAX_COEFFICIENT)]
KwPerTon = Annotated[float, between(0.08, 70)]
_LEAST_SPACING = 0.001


class CurvePoint(RequestModel):
    """One column of a datasheet. It rates the input with the same fields as its group does."""

    part_load: PartLoad = Field(description="The share of the rated output.", examples=[0.5])
    fuel_input: HeatRating | None = Field(
        default=None,
        description="Fuel burned at this load, on the group's `heating_value`.",
        examples=["2.98 MMBtu/h"],
    )
    electric_input: ElectricRating | None = Field(
        default=None, description="Electricity drawn at this load.", examples=["170 kW"]
    )
    heat_input: HeatRating | None = Field(
        default=None,
        description="Heat that a steam turbine or a chiller takes at this load.",
        examples=["1.3 MMBtu/h"],
    )
    electric_efficiency: Efficiency | None = Field(
        default=None, description="A prime mover's efficiency at this load.", examples=[0.338]
    )
    efficiency: BoilerEfficiency | None = Field(
        default=None, description="A boiler's efficiency at this load.", examples=[0.8]
    )
    cop: Cop | None = Field(
        default=None, description="A chiller's or heat pump's COP at this load.", examples=[6.2]
    )
    heat_output: HeatRate | None = Field(
        default=None,
        description="Heat that a prime mover recovers, or a steam turbine exhausts, at this load: "
        "in every point or in none.",
        examples=["1.6 MMBtu/h"],
    )
    heat_rate: PointHeatRate | None = Field(
        default=None,
        description="Fuel or heat over output at this load.",
        examples=["10100 Btu/kWh"],
    )
    kw_per_ton: KwPerTon | None = Field(
        default=None, description="An electric chiller's kW per ton at this load.", examples=[0.52]
    )


def _order_flaws(model: RequestModel, *pairs: tuple[str, str]) -> Iterator[Flaw]:
    for low, high in pairs:
        least, most = getattr(model, low), getattr(model, high)
        if None not in (least, most) and getattr(least, "base", least) > getattr(
            most, "base", most
        ):
            yield Flaw((low,), "contradiction", f"is {least}, which is above {high}, {most}")


class CurveRange(RequestModel):
    """What a curve is known to hold for. A schedule warns where it goes beyond."""

    min_part_load: Share = Field(default=0.0, description="The least load.", examples=[0.49])
    max_part_load: Share = Field(default=1.0, description="The greatest load.", examples=[0.97])
    min_condenser_water: AirTemperature | None = Field(
        default=None,
        description="The coldest water or air that enters a chiller's condenser. Beyond either "
        "end, the curve is taken at that end and follows the temperature as the generic one does.",
        examples=["62 degF"],
    )
    max_condenser_water: AirTemperature | None = Field(
        default=None, description="The warmest.", examples=["76 degF"]
    )

    def _check_order(self) -> Iterator[Flaw]:
        loads = "min_part_load", "max_part_load"
        yield from _order_flaws(self, loads, ("min_condenser_water", "max_condenser_water"))


class EnergyPlusCurves(RequestModel):
    """The curves of a Chiller:Electric:EIR. The group's ratings are its reference values."""

    capft: list[Coefficient] = Field(
        min_length=6,
        max_length=6,
        description="Capacity by temperature: the coefficients of 1, x, x², y, y² and x·y, with x "
        "the leaving chilled water and y the entering condenser water, in °C.",
        examples=[[1.1, 0.03, 0, -0.0102, 0, 0]],
    )
    eirft: list[Coefficient] = Field(
        min_length=6,
        max_length=6,
        description="Electric input ratio by temperature, in the same form.",
        examples=[[0.545, -0.02, 0, 0.02, 0, 0]],
    )
    eirfplr: list[Coefficient] = Field(
        min_length=3,
        max_length=4,
        description="Electric input ratio by part load: a quadratic or a cubic, constant first.",
        examples=[[0.2, 0.3, 0.5]],
    )
    chilled_water: WaterTemperature = Field(
        description="The temperature of the chilled water that leaves the chiller.",
        examples=["44 degF"],
    )
    min_unloading_ratio: Share = Field(
        default=0.0,
        description="The part load below which the chiller's power falls no further.",
        examples=[0.2],
    )
    min_condenser_water: AirTemperature | None = Field(
        default=None,
        description="The curves' minimum value of y. Colder water counts as this.",
        examples=["12.78 degC"],
    )
    max_condenser_water: AirTemperature | None = Field(
        default=None,
        description="The curves' maximum value of y. Warmer water counts as this.",
        examples=["32.22 degC"],
    )
    min_chilled_water: AirTemperature | None = Field(
        default=None,
        description="The curves' minimum value of x. Colder chilled water counts as this.",
        examples=["5 degC"],
    )
    max_chilled_water: AirTemperature | None = Field(
        default=None,
        description="The curves' maximum value of x. Warmer chilled water counts as this.",
        examples=["10 degC"],
    )
    min_eirfplr_load: Share = Field(
        default=0.0,
        description="The minimum value of x of `eirfplr`. A lower part load counts as this.",
        examples=[0.2],
    )
    max_eirfplr_load: Annotated[float, between(0, 2)] = Field(
        default=1.0,
        description="The maximum value of x of `eirfplr`. A higher part load counts as this.",
        examples=[1.03],
    )

    def _check_range(self) -> Iterator[Flaw]:
        ranges = ("condenser_water", "chilled_water", "eirfplr_load")
        yield from _order_flaws(self, *((f"min_{name}", f"max_{name}") for name in ranges))


class PartLoadCurve(RequestModel):
    """How a unit's input follows its load. Give exactly one of the three forms."""

    points: list[CurvePoint] | None = Field(
        default=None,
        min_length=1,
        max_length=limits.MAX_CURVE_POINTS,
        description="Datasheet points in any order, joined by straight lines. The group's ratings "
        "are the point at full load.",
        examples=[[{"part_load": 0.5, "fuel_input": "2.98 MMBtu/h"}]],
    )
    coefficients: list[Coefficient] | None = Field(
        default=None,
        min_length=3,
        max_length=6,
        description="a0, a1, … at part load x. A prime mover's efficiency over its rated one is "
        "a0 + a1·x + a2·x². So is the input over the rated input of most other types. That of an "
        "electric, absorption or steam-turbine chiller is "
        "a0 + a1·t + a2·t² + a3·x + a4·x² + "
        "a5·x·t, with t the condenser water over `rated_condenser_water`, both in °F.",
        examples=[[0.4866, 1.0214, -0.508]],
    )
    energyplus: EnergyPlusCurves | None = Field(
        default=None,
        description="For an electric chiller: the curves of an EnergyPlus Chiller:Electric:EIR.",
        examples=[{n: (f.examples or [])[0] for n, f in EnergyPlusCurves.model_fields.items()}],
    )

    valid_for: CurveRange | None = Field(
        default=None,
        description="The loads and temperatures for which the curve holds, as a fit states them.",
        examples=[{"min_part_load": 0.49, "max_part_load": 0.97}],
    )

    def _check_one_form(self) -> Iterator[Flaw]:
        names = ("points", "coefficients", "energyplus")
        given = [name for name in names if getattr(self, name) is not None]
        if not given:
            yield Flaw((), "missing", "needs points, coefficients or energyplus")
        elif len(given) > 1:
            yield Flaw((), "contradiction", f"has {' and '.join(given)}; give only one")

    def _check_loads_differ(self) -> Iterator[Flaw]:
        loads = [point.part_load for point in self.points or ()]
        for index, load in enumerate(loads):
            if any(abs(load - earlier) < _LEAST_SPACING for earlier in loads[:index]):
                text = f"repeats the part load {load:g}; give each load once"
                yield Flaw(("points", index, "part_load"), "contradiction", text)
            elif 1 - _LEAST_SPACING < load < 1:
                text = "is too close to full load to tell from it; write 1"
                yield Flaw(("points", index, "part_load"), "contradiction", text)
        if loads and min(loads) == 1:
            yield Flaw(("points",), "missing", "needs a point below full load")

"""What all groups of identical units have. Ratings are those of one unit at full load."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, Path, RequestModel
from bchp_schemas.basics.scalars import (
    Id,
    PartLoad,
    between,
)
from bchp_schemas.plant.curve import CurvePoint, PartLoadCurve
from bchp_schemas.quantities.values import Quantity
from bchp_schemas.reading.field_types import (
    HeatCost,
    HourlyCost,
    MinimumTime,
    MotorPower,
    StartCost,
)

AGREEMENT = 0.02
ROUNDING = 1 + 1e-9
NATURAL_GAS_HIGHER_OVER_LOWER = 1.1  # 50,000 over 45,450 kJ/kg, in EnergyPlus's generator data.
OWN_CURVE = "The unit's own part-load curve; the generic one of its type if left out."


class EquipmentBase(RequestModel):
    """What every group has."""

    # The names of the main output, of the input, and of the ratio that may stand in for the input.
    rating_fields: ClassVar[tuple[str, str, str]]
    ratio_range: ClassVar[tuple[float, float]]
    coefficient_count: ClassVar[int] = 3
    # What a point of its curve may state besides the input.
    point_outputs: ClassVar[tuple[str, ...]] = ()

    id: Id = Field(
        description="The group's name in answers: letters, digits, - and _, starting with a "
        "letter. Unique in the plant, even with case ignored and - read as _.",
        examples=["unit-1"],
    )
    type: str
    count: Annotated[int, between(1, limits.MAX_UNITS_PER_GROUP, whole=True)] = Field(
        default=1,
        description="The number of identical units. Those that run share the load equally; list "
        "units that should load unequally as separate groups.",
        examples=[2],
    )
    min_part_load: PartLoad | None = Field(
        default=None,
        description="The least share of its rated output at which a unit can run. If left out, "
        "the usual value for the type applies, or the lowest of `curve.points` if that is "
        "higher. A plant check shows it.",
        examples=[0.3],
    )
    curve: PartLoadCurve | None = Field(
        default=None, description=OWN_CURVE, examples=[{"coefficients": [0.08, 0.99, -0.07]}]
    )
    auxiliary_power: MotorPower = Field(
        default=Quantity(0.0, "kW"),
        description="Electricity that each running unit's own pumps draw, at any part load.",
        examples=["7.5 hp"],
    )
    maintenance_per_hour: HourlyCost | None = Field(
        default=None,
        description="Maintenance cost of each running unit per hour.",
        examples=["2.5 $/h"],
    )
    maintenance_per_output: HeatCost | None = None
    start_cost: StartCost | None = Field(
        default=None,
        description="What each start of one unit costs, in wear and fuel.",
        examples=["15 $"],
    )
    min_run_time: MinimumTime = Field(
        default=Quantity(0.0, "h"),
        description="How long a started unit must run, rounded up to whole steps.",
        examples=["2 h"],
    )
    min_off_time: MinimumTime = Field(
        default=Quantity(0.0, "h"),
        description="How long a stopped unit must rest, rounded up to whole steps.",
        examples=["30 min"],
    )

    @property
    def output_kw(self) -> float:
        """The rated main output of one unit."""
        output: Quantity = getattr(self, self.rating_fields[0])
        return output.base

    @property
    def input_kw(self) -> float:
        """The rated fuel, electricity or heat that one unit takes. A stated input beats a ratio."""
        return self._input_kw(self, self.output_kw)

    def point_input_kw(self, point: CurvePoint) -> float:
        """What one unit takes at a point of its curve."""
        return self._input_kw(point, point.part_load * self.output_kw)

    def _input_kw(self, rating: RequestModel, output_kw: float) -> float:
        _, input_field, ratio_field = self.rating_fields
        stated: Quantity | None = getattr(rating, input_field)
        stated_kw = stated.base if stated else output_kw / float(getattr(rating, ratio_field))
        return stated_kw * self._billed_over_stated()

    def _billed_over_stated(self) -> float:
        return 1.0

    def _points(self) -> list[CurvePoint]:
        return (self.curve and self.curve.points) or []

    def _is_rated(self) -> bool:
        return any(getattr(self, name) is not None for name in self.rating_fields[1:])

    def _check_input_is_given(self) -> Iterator[Flaw]:
        if not self._is_rated():
            _, input_field, ratio_field = self.rating_fields
            yield Flaw((), "missing", f"needs {input_field} or {ratio_field}")

    def _check_ratings_agree(self) -> Iterator[Flaw]:
        output_field, input_field, ratio_field = self.rating_fields
        stated, ratio = getattr(self, input_field), getattr(self, ratio_field)
        if stated is None or ratio is None:
            return
        implied = self.output_kw / stated.base
        if disagree(implied, ratio):
            yield Flaw(
                (),
                "ratings_disagree",
                f"has {ratio_field} {ratio:g}, but {output_field} {getattr(self, output_field)} "
                f"from {input_field} {stated} makes it {implied:.3g}; give only one of the two, "
                f"or make them agree within {AGREEMENT:.0%}",
            )

    def _check_implied_ratio(self) -> Iterator[Flaw]:
        output_field, input_field, ratio_field = self.rating_fields
        stated, (least, most) = getattr(self, input_field), self.ratio_range
        if stated and not least <= (implied := self.output_kw / self.input_kw) <= most * ROUNDING:
            yield Flaw(
                (),
                "impossible_rating",
                f"makes {output_field} {getattr(self, output_field)} from {input_field} {stated}, "
                f"so its {ratio_field} would be {implied:.3g}, outside the possible {least:g} to "
                f"{most:g}; check both figures and their units",
            )

    def _check_curve_form(self) -> Iterator[Flaw]:
        if self.curve is None:
            return
        given, needed = self.curve.coefficients, self.coefficient_count
        if given and len(given) != needed:
            text = f"has {len(given)} values; the curve of type {self.type} has {needed}"
            yield Flaw(("curve", "coefficients"), "wrong_length", text)
        if self.curve.energyplus and self.type != "electric_chiller":
            text = "is only for an electric_chiller; give points or coefficients"
            yield Flaw(("curve", "energyplus"), "contradiction", text)

    def _check_point_fields(self) -> Iterator[Flaw]:
        inputs = self.rating_fields[1:]
        advice = f"give {' or '.join(inputs)}"
        for index, point in enumerate(self._points()):
            path = ("curve", "points", index)
            given = [name for name in CurvePoint.model_fields if getattr(point, name) is not None]
            foreign = [n for n in given if n not in ("part_load", *inputs, *self.point_outputs)]
            for name in foreign:
                yield Flaw((*path, name), "unknown_field", f"is not for type {self.type}; {advice}")
            if not foreign and not set(given) & set(inputs):
                yield Flaw(path, "missing", f"has no input; {advice}")

    def _check_points_agree(self) -> Iterator[Flaw]:
        _, input_field, ratio_field = self.rating_fields
        for index, point in enumerate(self._points()):
            path = ("curve", "points", index)
            stated, ratio = getattr(point, input_field), getattr(point, ratio_field)
            if stated and ratio:
                implied = point.part_load * self.output_kw / stated.base
                if disagree(implied, ratio):
                    text = f"has {ratio_field} {ratio:g}, but {input_field} {stated} makes it "
                    yield Flaw(path, "ratings_disagree", f"{text}{implied:.3g}; give only one")
            if point.part_load == 1 and (stated or ratio) and self._is_rated():
                yield from full_load_flaws(path, "takes", self.point_input_kw(point), self.input_kw)


class Fired(EquipmentBase):
    """What burns fuel."""

    heating_value: Literal["higher", "lower"] | None = Field(
        default=None,
        description="The heating value of the group's fuel inputs and efficiencies, its curve's "
        "included; as billed if left out. `lower`, usual on engine datasheets, is converted to "
        "the higher value, on which gas is billed.",
        examples=["lower"],
    )
    higher_over_lower: Annotated[float, between(1, 1.2)] | None = Field(
        default=None,
        description="The fuel's higher heating value over its lower, for `heating_value` `lower`; "
        f"{NATURAL_GAS_HIGHER_OVER_LOWER} for natural gas if left out.",
        examples=[1.108],
    )

    def _billed_over_stated(self) -> float:
        if self.heating_value != "lower":
            return 1.0
        return self.higher_over_lower or NATURAL_GAS_HIGHER_OVER_LOWER

    def _check_conversion_is_used(self) -> Iterator[Flaw]:
        if self.higher_over_lower and self.heating_value != "lower":
            text = 'converts ratings on the lower value; set heating_value "lower", or leave it out'
            yield Flaw(("higher_over_lower",), "contradiction", text)


def disagree(figure: float, reference: float) -> bool:
    return abs(figure - reference) > AGREEMENT * ROUNDING * reference


def full_load_flaws(path: Path, verb: str, point_kw: float, rated_kw: float) -> Iterator[Flaw]:
    if disagree(point_kw, rated_kw):
        yield Flaw(
            path,
            "ratings_disagree",
            f"{verb} {point_kw:,.1f} kW at full load, but the group is rated {rated_kw:,.1f} kW; "
            f"leave this point out, or make them agree within {AGREEMENT:.0%}",
        )

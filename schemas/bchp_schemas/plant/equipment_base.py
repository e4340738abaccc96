"""What all groups of identical units have. Ratings are those of one unit at full load."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, ClassVar

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, Path, RequestModel
from bchp_schemas.basics.scalars import (
    Id,
    PartLoad,
    between,
)
from bchp_schemas.basics.wording import either
from bchp_schemas.plant.curve import CurvePoint, PartLoadCurve
from bchp_schemas.plant.headers import shares_of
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
KW_PER_TON = Quantity(1, "ton").base
NEEDED_CURVE = "The datasheet's part loads. This type has no generic curve."
OWN_CURVE = "The unit's own part-load curve; the generic one of its type if left out."
FACTOR_RANGES = {"input": (0.25, 4), "recovered_heat": (0.05, 4), "max_output": (0.25, 1)}


class EquipmentFactors(RequestModel):
    """How a group differs from its ratings and curve, as through wear or fouling."""

    input: Annotated[float, between(*FACTOR_RANGES["input"])] = Field(
        default=1.0,
        description="The fuel, electricity or heat that a unit takes, over what its curve gives "
        "for the same output.",
        examples=[1.08],
    )
    recovered_heat: Annotated[float, between(*FACTOR_RANGES["recovered_heat"])] = Field(
        default=1.0,
        description="The heat that a unit recovers, over what its curve gives for the same "
        "output. Only for equipment that recovers heat.",
        examples=[0.85],
    )
    max_output: Annotated[float, between(*FACTOR_RANGES["max_output"])] = Field(
        default=1.0,
        description="The most output that a unit reaches, over its rating. Part loads are then "
        "shares of that output. The least output stays the same in kW.",
        examples=[0.95],
    )


class EquipmentBase(RequestModel):
    """What every group has."""

    # The names of the main output, of the input, and of the ratio that may stand in for the input.
    rating_fields: ClassVar[tuple[str, str, str]]
    # The name of input over output, where datasheets also rate the type that way.
    inverse_field: ClassVar[str | None] = None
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

    runs_with: Id | None = Field(
        default=None,
        description="The id of another group. No more units run of this one than of that one, "
        "whatever the loads.",
        examples=["turbine"],
    )
    factors: EquipmentFactors | None = Field(
        default=None,
        description="How the units differ from their ratings and curve. Each factor is 1 if left "
        "out. A kept site learns them from its meters.",
        examples=[{"input": 1.08}],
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

    @property
    def recovers_heat(self) -> bool:
        """Whether the units give useful heat beside their main output."""
        return bool(getattr(self, "heat_kw", 0.0))

    def point_input_kw(self, point: CurvePoint) -> float:
        """What one unit takes at a point of its curve."""
        return self._input_kw(point, point.part_load * self.output_kw)

    def _input_kw(self, rating: RequestModel, output_kw: float) -> float:
        stated_kw = self._stated_inputs_kw(rating, output_kw)
        return next(iter(stated_kw.values())) * self._billed_over_stated()

    @classmethod
    @cache
    def _input_fields(cls) -> tuple[str, ...]:
        names = (*cls.rating_fields[1:], cls.inverse_field)
        return tuple(name for name in names if name in cls.model_fields)

    def _stated_inputs_kw(self, rating: RequestModel, output_kw: float) -> dict[str, float]:
        """The input by each field that rates it, in the order in which they count."""
        found = {}
        for name in self._input_fields():
            if (given := getattr(rating, name)) is None:
                continue
            if name == self.rating_fields[1]:
                found[name] = given.base
            elif name == self.rating_fields[2]:
                found[name] = output_kw / given
            else:
                per_kw = given.base if isinstance(given, Quantity) else given / KW_PER_TON
                found[name] = output_kw * per_kw
        return found

    def _billed_over_stated(self) -> float:
        return 1.0

    def _heat_shares(self) -> dict[str, float]:
        """By header, for a group that makes heat."""
        return shares_of(vars(self)["heat_to"]) if "heat_to" in vars(self) else {}

    def _fuels(self) -> tuple[str, ...]:
        return ()

    def _most_over_input(self) -> float:
        """The energy in the input, over the figure by which it is billed."""
        return 1.0

    def _points(self) -> list[CurvePoint]:
        return (self.curve and self.curve.points) or []

    def _is_rated(self) -> bool:
        return any(getattr(self, name) is not None for name in self._input_fields())

    def _check_input_is_given(self) -> Iterator[Flaw]:
        if not self._is_rated():
            yield Flaw((), "missing", f"needs {either(self._input_fields())}")

    def _disagreements(self, rating: RequestModel, output_kw: float) -> Iterator[tuple[str, ...]]:
        """For each rating that the first contradicts: it, the first, and what that implies."""
        inputs_kw = self._stated_inputs_kw(rating, output_kw)
        first = next(iter(inputs_kw), "")
        for name in list(inputs_kw)[1:]:
            given, factor = getattr(rating, name), inputs_kw[first] / inputs_kw[name]
            factor = 1 / factor if name == self.rating_fields[2] else factor
            if disagree(factor, 1):
                implied = f"{getattr(given, 'value', given) * factor:.3g}"
                yield _rating(rating, name), _rating(rating, first), f"{float(implied):g}"

    def _check_ratings_agree(self) -> Iterator[Flaw]:
        output = _rating(self, self.rating_fields[0])
        for other, first, implied in self._disagreements(self, self.output_kw):
            yield Flaw(
                (),
                "ratings_disagree",
                f"has {other}, but {output} from {first} makes it {implied}; give only one of "
                f"the two, or make them agree within {AGREEMENT:.0%}",
            )

    def _check_implied_ratio(self) -> Iterator[Flaw]:
        yield from self._implied_ratio_flaws()

    def _implied_ratio_flaws(self) -> Iterator[Flaw]:
        output_field, _, ratio_field = self.rating_fields
        first = next(iter(self._stated_inputs_kw(self, self.output_kw)), ratio_field)
        least, most = self.ratio_range
        most *= self._most_over_input() if most == 1 else 1
        if first == ratio_field:
            return
        if not least <= (implied := self.output_kw / self.input_kw) <= most * ROUNDING:
            yield Flaw(
                (),
                "impossible_rating",
                f"makes {_rating(self, output_field)} from {_rating(self, first)}, "
                f"so its {ratio_field} would be {implied:.3g}, outside the possible {least:g} to "
                f"{most:g}; check both figures and their units",
            )

    def _check_runs_with_another(self) -> Iterator[Flaw]:
        if self.runs_with == self.id:
            yield Flaw(("runs_with",), "contradiction", "names the group itself; name another")

    def _check_factors_apply(self) -> Iterator[Flaw]:
        if not (self.factors and self.factors.recovered_heat != 1 and self._is_rated()):
            return
        if not self.recovers_heat:
            text = f"is given, but this {self.type} recovers no heat; leave it out"
            yield Flaw(("factors", "recovered_heat"), "contradiction", text)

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
        span = self.curve.valid_for
        if span and (span.min_condenser_water or span.max_condenser_water) and needed == 3:
            text = f"has condenser temperatures, which type {self.type} does not follow"
            yield Flaw(("curve", "valid_for"), "contradiction", text)

    def _check_point_fields(self) -> Iterator[Flaw]:
        inputs = self._input_fields()
        advice = f"give {either(inputs)}"
        for index, point in enumerate(self._points()):
            path = ("curve", "points", index)
            given = [name for name in CurvePoint.model_fields if getattr(point, name) is not None]
            foreign = [n for n in given if n not in ("part_load", *inputs, *self.point_outputs)]
            for name in foreign:
                yield Flaw((*path, name), "unknown_field", f"is not for type {self.type}; {advice}")
            if not foreign and not set(given) & set(inputs):
                yield Flaw(path, "missing", f"has no input; {advice}")

    def _check_points_agree(self) -> Iterator[Flaw]:
        for index, point in enumerate(self._points()):
            path, output_kw = ("curve", "points", index), point.part_load * self.output_kw
            for other, first, implied in self._disagreements(point, output_kw):
                text = f"has {other}, but {first} makes it {implied}; give only one"
                yield Flaw(path, "ratings_disagree", text)
            if point.part_load == 1 and self._stated_inputs_kw(point, 1) and self._is_rated():
                yield from full_load_flaws(path, "takes", self.point_input_kw(point), self.input_kw)


def _rating(model: RequestModel, name: str) -> str:
    given = getattr(model, name)
    return f"{name} {given}" if isinstance(given, Quantity) else f"{name} {given:g}"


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

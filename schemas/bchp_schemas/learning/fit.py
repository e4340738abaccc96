"""A request to fit a unit's curve to its measured trends, and the fitted curve."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, PlainSerializer, PlainValidator, WithJsonSchema

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import AnswerModel, Flaw, RequestModel, refusal
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.plant.chillers import HeatRecoveryChiller, TowerChiller
from bchp_schemas.plant.equipment import Equipment
from bchp_schemas.plant.prime_mover import PrimeMover, SteamTurbine
from bchp_schemas.quantities import units
from bchp_schemas.quantities.notation import LONGEST_TEXT

_OPTIONAL_TRENDS = {
    "recovered_heat": "a prime mover, a back-pressure turbine or a heat-recovery chiller",
    "condenser_water": "a chiller on condenser water",
    "outdoor_air": "an air-cooled chiller, and equipment with derating or outdoor_ratings",
}
_LARGEST_READING = 1e100


def _readings(given: Any) -> tuple[float | None, ...]:
    if hasattr(given, "tolist"):  # NumPy arrays and pandas columns.
        given = given.tolist()
    if not isinstance(given, list | tuple):
        raise refusal([Flaw((), "wrong_type", f"is {shown(given)}; list one number for each row")])
    if not 1 <= len(given) <= limits.MAX_TREND_ROWS:
        text = f"has {len(given):,} values; a trend has 1 to {limits.MAX_TREND_ROWS:,}"
        raise refusal([Flaw((), "too_large" if given else "empty", text)])
    readings: list[float | None] = []
    for index, value in enumerate(given):
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if is_number and abs(value) < _LARGEST_READING:
            readings.append(float(value))
        elif value is None or (is_number and value != value):
            readings.append(None)
        else:
            text = f"is {shown(value)}; it must be a finite number, or null for a gap"
            raise refusal([Flaw((index,), "not_a_number", text)])
    return tuple(readings)


_Readings = Annotated[
    tuple[float | None, ...],
    PlainValidator(_readings),
    PlainSerializer(list),
    WithJsonSchema(
        {
            "type": "array",
            "items": {"type": ["number", "null"]},
            "minItems": 1,
            "maxItems": limits.MAX_TREND_ROWS,
        }
    ),
]


class Trend(RequestModel):
    """Readings of one point. Those at the same place in each trend were taken together."""

    # A missing unit is left to the request's rule, which knows the units that would do.
    model_config = ConfigDict(json_schema_extra={"required": ["unit", "values"]})

    unit: str = Field(
        default_factory=str,
        max_length=LONGEST_TEXT,
        description="The unit of every reading.",
        examples=["kW"],
    )
    values: _Readings = Field(
        description="The readings, in any order and at any interval; null for a gap.",
        examples=[[310.5, None, 0]],
    )


def trend_kinds(spec: Equipment) -> dict[str, units.Kind]:
    """The trends that a fit of this equipment takes, and what each measures."""
    flows = {"electric": units.ELECTRIC_POWER, "cooling": units.COOLING_RATE}
    made, taken = (flows.get(f.split("_")[0], units.HEAT_RATE) for f in spec.rating_fields[:2])
    kinds = {"output": made, "input": taken}
    exhausts = isinstance(spec, SteamTurbine) and spec.heat_kw
    if exhausts or isinstance(spec, PrimeMover | HeatRecoveryChiller):
        kinds["recovered_heat"] = units.HEAT_RATE
    if isinstance(spec, TowerChiller):
        is_air = getattr(spec, "condenser", None) == "air"
        kinds["outdoor_air" if is_air else "condenser_water"] = units.TEMPERATURE
    if getattr(spec, "derating", None) or getattr(spec, "outdoor_ratings", None):
        kinds["outdoor_air"] = units.TEMPERATURE
    return kinds


class FitRequest(RequestModel):
    """An entry of a plant's equipment, and what was measured on one of its units."""

    equipment: Equipment = Field(
        description="The entry as it stands in the plant.",
        examples=[
            {"id": "chiller", "type": "electric_chiller", "cooling_output": "600 ton", "cop": 6.1}
        ],
    )
    output: Trend = Field(
        description="One unit's main output: electricity, heat or cooling.",
        examples=[{"unit": "ton", "values": [0, 310, 545]}],
    )
    input: Trend = Field(
        description="Its fuel, electricity or heat, without its pumps. Fuel is on the heating "
        "value that it is billed on, whatever the entry's `heating_value`.",
        examples=[{"unit": "kW", "values": [0, 171, 305]}],
    )
    recovered_heat: Trend | None = Field(
        default=None,
        description="The heat recovered from a prime mover or a heat-recovery chiller, or that in "
        "a back-pressure turbine's exhaust.",
        examples=[None, {"unit": "MMBtu/h", "values": [0, 1.6, 2.4]}],
    )
    condenser_water: Trend | None = Field(
        default=None,
        description="The water that enters a chiller's condenser.",
        examples=[{"unit": "degF", "values": [70, 78, 84]}],
    )
    outdoor_air: Trend | None = Field(
        default=None,
        description="The dry-bulb temperature; needed if the entry is air-cooled, or has "
        "`derating` or `outdoor_ratings`.",
        examples=[None, {"unit": "degF", "values": [61, 75, 88]}],
    )
    fuel_billed_on: Literal["higher", "lower"] = Field(
        default="higher", description="As in the entry's plant.", examples=["higher"]
    )

    @property
    def trends(self) -> dict[str, Trend]:
        """The trends that are given, by name."""
        named = {name: getattr(self, name, None) for name in ("output", "input", *_OPTIONAL_TRENDS)}
        return {name: trend for name, trend in named.items() if trend is not None}

    def _check_trends_apply(self) -> Iterator[Flaw]:
        kinds = trend_kinds(self.equipment)
        for name in sorted(self.trends.keys() - kinds.keys()):
            yield Flaw((name,), "contradiction", f"is only for {_OPTIONAL_TRENDS[name]}")
        if "outdoor_air" in kinds and self.outdoor_air is None:
            text = "is missing; the equipment's ratings follow it, so its part loads do too"
            yield Flaw(("outdoor_air",), "missing", text)

    def _check_units(self) -> Iterator[Flaw]:
        for name, kind in trend_kinds(self.equipment).items():
            if name not in self.trends:
                continue
            choices = f"Give {kind.noun} in {either(kind.unit_names)}"
            if not self.trends[name].unit.strip():
                yield Flaw((name, "unit"), "missing_unit", f"has no unit. {choices}")
                continue
            try:
                unit = units.read_unit(self.trends[name].unit)
            except units.UnitError as error:
                yield Flaw((name, "unit"), "wrong_unit", f"{error}. {choices}")
                continue
            if not kind.takes(unit):
                text = f"cannot be in {unit.name}{kind.why_not(unit)}. {choices}"
                yield Flaw((name, "unit"), "wrong_unit", text)

    def _check_lengths(self) -> Iterator[Flaw]:
        rows = len(self.output.values)
        for name, trend in self.trends.items():
            if len(trend.values) != rows:
                text = f"has {len(trend.values):,} values, output has {rows:,}; put null in a gap"
                yield Flaw((name,), "wrong_length", text)


class FitErrors(AnswerModel):
    """How a curve differs from the readings, in shares of the mean reading."""

    cv_rmse: float = Field(description="The root of the mean squared error.", examples=[0.021])
    bias: float = Field(
        description="The mean error; above zero if the curve gives more than was measured.",
        examples=[-0.004],
    )


_ERRORS = [{"cv_rmse": 0.021, "bias": -0.004}]


class FitQuality(AnswerModel):
    """How well one measured flow is met, in the rows where the unit ran."""

    fitted: FitErrors = Field(description="The new entry, without the outliers.", examples=_ERRORS)
    with_outliers: FitErrors = Field(description="The new entry, with them.", examples=_ERRORS)
    before: FitErrors = Field(
        description="The entry as it was given, without the outliers.", examples=_ERRORS
    )
    outliers: int = Field(description="Rows left out as too far from the curve.", examples=[12])


class FitRows(AnswerModel):
    """What became of the rows. The first four add up to `total`."""

    running: int = Field(description="The unit ran: the rows of the fit.", examples=[1500])
    off: int = Field(description="No output or no input to speak of.", examples=[480])
    out_of_range: int = Field(
        description="Well below the least part load, or well above the rating.", examples=[30]
    )
    missing: int = Field(description="A gap, or an impossible temperature.", examples=[6])
    total: int = Field(description="The length of the trends.", examples=[2016])


class FitRange(AnswerModel):
    """What the data covers, without the outermost 1% at each end."""

    least: float = Field(description="The lower end.", examples=[0.32])
    most: float = Field(description="The upper end.", examples=[0.97])


def _example(model: type[AnswerModel]) -> list[dict[str, Any]]:
    return [{name: (field.examples or [])[0] for name, field in model.model_fields.items()}]


class FitAnswer(AnswerModel):
    """The entry with its fitted curve. It has passed the plant check."""

    equipment: dict[str, Any] = Field(
        description="The entry to paste into the plant in place of the one given.",
        examples=[
            {
                "id": "boiler",
                "type": "boiler",
                "heat_output": "1500 kW",
                "efficiency": 0.82,
                "curve": {"coefficients": [0.1, 0.85, 0.09]},
            }
        ],
    )
    input: FitQuality = Field(description="The fit of the input.", examples=_example(FitQuality))
    recovered_heat: FitQuality | None = Field(
        description="The fit of the recovered heat, if given.", examples=_example(FitQuality)
    )
    part_load: FitRange = Field(description="The loads covered.", examples=_example(FitRange))
    condenser_water_c: FitRange | None = Field(
        description="The temperatures covered, if given: of the air, if air-cooled.",
        examples=[{"least": 19.5, "most": 29.1}],
    )
    rows: FitRows = Field(description="What became of the rows.", examples=_example(FitRows))
    warnings: list[Notice] = Field(
        description="What the data could not show, and what is unlikely in it.",
        examples=[[{"code": "extrapolated", "message": "The data covers 45% to 80% load."}]],
    )

"""A fitted curve, and how far it can be trusted."""

from typing import Any

from pydantic import Field

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel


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

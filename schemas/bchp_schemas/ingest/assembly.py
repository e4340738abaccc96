"""A request that was put together from files, and how they were read."""

from typing import Any

from pydantic import Field

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel
from bchp_schemas.ingest.tables import ColumnReport
from bchp_schemas.learning.forecast_answer import ForecastAnswer

_COLUMN = {name: (field.examples or [None])[0] for name, field in ColumnReport.model_fields.items()}
_BOILER = {"id": "boiler", "type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
_REQUEST = {
    "plant": {"equipment": [_BOILER]},
    "loads": {"heating": {"unit": "kW", "values": [620, 700]}},
    "prices": {"electricity": "0.10 $/kWh", "fuel": "9 $/MMBtu"},
}


class AssembleAnswer(AnswerModel):
    """A valid request, made from a plant, tables and a tariff."""

    request: dict[str, Any] = Field(
        description="A body for POST /v1/schedule, ready to send.", examples=[_REQUEST]
    )
    columns: list[ColumnReport] = Field(
        description="How each series was read from its table.", examples=[[_COLUMN]]
    )
    warnings: list[Notice] = Field(
        description="What was assumed, mended or replaced in reading the files.",
        examples=[[{"code": "file_read", "message": "loads.csv: one gap of 1 h was filled."}]],
    )
    forecast: ForecastAnswer | None = Field(
        default=None,
        description="With `history`: the forecast that the request's loads come from.",
        examples=[None],
    )

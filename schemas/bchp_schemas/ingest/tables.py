"""How to read a table of loads or prices, and the report of how it was read."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel, RequestModel
from bchp_schemas.learning.forecast import ForecastAnswer

# The name of a series. Which ones a table may hold depends on the plant.
Role = Annotated[str, Field(max_length=100)]
_Text = Annotated[str, Field(max_length=500)]
_Names = _Text | Annotated[list[_Text], Field(min_length=1, max_length=100)]


class TableOptions(RequestModel):
    """What a table does not say for itself. A plain one needs none of these."""

    columns: dict[Role, _Names] = Field(
        default_factory=dict,
        description="The column of each series, by name or by number from 1. Several, as a list "
        "or with * for any text, are added up. Series not named here are found by their headers.",
        examples=[{"cooling": ["CH-1 Load", "CH-2 Load"]}],
    )
    units: dict[Role, _Text] = Field(
        default_factory=dict,
        description="The unit of a series whose header and cells state none. For steam by mass, "
        "its heat content, such as 1000 Btu/lb.",
        examples=[{"cooling": "ton"}],
    )
    fluids: dict[Role, _Text] = Field(
        default_factory=dict,
        max_length=2,
        description="What the loop carries, if it is not water, for a cooling or heating load that "
        "is given as a flow and two temperatures: a mixture, or the fluid's factor.",
        examples=[{"cooling": "30% propylene glycol"}],
    )
    where: dict[_Text, _Text] = Field(
        default_factory=dict,
        max_length=20,
        description="Reads only the rows that have this value in this column.",
        examples=[{"Settlement Point": "HB_WEST"}],
    )
    readings: Literal["totals", "intervals"] | None = Field(
        default=None,
        description="Whether columns of energy hold a meter's running total, or the energy of "
        "each interval. By default the numbers decide.",
        examples=["totals"],
    )
    time_column: _Names | None = Field(
        default=None,
        description="The column of the times, or the columns of the date and the time of day.",
        examples=[["Delivery Date", "Hour Ending"]],
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None,
        description="The order of day, month and year in dates such as 11/05/2017.",
        examples=["mdy"],
    )
    stamps: Literal["start", "end"] | None = Field(
        default=None,
        description="Whether a row's time is the start or the end of its interval.",
        examples=["end"],
    )
    year: int | None = Field(
        default=None,
        ge=1900,
        le=2200,
        description="The year of the first row, for dates that have none.",
        examples=[2017],
    )
    time_zone: _Text | None = Field(
        default=None,
        description="The clock of the file's times if it is not the site's: an IANA name, an "
        "offset such as UTC-05:00, or `standard` for the site's standard time all year.",
        examples=["UTC"],
    )
    hours_of_year: bool = Field(
        default=False,
        description="The rows have no times and fill a year evenly from 1 January, in standard "
        "time, as the 8,760 rows of a simulation do.",
        examples=[True],
    )
    sheet: _Text | None = Field(
        default=None, description="The sheet of a workbook that has several.", examples=["Nov"]
    )
    encoding: _Text | None = Field(
        default=None, description="The encoding of a text file.", examples=["cp1252"]
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark of numbers such as 1,234.", examples=["comma"]
    )


def rename_options(message: str, spelling: Callable[[str], str]) -> str:
    """A reader's message, with each "the FIELD option" as a front end spells that field."""
    fields = "|".join(TableOptions.model_fields)
    return re.sub(rf"\bthe ({fields}) option\b", lambda found: spelling(found[1]), message)


class ColumnReport(AnswerModel):
    """How one series was read from a table."""

    file: str = Field(description="The file's name.", examples=["loads.csv"])
    role: str = Field(description="The series that was read.", examples=["cooling"])
    headers: list[str] = Field(
        description="The column, the columns that were added up, or a loop's flow times its "
        "difference in temperature.",
        examples=[["Cooling (tons)"]],
    )
    unit: str = Field(description="The unit that the column is written in.", examples=["ton"])
    time_columns: list[str] = Field(
        description="The columns of the times; empty if there are none.", examples=[["Timestamp"]]
    )
    stamps: Literal["start", "end"] | None = Field(
        description="Which end of its interval a row's time was taken for.", examples=["start"]
    )
    time_zone: str | None = Field(
        description="The clock that the times were read on.", examples=["America/New_York"]
    )
    interval_minutes: float | None = Field(
        description="The usual time from one row to the next.", examples=[15]
    )
    rows: int = Field(description="The number of values taken.", examples=[96])
    start: datetime | None = Field(
        description="The start of the first interval taken.", examples=["2017-11-05T00:00:00-04:00"]
    )
    end: datetime | None = Field(
        description="The end of the last interval taken.", examples=["2017-11-06T00:00:00-05:00"]
    )
    mended: list[str] = Field(
        description="What was filled in or corrected; each is a warning too.", examples=[[]]
    )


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

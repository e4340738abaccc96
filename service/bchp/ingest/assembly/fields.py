"""Lists the inputs of an assembly, which become the command's flags and the form's fields.

This module imports nothing heavy, so that `bchp --help` is quick.
"""

from typing import Literal, NamedTuple

TABLE_KINDS: tuple[Literal["loads", "prices"], ...] = ("loads", "prices")
HISTORY_KINDS = ("history", "weather")
FILE = "FILE"
SWITCH = ""


class InputField(NamedTuple):
    """One input that a user can give, as a flag or as a field of a form."""

    name: str  # As in the form; the flag has - for _.
    metavar: str
    help: str
    repeats: bool = False
    option: str | None = None  # The field of `TableOptions` that it sets.


_REQUEST_FIELDS = (
    InputField("plant", FILE, "A plant, or a whole request to build on, in JSON or YAML."),
    InputField("loads", FILE, "A table of loads, solar or weather: CSV, Excel, EPW, XML.", True),
    InputField("prices", FILE, "A table of electricity, export or fuel prices.", True),
    InputField("tariff", FILE, "Typed rates or a URDB record, alone or in a whole tariff."),
    InputField("holiday", "DATE", "A holiday, for the tariff and for a forecast.", True),
    InputField("openadr", FILE, "An OpenADR 3 event with prices, emissions or import limits."),
    InputField("fuel_price", "PRICE", "One price for all steps, such as 9 $/MMBtu."),
    InputField("other_fuel", "NAME=PRICE", "A named fuel's price, as oil=24 $/MMBtu.", True),
    InputField("electricity_price", "PRICE", "One price for all steps, such as 0.12 $/kWh."),
    InputField("date", "DATE", "The first day, as 2017-11-05. By default, all the tables cover."),
    InputField("days", "N", "The number of days from the date; by default 1, or in a study all."),
    InputField("start", "TIME", "In place of a date: the first step, as 2017-11-05T06:00."),
    InputField("end", "TIME", "The end of the last step."),
    InputField("time_zone", "ZONE", "The site's time zone, such as America/New_York."),
    InputField("step_minutes", "N", "By default the tables' own interval, or else 60."),
    InputField("max_changes", "N", "How often the plan may change its running units."),
)
_HISTORY_FIELDS = (
    InputField("history", FILE, "A table of metered loads, to forecast the loads from.", True),
    InputField("weather", FILE, "A table of past or forecast weather, for the history.", True),
    InputField("public_holidays", "COUNTRY[-REGION]", "Those of US or DE-BY, say, for a forecast."),
)
_TABLE_FIELDS = (
    InputField("column", "SERIES=COLUMN", "A series' column; several add up.", True, "columns"),
    InputField("unit", "SERIES=UNIT", "A series' unit, if the file has none.", True, "units"),
    InputField("fluid", "LOAD=FLUID", "A loop's fluid, as cooling=30% PG.", True, "fluids"),
    InputField("where", "COLUMN=VALUE", "Read only these rows.", True, "where"),
    InputField("readings", "totals|intervals", "Is energy a running total?", True, "readings"),
    InputField("time_column", "COLUMN", "The times; twice for date and time.", True, "time_column"),
    InputField("date_order", "dmy|mdy|ymd", "The order in 11/05/2017.", True, "date_order"),
    InputField("stamps", "start|end", "Which end of its interval a time is.", True, "stamps"),
    InputField("year", "YEAR", "For dates that have none.", True, "year"),
    InputField("time_zone", "ZONE", "The file's clock, if not the site's.", True, "time_zone"),
    InputField("hours_of_year", SWITCH, "Rows with no times fill a year.", False, "hours_of_year"),
    InputField("sheet", "NAME", "The sheet, if the workbook has several.", True, "sheet"),
    InputField("encoding", "NAME", "The text's encoding, such as cp1250.", True, "encoding"),
    InputField("decimal", "point|comma", "The decimal mark in 1,234.", True, "decimal"),
)


def _with_tables(fields: tuple[InputField, ...], kinds: tuple[str, ...]) -> dict[str, InputField]:
    options = (f._replace(name=f"{kind}_{f.name}") for kind in kinds for f in _TABLE_FIELDS)
    no_loops = ("prices_fluid", "weather_fluid")
    return {field.name: field for field in (*fields, *options) if field.name not in no_loops}


HISTORY_FIELDS = _with_tables(_HISTORY_FIELDS, HISTORY_KINDS)
FIELDS = _with_tables(_REQUEST_FIELDS, TABLE_KINDS) | HISTORY_FIELDS


def table_fields(kind: str) -> dict[str, str]:
    """Maps each field of `TableOptions` to the input that sets it for tables of that kind."""
    return {field.option or "": f"{kind}_{field.name}" for field in _TABLE_FIELDS}

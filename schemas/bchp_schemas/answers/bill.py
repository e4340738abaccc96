"""A billing cycle's itemised bill, and what the plant used in that cycle."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from bchp_schemas.basics.base import AnswerModel
from bchp_schemas.basics.fields import about, example_of, optional

LineKind = Literal["energy", "demand", "daily_demand", "contract", "fixed", "minimum", "tax"]


class BillLine(AnswerModel):
    """One line of a bill. Its cost is quantity × rate × share, to the cent."""

    id: str = about("The line's id in the tariff, or a name such as `fixed`.", "facilities")
    kind: LineKind = about("What the line charges for.", "demand")
    quantity: float = about("What is billed. For a daily charge, the days' peaks added up.", 1250.4)
    unit: str = about(
        "The quantity's unit: kWh, kW, kW-day, cycle, or `money` for the sum that is taxed.", "kW"
    )
    rate: float = about("The price of one unit before tax. Under tiers it is their mean.", 4.0)
    share: float = Field(
        default=1.0,
        description="The share of the cycle's days for which the rate holds. It is below 1 where "
        "a season or the tariff changes within the cycle.",
        examples=[1.0],
    )
    cost: float = about("What the line adds to the total.", 5001.6)
    since: datetime | None = optional(
        "When this rate took effect, if the tariff changed within the cycle.", None
    )


class Bill(AnswerModel):
    """The utility's bill for one cycle. If it is not complete, it holds what is incurred so far."""

    month: str = about("The cycle's name: the year and the month in which it begins.", "2026-07")
    start: datetime = about("When the cycle begins.", "2026-07-17T00:00:00-04:00")
    end: datetime = about("When the next one begins.", "2026-08-17T00:00:00-04:00")
    complete: bool = about(
        "Whether the import of the whole cycle is known. If not, energy is that of the known "
        "hours, and demand, fixed and minimum charges are in full, with no proration.",
        True,
    )
    hours: float = about("The cycle's length.", 744.0)
    hours_covered: float = about("Of those, the hours whose import is known.", 744.0)
    lines: list[BillLine] = about("The charges, which add up to `total`.", [example_of(BillLine)])
    total: float = about("What is to be paid, with tax.", 5001.6)


class FuelUse(AnswerModel):
    """What the plant took of one fuel, or of purchased heat or cooling."""

    id: str = about("The fuel's name, which is `fuel` for the default one.", "fuel")
    amount_kwh: float = about("The amount, on the heating value on which it is billed.", 912000.0)
    cost: float = about("What it cost.", 28006.5)


class GroupUse(AnswerModel):
    """How much one group of units ran."""

    id: str = about("The group's id.", "engine")
    run_hours: float = about("The hours that its units ran, added up.", 612.0)
    starts: int = about("How often one of its units started.", 22)


class PlantUse(AnswerModel):
    """What the plant used in a billing cycle, beside the electricity on its bill."""

    fuels: list[FuelUse] = about("Each fuel's amount and cost.", [example_of(FuelUse)])
    maintenance_cost: float = about("The cost of maintenance.", 4896.0)
    groups: list[GroupUse] = about("Each group's run hours and starts.", [example_of(GroupUse)])

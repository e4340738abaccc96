"""What a site spent, and what it could have."""

import datetime
from typing import Literal

from pydantic import Field

from bchp_schemas.answers.bill import Bill, PlantUse
from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel
from bchp_schemas.basics.fields import TIME, about, example_of, optional

MissingCause = Literal[
    "no_load", "load_not_credible", "no_units", "no_level", "loads_not_met", "not_priced"
]


class PeakStatus(AnswerModel):
    """One demand charge of one month."""

    id: str = about("The charge's id, as in a plan.", "tariff-2026-07-flat")
    peak_kw: float | None = about("The highest import in its window; null if none is known.", 880.0)
    target_kw: float | None = about("What the plans aimed at last; null if none did.", 900.0)
    metered: bool = about(
        "Whether the meter gave the peak. If not, it is worked out from the loads.", True
    )


class MissingSpan(AnswerModel):
    """A time that no cost covers, and why."""

    start: datetime.datetime = about("When it begins.", TIME)
    end: datetime.datetime = about("When it ends.", "2026-07-15T07:00:00-04:00")
    cause: MissingCause = about("What is lacking. Of several causes, one is named.", "no_load")
    message: str = about("The cause in words.", "There is no value of electric_load_kw.")


class LedgerSpan(AnswerModel):
    """Every cost covers the same steps: those whose loads and running units were read."""

    hours: float = about("Its length, from the site's first reading to its last.", 24.0)
    hours_missing: float = about("Of those, the hours that no cost covers.", 1.0)
    cost: float | None = about("The cost as run; null if every step is missing.", 3601.7)
    optimal_cost: float | None = about(
        "The least that was possible with the loads known, and changes at every step.", 3540.2
    )
    cpr: float | None = about("The realised cost penalty ratio: the one over the other.", 1.0174)
    cost_without_prime_movers: float | None = about(
        "The same least cost with the prime movers off; null if the plant cannot do without.",
        4410.5,
    )
    followed: float | None = about(
        "The share of the time in which the reported units were those advised.", 0.96
    )
    changes: int = about("The changes that were advised and counted.", 2)
    forecast_error: dict[str, float] = about(
        "For each load, the root mean square error of the day's first forecast over the mean load.",
        {"electric": 0.041},
    )
    peaks: list[PeakStatus] = about("Each charge's peak in this span.", [example_of(PeakStatus)])


class LedgerDay(LedgerSpan):
    """One local day. Its costs hold daily demand charges, but not those of the month.

    Its optimum keeps within the month's peaks.
    """

    date: datetime.date = about("The local date.", "2026-07-15")
    month: str | None = optional("The billing cycle that it belongs to.", "2026-07")


class LedgerMonth(LedgerSpan):
    """One billing cycle. Its costs bear a share of the demand charges, by the hours priced.

    Its optimum sets its own peaks.
    """

    month: str = about("The year and the month in which the cycle begins.", "2026-07")
    first_day: datetime.date | None = optional("The cycle's first day.", "2026-07-01")
    last_day: datetime.date | None = optional("Its last day, which may lie ahead.", "2026-07-31")
    cycle_hours: float | None = optional("The length of the whole cycle.", 744.0)
    demand_cost: float | None = about(
        "The part of `cost` that is demand charges. The cycle's are prorated: the priced hours "
        "bear their share of `cycle_hours`. Daily ones are not.",
        340.05,
    )
    demand_incurred: float | None = optional(
        "What the cycle's peaks have cost so far, in full; null if no import is known.", 11000.0
    )
    event_payments: float | None = optional(
        "What demand response events have paid. It is taken off `cost`, but not off the bill.", 0.0
    )
    bill: Bill | None = optional(
        "The utility's bill so far. It comes from the import meter wherever that has values, even "
        "in hours that no cost covers. Null if no import is known.",
        example_of(Bill),
    )
    bill_hours_estimated: float | None = optional(
        "The hours of the bill whose import is worked out from the loads, and not metered.", 0.0
    )
    usage: PlantUse | None = optional(
        "The fuels and the maintenance in `cost`, and how each group ran; null if `cost` is.",
        example_of(PlantUse),
    )
    missing: list[MissingSpan] = Field(
        default_factory=list,
        description="The spans that make up `hours_missing`, oldest first.",
        examples=[[example_of(MissingSpan)]],
    )


class Ledger(AnswerModel):
    """A site's days and months, oldest first."""

    currency: str = about("The currency of every cost.", "$")
    complete: bool = about("False if some months still wait to be priced; ask again.", True)
    days: list[LedgerDay] = about("From the first reading to the last.", [example_of(LedgerDay)])
    months: list[LedgerMonth] = about("The months of those days.", [example_of(LedgerMonth)])
    warnings: list[Notice] = about("What was assumed, or could not be priced.", [])

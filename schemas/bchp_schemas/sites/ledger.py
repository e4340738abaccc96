"""What a site spent, and what it could have."""

import datetime

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel
from bchp_schemas.basics.fields import about, example_of


class PeakStatus(AnswerModel):
    """One demand charge of one month."""

    id: str = about("The charge's id, as in a plan.", "tariff-2026-07-flat")
    peak_kw: float | None = about("The highest import in its window; null if none is known.", 880.0)
    target_kw: float | None = about("What the plans aimed at last; null if none did.", 900.0)
    metered: bool = about(
        "Whether the meter gave the peak. If not, it is worked out from the loads.", True
    )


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
    """One local day. Its costs leave demand charges out, and its optimum keeps within the peaks."""

    date: datetime.date = about("The local date.", "2026-07-15")


class LedgerMonth(LedgerSpan):
    """One billing month. Its costs include demand charges, and its optimum sets its own peaks."""

    month: str = about("The year and the month.", "2026-07")
    demand_cost: float | None = about("The part of `cost` that is demand charges.", 11000.0)


class Ledger(AnswerModel):
    """A site's days and months, oldest first."""

    currency: str = about("The currency of every cost.", "$")
    complete: bool = about("False if some months still wait to be priced; ask again.", True)
    days: list[LedgerDay] = about("From the first reading to the last.", [example_of(LedgerDay)])
    months: list[LedgerMonth] = about("The months of those days.", [example_of(LedgerMonth)])
    warnings: list[Notice] = about("What was assumed, or could not be priced.", [])

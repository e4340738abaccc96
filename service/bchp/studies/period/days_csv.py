"""A study as CSV: one row a day, with the units in the headers."""

from bchp.answer.csv_text import csv_text
from bchp_schemas import PeriodAnswer
from bchp_schemas.studies.period_answer import StudyDay


def days_csv(answer: PeriodAnswer) -> str:
    """The days in order. A figure that is not defined is an empty cell."""
    return csv_text([_row(day, answer.currency) for day in answer.days])


def _row(day: StudyDay, currency: str) -> dict[str, object]:
    spread = day.cpr_statistics
    return {
        "day": day.index,
        **({"date": day.date} if day.date else {}),
        "status": day.status,
        **{f"{name}: units on": units for name, units in day.combination.items()},
        "changes": day.changes,
        f"optimal cost ({currency})": day.optimal_cost,
        f"recommended cost ({currency})": day.recommended_cost,
        "cpr": day.cpr,
        "possible combinations": spread.possible,
        "feasible combinations": spread.feasible,
        "unsolved combinations": spread.unsolved,
        **{f"{n} cpr": getattr(spread, n) for n in ("min", "q1", "median", "mean", "q3", "max")},
        "peak import (kW)": day.peak_import_kw,
        "unmet (kWh)": day.unmet_kwh,
        "message": day.message,
    }

"""How the report writes days, combinations and figures."""

from collections.abc import Mapping
from datetime import date

from bchp.answer.summary import money
from bchp.studies.report.markup import UNDEFINED
from bchp_schemas.studies.period_answer import StudyDay

STATUS_WORDS = {
    "ok": "Met",
    "needs_changes": "Needs more changes",
    "rules_broken": "A rule gives way",
    "loads_not_met": "Loads not met",
}


def day_name(day: StudyDay) -> str:
    """Without dates, days count from 0 as they do in the answer and its warnings."""
    return f"{day.date.day} {day.date:%b %Y}" if day.date else f"Day {day.index}"


def month_name(month: str) -> str:
    return f"{date.fromisoformat(f'{month}-01'):%b %Y}"


def running(combination: Mapping[str, int]) -> str:
    return ", ".join(f"{n}\xa0×\xa0{name}" for name, n in combination.items() if n) or "Nothing on"


def cost(amount: float | None, currency: str) -> str:
    return UNDEFINED if amount is None else money(amount, currency)


def difference(amount: float, currency: str) -> str:
    if not round(amount, 2):
        return UNDEFINED
    return f"{'+' if amount > 0 else ''}{money(amount, currency)}"


def ratio(cpr: float | None) -> str:
    return UNDEFINED if cpr is None else f"{cpr:,.3f}"

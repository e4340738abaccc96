"""A risk study as text."""

import textwrap
from collections.abc import Iterator

from bchp.cli.reports.plans import money
from bchp.cli.reports.table import Column, table
from bchp.studies.risk.figures import percent
from bchp_schemas import RiskAnswer, RiskRow

_MOST_ROWS = 15
_COSTS = {
    "Expected": "expected_cost",
    "95th pct": "p95_cost",
    "Extra": "expected_extra_cost",
    "Forecast": "forecast_cost",
}
_KEY = (
    "Costs are in {}, and leave out the scenarios that a combination fails. Extra is the mean "
    "cost above each scenario's cheapest combination, and sets the order. Forecast is the cost "
    "with no error."
)


def risk_report(answer: RiskAnswer, *, show_all: bool) -> Iterator[str]:
    yield from textwrap.wrap(answer.summary, 100, break_on_hyphens=False)
    rows = [
        row
        for place, row in enumerate(answer.combinations)
        if show_all or (row.reliability and place < _MOST_ROWS) or row == answer.forecast_choice
    ]
    if rows:
        yield ""
        yield from table(_columns(answer, rows), left=1)
        yield ""
        yield from textwrap.wrap(_KEY.format(answer.currency), 100)
    if hidden := len(answer.combinations) - len(rows):
        yield f"--all lists the other {hidden:,}."
    for notice in answer.warnings:
        yield f"Warning: {notice.message}"


def _columns(answer: RiskAnswer, rows: list[RiskRow]) -> list[Column]:
    marks = {
        "recommended": answer.recommended,
        "nearest": answer.nearest,
        "forecast's": answer.forecast_choice,
    }
    chances = ["breaks a rule" if r.reliability is None else percent(r.reliability) for r in rows]
    return [
        ("Choice", [", ".join(mark for mark in marks if marks[mark] == row) for row in rows]),
        *((name, [str(row.combination[name]) for row in rows]) for name in rows[0].combination),
        ("Meets loads", chances),
        *((head, [money(getattr(row, name)) for row in rows]) for head, name in _COSTS.items()),
    ]

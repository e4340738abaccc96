"""Lays out itemised bills as text."""

from collections.abc import Iterator
from datetime import timedelta

from bchp.cli.reports.layout import joined, money, table, wrap
from bchp_schemas.answers.bill import Bill, BillLine
from bchp_schemas.studies.bills import BillsAnswer


def bills_report(answer: BillsAnswer) -> Iterator[str]:
    """The report of `bchp bill`: each cycle's bill, then the warnings."""
    yield from joined(
        *(bill_section(bill, answer.currency) for bill in answer.bills),
        [f"Peaks are means over {answer.demand_window_minutes} minutes."],
        (line for notice in answer.warnings for line in wrap(f"Warning: {notice.message}", "  ")),
    )


def bill_section(bill: Bill, currency: str) -> Iterator[str]:
    """One bill: its cycle, and a table of its lines with their total."""
    yield f"Bill {bill.month}: {bill.start.date()} to {bill.end.date() - timedelta(days=1)}"
    if not bill.complete:
        yield f"Incurred so far, from {bill.hours_covered:,g} of its {bill.hours:,g} hours"
    lines = bill.lines
    columns = [
        ("Line", [*map(_name, lines), "Total"]),
        ("Quantity", [*(money(line.quantity) for line in lines), ""]),
        ("Unit", [*(currency if line.unit == "money" else line.unit for line in lines), ""]),
        ("Rate", [*(f"{line.rate:,.7g}" for line in lines), ""]),
    ]
    if any(line.share != 1 for line in lines):
        columns.append(("Share", [*(f"{line.share:.1%}" for line in lines), ""]))
    columns.append(
        (f"Cost, {currency}", [*(money(line.cost) for line in lines), money(bill.total)])
    )
    yield from table(columns, left=1)


def _name(line: BillLine) -> str:
    return f"{line.id}, from {line.since.date()}" if line.since else line.id

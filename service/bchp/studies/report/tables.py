"""The tables of a period study as rows of text, which the terminal and the HTML page both show."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from bchp.answer.figures import penalty
from bchp.answer.wording import money
from bchp_schemas import PeriodAnswer
from bchp_schemas.answers.bill import Bill, BillLine
from bchp_schemas.basics.wording import counted
from bchp_schemas.studies.period_answer import StrategyCosts, StudyDay

UNDEFINED = "–"
STATUS_WORDS = {
    "ok": "Met",
    "needs_changes": "Needs more changes",
    "rules_broken": "A rule gives way",
    "loads_not_met": "Loads not met",
}
_STRATEGIES = {
    "optimal": ("Optimal", "Free to switch at every step"),
    "two_changes": ("Two changes a day", "The best plan with up to two changes"),
    "one_change": ("One change a day", "The best plan with up to one change"),
    "recommended": ("Recommended", "The best plan within the site's limit on changes"),
    "median_combination": ("Median combination", "A middling feasible choice, held all day"),
    "no_prime_mover": ("No prime mover", "As recommended, with the generators off"),
}
_MOST_DAYS_LISTED = 15


@dataclass(frozen=True)
class StudyTable:
    """One table with its title and notes. It may have no rows, and then only its notes show."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # This many columns hold words. Those after them hold figures.
    intro: str = ""
    explanations: Sequence[str] = ()  # One for each row, if there are any
    footnotes: Sequence[str] = ()
    bold_row: int | None = None


def strategy_table(answer: PeriodAnswer) -> StudyTable:
    """What each strategy costs over the period, against the optimum and the recommendation."""
    totals, currency = answer.totals, answer.currency
    costs = {k: amount for k in _STRATEGIES if (amount := getattr(totals, f"{k}_cost")) is not None}
    rows, explanations, footnotes = [], [], []
    for key, amount in costs.items():
        name, meaning = _STRATEGIES[key]
        if missed := answer.fallback_days.get(key):
            meaning += f"; not possible on {counted(missed, 'day')}*"
        explanations.append(meaning)
        rows.append(
            (
                name,
                cost(amount, currency),
                _difference(amount - totals.optimal_cost, currency),
                _difference(amount - totals.recommended_cost, currency),
                ratio(penalty(amount, totals.optimal_cost)["cpr"]),
            )
        )
    if (gap := totals.optimal_gap) is not None:
        footnotes.append(f"The optimum is within {gap:.2%} of the least that the months can cost.")
    if any(answer.fallback_days.values()):
        footnotes.append(
            "* On those days it takes the fewest changes that work, or the recommended plan."
        )
    return StudyTable(
        "Ways to run the plant",
        ("Strategy", "Cost", "Above optimum", "Against recommended", "Ratio to optimal"),
        rows,
        explanations=explanations,
        footnotes=footnotes,
        bold_row=list(costs).index("recommended"),
    )


def season_table(answer: PeriodAnswer) -> StudyTable:
    """The combination that is most often the cheapest in each season."""
    rows = [
        (
            "All days" if season.season == "all" else season.season.replace("-", "–"),
            "None is feasible" if season.combination is None else running(season.combination),
            f"{season.days_won} of {season.days}",
        )
        for season in answer.seasons
    ]
    return StudyTable(
        "The usual winner by season",
        ("Season", "Combination", "Days won"),
        rows,
        text_columns=2,
        intro="The combination that is most often the cheapest to hold all day.",
    )


def detail_tables(answer: PeriodAnswer) -> list[StudyTable]:
    """The months and their peaks, the equipment, the days not met, and then each month's bill."""
    monthly = [table for table in (_month_table(answer), _peak_table(answer)) if table.rows]
    uses = [table for table in (_fuel_table(answer), _group_table(answer)) if table.rows]
    bills = [_bill_table(m.bill, answer.currency) for m in answer.months if m.bill]
    return [*monthly, _equipment_table(answer), _shortfall_table(answer), *uses, *bills]


def _month_table(answer: PeriodAnswer) -> StudyTable:
    columns = ["optimal", "recommended", "median_combination"]
    if answer.totals.no_prime_mover_cost is not None:
        columns.append("no_prime_mover")

    def row(name: str, days: int, costs: StrategyCosts, peak_kw: float) -> list[str]:
        amounts = [cost(getattr(costs, f"{key}_cost"), answer.currency) for key in columns]
        return [name, str(days), *amounts, ratio(costs.cpr), whole(peak_kw)]

    rows = [row(_month_name(m.month), m.days, m, m.peak_import_kw) for m in answer.months]
    if has_total := len(rows) > 1:
        peak_kw = max(month.peak_import_kw for month in answer.months)
        rows.append(row("All", len(answer.days), answer.totals, peak_kw))
    return StudyTable(
        "Month by month",
        ["Month", "Days", *(_STRATEGIES[key][0] for key in columns), "CPR", "Peak (kW)"],
        rows,
        intro="The CPR and the peak import are those of the recommended plans.",
        footnotes=list(_month_notes(answer)),
        bold_row=len(rows) - 1 if has_total else None,
    )


def _month_notes(answer: PeriodAnswer) -> Iterator[str]:
    for month in answer.months:
        if round(month.monthly_demand_cost or 0) and month.days < (month.days_in_month or 0):
            yield (
                f"{_month_name(month.month)} has {month.days} of its {month.days_in_month} days, "
                "but the whole month's demand charges: "
                f"{cost(month.monthly_demand_cost, answer.currency)} of the recommended cost."
            )
    if any(month.bill is None for month in answer.months):
        yield (
            "This study was saved by an earlier release, so it has no itemised bills. Delete the "
            "saved file and run it again to get them."
        )


def _bill_table(bill: Bill, currency: str) -> StudyTable:
    def row(line: BillLine) -> list[str]:
        name = line.id if line.share == 1 else f"{line.id}, {line.share:.1%} of the days"
        unit = currency if line.unit == "money" else line.unit
        return [name, f"{line.quantity:,.1f} {unit}", f"{line.rate:,.6g}", f"{line.cost:,.2f}"]

    first, last = bill.start.date(), bill.end.date() - timedelta(1)
    intro = f"{_date_name(first)} to {_date_name(last)}, under the recommended plans."
    if not bill.complete:
        intro += (
            f" The study covers {bill.hours_covered:,g} of its {bill.hours:,g} hours. Energy is "
            "that of those hours, and the month's other charges are in full."
        )
    return StudyTable(
        f"The utility's bill for {_month_name(bill.month)}",
        ("Charge", "Quantity", "Rate", f"Cost ({currency})"),
        [*map(row, bill.lines), ["Total", "", "", f"{bill.total:,.2f}"]],
        intro=intro,
        bold_row=len(bill.lines),
    )


def _fuel_table(answer: PeriodAnswer) -> StudyTable:
    rows = []
    for month in answer.months:
        if use := month.usage:
            items = [(fuel.id, whole(fuel.amount_kwh), fuel.cost) for fuel in use.fuels]
            if use.maintenance_cost:
                items.append(("Maintenance", UNDEFINED, use.maintenance_cost))
            name = _month_name(month.month)
            rows += [[name, item, kwh, cost(paid, answer.currency)] for item, kwh, paid in items]
    return StudyTable(
        "Fuels and maintenance",
        ("Month", "Item", "Amount (kWh)", "Cost"),
        rows,
        text_columns=2,
        intro="Under the recommended plans. These are not on the utility's bill.",
    )


def _group_table(answer: PeriodAnswer) -> StudyTable:
    """A single month has no rows, as they would repeat the period's."""
    rows = [
        [_month_name(month.month), group.id, whole(group.run_hours), whole(group.starts)]
        for month in answer.months
        if month.usage and len(answer.months) > 1
        for group in month.usage.groups
    ]
    return StudyTable(
        "Each month's running",
        ("Month", "Equipment", "Hours", "Starts"),
        rows,
        text_columns=2,
        intro="Under the recommended plans, summed over the units of each group.",
    )


def _peak_table(answer: PeriodAnswer) -> StudyTable:
    rows = [
        [
            _month_name(month.month),
            p.id.removeprefix(f"tariff-{month.month}-"),
            *map(whole, (p.target_kw, p.peak_kw, p.optimal_target_kw, p.optimal_peak_kw)),
        ]
        for month in answer.months
        for p in month.peaks
    ]
    return StudyTable(
        "Peak targets",
        ("Month", "Demand charge", "Target", "Reached", "Target, optimal", "Reached, optimal"),
        rows,
        text_columns=2,
        intro="In kW: the peaks at which the recommended and the optimal plans cost least.",
    )


def _equipment_table(answer: PeriodAnswer) -> StudyTable:
    rows = [
        [name, *map(whole, (use.run_hours, use.starts, use.optimal_run_hours, use.optimal_starts))]
        for name, use in answer.equipment.items()
    ]
    recommended = ("Hours, recommended", "Starts, recommended")
    return StudyTable(
        "Run hours and starts",
        ("Equipment", *recommended, "Hours, optimal", "Starts, optimal"),
        rows,
        intro="Summed over the units of each group.",
    )


def _shortfall_table(answer: PeriodAnswer) -> StudyTable:
    days = list(filter(is_missed, answer.days))
    worst = sorted(days, key=lambda day: -day.unmet_kwh)[:_MOST_DAYS_LISTED]
    worst.sort(key=lambda day: day.index)
    intro = "None: every day's recommended plan meets the loads and the rules."
    if days:
        intro = f"A load or a rule gives way on {counted(len(days), 'day')}, and "
        intro += f"{answer.totals.unmet_kwh:,.1f} kWh of load is left unmet."
    if len(worst) < len(days):
        intro += f" These are the {len(worst)} with the most unmet load."
    footnotes = []
    if changing := sum(day.status == "needs_changes" for day in answer.days):
        footnotes.append(
            f"On {counted(changing, 'day')} they are met only with more changes than the limit."
        )
    rows = [
        (day_name(d), STATUS_WORDS[d.status], f"{d.unmet_kwh:,.1f}" if d.unmet_kwh else UNDEFINED)
        for d in worst
    ]
    return StudyTable(
        "Days not met",
        ("Day", "What gives way", "Unmet (kWh)"),
        rows,
        text_columns=2,
        intro=intro,
        explanations=[day.message or "" for day in worst],
        footnotes=footnotes,
    )


def is_missed(day: StudyDay) -> bool:
    """Whether the day's recommended plan misses a load or breaks a rule."""
    return day.status in ("loads_not_met", "rules_broken")


def day_name(day: StudyDay) -> str:
    """A day's date. Without dates, days count from 0 as they do in the answer and its warnings."""
    return _date_name(day.date) if day.date else f"Day {day.index}"


def _date_name(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def _month_name(month: str) -> str:
    return f"{date.fromisoformat(f'{month}-01'):%b %Y}"


def running(combination: Mapping[str, int]) -> str:
    """A combination in words, as "2 × engine, 1 × boiler"."""
    return ", ".join(f"{n}\xa0×\xa0{name}" for name, n in combination.items() if n) or "Nothing on"


def cost(amount: float | None, currency: str) -> str:
    """An amount with its currency, or a dash if there is none."""
    return UNDEFINED if amount is None else money(amount, currency)


def _difference(amount: float, currency: str) -> str:
    if not round(amount, 2):
        return UNDEFINED
    return f"{'+' if amount > 0 else ''}{money(amount, currency)}"


def ratio(cpr: float | None) -> str:
    """A cost penalty ratio, or a dash if there is none."""
    return UNDEFINED if cpr is None else f"{cpr:,.3f}"


def whole(figure: float | None) -> str:
    """A figure as a whole number, or a dash if there is none."""
    return UNDEFINED if figure is None else f"{round(figure):,}"

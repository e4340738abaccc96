"""The report's tables: strategies, months, equipment, and the days that fall short."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from bchp.answer.figures import penalty
from bchp.studies.report.markup import UNDEFINED, note, section, table, tag
from bchp.studies.report.wording import (
    STATUS_WORDS,
    cost,
    day_name,
    difference,
    month_name,
    ratio,
)
from bchp_schemas import PeriodAnswer
from bchp_schemas.basics.wording import counted
from bchp_schemas.studies.period_answer import StrategyCosts

_STRATEGIES = {
    "optimal": ("Optimal", "Free to switch at every step"),
    "two_changes": ("Two changes a day", "The best plan with up to two changes"),
    "one_change": ("One change a day", "The best plan with up to one change"),
    "recommended": ("Recommended", "The best plan within the site's limit on changes"),
    "median_combination": ("Median combination", "A middling feasible choice, held all day"),
    "no_prime_mover": ("No prime mover", "As recommended, with the generators off"),
}
_MOST_DAYS_LISTED = 15


def strategy_section(answer: PeriodAnswer) -> Element:
    totals, rows = answer.totals, []
    for key, (name, meaning) in _STRATEGIES.items():
        if (amount := getattr(totals, f"{key}_cost")) is None:
            continue
        if missed := answer.fallback_days.get(key):
            meaning += f"; not possible on {counted(missed, 'day')}*"
        rows.append(
            (
                tag("span", tag("b", name), tag("small", meaning), class_=f"strategy {key}"),
                cost(amount, answer.currency),
                difference(amount - totals.recommended_cost, answer.currency),
                ratio(penalty(amount, totals.optimal_cost)["cpr"]),
            )
        )
    headers = ("Strategy", "Cost", "Against recommended", "Ratio to optimal")
    found = section("Ways to run the plant", table(headers, rows))
    if totals.optimal_gap is not None:
        text = (
            f"The optimum is within {totals.optimal_gap:.2%} of the least that the months can cost."
        )
        found.append(note(text))
    if any(answer.fallback_days.values()):
        text = "* On those days it takes the fewest changes that work, or the recommended plan."
        found.append(note(text))
    return found


def month_sections(answer: PeriodAnswer) -> Iterator[Element]:
    if not answer.months:
        return
    columns = ["optimal", "recommended", "median_combination"]
    if answer.totals.no_prime_mover_cost is not None:
        columns.append("no_prime_mover")

    def row(name: str, days: int, costs: StrategyCosts, peak_kw: float) -> list[str]:
        amounts = [cost(getattr(costs, f"{key}_cost"), answer.currency) for key in columns]
        return [name, str(days), *amounts, ratio(costs.cpr), f"{peak_kw:,.0f}"]

    rows = [row(month_name(m.month), m.days, m, m.peak_import_kw) for m in answer.months]
    if has_total := len(rows) > 1:
        peak_kw = max(month.peak_import_kw for month in answer.months)
        rows.append(row("All", len(answer.days), answer.totals, peak_kw))
    headers = ["Month", "Days", *(_STRATEGIES[key][0] for key in columns), "CPR", "Peak (kW)"]
    yield section(
        "Month by month",
        note("The CPR and the peak import are those of the recommended plans."),
        tag("div", table(headers, rows), class_="totalled" if has_total else ""),
    )
    yield from _peak_sections(answer)


def _peak_sections(answer: PeriodAnswer) -> Iterator[Element]:
    rows = [
        [
            month_name(month.month),
            peak.id.removeprefix(f"tariff-{month.month}-"),
            *(
                UNDEFINED if kw is None else f"{kw:,.0f}"
                for kw in (
                    peak.target_kw,
                    peak.peak_kw,
                    peak.optimal_target_kw,
                    peak.optimal_peak_kw,
                )
            ),
        ]
        for month in answer.months
        for peak in month.peaks
    ]
    if rows:
        headers = (
            "Month",
            "Demand charge",
            "Target",
            "Reached",
            "Target, optimal",
            "Reached, optimal",
        )
        text = "In kW: the peaks at which the recommended and the optimal plans cost least."
        yield section("Peak targets", note(text), table(headers, rows, 2))


def equipment_section(answer: PeriodAnswer) -> Element:
    rows = [
        [
            name,
            *(f"{n:,.0f}" for n in (u.run_hours, u.starts, u.optimal_run_hours, u.optimal_starts)),
        ]
        for name, u in answer.equipment.items()
    ]
    headers = ("Equipment", "Hours, recommended", "Starts, recommended")
    return section(
        "Run hours and starts",
        note("Summed over the units of each group."),
        table((*headers, "Hours, optimal", "Starts, optimal"), rows),
    )


def shortfall_section(answer: PeriodAnswer) -> Element:
    days = [day for day in answer.days if day.status in ("loads_not_met", "rules_broken")]
    found = section("Days not met")
    if days:
        worst = sorted(days, key=lambda day: -day.unmet_kwh)[:_MOST_DAYS_LISTED]
        text = f"A load or a rule gives way on {counted(len(days), 'day')}, and "
        text += f"{answer.totals.unmet_kwh:,.1f} kWh of load is left unmet."
        if len(worst) < len(days):
            text += f" These are the {len(worst)} with the most unmet load; the calendar marks all."
        rows = [
            (
                tag("span", day_name(day), class_="unbroken"),
                day.message or STATUS_WORDS[day.status],
                f"{day.unmet_kwh:,.1f}" if day.unmet_kwh else UNDEFINED,
            )
            for day in sorted(worst, key=lambda day: day.index)
        ]
        found.extend([tag("p", text), table(("Day", "What gives way", "Unmet (kWh)"), rows, 2)])
    else:
        found.append(tag("p", "None: every day's recommended plan meets the loads and the rules."))
    if changing := sum(day.status == "needs_changes" for day in answer.days):
        text = f"On {counted(changing, 'day')} they are met only with more changes than the limit."
        found.append(tag("p", text))
    return found

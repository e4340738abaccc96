"""A period study as text, and several side by side."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from bchp.cli.reports.plans import joined, ratio, wrap
from bchp.cli.reports.table import table
from bchp.studies.many.sites import SiteResult
from bchp_schemas import InputError, PeriodAnswer
from bchp_schemas.basics.wording import counted

_STRATEGIES = {
    "optimal": "Optimum, free to change",
    "recommended": "Recommended",
    "one_change": "One change a day",
    "two_changes": "Two changes a day",
    "median_combination": "Median combination",
    "no_prime_mover": "No prime mover",
}


def study_report(answer: PeriodAnswer, title: str) -> Iterator[str]:
    first, last = answer.days[0].date, answer.days[-1].date
    return joined(
        [f"{title}, {first} to {last}" if first else title, *wrap(answer.summary)],
        *(wrap(f"Warning: {notice.message}", "  ") for notice in answer.warnings),
        _strategies(answer),
        _months(answer),
        _peaks(answer),
        _seasons(answer),
        _equipment(answer),
    )


def _whole(figure: float | None) -> str:
    return "-" if figure is None else f"{round(figure):,}"


def _strategies(answer: PeriodAnswer) -> Iterator[str]:
    totals = dict(answer.totals)
    costs = {name: cost for name in _STRATEGIES if (cost := totals[f"{name}_cost"]) is not None}
    fallbacks = [answer.fallback_days.get(name) for name in costs]
    columns = [
        ("Strategy", [_STRATEGIES[name] for name in costs]),
        (f"Cost {answer.currency}", list(map(_whole, costs.values()))),
        ("Above optimum", [_whole(cost - costs["optimal"]) for cost in costs.values()]),
    ]
    if any(fallbacks):
        columns.append(("Days it cannot be followed", list(map(_whole, fallbacks))))
    yield from table(columns, left=1)
    if (gap := answer.totals.optimal_gap) is not None:
        yield f"The optimum is within {gap:.2%} of the least that the months can cost."


def _months(answer: PeriodAnswer) -> Iterator[str]:
    if len(months := answer.months) > 1:
        yield from table(
            [
                ("Month", [month.month for month in months]),
                ("Days", [str(month.days) for month in months]),
                (f"Optimum {answer.currency}", [_whole(m.optimal_cost) for m in months]),
                (f"Recommended {answer.currency}", [_whole(m.recommended_cost) for m in months]),
                ("CPR", [ratio(month.cpr) for month in months]),
                ("Peak import kW", [_whole(month.peak_import_kw) for month in months]),
            ],
            left=1,
        )


def _peaks(answer: PeriodAnswer) -> Iterator[str]:
    rows = [(month.month, peak) for month in answer.months for peak in month.peaks]
    if rows:
        yield from table(
            [
                ("Month", [month for month, _ in rows]),
                ("Demand charge", [p.id.removeprefix(f"tariff-{month}-") for month, p in rows]),
                ("Target kW", [_whole(peak.target_kw) for _, peak in rows]),
                ("Peak kW", [_whole(peak.peak_kw) for _, peak in rows]),
                ("Optimum's target", [_whole(peak.optimal_target_kw) for _, peak in rows]),
                ("Optimum's peak", [_whole(peak.optimal_peak_kw) for _, peak in rows]),
            ],
            left=2,
        )


def _seasons(answer: PeriodAnswer) -> Iterator[str]:
    seasons = answer.seasons
    yield "The units that are most often cheapest to hold all day"
    yield from table(
        [
            ("Season", [season.season for season in seasons]),
            *(
                (name, [_whole((season.combination or {}).get(name)) for season in seasons])
                for name in answer.equipment
            ),
            ("Days won", [f"{season.days_won} of {season.days}" for season in seasons]),
        ],
        left=1,
    )


def _equipment(answer: PeriodAnswer) -> Iterator[str]:
    uses = answer.equipment.values()
    yield from table(
        [
            ("Equipment", list(answer.equipment)),
            ("Run hours", [_whole(use.run_hours) for use in uses]),
            ("Starts", [_whole(use.starts) for use in uses]),
            ("Optimum's run hours", [_whole(use.optimal_run_hours) for use in uses]),
            ("Optimum's starts", [_whole(use.optimal_starts) for use in uses]),
        ],
        left=1,
    )


def comparison(results: Mapping[str, SiteResult]) -> Iterator[str]:
    """A row for each site, in the order given, then their warnings."""
    headings = ["Request", "Result", "Days", "Currency", "Optimum", "Recommended", "CPR"]
    headings += ["Median", "No prime mover"]
    rows = [[name, _outcome(result), *_figures(result.answer)] for name, result in results.items()]
    warned = defaultdict(list)  # Variants of one site share most of their warnings.
    for name, result in results.items():
        for notice in result.answer.warnings if result.answer else ():
            warned[notice.message].append(name)
    return joined(
        table(list(zip(headings, zip(*rows, strict=True), strict=True)), left=2),
        *(wrap(f"Warning for {', '.join(names)}: {text}", "  ") for text, names in warned.items()),
    )


def _outcome(result: SiteResult) -> str:
    if result.answer is None:
        return "refused" if isinstance(result.error, InputError) else "failed"
    # A plan that leaves load unmet looks cheap beside the others.
    unmet = sum(day.status == "loads_not_met" for day in result.answer.days)
    text = "not saved" if result.error else "reused" if result.reused else "done"
    return f"{text}, {counted(unmet, 'day')} unmet" if unmet else text


def _figures(answer: PeriodAnswer | None) -> list[str]:
    if answer is None:
        return ["-"] * 7
    totals = answer.totals
    return [
        str(len(answer.days)),
        answer.currency,
        _whole(totals.optimal_cost),
        _whole(totals.recommended_cost),
        ratio(totals.cpr),
        _whole(totals.median_combination_cost),
        _whole(totals.no_prime_mover_cost),
    ]

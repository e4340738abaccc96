"""Writes studies as text: a period, several sites, a look-up table, peak targets and risk."""

import json
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from bchp.cli.reports.layout import Column, joined, money, ratio, table, wrap
from bchp.studies.many.sites import SiteResult
from bchp.studies.period.days import SEASONS
from bchp.studies.report.tables import (
    StudyTable,
    detail_tables,
    season_table,
    strategy_table,
    whole,
)
from bchp.studies.risk.figures import percent
from bchp_schemas import InputError, LookupAnswer, LookupBand, PeriodAnswer, RiskAnswer, RiskRow
from bchp_schemas.basics.wording import counted
from bchp_schemas.studies.targets import TargetsAnswer

_MOST_RISK_ROWS = 15
_RISK_COSTS = {
    "Expected": "expected_cost",
    "95th pct": "p95_cost",
    "Extra": "expected_extra_cost",
    "Forecast": "forecast_cost",
}
_RISK_LEGEND = (
    "Costs are in {}, and leave out the scenarios that a combination fails. Extra is the mean "
    "cost above each scenario's cheapest combination, and sets the order. Forecast is the cost "
    "with no error."
)


def study_report(answer: PeriodAnswer, title: str) -> Iterator[str]:
    """A period study's summary, its warnings, and the same tables as its HTML report."""
    first, last = answer.days[0].date, answer.days[-1].date
    return joined(
        [f"{title}, {first} to {last}" if first else title, *wrap(answer.summary)],
        *(wrap(f"Warning: {notice.message}", "  ") for notice in answer.warnings),
        *map(_table_lines, [strategy_table(answer), season_table(answer), *detail_tables(answer)]),
    )


def _table_lines(given: StudyTable) -> Iterator[str]:
    """Renders a study's table as text. The rows' explanations follow it, to keep it narrow."""
    yield given.title
    yield from wrap(given.intro)
    rows = [[cell.replace("\xa0", " ") for cell in row] for row in given.rows]
    if rows:
        yield from table(_by_column(given.headers, rows), left=given.text_columns)
    for row, explanation in zip(rows, given.explanations, strict=False):
        if explanation:
            yield from wrap(f"  {row[0]}: {explanation}", "    ")
    for footnote in given.footnotes:
        yield from wrap(footnote)


def _by_column(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Column]:
    return list(zip(headers, zip(*rows, strict=True), strict=True))


def comparison(results: Mapping[str, SiteResult]) -> Iterator[str]:
    """Compares period studies: a row for each site, in the order given, then their warnings."""
    headings = ["Request", "Result", "Days", "Currency", "Optimum", "Recommended", "CPR"]
    headings += ["Median", "No prime mover"]
    rows = [[name, _outcome(result), *_figures(result.answer)] for name, result in results.items()]
    warned = defaultdict(list)  # Variants of one site share most of their warnings.
    for name, result in results.items():
        for notice in result.answer.warnings if result.answer else ():
            warned[notice.message].append(name)
    return joined(
        table(_by_column(headings, rows), left=2),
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
    costs = (
        totals.optimal_cost,
        totals.recommended_cost,
        totals.median_combination_cost,
        totals.no_prime_mover_cost,
    )
    cells = ["-" if amount is None else whole(amount) for amount in costs]
    return [str(len(answer.days)), answer.currency, *cells[:2], ratio(totals.cpr), *cells[2:]]


def lookup_report(answer: LookupAnswer, name: str | None) -> Iterator[str]:
    """A look-up table as a page to print, with notes on how to read it."""
    rows = answer.rows
    used = [column for column in answer.columns if any(column.name in row.bands for row in rows)]
    columns: list[Column] = [
        ("Row", [f"{n}{'' if row.steps else '*'}" for n, row in enumerate(rows, 1)])
    ]
    if any(len(row.seasons) < len(SEASONS) for row in rows):
        columns.append(("Season", [_season_names(row.seasons) for row in rows]))
    for column in used:
        heading = f"{column.name.split('_')[0].capitalize()} {column.unit}"
        columns.append((heading, [_band(row.bands.get(column.name)) for row in rows]))
    units = [(g, [str(row.combination[g] or "-") for row in rows]) for g in rows[0].combination]
    yield f"What to run{f': {name}' if name else ''}"
    yield ""
    yield from table([*columns, *units], left=len(columns))
    notes = ["Find the row that fits now, and run that many units."]
    if used:
        seen = (
            f"{c.name.replace('_', ' ')} {c.lowest:,.5g} to {c.highest:,.5g} {c.unit}" for c in used
        )
        notes[0] += " A reading on an edge belongs to the lower band."
        notes[0] += f" The table is untried beyond {', '.join(seen)}."
    if not all(row.steps for row in rows):
        notes[0] += " A row with * never came up, and is chosen by the units' capacities."
    notes.append(
        f"Built and measured on {answer.split.method.replace('_', ' ')}. {answer.summary} "
        f"Changes a day: {answer.penalty.changes_per_day:.1f}."
    )
    for note in (*notes, *(f"Warning: {notice.message}" for notice in answer.warnings)):
        yield ""
        yield from textwrap.wrap(note, 100)


def _season_names(seasons: list[str]) -> str:
    if len(seasons) == len(SEASONS):
        return "any"
    return ", ".join(seasons)


def _band(band: LookupBand | None) -> str:
    if band is None:
        return "any"
    if band.above is None:
        return f"up to {band.up_to:,.10g}"
    if band.up_to is None:
        return f"over {band.above:,.10g}"
    return f"{band.above:,.10g} to {band.up_to:,.10g}"


def targets_report(answer: TargetsAnswer) -> Iterator[str]:
    """A month's peak targets, ending with the field to paste into each day's request."""
    proof = "" if answer.gap is None else f" No plan saves more than {answer.gap:.2%} of that."
    return joined(
        wrap(answer.summary + proof),
        *(wrap(f"Warning: {notice.message}", "  ") for notice in answer.warnings),
        _target_charges(answer),
        _targets_to_paste(answer),
    )


def _target_charges(answer: TargetsAnswer) -> Iterator[str]:
    if charges := answer.charges:
        columns = [
            ("Demand charge", [charge.id for charge in charges]),
            ("Peak so far kW", [f"{charge.peak_so_far_kw:,.1f}" for charge in charges]),
            ("Target kW", [f"{charge.target_kw:,.1f}" for charge in charges]),
        ]
        yield from table(columns, left=1)


def _targets_to_paste(answer: TargetsAnswer) -> Iterator[str]:
    if answer.cost is not None:
        yield "For the prices of each day's request:"
        yield f'  "peak_targets": {json.dumps(answer.peak_targets.model_dump(mode="json"))}'


def risk_report(answer: RiskAnswer, *, show_all: bool) -> Iterator[str]:
    """The combinations' chances of meeting the loads, and their costs."""
    yield from textwrap.wrap(answer.summary, 100, break_on_hyphens=False)
    rows = [
        row
        for place, row in enumerate(answer.combinations)
        if show_all
        or (row.reliability and place < _MOST_RISK_ROWS)
        or row == answer.forecast_choice
    ]
    if rows:
        yield ""
        yield from table(_risk_columns(answer, rows), left=1)
        yield ""
        yield from textwrap.wrap(_RISK_LEGEND.format(answer.currency), 100)
    if hidden := len(answer.combinations) - len(rows):
        yield f"--all lists the other {hidden:,}."
    for notice in answer.warnings:
        yield f"Warning: {notice.message}"


def _risk_columns(answer: RiskAnswer, rows: list[RiskRow]) -> list[Column]:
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
        *(
            (head, [money(getattr(row, name)) for row in rows])
            for head, name in _RISK_COSTS.items()
        ),
    ]

"""A look-up table as a page to print."""

from collections.abc import Iterator
from textwrap import wrap

from bchp.cli.reports.table import Column, table
from bchp.studies.period.days import SEASONS
from bchp_schemas import LookupAnswer, LookupBand


def lookup_report(answer: LookupAnswer, name: str | None) -> Iterator[str]:
    rows = answer.rows
    used = [column for column in answer.columns if any(column.name in row.bands for row in rows)]
    columns: list[Column] = [
        ("Row", [f"{n}{'' if row.steps else '*'}" for n, row in enumerate(rows, 1)])
    ]
    if any(len(row.seasons) < len(SEASONS) for row in rows):
        columns.append(("Season", [_months(row.seasons) for row in rows]))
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
        yield from wrap(note, 100)


def _months(seasons: list[str]) -> str:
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

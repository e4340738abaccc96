"""Shows a site's stored series over a span of time, as means of equal steps."""

import math
from collections.abc import Sequence

from bchp.answer.csv_text import csv_text
from bchp.sites.errors import NotFoundError
from bchp.sites.intake.overrides import DELETED
from bchp.sites.records import names
from bchp.sites.records.catalogue import editable_series, is_own_record, unit_of
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import EMPTY, TimeSeries, clipped, merged
from bchp_schemas import Fault, InputError
from bchp_schemas.basics.wording import either, nearest, shown
from bchp_schemas.sites import limits
from bchp_schemas.sites.history import HistorySeries, Override, SiteHistory

_STEP_MINUTES = [str(minutes) for minutes in range(1, 61) if 60 % minutes == 0]


def history(
    work: UnitOfWork,
    first_s: float,
    last_s: float,
    wanted: Sequence[str] = (),
    step_minutes: int | str | None = None,
) -> SiteHistory:
    """The wanted series, or all that are stored. Raises `InputError` or `NotFoundError`.

    By default a step is the site's own, or its demand window if that is shorter, so peaks show.
    """
    setup, time = work.setup, work.setup.time
    if step_minutes is not None and str(step_minutes) not in _STEP_MINUTES:
        detail = f"step_minutes is {shown(step_minutes)}; it must be {either(_STEP_MINUTES)}."
        raise InputError([Fault("/step_minutes", "unknown_choice", detail)])
    step_s = 60 * int(step_minutes) if step_minutes else math.gcd(time.step_s, setup.window_s)
    first_s = time.floor_s(first_s, step_s)
    if (count := math.ceil((last_s - first_s) / step_s)) > limits.MAX_HISTORY_STEPS:
        detail = (
            f"The span has {count:,} steps of {step_s // 60} minutes; the limit is "
            f"{limits.MAX_HISTORY_STEPS:,}. Ask for a shorter span, or a larger step_minutes."
        )
        raise InputError([Fault("/end", "too_large", detail)])
    for name in wanted:
        check_known(work, name)
    edges_s, chosen = time.edges_s(first_s, last_s, step_s), dict.fromkeys(wanted or listed(work))
    span_s = first_s, float(edges_s[-1])
    stored = work.series([*chosen, *map(names.overrides, chosen)], *span_s)

    def one(name: str) -> HistorySeries:
        means = stored.get(name, EMPTY).means(edges_s).tolist()
        marks = merged(clipped(stored.get(names.overrides(name), EMPTY), *span_s))
        return HistorySeries(
            name=name,
            unit=unit_of(setup, name),
            editable=not is_own_record(name),
            values=[float(f"{mean:.7g}") if math.isfinite(mean) else None for mean in means],
            overrides=_overrides(work, marks),
        )

    return SiteHistory(
        start=time.at(first_s),
        end=time.at(span_s[1]),
        step_minutes=step_s // 60,
        times=[time.at(edge_s) for edge_s in edges_s[:-1].tolist()],
        series=list(map(one, chosen)),
    )


def _overrides(work: UnitOfWork, marks: TimeSeries) -> list[Override]:
    at = work.setup.time.at
    return [
        Override(start=at(start_s), end=at(end_s), kind="deleted" if kind == DELETED else "posted")
        for start_s, end_s, kind in zip(marks.starts, marks.ends, marks.values, strict=True)
    ]


def listed(work: UnitOfWork) -> list[str]:
    """The names of the site's series: those it was given or read, and then its own records."""
    found = {name.removeprefix(names.OVERRIDES) for name in work.series_names()}
    return sorted(found, key=lambda name: (is_own_record(name), name))


def check_known(work: UnitOfWork, name: str) -> None:
    """Raises `NotFoundError` unless the site has this series, or could be given it."""
    if name not in (known := [*listed(work), *editable_series(work.setup)]):
        guess = nearest(name, known)
        advice = f"Did you mean {guess}?" if guess else "Its history lists them."
        raise NotFoundError(f"The site {work.id} has no series {shown(name)}. {advice}")


def history_csv(found: SiteHistory) -> str:
    """The history with one row a step. A header begins with a fixed word, never a user's text."""
    columns = {f"{series.name} ({series.unit})": series.values for series in found.series}
    return csv_text(
        [
            {"start": start.isoformat()} | {header: row[step] for header, row in columns.items()}
            for step, start in enumerate(found.times)
        ]
    )

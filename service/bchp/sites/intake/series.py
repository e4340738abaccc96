"""Checks and stores the series that are posted to a site: history, weather and prices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bchp.learning.forecasting.model import HISTORY_DAYS
from bchp.learning.forecasting.screening import set_aside
from bchp.sites.records import names
from bchp.sites.records.inputs import WEATHER_RANGES_C, input_series
from bchp.sites.records.setup import Setup
from bchp.sites.storing.tables import storable
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import DAY, TimeSeries
from bchp_schemas import InputError, Notice, Series, SiteSeries, StoredSeries, parse
from bchp_schemas.basics.base import Flaw, Path
from bchp_schemas.learning.history import time_flaws
from bchp_schemas.quantities.survey import currency_flaws, measured_values
from bchp_schemas.reading.reporting import to_faults
from bchp_schemas.sites import limits

_YEAR_S = 366 * DAY


class Posted(NamedTuple):
    """The series of one post, checked, by the names under which they are stored."""

    series: dict[str, TimeSeries]
    warnings: list[Notice]


def read_series(setup: Setup, data: object, now_s: float) -> Posted:
    """Checks a post of series, and sets aside values out of range. Raises `InputError`."""
    given, zone = parse(SiteSeries, data), setup.time.zone
    flaws = [*time_flaws(given, zone), *currency_flaws(given, setup.description.currency)]
    bounds = {name: spec.bounds for name, spec in input_series(setup).items()}
    bounds |= {names.weather(name): pair for name, pair in WEATHER_RANGES_C.items()}
    posted = Posted({}, [])
    for path, sent in measured_values(given) if not flaws else ():
        assert isinstance(sent, Series)
        name, series = _name(given, path), storable(TimeSeries.of(sent, zone))
        if name not in bounds and path[0] not in ("loads", names.IMPORT):
            text = "is not in the site's description; give it there first, as one quantity"
            flaws.append(Flaw(path, "no_effect", text))
        flaws += (flaw._replace(path=path) for flaw in _span_flaws(series, now_s))
        least, most = bounds.get(name, (-np.inf, np.inf))
        if not flaws and (faulty := (series.values < least) | (series.values > most)).any():
            note = set_aside(name, series, faulty, "out of range", zone)
            posted.warnings.append(Notice(code=note.code, message=note.message))
            series = series.without(faulty).known()
        if path[0] == "loads" and len(series):
            posted.warnings.extend(_on_history(setup, name, series, now_s))
        posted.series[name] = series
    if flaws:
        raise InputError(to_faults(flaws, None))
    return posted


def _on_history(setup: Setup, name: str, series: TimeSeries, now_s: float) -> Iterator[Notice]:
    ends = f"{name} ends at {setup.time.spoken(series.ends[-1])}"
    if series.ends[-1] < now_s - HISTORY_DAYS * DAY:
        text = f"A forecast uses the last {HISTORY_DAYS} days, so it can serve only a replay."
        yield Notice(code="history_too_old", message=f"{ends}. {text}")
    elif series.starts[0] < now_s - DAY and series.starts[-1] > now_s:
        text = "What lies ahead of the clock is planned on in place of the service's forecast."
        yield Notice(code="history_ahead", message=f"{ends}. {text}")


def _name(given: SiteSeries, path: Path) -> str:
    if path[:2] == ("prices", "demand_charges"):
        path = (*path[:2], given.prices.demand_charges[int(path[2])].id)
    return ".".join(map(str, path))


def _span_flaws(series: TimeSeries, now_s: float) -> Iterator[Flaw]:
    if len(series) and series.ends[-1] > now_s + limits.MAX_YEARS_AHEAD * _YEAR_S:
        yield Flaw((), "out_of_range", f"ends more than {limits.MAX_YEARS_AHEAD} years from now")
    elif len(series) and series.ends[-1] - series.starts[0] > limits.MAX_SERIES_YEARS * _YEAR_S:
        yield Flaw((), "too_large", f"spans more than the limit of {limits.MAX_SERIES_YEARS} years")


def keep_series(work: UnitOfWork, posted: Posted, now_s: float) -> list[StoredSeries]:
    """Stores the series, and marks the site for a new plan. Returns a receipt for each.

    The part of a load that lies after `now_s` is kept apart, as the caller's own forecast.
    """
    state, time, stored = work.state, work.setup.time, []
    spans_s, must_learn = dict(state.spans_s), state.must_learn
    learned_s = state.learned.until_s if state.learned else -np.inf
    for name, series in posted.series.items():
        start, end = (
            (time.at(series.starts[0]), time.at(series.ends[-1])) if len(series) else (None, None)
        )
        stored.append(StoredSeries(name=name, values=len(series), start=start, end=end))
        parts = {name: series}
        if name.startswith("loads."):
            ahead = series.touching(now_s, np.inf)
            past = series.between(-np.inf, now_s)
            parts = {name: past, names.expected(name.removeprefix("loads.")): ahead}
        for part_name, part in parts.items():
            if len(part):
                work.write(part_name, part)
                first_s, last_s = spans_s.get(part_name, (np.inf, -np.inf))
                spans_s[part_name] = min(first_s, part.starts[0]), max(last_s, part.ends[-1])
        # A feed that repeats the last days' weather is no reason to learn again.
        slack_s = 0 if name.startswith(("loads.", names.IMPORT)) else 7 * DAY
        must_learn = must_learn or bool((series.starts[:1] < learned_s - slack_s).any())
    spans_s = {name: (float(first), float(last)) for name, (first, last) in spans_s.items()}
    work.state = state.changed(spans_s=spans_s, must_learn=must_learn, must_plan=True)
    return stored

"""Checks and stores the series that are posted to a site: history, weather and prices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bchp.learning.forecasting.model import HISTORY_DAYS
from bchp.learning.forecasting.screening import set_aside
from bchp.sites.intake.aggregation import history_changed, rework
from bchp.sites.intake.overrides import POSTED, put_override
from bchp.sites.intake.price_screening import LOOK_BACK_S, is_screened, placeholders
from bchp.sites.records import names
from bchp.sites.records.inputs import WEATHER_RANGES_C, input_series
from bchp.sites.records.setup import Setup
from bchp.sites.storing.tables import LAST_S, storable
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
        flaws += (flaw._replace(path=path) for flaw in span_flaws(series, now_s))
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


def span_flaws(series: TimeSeries, now_s: float) -> Iterator[Flaw]:
    """The flaw of a series that is longer, or reaches further ahead, than a site takes."""
    if len(series) and series.ends[-1] > now_s + limits.MAX_YEARS_AHEAD * _YEAR_S:
        yield Flaw((), "out_of_range", f"ends more than {limits.MAX_YEARS_AHEAD} years from now")
    elif len(series) and series.ends[-1] - series.starts[0] > limits.MAX_SERIES_YEARS * _YEAR_S:
        yield Flaw((), "too_large", f"spans more than the limit of {limits.MAX_SERIES_YEARS} years")


def keep_series(work: UnitOfWork, posted: Posted, now_s: float) -> list[StoredSeries]:
    """Stores the series, and marks the site for a new plan. Returns a receipt for each.

    The part of a load that lies after `now_s` is kept apart, as the caller's own forecast. Prices
    that seem not to be out yet add to the warnings of `posted`.
    """
    time, stored = work.setup.time, []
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
                posted.warnings.extend(keep_values(work, part_name, part, now_s))
    work.state = work.state.changed(must_plan=True)
    return stored


def keep_values(work: UnitOfWork, name: str, series: TimeSeries, now_s: float) -> list[Notice]:
    """Stores a user's values of one series, and has what was derived from it follow.

    A meter's values outrank the readings up to `now_s`. Weather and solar power do so only up to
    the latest reading: beyond it they are a forecast, which gives way to what is then measured.
    """
    work.write(name, series)
    if name in map(names.of_key, work.setup.keys.values()):
        last_s = work.state.last_reading_s or -np.inf
        past = series.between(-np.inf, now_s if names.is_meter(name) else last_s)
        put_override(work, name, past, POSTED)
        if len(past) and not name.startswith("weather."):
            rework(work, name, past.starts[0], past.ends[-1])
    first_s, last_s = work.state.spans_s.get(name, (np.inf, -np.inf))
    span_s = float(min(first_s, series.starts[0])), float(max(last_s, series.ends[-1]))
    work.state = work.state.changed(spans_s=work.state.spans_s | {name: span_s})
    _note_change(work, name, float(series.starts[0]))
    return _on_placeholders(work, name, series) if is_screened(name) else []


def _note_change(work: UnitOfWork, name: str, since_s: float) -> None:
    """Marks what must be worked out again, now that a series has changed from this time on."""
    state = work.state
    learned_s = state.learned.until_s if state.learned else -np.inf
    # A feed that repeats the last days' weather is no reason to learn again.
    slack_s = 0 if names.is_meter(name) else 7 * DAY
    is_history = since_s < learned_s - slack_s
    work.state = state.changed(must_learn=state.must_learn or is_history, must_plan=True)
    is_read = name in map(names.of_key, work.setup.keys.values())
    if is_read and since_s < (state.last_reading_s or -np.inf) - slack_s:
        history_changed(work, since_s)


def _on_placeholders(work: UnitOfWork, name: str, new: TimeSeries) -> list[Notice]:
    """Warns of new prices that plans will set aside. The series does not count as reaching them."""
    first_s, _ = work.state.spans_s[name]
    prices = work.series([name], new.starts[0] - LOOK_BACK_S, LAST_S)[name]
    faulty = placeholders(prices)
    span_s = first_s, float(prices.ends[~faulty][-1])
    work.state = work.state.changed(spans_s=work.state.spans_s | {name: span_s})
    faulty &= (prices.ends > new.starts[0]) & (prices.starts < new.ends[-1])
    if not faulty.any():
        return []
    why = "not published yet (a long run of one value, in prices that vary)"
    note = set_aside(name, prices, faulty, why, work.setup.time.zone)
    return [Notice(code=note.code, message=note.message)]

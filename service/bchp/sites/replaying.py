"""Plays a site's history to a copy of it, on a simulated plant that follows the copy's advice."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bchp.model.pricing.months import month_name, read_month
from bchp.sites import transfer
from bchp.sites.equipment.factors import as_learned
from bchp.sites.intake.series import Posted, keep_series
from bchp.sites.keeper import Sites
from bchp.sites.planning.peaks import MeterFacts
from bchp.sites.records import events, names
from bchp.sites.records.inputs import input_series
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.sites.simulation.controls import Setpoints
from bchp.sites.simulation.outcome import TrueRun
from bchp.sites.simulation.realism import Realism
from bchp.sites.simulation.running import simulate
from bchp.sites.simulation.surroundings import weather_forecast
from bchp.sites.storing.database import Database
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import TimeSeries, clipped
from bchp_schemas import Fault, InputError, Ledger, LedgerDay, LedgerMonth, Notice, TimeLimitError

SpanT = TypeVar("SpanT", LedgerDay, LedgerMonth)
_NOON = 12  # Tomorrow's prices are known from then on.
# A call works for 20 s, and a day whose four searches all reach their limit of 10 s needs two.
_LEDGER_CALLS_PER_MONTH = 100


class Replayed(NamedTuple):
    """The ledger that following the advice would have given, beside the site's own."""

    replayed: Ledger
    actual: Ledger  # The site's own, for the same months
    run: TrueRun


class AdvisingSite:
    """A kept site in memory as the adviser of a simulated plant. Close it after use.

    It learns of the history only what a live site would have: the past before `first_s`, today's
    prices and from noon tomorrow's, and each day the weather forecast that `realism` allows.
    """

    id = "replay"

    def __init__(
        self, description: object, history: SeriesByName, first_s: float, realism: Realism
    ) -> None:
        self._history, self._realism, self._chance = history, realism, realism.chance("weather")
        self._now_s = self._known_s = self._forecast_due_s = first_s
        self._has_prices = True
        self.sites = Sites(Database.in_memory(), clock=lambda: self._now_s)
        self.sites.put(self.id, description)
        self._setup = self.work().setup
        self._weather = [name for name in history if name.startswith("weather.")]
        self._announced = [
            name for name in input_series(self._setup) if name not in (*self._weather, "solar")
        ]
        past = [*map(names.load, names.LOADS), *self._weather, "solar", names.IMPORT]
        self._post(self._recorded([*past, *self._announced], -np.inf, first_s))

    def __call__(self, at_s: float, reading: dict[str, Any]) -> Setpoints | None:
        """Takes a reading. One that has no load, or that a fault spoils, may get no advice."""
        self._now_s = at_s
        self._post_prices()
        self._post_weather()
        try:
            return self.sites.take_reading(self.id, reading).model_dump()
        except InputError as error:
            is_spoiled = any(fault.holds(at_s) for fault in self._realism.faults)
            if is_spoiled or error.errors[0].code == "no_load":  # It may begin with a gap.
                return None
            raise

    def work(self) -> UnitOfWork:
        """The site as it is stored now."""
        return UnitOfWork.open(self.sites.database, self.id)

    def close(self) -> None:
        self.sites.database.close()

    def _post_prices(self) -> None:
        time, now_s, faults = self._setup.time, self._now_s, self._realism.faults
        until_s = time.day_start_s(time.day(now_s), 1 + (time.at(now_s).hour >= _NOON))
        has_prices = not any(fault.kind == "no_prices" and fault.holds(now_s) for fault in faults)
        if has_prices != self._has_prices:
            self._has_prices, self._known_s = has_prices, time.floor_s(now_s)
        if until_s > self._known_s:
            parts = self._recorded(self._announced, self._known_s, until_s)
            if not has_prices and (prices := parts.get("prices.electricity")):
                parts["prices.electricity"] = replace(prices, values=0 * prices.values)
            self._post(parts)
            self._known_s = until_s

    def _post_weather(self) -> None:
        time, now_s, error_k = self._setup.time, self._now_s, self._realism.weather_error_k
        if error_k is not None and now_s >= self._forecast_due_s:
            forecast = weather_forecast(
                {name: self._history[name] for name in self._weather}, now_s, error_k, self._chance
            )
            self._post(forecast)
            self._forecast_due_s = time.day_start_s(time.day(now_s), 1)

    def _recorded(self, wanted: list[str], first_s: float, last_s: float) -> dict[str, TimeSeries]:
        history = self._history
        return {name: clipped(history[name], first_s, last_s) for name in wanted if name in history}

    def _post(self, series: SeriesByName) -> None:
        if parts := {name: part for name, part in series.items() if len(part)}:
            work = self.work()
            keep_series(work, Posted(parts, []), np.inf)
            work.commit()


def replay(
    source: Sites,
    id_: str,
    first_day: date | None,
    days: int | None,
    realism: Realism,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Replayed:
    """Replays some days of a site, by default the last whole billing cycle that has loads.

    The simulated plant is the description with the factors that the site has learned.
    Raises `InputError`, or `TimeLimitError` if a plan or the ledger runs out of time.
    """
    site = transfer.contents(UnitOfWork.open(source.database, id_))
    setup, time = as_learned(site.setup, site.state), site.setup.time
    span_s = _span_s(setup, site.series, first_day, days)
    history = {name: series for name, series in site.series.items() if name not in events.SERIES}
    # There is nothing left to learn, and hindsight must be that of the very same plant.
    fields = setup.fields()
    fields["options"] = fields.get("options", {}) | {"equipment_factors": "off"}
    if realism.is_ideal:
        fields["controls"] = {"lead_time": "0 min", "holds_import_limit": True}  # No margins
    with closing(AdvisingSite(fields, history, span_s[0], realism)) as copy:
        run = simulate(setup, history, span_s, copy, realism, progress)
        months = time.month(span_s[0]), time.month(span_s[1] - 1)
        replayed = _true_ledger(copy, run, *months)
    warnings = [*replayed.warnings, *_on_events(site.series, *span_s)]
    replayed = replayed.model_copy(update={"warnings": warnings})
    return Replayed(replayed, _whole_ledger(source, id_, *months), run)


def _span_s(
    setup: Setup, stored: SeriesByName, first_day: date | None, days: int | None
) -> tuple[float, float]:
    loads, time = [stored[n] for n in map(names.load, names.LOADS) if n in stored], setup.time
    if not loads:
        raise InputError([Fault("", "no_load", "There is no history of any load to replay.")])
    begin_s = time.floor_s(min(float(load.starts[0]) for load in loads))
    end_s = time.floor_s(max(float(load.ends[-1]) for load in loads))
    if first_day:
        first_s = time.day_start_s(first_day)
    elif days:
        first_s = time.day_start_s(time.day(end_s), -days)
    else:
        first_s = time.month_start_s(time.month(end_s) - 1)
    last_s = time.month_start_s(time.month(first_s) + 1)
    if days:
        last_s = time.day_start_s(time.day(first_s), days)
    elif first_day is None and first_s < begin_s:  # No month is whole.
        last_s = end_s
    if min(last_s, end_s) <= max(first_s, begin_s):
        known = f"{time.spoken(begin_s)} to {time.spoken(end_s)}"
        detail = f"The history runs from {known}, and has no step of those days."
        raise InputError([Fault("", "not_covered", detail)])
    return max(first_s, begin_s), min(last_s, end_s)


def _true_ledger(copy: AdvisingSite, run: TrueRun, first: int, last: int) -> Ledger:
    """The copy's ledger with the truth in place of its readings, and the plant's own costs."""
    site, time = transfer.contents(copy.work()), run.setup.time
    first_s, last_s = run.edges_s[[0, -1]].tolist()
    state = site.state.changed(first_reading_s=first_s, last_reading_s=last_s)
    series = site.series | {n: run.history[n] for n in ("solar",) if n in run.history} | run.series
    series.pop(names.ADVISED_IMPORT, None)  # It would stand in for the import of a gap.
    books = UnitOfWork(copy.sites.database, "books", site.setup, SiteState(), None)
    transfer.fill(books, site._replace(state=state, series=series, readings=[]))
    books.commit()
    ledger = _whole_ledger(copy.sites, books.id, first, last)

    days, months = [], []
    for day in ledger.days:
        span_s = time.day_start_s(day.date), time.day_start_s(day.date, 1)
        days.append(_with_cost(day, run.hours(*span_s), run.running_cost(*span_s)))
    for page in ledger.months:
        month = read_month(page.month)
        hours = run.hours(time.month_start_s(month), time.month_start_s(month + 1))
        months.append(_with_cost(page, hours, run.month(month, MeterFacts.of(state)).cost))
    warnings = [*ledger.warnings, *_on_unmet(run)]
    return ledger.model_copy(update={"days": days, "months": months, "warnings": warnings})


def _on_events(stored: SeriesByName, first_s: float, last_s: float) -> Iterator[Notice]:
    if any(len(stored[name].touching(first_s, last_s)) for name in events.SERIES if name in stored):
        text = "The site had demand response events in those days, which the replay leaves out."
        yield Notice(code="events_not_replayed", message=text)


def _on_unmet(run: TrueRun) -> Iterator[Notice]:
    for name, kwh in run.unmet_kwh.items():
        if kwh >= 1:
            text = f"The plant fell {kwh:,.0f} kWh short of the {name} load; no cost counts that."
            yield Notice(code="load_unmet", message=text)


def _with_cost(span: SpanT, hours: float, cost: float) -> SpanT:
    """Puts in the cost of every tick, which the ledger's means of whole steps only come near.

    If the ledger had to leave out other hours too, its own cost stays, so that the costs compare.
    """
    if span.optimal_cost is None or abs(span.hours - span.hours_missing - hours) > 1e-3:
        return span
    cpr = round(cost / span.optimal_cost, 6) if span.optimal_cost > 0 else None
    return span.model_copy(update={"cost": round(cost, 2), "cpr": cpr})


def _whole_ledger(sites: Sites, id_: str, first: int, last: int) -> Ledger:
    """Asks until these months are priced. Each call goes on where the last one stopped."""
    calls, months = (
        _LEDGER_CALLS_PER_MONTH * (last + 1 - first),
        (month_name(first), month_name(last)),
    )
    for _ in range(calls):
        if (found := sites.ledger(id_, *months)).complete:
            return found
    raise TimeLimitError(
        f"The steps were replayed, but the ledger of {' to '.join(dict.fromkeys(months))} is still "
        f"not priced after {calls} attempts. Replay fewer days, or on a machine that is less busy."
    )

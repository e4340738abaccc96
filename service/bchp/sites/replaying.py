"""Plays a site's history to a copy of it, step by step, as a plant that follows the advice."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from bchp.answer.flat import flat_key
from bchp.arrays import Floats
from bchp.model.pricing.months import month_name
from bchp.sites import transfer
from bchp.sites.intake.series import Posted, keep_series
from bchp.sites.keeper import Sites
from bchp.sites.records import names
from bchp.sites.records.inputs import input_series
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.sites.storing.database import Database
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import DAY, clipped
from bchp_schemas import Fault, InputError, Ledger, SiteSetpoints, StoreState, TimeLimitError

_COPY = "replay"
_NOON = 12  # Tomorrow's prices are known from then on.
_WEATHER_DAYS = 7
# A call works for 20 s, and a day whose four searches all reach their limit of 10 s needs two.
_LEDGER_CALLS_PER_MONTH = 100


class Replayed(NamedTuple):
    """The ledger that following the advice would have given, beside the site's own."""

    replayed: Ledger
    actual: Ledger  # The site's own, for the same months


def replay(
    source: Sites,
    id_: str,
    first_day: date | None,
    days: int | None,
    known_weather: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Replayed:
    """Replays some days of a site, by default the last whole month that has loads.

    Raises `InputError`, or `TimeLimitError` if a plan or the ledger runs out of time.
    """
    site = transfer.contents(UnitOfWork.open(source.database, id_))
    setup, stored, time = site.setup, site.series, site.setup.time
    edges_s = time.edges_s(*_span_s(setup, stored, first_day, days))
    copy = Sites(Database.in_memory(), clock=lambda: float(edges_s[-1]))
    try:
        copy.put(_COPY, setup.fields())
        _play(copy, setup, stored, edges_s, known_weather, progress)
        months = time.month(edges_s[0]), time.month(edges_s[-2])
        return Replayed(_whole_ledger(copy, _COPY, *months), _whole_ledger(source, id_, *months))
    finally:
        copy.database.close()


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


def _play(
    copy: Sites,
    setup: Setup,
    stored: SeriesByName,
    edges_s: Floats,
    known_weather: bool,
    progress: Callable[[int, int], None],
) -> None:
    time, weather = setup.time, [name for name in stored if name.startswith("weather.")]
    announced = [name for name in input_series(setup) if name not in (*weather, "solar")]
    history = [*map(names.load, names.LOADS), *weather, "solar", names.IMPORT]
    _reveal(copy, stored, [*history, *announced], -np.inf, edges_s[0])
    meters = {
        name: stored[names.of_key(key)].means(edges_s).tolist()
        for name, key in setup.keys.items()
        if names.of_key(key) in stored and (key.role in ("load", "weather") or key.stem == "solar")
    }
    plant, known_s = _first_levels(setup), edges_s[0]
    for step, at_s in enumerate(edges_s[:-1].tolist()):
        at = time.at(at_s)
        if (until_s := time.day_start_s(at.date(), 1 + (at.hour >= _NOON))) > known_s:
            _reveal(copy, stored, announced, known_s, until_s)
            _reveal(copy, stored, weather * known_weather, at_s, at_s + _WEATHER_DAYS * DAY)
            known_s = until_s
        read = {n: v[step] for n, v in meters.items() if np.isfinite(v[step])}
        try:
            plant = _state_after(setup, copy.take_reading(_COPY, {"at": at, **read, **plant}))
        except InputError as error:
            if error.errors[0].code != "no_load":  # The history may begin with a gap.
                raise
        progress(step + 1, len(edges_s) - 1)
    # This closes the last step, and needs no plan.
    copy.add_past_readings(_COPY, {"readings": [{"at": time.at(edges_s[-1]), **plant}]})


def _reveal(
    copy: Sites, stored: SeriesByName, wanted: list[str], first_s: float, last_s: float
) -> None:
    """Gives the copy this span of the wanted series, as if it had just been posted."""
    parts = {name: clipped(stored[name], first_s, last_s) for name in wanted if name in stored}
    if parts := {name: part for name, part in parts.items() if len(part)}:
        work = UnitOfWork.open(copy.database, _COPY)
        keep_series(work, Posted(parts, []), np.inf)
        work.commit()


def _first_levels(setup: Setup) -> dict[str, Any]:
    given = setup.description.initial_state.storage
    return {
        flat_key(store.id, "level_percent"): 100 * given.get(store.id, StoreState()).level
        for store in setup.description.plant.storage
    }


def _state_after(setup: Setup, advice: SiteSetpoints) -> dict[str, Any]:
    """What a plant that has followed the advice reports as the next step begins."""
    flat = advice.model_extra or {}
    state = {key: flat[key] for key in (flat_key(name, "units_on") for name in setup.groups)}
    for store in setup.description.plant.storage:
        share = flat[flat_key(store.id, "level_kwh")] / store.capacity.base
        state[flat_key(store.id, "level_percent")] = 100 * share
    return state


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

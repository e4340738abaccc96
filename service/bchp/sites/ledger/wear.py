"""Prices the difference between each group and its description.

The last seven days are planned at their best with all the factors in force, and again with one
group as it is described. Both keep within the peaks that the month had anyway.
"""

import json
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from bchp.arrays import Floats
from bchp.sites.equipment.factors import in_force, with_factors
from bchp.sites.ledger.memo import Memo, TurnEndedError
from bchp.sites.ledger.observed import Observed
from bchp.sites.ledger.stretch import Costs, Stretch
from bchp.sites.planning.gap_filling import LIKE_DAYS
from bchp.sites.planning.peaks import MeteredMonth, MeterFacts
from bchp.sites.records import names
from bchp.sites.records.factor_state import FACTORS, series_name
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.sites.runner import Runner
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import DAY, EMPTY, HOUR
from bchp.version import code_digest
from bchp_schemas import InputError, TimeLimitError

_DAYS = 7
_MONTH_HOURS = 730
_CALL_S, _TURN_S = 20.0, 2.0  # As the ledger's
_DOCUMENT = "wear"


@dataclass(frozen=True)
class _Week:
    setup: Setup
    facts: MeterFacts
    stored: SeriesByName
    days_s: list[tuple[float, float]]
    factors: dict[str, float]
    worn: list[str]  # The groups that have a factor other than 1


def wear_costs(work: UnitOfWork, run: Runner) -> dict[str, float]:
    """What each group's factors cost a month, by id.

    A group that differs is left out if no hour can be priced, or if the time runs out. The next
    call then goes on from there.
    """
    setup, state, local = work.setup, work.state, work.setup.time
    factors = in_force(setup, state)
    worn = [n for n in setup.groups if any(factors[series_name(n, f)] != 1 for f in FACTORS)]
    found = {id_: 0.0 for id_ in setup.groups if id_ not in worn}
    if not worn or state.first_reading_s is None or state.last_reading_s is None:
        return found
    first_s, last_s = local.floor_s(state.first_reading_s), local.floor_s(state.last_reading_s)
    today = local.day(last_s)
    if local.day_start_s(today) - first_s >= DAY:  # Whole days only, once there is one
        last_s = local.day_start_s(today)
    edges_s = np.unique(
        np.clip([local.day_start_s(today, n) for n in range(-_DAYS, 2)], first_s, last_s)
    )
    read_s = local.month_start_s(local.month(edges_s[0])) - (LIKE_DAYS + 1) * DAY, last_s + DAY
    days_s = list(pairwise(edges_s.tolist()))
    week = _Week(setup, MeterFacts.of(state), work.series(None, *read_s), days_s, factors, worn)
    kept = json.loads(work.document(_DOCUMENT) or "{}")
    memo, costs = kept.get(code_digest(), {}), None
    deadline_s = time.monotonic() + _CALL_S
    while costs is None and time.monotonic() < deadline_s:
        costs, memo = run(_turn, week, memo, seconds=600)
    work.cache(_DOCUMENT, json.dumps({code_digest(): memo}).encode())
    return found | (costs or {})


def _turn(week: _Week, known: Mapping[str, Any]) -> tuple[dict[str, float] | None, dict[str, Any]]:
    """The costs, or None if the turn ended first, and the searches that are now known."""
    memo, hours, more = Memo(known, _TURN_S), 0.0, np.zeros(len(week.worn))
    try:
        for day_s in week.days_s:
            with suppress(InputError, TimeLimitError):  # The ledger tells why.
                day_hours, day_more = _day(week, day_s, memo)
                hours, more = hours + day_hours, more + day_more
    except TurnEndedError:
        return None, {**known, **memo.used}
    costs = ((more * _MONTH_HOURS / hours).round(2) + 0.0).tolist() if hours else []
    return dict(zip(week.worn, costs, strict=False)), memo.used


def _day(week: _Week, day_s: tuple[float, float], memo: Memo) -> tuple[float, Floats]:
    """The hours of a day that can be priced, and what each worn group adds to their cost."""
    setup, stored, local = week.setup, week.stored, week.setup.time
    month = local.month(day_s[0])
    opening = MeteredMonth.until(setup, week.facts, stored, local.month_start_s(month))
    peaks = MeteredMonth.until(setup, week.facts, stored, day_s[1], month).peaks(-np.inf, day_s[1])
    peaks_kw = {peak.id: max(peak.peak_kw or 0, peak.target_kw or 0) for peak in peaks}
    loads = [n for n in names.LOADS if len(stored.get(names.load(n), EMPTY).touching(*day_s))]
    costs = []
    for repaired in (None, *week.worn):
        own = {series_name(repaired, factor): 1.0 for factor in FACTORS} if repaired else {}
        plant = with_factors(setup, week.factors | own)
        observed = Observed(plant, week.facts, stored, local.edges_s(*day_s), loads)
        stretches = (
            Stretch.of(observed, steps, opening.billing) for steps in observed.known_spans()
        )
        found = (Costs(*memo.call(Stretch.least, one, peaks_kw, True)) for one in stretches)
        costs.append(sum(sum(least.cost) for least in found))
    return float(observed.is_known.sum()) * local.step_s / HOUR, costs[0] - np.array(costs[1:])

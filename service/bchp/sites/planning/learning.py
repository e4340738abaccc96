"""The work of a site's first plan each day: fitting the forecasts, and finding peak targets."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

import numpy as np

from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.months import month_name
from bchp.sites.planning.forecasts import Models, predict
from bchp.sites.planning.peaks import MeteredMonth, imports
from bchp.sites.planning.present import Present
from bchp.sites.planning.requests import Draft
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import Learned, Plausibility, SiteState
from bchp.studies.targets.study import targets_alone
from bchp.timeseries.series import DAY, HOUR, on_edges
from bchp_schemas import InputError, TimeLimitError

OUTLOOK_DAYS = 7  # The forecast days that stand for the rest of the month in its targets
_YOUNG_DAYS = 2  # With less history than this, the forecasts are fitted again every hour.
_RATCHET_MONTHS = 24  # How far back the peaks of earlier months are looked up


def must_learn(setup: Setup, state: SiteState, now_s: float) -> bool:
    """Whether the next plan has to fit the forecasts and find the targets first."""
    learned = state.learned
    if learned is None or state.must_learn or learned.day != setup.time.day(now_s):
        return True
    return learned.is_young and now_s >= learned.until_s + HOUR


def learn(setup: Setup, stored: SeriesByName, now_s: float) -> tuple[Learned, Models]:
    """Fit the forecasts, and work out what a meter can plausibly read.

    The targets are left empty: finding them needs readings that have been checked against this.
    """
    until_s = setup.time.floor_s(now_s)
    models = Models.fitted(setup, stored, until_s)
    electric, most_kw = models.by_load.get("electric"), None
    if electric and (hours := electric.screened.hours.sum()) >= 24:
        times = 2 if hours >= 7 * 24 else 5  # Less than a week may be a weekend.
        most_kw = times * float(electric.screened.values.max()) + setup.capacities_kw[ELECTRIC]
    known_hours = [model.screened.hours.sum() for model in models.by_load.values()]
    learned = Learned(
        day=setup.time.day(now_s),
        until_s=until_s,
        is_young=bool(max(known_hours, default=0) < 24 * _YOUNG_DAYS),
        plausible={n: Plausibility(*astuple(m.plausible)) for n, m in models.by_load.items()},
        most_import_kw=most_kw,
        earlier_peaks_kw={},
        targets={},
    )
    peaks_kw = _earlier_peaks_kw(setup, learned, stored, now_s)
    return learned.model_copy(update={"earlier_peaks_kw": peaks_kw}), models


def _earlier_peaks_kw(
    setup: Setup, learned: Learned, stored: SeriesByName, now_s: float
) -> dict[str, float]:
    if setup.tariff is None or setup.tariff.ratchet is None:
        return {}
    this, found = setup.time.month(now_s), {}
    for month in range(this - _RATCHET_MONTHS, this):
        span_s = setup.time.month_start_s(month), setup.time.month_start_s(month + 1)
        import_kw = imports(setup, learned, stored, *span_s).kw
        if not np.isnan(import_kw).all():
            found[month_name(month)] = round(float(np.nanmax(import_kw)), 2)
    return found


def find_targets(
    present: Present,
    models: Models,
    stored: SeriesByName,
    so_far: MeteredMonth,
    last_kw: Mapping[str, float],
) -> dict[str, Any]:
    """This month's targets as `prices.peak_targets`, and next month's once a plan can reach it."""
    setup, time = present.setup, present.setup.time
    if not (setup.tariff or setup.description.prices.demand_charges):
        return {}
    first_s, end_s = present.start_s, time.month_start_s(so_far.month + 1)
    spans_s = [
        (time.floor_s(first_s, HOUR), min(time.day_start_s(time.day(first_s), OUTLOOK_DAYS), end_s))
    ]
    if setup.tariff and end_s - first_s <= 2 * DAY + HOUR:
        spans_s.append((end_s, time.day_start_s(time.day(end_s), OUTLOOK_DAYS)))
    steps_s = time.edges_s(first_s, spans_s[-1][1])
    ahead = predict(setup, models, stored, steps_s, present.loads_kw(), last_kw)
    found: dict[str, Any] = {"peaks": {}, "energy": {}}
    for span_s in reversed(spans_s):  # This month's come last, for the charges that have no month.
        edges_s = time.edges_s(*span_s, HOUR)
        loads_kw = {
            name: on_edges(steps_s, load.mid_kw).means(edges_s) for name, load in ahead.items()
        }
        draft = Draft(setup, stored, edges_s, loads_kw)
        draft.limit_units(present.available_units(edges_s), present.available_fuels(edges_s))
        draft.bill(so_far.billing, so_far.own_peaks_kw, {})
        try:
            targets = targets_alone(draft.fields)
        except (InputError, TimeLimitError):  # The plan then warns that it has no target.
            continue
        found = {part: found[part] | targets[part] for part in found}
    return found

"""The work of a site's first plan each day: fitting the forecasts, and reading its history."""

from dataclasses import astuple

import numpy as np

from bchp.model.plant.group import ELECTRIC
from bchp.model.pricing.months import month_name
from bchp.sites.planning.forecasts import Models
from bchp.sites.planning.peaks import imports
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import Learned, Plausibility, SiteState
from bchp.timeseries.series import HOUR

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

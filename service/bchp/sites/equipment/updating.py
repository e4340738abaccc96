"""Updates the equipment's factors from the site's stored series."""

import numpy as np

from bchp.arrays import Floats
from bchp.sites.equipment.estimator import Estimator, can_resume
from bchp.sites.equipment.evidence import PLATEAU_HOURS
from bchp.sites.equipment.hourly import Hours, series_needed
from bchp.sites.records.factor_state import Estimates, FactorState
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import DAY, HOUR, on_edges

_WARM_UP_S = 28 * DAY  # Estimates that begin anew are run over this much history first.
_KEPT_MIDNIGHTS = 2


def update_factors(work: UnitOfWork, now_s: float) -> None:
    """Brings the factors up to the last whole hour. It runs before each new plan.

    After a change of the history or of the description, they are worked out again.
    """
    setup, state, last_s = work.setup, work.state, work.state.last_reading_s
    if last_s is None or state.first_reading_s is None:  # There are none, or all were deleted.
        work.state = state.changed(factors=state.factors.model_copy(update={"estimates": ()}))
        return
    old = _of_this_description(work, now_s)
    changed_s = last_s if old.changed_since_s is None else min(old.changed_since_s, last_s)
    kept = [e for e in old.estimates if e.until_s <= changed_s and can_resume(setup, e)]
    new = old.model_copy(update={"changed_since_s": None, "estimates": tuple(kept)})
    end_s = setup.time.floor_s(min(now_s, last_s), HOUR)
    if kept:
        first_s = record_s = kept[-1].until_s
    else:
        record_s = max(old.recorded_from_s or -np.inf, state.first_reading_s)
        record_s = max(record_s, changed_s) if old.estimates else record_s
        first_s = max(min(record_s, end_s) - _WARM_UP_S, state.first_reading_s)
        first_s, record_s = (setup.time.floor_s(at_s, HOUR) for at_s in (first_s, record_s))
    if setup.description.options.equipment_factors != "off" and first_s < end_s:
        edges_s = setup.time.edges_s(first_s - PLATEAU_HOURS * HOUR, end_s, HOUR)
        new = new.model_copy(update={"estimates": _followed(work, kept, edges_s, record_s)})
    work.state = state.changed(factors=new)


def _of_this_description(work: UnitOfWork, now_s: float) -> FactorState:
    """The site's estimates, or a fresh start if they rest on another description.

    The ledger of the time before stays as it is: that of an earlier description, and that of a
    site that made plans before it learned any factors.
    """
    state, crc = work.state, work.setup.crc
    if state.factors.description_crc == crc:
        return state.factors
    if state.factors.description_crc is not None and state.described_s:
        from_s: float | None = state.described_s[-1]
    else:
        from_s = now_s if state.plan else max(state.described_s, default=None)
    return FactorState(description_crc=crc, recorded_from_s=from_s)


def _followed(
    work: UnitOfWork, kept: list[Estimates], edges_s: Floats, record_s: float
) -> tuple[Estimates, ...]:
    """Runs the estimator over these hours, of which the first few are only looked back on.

    Stores the factors in force from `record_s` on, and returns the estimates to keep.
    """
    estimator = Estimator(work.setup, kept[-1] if kept else None)
    wanted = [*series_needed(work.setup), *estimator.names]
    stored = work.series(wanted, edges_s[0], edges_s[-1] + 1)
    hours, edges_s = Hours(work.setup, work.state, stored, edges_s), edges_s[PLATEAU_HOURS:]
    midnights, rows = [estimates for estimates in kept if _ends_day(estimates.until_s)], []
    for until_s, row in zip(
        edges_s[1:].tolist(), estimator.follow(hours, PLATEAU_HOURS), strict=True
    ):
        rows.append(row)
        if _ends_day(until_s) and until_s < edges_s[-1]:
            midnights.append(estimator.estimates(until_s))
    latest = estimator.estimates(float(edges_s[-1]))
    for name, values in zip(estimator.names, np.array(rows).T, strict=True):
        if latest.factors[name].hours or name in stored:
            work.write(name, on_edges(edges_s, values).touching(record_s, np.inf))
    return (*midnights[-_KEPT_MIDNIGHTS:], latest)


def _ends_day(until_s: float) -> bool:
    return until_s % DAY < HOUR  # In UTC

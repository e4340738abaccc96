"""Dates a reading whose own clock, or that of the reading before it, cannot be right."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from bchp.sites.records.meter_state import MeterState
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import SiteState
from bchp.timeseries.series import DAY, HOUR
from bchp_schemas import Fault, InputError, Notice
from bchp_schemas.sites.limits import MAX_SERIES_YEARS

_RESET_S = 366 * DAY  # No reading comes this late, so its clock has started anew.
_SKEW_S = 60.0  # Between two sound clocks
_MOST_FAULTS = 50
_NEXT_S = 1e-3  # The least time between two readings


class Dated(NamedTuple):
    """The time at which a reading is kept, with what is to be remembered and said of its clock."""

    at_s: float
    meters: MeterState
    warnings: list[Notice]


def date_reading(setup: Setup, state: SiteState, sent_s: float | None, now_s: float) -> Dated:
    """Dates a reading that says `sent_s`, or nothing, and arrives at `now_s`."""
    meters, last_s = state.meters, state.last_reading_s
    known_s = last_s or min((first_s for first_s, _ in state.spans_s.values()), default=None)
    if sent_s is not None and known_s is not None and sent_s < min(known_s, now_s) - _RESET_S:
        # A replay keeps its distance from the service's clock, and its own pace.
        elapsed_s = min(max(sent_s - (meters.reset_clock_s or sent_s), 0.0), HOUR)
        at_s = min(max(now_s - meters.clock_lag_s, (last_s or 0.0) + elapsed_s), now_s)
        at_s = round(max(at_s, (last_s or 0.0) + _NEXT_S), 3)
        text = (
            f"at is {setup.time.spoken(sent_s)}, as from a clock that was reset; the reading is "
            f"kept as of {setup.time.spoken(at_s)}. Set the clock, or leave at out."
        )
        meters = meters.model_copy(update={"reset_clock_s": sent_s})
        return Dated(at_s, meters, [Notice(code="clock_reset", message=text)])
    at_s = round(now_s, 3) if sent_s is None else sent_s
    if last_s is not None and at_s < last_s:
        is_current = abs(at_s - now_s) <= _SKEW_S and last_s > now_s + _SKEW_S
        if sent_s is not None and not is_current:
            return Dated(at_s, meters, [])  # It is late.
        at_s = round(last_s + _NEXT_S, 3)  # The one before it was dated ahead.
    lag_s = now_s - at_s if now_s - at_s > HOUR else 0.0
    return Dated(at_s, meters.model_copy(update={"clock_lag_s": lag_s, "reset_clock_s": None}), [])


def refuse_reset_dates(setup: Setup, state: SiteState, times_s: Mapping[str, float]) -> None:
    """Raises `InputError` for past readings, given by pointer, whose clock must have been reset."""
    latest_s = max(state.last_reading_s or -math.inf, *times_s.values())
    faults = [
        Fault(
            f"{pointer}/at",
            "out_of_range",
            f"at is {setup.time.spoken(at_s)}, over {MAX_SERIES_YEARS} years before the latest "
            "reading, as from a clock that was reset. Send the reading with its true time.",
        )
        for pointer, at_s in times_s.items()
        if at_s < latest_s - MAX_SERIES_YEARS * _RESET_S
    ]
    if faults:
        raise InputError(faults[:_MOST_FAULTS])

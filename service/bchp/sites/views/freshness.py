"""Tells how fresh each of a site's inputs is, so that a dead meter or feed is noticed."""

from collections.abc import Iterator

from bchp.sites.meters.reconciling import REASONS
from bchp.sites.records import names
from bchp.sites.records.inputs import input_series
from bchp.sites.records.meter_state import MeterPast
from bchp.sites.records.setup import Setup
from bchp.sites.records.state import LatestValue, SiteState
from bchp.timeseries.series import DAY, HOUR
from bchp_schemas import InputStatus

_GRACE_S = 15 * 60  # A reading is due in each step, and overdue this long after.
_STUCK_S = DAY
# Day-ahead prices come about noon, so until then they reach only to midnight.
_WEATHER_AHEAD_S, _PRICES_AHEAD_S = 12 * HOUR, 6 * HOUR


def inputs(setup: Setup, state: SiteState, now_s: float) -> list[InputStatus]:
    """The status of the readings as a whole, of each key that was ever read, and of each series."""
    read = ((name, state.heard[name]) for name in setup.keys if name in state.heard)
    return [
        _readings(setup, state.last_reading_s, now_s),
        *(_key(setup, name, value, state.meters.past.get(name), now_s) for name, value in read),
        *_series(setup, state, now_s),
    ]


def _status(
    setup: Setup, name: str, kind: str, latest_s: float | None, stale: bool, text: str
) -> InputStatus:
    latest = None if latest_s is None else setup.time.at(latest_s)
    return InputStatus(name=name, kind=kind, latest=latest, value=None, stale=stale, message=text)


def _is_overdue(setup: Setup, latest_s: float | None, now_s: float) -> bool:
    return latest_s is None or now_s > latest_s + setup.time.step_s + _GRACE_S


def _readings(setup: Setup, last_s: float | None, now_s: float) -> InputStatus:
    text = (
        f"The last reading came {_span(now_s - last_s)} ago." if last_s else "No reading has come."
    )
    return _status(setup, "readings", "reading", last_s, _is_overdue(setup, last_s, now_s), text)


def _key(
    setup: Setup, name: str, latest: LatestValue, past: MeterPast | None, now_s: float
) -> InputStatus:
    role, usable_s = setup.keys[name].role, latest.usable_s
    # Availability may be sent only when it changes.
    stale = _is_overdue(setup, usable_s, now_s) and role != "units_available"
    text = f"{name} has had no value that a meter could give."
    if usable_s is not None:
        text = f"{name} was last {'read' if usable_s == latest.at_s else 'usable'} "
        text += f"{_span(now_s - usable_s)} ago."
    same_s = latest.at_s - latest.same_since_s
    if past and past.doubt and past.doubt != "jumped":
        stale, text = True, f"{name} of {past.raw:,.6g} {REASONS[past.doubt]}."
    elif not stale and role == "load" and latest.value and same_s >= _STUCK_S:
        text = f"{name} has read {latest.value:,.6g} for {_span(same_s)}; it may be stuck."
        stale = True
    status = _status(setup, name, "reading", usable_s, stale, text)
    return status.model_copy(update={"value": latest.value if usable_s == latest.at_s else None})


def _series(setup: Setup, state: SiteState, now_s: float) -> Iterator[InputStatus]:
    """The status of the series that plans must guess once they end, such as prices."""
    wanted = dict.fromkeys(map(names.weather, names.OUTDOORS), _WEATHER_AHEAD_S)
    for name, spec in input_series(setup).items():
        if spec.constant is None and spec.gaps != "unlimited":
            wanted.setdefault(name, _PRICES_AHEAD_S)
            if (name, spec.gaps) == (
                "prices.electricity",
                "repeated",
            ) and name not in state.spans_s:
                yield _status(setup, name, "series", None, True, f"{name} has no values.")
    for name, ahead_s in wanted.items():
        if name in state.spans_s:
            last_s = state.spans_s[name][1]
            # Weather that came with the history is not a forecast that has stopped.
            was_ahead = last_s > (state.first_reading_s or now_s) or name.startswith("prices")
            text = f"{name} reaches {_span(last_s - now_s)} ahead."
            if last_s < now_s:
                text = f"{name} ended {_span(now_s - last_s)} ago."
            yield _status(
                setup, name, "series", last_s, was_ahead and last_s < now_s + ahead_s, text
            )


def _span(seconds: float) -> str:
    seconds = max(seconds, 0)
    if seconds < 2 * HOUR:
        return f"{seconds // 60:.0f} min"
    return f"{seconds // HOUR:.0f} h" if seconds < 2 * DAY else f"{seconds // DAY:,.0f} days"

"""Gives an input, such as a price, a value in every step, also where its stored series has none.

A gap takes the description's constant, or else the same time of a like day: a recent day that is a
working day or a day of rest as this one is. Prices that are not out yet count as a gap.
"""

import numpy as np

from bchp.arrays import Floats
from bchp.sites.intake.price_screening import is_screened, placeholders
from bchp.sites.records.inputs import InputSeries
from bchp.sites.records.setup import Setup
from bchp.timeseries.series import DAY, WEEK, TimeSeries, extremes

LIKE_DAYS = 14  # How far back a like day is looked for
_WHOLE_DAY = 0.9


def on_steps(
    setup: Setup, spec: InputSeries, series: TimeSeries, edges_s: Floats
) -> tuple[Floats | None, float | None]:
    """The input's value in each step, and the time from which like days stand in, if they do.

    The values are None if the stored series adds nothing to the description.
    """
    if not (is_screened(".".join(map(str, spec.path))) and (faulty := placeholders(series)).any()):
        return _filled(setup, spec, series, edges_s)
    sound = series.without(faulty).known()
    values, guessed_s = _filled(setup, spec, sound, edges_s)
    is_aside = np.isnan(sound.means(edges_s)) & ~np.isnan(series.means(edges_s))
    if not is_aside.any():
        return values, guessed_s
    # The source was meant to give these steps, so its own last days say more than a constant.
    continued, _ = _filled(setup, spec._replace(constant=None, gaps="repeated"), sound, edges_s)
    assert continued is not None
    if values is None:
        values = np.full(len(is_aside), spec.constant.base(1)[0] if spec.constant else 0.0)
    aside_s = float(edges_s[is_aside.argmax()])
    return np.where(is_aside, continued, values), min(aside_s, guessed_s or aside_s)


def _filled(
    setup: Setup, spec: InputSeries, series: TimeSeries, edges_s: Floats
) -> tuple[Floats | None, float | None]:
    values = _known(spec, series, edges_s)
    gaps, guessed_s = np.isnan(values), None
    if spec.constant or spec.gaps == "unlimited" or not len(series):
        filler = spec.constant.base(1)[0] if spec.constant else spec.bounds[1]
        return None if gaps.all() else np.where(gaps, filler, values), None
    if gaps.any():
        _take_like_days(setup, spec, series, edges_s, values)
        if spec.gaps == "repeated":
            nearest = np.searchsorted(series.starts, edges_s[:-1], side="right").clip(1) - 1
            values = np.where(np.isnan(values), series.values[nearest], values)
        if (is_guessed := gaps & ~np.isnan(values)).any():
            guessed_s = float(edges_s[is_guessed.argmax()])
    if np.isnan(values).all():
        return None, None
    return np.nan_to_num(values).clip(*spec.bounds), guessed_s


def _known(spec: InputSeries, series: TimeSeries, edges_s: Floats) -> Floats:
    if spec.merge == "mean":
        return series.means(edges_s).clip(*spec.bounds)
    return extremes(series, edges_s, highest=spec.merge == "highest")


def _take_like_days(
    setup: Setup, spec: InputSeries, series: TimeSeries, edges_s: Floats, values: Floats
) -> None:
    """Fills gaps in `values` from the latest like day, or else from any recent day."""
    time, calendar = setup.time, setup.calendar

    def is_rest(instant_s: float) -> bool:
        day = time.day(instant_s)
        return day.weekday() in calendar.weekend or day in calendar.holidays

    # What must have a price goes back to its last days, however long ago those were.
    behind_s = max(edges_s[0] - series.ends[-1], 0) // WEEK * WEEK * (spec.gaps == "repeated")
    follows_week = spec.path[0] in ("prices", "emissions")
    days = [time.day(edge_s) for edge_s in edges_s[:-1].tolist()]
    for day in dict.fromkeys(
        day for day, value in zip(days, values, strict=True) if np.isnan(value)
    ):
        steps = slice(days.index(day), days.index(day) + days.count(day))
        noon_s, own_s = time.day_start_s(day) + DAY / 2, edges_s[steps.start : steps.stop + 1]
        shifts_s = [behind_s + back * DAY for back in range(1, LIKE_DAYS + 1)]
        shifts_s.sort(key=lambda s: follows_week and is_rest(noon_s - s) != is_rest(noon_s))
        for shift_s in shifts_s:
            if not np.isnan(values[steps]).any():
                break
            then_s = noon_s - shift_s
            is_whole = (
                series.touching(then_s - DAY / 2, then_s + DAY / 2).hours.sum() > 24 * _WHOLE_DAY
            )
            if is_whole or spec.gaps == "repeated":
                then = _known(
                    spec, series, own_s - shift_s + time.offset_s(noon_s) - time.offset_s(then_s)
                )
                values[steps] = np.where(np.isnan(values[steps]), then, values[steps])

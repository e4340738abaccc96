"""Corrects or deletes a span of one of a site's series. All that was derived from it follows."""

import math

import numpy as np

from bchp.sites.answering import aggregate_latest, planning_time_s
from bchp.sites.equipment.updating import update_factors
from bchp.sites.intake.aggregation import history_changed, rework
from bchp.sites.intake.overrides import DELETED, put_override
from bchp.sites.intake.series import keep_values, span_flaws
from bchp.sites.records import names
from bchp.sites.records.catalogue import Editable, editable_series, is_own_record, unit_of
from bchp.sites.storing.tables import FIRST_S, LAST_S, storable
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.sites.views.history import check_known
from bchp.timeseries.series import EMPTY, clipped, on_edges
from bchp_schemas import Fault, InputError, Notice
from bchp_schemas.basics.wording import either, shown
from bchp_schemas.quantities.units import UnitError, read_unit
from bchp_schemas.sites.history import Correction


def correct(
    work: UnitOfWork, name: str, span_s: tuple[float, float], given: Correction, now_s: float
) -> list[Notice]:
    """Puts the given values in place of the span's, and returns any warnings on them.

    Raises `InputError` or `NotFoundError`.
    """
    _check_may_change(work, name)
    time, spec = work.setup.time, editable_series(work.setup).get(name)
    if spec is None:
        detail = f"{name} is no longer in the site's description, so it can only be deleted."
        raise InputError([Fault("", "no_effect", detail)])
    if span_s[1] - span_s[0] < len(given.values):
        raise InputError([Fault("/values", "too_large", "values has more than one a second.")])
    values = _in_stored_unit(given, spec, unit_of(work.setup, name))
    series = storable(on_edges(np.linspace(*span_s, len(values) + 1), values))
    if flaw := next(span_flaws(series, now_s), None):
        raise InputError([Fault("/end", flaw.code, f"The correction {flaw.text}.")])
    if names.is_meter(name):
        now_s = math.floor(max(now_s, work.state.last_reading_s or now_s)) + 1
        if span_s[0] >= now_s or span_s[1] > time.floor_s(now_s) + time.step_s:
            detail = f"The span reaches beyond the present step, but {name} holds only the past."
            raise InputError([Fault("/end", "out_of_range", detail)])
        series = clipped(series, -np.inf, now_s)
    aggregate_latest(work)
    warnings = keep_values(work, name, series, now_s)
    _relearn(work, name, span_s[0])
    return warnings


def _in_stored_unit(given: Correction, spec: Editable, stored_unit: str) -> list[float]:
    values, (least, most) = given.values, spec.bounds
    if given.unit != stored_unit:
        try:
            unit = read_unit(given.unit)
        except UnitError:
            unit = None
        if not (unit and spec.kind and spec.kind.takes(unit)):
            choices = either(spec.kind.unit_names if spec.kind else [stored_unit])
            detail = f"unit is {shown(given.unit)}; give this series in {choices}."
            raise InputError([Fault("/unit", "wrong_unit", detail)])
        values = [value * unit.factor + unit.offset for value in values]
    for index, value in enumerate(values):
        if not least <= value <= most:
            detail = (
                f"values[{index}] is {value:,.10g} {stored_unit}; it must be from {least:,.10g} "
                f"to {most:,.10g}."
            )
            raise InputError([Fault(f"/values/{index}", "out_of_range", detail)])
    return values


def delete(work: UnitOfWork, name: str, span_s: tuple[float, float], restore: bool) -> None:
    """Removes the span's values. Raises `InputError` or `NotFoundError`.

    The readings that have come in that span count no more. With `restore` they count again, so
    that only what users posted or deleted is undone.
    """
    _check_may_change(work, name)
    is_read = name in map(names.of_key, work.setup.keys.values())
    if restore and not is_read:
        detail = f"{name} does not come from readings, so there are none to restore."
        raise InputError([Fault("/restore_readings", "no_effect", detail)])
    aggregate_latest(work)
    state, marks = work.state, names.overrides(name)
    stored = work.series([name, marks], *span_s)
    old, old_marks = (clipped(stored.get(n, EMPTY), *span_s) for n in (name, marks))
    work.erase(name, old_marks if restore else old)
    work.erase(marks, old_marks)
    if is_read and not restore and state.first_reading_s and state.last_reading_s:
        first_s = max(work.setup.time.floor_s(state.first_reading_s), span_s[0])
        # Readings that are still to come are no part of what was deleted.
        last_s = min(math.floor(state.last_reading_s) + 1, span_s[1])
        put_override(work, name, on_edges(np.array([first_s, last_s]), [DELETED]), DELETED)
    if is_read:
        rework(work, name, *span_s)
    _shorten_span(work, name)
    _relearn(work, name, span_s[0])


def _relearn(work: UnitOfWork, name: str, since_s: float) -> None:
    """Unlike a feed's routine post, any mending has forecasts, targets and factors found again."""
    work.state = work.state.changed(must_learn=True, must_plan=True)
    is_read = name in map(names.of_key, work.setup.keys.values())
    if is_read and since_s <= (work.state.last_reading_s or -np.inf):
        history_changed(work, since_s)
        update_factors(work, planning_time_s(work))  # No plan may come soon to do it.


def _shorten_span(work: UnitOfWork, name: str) -> None:
    """Keeps the note of how far a posted series reaches true, since its freshness rests on it."""
    spans_s = dict(work.state.spans_s)
    if name in spans_s:
        whole = work.series([name], FIRST_S, LAST_S).get(name, EMPTY)
        if len(left := clipped(whole, *spans_s.pop(name))):
            spans_s[name] = float(left.starts[0]), float(left.ends[-1])
        work.state = work.state.changed(spans_s=spans_s)


def _check_may_change(work: UnitOfWork, name: str) -> None:
    check_known(work, name)
    if is_own_record(name):
        detail = f"{name} is the site's own record of its plans, and cannot be changed."
        raise InputError([Fault("", "read_only", detail)])

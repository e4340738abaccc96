"""The entry point that prices an import meter's series under a tariff, cycle by cycle."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from bchp.answer.checks.tariff import rate_warnings
from bchp.answer.wording import listed
from bchp.arrays import Floats
from bchp.model.pricing.billing import BillingState, read_billing
from bchp.model.pricing.months import month_name
from bchp.model.pricing.rates import rates_by_month
from bchp.model.pricing.reading import read_tariff
from bchp.model.pricing.statement import cycle_bill
from bchp.model.pricing.terms import Tariff
from bchp.timeseries.resampling import covering_edges
from bchp.timeseries.series import DAY, HOUR, TimeSeries, clipped, overlaid
from bchp_schemas import Fault, InputError, Notice, parse
from bchp_schemas.answers.bill import Bill
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.limits import MAX_POWER_KW
from bchp_schemas.basics.scalars import STEP_MINUTES
from bchp_schemas.basics.wording import counted
from bchp_schemas.reading.reporting import to_faults
from bchp_schemas.studies.bills import MAX_BILLED_DAYS, BillsAnswer, BillsRequest
from bchp_schemas.times.clock import read_zone, spoken, time_at

_USUAL_WINDOW_MINUTES = 15
_MOST_GAPS_NAMED = 10


def bills(request: BillsRequest | Mapping[str, Any]) -> BillsAnswer:
    """The itemised bill of each cycle in which the meter has a value.

    Ratchets carry from one cycle to the next. A gap is billed as no import, and is named in a
    warning. Raises `InputError` with every fault of a bad request.
    """
    request = parse(BillsRequest, request)
    zone = read_zone(request.time_zone)
    logged = _checked(TimeSeries.of(request.grid_import, zone))
    meter = replace(logged, values=np.maximum(logged.values, 0.0))
    try:
        tariff = read_tariff(request.tariff)
        state = read_billing(request.tariff.billing, tariff, time_at(meter.starts[0], zone))
    except InputError as error:
        raise InputError(
            Fault(fault.pointer.removeprefix("/prices"), fault.code, _respelled(fault.detail))
            for fault in error.errors
        ) from None
    stated_minutes = request.demand_window_minutes or tariff.window_minutes
    meter_minutes = float(np.median(meter.hours)) * 60
    window_minutes = min(STEP_MINUTES, key=lambda m: abs(m - (stated_minutes or meter_minutes)))
    starts, import_kw = _on_steps(meter, tariff, window_minutes, zone)

    found, first_state = [], state
    for span, rates in rates_by_month(tariff, starts):
        if not np.isnan(import_kw[span]).all():
            found.append(_with_coverage(cycle_bill(rates, state, import_kw[span], zone), meter))
        state = state.after(rates, np.nan_to_num(import_kw[span]))

    warnings = [
        *_meter_warnings(logged, found, zone),
        *_tariff_warnings(request, tariff, first_state, found),
        # The window and the ratchet have their own warnings here, over all the cycles.
        *rate_warnings(
            replace(tariff, window_minutes=None, ratchet=None),
            # The first time names its zone. By its offset alone, London's winter looks like UTC.
            [starts[0].astimezone(zone), *starts[1:]],
            request.currency,
        ),
    ]
    if any(line.kind in ("demand", "daily_demand") for b in found for line in b.lines):
        warnings += _window_warnings(stated_minutes, meter_minutes, window_minutes)
    return BillsAnswer(
        currency=request.currency,
        demand_window_minutes=window_minutes,
        bills=found,
        warnings=[Notice(code=w.code, message=_respelled(w.message)) for w in warnings],
    )


def _respelled(text: str) -> str:
    """Names the tariff's fields as this request does, and not as a schedule's."""
    return text.replace("prices.tariff", "tariff")


def _checked(logged: TimeSeries) -> TimeSeries:
    """The meter's known values. Raises `InputError` if they cannot be billed."""
    known, wild = logged.known(), np.flatnonzero(np.abs(logged.values) > MAX_POWER_KW)
    if len(wild):
        text = f"is beyond the limit of {MAX_POWER_KW:,.0f} kW; put null in place of a bad reading"
        flaw = Flaw(("grid_import", "values", int(wild[0])), "out_of_range", text)
    elif not len(known):
        flaw = Flaw(("grid_import", "values"), "empty", "has no value but null")
    elif (days := math.ceil((known.ends[-1] - known.starts[0]) / DAY)) > MAX_BILLED_DAYS:
        text = f"spans {days:,} days, and the limit is {MAX_BILLED_DAYS:,}; send fewer cycles"
        flaw = Flaw(("grid_import",), "too_large", text)
    else:
        return known
    raise InputError(to_faults([flaw], None))


def _on_steps(
    meter: TimeSeries, tariff: Tariff, window_minutes: int, zone: ZoneInfo
) -> tuple[list[datetime], Floats]:
    """The local edges of equal steps, and the mean import of the demand window that holds each.

    Windows follow the local clock, as a utility's do. They are split into steps only where the
    tariff's periods begin within them. A window with no value is NaN.
    """
    window_s, step_minutes = 60 * window_minutes, math.gcd(window_minutes, tariff.grid_minutes)
    hour_s = time_at(meter.starts[0], zone).replace(minute=0, second=0, microsecond=0).timestamp()
    first_s = hour_s + (meter.starts[0] - hour_s) // window_s * window_s
    edges_s = covering_edges(first_s, meter.ends[-1], window_s)
    # A gap within a window counts as no import, so that no energy is billed that was not metered.
    no_import = TimeSeries(edges_s[:1], edges_s[-1:], np.zeros(1))
    means_kw = overlaid(no_import, meter).means(edges_s)
    means_kw[np.isnan(meter.means(edges_s))] = np.nan
    steps_s = covering_edges(first_s, edges_s[-1], 60 * step_minutes)
    starts = [time_at(edge, zone) for edge in steps_s.tolist()]
    return starts, np.repeat(means_kw, window_minutes // step_minutes)


def _with_coverage(bill: Bill, meter: TimeSeries) -> Bill:
    """Counts the covered hours on the meter's own intervals, which show a gap within a window."""
    hours = round(
        float(clipped(meter, bill.start.timestamp(), bill.end.timestamp()).hours.sum()), 3
    )
    return bill.model_copy(update={"hours_covered": hours, "complete": hours >= bill.hours})


def _meter_warnings(logged: TimeSeries, found: list[Bill], zone: ZoneInfo) -> Iterator[Notice]:
    def local(instant: float) -> str:
        return spoken(time_at(instant, zone))

    if partial := [bill for bill in found if not bill.complete]:
        parts = [f"{b.month} ({b.hours_covered:,g} of {b.hours:,g} hours)" for b in partial]
        yield Notice(
            code="cycle_not_covered",
            message=f"The meter covers only part of the cycle{'s' * (len(parts) > 1)} "
            f"{listed(parts)}. Such a bill shows what has been incurred so far, with no proration.",
        )
    if len(after := np.flatnonzero(logged.starts[1:] > logged.ends[:-1])):
        gaps = list(
            zip(logged.ends[after].tolist(), logged.starts[after + 1].tolist(), strict=True)
        )
        named = [f"from {local(start)} to {local(end)}" for start, end in gaps[:_MOST_GAPS_NAMED]]
        if more := len(gaps) - len(named):
            named.append(f"in {counted(more, 'more gap')}")
        hours = sum(end - start for start, end in gaps) / HOUR
        yield Notice(
            code="meter_gaps",
            message=f"The meter has no values {listed(named)}. Nothing is billed for that time, "
            f"{hours:,.6g} h in all.",
        )
    if (is_export := logged.values < 0).any():
        yield Notice(
            code="export_not_credited",
            message=f"The meter has {counted(int(is_export.sum()), 'negative value')}, first at "
            f"{local(logged.starts[is_export][0])}. They count as no import, and their "
            f"{-(logged.values * logged.hours)[is_export].sum():,.1f} kWh earn no credit.",
        )


def _tariff_warnings(
    request: BillsRequest, tariff: Tariff, state: BillingState, found: list[Bill]
) -> Iterator[Notice]:
    if tariff.energy is None:
        message = "The tariff has no energy rates, so the bills hold no cost of energy."
        yield Notice(code="unlikely_price", message=message)
    if request.tariff.later_peaks:
        message = "tariff.later_peaks guides a plan, and has no effect on a bill."
        yield Notice(code="no_effect", message=message)
    if tariff.ratchet:
        months = [tariff.cycles.month_of(bill.start) for bill in found]
        known = {*months, *state.in_month(months[0]).earlier_peaks_kw}
        counted_months = {m for month in months for m in tariff.ratchet.months_before(month)}
        if lacking := [month_name(month) for month in sorted(counted_months - known)]:
            yield Notice(
                code="tariff_terms_not_applied",
                message=f"The ratchet's floor may be too low, since the peak of {listed(lacking)} "
                "is not known. Give it in tariff.billing.earlier_peaks.",
            )


def _window_warnings(
    stated_minutes: float | None, meter_minutes: float, used_minutes: int
) -> Iterator[Notice]:
    """Warns where the peaks are not averaged over the interval that the utility uses."""
    if meter_minutes > 1.01 * (stated_minutes or _USUAL_WINDOW_MINUTES):
        theirs = f"{stated_minutes:g}" if stated_minutes else f"often {_USUAL_WINDOW_MINUTES}"
        message = (
            f"The meter has a value every {meter_minutes:,.6g} minutes, while the utility's "
            f"demand window is {theirs} minutes. Its peaks, and so its demand charges, may be "
            "higher."
        )
    elif stated_minutes and stated_minutes != used_minutes:
        message = (
            f"Peaks are means over {used_minutes} minutes, not the tariff's {stated_minutes:g}."
        )
    elif not stated_minutes and used_minutes < _USUAL_WINDOW_MINUTES:
        message = (
            f"Peaks are means over {used_minutes} minutes, since the tariff states no demand "
            "window. Most utilities use 15 or 30, which gives lower peaks; set "
            "demand_window_minutes."
        )
    else:
        return
    yield Notice(code="demand_window", message=message)

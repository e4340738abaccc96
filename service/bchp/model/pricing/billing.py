"""What the meter has recorded, and how imports move it on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.months import month_name, month_of, month_spans, read_month
from bchp.model.pricing.terms import Tariff
from bchp_schemas import Billing, InputError
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw
from bchp_schemas.reading.reporting import to_faults

_PATH = ("prices", "tariff", "billing")


@dataclass(frozen=True)
class BillingState:
    month: int
    energy_kwh: float = 0.0
    peak_kw: float = 0.0
    period_peaks_kw: Mapping[int, float] = field(default_factory=dict)
    earlier_peaks_kw: Mapping[int, float] = field(default_factory=dict)  # By month

    def in_month(self, month: int) -> "BillingState":
        """This state, or in a later month a fresh one that remembers its peak."""
        if month <= self.month:
            return self
        peaks_kw = {**self.earlier_peaks_kw, self.month: self.peak_kw}
        kept = {m: kw for m, kw in peaks_kw.items() if month - m <= limits.MAX_EARLIER_PEAKS}
        return BillingState(month, earlier_peaks_kw=kept)


def step_hours(starts: Sequence[datetime]) -> Floats:
    # Timestamps, since times in one zone subtract by the wall clock.
    hours: Floats = np.diff([start.timestamp() for start in starts]) / 3600
    return hours


def advance(
    tariff: Tariff, starts: Sequence[datetime], state: BillingState, import_kw: Floats
) -> BillingState:
    """The state after these imports. `starts` are local, and the last is the horizon's end."""
    energy_kwh = import_kw * step_hours(starts)
    for month, span in month_spans(starts):
        state, month_kw = state.in_month(month), import_kw[span]
        peaks_kw = dict(state.period_peaks_kw)
        if tariff.demand:
            periods = tariff.demand.periods_at(starts[span], tariff.holidays)
            for period in tariff.demand.periods_in(month):
                so_far_kw = peaks_kw.get(period, 0.0)
                peaks_kw[period] = float(month_kw[periods == period].max(initial=so_far_kw))
        state = BillingState(
            month,
            state.energy_kwh + float(energy_kwh[span].sum()),
            float(month_kw.max(initial=state.peak_kw)),
            peaks_kw,
            state.earlier_peaks_kw,
        )
    return state


def read_billing(given: Billing | None, tariff: Tariff, start: datetime) -> BillingState:
    """The state that a request gives for a horizon from `start`. Raises `InputError`."""
    given = given or Billing()
    month = read_month(given.month) if given.month else month_of(start)
    if flaws := list(_flaws(given, tariff, month, month_of(start))):
        raise InputError(to_faults(flaws, None))
    peaks_kw = {int(period): peak.base for period, peak in given.period_peaks.items()}
    return BillingState(
        month,
        given.energy_so_far.base if given.energy_so_far else 0.0,
        max([given.peak_so_far.base if given.peak_so_far else 0.0, *peaks_kw.values()]),
        peaks_kw,
        {read_month(name): peak.base for name, peak in given.earlier_peaks.items()},
    )


def _flaws(given: Billing, tariff: Tariff, month: int, first_month: int) -> Iterator[Flaw]:
    if month > first_month:
        text = f"is {given.month}, but the horizon begins before it, in {month_name(first_month)}"
        yield Flaw((*_PATH, "month"), "contradiction", text)
    for name in given.earlier_peaks:
        if read_month(name) >= month:
            text = f"is not before {month_name(month)}; that month's peak is peak_so_far"
            yield Flaw((*_PATH, "earlier_peaks", name), "contradiction", text)
    periods = [str(period) for period in tariff.demand.periods_in(month)] if tariff.demand else []
    for name in given.period_peaks:
        if name not in periods:
            text = f"is no time-of-use demand period of {month_name(month)}; the record has "
            text += ", ".join(periods) or "none"
            yield Flaw((*_PATH, "period_peaks", name), "unknown_id", text)


def billing_fields(state: BillingState) -> dict[str, Any]:
    """The state in the form of `Billing`. Raises `InputError` if that cannot hold it."""
    peak_kw = max([state.peak_kw, *state.earlier_peaks_kw.values()])
    for what, value, limit, unit in (
        ("import", state.energy_kwh, limits.MAX_MONTH_KWH, "kWh"),
        ("peak", peak_kw, limits.MAX_POWER_KW, "kW"),
    ):
        if round(value, 2) > limit:
            text = (
                f"cannot bill a month's {what} of {value:,.0f} {unit}, as the limit is "
                f"{limit:,.0f} {unit}; check the units of the loads and of its billing"
            )
            raise InputError(to_faults([Flaw(_PATH[:2], "out_of_range", text)], None))
    return {
        "month": month_name(state.month),
        "energy_so_far": _written(state.energy_kwh, "kWh"),
        "peak_so_far": _written(state.peak_kw, "kW"),
        "period_peaks": {
            str(period): _written(kw, "kW") for period, kw in sorted(state.period_peaks_kw.items())
        },
        "earlier_peaks": {
            month_name(m): _written(kw, "kW") for m, kw in sorted(state.earlier_peaks_kw.items())
        },
    }


def _written(value: float, unit: str) -> str:
    return f"{max(0.0, value):.2f} {unit}"

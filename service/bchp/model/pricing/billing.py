"""The state of a billing month: its peaks and its energy so far, and how imports advance them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from typing import Any

from bchp.arrays import Floats
from bchp.model.pricing.months import Cycles, month_name, read_month
from bchp.model.pricing.rates import MonthRates, charge_id, daily_id, read_daily_id
from bchp.model.pricing.terms import Tariff
from bchp_schemas import Billing, InputError, ScheduleRequest
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw
from bchp_schemas.reading.reporting import to_faults
from bchp_schemas.requests.tariff import read_date

_PATH = ("prices", "tariff", "billing")


@dataclass(frozen=True)
class BillingState:
    """What the meter has recorded in a billing month, for a tariff and own charges alike."""

    month: int
    energy_kwh: float = 0.0
    peaks_kw: Mapping[str, float] = field(default_factory=dict)  # By the demand charge's id
    earlier_peaks_kw: Mapping[int, float] = field(default_factory=dict)  # By month, for a ratchet

    @property
    def peak_kw(self) -> float:
        """The month's highest import at any hour, which a tariff's flat charge bills."""
        return self.peaks_kw.get(charge_id(self.month, None), 0.0)

    @property
    def period_peaks_kw(self) -> dict[int | str, float]:
        """The known peaks of a tariff's other monthly charges, by a record's period or by id."""
        prefix, found = f"tariff-{month_name(self.month)}-", dict[int | str, float]()
        for charge, kw in self.peaks_kw.items():
            name = charge.removeprefix(prefix)
            if name not in (charge, "flat") and not read_daily_id(charge):
                period = re.fullmatch("period-([0-9]+)", name)
                found[int(period[1]) if period else name] = kw
        return found

    @property
    def daily_peaks_kw(self) -> dict[str, dict[str, float]]:
        """The known peaks of a tariff's daily charges, by ISO date and then by the line's id."""
        found: dict[str, dict[str, float]] = {}
        for charge, kw in self.peaks_kw.items():
            if parts := read_daily_id(charge):
                found.setdefault(parts[0], {})[parts[1]] = kw
        return found

    def in_month(self, month: int) -> "BillingState":
        """This state, or in a later month a fresh one that remembers this month's peak."""
        if month <= self.month:
            return self
        peaks_kw = {**self.earlier_peaks_kw, self.month: self.peak_kw}
        kept = {m: kw for m, kw in peaks_kw.items() if month - m <= limits.MAX_EARLIER_PEAKS}
        return BillingState(month, earlier_peaks_kw=kept)

    def after(self, rates: MonthRates, import_kw: Floats) -> "BillingState":
        """The state once `import_kw` has been imported in the steps of `rates`."""
        state = self.in_month(rates.month)
        if not len(import_kw):
            return state
        peaks_kw = dict(state.peaks_kw)
        for name, window in (rates.windows | rates.daily_windows).items():
            peaks_kw[name] = float(import_kw[window].max(initial=peaks_kw.get(name, 0.0)))
        energy_kwh = state.energy_kwh + float(rates.energy_kwh(import_kw).sum())
        return BillingState(state.month, energy_kwh, peaks_kw, state.earlier_peaks_kw)


def opening_state(request: ScheduleRequest, of_tariff: BillingState | None) -> BillingState:
    """The state as a request begins: its tariff's, if it has one, with its own charges' peaks."""
    prices = request.prices
    month = Cycles.of(prices.tariff).month_of(request.start) if request.start else 0
    state = of_tariff.in_month(month) if of_tariff else BillingState(month)
    charges = zip(prices.demand_charge_ids, prices.demand_charges, strict=True)
    own_kw = {name: charge.peak_so_far.base for name, charge in charges}
    return replace(state, peaks_kw={**state.peaks_kw, **own_kw})


def read_billing(given: Billing | None, tariff: Tariff, start: datetime) -> BillingState:
    """Read `prices.tariff.billing` for a horizon from `start`. Raises `InputError`."""
    given, first_month = given or Billing(), tariff.cycles.month_of(start)
    month = read_month(given.month) if given.month else first_month
    if flaws := list(_flaws(given, tariff, month, first_month)):
        raise InputError(to_faults(flaws, None))
    keys = _period_keys(tariff, month)
    peaks_kw = {charge_id(month, keys[p]): peak.base for p, peak in given.period_peaks.items()}
    peak_kw = max([given.peak_so_far.base if given.peak_so_far else 0.0, *peaks_kw.values()])
    if given.peak_so_far or peak_kw:
        days = (start.date() - tariff.cycles.first_day(month)).days + (start.time() > time())
        seasons = list(tariff.cycles.seasons(month)[: max(days, 1)])
        for key, line in tariff.demand_lines(month).items():
            # A line that has held at every hour so far has seen the overall peak.
            if isinstance(key, str) and line.hours[:, seasons].all():
                is_given = key in given.period_peaks and not line.hours.all()
                peaks_kw |= {} if is_given else {charge_id(month, key): peak_kw}
    for day, peaks in given.daily_peaks.items():
        peaks_kw |= {daily_id(read_date(day), name): peak.base for name, peak in peaks.items()}
    return BillingState(
        month,
        given.energy_so_far.base if given.energy_so_far else 0.0,
        peaks_kw | {charge_id(month, None): peak_kw},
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
    periods = _period_keys(tariff, month) if given.period_peaks else {}
    for name in given.period_peaks:
        if name not in periods:
            text = f"is no time-of-use demand period of {month_name(month)}; the tariff has "
            text += ", ".join(periods) or "none"
            yield Flaw((*_PATH, "period_peaks", name), "unknown_id", text)
    daily = [line.name for line in tariff.daily]
    for day, peaks in given.daily_peaks.items():
        if tariff.cycles.month_of(read_date(day)) != month:
            text = f"is not in the billing cycle {month_name(month)}"
            yield Flaw((*_PATH, "daily_peaks", day), "contradiction", text)
        for name in peaks:
            if name not in daily:
                text = f"is no daily demand charge; the tariff has {', '.join(daily) or 'none'}"
                yield Flaw((*_PATH, "daily_peaks", day, name), "unknown_id", text)


def _period_keys(tariff: Tariff, month: int) -> dict[str, int | str]:
    """The charges that `period_peaks` may name in a month."""
    return {str(key): key for key in tariff.demand_lines(month) if key is not None}


def billing_fields(state: BillingState) -> dict[str, Any]:
    """Write a state in the form of `Billing`, with the daily peaks of its latest day alone.

    Raises `InputError` if that form cannot hold it.
    """
    periods_kw = sorted(state.period_peaks_kw.items(), key=lambda p: (isinstance(p[0], str), p[0]))
    latest = sorted(state.daily_peaks_kw.items())[-1:]
    daily = {day: {name: _written(kw, "kW") for name, kw in kws.items()} for day, kws in latest}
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
        "peak_so_far": _written(max([state.peak_kw, *(kw for _, kw in periods_kw)]), "kW"),
        "period_peaks": {str(period): _written(kw, "kW") for period, kw in periods_kw},
        **({"daily_peaks": daily} if daily else {}),
        "earlier_peaks": {
            month_name(m): _written(kw, "kW") for m, kw in sorted(state.earlier_peaks_kw.items())
        },
    }


def _written(value: float, unit: str) -> str:
    return f"{max(0.0, value):.2f} {unit}"

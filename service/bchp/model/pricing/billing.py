"""The state of a billing month: its peaks and its energy so far, and how imports advance them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from bchp.arrays import Floats
from bchp.model.pricing.months import Cycles, month_name, read_month
from bchp.model.pricing.rates import MonthRates, charge_id
from bchp.model.pricing.terms import Tariff
from bchp_schemas import Billing, InputError, ScheduleRequest
from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw
from bchp_schemas.reading.reporting import to_faults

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
    def period_peaks_kw(self) -> dict[int, float]:
        """The known peaks of a tariff's time-of-use demand periods, by period."""
        prefix = charge_id(self.month, 0).removesuffix("0")
        return {
            int(name.removeprefix(prefix)): kw
            for name, kw in self.peaks_kw.items()
            if name.startswith(prefix)
        }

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
        for name, window in rates.windows.items():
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
    peaks_kw = {charge_id(month, int(p)): peak.base for p, peak in given.period_peaks.items()}
    peak_kw = max([given.peak_so_far.base if given.peak_so_far else 0.0, *peaks_kw.values()])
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
    periods = [str(period) for period in tariff.demand.periods_in(month)] if tariff.demand else []
    for name in given.period_peaks:
        if name not in periods:
            text = f"is no time-of-use demand period of {month_name(month)}; the record has "
            text += ", ".join(periods) or "none"
            yield Flaw((*_PATH, "period_peaks", name), "unknown_id", text)


def billing_fields(state: BillingState) -> dict[str, Any]:
    """Write a state in the form of `Billing`. Raises `InputError` if that cannot hold it."""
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

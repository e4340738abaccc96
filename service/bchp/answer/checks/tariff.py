"""Where a plan's cost may differ from the utility's bill."""

from collections.abc import Iterator

import numpy as np

from bchp.model.pricing.account import Account
from bchp.model.pricing.charges import month_charges
from bchp.model.pricing.months import month_name, month_of, month_spans
from bchp_schemas import Billing, Notice, ScheduleRequest
from bchp_schemas.basics.wording import shown

_MOST_NAMED = 40
# Our own range for the mean price of a kWh with its supply, in dollars.
_USUAL_PER_KWH = (0.02, 1.5)


def tariff_warnings(request: ScheduleRequest, account: Account) -> Iterator[Notice]:
    billing = request.prices.tariff.billing if request.prices.tariff else None
    yield from _unapplied(request, account)
    yield from _peak_setting(account, billing)
    yield from _tiers(account, billing or Billing())
    yield from _times(request, account)
    yield from _prices(request, account)
    yield from _unlikely_peak(request, account)


def _unapplied(request: ScheduleRequest, account: Account) -> Iterator[Notice]:
    tariff, terms = account.tariff, list(account.tariff.unapplied)
    if request.plant.grid.max_export.base:
        terms += tariff.unapplied_to_export
    if tariff.window_minutes and tariff.window_minutes != request.step_minutes:
        why = f"peaks are means over {request.step_minutes} minutes, not {tariff.window_minutes:g}"
        terms.append(("demandwindow", why))
    if tariff.ratchet:
        state = account.billing.in_month(month_of(account.starts[0]))
        counted = tariff.ratchet.months_before(state.month)
        if missing := [month_name(m) for m in counted if m not in state.earlier_peaks_kw]:
            why = f"prices.tariff.billing.earlier_peaks lacks {', '.join(missing)}"
            terms.append(("lookbackpercent", why))
    if terms:
        named = [f"{_plain(name)} ({why})" for name, why in terms[:_MOST_NAMED]]
        named += [f"{len(terms) - _MOST_NAMED:,} more"] * (len(terms) > _MOST_NAMED)
        message = f"These fields of the tariff are not applied, or not in full: {'; '.join(named)}."
        yield Notice(code="tariff_terms_not_applied", message=message)


def _plain(name: str) -> str:
    return name if name.isprintable() and len(name) <= 80 else shown(name)


def _peak_setting(account: Account, given: Billing | None) -> Iterator[Notice]:
    if given is None:
        if account.prices.demand.ids:
            yield Notice(
                code="peak_setting",
                message="Without prices.tariff.billing the horizon is peak-setting: it pays the "
                "whole month's demand charges. Give the month's peaks so far to pay only for more.",
            )
        return
    state = account.billing
    for charge in month_charges(account.tariff, state):
        if charge.period is None:
            name, is_known = "peak_so_far", given.peak_so_far is not None
        else:
            name, is_known = f"period_peaks.{charge.period}", charge.period in state.period_peaks_kw
        if not is_known and charge.id in account.prices.demand.ids:
            yield Notice(
                code="peak_setting",
                message=f"prices.tariff.billing has no {name}, so for {charge.id} the horizon is "
                f"peak-setting above {charge.billed_kw:,.0f} kW.",
            )


def _unlikely_peak(request: ScheduleRequest, account: Account) -> Iterator[Notice]:
    state, load = account.billing, request.loads.electric
    peak_kw = max([state.peak_kw, *state.earlier_peaks_kw.values()])
    load_kw = max(load.base(request.steps)) if load else 0.0
    if peak_kw > 100 * load_kw > 0:
        yield Notice(
            code="unlikely_limit",
            message=f"prices.tariff.billing has a peak of {peak_kw:,.0f} kW, while the electric "
            f"load peaks at {load_kw:,.0f} kW; check the unit.",
        )


def _tiers(account: Account, given: Billing) -> Iterator[Notice]:
    tariff, tiered = account.tariff, []
    if tariff.energy:
        used = set(tariff.energy.periods_at(account.starts[:-1], tariff.holidays).tolist())
        if any(len(tariff.energy.periods[period]) > 1 for period in used):
            so_far = given.energy_so_far or "no prices.tariff.billing.energy_so_far"
            tiered.append(f"energyratestructure (with {so_far})")
    for month, _ in month_spans(account.starts):
        for charge in month_charges(tariff, account.billing.in_month(month)):
            is_open = any(charge.billed_kw < tier.limit for tier in charge.tiers[:-1])
            if is_open and charge.id in account.prices.demand.ids:
                tiered.append(f"{charge.id} (at {charge.billed_kw:,.0f} kW)")
    if tiered:
        yield Notice(
            code="tariff_tiers",
            message="Tiers are priced at the margin where each month of the horizon begins, even "
            f"if the plan passes a tier's max: {', '.join(tiered)}.",
        )


def _times(request: ScheduleRequest, account: Account) -> Iterator[Notice]:
    tariff, first, last = account.tariff, account.starts[0], account.starts[-2]
    for is_outside, fact in (
        (tariff.last_day and last.date() > tariff.last_day, f"enddate is {tariff.last_day}"),
        (tariff.first_day and first.date() < tariff.first_day, f"startdate is {tariff.first_day}"),
    ):
        if is_outside:
            message = f"The tariff's {fact}; its rates are applied to the horizon all the same."
            yield Notice(code="tariff_not_in_force", message=message)
    if request.time_zone is None and not first.utcoffset():
        message = "start is in UTC, so the tariff's hours are read in UTC; give the time_zone."
        yield Notice(code="tariff_clock", message=message)
    if first.minute % request.step_minutes or first.second:
        message = "Steps straddle the tariff's hours; each is priced by the hour it begins in."
        yield Notice(code="tariff_clock", message=message)


def _prices(request: ScheduleRequest, account: Account) -> Iterator[Notice]:
    mean, (least, most) = float(np.mean(account.prices.import_per_kwh)), _USUAL_PER_KWH
    if request.currency != "$":
        yield Notice(
            code="unlikely_price",
            message=f"The tariff's rates are read as {request.currency}, the currency of the other "
            "prices, although the database's records are usually in dollars.",
        )
    elif mean > most:
        message = f"The tariff's energy costs {mean:.3g} $/kWh; check that it is not in cents."
        yield Notice(code="unlikely_price", message=message)
    elif request.prices.electricity is None and (mean < least or account.tariff.is_delivery_only):
        yield Notice(
            code="unlikely_price",
            message=f"The tariff's energy costs {mean:.3g} $/kWh, which looks like delivery "
            "alone; give the price of supply as prices.electricity, and the two add up.",
        )

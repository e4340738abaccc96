"""Warns where a plan's cost under a tariff may differ from the utility's bill."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta, timezone

import numpy as np

from bchp.answer.wording import listed
from bchp.model.pricing.account import Account
from bchp.model.pricing.bill import month_charges
from bchp.model.pricing.billing import BillingState
from bchp.model.pricing.energy_tiers import EnergyTiers
from bchp.model.pricing.months import month_name
from bchp.model.pricing.ratchet import later_months
from bchp.model.pricing.rates import MonthRates, is_daily, read_daily_id
from bchp.model.pricing.terms import CONTRACT_EXCESS, Tariff
from bchp_schemas import Billing, Notice, ScheduleRequest
from bchp_schemas.basics.wording import shown

_MOST_NAMED = 40
_ADVICE = (
    "A day alone holds a peak too low: get the month's targets from POST /v1/peak-targets or bchp "
    "peak-targets, and send them as prices.peak_targets."
)
# Our own range for the mean price of a kWh with its supply, in dollars.
_USUAL_PER_KWH = (0.02, 1.5)


def tariff_warnings(request: ScheduleRequest, account: Account) -> Iterator[Notice]:
    """Warns of tariff terms that are left out, approximated or short of billing data."""
    billing = request.prices.tariff.billing if request.prices.tariff else None
    tariff, starts = account.tariff, account.starts
    exports = bool(request.plant.grid.max_export.base)
    yield from _unapplied(tariff, starts, account.billing, exports)
    yield from (Notice(code=code, message=message) for code, message in tariff.doubts)
    yield from _peak_setting(account, billing)
    yield from _day_so_far(account)
    yield from _tiers(account)
    yield from _later_months(account)
    yield from _times(tariff, starts, has_zone=request.time_zone is not None)
    yield from _prices(request, account)
    yield from _unlikely_peak(request, account)


def rate_warnings(
    tariff: Tariff, starts: Sequence[datetime], currency: str, state: BillingState | None = None
) -> Iterator[Notice]:
    """The warnings that need no plan, for a meter's steps. The last of `starts` is their end.

    `state` is the billing state in which they begin, for a ratchet's earlier peaks.
    """
    state = state or BillingState(tariff.cycles.month_of(starts[0]))
    yield from _unapplied(tariff, starts, state, exports=False)
    yield from (Notice(code=code, message=message) for code, message in tariff.doubts)
    yield from _times(tariff, starts, has_zone=not isinstance(starts[0].tzinfo, timezone))
    yield from _currency(tariff, currency)


def _step_minutes(starts: Sequence[datetime]) -> int:
    return round((starts[1].timestamp() - starts[0].timestamp()) / 60)


def _unapplied(
    tariff: Tariff, starts: Sequence[datetime], state: BillingState, exports: bool
) -> Iterator[Notice]:
    terms, minutes = list(tariff.unapplied), _step_minutes(starts)
    if exports:
        terms += tariff.unapplied_to_export
    if tariff.window_minutes and tariff.window_minutes != minutes:
        why = f"peaks are means over {minutes} minutes, not {tariff.window_minutes:g}"
        terms.append(("demandwindow" if tariff.has_record else "demand_window_minutes", why))
    if tariff.ratchet:
        state = state.in_month(tariff.cycles.month_of(starts[0]))
        counted = tariff.ratchet.months_before(state.month)
        if missing := [month_name(m) for m in counted if m not in state.earlier_peaks_kw]:
            why = f"prices.tariff.billing.earlier_peaks lacks {', '.join(missing)}"
            terms.append((tariff.ratchet.field, why))
    if terms:
        named = [f"{_plain(name)} ({why})" for name, why in terms[:_MOST_NAMED]]
        named += [f"{len(terms) - _MOST_NAMED:,} more"] * (len(terms) > _MOST_NAMED)
        message = f"These fields of the tariff are not applied, or not in full: {'; '.join(named)}."
        yield Notice(code="tariff_terms_not_applied", message=message)


def _plain(name: str) -> str:
    return name if name.isprintable() and len(name) <= 80 else shown(name)


def _peak_setting(account: Account, given: Billing | None) -> Iterator[Notice]:
    priced, targets_kw = account.prices.demand.ids, account.outlook.peaks_kw
    untargeted = [name for name in priced if name not in targets_kw and not is_daily(name)]
    if untargeted and targets_kw:
        message = f"prices.peak_targets has no target for {listed(untargeted)}. {_ADVICE}"
        yield Notice(code="peak_setting", message=message)
    elif untargeted and given is None:
        yield Notice(
            code="peak_setting",
            message="Without prices.tariff.billing the horizon is peak-setting: it pays the "
            f"whole month's demand charges. Give the month's peaks so far. {_ADVICE}",
        )
    elif untargeted and given:
        state = account.billing
        for charge in month_charges(account.tariff, state):
            name, is_known = f"period_peaks.{charge.period}", charge.period in state.period_peaks_kw
            hours = account.tariff.demand_lines(state.month)[charge.period].hours
            if not isinstance(charge.period, int) and hours.all():
                is_known = given.peak_so_far is not None or charge.period in given.period_peaks
                name = "peak_so_far"
            if not is_known and charge.id in priced:
                yield Notice(
                    code="peak_setting",
                    message=f"prices.tariff.billing has no {name}, so for {charge.id} the horizon "
                    f"is peak-setting above {charge.billed_kw:,.0f} kW. {_ADVICE}",
                )


def _day_so_far(account: Account) -> Iterator[Notice]:
    """Warns where a horizon begins after a daily charge's hours have, and their peak is unknown."""
    tariff, first = account.tariff, account.starts[0]
    if not tariff.daily:
        return
    midnight, quarters = datetime.combine(first, time()), -(-(60 * first.hour + first.minute) // 15)
    earlier = [midnight + timedelta(minutes=15 * quarter) for quarter in range(quarters)]
    rates = account.months[0][1]
    begun = MonthRates(rates.month, 0.25, tariff, earlier).daily_windows
    unknown = (begun.keys() & rates.daily_windows.keys()) - account.billing.peaks_kw.keys()
    if names := [parts[1] for name in sorted(unknown) if (parts := read_daily_id(name))]:
        yield Notice(
            code="peak_setting",
            message=f"prices.tariff.billing.daily_peaks has no peak of {first.date()} for "
            f"{listed(names)}, so the horizon pays as if the day had had no import yet.",
        )


def _later_months(account: Account) -> Iterator[Notice]:
    tariff, later = account.tariff, account.outlook.later
    if later or account.outlook.peaks_kw:
        months = later_months(tariff, tariff.cycles.month_of(account.starts[0]))
        if missing := [month_name(month) for month in months if month not in later]:
            yield Notice(
                code="ratchet_later_months",
                message=f"A new peak is not charged with the floor that it sets in "
                f"{listed(missing)}. Give their expected peaks in prices.tariff.later_peaks, or "
                "those of the year before in billing.earlier_peaks.",
            )


def _unlikely_peak(request: ScheduleRequest, account: Account) -> Iterator[Notice]:
    state, load = account.billing, request.loads.electric
    peak_kw = max([state.peak_kw, *state.earlier_peaks_kw.values()])
    load_kw = max(load.base(request.steps)) if load else 0.0
    contract_kw = account.tariff.contract_kw
    if contract_kw and load_kw and not load_kw / 100 < contract_kw < 100 * load_kw:
        yield Notice(
            code="unlikely_limit",
            message=f"The tariff's rates.contract_demand.amount is {contract_kw:,.6g} kW, while "
            f"the electric load peaks at {load_kw:,.0f} kW; check the unit.",
        )
    if peak_kw > 100 * load_kw > 0:
        yield Notice(
            code="unlikely_limit",
            message=f"prices.tariff.billing has a peak of {peak_kw:,.0f} kW, while the electric "
            f"load peaks at {load_kw:,.0f} kW; check the unit.",
        )


def _tiers(account: Account) -> Iterator[Notice]:
    """Warns of tiers that are priced without a target, where the month may yet pass a bound."""
    tariff, outlook, tiered = account.tariff, account.outlook, []
    for end in account.prices.ends:
        tiers = EnergyTiers(tariff, account.billing.in_month(end.month))
        bounds_kwh = tiers.bounds_kwh(end.peak_kw)
        is_open = tiers.counts_peak or any(kwh > tiers.so_far_kwh for kwh in bounds_kwh)
        if is_open and end.month not in outlook.energy_kwh:
            name = "energyratestructure" if tariff.has_record else "rates.energy"
            tiered.append(f"{name} (at {end.energy_kwh:,.0f} kWh)")
    for month, _ in tariff.cycles.month_spans(account.starts):
        for charge in month_charges(tariff, account.billing.in_month(month)):
            is_open = any(charge.billed_kw < tier.limit for tier in charge.tiers[:-1])
            is_open &= charge.period != CONTRACT_EXCESS  # One rate above one floor is exact.
            if is_open and charge.id in set(account.prices.demand.ids) - set(outlook.peaks_kw):
                tiered.append(charge.id)
    if tiered:
        yield Notice(
            code="tariff_tiers",
            message="Tiers are priced as if the month ended with this horizon's own loads: "
            f"{', '.join(tiered)}. With prices.peak_targets they are priced where it will end.",
        )


def _times(tariff: Tariff, starts: Sequence[datetime], has_zone: bool) -> Iterator[Notice]:
    first, last, minutes = starts[0], starts[-2], _step_minutes(starts)
    reads = tariff.cycles.read_dates
    if reads and not reads[0] <= first.date() <= last.date() < reads[-1]:
        yield Notice(
            code="read_dates",
            message=f"The tariff's read_dates run from {reads[0]} to {reads[-1]}. Beyond them, the "
            "meter is taken to be read on the same day of each month as at the nearest one.",
        )
    for is_outside, fact in (
        (tariff.last_day and last.date() > tariff.last_day, f"enddate is {tariff.last_day}"),
        (tariff.first_day and first.date() < tariff.first_day, f"startdate is {tariff.first_day}"),
    ):
        if is_outside:
            message = f"The tariff's {fact}; its rates are applied to the horizon all the same."
            yield Notice(code="tariff_not_in_force", message=message)
    if not has_zone and not first.utcoffset():
        message = "start is in UTC, so the tariff's hours are read in UTC; give the time_zone."
        yield Notice(code="tariff_clock", message=message)
    if tariff.grid_minutes < 60 and tariff.grid_minutes % minutes:
        yield Notice(
            code="tariff_clock",
            message=f"The tariff's periods change within steps of {minutes} minutes; each step has "
            f"the rates of the time at which it begins. Steps of {tariff.grid_minutes} would not.",
        )
    elif first.minute % minutes or first.second:
        message = "Steps straddle the tariff's hours; each is priced by the hour it begins in."
        yield Notice(code="tariff_clock", message=message)


def _currency(tariff: Tariff, currency: str) -> Iterator[Notice]:
    if tariff.has_record and currency != "$":
        yield Notice(
            code="unlikely_price",
            message=f"The tariff's rates are read as {currency}, the currency of the other "
            "prices, although the database's records are usually in dollars.",
        )


def _prices(request: ScheduleRequest, account: Account) -> Iterator[Notice]:
    mean, (least, most) = float(np.mean(account.prices.import_per_kwh)), _USUAL_PER_KWH
    if request.currency != "$":
        yield from _currency(account.tariff, request.currency)
    elif mean > most:
        message = f"The tariff's energy costs {mean:.3g} $/kWh; check that it is not in cents."
        yield Notice(code="unlikely_price", message=message)
    elif request.prices.electricity is None and (mean < least or account.tariff.is_delivery_only):
        yield Notice(
            code="unlikely_price",
            message=f"The tariff's energy costs {mean:.3g} $/kWh, which looks like delivery "
            "alone; give the price of supply as prices.electricity, and the two add up.",
        )

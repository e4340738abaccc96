"""A request's tariff and demand charges, read and priced for one horizon."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.bill import OpenBill
from bchp.model.pricing.billing import BillingState, opening_state, read_billing
from bchp.model.pricing.coincident import coincident_charges
from bchp.model.pricing.demand import DemandCharges
from bchp.model.pricing.margins import TariffPrices, horizon_prices
from bchp.model.pricing.months import month_name, read_month
from bchp.model.pricing.outlook import Outlook, OwnUse, given_outlook
from bchp.model.pricing.ratchet import LaterPeaks
from bchp.model.pricing.rates import MonthRates, charge_id, is_daily, rates_by_month
from bchp.model.pricing.reading import read_tariff
from bchp.model.pricing.terms import Tariff
from bchp_schemas import Fault, InputError, ScheduleRequest, UrdbTariff
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.wording import either
from bchp_schemas.reading.reporting import to_faults


@dataclass(frozen=True)
class Account:
    """A tariff over one horizon, with the billing state in which the horizon begins."""

    tariff: Tariff
    starts: Sequence[datetime]  # Local; the last is the horizon's end
    billing: BillingState
    outlook: Outlook
    use: OwnUse

    @classmethod
    def of(
        cls, request: ScheduleRequest, tariff: Tariff, billing: BillingState, outlook: Outlook
    ) -> "Account":
        """An account over the request's horizon. The request's own tariff is not read."""
        return cls(tariff, request.step_starts or [], billing, outlook, OwnUse.of(request))

    @cached_property
    def months(self) -> list[tuple[slice, MonthRates]]:
        """The steps and the rates of each billing month of the horizon."""
        return rates_by_month(self.tariff, self.starts)

    @cached_property
    def prices(self) -> TariffPrices:
        """The linear prices with which the horizon is planned."""
        return horizon_prices(self.months, self.billing, self.outlook, self.use)

    def after(self, import_kw: Floats) -> BillingState:
        """The billing state at the horizon's end."""
        state = self.billing
        for span, rates in self.months:
            state = state.after(rates, import_kw[span])
        return state


def demand_charges(request: ScheduleRequest, account: Account | None) -> DemandCharges:
    """The request's own charges and then the tariff's, each free up to its target.

    The request's own are not reset where a horizon crosses into a new month. Raises `InputError`.
    """
    own, state = MonthRates.of(request, None), opening_state(request, None)
    ids, rates = tuple(own.own_per_kw), np.array([*own.own_per_kw.values()])
    rates = rates.reshape(-1, request.steps)
    targets_kw = given_outlook(request).peaks_kw if ids else {}
    for name, row in own.own_per_kw.items():
        if name in targets_kw and len(np.unique(row[row > 0])) > 1:
            text = "has no meaning for a charge with several non-zero rates"
            flaw = Flaw(("prices", "peak_targets", "peaks", name), "contradiction", text)
            raise InputError(to_faults([flaw], None))
    floors_kw = np.array([max(state.peaks_kw[name], targets_kw.get(name, 0.0)) for name in ids])
    targets = tuple(map(targets_kw.get, ids))
    bills = [OpenBill(slice(0, request.steps), own, state)] if ids else []
    if account:
        of_tariff = account.prices.demand
        ids, rates = ids + of_tariff.ids, np.vstack([rates, of_tariff.rates_per_kw])
        floors_kw = np.append(floors_kw, of_tariff.peaks_so_far_kw)
        targets += tuple(map(account.outlook.peaks_kw.get, of_tariff.ids))
        bills += [OpenBill(span, month, account.billing) for span, month in account.months]
    coincident = tuple(coincident_charges(request))
    return DemandCharges(ids, rates, floors_kw, targets, tuple(bills), coincident)


def read_account(request: ScheduleRequest) -> Account | None:
    """Read a request's tariff and billing state, or return None if it has no tariff.

    Raises `InputError` if either is malformed.
    """
    given, starts = request.prices.tariff, request.step_starts
    if given is None or starts is None:
        return None
    tariff = read_tariff(given)
    if tariff.energy is None and request.prices.electricity is None:
        needed = "rates.energy" if given.urdb is None else "energyratestructure"
        detail = f"prices.electricity is missing, and the tariff has no {needed}."
        raise InputError([Fault("/prices/electricity", "missing", detail)])
    if request.prices.export is not None:  # The user has said what export earns.
        tariff = replace(tariff, is_net_metered=False)
    billing, outlook = read_billing(given.billing, tariff, starts[0]), given_outlook(request)
    month = tariff.cycles.month_of(starts[0])
    if flaws := list(_flaws(request, given, tariff, month)):
        raise InputError(to_faults(flaws, None))
    if request.prices.peak_targets or given.later_peaks:
        outlook = replace(outlook, later=expected_peaks(given, billing.in_month(month)))
    return Account(tariff, starts, billing, outlook, OwnUse.of(request))


def expected_peaks(given: UrdbTariff, state: BillingState) -> LaterPeaks:
    """The peaks expected of later months: as given, or else as in the year before."""
    peaks_kw = {month + 12: kw for month, kw in state.earlier_peaks_kw.items()}
    peaks_kw |= {read_month(name): peak.base for name, peak in given.later_peaks.items()}
    return {month: {None: kw} for month, kw in peaks_kw.items() if month > state.month}


def _flaws(
    request: ScheduleRequest, given: UrdbTariff, tariff: Tariff, month: int
) -> Iterator[Flaw]:
    for name in given.later_peaks:
        if read_month(name) < month:
            text = f"is before {month_name(month)}; give it in billing.earlier_peaks"
            yield Flaw(("prices", "tariff", "later_peaks", name), "contradiction", text)
    targets = request.prices.peak_targets
    for name in targets.peaks if targets else ():
        if name not in request.prices.demand_charge_ids:
            found = re.match(r"tariff-([0-9]{4}-(0[1-9]|1[0-2]))-", name)
            its_month = read_month(found[1]) if found else month
            ids = [charge_id(its_month, period) for period in tariff.demand_tiers(its_month)]
            if name not in ids:
                ids += request.prices.demand_charge_ids
                text = f"is no demand charge; it must be {either(ids)}"
                text = "bills one day's peak, and takes no target" if is_daily(name) else text
                yield Flaw(("prices", "peak_targets", "peaks", name), "unknown_id", text)

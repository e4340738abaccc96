"""A tariff at one moment of its billing, over one horizon."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from bchp.arrays import Floats
from bchp.model.pricing.billing import BillingState, advance, read_billing
from bchp.model.pricing.charges import charge_id
from bchp.model.pricing.margins import TariffPrices, horizon_prices
from bchp.model.pricing.months import month_name, month_of, read_month
from bchp.model.pricing.outlook import Outlook, OwnUse, given_outlook
from bchp.model.pricing.ratchet import LaterPeaks
from bchp.model.pricing.terms import Tariff
from bchp.model.pricing.urdb.reader import read_tariff
from bchp_schemas import Fault, InputError, ScheduleRequest, UrdbTariff
from bchp_schemas.basics.base import Flaw
from bchp_schemas.basics.wording import either
from bchp_schemas.reading.reporting import to_faults


@dataclass(frozen=True)
class Account:
    tariff: Tariff
    starts: Sequence[datetime]  # Local; the last is the horizon's end
    billing: BillingState
    outlook: Outlook
    use: OwnUse

    @cached_property
    def prices(self) -> TariffPrices:
        return horizon_prices(self.tariff, self.starts, self.billing, self.outlook, self.use)

    def after(self, import_kw: Floats) -> BillingState:
        return advance(self.tariff, self.starts, self.billing, import_kw)

    def over(self, request: ScheduleRequest, outlook: Outlook) -> "Account":
        """The same tariff and state, for another horizon."""
        starts = request.step_starts or []
        return replace(self, starts=starts, outlook=outlook, use=OwnUse.of(request))


def read_account(request: ScheduleRequest) -> Account | None:
    """None without a tariff. Raises `InputError` for a malformed record or billing state."""
    given, starts = request.prices.tariff, request.step_starts
    if given is None or starts is None:
        return None
    tariff = read_tariff(given)
    if tariff.energy is None and request.prices.electricity is None:
        detail = "prices.electricity is missing, and the tariff has no energyratestructure."
        raise InputError([Fault("/prices/electricity", "missing", detail)])
    if request.prices.export is not None:  # The user has said what export earns.
        tariff = replace(tariff, is_net_metered=False)
    billing, outlook = read_billing(given.billing, tariff, starts[0]), given_outlook(request)
    if flaws := list(_flaws(request, given, tariff, month_of(starts[0]))):
        raise InputError(to_faults(flaws, None))
    if request.prices.peak_targets or given.later_peaks:
        outlook = replace(
            outlook, later=expected_peaks(given, billing.in_month(month_of(starts[0])))
        )
    return Account(tariff, starts, billing, outlook, OwnUse.of(request))


def expected_peaks(given: UrdbTariff, state: BillingState) -> LaterPeaks:
    """Of later months: as given, or else as in the year before."""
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
                yield Flaw(("prices", "peak_targets", "peaks", name), "unknown_id", text)

"""A tariff at one moment of its billing, over one horizon."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from bchp.arrays import Floats
from bchp.model.pricing.billing import BillingState, advance, read_billing
from bchp.model.pricing.charges import TariffPrices, horizon_prices
from bchp.model.pricing.terms import Tariff
from bchp.model.pricing.urdb.reader import read_tariff
from bchp_schemas import Fault, InputError, ScheduleRequest


@dataclass(frozen=True)
class Account:
    tariff: Tariff
    starts: Sequence[datetime]  # Local; the last is the horizon's end
    billing: BillingState

    @cached_property
    def prices(self) -> TariffPrices:
        return horizon_prices(self.tariff, self.starts, self.billing)

    def after(self, import_kw: Floats) -> BillingState:
        return advance(self.tariff, self.starts, self.billing, import_kw)


def read_account(request: ScheduleRequest) -> Account | None:
    """None without a tariff. Raises `InputError` for a malformed record or billing state."""
    given, starts = request.prices.tariff, request.step_starts
    if given is None or starts is None:
        return None
    tariff = read_tariff(given)
    if tariff.energy is None and request.prices.electricity is None:
        detail = "prices.electricity is missing, and the tariff has no energyratestructure."
        raise InputError([Fault("/prices/electricity", "missing", detail)])
    return Account(tariff, starts, read_billing(given.billing, tariff, starts[0]))

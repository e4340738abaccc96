"""The charges on peaks that a request gives itself, beside those of a tariff."""

from collections.abc import Iterator

import numpy as np

from bchp.arrays import Floats
from bchp.model.pricing.account import Account
from bchp.model.pricing.coincident import coincident_charges
from bchp.model.pricing.demand import DemandCharges, Origin
from bchp.model.pricing.outlook import given_outlook
from bchp.model.pricing.peak_curve import PeakCharge, PeakCurve
from bchp_schemas import InputError, ScheduleRequest
from bchp_schemas.basics.base import Flaw
from bchp_schemas.reading.reporting import to_faults


def own_peaks(request: ScheduleRequest) -> Iterator[PeakCharge]:
    """For charges with one rate each."""
    prices = request.prices
    for name, charge in zip(prices.demand_charge_ids, prices.demand_charges, strict=True):
        rates = np.array(charge.rate.base(request.steps))
        curve = PeakCurve.linear(float(rates.max()), charge.peak_so_far.base)
        yield PeakCharge(name, rates > 0, charge.peak_so_far.base, curve, curve)


def demand_charges(request: ScheduleRequest, account: Account | None) -> DemandCharges:
    """The request's and then the tariff's, each from its target up. Raises `InputError`."""
    ids, given = request.prices.demand_charge_ids, request.prices.demand_charges
    rates: Floats = np.array([c.rate.base(request.steps) for c in given], float)
    rates = rates.reshape(-1, request.steps)
    targets_kw = given_outlook(request).peaks_kw if given else {}
    floors_kw, origins = [], []
    for name, charge, row in zip(ids, given, rates, strict=True):
        so_far_kw, has_one_rate = charge.peak_so_far.base, len(np.unique(row[row > 0])) <= 1
        if name in targets_kw and not has_one_rate:
            text = "has no meaning for a charge with several non-zero rates"
            flaw = Flaw(("prices", "peak_targets", "peaks", name), "contradiction", text)
            raise InputError(to_faults([flaw], None))
        floors_kw.append(max(so_far_kw, targets_kw.get(name, 0.0)))
        billed = PeakCurve.linear(float(row.max()), so_far_kw) if has_one_rate else None
        origins.append(Origin(targets_kw.get(name), billed))
    coincident = tuple(coincident_charges(request))
    own = DemandCharges(ids, rates, np.array(floors_kw, float), tuple(origins), coincident)
    return own.plus(account.prices.demand) if account else own

"""Bills of a made-up meter, cycle by cycle."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from bchp.model.pricing.billing import read_billing
from bchp.model.pricing.rates import rates_by_month
from bchp.model.pricing.reading import read_tariff
from bchp.model.pricing.statement import cycle_bill
from bchp_schemas import UrdbTariff, parse

ZONE = ZoneInfo("America/New_York")


def local(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZONE)


def starts_of(first, end, minutes=60):
    first, step = local(first).astimezone(UTC), timedelta(minutes=minutes)
    return [(first + n * step).astimezone(ZONE) for n in range((local(end) - first) // step + 1)]


def tariff_of(given):
    return read_tariff(parse(UrdbTariff, given))


def peaked(usual_kw, peaks_kw):
    """A steady import, but for the steps that begin at these local times."""
    return lambda time: peaks_kw.get(f"{time:%m-%d %H:%M}", usual_kw)


def bills(given, first, end, import_kw, minutes=60, changes=()):
    """`import_kw` is a number, or a function of the local time."""
    starts, tariff = starts_of(first, end, minutes), tariff_of(given)
    kw = np.array([import_kw(t) if callable(import_kw) else import_kw for t in starts[:-1]], float)
    state, found = read_billing(parse(UrdbTariff, given).billing, tariff, starts[0]), []
    later = [(local(at), rates_by_month(tariff_of(t), starts)[0][1]) for at, t in changes]
    for span, rates in rates_by_month(tariff, starts):
        found.append(cycle_bill(rates, state, kw[span], ZONE, changes=later))
        state = state.after(rates, np.nan_to_num(kw[span]))
    for bill in found:
        assert round(sum(line.cost for line in bill.lines), 2) == bill.total
        for line in bill.lines:
            assert abs(line.quantity * line.rate * line.share - line.cost) < 0.05
    return found


def costs(bill):
    return {line.id: line.cost for line in bill.lines}


def quantities(bill):
    return {line.id: line.quantity for line in bill.lines}

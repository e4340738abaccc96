"""Shows a site's events, each with what the import meter has recorded during it."""

import numpy as np

from bchp.sites.records import events, names
from bchp.sites.records.events import StoredEvent
from bchp.sites.storing.events import events_of
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.timeseries.series import EMPTY, TimeSeries, clipped
from bchp_schemas.sites.events import KeptEvent


def kept_events(work: UnitOfWork, ending_after_s: float = -np.inf) -> list[KeptEvent]:
    """The events that end after a time, by their start."""
    found = {name: e for name, e in events_of(work).items() if e.span_s[1] > ending_after_s}
    if not found:
        return []
    spans_s = np.array([event.span_s for event in found.values()])
    meter = work.series([names.IMPORT], spans_s.min(), spans_s.max()).get(names.IMPORT, EMPTY)
    shown = (_shown(work, name, event, meter) for name, event in found.items())
    return sorted(shown, key=lambda event: event.start)


def _shown(work: UnitOfWork, name: str, event: StoredEvent, meter: TimeSeries) -> KeptEvent:
    time, (first_s, last_s) = work.setup.time, event.span_s
    limit_kw, price, payment = (
        min((value for one in terms for _, _, value in event.terms.get(one, ())), default=None)
        for terms in ((events.LIMIT, events.FIRM_LIMIT), (events.ADDED_PRICE,), (events.PAYMENT,))
    )
    peak_kw = earned = None
    if len(during := clipped(meter, first_s, last_s)):
        edges_s = time.edges_s(time.floor_s(during.starts[0]), during.ends[-1])
        peak_kw = round(float(np.nanmax(during.means(edges_s))), 1)
        if payment is not None and event.baseline_kw is not None:
            below_kw = (event.baseline_kw - during.values.clip(0)).clip(0)
            earned = round(payment * float(below_kw @ during.hours), 2)
    return KeptEvent(
        id=name,
        start=time.at(first_s),
        end=time.at(last_s),
        import_limit_kw=limit_kw,
        firm=events.FIRM_LIMIT in event.terms,
        price_per_kwh=price,
        payment_per_kwh=payment,
        baseline_kw=event.baseline_kw,
        openadr=event.openadr,
        note=event.note,
        peak_import_kw=peak_kw,
        earned=earned,
    )

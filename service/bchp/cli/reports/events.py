"""Writes what is dated at a kept site as text: its events, and its descriptions."""

from collections.abc import Iterator
from datetime import datetime

from bchp.answer.wording import money
from bchp.cli.reports.layout import Column, table
from bchp_schemas import Site
from bchp_schemas.sites.events import EventList, KeptEvent


def _time(at: datetime | None) -> str:
    return f"{at:%Y-%m-%d %H:%M}" if at else "-"


def descriptions_report(site: Site) -> Iterator[str]:
    """The table of the times in which a site's descriptions hold."""
    columns: list[Column] = [
        ("From", [_time(span.effective) for span in site.descriptions]),
        ("Until", [_time(span.until) for span in site.descriptions]),
        ("Status", [span.status for span in site.descriptions]),
    ]
    yield from table(columns, left=3)


def events_report(found: EventList) -> Iterator[str]:
    """The table of events, with their terms and what the import meter has shown."""
    if not (events := found.events):
        yield "There are no events. Call one with `bchp site event`."
        return
    peaks_kw, earnings = [e.peak_import_kw for e in events], [e.earned for e in events]
    columns = [
        ("Event", [event.id for event in events]),
        ("Start", [_time(event.start) for event in events]),
        ("End", [_time(event.end) for event in events]),
        ("Terms", ["; ".join(_terms(event, found.currency)) for event in events]),
        ("Peak", ["-" if kw is None else f"{kw:,.0f} kW" for kw in peaks_kw]),
        ("Earned", ["-" if one is None else money(one, found.currency) for one in earnings]),
    ]
    yield from table(columns, left=4)


def _terms(event: KeptEvent, currency: str) -> Iterator[str]:
    if event.import_limit_kw is not None:
        yield f"{'firm ' * event.firm}limit {event.import_limit_kw:,.0f} kW"
    if event.price_per_kwh is not None:
        yield f"adds {event.price_per_kwh:g} {currency}/kWh"
    if event.payment_per_kwh is not None:
        yield f"pays {event.payment_per_kwh:g} {currency}/kWh below {event.baseline_kw:,.0f} kW"
    if event.openadr:
        yield f"OpenADR {', '.join(event.openadr)}"

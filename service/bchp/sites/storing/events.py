"""Reads and writes a site's events, and keeps their series in line with them."""

from bchp.sites.records.events import StoredEvent, StoredEvents, combined
from bchp.sites.storing.unit_of_work import UnitOfWork

EVENTS = "events"  # The name of their document


def events_of(work: UnitOfWork) -> dict[str, StoredEvent]:
    """The site's events by id, past ones too."""
    return dict(StoredEvents.model_validate_json(work.document(EVENTS) or "{}").by_id)


def put_events(work: UnitOfWork, events: dict[str, StoredEvent]) -> None:
    """Replaces the site's list of events."""
    work.put_document(EVENTS, StoredEvents(by_id=events).model_dump_json().encode())


def rewrite_series(
    work: UnitOfWork, events: dict[str, StoredEvent], changed: list[StoredEvent]
) -> None:
    """Writes the series of `events` again wherever one of `changed` has or had terms."""
    for event in changed:
        for name in event.terms:
            work.erase(name, event.series(name))
            work.write(name, combined(events.values(), name, *event.span_s))
        work.state = work.state.changed(must_plan=True)

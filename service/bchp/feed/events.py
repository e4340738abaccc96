"""Reads a list of OpenADR 3 events, and names each for the site."""

import hashlib
import json
import re
from typing import Any

from bchp.feed.fetching import FeedError
from bchp_schemas.sites.limits import MAX_EVENTS

PREFIX = "openadr-"  # The feed cancels only the events whose names begin with it.


def read_event_list(data: bytes) -> dict[str, dict[str, Any]]:
    """The events of a JSON document by their names at the site. Raises `FeedError`."""
    try:
        given = json.loads(data)
    except (ValueError, RecursionError):
        raise FeedError("It is not JSON.") from None
    events = given if isinstance(given, list) else [given]
    if len(events) > MAX_EVENTS:
        raise FeedError(f"It has {len(events):,} events; the limit is {MAX_EVENTS:,}.")
    if not all(isinstance(e, dict) and isinstance(e.get("id"), str | int) for e in events):
        raise FeedError("It must be an event with an id, or a list of such events.")
    return {_name(str(event["id"])): event for event in events}


def _name(id_: str) -> str:
    if re.fullmatch("[A-Za-z0-9_-]{1,56}", id_):
        return PREFIX + id_
    return PREFIX + hashlib.sha256(id_.encode(errors="replace")).hexdigest()[:16]

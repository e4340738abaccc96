"""Runs one round of the feed: fetches each source, and sends the site whatever has changed."""

import hashlib
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from bchp.client import Client
from bchp.feed import met_norway, nws
from bchp.feed.events import PREFIX, read_event_list
from bchp.feed.fetching import FeedError, Fetcher
from bchp.feed.prices import Offer, offer_at, offers, read_prices
from bchp.feed.weather import Forecast, Place
from bchp_schemas import InputError, Site
from bchp_schemas.ingest.tables import TableOptions
from bchp_schemas.times.clock import spoken

_log = logging.getLogger("bchp.feed")


class Provider(NamedTuple):
    """A weather service, with the credit that its data must carry."""

    forecast: Callable[[Fetcher, Place, str, str | None], Forecast]
    url: str
    credit: str


PROVIDERS = {
    "nws": Provider(nws.forecast, nws.URL, nws.CREDIT),
    "met-norway": Provider(met_norway.forecast, met_norway.URL, met_norway.CREDIT),
}


class WeatherSource(NamedTuple):
    """The user's choice of weather service and place."""

    provider: Provider
    place: Place | None  # By default the site's
    contact: str | None
    is_wanted: bool  # Or else only the default, which a site without a location does without


class Feed:
    """Brings one site its weather, prices and events, a round at a time.

    `respell` names a table's options as the user writes them. `openadr` is the path or URL of a
    list of events.
    """

    def __init__(
        self,
        client: Client,
        site: str,
        fetcher: Fetcher,
        weather: WeatherSource | None,
        prices: Sequence[tuple[str, TableOptions]],
        respell: Callable[[str], str] = str,
        clock: Callable[[], float] = time.time,
        openadr: str | None = None,
    ) -> None:
        self._openadr = openadr
        self._client, self._site, self._fetcher, self._clock = client, site, fetcher, clock
        self._weather, self._prices, self._respell = weather, prices, respell
        self._sent: dict[object, object] = {}  # What each source last had
        self._held: set[str] = set()  # The site's series after the last round
        self._logged: dict[object, str] = {}
        self._is_whole = True

    def run_round(self) -> bool:
        """Fetches and sends every source, and returns whether all worked. Raises `ServiceError`.

        A source that fails holds up no other, and the site keeps what it has.
        """
        self._is_whole = True
        site = self._client.site(self._site)
        if self._held - _series_of(site):  # It was made anew.
            self.forget()
        zone = ZoneInfo(site.time_zone)
        today = datetime.fromtimestamp(self._clock(), zone).date()
        if self._weather:
            known = site.description.get("location")
            place = self._weather.place or (Place(**known) if known else None)
            is_needed = bool(
                place or self._weather.is_wanted or not (self._prices or self._openadr)
            )
            with self._source("weather", "No weather", may_fail=not is_needed):
                self._send_weather(self._weather, place, zone)
        for index, (where, options) in enumerate(self._prices):
            with self._source(index, "No prices from ", where):
                for offer in offers(where, today, self._fetcher):
                    key, early = (index, offer.key), offer.may_be_early
                    head = f"No prices {'yet ' if early else ''}from "
                    with self._source(key, head, offer.name, may_fail=early):
                        self._send_prices(key, offer, options, today, zone)
        if self._openadr:
            offer = offer_at(self._openadr, self._fetcher)
            with self._source("events", "No events from ", offer.name):
                self._send_events(offer, site)
        self._held = _series_of(self._client.site(self._site))
        return self._is_whole

    def forget(self) -> None:
        """Sends everything again in the next round, in case the site has lost it."""
        self._sent.clear()

    def _send_weather(self, source: WeatherSource, place: Place | None, zone: ZoneInfo) -> None:
        if place is None:
            raise FeedError("The site has no location; add it to its description, or --location.")
        provider = source.provider
        forecast = provider.forecast(self._fetcher, place, provider.url, source.contact)
        series = forecast.series(self._clock())
        if self._sent.get("weather") != forecast:
            self._post({"weather": series}, provider.credit, zone)
            self._sent["weather"] = forecast

    def _send_prices(
        self, key: object, offer: Offer, options: TableOptions, today: date, zone: ZoneInfo
    ) -> None:
        data = offer.fetch()
        if self._sent.get(key) != (digest := hashlib.sha256(data).digest()):
            table = read_prices(data, offer, options, today, zone)
            columns = (
                f"{r.role} from {' + '.join(map(repr, r.headers))} in {r.unit}"
                for r in table.reports
            )
            self._post({"prices": table.series}, f"{offer.name}: {', '.join(columns)}.", zone)
            self._sent[key] = digest
            for warning in table.warnings:
                _log.warning("%s", self._respell(warning))

    def _send_events(self, offer: Offer, site: Site) -> None:
        """Puts the events that are new or changed, and cancels those that left the list early."""
        events, now_s = read_event_list(offer.fetch()), self._clock()
        for kept in site.events:
            if (
                kept.id.startswith(PREFIX)
                and kept.id not in events
                and kept.end.timestamp() > now_s
            ):
                self._client.delete_event(self._site, kept.id)
                self._sent.pop(kept.id, None)
                _log.info("Cancelled the event %s, which is no longer listed.", kept.id)
        for name, event in events.items():
            if self._sent.get(name) != event:
                with self._source(name, "The site refuses the event ", name):
                    shown = self._client.put_event(self._site, name, {"openadr": event})
                    self._sent[name] = event
                    _log.info("Sent the event %s.", name)
                    for notice in shown.warnings:
                        if notice not in site.warnings:
                            _log.warning("%s: %s", name, notice.message)

    def _post(self, series: dict[str, Any], origin: str, zone: ZoneInfo) -> None:
        receipt = self._client.post_series(self._site, series)
        for one in receipt.series:
            if one.start and one.end:
                start, end = (spoken(edge.astimezone(zone)) for edge in (one.start, one.end))
                _log.info("Sent %s, %s to %s.", one.name, start, end)
        _log.info("%s", origin)
        for notice in receipt.warnings:
            _log.warning("%s", notice.message)

    @contextmanager
    def _source(
        self, key: object, head: str, name: str = "", *, may_fail: bool = False
    ) -> Iterator[None]:
        """A source's trouble is logged when it begins or changes, not in every round."""
        try:
            yield
            self._logged.pop(key, None)
        except (FeedError, InputError) as error:
            faults = error.errors if isinstance(error, InputError) else []
            details = " ".join(f.detail.removeprefix(f"{name}: ") for f in faults)
            text = f"{head}{name}. {self._respell(details) or error}"
            self._is_whole &= may_fail
            if self._logged.get(key) != text:
                _log.log(logging.INFO if may_fail else logging.WARNING, "%s", text)
            self._logged[key] = text


def _series_of(site: Site) -> set[str]:
    return {one.name for one in site.inputs if one.kind == "series" and one.latest}

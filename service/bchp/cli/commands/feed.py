"""`bchp feed`: weather and prices for a kept site."""

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bchp.cli.commands.sites.connecting import with_client
from bchp.cli.exit_status import ExitStatus, exit_on_refusal
from bchp.cli.inputs.assembly import flag_name, with_flags
from bchp.ingest.assembly.fields import FIELDS, table_fields

if TYPE_CHECKING:
    from bchp.client import Client
    from bchp.feed.rounds import Feed, WeatherSource

_RETRY_S = 60.0
_DEGREES = r"\s*([-+]?[0-9]{1,3}(?:\.[0-9]+)?)\s*°?\s*"
_TABLE_FLAGS = [name for name in table_fields("prices").values() if name in FIELDS]


def _table_options(command: Callable[..., None]) -> Callable[..., None]:
    return with_flags(command, _TABLE_FLAGS)


@click.command()
@click.argument("site")
@with_client
@click.option("--once", is_flag=True, help="Run one round; exit with 1 if a source fails.")
@click.option(
    "--every",
    type=click.IntRange(5, 1440),
    metavar="MINUTES",
    help="The time between rounds, from 5 to 1440.  [default: 15]",
)
@click.option(
    "--weather",
    type=click.Choice(["nws", "met-norway", "none"]),
    help="nws covers the US. met-norway covers the world, and its terms need a person's "
    "acceptance and review first: see docs/feed.md.  [default: nws]",
)
@click.option("--location", metavar="LAT,LON", help="In degrees north and east, if not the site's.")
@click.option("--contact", metavar="TEXT", help="Your email or website, for the weather service.")
@click.option("--weather-url", metavar="URL", help="A proxy in place of the weather service.")
@click.option(
    "--cache-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where answers are kept between runs.  [default: in the user's folder for bchp]",
)
@click.option(
    "--prices",
    metavar="FILE|FOLDER|URL",
    multiple=True,
    help="Price tables. {date} or {date:%Y%m%d} in it stands for today, then tomorrow.",
)
@_table_options
@click.option("--openadr", metavar="FILE|URL", help="A list of OpenADR 3 events, as JSON.")
def feed(
    site: str,
    client: "Client",
    once: bool,
    every: int | None,
    cache_dir: Path | None,
    prices: tuple[str, ...],
    openadr: str | None,
    **flags: Any,
) -> None:
    """Bring a kept site its weather and prices, on a timer.

    \b
      bchp feed campus --contact energy@example.org \\
        --prices 'https://example.org/prices/{date:%Y%m%d}.csv' --prices-where Name=N.Y.C.

    --prices may be repeated. Its options apply to each, or to the second alone if the value
    starts with 2:, and so on.
    """
    from bchp.feed.fetching import Fetcher
    from bchp.feed.prices import flaw_of
    from bchp.feed.rounds import Feed
    from bchp.ingest.assembly.inputs import InputFile, Inputs

    if once and every:
        raise click.UsageError("Give either --once or --every.")
    if flaw := next(filter(None, map(flaw_of, prices)), None):
        raise click.UsageError(f"--prices {flaw}.")
    if openadr and (flaw := "takes no braces" if "{" in openadr else flaw_of(openadr)):
        raise click.UsageError(f"--openadr {flaw}.")
    texts = {name: flags.pop(name) for name in _TABLE_FLAGS}
    inputs = Inputs({"prices": [InputFile(place, b"") for place in prices]}, texts, flag_name)
    with exit_on_refusal(as_json=False):
        tables = list(zip(prices, inputs.table_options("prices"), strict=True))
    if (weather := _weather(**flags)) is None and not (prices or openadr):
        raise click.UsageError("With --weather none and no --prices there is nothing to bring.")
    folder = cache_dir or Path(click.get_app_dir("bchp", roaming=False)) / "feed"
    try:
        fetcher = Fetcher(folder)
    except OSError as error:
        text = f"Cannot write in {folder}: {error.strerror}. Name another --cache-dir."
        raise click.ClickException(text) from error
    running = Feed(
        client,
        site,
        fetcher,
        weather,
        tables,
        lambda t: inputs.respelled(t, "prices"),
        openadr=openadr,
    )
    _run(running, None if once else 60.0 * (every or 15))


def _weather(
    weather: str | None, location: str | None, contact: str | None, weather_url: str | None
) -> "WeatherSource | None":
    from bchp.feed.prices import flaw_of
    from bchp.feed.rounds import PROVIDERS, WeatherSource
    from bchp.feed.weather import Place

    details = [given for given in (location, contact, weather_url) if given is not None]
    if weather == "none":
        if details:
            raise click.UsageError("--location, --contact and --weather-url need a --weather.")
        return None
    if contact is not None and not re.fullmatch(r"(?=.*\w\.\w)[ -~]{1,200}", contact):
        raise click.UsageError("--contact must be an email address or a website, in ASCII.")
    if weather == "met-norway" and contact is None:
        raise click.UsageError("MET Norway's terms ask who calls; give your --contact.")
    provider, place = PROVIDERS[weather or "nws"], None
    if weather_url is not None:
        if "://" not in weather_url or flaw_of(weather_url):
            raise click.UsageError("--weather-url is no http:// or https:// address.")
        provider = provider._replace(url=weather_url.rstrip("/"))
    if location is not None:
        found = re.fullmatch(f"{_DEGREES}[, ]{_DEGREES}", location.replace("−", "-"))
        place = found and Place(float(found[1]), float(found[2]))
        if not place or abs(place.latitude) > 90 or abs(place.longitude) > 180:
            text = "must be a latitude and a longitude, with south and west below zero"
            raise click.UsageError(f"--location {text}, as 33.42,-111.93.")
    return WeatherSource(provider, place, contact and contact.strip(), bool(weather or details))


def _run(running: "Feed", every_s: float | None) -> None:
    import random
    import signal
    import time

    from bchp.cli.reports.log import log_to_terminal
    from bchp.client import ServiceError

    log = log_to_terminal("bchp.feed")
    if every_s is None:
        sys.exit(ExitStatus.OK if running.run_round() else ExitStatus.FAILED)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(ExitStatus.OK))
    has_worked, before = False, ""
    while True:
        # Not on the dot, where everybody else calls.
        wait_s, trouble = every_s * random.uniform(1, 1.1), ""
        try:
            running.run_round()
            has_worked = True
        except ServiceError as error:
            if error.status in (401, 403, 404) and not has_worked:
                raise
            running.forget()
            wait_s, trouble = _RETRY_S, str(error)
            if trouble != before:
                log.warning("%s Trying again every minute.", f"{trouble.rstrip('.')}.")
        except Exception:  # Tomorrow's prices must still come.
            log.exception("The round failed.")
        before = trouble
        time.sleep(wait_s)

"""`bchp replay`: what a site's loop would have saved."""

import math
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bchp.cli.commands.sites.connecting import with_client
from bchp.cli.commands.sites.moving import read_export
from bchp.cli.inputs.assembly import inputs_of, print_reading
from bchp.cli.inputs.site import described, describing_options, table_options
from bchp.cli.terminal import print_json, print_lines, progress_bar

if TYPE_CHECKING:
    from bchp.client import Client
    from bchp.sites.keeper import Sites
    from bchp.sites.simulation.outcome import TrueRun
    from bchp.sites.simulation.realism import Realism

_SOURCE = "source"


@click.command()
@click.argument("site", metavar="[SITE|EXPORT]", required=False)
@click.option(
    "--date",
    "first_day",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="The first day.  [default: the last whole billing cycle of the history]",
)
@click.option(
    "--days",
    "day_count",
    type=click.IntRange(1, 366),
    metavar="N",
    help="How many days.  [default: to the cycle's end]",
)
@click.option("--ideal", is_flag=True, help="Simulate a plant that obeys at once, with no noise.")
@click.option("--known-weather", is_flag=True, help="Take the recorded weather as its forecast.")
@click.option(
    "--weather-error",
    "weather_error_k",
    type=click.FloatRange(0, 10),
    metavar="KELVIN",
    help="The same, with errors of this size, such as 1.2.  [default: no weather forecast]",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    metavar="N",
    help="Chooses the noise and the errors.",
)
@describing_options
@table_options
@click.option("--json", "as_json", is_flag=True, help="Print the ledger as JSON.")
@with_client
def replay(
    site: str | None,
    client: "Client",
    first_day: datetime | None,
    day_count: int | None,
    ideal: bool,
    known_weather: bool,
    weather_error_k: float | None,
    seed: int,
    as_json: bool,
    **flags: Any,
) -> None:
    """Run a site's history through the live loop, with no foresight.

    The advice goes to a simulated plant, which lags, has noisy loads and meters, and has controls
    of its own. The cost is what that plant spent.

    The site is one that a service keeps, an export, or files as for `bchp site create`, which
    need no service. Nothing is changed or stored. Flags that describe a site need --plant, and
    then replace its description.

    \b
      bchp replay --plant plant.yaml --time-zone America/New_York --tariff tariff.json \\
        --fuel-price '9 $/MMBtu' --max-changes 2 --loads trends.csv
    """
    from bchp.cli.reports.site import replay_report
    from bchp.sites import replaying
    from bchp.sites.keeper import Sites
    from bchp.sites.simulation.realism import Realism
    from bchp.sites.storing.database import Database

    if weather_error_k is not None and (known_weather or math.isnan(weather_error_k)):
        raise click.UsageError("Give either --known-weather, or --weather-error with a number.")
    realism = Realism(seed, ideal, weather_error_k=0.0 if known_weather else weather_error_k)
    source = Sites(Database.in_memory())
    try:
        _fill(source, site, client, flags)
        with progress_bar("Replaying steps") as progress:
            day = first_day.date() if first_day else None
            found = replaying.replay(source, _SOURCE, day, day_count, realism, progress)
    finally:
        source.database.close()
    simulated = list(_simulated(found.run, realism))
    if as_json:
        ledger = found.replayed.model_dump(mode="json")
        ledger["warnings"].append({"code": "simulated", "message": " ".join(simulated)})
        return print_json(ledger)
    days = found.replayed.days
    print_lines(
        [
            f"Replayed {days[0].date} to {days[-1].date}.",
            *simulated,
            "",
            *replay_report(found.replayed, found.actual),
        ]
    )


def _simulated(run: "TrueRun", realism: "Realism") -> Iterator[str]:
    """What was simulated, and how the plant fared."""
    if realism.is_ideal:
        yield "The plant was ideal: it obeyed at once, with no noise. A real one will cost more."
    else:
        from bchp_schemas.basics.wording import counted

        minutes = realism.lag_s(run.setup) // 60
        yield (
            f"The plant was simulated: it followed advice after {counted(minutes, 'minute')}, "
            f"and its loads and meters were noisy (seed {realism.seed})."
        )
        if realism.holds_limit(run.setup):
            yield "Its controls held the import limit between readings, as far as they could."
        else:
            yield "Its controls did not hold the import limit; see controls.holds_import_limit."
    error_k = realism.weather_error_k
    if error_k is None or not any(name.startswith("weather.") for name in run.history):
        yield "The plans had no weather forecast."
    elif error_k:
        yield f"The weather forecast was off by about {error_k:g} K, and by more for later days."
    else:
        yield "The plans knew the weather."
    yield (
        f"The running units changed {run.changes_a_day:.1f} times a day, and the plant's controls "
        f"overrode the advice {run.rescued:.1%} of the time."
    )


def _fill(source: "Sites", site: str | None, client: "Client", flags: dict[str, Any]) -> None:
    from bchp.sites.intake.file_fields import DESCRIBING_FIELDS
    from bchp.sites.intake.files import tables_of

    if site is not None:
        is_file = site == "-" or Path(site).suffix or Path(site).is_file()
        source.restore(_SOURCE, read_export(site) if is_file else client.export_site(site))
    inputs = inputs_of(flags)
    if site is None or any(
        flags[n] for n in (*DESCRIBING_FIELDS, "name", "location", "change_worth")
    ):
        print_reading([], source.put(_SOURCE, described(inputs, flags))[0].warnings)
    for table in tables_of(inputs, source.get(_SOURCE).description):
        print_reading(
            table.columns, [*table.warnings, *source.add_series(_SOURCE, table.body).warnings]
        )

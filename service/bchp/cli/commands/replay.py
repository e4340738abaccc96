"""`bchp replay`: what a site's loop would have saved."""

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

_SOURCE = "source"


@click.command()
@click.argument("site", metavar="[SITE|EXPORT]", required=False)
@click.option(
    "--date",
    "first_day",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="The first day.  [default: the last whole month of the history]",
)
@click.option(
    "--days",
    "day_count",
    type=click.IntRange(1, 366),
    metavar="N",
    help="How many days.  [default: to the month's end]",
)
@click.option("--known-weather", is_flag=True, help="Take the recorded weather as its forecast.")
@describing_options
@table_options
@click.option("--json", "as_json", is_flag=True, help="Print the ledger as JSON.")
@with_client
def replay(
    site: str | None,
    client: "Client",
    first_day: datetime | None,
    day_count: int | None,
    known_weather: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Run a site's history through the live loop, with no foresight.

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
    from bchp.sites.storing.database import Database

    source = Sites(Database.in_memory())
    try:
        _fill(source, site, client, flags)
        with progress_bar("Replaying steps") as progress:
            day = first_day.date() if first_day else None
            found = replaying.replay(source, _SOURCE, day, day_count, known_weather, progress)
    finally:
        source.database.close()
    if as_json:
        return print_json(found.replayed.model_dump(mode="json"))
    days = found.replayed.days
    print_lines([f"Replayed {days[0].date} to {days[-1].date}.", "", *replay_report(*found)])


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

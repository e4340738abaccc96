"""`bchp site create`, `add` and `descriptions`: a site's descriptions and its tables.

The files are read here and sent in pieces, so they may be larger than one request.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import click

from bchp.cli.commands.sites.connecting import with_client
from bchp.cli.inputs.assembly import inputs_of, print_reading
from bchp.cli.inputs.site import described, describing_options, table_options
from bchp.cli.terminal import print_lines

if TYPE_CHECKING:
    from bchp.client import Client
    from bchp.sites.intake.files import SeriesUpload

_VALUES_AT_ONCE = 100_000


@click.command()
@click.argument("site")
@click.option(
    "--effective",
    metavar="DATE",
    help="When the description begins, in local time. A past date corrects the ledger from then "
    "on, and a future one waits for its day.  [default: now]",
)
@describing_options
@table_options
@with_client
def create(site: str, effective: str | None, client: "Client", **flags: Any) -> None:
    """Create a site from files, or change one and keep its history.

    \b
      bchp site create campus --plant plant.yaml --time-zone America/New_York \\
        --tariff tariff.json --fuel-price '9 $/MMBtu' --max-changes 2 --loads trends.csv

    --plant takes a plant or a whole description. Each table has the options that
    `bchp schedule --help` lists, such as --loads-column.
    """
    from bchp.sites.intake.files import tables_of

    inputs = inputs_of(flags)
    description = described(inputs, flags)
    tables = tables_of(inputs, description)
    made = client.put_site(site, description, effective)
    print_reading([], made.warnings)
    _post(client, site, tables)
    print_lines([f"The site {site} is ready. Post its readings to /v1/sites/{site}/readings."])


@click.command()
@click.argument("site")
@table_options
@with_client
def add(site: str, client: "Client", **flags: Any) -> None:
    """Add tables of history, weather or prices to a site.

    A value replaces an earlier one for the same time. Each table has the options that
    `bchp schedule --help` lists, such as --loads-column.
    """
    from bchp.sites.intake.files import tables_of

    inputs = inputs_of(flags)
    if not inputs.files:
        raise click.UsageError("Give a table with --loads, --weather or --prices.")
    count = _post(client, site, tables_of(inputs, client.site(site).description))
    print_lines([f"The site {site} has taken {count:,} values."])


@click.command()
@click.argument("site")
@click.option("--withdraw", metavar="DATE", help="First remove the one that waits for this date.")
@with_client
def descriptions(site: str, withdraw: str | None, client: "Client") -> None:
    """List when each of a site's descriptions holds.

    To print one, use `bchp site show SITE --description --at DATE`.
    """
    from bchp.cli.reports.events import descriptions_report

    found = client.site(site) if withdraw is None else client.withdraw_description(site, withdraw)
    print_lines(descriptions_report(found))


def _post(client: "Client", site: str, tables: list["SeriesUpload"]) -> int:
    count = 0
    for table in tables:
        print_reading(table.columns, table.warnings)
        for body in _pieces(table.body):
            receipt = client.post_series(site, body)
            print_reading([], receipt.warnings)
            count += sum(series.values for series in receipt.series)
    return count


def _pieces(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Bodies of one series each, or of a part of a long one."""
    if "values" not in node:
        yield from ({name: piece} for name, part in node.items() for piece in _pieces(part))
        return
    for first in range(0, len(node["values"]), _VALUES_AT_ONCE):
        start = datetime.fromisoformat(node["start"]) + timedelta(
            minutes=first * node["step_minutes"]
        )
        values = node["values"][first : first + _VALUES_AT_ONCE]
        yield node | {"start": start.isoformat(), "values": values}

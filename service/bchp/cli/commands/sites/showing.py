"""`bchp site list`, `show`, `ledger` and `equipment`: print what a service knows of its sites."""

from typing import TYPE_CHECKING

import click

from bchp.cli.commands.sites.connecting import with_client
from bchp.cli.terminal import print_json, print_lines

if TYPE_CHECKING:
    from bchp.client import Client

_json = click.option("--json", "as_json", is_flag=True, help="Print the API's answer.")


@click.command("list")
@_json
@with_client
def list_sites(client: "Client", as_json: bool) -> None:
    """List the sites, and whether their inputs are fresh."""
    from bchp.cli.reports.site import list_report

    found = client.sites()
    print_json(found.model_dump(mode="json")) if as_json else print_lines(list_report(found))


@click.command()
@click.argument("site")
@click.option("--at", metavar="TIME", help="In place of the present, as 2026-07-15T06:00.")
@click.option("--description", is_flag=True, help="Print it alone, to edit and give to `create`.")
@_json
@with_client
def show(site: str, client: "Client", at: str | None, description: bool, as_json: bool) -> None:
    """Show what a site should run, its peaks, and how fresh its inputs are."""
    from bchp.cli.reports.site import overview_report

    if description:
        return print_json(client.site_description(site, at))
    found = client.site_overview(site, at)
    print_json(found.model_dump(mode="json")) if as_json else print_lines(overview_report(found))


@click.command()
@click.argument("site")
@click.option("--month", metavar="MONTH", help="Only this one, as 2026-07, with its days.")
@_json
@with_client
def ledger(site: str, client: "Client", month: str | None, as_json: bool) -> None:
    """Show what a site has spent, against the optimum in hindsight."""
    from bchp.cli.reports.site import ledger_report

    found = client.site_ledger(site, month, month)
    if as_json:
        return print_json(found.model_dump(mode="json"))
    print_lines(ledger_report(found, with_days=month is not None))


@click.command()
@click.argument("site")
@_json
@with_client
def equipment(site: str, client: "Client", as_json: bool) -> None:
    """Show each group against its datasheet, and what the difference costs."""
    from bchp.cli.reports.site import equipment_report

    found = client.site_equipment(site)
    print_json(found.model_dump(mode="json")) if as_json else print_lines(equipment_report(found))

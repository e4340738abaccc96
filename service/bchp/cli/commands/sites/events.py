"""`bchp site event`, `events` and `cancel`: call, list and cancel demand response events."""

from typing import TYPE_CHECKING, Any

import click

from bchp.cli.commands.sites.connecting import with_client
from bchp.cli.terminal import print_json, print_lines

if TYPE_CHECKING:
    from bchp.client import Client


@click.command("event")
@click.argument("site")
@click.argument("name")
@click.option("--start", metavar="TIME", help="As 2026-07-15T14:00.  [default: now]")
@click.option("--end", metavar="TIME", help="When it ends.")
@click.option("--import-limit", metavar="POWER", help="The most to import, as '800 kW'.")
@click.option("--firm", is_flag=True, help="Hold the limit even if a load then goes unmet.")
@click.option("--price", metavar="PRICE", help="On top of the usual price, as '0.5 $/kWh'.")
@click.option("--payment", metavar="PRICE", help="For each kWh below the baseline.")
@click.option("--baseline", metavar="POWER", help="The import from which a payment is counted.")
@click.option("--openadr", metavar="FILE", help="An OpenADR 3 event, in place of times and terms.")
@click.option("--note", metavar="TEXT", help="Why, for people.")
@with_client
def call_event(site: str, name: str, openadr: str | None, client: "Client", **terms: Any) -> None:
    """Call a demand response event under a NAME of your choice, or change it.

    \b
      bchp site event campus heat-wave --import-limit '800 kW' \\
        --start 2026-07-15T14:00 --end 2026-07-15T18:00
    """
    from bchp.cli.inputs.request_file import read_request
    from bchp.cli.reports.events import events_report

    body = {field: value for field, value in terms.items() if value is not None}
    if openadr is not None:
        body["openadr"] = read_request(openadr)
    warnings = client.put_event(site, name, body).warnings
    print_lines((f"Warning: {notice.message}" for notice in warnings), err=True)
    found = client.site_events(site)
    own = [event for event in found.events if event.id == name]
    print_lines(events_report(found.model_copy(update={"events": own})) if own else [])


@click.command("events")
@click.argument("site")
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer.")
@with_client
def list_events(site: str, as_json: bool, client: "Client") -> None:
    """List a site's demand response events, with what each has earned."""
    from bchp.cli.reports.events import events_report

    found = client.site_events(site)
    print_json(found.model_dump(mode="json")) if as_json else print_lines(events_report(found))


@click.command("cancel")
@click.argument("site")
@click.argument("name")
@with_client
def cancel_event(site: str, name: str, client: "Client") -> None:
    """Cancel a demand response event, and take it out of the ledger."""
    client.delete_event(site, name)
    print_lines([f"The event {name} is cancelled."])

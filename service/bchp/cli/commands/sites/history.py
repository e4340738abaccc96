"""`bchp site history`, `correct` and `erase`: look at a site's stored series, and mend them."""

from typing import TYPE_CHECKING

import click

from bchp.cli.commands.sites.connecting import with_client
from bchp.cli.terminal import print_json, print_lines

if TYPE_CHECKING:
    from bchp.client import Client

_start = click.option("--start", metavar="TIME", required=True, help="As 2026-07-15T06:00.")
_end = click.option("--end", metavar="TIME", required=True, help="When the span ends.")


@click.command()
@click.argument("site")
@click.argument("series", nargs=-1)
@click.option("--start", metavar="TIME", help="As 2026-07-15T06:00.")
@click.option("--end", metavar="TIME", help="By default the midnight after the start.")
@click.option("--step-minutes", type=int, metavar="N", help="A divisor of 60.")
@click.option("--csv", "as_csv", is_flag=True, help="Print one row a step, for a spreadsheet.")
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer.")
@with_client
def history(
    site: str,
    series: tuple[str, ...],
    start: str | None,
    end: str | None,
    step_minutes: int | None,
    as_csv: bool,
    as_json: bool,
    client: "Client",
) -> None:
    """List a site's series, or show the values of the named SERIES.

    With no span, it shows the day of the latest reading.
    """
    from bchp.cli.reports.site import series_report, values_report

    if as_csv and as_json:
        raise click.UsageError("Give only one of --csv and --json.")
    found = client.site_history(site, start, end, series, step_minutes)
    if as_json:
        print_json(found.model_dump(mode="json"))
    elif as_csv:
        from bchp.sites.views.history import history_csv

        print_lines(history_csv(found).splitlines())
    else:
        print_lines(values_report(found) if series else series_report(found))


# A negative value is no option.
@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("site")
@click.argument("series")
@click.argument("values", type=float, nargs=-1, required=True)
@_start
@_end
@click.option("--unit", metavar="UNIT", required=True, help="Of the values, such as kW.")
@with_client
def correct(
    site: str,
    series: str,
    values: tuple[float, ...],
    start: str,
    end: str,
    unit: str,
    client: "Client",
) -> None:
    """Replace a span of a series with VALUES, which share it equally.

    \b
      bchp site correct campus grid_import 510 508 509 507 --unit kW \\
        --start 2026-07-15T10:00 --end 2026-07-15T11:00

    To take the values from a table, use `bchp site add`.
    """
    body = {"start": start, "end": end, "unit": unit, "values": list(values)}
    warnings = client.correct_history(site, series, body).warnings
    print_lines((f"Warning: {notice.message}" for notice in warnings), err=True)
    print_lines([f"{series} is corrected from {start} to {end}."])


@click.command()
@click.argument("site")
@click.argument("series")
@_start
@_end
@click.option(
    "--restore-readings",
    is_flag=True,
    help="Undo only what was posted or deleted, and count the span's readings again.",
)
@click.option("--yes", is_flag=True, help="Do not ask.")
@with_client
def erase(
    site: str,
    series: str,
    start: str,
    end: str,
    restore_readings: bool,
    yes: bool,
    client: "Client",
) -> None:
    """Delete a span of a series."""
    span = f"from {start} to {end}"
    if not yes:
        what = f"what was posted of {series}" if restore_readings else series
        click.confirm(f"Delete {what} {span}?", abort=True, err=True)
    client.delete_history(site, series, start, end, restore_readings)
    print_lines([f"{series} is {'as it was read' if restore_readings else 'deleted'} {span}."])

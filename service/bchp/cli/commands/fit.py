"""`bchp fit`: a unit's own curve from a trend file with no server, or from a kept site."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from bchp.cli.commands.sites.connecting import connection_options, with_client
from bchp.cli.exit_status import exit_on_refusal
from bchp.cli.terminal import print_json, print_lines

if TYPE_CHECKING:
    from bchp.client import Client

_OF_A_SITE = ("site", "start", "end", "url", "api_key_file", "ca_file")
_COLUMNS = {
    "output": "the unit's electricity, heat or cooling",
    "input": "its fuel, electricity or heat",
    "recovered-heat": "its recovered heat",
    "condenser-water": "its entering condenser water",
    "outdoor-air": "the outdoor air",
}


def _column_options(command: Callable[..., None]) -> Callable[..., None]:
    for name, what in reversed(_COLUMNS.items()):
        unit = click.option(
            f"--{name}-unit", metavar="UNIT", help="Its unit, if the file has none."
        )
        column = click.option(f"--{name}", metavar="COLUMN", help=f"The column of {what}.")
        command = column(unit(command))
    return command


@click.command()
@click.argument("path", metavar="[TRENDS]", required=False)
@click.option(
    "--plant",
    "plant_path",
    metavar="FILE",
    help="A plant, a request that holds one, or one entry of its equipment.",
)
@click.option("--id", "group", metavar="ID", help="Which entry, if the plant has several.")
@_column_options
@click.option(
    "--decimal",
    type=click.Choice(["point", "comma"]),
    help="The decimal mark, if the file leaves a doubt.",
)
@click.option("--sheet", metavar="NAME", help="The sheet, if the workbook has several.")
@click.option("--encoding", metavar="NAME", help="The text's encoding, such as cp1250.")
@click.option("--site", metavar="SITE", help="In place of the files: a kept site's own readings.")
@click.option("--start", metavar="TIME", help="Of those readings; by default a year back.")
@click.option("--end", metavar="TIME", help="By default the site's latest reading.")
@connection_options
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer.")
def fit(group: str | None, as_json: bool, **options: Any) -> None:
    """Fit a unit's curve to its measured trends.

    TRENDS is a CSV, TSV or xlsx file with readings of one unit; - reads it from standard input.
    Plain headers such as "Cooling (tons)" and "Power (kW)" are found without options. A COLUMN
    is a name, in any case, or a number counted from 1; none leaves out the recovered heat or
    the condenser water.

    \b
    With a site that a service keeps, no file is needed:
      bchp fit --site campus --id engine
    """
    context, is_of_site = click.get_current_context(), options["site"] is not None
    for parameter in context.command.params:
        name = parameter.name or ""
        is_typed = context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
        if is_typed and name in options and (name in _OF_A_SITE) != is_of_site:
            flag = "TRENDS" if name == "path" else parameter.opts[0]
            raise click.UsageError(f"{flag} has no effect with{'out' * (not is_of_site)} --site.")
    of_a_site = {name: options.pop(name) for name in _OF_A_SITE}
    if is_of_site:
        _fit_site(group=group, as_json=as_json, **of_a_site)
    else:
        _fit_file(options.pop("path"), options.pop("plant_path"), group, as_json, options)


@with_client
def _fit_site(
    site: str,
    group: str | None,
    start: str | None,
    end: str | None,
    as_json: bool,
    client: "Client",
) -> None:
    from bchp.cli.reports.learning import fit_report

    if group is None:
        ids = [one.id for one in client.site(site).ratings.equipment]
        if len(ids) != 1:
            raise click.UsageError(f"Set --id to one of the site's groups: {', '.join(ids)}.")
        group = ids[0]
    answer = client.site_fit(site, group, start, end)
    print_json(answer.model_dump(mode="json")) if as_json else print_lines(fit_report(answer))


def _fit_file(
    path: str | None,
    plant_path: str | None,
    group: str | None,
    as_json: bool,
    options: dict[str, Any],
) -> None:
    if path is None or plant_path is None:
        raise click.UsageError("Give TRENDS and --plant, or a kept site with --site.")
    if path == plant_path == "-":
        raise click.UsageError("Only one of the trends and the plant can be standard input.")

    from bchp.answer.wording import with_warnings
    from bchp.cli.inputs.trend_file import read_entry, read_trends
    from bchp.cli.reports.learning import fit_report
    from bchp.learning.fitting.fit import fit_curve

    with exit_on_refusal(as_json=as_json):
        spec, billed_on = read_entry(plant_path, group)
        read = read_trends(path, spec, options)
        answer = fit_curve({"equipment": spec, "fuel_billed_on": billed_on, **read.trends})

    answer = with_warnings(answer, read.warnings)
    if as_json:
        print_lines(read.sources, err=True)
        print_json(answer.model_dump(mode="json"))
    else:
        print_lines([*read.sources, "", *fit_report(answer)])

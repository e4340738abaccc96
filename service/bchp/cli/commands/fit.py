"""`bchp fit`: a unit's own curve from a trend file, with no server."""

from collections.abc import Callable
from typing import Any

import click

from bchp.cli.exit_status import exit_on_refusal
from bchp.cli.terminal import print_json, print_lines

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
@click.argument("path", metavar="TRENDS")
@click.option(
    "--plant",
    "plant_path",
    metavar="FILE",
    required=True,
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
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer.")
def fit(path: str, plant_path: str, group: str | None, as_json: bool, **options: Any) -> None:
    """Fit a unit's curve to its measured trends.

    TRENDS is a CSV, TSV or xlsx file with readings of one unit; - reads it from standard input.
    Plain headers such as "Cooling (tons)" and "Power (kW)" are found without options. A COLUMN
    is a name, in any case, or a number counted from 1; none leaves out the recovered heat or
    the condenser water.
    """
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

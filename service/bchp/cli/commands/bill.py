"""`bchp bill`: a meter's file priced under a tariff, line by line, with no server."""

from collections.abc import Callable
from typing import Any

import click

from bchp.cli.exit_status import exit_on_refusal
from bchp.cli.inputs.assembly import check_one_standard_input, flag_name, with_flags
from bchp.cli.terminal import print_json, print_lines
from bchp.ingest.assembly.fields import FIELDS, table_fields

_Command = Callable[..., None]
_HELP = {
    "tariff": "Typed rates or a URDB record, in JSON or YAML.",
    "holiday": "A day that the tariff counts as a weekend day.",
}
_OF_THE_IMPORT = {
    "loads_column": ("COLUMN", "The import's column; several add up."),
    "loads_unit": ("UNIT", "Its unit, such as kW or kWh, if the file has none."),
}


def _flag(name: str) -> str:
    """The flag of an input field. The meter is the only table, so its options need no prefix."""
    if name == "loads":
        return "METER"
    return flag_name(name.replace("loads_", "meter_" if name == "loads_time_zone" else ""))


def _options(command: _Command) -> _Command:
    for option, name in reversed(table_fields("loads").items()):
        if option not in ("fluids", "hours_of_year"):
            metavar, text = _OF_THE_IMPORT.get(name, (FIELDS[name].metavar, FIELDS[name].help))
            add = click.option(_flag(name), name, multiple=True, metavar=metavar, help=text)
            command = add(command)
    return with_flags(command, ["tariff", "time_zone", "holiday"], helps=_HELP)


@click.command()
@click.argument("loads", metavar="METER...", nargs=-1, required=True)
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer.")
@click.option("--print-request", is_flag=True, help="Print the body for POST /v1/bills, and stop.")
@click.option(
    "--demand-window-minutes",
    type=int,
    metavar="N",
    help="The interval of the utility's peaks. By default the tariff's, or else the meter's.",
)
@_options
def bill(
    as_json: bool, print_request: bool, demand_window_minutes: int | None, **flags: Any
) -> None:
    """Price a meter's file under a tariff, cycle by cycle and line by line.

    METER is a table of the import, in kW or kWh at any interval. Several are joined in time.
    Use it to check a tariff against a paper bill before you plan with it:

    \b
      bchp bill meter.csv --tariff rates.yaml --time-zone America/New_York
    """
    for name in ("tariff", "time_zone"):
        if not flags[name]:
            raise click.UsageError(f"Missing option '{flag_name(name)}'.")
    check_one_standard_input(flags)

    from bchp.answer.wording import with_warnings
    from bchp.billing import bills
    from bchp.cli.inputs.meter_file import bills_request
    from bchp.cli.reports.bills import bills_report
    from bchp_schemas import parse
    from bchp_schemas.studies.bills import BillsRequest

    with exit_on_refusal(as_json=as_json):
        data, warnings = bills_request(flags, _flag)
        if demand_window_minutes is not None:
            data["demand_window_minutes"] = demand_window_minutes
        if print_request:
            parse(BillsRequest, data)
            print_json(data)
            return
        answer = bills(data)

    if as_json:
        print_json(with_warnings(answer, warnings).model_dump(mode="json"))
    else:
        print_lines(bills_report(answer))

"""`bchp lookup-table`: a table of what to run, to pin up in the plant room."""

from typing import Any

import click

from bchp.cli.inputs.assembly import assembly_options, check_one_standard_input, request_from
from bchp.cli.progress import progress_bar
from bchp.cli.terminal import print_json, print_lines


@click.command("lookup-table")
@click.argument("path", metavar="[REQUEST]", required=False)
@click.option("--max-rows", type=int, metavar="N", help="The most rows; by default 16.")
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer.")
@assembly_options
def lookup_table(path: str | None, max_rows: int | None, as_json: bool, **flags: Any) -> None:
    """Print a table of what to run by season, load and price.

    REQUEST is a body for POST /v1/studies/lookup-table, in JSON or YAML; - reads it from standard
    input. Or give --plant with tables of up to a year, as for `bchp schedule`. Half of the days
    build the table, and the other half measure what following it costs.
    """
    if (path is not None) == bool(flags["plant"]):
        raise click.UsageError("Give either a request file or --plant FILE.")
    check_one_standard_input(flags, path)

    from bchp.cli.refusal import exit_on_refusal
    from bchp.cli.reports.lookup import lookup_report
    from bchp.studies.lookup import study as lookup
    from bchp_schemas import LookupRequest, parse

    with exit_on_refusal(as_json=as_json):
        data, notes = request_from(path, None, flags, for_study=True)
        if max_rows is not None and isinstance(data, dict):
            data = {**data, "max_rows": max_rows}
        request = parse(LookupRequest, data)
        with progress_bar("Days") as progress:
            answer = lookup.lookup_table(request, progress=progress)

    if as_json:
        answer = answer.model_copy(update={"warnings": [*notes, *answer.warnings]})
        print_json(answer.model_dump(mode="json"))
    else:
        print_lines(lookup_report(answer, request.plant.name))

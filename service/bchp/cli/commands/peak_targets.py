"""`bchp peak-targets`: the peaks to aim at for the rest of the month."""

from typing import Any

import click

from bchp.cli.inputs.assembly import assembly_options, check_one_standard_input
from bchp.cli.inputs.study_request import study_data
from bchp.cli.terminal import print_json, print_lines


@click.command("peak-targets")
@click.argument("path", metavar="[REQUEST]", required=False)
@click.option("--example", metavar="NAME", help="Build on a ready request; see `bchp examples`.")
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer.")
@assembly_options
def peak_targets(path: str | None, example: str | None, as_json: bool, **flags: Any) -> None:
    """Find the cheapest peak for each demand charge over the rest of the month.

    REQUEST is a body for POST /v1/peak-targets, in JSON or YAML; - reads it from standard input.
    Or give --plant with tables, as for `bchp schedule`. Give the peaks so far, and the loads that
    you expect until the month ends; a week can stand for them all. Then plan each day with them:

    \b
      bchp peak-targets month.json --json > targets.json
      bchp schedule day.json --peak-targets targets.json
    """
    if [path is not None, example is not None, bool(flags["plant"])].count(True) != 1:
        raise click.UsageError(
            "Give either a request file or --example NAME, or else --plant FILE."
        )
    check_one_standard_input(flags, path)

    from bchp.cli.refusal import exit_on_refusal
    from bchp.cli.reports.targets import targets_report
    from bchp.studies.targets import study

    with exit_on_refusal(as_json=as_json):
        data: Any
        data, notes = study_data(path, example, flags, None)
        answer = study.peak_targets(data)

    if as_json:
        answer = answer.model_copy(update={"warnings": [*notes, *answer.warnings]})
        print_json(answer.model_dump(mode="json"))
    else:
        print_lines(targets_report(answer))

"""`bchp evaluate`: the grade of an operator's own plan, with no server."""

import sys

import click

from bchp.cli.exit_status import exit_status_of
from bchp.cli.terminal import print_json, print_lines


@click.command()
@click.argument("path", metavar="REQUEST")
@click.option(
    "--plan",
    "plan_path",
    metavar="FILE",
    help="Grade this in place of the request's own plan: a file that holds the value of `plan`, "
    "or an answer saved from `bchp schedule --json`.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer.")
def evaluate(path: str, plan_path: str | None, as_json: bool) -> None:
    """Grade a plan of your own against the optimum.

    REQUEST is a body for POST /v1/evaluate, in JSON or YAML; - reads it from standard input.

    \b
    Exit status:
      0  the plan meets the loads and keeps the rules
      1  another failure
      2  bad input
      3  the plan misses a load
      4  the time limit passed before any plan was found
      5  the plan meets the loads, but breaks a rule
    """
    if path == plan_path == "-":
        raise click.UsageError("Only one of the request and the plan can be standard input.")

    from bchp.cli.inputs.plan_file import with_plan
    from bchp.cli.inputs.request_file import read_request
    from bchp.cli.refusal import exit_on_refusal
    from bchp.cli.reports.grade import grade_report
    from bchp_schemas import EvaluateRequest, parse

    with exit_on_refusal(as_json=as_json):
        data = read_request(path)
        request = parse(EvaluateRequest, data if plan_path is None else with_plan(data, plan_path))

        from bchp import scheduling

        answer = scheduling.evaluate(request)

    if as_json:
        print_json(answer.model_dump(mode="json"))
    else:
        print_lines(grade_report(answer, request))
    sys.exit(exit_status_of(answer.status))

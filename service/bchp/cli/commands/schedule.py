"""`bchp schedule`, `evaluate` and `examples`: the commands for one horizon, with no server."""

import sys
from typing import Any

import click

from bchp.cli.exit_status import exit_on_refusal, exit_status_of
from bchp.cli.inputs.assembly import assembly_options, check_one_standard_input, history_options
from bchp.cli.inputs.request import (
    check_one_source,
    load_example,
    request_and_forecast,
    targets_option,
    with_targets,
)
from bchp.cli.terminal import print_json, print_lines, write_text


@click.command()
@click.argument("path", metavar="[REQUEST]", required=False)
@click.option("--example", metavar="NAME", help="Use a ready request; `bchp examples` lists them.")
@click.option("--all", "show_all", is_flag=True, help="List every combination, infeasible or not.")
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer, which lists all.")
@click.option("--csv", "csv_path", metavar="FILE", help="Save the schedule as CSV; - prints it.")
@click.option("--print-request", is_flag=True, help="Print the assembled request, and stop.")
@targets_option
@assembly_options
@history_options
def schedule(
    path: str | None,
    example: str | None,
    show_all: bool,
    as_json: bool,
    csv_path: str | None,
    print_request: bool,
    targets_path: str | None,
    **flags: Any,
) -> None:
    """Print the schedule and ranking for a request, or for a plant and tables.

    REQUEST is a body for POST /v1/schedule, in JSON or YAML; - reads it from standard input.
    Or build one from your files:

    \b
      bchp schedule --plant plant.yaml --loads loads.csv --prices prices.csv \\
        --fuel-price '9 $/MMBtu' --date 2017-11-05 --time-zone America/New_York

    --loads and --prices may be repeated. Their options apply to each table, or to the second
    alone if the value starts with 2:, and so on.

    With --history in place of --loads, the loads are forecast on the way, as by `bchp forecast`,
    whose --history-… and --weather-… options work here too.

    \b
    Exit status:
      0  the plan meets the loads and keeps the rules
      1  another failure
      2  bad input
      3  no plan meets the loads; the closest one is printed
      4  the time limit passed before any plan was found
      5  the loads can be met only by breaking an operating rule
    """
    check_one_source(path, example, flags)
    if csv_path == "-" and (as_json or show_all):
        raise click.UsageError("--csv - takes the place of the report and of --json; name a file.")
    if print_request and (csv_path is not None or show_all):
        raise click.UsageError("--print-request makes no schedule for --csv or --all.")
    check_one_standard_input(flags, path, targets_path)

    from bchp.answer.csv_text import schedule_csv
    from bchp.answer.wording import with_warnings
    from bchp.cli.reports.learning import accuracy_lines
    from bchp.cli.reports.schedule import schedule_report
    from bchp_schemas import ScheduleRequest, parse

    with exit_on_refusal(as_json=as_json):
        data, notes, forecast = request_and_forecast(path, example, flags)
        print_lines(accuracy_lines(forecast) if forecast else (), err=True)
        data = with_targets(data, targets_path)
        request = parse(ScheduleRequest, data)
        if print_request:
            print_json(data)
            return

        from bchp import scheduling

        answer = scheduling.schedule(request)

    if csv_path is not None:
        write_text(csv_path, schedule_csv(answer))
    if as_json:
        print_json(with_warnings(answer, notes).model_dump(mode="json"))
    elif csv_path == "-":
        warnings = (f"Warning: {notice.message}" for notice in answer.warnings)
        print_lines([answer.summary, *warnings], err=True)
    else:
        print_lines(schedule_report(answer, request, show_all=show_all))
    sys.exit(exit_status_of(answer.status))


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
    from bchp.cli.reports.schedule import grade_report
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


@click.command()
@click.argument("name", required=False)
def examples(name: str | None) -> None:
    """List the ready requests, or print one to edit.

    To start a request of your own: bchp examples small-hotel > request.json
    """
    from bchp.examples import describe, names

    if name is None:
        width = max(map(len, names()))
        print_lines(f"{known:<{width}}  {describe(known)}" for known in names())
    else:
        print_json(load_example(name))

"""`bchp study`, `lookup-table` and `peak-targets`: the commands that plan many days."""

import sys
from pathlib import Path
from typing import Any

import click

from bchp.cli.exit_status import exit_on_refusal
from bchp.cli.inputs.assembly import assembly_options, check_one_standard_input
from bchp.cli.inputs.request import check_one_source, hours_option, request_and_forecast, study_data
from bchp.cli.terminal import print_json, print_lines, progress_bar


@click.command()
@click.argument("paths", metavar="[REQUEST]...", nargs=-1)
@click.option("--example", metavar="NAME", help="Build on a ready request; see `bchp examples`.")
@hours_option
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer, with every day.")
@click.option("--report", "report_path", metavar="FILE", help="Save a report with charts, as HTML.")
@click.option("--csv", "csv_path", metavar="FILE", help="Save the days as CSV; - prints them.")
@click.option("--print-request", is_flag=True, help="Print the assembled request, and stop.")
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, writable=True, path_type=Path),
    help="Save each answer here, and reuse those of unchanged requests.",
)
@click.option(
    "--jobs",
    metavar="N",
    type=click.IntRange(min=1),
    help="How many requests to study at once; by default one a core.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@assembly_options
def study(
    paths: tuple[str, ...],
    example: str | None,
    hours: dict[str, int] | None,
    as_json: bool,
    report_path: str | None,
    csv_path: str | None,
    print_request: bool,
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    **flags: Any,
) -> None:
    """Plan up to a year, month by month, and show what scheduling is worth.

    REQUEST is a body for POST /v1/studies/period, in JSON or YAML; - reads it from standard
    input. Or build one from your files, as for `bchp schedule`:

    \b
      bchp study --plant plant.yaml --loads year.csv --prices prices.csv \\
        --fuel-price '9 $/MMBtu' --time-zone America/New_York --report year.html

    Several requests are studied side by side and compared. The other options apply to each, so
    they may be plants alone: bchp study small.yaml large.yaml --loads year.csv ...

    \b
    Exit status, the first that holds for any request:
      1  another failure, such as a lost worker
      2  bad input
      4  the time limit passed before some day had a plan
      3  on some day no plan meets the loads
      5  on some day the loads can be met only by breaking a rule
      0  every day meets the loads and keeps the rules
    """
    if [bool(paths), example is not None, bool(flags["plant"])].count(True) != 1:
        raise click.UsageError("Give either request files or --example NAME, or else --plant FILE.")
    if jobs and scheduler is not None:
        raise click.UsageError("--jobs is for local processes; a cluster has its own workers.")
    saved = [path for path in (report_path, csv_path) if path is not None]
    if saved.count("-") + as_json > 1:
        raise click.UsageError("Only one of --json, --csv and --report can be printed.")
    if print_request and (saved or out or jobs or scheduler is not None):
        raise click.UsageError("--print-request runs no study; leave out the options for one.")
    if len(paths) > 1 and (saved or print_request):
        raise click.UsageError(
            "--report, --csv and --print-request take one request. Run all with --out DIR, then "
            "each with the same --out, which reuses its answer."
        )
    if len(paths) > 1 and any("-" in values for values in flags.values()):
        raise click.UsageError("Standard input cannot serve several requests; name a file.")
    check_one_standard_input(flags, *paths)

    from bchp.cli.commands import study_run
    from bchp.cli.inputs.request import study_data
    from bchp_schemas import PeriodRequest, parse

    study_run.check_writable(saved)
    options = study_run.RunOptions(out, jobs, scheduler)
    if len(paths) > 1:
        sys.exit(study_run.compare(paths, flags, hours, options, as_json=as_json))

    with exit_on_refusal(as_json=as_json):
        data, notes = study_data(paths[0] if paths else None, example, flags, hours)
        request = parse(PeriodRequest, data)
        if print_request:
            print_json(data)
            return
        name = example or (*paths, *flags["plant"])[0]
        result = study_run.one_site(name, request, options)
    title = request.plant.name or Path(name).stem
    sys.exit(study_run.show(result, title, notes, report_path, csv_path, as_json=as_json))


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

    from bchp.answer.wording import with_warnings
    from bchp.cli.reports.studies import lookup_report
    from bchp.studies.lookup import study as lookup
    from bchp_schemas import LookupRequest, parse

    with exit_on_refusal(as_json=as_json):
        data, notes, _ = request_and_forecast(path, None, flags, for_study=True)
        if max_rows is not None and isinstance(data, dict):
            data = {**data, "max_rows": max_rows}
        request = parse(LookupRequest, data)
        with progress_bar("Days") as progress:
            answer = lookup.lookup_table(request, progress=progress)

    if as_json:
        print_json(with_warnings(answer, notes).model_dump(mode="json"))
    else:
        print_lines(lookup_report(answer, request.plant.name))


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
    check_one_source(path, example, flags)
    check_one_standard_input(flags, path)

    from bchp.answer.wording import with_warnings
    from bchp.cli.reports.studies import targets_report
    from bchp.studies.targets import study as targets

    with exit_on_refusal(as_json=as_json):
        data: Any
        data, notes = study_data(path, example, flags, None)
        answer = targets.peak_targets(data)

    if as_json:
        print_json(with_warnings(answer, notes).model_dump(mode="json"))
    else:
        print_lines(targets_report(answer))

"""`bchp forecast`: the loads to expect, from their history, with no server."""

from typing import Any

import click

from bchp.cli.exit_status import exit_on_refusal
from bchp.cli.inputs.assembly import check_one_standard_input, forecast_options
from bchp.cli.terminal import print_json, print_lines, write_text


@click.command()
@click.argument("path", metavar="[REQUEST]", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer.")
@click.option(
    "--csv", "csv_path", metavar="FILE", help="Save the loads as a table for --loads; - prints it."
)
@click.option("--print-request", is_flag=True, help="Print the assembled request, and stop.")
@forecast_options
def forecast(
    path: str | None, as_json: bool, csv_path: str | None, print_request: bool, **flags: Any
) -> None:
    """Forecast the loads from trend exports and weather files.

    REQUEST is a body for POST /v1/forecast, in JSON or YAML; - reads it from standard input.
    Or build one from your files:

    \b
      bchp forecast --history meters.csv --weather past.csv --weather tomorrow.csv \\
        --date 2026-07-15 --time-zone America/New_York --public-holidays US-NY

    Without --date or --start, the forecast begins where the history ends. --history and --weather
    may be repeated, and their tables are joined in time. Their options apply to each table, or to
    the second alone if the value starts with 2:, and so on.
    """
    if (path is None) != bool(flags["history"]):
        raise click.UsageError("Give either a request file or --history FILE.")
    if path is not None and any(flags.values()):
        raise click.UsageError("A request file holds everything; give the options with --history.")
    if csv_path == "-" and as_json:
        raise click.UsageError("--csv - takes the place of the report and of --json; name a file.")
    if print_request and csv_path is not None:
        raise click.UsageError("--print-request makes no forecast for --csv.")
    check_one_standard_input(flags, path)

    from bchp.answer.wording import with_warnings
    from bchp.cli.inputs.assembly import inputs_of, print_reading
    from bchp.cli.inputs.request_file import read_request
    from bchp.cli.reports.learning import forecast_csv, forecast_report
    from bchp.ingest.assembly.history import forecast_from_tables, read_history_tables
    from bchp.learning.forecasting import forecast as forecasting
    from bchp_schemas import ForecastRequest, parse

    with exit_on_refusal(as_json=as_json):
        logs = None if path else read_history_tables(inputs_of(flags), {})
        data: Any = logs.request(logs.step_minutes()) if logs else read_request(path or "-")
        if logs:
            print_reading(logs.columns, logs.warnings)
        if print_request:
            parse(ForecastRequest, data)
            print_json(data)
            return
        run = forecasting.forecast
        answer = forecast_from_tables(logs, data, run) if logs else run(data)

    if csv_path is not None:
        write_text(csv_path, forecast_csv(answer, data.get("time_zone")))
    if as_json:
        print_json(with_warnings(answer, logs.warnings if logs else ()).model_dump(mode="json"))
    elif csv_path == "-":
        print_lines((f"Warning: {notice.message}" for notice in answer.warnings), err=True)
    else:
        print_lines(forecast_report(answer, data.get("time_zone")))

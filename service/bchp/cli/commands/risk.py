"""`bchp risk`: how each combination fares when the forecast is wrong, with no server."""

import sys
from contextlib import suppress
from typing import Any

import click

from bchp.cli.exit_status import ExitStatus, exit_on_refusal
from bchp.cli.inputs.assembly import assembly_options, check_one_standard_input, history_options
from bchp.cli.inputs.request import check_one_source, request_and_forecast
from bchp.cli.terminal import print_json, print_lines, progress_bar


def _share(text: str) -> float:
    with suppress(ValueError):
        bare = text.strip().removesuffix("%")
        return round(float(bare) / 100, 12) if "%" in text else float(bare)
    raise click.BadParameter(f"{text!r} is not a share, such as 0.1 or 10%.")


def _read_share(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    return None if text is None else _share(text)


def _read_sizes(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, float]:
    sizes: dict[str, float] = {}
    for text in texts:
        name, sign, size = text.partition("=")
        name = name.strip().lower().replace("-", "_")
        if not sign:
            raise click.BadParameter(f"{text!r} is not NAME=SHARE, such as cooling=10%.")
        if name in sizes:
            raise click.BadParameter(f"{name!r} is given twice.")
        sizes[name] = _share(size)
    return sizes


@click.command()
@click.argument("path", metavar="[REQUEST]", required=False)
@click.option("--example", metavar="NAME", help="Use a ready request; `bchp examples` lists them.")
@click.option(
    "--error",
    "sizes",
    metavar="NAME=SHARE",
    multiple=True,
    callback=_read_sizes,
    help="The standard deviation of a load, solar, electricity-price or "
    "fuel-price, such as cooling=10%. May be repeated.",
)
@click.option(
    "--correlation",
    metavar="SHARE",
    callback=_read_share,
    help="Between errors an hour apart; by default 0.8.",
)
@click.option("--count", type=int, help="How many scenarios to draw; by default 200.")
@click.option("--seed", type=int, help="The same seed draws the same scenarios; by default 0.")
@click.option(
    "--reliability",
    metavar="SHARE",
    callback=_read_share,
    help="The least chance of meeting the loads that you accept; by default 95%.",
)
@click.option("--all", "show_all", is_flag=True, help="List every combination.")
@click.option("--json", "as_json", is_flag=True, help="Print the API's answer, which lists all.")
@assembly_options
@history_options
def risk(
    path: str | None,
    example: str | None,
    sizes: dict[str, float],
    reliability: float | None,
    show_all: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Try every combination against errors in the forecast.

    REQUEST is a body for POST /v1/studies/risk, in JSON or YAML; - reads it from standard input.
    Options take the place of its fields. A request for a schedule will do, with --error:

    \b
      bchp risk --example large-hospital --error cooling=15% --error electricity-price=20%

    With --history, the loads are forecast on the way, and their errors are the forecast's own.

    The exit status is 3 if no combination reaches the reliability, and else as for schedule.
    """
    check_one_source(path, example, flags)
    drawing = {name: flags.pop(name) for name in ("correlation", "count", "seed")}
    errors = sizes | {name: value for name, value in drawing.items() if value is not None}
    check_one_standard_input(flags, path)

    from bchp.answer.wording import with_warnings
    from bchp.cli.reports.learning import accuracy_lines
    from bchp.cli.reports.studies import risk_report
    from bchp.studies.risk.study import study_risk

    with exit_on_refusal(as_json=as_json), progress_bar("Scenarios") as progress:
        data, notes, forecast = request_and_forecast(path, example, flags)
        if forecast and data.get("scenarios") is None:
            print_lines(accuracy_lines(forecast), err=True)
            if isinstance(own := data.get("forecast_errors") or {}, dict):
                data["forecast_errors"] = forecast.forecast_errors | own
        answer = study_risk(_with_options(data, errors, reliability), progress=progress)

    if as_json:
        print_json(with_warnings(answer, notes).model_dump(mode="json"))
    else:
        print_lines(risk_report(answer, show_all=show_all))
    sys.exit(ExitStatus.OK if answer.recommended else ExitStatus.LOADS_NOT_MET)


def _with_options(data: Any, errors: dict[str, float], reliability: float | None) -> Any:
    """Puts the options into the request. A malformed request is left for the parser to refuse."""
    if not isinstance(data, dict):
        return data
    own = data.get("forecast_errors") or {}
    if errors and isinstance(own, dict):
        data = data | {"forecast_errors": own | errors}
    elif not own and data.get("scenarios") is None:
        raise click.UsageError(
            "Give --error NAME=SHARE, or a request with forecast_errors or scenarios."
        )
    return data if reliability is None else data | {"reliability": reliability}

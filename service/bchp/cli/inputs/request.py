"""Finds a command's request in a file or an example, and applies the flags to it."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from bchp.cli.inputs.assembly import assemble_flags

if TYPE_CHECKING:
    from bchp_schemas import ForecastAnswer, Notice

_MOST_STUDY_BYTES = 50_000_000  # Room for a year of short steps, which HTTP would refuse
_HOURS = re.compile(r"\s*([0-9]{1,2})(?::00)?\s*[-–]\s*([0-9]{1,2})(?::00)?\s*")

targets_option = click.option(
    "--peak-targets",
    "targets_path",
    metavar="FILE",
    help="Aim at the month's targets, as saved from `bchp peak-targets --json`.",
)


def load_example(name: str) -> dict[str, Any]:
    """The ready request of that name, or a usage error that lists the names."""
    from bchp.examples import load
    from bchp_schemas import InputError

    try:
        return load(name)
    except InputError as error:
        raise click.UsageError(str(error)) from error


def request_and_forecast(
    path: str | None, example: str | None, flags: Mapping[str, Any], *, for_study: bool = False
) -> tuple[Any, list["Notice"], "ForecastAnswer | None"]:
    """The unvalidated request, the warnings on its files, and any forecast from --history."""
    from bchp.cli.inputs.request_file import read_request

    data = None
    if path is not None:
        data = read_request(path)
    elif example is not None:
        data = load_example(example)
    if not any(flags.values()):
        return data, [], None
    assembled = assemble_flags(flags, data, for_study=for_study)
    return assembled.request, assembled.warnings, assembled.forecast


def check_one_source(path: str | None, example: str | None, flags: Mapping[str, Any]) -> None:
    """Refuses a command line that gives its request in no way, or in more than one."""
    if [path is not None, example is not None, bool(flags["plant"])].count(True) != 1:
        raise click.UsageError(
            "Give either a request file or --example NAME, or else --plant FILE."
        )


def _daily_hours(_context: object, _option: object, text: str | None) -> dict[str, int] | None:
    if text is None:
        return None
    found = _HOURS.fullmatch(text)
    if not found or not int(found[1]) < int(found[2]) <= 24:
        raise click.BadParameter("give whole hours from 0 to 24, the earlier first, as in 8-20.")
    return {"start_hour": int(found[1]), "end_hour": int(found[2])}


hours_option = click.option(
    "--hours",
    metavar="FROM-TO",
    callback=_daily_hours,
    help="Plan only these hours of each day: 8-20 is from 08:00 to 20:00.",
)


def study_data(
    path: str | None, example: str | None, flags: Mapping[str, Any], hours: dict[str, int] | None
) -> tuple[object, list["Notice"]]:
    """A study's request, not yet validated, and the warnings on its files. Raises `InputError`."""
    from bchp.cli.inputs.request_file import read_data

    data: object = None
    if path is not None:
        too_large = f"The request is larger than the limit of {_MOST_STUDY_BYTES / 1e6:g} MB."
        data = read_data(path, _MOST_STUDY_BYTES, too_large, subject="The request")
    elif example is not None:
        data = load_example(example)
    notes = []
    if any(flags.values()):
        if isinstance(data, dict) and "equipment" in data and "plant" not in data:
            data = {"plant": data}
        assembled = assemble_flags(flags, data, for_study=True)
        data, notes = assembled.request, assembled.warnings
    if hours and isinstance(data, dict):
        data = data | {"daily_hours": hours}
    return data, notes


def with_targets(data: object, path: str | None) -> object:
    """Puts the file of --peak-targets into the request's prices. Raises `InputError`.

    The file holds a whole answer, or only its `peak_targets`.
    """
    if path is None or not (isinstance(data, dict) and isinstance(data.get("prices"), dict)):
        return data

    from bchp.api.limits import MAX_REQUEST_BYTES, TOO_LARGE
    from bchp.cli.inputs.request_file import read_data

    targets = read_data(path, MAX_REQUEST_BYTES, TOO_LARGE, subject="The file of --peak-targets")
    if isinstance(targets, dict):
        targets = targets.get("peak_targets", targets)
    return data | {"prices": data["prices"] | {"peak_targets": targets}}

"""A study's request, from a file or an example and the command's flags."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from bchp.cli.inputs.assembly import assemble_flags
from bchp.cli.inputs.example import load_example

if TYPE_CHECKING:
    from bchp_schemas import Notice

_MOST_BYTES = 50_000_000  # Room for a year of short steps, which HTTP would refuse
_HOURS = re.compile(r"\s*([0-9]{1,2})(?::00)?\s*[-–]\s*([0-9]{1,2})(?::00)?\s*")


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
    """The request, not yet validated, and the notes on its tables. Raises `InputError`."""
    from bchp.cli.inputs.request_file import read_data

    data: object = None
    if path is not None:
        too_large = f"The request is larger than the limit of {_MOST_BYTES / 1e6:g} MB."
        data = read_data(path, _MOST_BYTES, too_large, subject="The request")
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

"""Defines the flags that describe a site, and those that bring its tables."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click

from bchp.cli.inputs.assembly import print_reading, with_flags
from bchp.ingest.assembly.fields import FIELDS
from bchp.sites.intake.file_fields import DESCRIBING_FIELDS, TABLE_FIELDS

if TYPE_CHECKING:
    from bchp.ingest.assembly.inputs import Inputs

_Command = Callable[..., None]
_HELP = {
    "plant": "A plant, or a site's whole description, in JSON or YAML.",
    "loads": "A table of metered loads, import, solar or weather.",
    "history": "The same as --loads.",
    "weather": "A table of past or forecast weather.",
    "step_minutes": "The length of a step.  [default: 60]",
    "max_changes": "How often in a day the advice may change the running units.  [default: 0]",
}


def describing_options(command: _Command) -> _Command:
    """Adds the flags that describe a site. The command takes them as `**flags`, for `described`."""
    for option in (
        click.option("--location", metavar="LAT,LON", help="In degrees, for the weather feed."),
        click.option("--name", metavar="TEXT", help="The site's name, for people."),
        click.option("--change-worth", metavar="MONEY", help="Make any change that saves more."),
    ):
        command = option(command)
    return with_flags(command, list(DESCRIBING_FIELDS), helps=_HELP)


def table_options(command: _Command) -> _Command:
    """Adds the flags of a site's tables. The options of each table stay out of the help."""
    options = [name for name in TABLE_FIELDS if FIELDS[name].option]
    tables = [name for name in TABLE_FIELDS if name not in options]
    return with_flags(with_flags(command, options, hidden=True), tables, helps=_HELP)


def described(inputs: "Inputs", flags: Mapping[str, Any]) -> dict[str, Any]:
    """The site's description from the flags, not yet validated. Raises `InputError`."""
    from bchp.sites.intake.files import describe

    if "plant" not in inputs.files:
        raise click.UsageError("Give the plant, or a description, with --plant.")
    description, warnings = describe(inputs)
    print_reading([], warnings)
    if flags["name"]:
        description["name"] = flags["name"]
    if flags["change_worth"] and isinstance(description.setdefault("options", {}), dict):
        description["options"] = description["options"] | {"change_worth": flags["change_worth"]}
    if flags["location"]:
        try:
            latitude, longitude = map(float, flags["location"].split(","))
        except ValueError:
            raise click.UsageError("Write --location as 40.71,-74.01: north and east.") from None
        description["location"] = {"latitude": latitude, "longitude": longitude}
    return description

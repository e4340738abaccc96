"""Defines the flags from which a request is assembled, and reports how their files were read."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import click

from bchp.cli.terminal import print_lines
from bchp.ingest.assembly.fields import (
    FIELDS,
    FILE,
    HISTORY_FIELDS,
    HISTORY_KINDS,
    SWITCH,
    TABLE_KINDS,
)

if TYPE_CHECKING:
    from bchp.ingest.assembly.inputs import InputFile, Inputs
    from bchp_schemas import AssembleAnswer, ColumnReport, ForecastAnswer, Notice

_Command = Callable[..., None]
_HORIZON = ("date", "days", "start", "end", "time_zone", "step_minutes", "holiday")
_FORECAST_HELP = {
    "date": "The first day, as 2026-07-15. By default, from where the history ends.",
    "days": "The number of days, by default 1 and at most 14.",
    "holiday": "A day on which the site is used as on a weekend.",
}


def assembly_options(command: _Command) -> _Command:
    """Adds the flags that assemble a request. The command takes them as `**flags`."""
    return with_flags(command, [name for name in FIELDS if name not in HISTORY_FIELDS])


def history_options(command: _Command) -> _Command:
    """Adds the flags that forecast the loads. The options of their tables stay out of the help."""
    hidden = [name for name, field in HISTORY_FIELDS.items() if field.option]
    shown = [name for name in HISTORY_FIELDS if name not in hidden]
    return with_flags(with_flags(command, hidden, hidden=True), shown)


def forecast_options(command: _Command) -> _Command:
    """Adds the flags of `bchp forecast`."""
    names = sorted([*HISTORY_FIELDS, *_HORIZON], key=lambda name: bool(FIELDS[name].option))
    return with_flags(command, names, helps=_FORECAST_HELP)


def with_flags(
    command: _Command, names: list[str], *, hidden: bool = False, helps: Mapping[str, str] = {}
) -> _Command:
    """Adds a flag for each named input field. `helps` replaces the help of some."""
    for name in reversed(names):
        field = FIELDS[name]
        form: Any = (
            {"flag_value": "true"} if field.metavar == SWITCH else {"metavar": field.metavar}
        )
        # Always multiple, or click would keep the last of two values without a word.
        text = helps.get(name, field.help)
        command = click.option(flag_name(name), multiple=True, hidden=hidden, help=text, **form)(
            command
        )
    return command


def assemble_flags(
    flags: Mapping[str, Any], base: object = None, *, for_study: bool = False
) -> "AssembleAnswer":
    """The request, not yet validated, built on `base` or else on --plant. Raises `InputError`.

    How the files were read goes to standard error.
    """
    from bchp.ingest.assembly.request import assemble

    assembled = assemble(inputs_of(flags, for_study=for_study), base, _forecast)
    print_reading(assembled.columns, assembled.warnings)
    return assembled


def inputs_of(flags: Mapping[str, Any], *, for_study: bool = False) -> "Inputs":
    """Gathers the flags' values, and reads the files that they name. Raises `InputError`."""
    from bchp.ingest.assembly.inputs import Inputs

    given = {name: flags[name] for name in FIELDS if flags.get(name)}
    for name, values in given.items():
        if len(values) > 1 and not FIELDS[name].repeats:
            raise click.UsageError(f"Give {flag_name(name)} only once.")
    files = {
        name: [_read(name, path) for path in given.pop(name)]
        for name in list(given)
        if FIELDS[name].metavar == FILE
    }
    return Inputs(files, given, flag_name, for_study)


def print_reading(columns: Iterable["ColumnReport"], warnings: Iterable["Notice"]) -> None:
    """Says on standard error how the files were read."""
    lines = [*map(_described, columns), *(f"Warning: {note.message}" for note in warnings)]
    print_lines(lines, err=True)


def check_one_standard_input(flags: Mapping[str, Any], *other_paths: str | None) -> None:
    """Refuses a command line on which more than one file is `-`."""
    paths = [
        path for name in FIELDS if FIELDS[name].metavar == FILE for path in flags.get(name, ())
    ]
    if [*paths, *other_paths].count("-") > 1:
        raise click.UsageError("Only one file can be standard input.")


def _forecast(body: Mapping[str, Any]) -> "ForecastAnswer":
    from bchp.learning.forecasting.forecast import forecast  # It brings SciPy.

    return forecast(body)


def flag_name(name: str) -> str:
    """The flag of an input field, as --time-zone for time_zone."""
    return f"--{name.replace('_', '-')}"


def _read(field: str, path: str) -> "InputFile":
    from bchp.api.limits import MAX_REQUEST_BYTES
    from bchp.cli.inputs.request_file import read_bytes
    from bchp.ingest.assembly.inputs import InputFile
    from bchp.ingest.files.cells import MAX_FILE_BYTES
    from bchp_schemas.basics.wording import encodable

    name = "standard input" if path == "-" else encodable(path)
    most_bytes = MAX_FILE_BYTES if field in (*TABLE_KINDS, *HISTORY_KINDS) else MAX_REQUEST_BYTES
    too_large = f"{name} is larger than the limit of {most_bytes / 1e6:g} MB."
    return InputFile(name, read_bytes(path, most_bytes, too_large))


def _described(column: "ColumnReport") -> str:
    from bchp_schemas.basics.wording import counted, shown

    headers = " + ".join(map(shown, column.headers))
    text = f"{column.file}: {column.role.replace('_', ' ')} from {headers} in {column.unit}"
    text += f", {counted(column.rows, 'value')}"
    if column.interval_minutes:
        text += f" every {column.interval_minutes:g} min"
    if column.start and column.end:
        start, end = (time.isoformat(" ", "minutes") for time in (column.start, column.end))
        text += f", {start} to {end}"
    if column.time_columns:
        text += f"; {' and '.join(map(shown, column.time_columns))} as each interval's "
        text += f"{column.stamps}{f' in {column.time_zone}' if column.time_zone else ''}"
    return f"{text}."

"""The flags from which a command assembles a request, and the report of how files were read."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click

from bchp.cli.inputs.example import load_example
from bchp.cli.terminal import print_lines
from bchp.ingest.assembly.fields import FIELDS, FILE, SWITCH, TABLE_KINDS

if TYPE_CHECKING:
    from bchp.ingest.assembly.inputs import InputFile
    from bchp_schemas import AssembleAnswer, ColumnReport, Notice


def assembly_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags. The command takes them as `**flags`, for `assemble_flags`."""
    for name, field in reversed(FIELDS.items()):
        if field.metavar == SWITCH:
            option = click.option(_flag(name), flag_value="true", multiple=True, help=field.help)
        else:
            # Always multiple, or click would keep the last of two values without a word.
            option = click.option(
                _flag(name), metavar=field.metavar, multiple=True, help=field.help
            )
        command = option(command)
    return command


def request_from(
    path: str | None, example: str | None, flags: Mapping[str, Any], *, for_study: bool = False
) -> tuple[Any, list["Notice"]]:
    """A file or an example, with the flags applied, and the warnings from reading them."""
    from bchp.cli.inputs.request_file import read_request

    data = None
    if path is not None:
        data = read_request(path)
    elif example is not None:
        data = load_example(example)
    if not any(flags.values()):
        return data, []
    assembled = assemble_flags(flags, data, for_study=for_study)
    return assembled.request, assembled.warnings


def assemble_flags(
    flags: Mapping[str, Any], base: object = None, *, for_study: bool = False
) -> "AssembleAnswer":
    """The request, not yet validated, built on `base` or else on --plant. Raises `InputError`.

    How the files were read goes to standard error.
    """
    from bchp.ingest.assembly.inputs import Inputs
    from bchp.ingest.assembly.request import assemble

    given = {name: flags[name] for name in FIELDS if flags[name]}
    for name, values in given.items():
        if len(values) > 1 and not FIELDS[name].repeats:
            raise click.UsageError(f"Give {_flag(name)} only once.")
    files = {
        name: [_read(name, path) for path in given.pop(name)]
        for name in list(given)
        if FIELDS[name].metavar == FILE
    }
    assembled = assemble(Inputs(files, given, _flag, for_study), base)
    lines = [_described(column) for column in assembled.columns]
    print_lines([*lines, *(f"Warning: {note.message}" for note in assembled.warnings)], err=True)
    return assembled


def check_one_standard_input(flags: Mapping[str, Any], *other_paths: str | None) -> None:
    paths = [path for name in FIELDS if FIELDS[name].metavar == FILE for path in flags[name]]
    if [*paths, *other_paths].count("-") > 1:
        raise click.UsageError("Only one file can be standard input.")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _read(field: str, path: str) -> "InputFile":
    from bchp.api.limits import MAX_REQUEST_BYTES
    from bchp.cli.inputs.request_file import read_bytes
    from bchp.ingest.assembly.inputs import InputFile
    from bchp.ingest.files.cells import MAX_FILE_BYTES
    from bchp_schemas.basics.wording import encodable

    name = "standard input" if path == "-" else encodable(path)
    most_bytes = MAX_FILE_BYTES if field in TABLE_KINDS else MAX_REQUEST_BYTES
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

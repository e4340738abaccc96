"""--peak-targets: a month's targets from a file, for one day's request."""

import click

targets_option = click.option(
    "--peak-targets",
    "targets_path",
    metavar="FILE",
    help="Aim at the month's targets, as saved from `bchp peak-targets --json`.",
)


def with_targets(data: object, path: str | None) -> object:
    """The file holds a whole answer, or only its `peak_targets`. Raises `InputError`."""
    if path is None or not (isinstance(data, dict) and isinstance(data.get("prices"), dict)):
        return data

    from bchp.api.limits import MAX_REQUEST_BYTES, TOO_LARGE
    from bchp.cli.inputs.request_file import read_data

    targets = read_data(path, MAX_REQUEST_BYTES, TOO_LARGE, subject="The file of --peak-targets")
    if isinstance(targets, dict):
        targets = targets.get("peak_targets", targets)
    return data | {"prices": data["prices"] | {"peak_targets": targets}}

"""`bchp examples`: the ready requests."""

from typing import Any

import click

from bchp.cli.terminal import print_json, print_lines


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


def load_example(name: str) -> dict[str, Any]:
    """The request of that name, or a usage error that lists the names."""
    from bchp.examples import load
    from bchp_schemas import InputError

    try:
        return load(name)
    except InputError as error:
        raise click.UsageError(str(error)) from error

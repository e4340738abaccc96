"""`bchp examples`: the ready requests."""

import click

from bchp.cli.inputs.example import load_example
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

"""A ready request, named on the command line."""

from typing import Any

import click


def load_example(name: str) -> dict[str, Any]:
    """The request of that name, or a usage error that lists the names."""
    from bchp.examples import load
    from bchp_schemas import InputError

    try:
        return load(name)
    except InputError as error:
        raise click.UsageError(str(error)) from error

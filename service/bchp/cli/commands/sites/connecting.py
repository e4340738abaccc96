"""Connects a command to a running service, through --url and the flags beside it."""

import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bchp.cli.exit_status import exit_on_refusal

if TYPE_CHECKING:
    from bchp.client import Client

_Command = Callable[..., None]
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_OPTIONS = (
    click.option(
        "--url",
        envvar="BCHP_URL",
        default="http://127.0.0.1:8000",
        show_default=True,
        show_envvar=True,
        help="The service.",
    ),
    click.option("--api-key-file", type=_FILE, help="A file with its key, unless in BCHP_API_KEY."),
    click.option("--ca-file", type=_FILE, help="The authority of its certificate, as PEM."),
)


def with_client(command: _Command) -> _Command:
    """Adds the flags, gives the command a `client`, and reports what the service refuses."""

    @wraps(command)
    def connected(url: str, api_key_file: Path | None, ca_file: Path | None, **given: Any) -> None:
        from bchp.client import ServiceError

        with _client(url, api_key_file, ca_file) as client:
            try:
                with exit_on_refusal(as_json=bool(given.get("as_json"))):
                    command(client=client, **given)
            except ServiceError as error:
                advice = {
                    None: " Start one with `bchp serve`, or name another with --url.",
                    401: " Give it in BCHP_API_KEY, or with --api-key-file.",
                }
                text = f"{str(error).rstrip('.')}.{advice.get(error.status, '')}"
                raise click.ClickException("".join(filter(str.isprintable, text))) from error

    return connection_options(connected)


def connection_options(command: _Command) -> _Command:
    """Adds only the flags, for a command that does not always call a service."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def _client(url: str, api_key_file: Path | None, ca_file: Path | None) -> "Client":
    import httpx

    from bchp.client import Client

    try:
        key = (
            api_key_file.read_text("utf-8-sig") if api_key_file else os.environ.get("BCHP_API_KEY")
        )
        return Client(url, api_key=key.strip() if key else None, ca_file=ca_file)
    except (ValueError, OSError, httpx.InvalidURL) as error:
        text = str(error).replace("base_url", "--url").replace("api_key", "The API key")
        raise click.UsageError(f"Cannot connect: {text}.") from error

"""`bchp serve`: the REST service."""

import click

from bchp.cli.terminal import print_lines

_FILE = click.Path(exists=True, dir_okay=False)


@click.command()
@click.option("--host", help="The address to listen on.  [default: 127.0.0.1]")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    help="The port to listen on. 0 takes any free one.  [default: 8000]",
)
@click.option(
    "--allow-no-keys",
    is_flag=True,
    help="Serve beyond loopback without BCHP_API_KEYS, to anyone who can reach the port.",
)
@click.option("--tls-cert-file", type=_FILE, help="Serve HTTPS with this PEM certificate chain.")
@click.option("--tls-key-file", type=_FILE, help="Its private key, unless that file holds it.")
def serve(host: str | None, allow_no_keys: bool, **options: object) -> None:
    """Start the REST service.

    Each option is also an environment variable, such as BCHP_PORT. The others are BCHP_API_KEYS,
    BCHP_WORKERS, BCHP_QUEUE_SIZE and BCHP_LOG_LEVEL.
    """
    # An unset shell variable gives an empty host, which a socket reads as "every address".
    if host is not None and not host.strip():
        raise click.BadParameter("give an address, such as 127.0.0.1.", param_hint="--host")

    from bchp.api.observing.logs import configure_logging
    from bchp.api.server import Server
    from bchp.api.settings import SettingsError, read_settings

    try:
        settings = read_settings(host=host, allow_no_keys=allow_no_keys or None, **options)
        configure_logging(settings)
        server = Server(settings, on_ready=lambda url: _announce(url, bool(settings.every_key)))
    except SettingsError as error:
        raise click.UsageError(str(error)) from error
    try:
        server.run()
    except KeyboardInterrupt:
        pass  # uvicorn raises it again once it has shut down in good order
    except SystemExit as error:  # uvicorn has logged the cause
        place = f"{settings.host}, port {settings.port}"
        raise click.ClickException(
            f"Cannot serve on {place}. Choose another --port or --host."
        ) from error


def _announce(url: str, needs_key: bool) -> None:
    # The reader's shell fills in the first key, so that none is printed.
    key = '-H "X-API-Key: ${BCHP_API_KEYS%%,*}" ' if needs_key else ""
    print_lines(
        [
            f"bchp is serving at {url}",
            f"Open it in a browser, try the API at {url}/docs, or schedule a day with:",
            "",
            f"  curl -s {url}/v1/examples/large-hospital | curl -s {key}-d @- {url}/v1/schedule",
            "",
        ]
    )

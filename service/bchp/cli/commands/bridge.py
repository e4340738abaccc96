"""`bchp bridge`: the plan as BACnet/IP points."""

import os
import sys
from collections.abc import Coroutine
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bchp.cli.exit_status import ExitStatus
from bchp.cli.terminal import print_lines

if TYPE_CHECKING:
    from bchp.bas.config import FileConfig, SiteConfig

_MAX_CONFIG_BYTES = 1_000_000


@click.command()
@click.argument("config_path", metavar="CONFIG")
@click.option("--points", is_flag=True, help="Print the point list as CSV, and bind nothing.")
def bridge(config_path: str, points: bool) -> None:
    """Publish the plan as read-only BACnet/IP points.

    CONFIG is a JSON or YAML file. The bridge posts the meters' readings to a kept site, or plans
    from a request file. It writes to no controller.
    """
    from bchp.bas.config import read_config
    from bchp.cli.inputs.request_file import read_data
    from bchp_schemas import InputError

    try:
        too_large = "The configuration is larger than the limit of 1 MB."
        data = read_data(config_path, _MAX_CONFIG_BYTES, too_large, subject="The configuration")
        config = read_config(data)
        if points:
            _print_points(config)
        else:
            _serve(config, Path(config_path))
    except InputError as error:
        details = (f"  - {f.detail.replace('The request', 'It', 1)}" for f in error.errors)
        print_lines(["The configuration is not valid:", *details], err=True)
        sys.exit(ExitStatus.BAD_INPUT)


def _print_points(config: "FileConfig | SiteConfig") -> None:
    from bchp.bas.points import points_of

    rows = (
        f'{point.kind},{point.instance},{point.name},{point.units},"{point.description}"'
        for point in points_of(config)
    )
    print_lines(["type,instance,name,units,description", *rows])


def _serve(config: "FileConfig | SiteConfig", path: Path) -> None:
    if find_spec("bacpypes3") is None:
        advice = 'in the clone, run: pip install -c constraints.txt ".[bacnet]"'
        raise click.ClickException(f"The bridge needs the bacnet extra; {advice}")

    import asyncio

    from bchp.bas.bridge import run_bridge
    from bchp.bas.config import FileConfig
    from bchp.bas.connection import client_of
    from bchp.bas.file_planner import FilePlanner
    from bchp.bas.link import bind
    from bchp.bas.planner import WallClock
    from bchp.bas.site_planner import SitePlanner
    from bchp.cli.reports.log import log_to_terminal

    request_path = path.parent / config.request_file if isinstance(config, FileConfig) else path
    state_path = path.parent / (config.state_file or f"{path.stem}.state.json")
    if state_path.resolve() in (path.resolve(), request_path.resolve()):
        raise click.ClickException("state_file would overwrite an input; name another file.")
    if state_path.is_dir() or not os.access(state_path.parent, os.W_OK):
        raise click.ClickException(f"Cannot write {state_path}. Name another state_file.")
    address = config.device.address
    with client_of(config.service, path.parent) as client:
        try:
            udp = bind(address)
        except OSError as error:
            raise click.ClickException(
                f"Cannot bind {address}: {error.strerror}. Choose another device.address."
            ) from error
        log_to_terminal("bchp.bridge")
        with udp:
            planner = (
                FilePlanner(config, request_path, state_path, client, WallClock())
                if isinstance(config, FileConfig)
                else SitePlanner(config, state_path, client, WallClock())
            )
            running = run_bridge(config.device, udp, planner)
            announcement = f"Device {config.device.instance} is at {address}."
            # Windows's usual loop stops reading UDP after a call to a closed port (cpython 127057).
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(_until_signal(running, announcement))


async def _until_signal(running: Coroutine[None, None, None], announcement: str) -> None:
    import asyncio
    import signal
    from contextlib import suppress

    task, loop = asyncio.create_task(running), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(task.cancel))
    print_lines([announcement])
    with suppress(asyncio.CancelledError):
        await task

"""Where `bchp study` runs its requests."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module

import click

from bchp.cli.terminal import print_lines
from bchp.studies.many.local_processes import LocalProcesses, usable_cores

_CONNECT_TIMEOUT_S = 10


@contextmanager
def open_executor(jobs: int | None, scheduler: str | None) -> Iterator[Executor]:
    """Local processes, or the Dask cluster of `scheduler`. Work that is left over is given up."""
    if scheduler is None:
        executor = LocalProcesses(jobs or usable_cores())
        try:
            yield executor
        finally:
            executor.shutdown(cancel_futures=True)
        return
    if not scheduler.strip():  # Dask would start a cluster, or join one from its settings.
        raise click.UsageError("--scheduler is empty; give an address, as in tcp://HOST:8786.")
    try:
        distributed = import_module("distributed")
    except ImportError:
        advice = 'in the clone, run: pip install -c constraints.txt ".[dask]"'
        raise click.ClickException(f"--scheduler needs the dask extra; {advice}") from None
    # Dask logs a lost scheduler as tracebacks; the sites that it costs are reported in words.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise click.ClickException(f"Cannot reach the Dask scheduler: {error}") from None
    with client:
        if not client.nthreads():
            print_lines(["The cluster has no workers yet; waiting for one."], err=True)
        yield client.get_executor(pure=False)

"""An executor on local processes, in which a process that dies takes only its own task along."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_SPAWN = multiprocessing.get_context("spawn")  # Forking is unsafe beside threads.


class LocalProcesses(Executor):
    """Runs up to `jobs` tasks at once, each in a process.

    One pool would fail every task when a process dies, so each thread has a pool of one.
    """

    def __init__(self, jobs: int) -> None:
        self._threads = ThreadPoolExecutor(jobs)
        self._pools: dict[int, ProcessPoolExecutor] = {}
        self._lifeline, self._held_end = _SPAWN.Pipe(duplex=False)

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        return self._threads.submit(self._run, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """`cancel_futures` also ends the running tasks, since a study may take hours."""
        self._threads.shutdown(wait=not cancel_futures, cancel_futures=cancel_futures)
        if cancel_futures:
            self._held_end.close()
            self._threads.shutdown()
        for pool in self._pools.values():
            pool.shutdown()
        self._held_end.close()
        self._lifeline.close()

    def _run(self, task: Callable[[], T]) -> T:
        """A task whose process dies gets one more try, in a new one."""
        with suppress(BrokenProcessPool):
            return self._try(task)
        return self._try(task)

    def _try(self, task: Callable[[], T]) -> T:
        if self._held_end.closed:
            raise BrokenProcessPool("The executor was shut down.")
        thread = threading.get_ident()
        if thread not in self._pools:
            self._pools[thread] = ProcessPoolExecutor(1, _SPAWN, _follow, (self._lifeline,))
        try:
            return self._pools[thread].submit(task).result()
        except BrokenProcessPool:
            self._pools.pop(thread).shutdown()
            raise


def _follow(lifeline: Connection) -> None:
    """Ends this process once the parent lets go of the lifeline, even by being killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    threading.Thread(target=watch, daemon=True).start()


def usable_cores() -> int:
    """How many cores this process may run on."""
    cores = getattr(os, "sched_getaffinity", None)
    return len(cores(0)) if cores else os.cpu_count() or 1

"""Starts, feeds and stops one worker, from the side of the server's process."""

import asyncio
import os
import pickle
import subprocess
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, Self

from bchp.api import limits
from bchp.api.workers.jobs import Job, Reply
from bchp.api.workers.worker_main import LENGTH, framed

_START_S = 120.0
_PROGRAM = "from bchp.api.workers.worker_main import main; main()"
# The solver's matrices are tiny, and the other cores have workers of their own.
_ONE_THREAD = {
    f"{name}_THREADS": "1" for name in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM")
}


class WorkerLostError(Exception):
    """The process died or was ended. `had_begun` is false if it never took up the job."""

    def __init__(self, *, had_begun: bool, overran: bool) -> None:
        super().__init__("The worker overran." if overran else "The worker died.")
        self.had_begun, self.overran = had_begun, overran


class JobFailedError(Exception):
    """A job raised what nobody expected. The message is the worker's traceback."""


class ThreadWorker:
    """A worker that computes in a thread of the server's process, so nothing can stop it."""

    is_alive = True

    async def run(self, job: Job) -> Reply:
        return await asyncio.to_thread(job.run, lambda _: None)

    def abandon(self) -> None:
        """The job runs to its end."""


class ProcessWorker:
    """A warm process that runs one job at a time, and is killed if it overruns."""

    def __init__(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin
        assert process.stdout
        self._process, self._jobs, self._reports = process, process.stdin, process.stdout
        self._deadline: asyncio.Timeout | None = None
        self._is_abandoned = False
        self._is_lost = False
        self.pid = process.pid
        self.cause_of_end = "died"

    @classmethod
    @asynccontextmanager
    async def running(cls, warm_up: Callable[[], object]) -> AsyncIterator[Self]:
        """A warm worker, which is killed on leaving. Raises `OSError` if it does not start."""
        command = asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-c", _PROGRAM),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
            # Out of reach of the terminal's Ctrl-C, even while it loads. Each system reads one.
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        spawned = asyncio.create_task(command)
        try:
            worker = cls(await asyncio.shield(spawned))  # Cancelled halfway, it leaks its pipes.
            await worker._warm_up(warm_up)
            yield worker
        finally:
            process = await spawned
            _kill(process)
            if process.stdin:
                process.stdin.close()
            await process.wait()

    @property
    def is_alive(self) -> bool:
        return not self._is_lost and self._process.returncode is None

    async def run(self, job: Job) -> Reply:
        had_begun = False
        try:
            async with asyncio.timeout(limits.TAKE_UP_S) as self._deadline:
                self._jobs.write(framed(job))
                while isinstance(report := await self._report(), int | float):
                    had_begun = True
                    if not self._is_abandoned:
                        self._allow(report)
        except (TimeoutError, EOFError) as error:
            self._is_lost, overran = True, isinstance(error, TimeoutError)
            if overran:
                self.cause_of_end = "abandoned" if self._is_abandoned else "overran"
                _kill(self._process)
                await self._reports.read()  # Its end goes unnoticed behind half a reply.
            raise WorkerLostError(had_begun=had_begun, overran=overran) from None
        finally:
            self._deadline, self._is_abandoned = None, False
        if isinstance(report, Reply):
            return report
        raise JobFailedError(report)

    def abandon(self) -> None:
        """Gives up the job. A short one may still finish, which saves starting a new process."""
        if self._deadline:
            self._is_abandoned = True
            self._allow(limits.ABANDONED_CAP_S)

    async def ended(self) -> int:
        """Waits for the process's exit status."""
        return await self._process.wait()

    async def _warm_up(self, warm_up: Callable[[], object]) -> None:
        self._jobs.write(framed(warm_up))
        try:
            async with asyncio.timeout(_START_S):
                await self._report()
        except EOFError:
            raise OSError(f"It ended with status {await self.ended()}.") from None

    def _allow(self, seconds: float) -> None:
        if self._deadline and not self._deadline.expired():
            self._deadline.reschedule(asyncio.get_running_loop().time() + seconds)

    async def _report(self) -> Any:
        while True:
            (length,) = LENGTH.unpack(await self._reports.readexactly(LENGTH.size))
            if (report := pickle.loads(await self._reports.readexactly(length))) is not None:
                return report


def _kill(process: asyncio.subprocess.Process) -> None:
    if process.returncode is None:
        with suppress(ProcessLookupError):
            process.kill()

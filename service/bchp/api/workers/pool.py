"""Shares out jobs among warm workers, through a bounded queue.

The pool runs on the event loop, so it needs no locks.
"""

import asyncio
import logging
import pickle
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple, TypeVar

from bchp.api import limits
from bchp.api.workers.jobs import Job, Reply
from bchp.api.workers.worker import ProcessWorker, ThreadWorker, WorkerLostError
from bchp.studies.many.local_processes import usable_cores
from bchp_schemas import BchpError

_log = logging.getLogger(__name__)

_MOST_BY_DEFAULT = 8  # A container sees all of its host's cores, whatever its quota.
_THREADS = 4
_RESTART_PAUSE_S = 1.0

_Worker = ProcessWorker | ThreadWorker

ResultT = TypeVar("ResultT")

# The server's event loop. A site's route sets it, and the thread that serves the call inherits it.
event_loop = ContextVar[asyncio.AbstractEventLoop]("event_loop")


class BusyError(Exception):
    """The job was not begun, and may be sent again."""


class _Ticket(NamedTuple):
    is_study: bool
    turn: asyncio.Future[_Worker]


class Pool:
    """The workers and their queue. Jobs run in order of arrival.

    Studies get at most half of the workers and half of the queue, so a pool of one worker is raised
    to two. With no workers, jobs run in threads.
    """

    def __init__(self, workers: int | None, queue_size: int) -> None:
        if workers is None:
            workers = min(usable_cores(), _MOST_BY_DEFAULT)
        self.size = max(workers, 2) if workers else _THREADS
        self.replacements = Counter[str]()  # By cause: died, overran or abandoned
        self.is_draining = False
        self._in_threads = not workers
        self._queue_size = queue_size
        self._workers: list[_Worker] = [] if workers else [ThreadWorker() for _ in range(_THREADS)]
        self._busy: dict[_Worker, bool] = {}  # Whether each one's job is a study
        self._queue: list[_Ticket] = []
        self._work: set[asyncio.Task[Reply]] = set()

    @property
    def alive(self) -> int:
        return sum(worker.is_alive for worker in self._workers)

    @property
    def busy(self) -> int:
        return len(self._busy)

    @property
    def queued(self) -> int:
        return len(self._queue)

    @asynccontextmanager
    async def running(self, warm_up: Callable[[], object]) -> AsyncIterator[None]:
        """Starts the processes, keeps up their number, and ends them.

        Each process first calls `warm_up`, a module-level function.
        """
        tried = [] if self._in_threads else [asyncio.Event() for _ in range(self.size)]
        keepers = [asyncio.create_task(self._keep_one(event, warm_up)) for event in tried]
        try:
            for event in tried:
                await event.wait()
            yield
        finally:
            for keeper in keepers:
                keeper.cancel()
            await asyncio.gather(*keepers, *self._work, return_exceptions=True)

    async def run(self, job: Job) -> Reply:
        """Runs a job in the next free worker. Cancelling the call gives the job up.

        Raises `BusyError`, `WorkerLostError` or the job's own error.
        """
        for attempt in range(self.size + 1):
            worker = await self._turn(job.is_study, is_first=attempt == 0)
            # A task of its own, since the worker is not free until it has answered.
            work = asyncio.create_task(worker.run(job))
            self._work.add(work)
            work.add_done_callback(partial(self._finish, worker))
            try:
                return await asyncio.shield(work)
            except asyncio.CancelledError:
                if not work.done():
                    worker.abandon()
                raise
            except WorkerLostError as error:
                if error.had_begun:
                    raise
        raise BusyError("No worker took up the request.")

    async def _turn(self, is_study: bool, *, is_first: bool) -> _Worker:
        ticket = _Ticket(is_study, asyncio.get_running_loop().create_future())
        self._queue.insert(self.queued if is_first else 0, ticket)
        self._dispatch()
        try:
            if is_first and not ticket.turn.done():
                self._check_room(is_study)
            return await ticket.turn
        except asyncio.CancelledError:
            if ticket.turn.done() and not ticket.turn.cancelled() and not ticket.turn.exception():
                self._release(ticket.turn.result())  # Its turn came in the same instant.
            raise
        finally:
            if ticket in self._queue:
                self._queue.remove(ticket)

    def _check_room(self, is_study: bool) -> None:
        if self.queued > self._queue_size:
            raise BusyError("Every worker is busy and the queue is full.")
        if is_study and sum(ticket.is_study for ticket in self._queue) > self._queue_size // 2:
            raise BusyError("As many studies as the service takes are running or waiting.")

    def _dispatch(self) -> None:
        idle = [worker for worker in self._workers if worker.is_alive and worker not in self._busy]
        for ticket in list(self._queue):
            if not idle:
                return
            must_wait = ticket.is_study and sum(self._busy.values()) >= self.size // 2
            if not (must_wait or ticket.turn.done()):
                worker = idle.pop(0)
                self._queue.remove(ticket)
                self._busy[worker] = ticket.is_study
                ticket.turn.set_result(worker)

    def _finish(self, worker: _Worker, work: asyncio.Task[Reply]) -> None:
        self._work.remove(work)
        if not work.cancelled():
            work.exception()  # Or asyncio logs the loss of a job that was given up.
        self._release(worker)

    def _release(self, worker: _Worker) -> None:
        del self._busy[worker]
        self._dispatch()

    async def _keep_one(self, tried: asyncio.Event, warm_up: Callable[[], object]) -> None:
        while True:
            try:
                async with ProcessWorker.running(warm_up) as worker:
                    tried.set()
                    await self._employ(worker)
            except OSError as error:
                _log.error("A worker did not start: %r", error)
                self._refuse_if_none_alive()
                tried.set()
                await asyncio.sleep(_RESTART_PAUSE_S)

    async def _employ(self, worker: ProcessWorker) -> None:
        self._workers.append(worker)
        self._dispatch()
        try:
            status = await worker.ended()
        finally:
            self._workers.remove(worker)
        cause = worker.cause_of_end
        self.replacements[cause] += 1
        _log.warning("Replacing worker %d: %s, exit status %d.", worker.pid, cause, status)

    def _refuse_if_none_alive(self) -> None:
        for ticket in self._queue:
            if not (self.alive or ticket.turn.done()):
                ticket.turn.set_exception(BusyError("No worker can be started; see the log."))


class _FunctionJob(Job):
    """A call of any function. Its body pickles the arguments and the seconds allowed."""

    def run(self, allow: Callable[[float], None]) -> Reply:
        allow(limits.UNTIMED_CAP_S)
        arguments, seconds = pickle.loads(self.body)
        allow(seconds)
        try:
            return Reply(pickle.dumps((self.operation(*arguments), None)), 200, "")
        except BchpError as error:
            return Reply(pickle.dumps((None, error)), 200, "")


class RunInWorker:
    """Lets a thread of the server's process run any module-level function in a worker.

    A call raises what the function raises, and what `Pool.run` does.
    """

    def __init__(self, pool: Pool) -> None:
        self._pool = pool

    def __call__(
        self,
        function: Callable[..., ResultT],
        *arguments: Any,
        seconds: float = limits.UNTIMED_CAP_S,
    ) -> ResultT:
        call = _FunctionJob(function, pickle.dumps((arguments, seconds)))  # type: ignore[arg-type]
        reply = asyncio.run_coroutine_threadsafe(self._pool.run(call), event_loop.get()).result()
        result, error = pickle.loads(reply.body)
        if error:
            raise error
        return result  # type: ignore[no-any-return]

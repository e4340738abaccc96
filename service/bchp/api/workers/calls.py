"""Lets a thread of the front process have any function run by a worker."""

import asyncio
import pickle
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

from bchp.api import limits
from bchp.api.workers.computing import Reply
from bchp.api.workers.jobs import Job
from bchp.api.workers.pool import Pool
from bchp_schemas import BchpError

ResultT = TypeVar("ResultT")

# Set by the route, whose context the thread inherits.
event_loop = ContextVar[asyncio.AbstractEventLoop]("event_loop")


class _Call(Job):
    """Its body is the pickle of the arguments and the seconds allowed, and so is its reply."""

    def run(self, allow: Callable[[float], None]) -> Reply:
        allow(limits.UNTIMED_CAP_S)
        arguments, seconds = pickle.loads(self.body)
        allow(seconds)
        try:
            return Reply(pickle.dumps((self.operation(*arguments), None)), 200, "")
        except BchpError as error:
            return Reply(pickle.dumps((None, error)), 200, "")


class InWorkers:
    """Raises what the function does, and what `Pool.run` does."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool

    def __call__(
        self,
        function: Callable[..., ResultT],
        *arguments: Any,
        seconds: float = limits.UNTIMED_CAP_S,
    ) -> ResultT:
        call = _Call(function, pickle.dumps((arguments, seconds)))  # type: ignore[arg-type]
        reply = asyncio.run_coroutine_threadsafe(self._pool.run(call), event_loop.get()).result()
        result, error = pickle.loads(reply.body)
        if error:
            raise error
        return result  # type: ignore[no-any-return]

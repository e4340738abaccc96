"""Searches that run side by side, so that their pricing requests share a batch of the dispatch.

A task is a generator: it yields pricing requests, is sent their results, and returns its own.
"""

from collections.abc import Generator, Iterable
from contextlib import suppress
from typing import TypeVar

from bchp.solver.storage.columns.pool import ColumnPool, PricingResult
from bchp.solver.storage.columns.subproblem import PricingRequest

T = TypeVar("T")
Task = Generator[list[PricingRequest], list[PricingResult], T]


def together(tasks: Iterable[Task[T]]) -> Task[list[T]]:
    """One task that advances all of these in step, and returns their results in order."""
    running = dict(enumerate(tasks))
    results: dict[int, T] = {}
    due: dict[int, list[PricingResult]] = {}
    while True:
        waiting = {}
        for index, task in list(running.items()):
            try:
                waiting[index] = task.send(due[index]) if index in due else next(task)
            except StopIteration as end:
                results[index] = end.value
                del running[index]
        if not running:
            return [results[index] for index in sorted(results)]
        priced = iter((yield [request for some in waiting.values() for request in some]))
        due = {index: [next(priced) for _ in some] for index, some in waiting.items()}


class Batcher:
    """Runs tasks, and has the pool solve their pricing requests."""

    def __init__(self, pool: ColumnPool) -> None:
        self._pool = pool
        self._waiting: list[PricingRequest] = []  # Of the task in the background

    def run(self, task: Task[T]) -> T:
        """Run a task to its end, and return its result."""
        try:
            requests = next(task)
            while True:
                requests = task.send(self._price(requests))
        except StopIteration as end:
            result: T = end.value
            return result

    def start(self, task: Task[None]) -> None:
        """Begin one task in the background. It joins the batches of those that are run later."""
        self._background, self._waiting = task, next(task, [])

    def finish(self) -> None:
        """Run the task in the background to its end."""
        while self._waiting:
            self._price([])

    def _price(self, requests: list[PricingRequest]) -> list[PricingResult]:
        waiting, self._waiting = self._waiting, []
        results = self._pool.price(waiting + requests)
        if waiting:
            with suppress(StopIteration):
                self._waiting = self._background.send(results[: len(waiting)])
        return results[len(waiting) :]

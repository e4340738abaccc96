"""Searches that run side by side, so that all their questions share one batch of the dispatch.

A task is a generator: it yields questions, is sent their answers, and returns its result.
"""

from collections.abc import Generator, Iterable
from typing import TypeVar

from bchp.solver.storage.columns.offering import Question
from bchp.solver.storage.columns.pool import Answer, Corners

T = TypeVar("T")
Task = Generator[list[Question], list[Answer], T]


def together(tasks: Iterable[Task[T]]) -> Task[list[T]]:
    running = dict(enumerate(tasks))
    results: dict[int, T] = {}
    due: dict[int, list[Answer]] = {}
    while True:
        asked = {}
        for index, task in list(running.items()):
            try:
                asked[index] = task.send(due[index]) if index in due else next(task)
            except StopIteration as end:
                results[index] = end.value
                del running[index]
        if not running:
            return [results[index] for index in sorted(results)]
        answers = iter((yield [question for some in asked.values() for question in some]))
        due = {index: [next(answers) for _ in some] for index, some in asked.items()}


def run(task: Task[T], corners: Corners) -> T:
    try:
        questions = next(task)
        while True:
            questions = task.send(corners.answer(questions))
    except StopIteration as end:
        result: T = end.value
        return result

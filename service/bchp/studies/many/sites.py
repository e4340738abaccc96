"""The period study of many sites or variants, on any executor."""

import json
import os
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import Executor, Future, as_completed
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bchp.studies.many.local_processes import LocalProcesses, usable_cores
from bchp.studies.many.saved import ResultFile
from bchp.studies.period.study import Progress, study_period
from bchp_schemas import InputError, PeriodAnswer, PeriodRequest, parse

Requests = Mapping[str, PeriodRequest | Mapping[str, Any]]


@dataclass(frozen=True, kw_only=True)
class SiteResult:
    """How one site's study ended: with an `answer` or an `error`, or both if saving failed."""

    answer: PeriodAnswer | None = None
    error: BaseException | None = None
    path: Path | None = None  # Where it is saved
    reused: bool = False  # Read from there, and not studied again
    outdated: Path | None = (
        None  # A saved answer to the same request by other code or an earlier method
    )


def study_sites(
    requests: Requests,
    *,
    executor: Executor | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> dict[str, SiteResult]:
    """`study_period` of each named request, by default on one local process a core.

    A site that fails has an `error`, and the others go on. Each answer is saved in the folder
    `out` as it arrives, and a request that has a complete answer there is not studied again.
    `progress` is called with the sites done and the sites in all. An `executor` is left running.
    Raises `OSError` if the folder cannot be made.
    """
    folder = None if out is None else Path(out)
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    results = {}
    with ExitStack() as stack:
        if executor is None:
            executor = LocalProcesses(usable_cores())
            stack.callback(executor.shutdown, cancel_futures=True)
        for name, result in stack.enter_context(closing(_results(requests, executor, folder))):
            results[name] = result
            if progress:
                progress(len(results), len(requests))
    return {name: results[name] for name in requests}


def _results(
    requests: Requests, executor: Executor, folder: Path | None
) -> Generator[tuple[str, SiteResult], None, None]:
    running: dict[Future[str], tuple[str, ResultFile | None]] = {}
    try:
        for name, data in requests.items():
            yield from _begin(name, data, executor, folder, running)
        for future in as_completed(running):
            name, file = running.pop(future)
            yield name, _finish(future, file)
    finally:
        for future in running:
            future.cancel()


def _begin(
    name: str,
    data: object,
    executor: Executor,
    folder: Path | None,
    running: dict[Future[str], tuple[str, ResultFile | None]],
) -> Iterator[tuple[str, SiteResult]]:
    """Adds the site to `running`, unless its result is already known."""
    try:
        request = parse(PeriodRequest, data)
        file = ResultFile(folder, name, request) if folder else None
        if reused := reused_result(file):
            yield name, reused
        else:
            body = request.model_dump_json(exclude_unset=True)
            running[executor.submit(_study, body)] = name, file
    except (InputError, RuntimeError) as error:  # A broken executor refuses with the latter.
        yield name, SiteResult(error=error)


def _study(body: str) -> str:
    """JSON both ways: it is compact, and does not tie a worker to the caller's classes."""
    return study_period(json.loads(body)).model_dump_json()


def _finish(future: Future[str], file: ResultFile | None) -> SiteResult:
    try:
        answer = PeriodAnswer.model_validate_json(future.result())
    except Exception as error:  # Whatever befell this site or its worker, the others go on.
        return SiteResult(error=error)
    return saved_result(answer, file)


def reused_result(file: ResultFile | None) -> SiteResult | None:
    """The saved result, if there is one to reuse.

    An answer that the time limit cut short is not reused: another run may do better.
    """
    if file and (answer := file.read()) and answer.complete:
        return SiteResult(answer=answer, path=file.path, reused=True, outdated=file.outdated)
    return None


def saved_result(answer: PeriodAnswer, file: ResultFile | None) -> SiteResult:
    """Saves the answer if it has a file. A failure to save becomes the result's `error`."""
    try:
        if file:
            file.write(answer)
    except OSError as error:
        return SiteResult(answer=answer, error=error)
    if file is None:
        return SiteResult(answer=answer)
    return SiteResult(answer=answer, path=file.path, outdated=file.outdated)

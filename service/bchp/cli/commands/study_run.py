"""Runs the requests of `bchp study`, here or on a cluster, and prints and saves the results."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import click

from bchp.answer.wording import with_warnings
from bchp.api.formats.problems import problem_for, problem_with
from bchp.cli.exit_status import ExitStatus, exit_status_of
from bchp.cli.inputs.request import study_data
from bchp.cli.reports.studies import comparison, study_report
from bchp.cli.terminal import print_json, print_lines, progress_bar, write_text
from bchp.studies.many.local_processes import LocalProcesses, usable_cores
from bchp.studies.many.saved import ResultFile
from bchp.studies.many.sites import SiteResult, reused_result, saved_result, study_sites
from bchp.studies.period.study import study_period
from bchp_schemas import (
    InputError,
    Notice,
    PeriodRequest,
    Problem,
    TimeLimitError,
    parse,
)
from bchp_schemas.basics.wording import encodable

_WORST_FIRST = (
    ExitStatus.FAILED,
    ExitStatus.BAD_INPUT,
    ExitStatus.TIMED_OUT,
    ExitStatus.LOADS_NOT_MET,
    ExitStatus.RULES_BROKEN,
    ExitStatus.OK,
)

_CONNECT_TIMEOUT_S = 10


class RunOptions(NamedTuple):
    """Where studies run and where their answers are saved: --out, --jobs and --scheduler."""

    out: Path | None
    jobs: int | None
    scheduler: str | None


def check_writable(paths: Iterable[str]) -> None:
    """Refuses an output path that cannot be written, before a long study and not after it."""
    for path in paths:
        file = Path(path)
        place = file if os.path.exists(file) else file.parent
        if path != "-" and (os.path.isdir(file) or not os.access(place, os.W_OK)):
            raise click.FileError(path, "name a file in a folder that exists and can be written")


def one_site(name: str, request: PeriodRequest, options: RunOptions) -> SiteResult:
    """Studies one request, or reuses its saved answer. Raises as `study_period` does.

    Without a cluster it runs in this process, so that the progress bar can count days.
    """
    if options.scheduler is not None:
        result = _run({name: request}, options)[name]
        if isinstance(result.error, InputError | TimeLimitError):
            raise result.error
        return result
    _make_folder(options.out)
    file = ResultFile(options.out, name, request) if options.out else None
    if reused := reused_result(file):
        return reused
    with progress_bar("Days") as progress:
        return saved_result(study_period(request, progress=progress), file)


def show(
    result: SiteResult,
    title: str,
    notes: list[Notice],
    report_path: str | None,
    csv_path: str | None,
    *,
    as_json: bool,
) -> ExitStatus:
    """Prints and saves one site's result."""
    if answer := result.answer:
        noted = with_warnings(answer, notes)
        if as_json:
            print_json(noted.model_dump(mode="json"))
        elif "-" in (report_path, csv_path):
            warnings = (f"Warning: {notice.message}" for notice in answer.warnings)
            print_lines([answer.summary, *warnings], err=True)
        else:
            print_lines(study_report(answer, title))
        if csv_path is not None:
            from bchp.studies.period.days_csv import days_csv

            write_text(csv_path, days_csv(answer))
        if report_path is not None:
            from bchp.studies.report.page import html_report

            write_text(report_path, html_report(noted, encodable(title)))
    if result.path:
        print_lines([f"{'Reused' if result.reused else 'Saved'} {result.path}"], err=True)
    _print_outdated(result)
    if problem := _problem(result):
        print_lines([problem.detail], err=True)
        if as_json and not answer:
            print_json(problem.model_dump(mode="json"))
    return _exit_status([result])


def compare(
    paths: Sequence[str],
    flags: Mapping[str, Any],
    hours: dict[str, int] | None,
    options: RunOptions,
    *,
    as_json: bool,
) -> ExitStatus:
    """Studies each file, and prints the comparison."""
    requests, results, notes = {}, {}, {}
    for path in dict.fromkeys(paths):
        try:
            data, notes[path] = study_data(path, None, flags, hours)
            requests[path] = parse(PeriodRequest, data)
        except InputError as error:  # Told at once, so that it can be mended while the rest run
            results[path] = SiteResult(error=error)
            _print_faults(path, results[path])
    for path, result in _run(requests, options).items():
        results[path] = result
        _print_outdated(result)
        _print_faults(path, result)
    results = {path: results[path] for path in paths}
    if as_json:
        print_json({"sites": [_entry(p, r, notes.get(p, [])) for p, r in results.items()]})
    else:
        print_lines(comparison(results))
    return _exit_status(results.values())


def _run(requests: Mapping[str, PeriodRequest], options: RunOptions) -> dict[str, SiteResult]:
    _make_folder(options.out)
    with (
        _open_executor(options.jobs, options.scheduler) as executor,
        progress_bar("Sites") as progress,
    ):
        progress(0, len(requests))
        return study_sites(requests, executor=executor, out=options.out, progress=progress)


def _make_folder(folder: Path | None) -> None:
    try:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise click.ClickException(f"Cannot make the folder of --out: {error.strerror}.") from None


def _problem(result: SiteResult) -> Problem | None:
    if (error := result.error) is None:
        return None
    if isinstance(error, InputError | TimeLimitError):
        return problem_for(error)
    if isinstance(error, CancelledError):
        return problem_with(500, "The cluster gave the study up; is its scheduler still running?")
    what = "The answer could not be saved" if result.answer else "The study did not finish"
    return problem_with(500, encodable(f"{what}: {type(error).__name__}: {error}"))


def _print_outdated(result: SiteResult) -> None:
    if result.outdated:
        text = "planned each day without the month's peaks, or was saved by other code"
        print_lines([f"{result.outdated} {text}. It is left as it is, and not used."], err=True)


def _print_faults(name: str, result: SiteResult) -> None:
    if problem := _problem(result):
        details = [fault.detail for fault in problem.errors] or [problem.detail]
        print_lines([f"{name}:", *(f"  - {detail}" for detail in details)], err=True)


def _entry(name: str, result: SiteResult, notes: list[Notice]) -> dict[str, object]:
    problem, answer = _problem(result), result.answer
    return {
        "name": name,
        "file": str(result.path) if result.path else None,
        "reused": result.reused,
        "outdated_file": str(result.outdated) if result.outdated else None,
        "problem": problem.model_dump(mode="json") if problem else None,
        "answer": with_warnings(answer, notes).model_dump(mode="json") if answer else None,
    }


def _exit_status(results: Iterable[SiteResult]) -> ExitStatus:
    found = set()
    for result in results:
        if isinstance(result.error, InputError):
            found.add(ExitStatus.BAD_INPUT)
        elif isinstance(result.error, TimeLimitError):
            found.add(ExitStatus.TIMED_OUT)
        elif result.error is not None:
            found.add(ExitStatus.FAILED)
        elif result.answer:
            found |= {exit_status_of(day.status) for day in result.answer.days}
    return min(found, key=_WORST_FIRST.index)


@contextmanager
def _open_executor(jobs: int | None, scheduler: str | None) -> Iterator[Executor]:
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

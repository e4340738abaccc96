"""Reports the library's errors, and ends the command with the matching exit status."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from bchp.api.formats.problems import problem_for
from bchp.cli.exit_status import ExitStatus
from bchp.cli.terminal import print_json, print_lines
from bchp_schemas import InputError, TimeLimitError


@contextmanager
def exit_on_refusal(*, as_json: bool) -> Iterator[None]:
    """Words go to standard error; with `as_json`, the API's problem goes to standard output."""
    try:
        yield
    except (InputError, TimeLimitError) as error:
        problem = problem_for(error)
        details = [fault.detail for fault in problem.errors] or [problem.detail]
        print_lines([f"{problem.title}:", *(f"  - {detail}" for detail in details)], err=True)
        if as_json:
            print_json(problem.model_dump(mode="json"))
        sys.exit(ExitStatus.BAD_INPUT if isinstance(error, InputError) else ExitStatus.TIMED_OUT)

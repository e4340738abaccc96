"""The command's exit statuses, and how it ends when the library refuses a request."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from bchp.cli.terminal import print_json, print_lines


class ExitStatus(IntEnum):
    """What a script can tell from the exit status. docs/cli.md lists them; they never change."""

    OK = 0
    FAILED = 1
    BAD_INPUT = 2  # click gives a mistyped command line the same number
    LOADS_NOT_MET = 3
    TIMED_OUT = 4
    RULES_BROKEN = 5


def exit_status_of(answer_status: str) -> ExitStatus:
    """The exit status for the `status` of an answer."""
    faulty = {"loads_not_met": ExitStatus.LOADS_NOT_MET, "rules_broken": ExitStatus.RULES_BROKEN}
    return faulty.get(answer_status, ExitStatus.OK)


@contextmanager
def exit_on_refusal(*, as_json: bool) -> Iterator[None]:
    """Reports bad input or a passed time limit, and exits with the matching status.

    The words go to standard error. With `as_json`, the API's problem document also goes to standard
    output.
    """
    from bchp.api.formats.problems import problem_for
    from bchp_schemas import InputError, TimeLimitError

    try:
        yield
    except (InputError, TimeLimitError) as error:
        problem = problem_for(error)
        details = [fault.detail for fault in problem.errors] or [problem.detail]
        print_lines([f"{problem.title}:", *(f"  - {detail}" for detail in details)], err=True)
        if as_json:
            print_json(problem.model_dump(mode="json"))
        sys.exit(ExitStatus.BAD_INPUT if isinstance(error, InputError) else ExitStatus.TIMED_OUT)

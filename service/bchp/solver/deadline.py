"""The deadlines by which searches must end."""

import time

from bchp_schemas import TimeLimitError


class OutOfTimeError(Exception):
    """Abandons a long piece of work. Whoever began it goes on with what was known before."""


class Deadline:
    """The time limit of one request, which also records whether it cut any search short.

    It falls `spare_s` before the limit, to leave time for building the answer.
    """

    def __init__(self, seconds: float, spare_s: float = 0.0) -> None:
        self.seconds = seconds
        self._ends = time.monotonic() + seconds - spare_s
        self.expired = False
        self.cut_short = False  # Also when one search has used up its share of the time

    def must_stop(self) -> bool:
        """Whether time is up. Ask only with work left to do: a yes marks the answer incomplete."""
        self.expired = self.expired or time.monotonic() > self._ends
        self.cut_short |= self.expired
        return self.expired

    def interrupt(self) -> None:
        """Raise `OutOfTimeError` if time is up."""
        if self.must_stop():
            raise OutOfTimeError

    def no_plan(self) -> TimeLimitError:
        """The error for the user, when time ran out before any plan was found."""
        return TimeLimitError(
            f"No plan was found within the time limit of {self.seconds:g} s. "
            "Raise options.time_limit, or shorten the horizon."
        )


class Deadlines:
    """The deadlines of a study. Each of its searches has the whole time limit to itself."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._started = seconds, list[Deadline]()

    def start(self) -> Deadline:
        """The deadline of a search that begins now."""
        self._started.append(Deadline(self._seconds))
        return self._started[-1]

    @property
    def complete(self) -> bool:
        """Whether no search so far was cut short."""
        return not any(deadline.cut_short for deadline in self._started)

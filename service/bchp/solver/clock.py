"""The time limit of one request."""

import time

from bchp_schemas import TimeLimitError


class OutOfTimeError(Exception):
    """Abandons a long piece of work. Whoever began it goes on with what was known before."""


class Clock:
    def __init__(self, seconds: float, spare_s: float = 0.0) -> None:
        """The search ends `spare_s` before the limit."""
        self.seconds = seconds
        self._ends = time.monotonic() + seconds - spare_s
        self.expired = False
        self.cut_short = False  # Also when one search has used up its share of the time

    def must_stop(self) -> bool:
        """Ask only with work in hand: a yes marks the answer as incomplete."""
        self.expired = self.expired or time.monotonic() > self._ends
        self.cut_short |= self.expired
        return self.expired

    def interrupt(self) -> None:
        if self.must_stop():
            raise OutOfTimeError

    def no_plan(self) -> TimeLimitError:
        return TimeLimitError(
            f"No plan was found within the time limit of {self.seconds:g} s. "
            "Raise options.time_limit, or shorten the horizon."
        )

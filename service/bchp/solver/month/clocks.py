"""The time limits of work that is made of many searches."""

from bchp.solver.clock import Clock


class Clocks:
    """Each search has the whole time limit, as it would in a request of its own."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._started = seconds, list[Clock]()

    def start(self) -> Clock:
        self._started.append(Clock(self._seconds))
        return self._started[-1]

    @property
    def complete(self) -> bool:
        """Whether no search so far was cut short."""
        return not any(clock.cut_short for clock in self._started)

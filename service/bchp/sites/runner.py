"""How a site's slow work is run: in the caller's thread, or wherever a service sends it."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

ResultT = TypeVar("ResultT")
USUAL_SECONDS = 60.0


class Runner(Protocol):
    """Runs a slow function, perhaps in a worker process that is stopped after `seconds`.

    The function must be at module level, and its arguments and result must be fit to pickle.
    """

    def __call__(
        self, function: Callable[..., ResultT], *arguments: Any, seconds: float = USUAL_SECONDS
    ) -> ResultT: ...


def run_here(
    function: Callable[..., ResultT], *arguments: Any, seconds: float = USUAL_SECONDS
) -> ResultT:
    """The `Runner` that works in the caller's thread, with no time limit."""
    return function(*arguments)

"""How a site's slow work is run: in the caller's thread, or wherever a service sends it."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

ResultT = TypeVar("ResultT")
USUAL_SECONDS = 60.0


class Runner(Protocol):
    """The function is module-level, and its arguments and result can be pickled."""

    def __call__(
        self, function: Callable[..., ResultT], *arguments: Any, seconds: float = USUAL_SECONDS
    ) -> ResultT: ...


def run_here(
    function: Callable[..., ResultT], *arguments: Any, seconds: float = USUAL_SECONDS
) -> ResultT:
    return function(*arguments)
